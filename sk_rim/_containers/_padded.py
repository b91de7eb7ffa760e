"""Any container as one NaN-padded array."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from sk_rim._containers import read_container
from sk_rim._containers._base import check_collection


@dataclass(frozen=True)
class Padded:
    """``values`` is (series, channels, time); ``flat`` data came without channels."""

    values: np.ndarray
    lengths: np.ndarray
    flat: bool
    columns: pd.Index | None
    #: True if the caller's array was (series, time, channels).
    channels_last: bool
    #: The names of the channels, if they have any.
    channels: list[Any] | None

    @classmethod
    def read(cls, X: Any, single_ok: bool = False, time_axis: int | None = None) -> "Padded":
        """Read a collection of series. Unless ``single_ok``, dated rows are series."""
        container = read_container(X, time_axis, collection=not single_ok)
        check_collection(container.single and not single_ok)
        container.check_finite()
        panel = container.panel
        lengths = panel.sizes // panel.n_channels
        values = panel.padded()
        flat = len(container.shape or ()) == 2 and not container.single
        channels_last = len(container.shape or ()) == 3 and panel.channels_last
        columns = container.columns if flat else None
        return cls(values, lengths, flat, columns, channels_last, container.channels)

    @property
    def ragged(self) -> bool:
        """Whether the series differ in length."""
        return bool(np.ptp(self.lengths))

    def take(self, rows: np.ndarray) -> "Padded":
        """Return the chosen series, padded to the longest of them."""
        lengths = self.lengths[rows]
        return replace(self, values=self.values[rows, :, : lengths.max()], lengths=lengths)
