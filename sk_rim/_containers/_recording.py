"""Copies of one recording, whose rows are time steps."""

from collections.abc import Callable

import numpy as np
import pandas as pd

from sk_rim._containers._frames import frame_like, frame_values, is_blendable
from sk_rim._engine._blocks import make_copies
from sk_rim._engine._panel import Panel
from sk_rim._engine._work import Batch
from sk_rim._recipe import Recipe


def make_paths(values: np.ndarray, n: int, recipe: Recipe) -> np.ndarray:
    """Turn (time, channels) into (1 + n, channels, time), the original first."""
    panel = Panel.from_array(values.T[None], channels_last=False)
    flat = make_copies(panel, [Batch(np.arange(1), int(n), originals=True)], recipe)
    return flat.reshape(-1, *values.T.shape)


def make_paths_end_to_end(
    values: np.ndarray, bounds: np.ndarray, n: int, recipe: Recipe
) -> np.ndarray:
    """Do as ``make_paths`` for many recordings, number ``i`` starting at ``bounds[i]``."""
    if len(bounds) == 2:
        return make_paths(values, n, recipe)
    panel = Panel.from_list(np.split(values, bounds[1:-1]), channels_last=True)
    flat = make_copies(panel, [Batch(np.arange(len(panel)), int(n), originals=True)], recipe)
    return np.ascontiguousarray(flat.reshape(-1, *values.shape).transpose(0, 2, 1))


def copy_frame(
    frame: pd.DataFrame,
    n: int,
    recipe: Recipe,
    paths_of: Callable[[np.ndarray, int, Recipe], np.ndarray] = make_paths,
) -> list[pd.DataFrame]:
    """Return the table and ``n`` copies; columns that are not numbers are carried."""
    blended = np.flatnonzero([is_blendable(dtype) for dtype in frame.dtypes])
    if not blended.size:
        return [frame.copy() for _ in range(n + 1)]
    numbers, tables = frame.iloc[:, blended], []
    for path in paths_of(frame_values(numbers), n, recipe):
        table = frame.copy()
        table.isetitem(blended.tolist(), frame_like(numbers, path.T, frame.index))
        tables.append(table)
    return tables


def check_time_index(index: pd.Index, name: str) -> None:
    """Refuse an index that is not one time line, with each time once and in order."""
    if isinstance(index, pd.MultiIndex):
        raise ValueError(f"{name} has a MultiIndex, but must be one history. Select one.")
    if index.has_duplicates:
        raise ValueError(
            f"The index of {name} has duplicates, the first being "
            f"{index[index.duplicated()][0]}. Drop or aggregate the duplicated rows."
        )
    if not index.is_monotonic_increasing:
        raise ValueError(
            f"The index of {name} is not sorted in increasing order, or has missing "
            "values. Sort it by time, as sort_index() does."
        )
