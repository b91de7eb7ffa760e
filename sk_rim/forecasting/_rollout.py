"""Continue each series into the future, with the models' forecasts and the future ``X``.

All functions here work on one array, ``extended``, of shape (series, channels, steps). It
starts with the last real window of each series, which the future steps follow. Channel 0 is
the target. ``requested`` is a (series, future steps) mask of the forecasts that were asked for.
"""

import math
import warnings
from collections.abc import Callable, Mapping
from typing import TypeAlias

import numpy as np
import pandas as pd

from sk_rim._engine._blocks import check_fits
from sk_rim.forecasting._encoding import Rule, encode
from sk_rim.forecasting._time_index._histories import Histories, SeriesRows
from sk_rim.forecasting._time_index._horizons import Horizon, Horizons
from sk_rim.forecasting._time_index._timeline import CLOSED_ADVICE

#: Takes (windows, channels, steps), which it may overwrite, and gives one number per window.
Forecast: TypeAlias = Callable[[np.ndarray], np.ndarray]


def extend_last_windows(
    table: np.ndarray, histories: Histories, window_length: int, n_future_steps: int
) -> np.ndarray:
    """Return the last window of each series, followed by NaN for each future step.

    A series that is shorter than a window is all NaN.
    """
    n_series = len(histories.lengths)
    shape = (n_series, table.shape[1], window_length + int(n_future_steps))
    request = f"a horizon of {n_future_steps:,} steps for {n_series:,} series"
    check_fits(8 * math.prod(shape), request)
    extended = np.full(shape, np.nan)
    long_enough = histories.lengths >= window_length
    last_steps = histories.bounds[1:, None] + np.arange(-window_length, 0)
    extended[long_enough, :, :window_length] = table[last_steps[long_enough]].swapaxes(1, 2)
    return extended


def forecast_directly(
    extended: np.ndarray, requested: np.ndarray, models: Mapping[int, Forecast]
) -> None:
    """Forecast each requested step from the last real window, with the model for that step."""
    window_length = extended.shape[2] - requested.shape[1]
    steps = (np.flatnonzero(requested.any(axis=0)) + 1).tolist()
    if not set(steps) <= set(models):
        raise ValueError(
            f"The direct models forecast the steps {list(models)}, but fh now "
            f"asks for {steps}. Fit with a relative horizon."
        )
    for step in steps:
        series = requested[:, step - 1]
        windows = extended[series, :, :window_length]
        extended[series, 0, window_length + step - 1] = models[step](windows)


def forecast_recursively(extended: np.ndarray, requested: np.ndarray, model: Forecast) -> None:
    """Forecast one step at a time, and use each forecast as an input for the next."""
    window_length = extended.shape[2] - requested.shape[1]
    # A step is needed if it, or any later step, was requested.
    needed = np.logical_or.accumulate(requested[:, ::-1], axis=1)[:, ::-1]
    for step, series in enumerate(needed.T):
        windows = extended[series, :, step : window_length + step]
        extended[series, 0, window_length + step] = model(windows)


def write_future_exogenous(
    extended: np.ndarray,
    X: pd.DataFrame,
    rules: list[Rule],
    histories: Histories,
    horizons: Horizons,
) -> None:
    """Write the values of ``X`` into the future steps, matching its rows by series and time."""
    series_in_X = SeriesRows(X.index, "X")
    values = encode(X, rules)
    window_length = extended.shape[2] - horizons.steps[-1]
    problems = []
    for number, number_in_X in enumerate(series_in_X.numbers_of(histories.series)):
        horizon = horizons.distinct[horizons.numbers[number]]
        name = histories.series.describe(number)
        # The row for each future step, among this series' rows of X, or -1 if there is none.
        rows = series_in_X.times_of(number_in_X).get_indexer(horizon.times)
        if number_in_X < 0 or rows.max() < 0:
            raise ValueError(
                f"X has no row for the forecast steps of {name}, "
                f"{horizon.times[0]} to {horizon.times[-1]}."
            )
        # This view starts at the last real step, which may have to fill in for missing rows.
        future = extended[number, 1:, window_length - 1 : window_length + len(rows)]
        future[:, 1:] = values[series_in_X.rows[number_in_X][rows]].T
        # A window holds only past steps, so the row of the last future step is never read.
        if (rows[:-1] < 0).any():
            problems.append(_check_missing_rows(rows, horizon, name))
            has_row = np.append(True, rows >= 0)
            last_known = np.maximum.accumulate(np.where(has_row, np.arange(len(has_row)), 0))
            future[:] = future[:, last_known]
    if problems:
        warnings.warn(
            f"{problems[0]} The last known row stands in for each missing row. Pass a row for "
            "every step up to the end of fh.",
            stacklevel=2,
        )


def _check_missing_rows(rows: np.ndarray, horizon: Horizon, name: str) -> str:
    """Describe the first missing row of ``X``. Raise an error if a requested time has no row.

    Other rows may be missing, because for a horizon that skips steps, sktime's splitters pass
    ``X`` only at the requested times.
    """
    first_missing = horizon.times[int((rows < 0).argmax())]
    problem = (
        f"X has no row for {first_missing} in {name}, "
        f"which the forecast of {horizon.times[-1]} needs."
    )
    if (rows[horizon.steps - 1] < 0).any():
        raise ValueError(f"{problem} Pass a row for every step before that.")
    return problem


def warn_of_nan(has_nan: np.ndarray, histories: Histories, window_length: int) -> None:
    """If some series have a forecast of NaN, say why the first of them has."""
    if not has_nan.any():
        return
    first = int(has_nan.argmax())
    name = histories.series.describe(first)
    if histories.lengths[first] < window_length:
        cause = f"{name} is shorter than window_length={window_length}."
    else:
        cause = (
            f"there is a gap in the last {window_length} steps of {name}, or in the future X. "
            "Fill it, or put an imputer before the regressor."
        )
        if histories.has_gaps:
            cause += f" The index skips some steps. {CLOSED_ADVICE}"
    warnings.warn(f"Some forecasts are NaN, because {cause}", stacklevel=4)
