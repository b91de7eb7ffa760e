"""Read the caller's series into the numbers that a model is given."""

import re
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import narwhals.stable.v2 as nw
import numpy as np
import pandas as pd

from sk_rim._containers._padded import Padded

# What pandas, polars and sktime call a column that was given no name.
_PLACEHOLDER_NAME = re.compile(r"((var|dim|column)_)?\d+")


def read_series(
    X: Any, settings: Mapping[str, Any], categories: Mapping[int, pd.Index] | None = None
) -> Padded:
    """Read ``X`` with any ``time_axis`` and roles of channels that are in ``settings``."""
    data = Padded.read(
        X,
        time_axis=settings.get("time_axis"),
        categorical=settings.get("categorical_features", "auto"),
        circular=settings.get("circular_features"),
        categories=categories,
    )
    return with_category_columns(data, X)


def with_category_columns(data: Padded, X: Any) -> Padded:
    """Make pandas categories of the pass-through columns that are categories in ``X``.

    They are read as text from a polars or pyarrow table.
    """
    if data.pass_through is None or isinstance(X, pd.DataFrame):
        return data
    frame = nw.from_native(X, eager_only=True, pass_through=True)
    if not isinstance(frame, nw.DataFrame):
        return data
    dtypes = list(frame.schema.values())
    categories: dict[int, Any] = {}
    for position in data.pass_through.columns:
        dtype = dtypes[position]
        if isinstance(dtype, nw.Enum):
            categories[position] = pd.CategoricalDtype(list(dtype.categories))
        elif isinstance(dtype, nw.Categorical):
            categories[position] = "category"
    return replace(data, pass_through=data.pass_through.astype(categories))


def header_of(X: Any, data: Padded) -> Any:
    """Return a stand-in for ``X`` whose width, and a table's names, scikit-learn can read."""
    if data.columns is not None:
        return pd.DataFrame(columns=data.columns)
    return X if data.flat else np.empty((0, data.values.shape[2 if data.channels_last else 1]))


def check_channel_names(fitted: list[Any] | None, given: list[Any] | None) -> None:
    """Refuse channels whose names or order differ from those in ``fit``."""
    if fitted is None or given is None or len(fitted) < 2:
        return
    before = [str(name) for name in fitted]
    now = [str(name) for name in given]
    if before == now:
        return
    if sorted(before) == sorted(now):
        raise ValueError(
            f"The channels of X are {now}, but they must be in the same order as they were "
            f"in fit: {before}."
        )
    if not any(all(map(_PLACEHOLDER_NAME.fullmatch, names)) for names in (before, now)):
        raise ValueError(
            f"The channels of X are {now}, but their names should match those in fit: {before}."
        )
