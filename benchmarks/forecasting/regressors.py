"""RIMForecaster with and without copies, each with a setting that is tuned on past data."""

from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from sklearn.ensemble import ExtraTreesRegressor, HistGradientBoostingRegressor
from sklearn.linear_model import Ridge

from benchmarks._store import run_jobs
from benchmarks.forecasting.competitions import Collection
from sk_rim.forecasting import RIMForecaster

METHODS: dict[str, dict[str, Any]] = {
    "none": {"n": 0},
    "values": {},
    "seasons": {"on": "seasons", "direction": "both"},
}


class Model(NamedTuple):
    """A regressor as a function of its one tuned setting, and the values to try."""

    make: Callable[[Any], Any]
    settings: Sequence[float]
    pooling: str


def extra_trees(leaf: int) -> ExtraTreesRegressor:
    return ExtraTreesRegressor(30, max_features=0.33, min_samples_leaf=leaf, random_state=0)


def boosted_trees(rounds: int) -> HistGradientBoostingRegressor:
    return HistGradientBoostingRegressor(
        loss="absolute_error", max_iter=rounds, early_stopping=False, random_state=0
    )


MODELS = {
    "ridge, local": Model(Ridge, np.logspace(-3, 5 / 3, 8).tolist(), "local"),
    "ridge, pooled": Model(Ridge, np.logspace(-2, 16 / 3, 12).tolist(), "global"),
    "trees, local": Model(extra_trees, [1, 4, 16], "local"),
    "trees, pooled": Model(extra_trees, [1, 4, 16], "global"),
    "boosted, pooled": Model(boosted_trees, [100, 300, 900], "global"),
}


class Tuned(NamedTuple):
    """The chosen setting, its forecasts of the held-out past, and those of the future."""

    setting: float
    trial: np.ndarray
    forecasts: np.ndarray


def forecaster(series: Collection, model: str, method: str, setting: float) -> RIMForecaster:
    make, _, pooling = MODELS[model]
    shared = {"scale": "window", "pooling": pooling, "sp": series.sp, "random_state": 0}
    return RIMForecaster(make(setting), series.window, **shared, **METHODS[method])


def forecast(series: Collection, model: str, method: str, setting: float) -> list[list[float]]:
    fitted = forecaster(series, model, method, setting).fit(series.panel())
    return fitted.predict(series.fh).to_numpy().reshape(series.futures.shape).tolist()


def tuned(series: Collection, model: str, method: str, folder: Path) -> Tuned:
    """Choose one setting for all series on the end of their histories, and forecast with it."""

    def run(stage: str, part: Collection, settings: Sequence[float]) -> np.ndarray:
        key = (series.name, len(series.pasts), model, method, stage)
        jobs = {(*key, each): partial(forecast, part, model, method, each) for each in settings}
        return np.array(list(run_jobs(jobs, folder).values()))

    earlier, settings = series.earlier(), MODELS[model].settings
    trials = run("past", earlier, settings)
    best = int(np.argmin([earlier.mase(trial).mean() for trial in trials]))
    return Tuned(settings[best], trials[best], run("future", series, [settings[best]])[0])
