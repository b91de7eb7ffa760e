"""One labelled series of any library, and lists of them."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from sk_rim._containers._base import Container
from sk_rim._engine._panel import Panel


@dataclass(frozen=True)
class OneSeries:
    """The numbers of a frame, a Series or a labelled array, as (time, channels)."""

    values: np.ndarray
    #: Puts other numbers of that shape under the same labels, in the same type.
    restore: Callable[[np.ndarray], Any]
    #: The channels' labels, if they have any.
    channels: list[Any] | None = None
    #: Where time lies in the caller's object; None if that has no axis of channels.
    time_axis: int | None = 0
    #: The labels of the steps, if they have any.
    times: pd.Index | None = None


class LabelledList(Container):
    """A list of labelled series, such as sktime's ``df-list``. Lengths may differ."""

    def __init__(self, items: Sequence[OneSeries]) -> None:
        first = items[0].channels
        for number, item in enumerate(items):
            if first and item.channels and [*map(str, item.channels)] != [*map(str, first)]:
                raise ValueError(
                    f"The columns of series {number} of X are {item.channels}, but those of "
                    f"series 0 are {first}. Give all the same, in one order."
                )
        self._items, self.channels = items, first
        self.panel = Panel.from_list([item.values for item in items], channels_last=True)

    def as_array(self) -> tuple[np.ndarray, int]:
        values, axis = self.panel.padded(), self._items[0].time_axis
        if axis is None:
            return values[:, 0], 1
        return np.moveaxis(values, 2, axis + 1), axis + 1

    def rebuild(self, flat: np.ndarray, sources: np.ndarray) -> list[Any]:
        pieces = zip(self.panel.split(flat, sources), sources, strict=True)
        return [self._items[source].restore(values) for values, source in pieces]
