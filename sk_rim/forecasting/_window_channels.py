"""The channels of ``augmented_windows``: which are carried, and which is the target."""

import warnings
from numbers import Integral
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from sk_rim._containers._axes._labels import names_series
from sk_rim._containers._frames import frame_values, is_blendable, refuse_columns
from sk_rim.forecasting._encoding import Rule, carried_channels, encode, learn_rule
from sk_rim.forecasting._history_table import holds_times


class Channels(NamedTuple):
    """(rows, channels) numbers, a flag for each carried channel, and the target's place."""

    values: np.ndarray
    carried: list[bool]
    target: int


def read_channels(
    table: np.ndarray | pd.DataFrame, target: Any, categorical_features: Any
) -> Channels:
    """Encode the columns of a table as ``RIMForecaster`` encodes those of ``X``."""
    names = list(table.columns) if isinstance(table, pd.DataFrame) else []
    column = _position(target, "target", names, table.shape[1])
    named = _named_positions(categorical_features, names, table.shape[1])
    if isinstance(table, np.ndarray):
        return Channels(table, [i in (named or ()) for i in range(table.shape[1])], column)
    rules = _rules(table, named)
    if not isinstance(rules[column], str):
        raise ValueError(
            f"The target, column {names[column]!r}, holds text. Choose a column of numbers "
            "with target, or give it integer codes with the category dtype."
        )
    if named is None and table.index.nlevels == 1:
        _warn_of_ids(table)
    carried = carried_channels(rules)
    return Channels(_values(table, rules), carried, len(carried_channels(rules[:column])))


def _position(key: Any, parameter: str, names: list[Any], n_columns: int) -> int:
    if isinstance(key, Integral):
        if -n_columns <= int(key) < n_columns:
            return int(key) % n_columns
    elif names.count(key) == 1:
        return names.index(key)
    or_name = f", or the name of one of {names}" if names else ""
    raise ValueError(f"{parameter}={key!r} must be a position below {n_columns}{or_name}.")


def _named_positions(features: Any, names: list[Any], n_columns: int) -> set[int] | None:
    """Return the columns that ``categorical_features`` chooses, or None for "auto"."""
    if isinstance(features, str):
        return None
    keys = features.tolist() if hasattr(features, "tolist") else list(features or ())
    if keys and all(isinstance(key, bool | np.bool_) for key in keys):
        if len(keys) != n_columns:
            raise ValueError(
                f"categorical_features is a mask of {len(keys)}, but series has "
                f"{n_columns} columns."
            )
        return set(np.flatnonzero(keys).tolist())
    return {
        _position(key, "An entry of categorical_features", names, n_columns) for key in keys
    }


def _rules(table: pd.DataFrame, named: set[int] | None) -> list[Rule]:
    rules: list[Rule] = []
    refused = []
    for position, (name, column) in enumerate(table.items()):
        is_named = position in (named or ())
        if is_blendable(column.dtype):
            rules.append("carried" if is_named else "blended")
        elif is_named or (named is None and not holds_times(column)):
            rules.append(learn_rule(column, "series"))
        else:
            refused.append((name, column.dtype))
    if refused:
        refuse_columns(refused, "series, beside its categorical_features,")
    return rules


def _values(table: pd.DataFrame, rules: list[Rule]) -> np.ndarray:
    numeric = [is_blendable(dtype) for dtype in table.dtypes]
    if all(numeric):
        return frame_values(table, "series")
    values = encode(table, rules)
    if any(numeric) and frame_values(table.iloc[:1, numeric]).dtype == np.float32:
        single = values.astype(np.float32)
        return single if np.array_equal(single, values, equal_nan=True) else values
    return values


def _warn_of_ids(table: pd.DataFrame) -> None:
    """Warn of a long table of several series, one after another, with its id as a column."""
    for name, column in table.items():
        is_label = not is_blendable(column.dtype) or str(name).lower().endswith("id")
        if is_label and names_series(name):
            codes = pd.factorize(column)[0]
            if 0 < codes[-1] < len(codes) // 2 - 1 and (np.diff(codes) >= 0).all():
                warnings.warn(
                    f"Column {name!r} looks like the id of several series, and windows run "
                    f"across them. Put it in the index, as set_index([{name!r}, time]) does, "
                    "or name it in categorical_features if this is one series.",
                    stacklevel=4,
                )
