"""Turn columns into channels of numbers: blended, carried as they are, or one-hot."""

from collections.abc import Hashable, Iterable
from typing import TypeAlias

import numpy as np
import pandas as pd
from pandas.api.types import infer_dtype, is_bool_dtype

from sk_rim._containers._frames import is_blendable
from sk_rim._engine._blocks import check_fits
from sk_rim.forecasting._limits import MAX_CATEGORIES

# A column is "blended", "carried" as a number, or has the levels of its one-hot channels.
# These are plain values, so that pickles depend on no class of ours.
Rule: TypeAlias = str | list[Hashable]
Encoding: TypeAlias = dict[Hashable, Rule]


def learn_rule(column: pd.Series, table: str) -> Rule:
    """Decide how a column of the argument ``table`` becomes channels."""
    if is_blendable(column.dtype):
        return "blended"
    categorical = isinstance(column.dtype, pd.CategoricalDtype)
    dtype = column.dtype.categories.dtype if categorical else column.dtype
    if is_blendable(dtype) or is_bool_dtype(dtype):
        return "carried"
    if not (categorical or infer_dtype(column) in ("string", "boolean")):
        raise ValueError(
            f"Column {column.name!r} of {table} has dtype {column.dtype}, which is neither "
            "numeric nor categorical. Convert it or drop it."
        )
    levels = column.dropna().unique()
    if len(levels) > MAX_CATEGORIES:
        raise ValueError(
            f"Column {column.name!r} of {table} has {len(levels):,} categories, but the limit "
            f"for one-hot encoding is {MAX_CATEGORIES:,}. Drop it, merge its rare values, or "
            "give it integer codes with the category dtype, which are carried as one channel."
        )
    return levels.tolist()


def carried_channels(rules: Iterable[Rule]) -> list[bool]:
    """Say for each channel whether copies must leave it as it is."""
    return [
        rule != "blended"
        for rule in rules
        for _ in range(1 if isinstance(rule, str) else len(rule))
    ]


def encode(table: pd.DataFrame, rules: list[Rule]) -> np.ndarray:
    """Return (time, channels); a level that its rule lacks is all zeros."""
    shape = (len(carried_channels(rules)), len(table))
    check_fits(8 * shape[0] * shape[1], f"{shape[0]:,} channels")
    channels, start = np.zeros(shape), 0
    for (_, column), rule in zip(table.items(), rules, strict=True):
        if isinstance(rule, str):
            channels[start], start = _numbers(column), start + 1
            continue
        one_hot, start = channels[start : start + len(rule)], start + len(rule)
        codes = pd.Index(rule, dtype=object).get_indexer(pd.Index(column, dtype=object))
        one_hot[codes[codes >= 0], codes >= 0] = 1
        one_hot[:, column.isna().to_numpy()] = np.nan
    return channels.T


def _numbers(column: pd.Series) -> np.ndarray:
    if is_blendable(column.dtype):
        return column.to_numpy(np.float64, na_value=np.nan)
    try:
        return np.where(column.isna(), np.nan, column.to_numpy(object)).astype(np.float64)
    except (TypeError, ValueError) as error:
        raise ValueError(f"Column {column.name!r} held numbers in fit, but {error}.") from error
