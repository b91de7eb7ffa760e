"""Copies of one recording, whose rows are time steps."""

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


def copy_frame(frame: pd.DataFrame, n: int, recipe: Recipe) -> list[pd.DataFrame]:
    """Return the table and ``n`` copies; columns that are not numbers are carried."""
    blended = np.flatnonzero([is_blendable(dtype) for dtype in frame.dtypes])
    if not blended.size:
        return [frame.copy() for _ in range(n + 1)]
    numbers, tables = frame.iloc[:, blended], []
    for path in make_paths(frame_values(numbers), n, recipe):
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
            "values. Sort it with sort_index()."
        )
