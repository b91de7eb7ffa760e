"""Choose the windows of a history that a model can learn from, and cut them out."""

import warnings

import numpy as np

from sk_rim._engine._blocks import check_fits
from sk_rim._engine._kernels._compile import compiled
from sk_rim.forecasting._time_index._histories import Histories
from sk_rim.forecasting._time_index._timeline import CLOSED_ADVICE


def usable_starts(
    histories: Histories,
    *,
    bad_inputs: np.ndarray,
    missing_targets: np.ndarray,
    window_length: int,
    target_steps: np.ndarray,
    n_copies: int,
    needs_level: bool = False,
) -> np.ndarray:
    """Return the first step of each window that touches no gap, and warn about the others.

    Parameters
    ----------
    histories : Histories
        The series to cut. No window crosses from one to the next.
    bad_inputs : ndarray of shape (steps, channels)
        The values that must not be among a window's inputs.
    missing_targets : ndarray of shape (steps,)
        The steps at which the target is NaN.
    window_length : int
        The number of input steps.
    target_steps : ndarray
        The steps to forecast, in order. Step 1 is the first one after the window.
    n_copies : int
        Used only to count the dropped windows in the warning.
    needs_level : bool
        Whether the target must also be known at some input step, as scaling requires.
    """
    starts = _all_starts(histories, window_length, int(target_steps[-1]))
    if not (bad_inputs.any() or missing_targets.any()):
        return starts

    def count_per_window(flags: np.ndarray, first: int, stop: int) -> np.ndarray:
        """Sum the flags from ``first`` up to ``stop``, counted from each window's start."""
        totals = np.concatenate([[0], np.cumsum(flags)])
        return totals[starts + stop] - totals[starts + first]

    usable = count_per_window(bad_inputs.sum(axis=1), 0, window_length) == 0
    if needs_level:
        usable &= count_per_window(missing_targets, 0, window_length) < window_length
    # Check each run of consecutive targets at once, as a horizon may be long.
    offsets = window_length + target_steps - 1
    for run in np.split(offsets, np.flatnonzero(np.diff(offsets) > 1) + 1):
        usable &= count_per_window(missing_targets, run[0], run[-1] + 1) == 0

    advice = f" The index skips some steps. {CLOSED_ADVICE}" if histories.has_gaps else ""
    if not usable.any():
        raise ValueError(
            f"All {len(starts)} windows of the history contain missing values. Impute them, "
            f"drop the columns that have the most, or use a shorter window.{advice}"
        )
    n_dropped = len(starts) - int(usable.sum())
    if n_dropped:
        warnings.warn(
            f"Dropped {n_dropped} of {len(starts)} windows from the history and from each "
            f"augmented copy ({n_dropped * (int(n_copies) + 1)} in all), because they contain "
            f"missing values.{advice}",
            stacklevel=3,
        )
    return starts[usable]


def _all_starts(histories: Histories, window_length: int, horizon: int) -> np.ndarray:
    """Return the first step of each window that fits in one series, with its targets."""
    n_needed = window_length + horizon
    n_windows = np.maximum(histories.lengths - n_needed + 1, 0)
    need = f"window_length={window_length} and a horizon of {horizon} need at least {n_needed}"
    if not n_windows.any():
        raise ValueError(
            f"{histories.describe_longest()} has {histories.lengths.max()} time steps, but "
            f"{need}. Use a shorter window or horizon."
        )
    if len(n_windows) == 1:
        return np.arange(n_windows[0])
    too_short = np.flatnonzero(n_windows == 0)
    if too_short.size:
        warnings.warn(
            f"{too_short.size} of {len(n_windows)} series are too short to learn from, as "
            f"{need} time steps. The first is {histories.series.describe(too_short[0])}.",
            stacklevel=4,
        )
    # Number all the windows in a row, then move those of each series to where it begins.
    first_windows = np.cumsum(n_windows) - n_windows
    offsets = histories.bounds[:-1] - first_windows
    return np.arange(n_windows.sum()) + np.repeat(offsets, n_windows)


def check_windows_fit(
    n_windows: int, n_copies: int, values_per_window: int, itemsize: int = 8
) -> None:
    """Refuse windows that would not fit in memory, before any copy is made."""
    count = int(n_windows) * (int(n_copies) + 1)
    check_fits(count * int(values_per_window) * itemsize, f"{count:,} windows")


def cut_windows(paths: np.ndarray, starts: np.ndarray, length: int) -> np.ndarray:
    """Cut (paths, channels, steps) into (paths * starts, channels, length)."""
    windows = np.empty((len(paths) * len(starts), paths.shape[1], int(length)), paths.dtype)
    _fill_windows(np.ascontiguousarray(paths), starts, windows)
    return windows


@compiled
def _fill_windows(paths: np.ndarray, starts: np.ndarray, windows: np.ndarray) -> None:
    # This loop is faster than NumPy's strided copy, whose overhead for each short row is more
    # than the cost of the row. Unsigned indices spare numba its check for negative ones.
    values = paths.reshape(-1)
    output = windows.reshape(-1)
    n_paths, n_channels, n_steps = paths.shape
    length = np.uint64(windows.shape[2])
    write_at = np.uint64(0)
    for path in range(n_paths):
        for start in starts:
            for channel in range(n_channels):
                read_at = np.uint64((path * n_channels + channel) * n_steps + start)
                for step in range(length):
                    output[write_at + step] = values[read_at + step]
                write_at += length
