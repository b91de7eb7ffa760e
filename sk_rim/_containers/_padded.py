"""Any container as one NaN-padded array, for the search and the plots."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
from pandas.api.types import infer_dtype

from sk_rim._containers import read_with_roles
from sk_rim._containers._base import check_collection
from sk_rim._containers._coded._codebook import Codebook, EncodedContainer
from sk_rim._containers._coded._roles import PassThroughTable
from sk_rim._engine._recipe import Roles

_NUMERIC_DTYPES = ("integer", "floating", "mixed-integer-float", "boolean", "empty")


@dataclass(frozen=True)
class Padded:
    """A collection of series as one array, with what is known about its original form."""

    #: The numbers, as (series, channels, time), with NaN after the end of a short series.
    values: np.ndarray
    #: The number of steps of each series.
    lengths: np.ndarray
    #: True if the caller's data was 2-D, with one series in each row and no axis of channels.
    flat: bool
    #: The names of the columns of flat data, if it had any.
    columns: pd.Index | None
    #: True if the caller's array was (series, time, channels).
    channels_last: bool
    #: The names of the channels, if they have any.
    channels: list[Any] | None
    roles: Roles
    #: For each channel of text, the labels that the numbers 0, 1, 2 and so on stand for.
    categories: Mapping[int, pd.Index]
    #: The columns of flat data that are not time steps. Each is named by its position.
    pass_through: pd.DataFrame | None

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
        """Read a collection of series or, if ``single_ok``, also a single series.

        The labels of a text channel are numbered in sorted order. To number them as an
        earlier call did, pass its ``categories``. A label that is not among those becomes -1.
        """
        container, roles = read_with_roles(
            X, time_axis, categorical, circular, collection=not single_ok
        )
        check_collection(container.single and not single_ok)
        container.check_finite()
        panel = container.panel
        values = panel.padded()

        codebook = None
        if isinstance(container, EncodedContainer):
            codebook = container.codebook
            container = container.encoded
        categories = dict(categories or {})
        pass_through = None
        if isinstance(container, PassThroughTable):
            pass_through = _pass_through_columns(X, container, codebook)
        elif codebook is not None:
            for channel in roles.categorical:
                if channel in codebook.encoded or None in codebook.encoded:
                    _number_categories(values[:, channel], codebook, categories, channel)

        ndim = len(container.shape or ())
        flat = ndim == 2 and not container.single
        return cls(
            values=values,
            lengths=panel.sizes // panel.n_channels,
            flat=flat,
            columns=container.columns if flat else None,
            channels_last=ndim == 3 and panel.channels_last,
            channels=container.channels,
            roles=roles,
            categories=categories,
            pass_through=pass_through,
        )

    @property
    def ragged(self) -> bool:
        """Whether the series differ in length."""
        return bool(np.ptp(self.lengths))

    def take(self, rows: np.ndarray) -> "Padded":
        """Return the chosen series, padded to the longest of them."""
        lengths = self.lengths[rows]
        values = self.values[rows, :, : lengths.max()]
        pass_through = None if self.pass_through is None else self.pass_through.iloc[rows]
        return replace(self, values=values, lengths=lengths, pass_through=pass_through)


def _pass_through_columns(
    X: Any, table: PassThroughTable, codebook: Codebook | None
) -> pd.DataFrame:
    """Return the columns that are not time steps, with their original values."""
    positions = table.pass_through_columns
    if isinstance(X, pd.DataFrame):
        return X.iloc[:, positions].set_axis(positions, axis=1)
    columns = {}
    for position, values in zip(
        positions, np.asarray(table.pass_through_values).T, strict=True
    ):
        if codebook is not None and position in codebook.encoded:
            values = codebook.values(values)
        columns[position] = values
    return pd.DataFrame(columns).infer_objects()


def _number_categories(
    codes: np.ndarray, codebook: Codebook, categories: dict[int, pd.Index], channel: int
) -> None:
    """Replace the codes of a channel, in place, by numbers that a model can learn from.

    A codebook gives each cell its own code, but a model needs one number for each label.
    Labels that are numbers already are kept. Others are numbered, and added to ``categories``.
    """
    observed = ~np.isnan(codes)
    labels = codebook.values(codes[observed])
    if channel not in categories and infer_dtype(labels) not in _NUMERIC_DTYPES:
        categories[channel] = pd.Index(pd.factorize(labels, sort=True)[1])
    if channel in categories:
        codes[observed] = categories[channel].get_indexer(labels)
    else:
        codes[observed] = labels
