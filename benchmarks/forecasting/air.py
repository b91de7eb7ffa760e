"""Forecast air quality from short histories, with the paper's copies, on rolling origins.

An origin falls every 200 rows. Each case trains on some rows before it, and tests on the 100
after it. Several steps are forecast directly. Changes are geometric means over the origins.
Neighbouring origins share rows, so the intervals are somewhat too narrow.
"""

import warnings
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
from sklearn.ensemble import ExtraTreesRegressor
from sklearn.linear_model import Ridge

from benchmarks._statistics import mean_interval
from benchmarks._store import run_jobs
from benchmarks._timing import print_table
from benchmarks.data import DataError
from sk_rim.forecasting import augmented_windows

Windows = tuple[np.ndarray, np.ndarray]
Predict = Callable[[np.ndarray], np.ndarray]
# These are multiplied by the number of training rows, so that copies do not weaken them.
PENALTIES = np.logspace(-3, 2, 11)
STRENGTHS = [{"n": 0}, {"lambda_max": 0.5}, {}, {"alpha": 2.0}]
NOISE = 0.1
STRETCHES, TEST_ROWS, ORIGIN_GAP = (150, 300, 600, 900), 100, 200


@dataclass(frozen=True)
class Case:
    """A scaled (time, channels) table, target first, and its number of training rows."""

    table: np.ndarray
    n_train: int
    window: int
    horizon: int

    @property
    def n_fit(self) -> int:
        """The number of training rows that come before the validation rows."""
        return self.n_train - max(self.horizon, self.n_train // 4)

    def real(self, start: int, stop: int | None) -> Windows:
        """Return the real windows whose targets lie in these rows."""
        return cut(self.table[start - self.window : stop], self.window, self.horizon, n=0)

    def training(self, stop: int, strength: dict[str, float] | None) -> Windows:
        """Return training windows, with RIM's copies, or noisy ones if strength is None."""
        history, horizon = self.table[:stop], self.horizon
        if strength is not None:
            return cut(history, self.window, horizon, **strength)
        noise = np.random.default_rng(0).normal(0, NOISE, (5, *history.shape))
        paths = [cut(path, self.window, horizon, n=0) for path in [history, *(history + noise)]]
        X, y = map(np.concatenate, zip(*paths, strict=True))
        return X, y


def cut(history: np.ndarray, window: int, horizon: int, **strength: float) -> Windows:
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Dropped")
        X, y = augmented_windows(history, window, horizon=horizon, random_state=0, **strength)
    return X.reshape(len(X), -1), y


def ridge(X: np.ndarray, y: np.ndarray) -> list[Predict]:
    """Return a model for each penalty. One fit does all, by repeating y for each penalty."""
    penalties = np.repeat(PENALTIES * len(X), y.shape[1])
    model = Ridge(penalties, solver="svd").fit(X, np.tile(y, len(PENALTIES)))
    blocks = zip(
        *(np.split(a, len(PENALTIES)) for a in (model.coef_, model.intercept_)), strict=True
    )
    return [lambda X, coef=coef, level=level: X @ coef.T + level for coef, level in blocks]


def trees(X: np.ndarray, y: np.ndarray) -> list[Predict]:
    model = ExtraTreesRegressor(30, max_features=0.33, random_state=0)
    model.fit(X, y if y.shape[1] > 1 else y[:, 0])
    return [lambda X: model.predict(X).reshape(len(X), -1)]


MODELS = {"ridge": ridge, "extra trees": trees}


def error(predict: Predict, windows: Windows) -> float:
    return np.mean((predict(windows[0]) - windows[1]) ** 2)


def score_methods(case: Case, model: str) -> dict[str, float]:
    """Return each method's test MSE; settings come from the end of the training rows."""
    fit, validation, test = (
        MODELS[model],
        case.real(case.n_fit, case.n_train),
        case.real(case.n_train, None),
    )

    def validate(strength: dict[str, float] | None) -> list[float]:
        return [error(each, validation) for each in fit(*case.training(case.n_fit, strength))]

    def tested(strength: dict[str, float] | None, errors: list[float]) -> float:
        return error(fit(*case.training(case.n_train, strength))[np.argmin(errors)], test)

    errors = [validate(strength) for strength in STRENGTHS]
    chosen, default = int(np.argmin(np.min(errors, axis=1))), STRENGTHS.index({})
    scores = {i: tested(STRENGTHS[i], errors[i]) for i in {0, default, chosen}}
    return {
        "none": scores[0],
        "naive": np.mean((test[0][:, case.window - 1, None] - test[1]) ** 2),
        "noise": tested(None, validate(None)),
        "RIM, defaults": scores[default],
        "RIM, strength chosen": scores[chosen],
    }


def air_cases(rows: pd.DataFrame, horizon: int) -> Iterator[tuple[int, int, Case]]:
    """Yield (origin, training rows, case), except for cases with too few whole windows."""
    for origin in range(len(rows) - TEST_ROWS, STRETCHES[0] - 1, -ORIGIN_GAP):
        for length in (length for length in STRETCHES if length <= origin):
            part = rows[origin - length : origin + TEST_ROWS]
            scaled = (part - part[:length].mean()) / part[:length].std()
            # Other columns are filled forward; a gap in the target drops its windows.
            table = np.column_stack([scaled.iloc[:, 0], scaled.iloc[:, 1:].ffill().fillna(0)])
            case = Case(table, length, 6, horizon)
            whole = scaled.iloc[:, 0].rolling(6 + horizon).count().to_numpy() == 6 + horizon
            ends = [
                whole[: case.n_fit],
                whole[case.n_fit + horizon : length],
                whole[length + horizon :],
            ]
            if min(map(np.sum, ends)) >= 5:
                yield origin, length, case


def compare(rows: pd.DataFrame, horizon: int, model: str, folder: Path) -> None:
    """Print MSE against no augmentation, as a geometric mean with a paired interval."""
    title = f"air quality, {horizon} ahead"
    jobs = {
        (title, model, origin, size): partial(score_methods, case, model)
        for origin, size, case in air_cases(rows, horizon)
    }
    if not jobs:
        raise DataError(
            f"No stretch of {STRETCHES[0]} + {TEST_ROWS} usable rows; widen --rows."
        )
    errors = pd.DataFrame(run_jobs(jobs, folder)).T
    ratios = np.log(errors.div(errors["none"], axis=0)).drop(columns="none")
    by_origin = ratios.groupby(level=2).mean()
    lines = [
        [
            method,
            "{:+.1%} [{:+.1%}, {:+.1%}]".format(*np.expm1(mean_interval(by_origin[method]))),
            f"{(ratios[method] < 0).sum()}/{(ratios[method] > 0).sum()}",
            f"{np.expm1(ratios[method].max()):+.0%}",
        ]
        for method in ratios
    ]
    header = ["method", "change in MSE [95%]", "wins/losses", "worst case"]
    print_table(
        f"{title}, {model}: {len(ratios)} cases in {len(by_origin)} origins", header, lines
    )


def report(rows: pd.DataFrame, folder: Path) -> None:
    for horizon, model in [(1, "ridge"), (1, "extra trees"), (12, "ridge")]:
        compare(rows, horizon, model, folder)
