"""Seasonal naive, Theta and ETS: alone, and bagged over copies."""

import time
import warnings
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from sktime.forecasting.compose import BaggingForecaster
from sktime.forecasting.ets import AutoETS
from sktime.forecasting.theta import ThetaForecaster
from sktime.transformations.bootstrap import STLBootstrapTransformer
from sktime.utils.seasonality import autocorrelation_seasonality_test

from benchmarks._store import run_jobs
from benchmarks.forecasting.competitions import Collection
from sk_rim.forecasting import RIMBootstrapTransformer

COVERAGE, N_COPIES = 0.9, 10
BOOTSTRAPS = {
    "seasonal copies": partial(
        RIMBootstrapTransformer, N_COPIES, on="seasons", direction="both", random_state=0
    ),
    # With no bounds on the Box-Cox power, some of its copies hold NaN.
    "STL bootstrap": partial(
        STLBootstrapTransformer, N_COPIES, lambda_bounds=(0, 1), random_state=0
    ),
}
Result = dict[str, Any]


def seasonal_naive(series: Collection) -> np.ndarray:
    return np.array([np.resize(past[-series.sp :], len(series.fh)) for past in series.pasts])


def make_theta(past: pd.Series, sp: int) -> ThetaForecaster:
    """Remove the season only where a test finds one, as the M3 entry did."""
    if not autocorrelation_seasonality_test(past, sp):
        return ThetaForecaster(deseasonalize=False)
    kind = "multiplicative" if past.min() > 0 else "additive"
    return ThetaForecaster(sp=sp, deseasonalize_model=kind)


def own_result(model: Any, fh: np.ndarray) -> Result:
    bounds = model.predict_interval(fh, coverage=COVERAGE).to_numpy(float).T
    return {"forecast": model.predict(fh).tolist(), "bounds": bounds.tolist()}


def theta(series: Collection, row: int) -> Result:
    past = pd.Series(series.pasts[row])
    return own_result(make_theta(past, series.sp).fit(past), series.fh)


def ets(series: Collection, row: int) -> Result:
    model = AutoETS(auto=True, sp=series.sp, n_jobs=1, random_state=0)
    model.fit(pd.Series(series.pasts[row]))
    # sktime has no public name for the form that it chose.
    chosen = model._fitted_forecaster.model
    form = {key: getattr(chosen, key) for key in ("error", "trend", "damped_trend", "seasonal")}
    return {"forecast": model.predict(series.fh).tolist(), "form": form}


def bagged(past: pd.Series, series: Collection, model: Any, bootstrap: str) -> Result:
    transformer = BOOTSTRAPS[bootstrap](sp=series.sp)
    start = time.process_time()
    usable = bool((transformer.clone().fit_transform(past) > 0).all(axis=None))
    copied = time.process_time()
    if not usable:
        # Multiplicative models refuse such copies, so use only the real history.
        transformer = RIMBootstrapTransformer(0)
    bag = BaggingForecaster(transformer, model).fit(past)
    forecast = bag.predict(series.fh).tolist()
    seconds = [copied - start, time.process_time() - copied]
    # The bag's predict_interval computes its bounds in the same way.
    members = bag.forecaster_.predict(series.fh).to_numpy().reshape(-1, len(series.fh))
    bounds = np.quantile(members, [(1 - COVERAGE) / 2, (1 + COVERAGE) / 2], axis=0)
    return {
        "forecast": forecast,
        "seconds": seconds,
        "bounds": bounds.tolist(),
        "usable": usable,
    }


def for_each(
    name: str,
    method: Callable[[Collection, int], Result],
    series: Collection,
    rows: Sequence[int],
    folder: Path,
) -> dict[str, np.ndarray]:
    """Run a method on some series, and return each part of its results as one array."""

    def job(row: int) -> Result:
        with warnings.catch_warnings():
            # Among thousands of fits, some optimisers stop early. We keep their forecasts.
            warnings.simplefilter("ignore")
            return method(series, row)

    jobs = {(series.name, name, row): partial(job, row) for row in rows}
    results = list(run_jobs(jobs, folder).values())
    return {key: np.array([result[key] for result in results]) for key in results[0]}


def alone(name: str, series: Collection, rows: Sequence[int], folder: Path) -> Result:
    return for_each(name, {"Theta": theta, "ETS": ets}[name], series, rows, folder)


def in_a_bag(
    name: str, bootstrap: str, series: Collection, rows: Sequence[int], folder: Path
) -> Result:
    """Bag a model. Its trend and season components are chosen once, on the real history."""
    forms = dict(zip(rows, alone("ETS", series, rows, folder)["form"], strict=True))

    def method(series: Collection, row: int) -> Result:
        past = pd.Series(series.pasts[row])
        if name == "Theta":
            return bagged(past, series, make_theta(past, series.sp), bootstrap)
        return bagged(past, series, AutoETS(sp=series.sp, **forms[row]), bootstrap)

    return for_each(f"{name}, {bootstrap}", method, series, rows, folder)
