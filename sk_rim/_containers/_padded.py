"""Any container as one NaN-padded array, and back in a form that estimators take."""

from dataclasses import dataclass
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
        return cls(values, lengths, flat, container.columns if flat else None)

    def present(self, families: np.ndarray, rows: np.ndarray | slice) -> Any:
        """Stack the chosen rows of (members, series, channels, time) for an estimator."""
        values = families[:, rows].reshape(-1, *self.values.shape[1:])
        if np.ptp(self.lengths):
            lengths = np.tile(self.lengths[rows], len(families))
            return [pd.DataFrame(x[:, :n].T) for x, n in zip(values, lengths, strict=True)]
        if self.columns is not None:
            return pd.DataFrame(values[:, 0], columns=self.columns)
        return values[:, 0] if self.flat else values

    def originals(self, rows: np.ndarray | slice = slice(None)) -> Any:
        """Return the chosen series for an estimator."""
        return self.present(self.values[None], rows)
