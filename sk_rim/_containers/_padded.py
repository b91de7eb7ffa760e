"""Any container as one NaN-padded array."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
from pandas.api.types import infer_dtype

from sk_rim._containers._base import check_collection
from sk_rim._containers._coded._carried import CarriedColumns
from sk_rim._containers._coded._codebook import Codebook, Decoding
from sk_rim._containers._coded._roles import read_with_roles
from sk_rim._engine._recipe import Roles

_NUMBERS = ("integer", "floating", "mixed-integer-float", "boolean", "empty")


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
    roles: Roles
    #: The labels that the codes 0, 1, 2 and so on stand for, in each channel of text.
    categories: Mapping[int, pd.Index]
    #: The columns of a flat table that are no steps, by their positions in ``columns``.
    carried: pd.DataFrame | None

    @classmethod
    def read(
        cls,
        X: Any,
        single_ok: bool = False,
        time_axis: int | None = None,
        categorical: Any = None,
        circular: Any = None,
        categories: Mapping[int, pd.Index] | None = None,
    ) -> "Padded":
        """Read a collection of series. Unless ``single_ok``, dated rows are series.

        Text is coded by ``categories``, with -1 for any other, or else in sorted order.
        """
        container, roles = read_with_roles(
            X, time_axis, categorical, circular, collection=not single_ok
        )
        check_collection(container.single and not single_ok)
        container.check_finite()
        panel, book = container.panel, None
        values, lengths = panel.padded(), panel.sizes // panel.n_channels
        if isinstance(container, Decoding):
            book, container = container.codebook, container.encoded
        categories, carried = dict(categories or {}), None
        if isinstance(container, CarriedColumns):
            carried = _carried_columns(X, container, book)
        elif book is not None:
            for channel in roles.categorical:
                if book.encoded & {channel, None}:
                    _number_categories(values[:, channel], book, categories, channel)
        flat = len(container.shape or ()) == 2 and not container.single
        channels_last = len(container.shape or ()) == 3 and panel.channels_last
        columns = container.columns if flat else None
        return cls(
            values,
            lengths,
            flat,
            columns,
            channels_last,
            container.channels,
            roles,
            categories,
            carried,
        )

    @property
    def ragged(self) -> bool:
        """Whether the series differ in length."""
        return bool(np.ptp(self.lengths))

    def take(self, rows: np.ndarray) -> "Padded":
        """Return the chosen series, padded to the longest of them."""
        lengths = self.lengths[rows]
        carried = None if self.carried is None else self.carried.iloc[rows]
        values = self.values[rows, :, : lengths.max()]
        return replace(self, values=values, lengths=lengths, carried=carried)


def _carried_columns(X: Any, table: CarriedColumns, book: Codebook | None) -> pd.DataFrame:
    if isinstance(X, pd.DataFrame):
        return X.iloc[:, table.carried].set_axis(table.carried, axis=1)
    columns = dict(zip(table.carried, np.asarray(table.kept).T, strict=True))
    if book is not None:
        columns |= {
            at: book.values(codes) for at, codes in columns.items() if at in book.encoded
        }
    return pd.DataFrame(columns).infer_objects()


def _number_categories(
    codes: np.ndarray, book: Codebook, categories: dict[int, pd.Index], channel: int
) -> None:
    """Turn a channel's row codes, in place, into numbers that are the same for equal labels."""
    known = ~np.isnan(codes)
    labels = book.values(codes[known])
    if channel not in categories and infer_dtype(labels) not in _NUMBERS:
        categories[channel] = pd.Index(pd.factorize(labels, sort=True)[1])
    codes[known] = categories[channel].get_indexer(labels) if channel in categories else labels
