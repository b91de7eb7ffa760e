"""Cut supervised windows from a history and its copies."""

import warnings
from numbers import Integral
from typing import Any

import numpy as np
import pandas as pd

from sk_rim._compat._sklearn import validate_parameter_constraints
from sk_rim._containers._base import check_not_empty
from sk_rim._containers._frames import frame_values
from sk_rim._containers._recording import check_time_index, make_paths
from sk_rim._engine._compile import compiled
from sk_rim._engine._memory import check_fits
from sk_rim._engine._panel import as_numbers
from sk_rim._recipe import (
    COUNT,
    POSITIVE_COUNT,
    RandomStateLike,
    check_recipe,
    document_lambda,
)
from sk_rim.forecasting._gaps import with_gaps

WINDOW_CONSTRAINTS = {"window_length": POSITIVE_COUNT, "horizon": POSITIVE_COUNT, "n": COUNT}


@document_lambda
def augmented_windows(
    series: Any,
    window_length: int,
    *,
    horizon: int = 1,
    target: Any = 0,
    n: int = 5,
    alpha: float = 1.0,
    beta: float = 1.0,
    distribution: Any = None,
    lambda_max: float = 1.0,
    share_channels: bool = True,
    random_state: RandomStateLike = None,
) -> tuple[np.ndarray, np.ndarray]:
    """Cut training windows from a history and from ``n`` copies of it.

    All columns, the target among them, are interpolated together. A window whose
    inputs or targets touch a gap is dropped, with a warning that counts them. A gap
    is a NaN, or a step that an otherwise regular index skips.

    Parameters
    ----------
    series : Series, DataFrame or array of shape (time,) or (time, channels)
        The training part of the history, oldest first.
    window_length : int
        The number of steps in each input.
    horizon : int, default=1
        The number of steps to forecast.
    target : int or column name, default=0
        The column to forecast. An int is a position.
    n : int, default=5
        The number of copies. With 0, only the original's windows are returned.
    {lambda_parameters}
    {random_state}

    Returns
    -------
    X : ndarray of shape (windows, channels, window_length)
        The original's windows in time order, then as many from each copy.
    y : ndarray of shape (windows, horizon)
        The target's next values, on the same path as the window.

    Examples
    --------
    >>> from sk_rim.forecasting import augmented_windows
    >>> X, y = augmented_windows([1, 2, 3, 4, 5], 3, n=2, random_state=0)
    >>> X.shape, y.shape
    ((6, 1, 3), (6, 1))
    >>> X[0], y[0]
    (array([[1., 2., 3.]]), array([4.]))
    """
    parameters = dict(locals())
    validate_parameter_constraints(WINDOW_CONSTRAINTS, parameters, "augmented_windows")
    recipe = check_recipe(parameters, "augmented_windows")
    values, columns = _read_history(series)
    column = _find_target(target, columns, values.shape[1])
    missing = np.isnan(values)
    starts = usable_starts(missing, missing[:, column], window_length, np.arange(horizon), n)
    paths = make_paths(values, n, recipe.seeded(random_state))
    X = cut_windows(paths, starts, window_length)
    return X, cut_windows(paths[:, column, None], starts + window_length, horizon)[:, 0]


def usable_starts(
    bad_inputs: np.ndarray,
    bad_targets: np.ndarray,
    window_length: int,
    ahead: np.ndarray,
    n: int,
) -> np.ndarray:
    """Return where the windows start that touch no bad row, and warn of the rest.

    The targets of a window lie ``ahead`` steps after the first step past it.
    """
    needed = int(window_length) + int(ahead[-1]) + 1
    count = len(bad_targets) - needed + 1
    if count < 1:
        raise ValueError(
            f"The history has {len(bad_targets)} time steps, but window_length="
            f"{window_length} and a horizon of {ahead[-1] + 1} need at least {needed}. "
            "Use a shorter window or horizon."
        )
    starts = np.arange(count)
    if not (bad_inputs.any() or bad_targets.any()):
        return starts
    seen = np.concatenate([[0], np.cumsum(bad_inputs.any(axis=1))])
    usable = seen[starts + window_length] == seen[starts]
    for step in ahead:
        usable &= ~bad_targets[starts + window_length + step]
    if not usable.any():
        raise ValueError(
            f"All {count} windows of the history touch a gap. Fill the gaps, drop the "
            "columns that have most, or use a shorter window."
        )
    if dropped := count - int(usable.sum()):
        warnings.warn(
            f"Dropped {dropped} of {count} windows from each path ({dropped * (n + 1)} in "
            "all) that touch a gap: a NaN, or a step that the index skips.",
            stacklevel=3,
        )
    return starts[usable]


def cut_windows(paths: np.ndarray, starts: np.ndarray, length: int) -> np.ndarray:
    """Cut (paths, channels, time) into (paths * starts, channels, length)."""
    shape = (len(paths) * len(starts), paths.shape[1], int(length))
    check_fits(shape[0] * shape[1] * shape[2] * paths.itemsize, f"{shape[0]:,} windows")
    windows = np.empty(shape, paths.dtype)
    _gather(np.ascontiguousarray(paths), starts, windows)
    return windows


@compiled
def _gather(paths: np.ndarray, starts: np.ndarray, windows: np.ndarray) -> None:
    # NumPy's strided copy pays more for each short row than the row itself costs.
    source, target = paths.reshape(-1), windows.reshape(-1)
    n_paths, n_channels, n_steps = paths.shape
    length, write = np.uint64(windows.shape[2]), np.uint64(0)
    for path in range(n_paths):
        for start in starts:
            for channel in range(n_channels):
                read = np.uint64((path * n_channels + channel) * n_steps + start)
                for step in range(length):
                    target[write + step] = source[read + step]
                write += length


def _read_history(series: Any) -> tuple[np.ndarray, list[Any]]:
    if isinstance(series, pd.Series | pd.DataFrame):
        frame = series.to_frame() if series.ndim == 1 else series
        check_time_index(frame.index, "series")
        values, columns = frame_values(with_gaps(frame), "series"), list(frame.columns)
    else:
        values, columns = as_numbers(series, "series"), []
        if values.ndim not in (1, 2):
            raise ValueError(
                f"series has shape {values.shape}, but must be one history: (time,) "
                "or (time, channels)."
            )
    check_not_empty(values.shape)
    return values.reshape(len(values), -1), columns


def _find_target(target: Any, columns: list[Any], n_columns: int) -> int:
    if isinstance(target, Integral):
        if -n_columns <= int(target) < n_columns:
            return int(target)
    elif columns.count(target) == 1:
        return columns.index(target)
    names = f", or the name of one of {columns}" if columns else ""
    raise ValueError(f"target={target!r} must be a position below {n_columns}{names}.")
