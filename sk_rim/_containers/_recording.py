"""Copies of one recording, whose rows are time steps."""

import numpy as np
import pandas as pd

from sk_rim._engine._blocks import Batch, make_copies
from sk_rim._engine._panel import Panel
from sk_rim._recipe import Recipe


def make_paths(values: np.ndarray, n: int, recipe: Recipe) -> np.ndarray:
    """Turn (time, channels) into (1 + n, channels, time), the original first."""
    panel = Panel.from_array(values.T[None], channels_last=False)
    flat = make_copies(panel, [Batch(np.arange(1), int(n), originals=True)], recipe)
    return flat.reshape(-1, *values.T.shape)


def check_time_index(index: pd.Index, name: str, advice: str = "") -> None:
    """Refuse an index that is not one time line, with each time once and in order."""
    if isinstance(index, pd.MultiIndex):
        raise ValueError(f"{name} has a MultiIndex, but must be one history. Select one.")
    if index.has_duplicates:
        raise ValueError(
            f"The index of {name} has duplicates, the first being "
            f"{index[index.duplicated()][0]}. Drop or aggregate the duplicated rows.{advice}"
        )
    if not index.is_monotonic_increasing:
        raise ValueError(
            f"The index of {name} is not sorted in increasing order, or has missing "
            "values. Sort it by time, as sort_index() does."
        )
