"""How often 90% intervals hold the future, and how wide they are."""

from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
from sktime.forecasting.conformal import ConformalIntervals

from benchmarks._timing import print_table
from benchmarks.forecasting.competitions import Collection
from benchmarks.forecasting.regressors import Tuned, forecaster, tuned
from benchmarks.forecasting.statistical import (
    COVERAGE,
    Result,
    alone,
    for_each,
    in_a_bag,
    own_result,
)


def from_held_out_errors(series: Collection, model: Tuned) -> np.ndarray:
    """Return (series, 2, horizon) bounds, by the method in the forecasting guide."""
    errors = series.earlier().scaled_errors(model.trial)
    reach = np.quantile(errors, COVERAGE, axis=0, method="higher")
    width = series.units() * reach
    return np.stack([model.forecasts - width, model.forecasts + width], axis=1)


def conformal(penalty: float, series: Collection, row: int) -> Result:
    model = forecaster(series, "ridge, local", "seasons", penalty)
    wrapped = ConformalIntervals(model, method="conformal", initial_window=3 * series.sp)
    return own_result(wrapped.fit(pd.Series(series.pasts[row]), fh=series.fh), series.fh)


def score(series: Collection, rows: list[int], bounds: np.ndarray) -> list[object]:
    part, (low, high) = series.take(rows), bounds.swapaxes(0, 1)
    covered = (low <= part.futures) & (part.futures <= high)
    return [len(rows), f"{covered.mean():.1%}", f"{((high - low) / part.units()).mean():.2f}"]


def report(series: Collection, every: int, folder: Path) -> None:
    whole, sample, few = (series.rows(step) for step in (1, every, 2 * every))
    # ConformalIntervals needs a history long enough to measure a few errors at every step.
    long = sorted({*few} & {*series.longer_than(3 * series.sp + 2 * len(series.fh))})
    boosted = tuned(series, "boosted, pooled", "seasons", folder)
    part = series.take(sample)
    trees = tuned(part, "trees, pooled", "seasons", folder)
    ridge = tuned(part, "ridge, local", "seasons", folder)
    sliding = for_each("conformal", partial(conformal, ridge.setting), series, long, folder)
    spread = in_a_bag("Theta", "seasonal copies", series, few, folder)
    intervals = [
        ("held-out errors, pooled boosted trees", whole, from_held_out_errors(series, boosted)),
        ("held-out errors, pooled extra trees", sample, from_held_out_errors(part, trees)),
        ("held-out errors, local ridge", sample, from_held_out_errors(part, ridge)),
        ("ConformalIntervals, local ridge", long, sliding["bounds"]),
        ("Theta's own", whole, alone("Theta", series, whole, folder)["bounds"]),
        ("spread of bagged Theta", few, spread["bounds"]),
    ]
    lines = [[name, *score(series, rows, bounds)] for name, rows, bounds in intervals]
    print_table(
        f"{series.name}: 90% intervals", ["interval", "series", "covered", "width"], lines
    )
