"""One recording, whose rows are time steps, and lists of recordings."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from sk_rim._containers._base import Container
from sk_rim._engine._blocks import Batch, make_copies
from sk_rim._engine._panel import Panel
from sk_rim._settings import Recipe


@dataclass(frozen=True)
class Recording:
    """One series, read from a frame, a Series or a labelled array."""

    #: The numbers, as (time, channels).
    values: np.ndarray
    #: Takes other numbers of that shape, and returns them with the caller's labels and type.
    restore: Callable[[np.ndarray], Any]
    #: The names of the channels, if they have any.
    channels: list[Any] | None = None
    #: The time axis of the caller's object, or None if that object is 1-D.
    time_axis: int | None = 0
    #: The labels of the steps, if they have any.
    times: pd.Index | None = None


class RecordingList(Container):
    """A list of labelled series, such as sktime's ``df-list``. Their lengths may differ."""

    def __init__(self, recordings: Sequence[Recording]) -> None:
        self._recordings = recordings
        self.channels = recordings[0].channels
        for number, recording in enumerate(recordings):
            if _names_differ(recording.channels, self.channels):
                raise ValueError(
                    f"The columns of series {number} of X are {recording.channels}, but those "
                    f"of series 0 are {self.channels}. Give every series the same columns, in "
                    "the same order."
                )
        values = [recording.values for recording in recordings]
        super().__init__(Panel.from_list(values, channels_last=True))

    def as_array(self) -> tuple[np.ndarray, int]:
        values = self.panel.padded()
        item_time_axis = self._recordings[0].time_axis
        if item_time_axis is None:
            return values[:, 0], 1
        return np.moveaxis(values, 2, item_time_axis + 1), item_time_axis + 1

    def rebuild(self, flat: np.ndarray, sources: np.ndarray) -> list[Any]:
        pieces = zip(self.panel.split(flat, sources), sources, strict=True)
        return [self._recordings[source].restore(values) for values, source in pieces]


def _names_differ(names: list[Any] | None, others: list[Any] | None) -> bool:
    """Compare names as text, because polars and pyarrow store the name 0 as "0"."""
    if not names or not others:
        return False
    return list(map(str, names)) != list(map(str, others))


def make_paths(values: np.ndarray, n: int, recipe: Recipe) -> np.ndarray:
    """Return a (time, channels) recording and ``n`` copies, as (1 + n, channels, time).

    Episodes and forecasters ask for many of these, one after another.
    """
    panel = Panel.from_array(values.T[None], channels_last=False)
    flat = make_copies(
        panel, [Batch(np.arange(1), int(n), originals=True)], recipe, in_a_loop=True
    )
    return flat.reshape(-1, *values.T.shape)


def check_time_index(index: pd.Index, name: str, advice: str = "") -> None:
    """Refuse the index of a recording unless it has each time once, in increasing order."""
    if isinstance(index, pd.MultiIndex):
        raise ValueError(
            f"{name} has a MultiIndex, but must be a single series. Select one of its series."
        )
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
