"""Choose the windows of histories that can be learnt from, and cut them out."""

import warnings

import numpy as np

from sk_rim._engine._blocks import check_fits
from sk_rim._engine._compile import compiled
from sk_rim.forecasting._time_index._histories import Histories
from sk_rim.forecasting._time_index._timeline import SAY_CLOSED


def usable_starts(
    histories: Histories,
    bad_inputs: np.ndarray,
    bad_targets: np.ndarray,
    window_length: int,
    ahead: np.ndarray,
    n: int,
    needs_level: bool = False,
) -> np.ndarray:
    """Return where the windows start that touch no bad step, and warn of the rest.

    The targets of a window lie ``ahead`` steps after the first step past it. With
    ``needs_level``, the target must also be known somewhere inside the window.
    """
    starts = _all_starts(histories, int(window_length), int(ahead[-1]) + 1)
    if not (bad_inputs.any() or bad_targets.any()):
        return starts

    def count_inside(bad: np.ndarray, first: int = 0, stop: int = window_length) -> np.ndarray:
        seen = np.concatenate([[0], np.cumsum(bad)])
        return seen[starts + stop] - seen[starts + first]

    usable = count_inside(bad_inputs.sum(axis=1)) == 0
    if needs_level:
        usable &= count_inside(bad_targets) < window_length
    for run in np.split(window_length + ahead, np.flatnonzero(np.diff(ahead) > 1) + 1):
        usable &= count_inside(bad_targets, run[0], run[-1] + 1) == 0
    advice = f" The index skips some steps. {SAY_CLOSED}" if histories.has_gaps else ""
    if not usable.any():
        raise ValueError(
            f"All {len(starts)} windows of the history touch a gap. Fill the gaps, drop the "
            f"columns that have most, or use a shorter window.{advice}"
        )
    if dropped := len(starts) - int(usable.sum()):
        warnings.warn(
            f"Dropped {dropped} of {len(starts)} windows from each path "
            f"({dropped * (int(n) + 1)} in all) that touch a gap.{advice}",
            stacklevel=3,
        )
    return starts[usable]


def _all_starts(histories: Histories, window_length: int, horizon: int) -> np.ndarray:
    lengths, needed = histories.lengths, window_length + horizon
    counts = np.maximum(lengths - needed + 1, 0)
    need = f"window_length={window_length} and a horizon of {horizon} need at least {needed}"
    if not counts.any():
        raise ValueError(
            f"{'The history' if len(lengths) == 1 else 'The longest series'} has "
            f"{lengths.max()} time steps, but {need}. Use a shorter window or horizon."
        )
    if len(counts) == 1:
        return np.arange(counts[0])
    if (short := np.flatnonzero(counts == 0)).size:
        warnings.warn(
            f"{short.size} of {len(counts)} series are too short to learn from, as {need} "
            f"time steps. The first is {histories.series.describe(short[0])}.",
            stacklevel=4,
        )
    offsets = histories.bounds[:-1] - (np.cumsum(counts) - counts)
    return np.arange(counts.sum()) + np.repeat(offsets, counts)


def check_windows_fit(n_windows: int, n: int, n_values: int, itemsize: int = 8) -> None:
    """Refuse, before any copy is made, windows of ``n_values`` each that memory cannot hold."""
    count = int(n_windows) * (int(n) + 1)
    check_fits(count * int(n_values) * itemsize, f"{count:,} windows")


def cut_windows(paths: np.ndarray, starts: np.ndarray, length: int) -> np.ndarray:
    """Cut (paths, channels, time) into (paths * starts, channels, length)."""
    windows = np.empty((len(paths) * len(starts), paths.shape[1], int(length)), paths.dtype)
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
