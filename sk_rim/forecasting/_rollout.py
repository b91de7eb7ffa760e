"""Write forecasts into (series, channels, time) paths that begin with the last window."""

import math
import warnings
from collections.abc import Callable, Mapping
from typing import TypeAlias

import numpy as np

from sk_rim._engine._blocks import check_fits
from sk_rim.forecasting._time_index._histories import Histories
from sk_rim.forecasting._time_index._timeline import SAY_CLOSED

#: Gives one number for each of (windows, channels, time), and may write to the windows.
Forecast: TypeAlias = Callable[[np.ndarray], np.ndarray]


def begin_paths(table: np.ndarray, histories: Histories, width: int, reach: int) -> np.ndarray:
    """Return the last ``width`` steps of each series, and ``reach`` steps of NaN."""
    shape = (len(histories.lengths), table.shape[1], width + int(reach))
    check_fits(8 * math.prod(shape), f"a horizon of {reach:,} steps for {shape[0]:,} series")
    steps, paths = histories.bounds[1:, None] + np.arange(-width, 0), np.full(shape, np.nan)
    whole = histories.lengths >= width
    paths[whole, :, :width] = table[steps[whole]].swapaxes(1, 2)
    return paths


def roll_directly(
    paths: np.ndarray, wanted: np.ndarray, models: Mapping[int, Forecast]
) -> None:
    """Forecast each of the ``wanted`` (series, steps) with the model of its step."""
    width = paths.shape[2] - wanted.shape[1]
    steps = (np.flatnonzero(wanted.any(axis=0)) + 1).tolist()
    if not set(steps) <= set(models):
        raise ValueError(
            f"The direct models forecast the steps {list(models)}, but fh now "
            f"asks for {steps}. Fit with a relative horizon."
        )
    for step in steps:
        rows = wanted[:, step - 1]
        paths[rows, 0, width + step - 1] = models[step](paths[rows, :, :width])


def roll_recursively(paths: np.ndarray, wanted: np.ndarray, model: Forecast) -> None:
    """Feed a model its own forecasts, up to the last step ``wanted`` of each series."""
    width = paths.shape[2] - wanted.shape[1]
    needed = np.logical_or.accumulate(wanted[:, ::-1], axis=1)[:, ::-1]
    for step, rows in enumerate(needed.T):
        paths[rows, 0, width + step] = model(paths[rows, :, step : width + step])


def warn_of_nan(failed: np.ndarray, histories: Histories, width: int) -> None:
    """Say why the first of the series that ``failed`` has no forecast."""
    if not failed.any():
        return
    first = int(failed.argmax())
    name = histories.series.describe(first)
    if histories.lengths[first] < width:
        cause = f"{name} is shorter than window_length={width}."
    else:
        cause = (
            f"the last {width} steps of {name}, or the future X, have a gap. Fill it, or "
            "put an imputer before the regressor."
        )
        cause += f" The index skips some steps. {SAY_CLOSED}" if histories.has_gaps else ""
    warnings.warn(f"Some forecasts are NaN, as {cause}", stacklevel=4)
