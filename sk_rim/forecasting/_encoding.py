"""Turn the columns of a table into channels of numbers."""

from collections.abc import Hashable, Iterable
from typing import TypeAlias

import numpy as np
import pandas as pd
from pandas.api.types import infer_dtype, is_bool_dtype

from sk_rim._containers._frames import is_blendable
from sk_rim._engine._blocks import check_fits
from sk_rim.forecasting._limits import MAX_CATEGORIES

#: How a column becomes channels. Pickles hold rules, so they are plain values, and no classes.
#:
#: - "blended": one channel, which copies blend.
#: - "pass-through": one channel, which copies leave unchanged. Earlier releases pickled another
#:   word for this, so any string but "blended" means it.
#: - A list of categories: one pass-through channel for each, as in one-hot encoding.
Rule: TypeAlias = str | list[Hashable]
#: The rule for each column, by the column's name.
Encoding: TypeAlias = dict[Hashable, Rule]


def learn_rule(column: pd.Series, table_name: str) -> Rule:
    """Decide how a column becomes channels. ``table_name`` is for error messages."""
    if is_blendable(column.dtype):
        return "blended"
    is_categorical = isinstance(column.dtype, pd.CategoricalDtype)
    value_dtype = column.dtype.categories.dtype if is_categorical else column.dtype
    if is_blendable(value_dtype) or is_bool_dtype(value_dtype):
        return "pass-through"
    if not (is_categorical or infer_dtype(column) in ("string", "boolean")):
        raise ValueError(
            f"Column {column.name!r} of {table_name} has dtype {column.dtype}, which is "
            "neither numeric nor categorical. Convert it or drop it."
        )
    categories = column.dropna().unique()
    if len(categories) > MAX_CATEGORIES:
        raise ValueError(
            f"Column {column.name!r} of {table_name} has {len(categories):,} categories, but "
            f"the limit for one-hot encoding is {MAX_CATEGORIES:,}. Drop it, merge its rare "
            "values, or give it integer codes with the category dtype, which need only one "
            "channel."
        )
    return categories.tolist()


def count_channels(rules: Iterable[Rule]) -> int:
    """Count the channels that some columns become."""
    return sum(1 if isinstance(rule, str) else len(rule) for rule in rules)


def pass_through_mask(rules: Iterable[Rule]) -> list[bool]:
    """Say for each channel whether copies must leave it unchanged."""
    mask = []
    for rule in rules:
        mask += [rule != "blended"] * count_channels([rule])
    return mask


def encode(table: pd.DataFrame, rules: list[Rule]) -> np.ndarray:
    """Return (rows, channels). A category that its rule does not list becomes all zeros."""
    n_channels = count_channels(rules)
    check_fits(8 * n_channels * len(table), f"{n_channels:,} channels")
    channels = np.zeros((n_channels, len(table)))
    start = 0
    for (_, column), rule in zip(table.items(), rules, strict=True):
        if isinstance(rule, str):
            channels[start] = _as_floats(column)
        else:
            one_hot = channels[start : start + len(rule)]
            codes = pd.Index(rule, dtype=object).get_indexer(pd.Index(column, dtype=object))
            is_known = codes >= 0
            one_hot[codes[is_known], is_known] = 1
            one_hot[:, column.isna().to_numpy()] = np.nan
        start += count_channels([rule])
    return channels.T


def _as_floats(column: pd.Series) -> np.ndarray:
    if is_blendable(column.dtype):
        return column.to_numpy(np.float64, na_value=np.nan)
    try:
        return np.where(column.isna(), np.nan, column.to_numpy(object)).astype(np.float64)
    except (TypeError, ValueError) as error:
        raise ValueError(f"Column {column.name!r} held numbers in fit, but {error}.") from error
