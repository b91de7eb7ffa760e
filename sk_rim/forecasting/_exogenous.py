"""Turn exogenous columns into numbers, and remember which must not be blended."""

from collections.abc import Hashable
from typing import TypeAlias

import numpy as np
import pandas as pd
from pandas.api.types import infer_dtype, is_bool_dtype

from sk_rim._containers._frames import is_blendable

# For each column: "blended", "carried" as a number, or the levels of its one-hot
# channels. These are plain values, so that pickles depend on no class of ours.
Encoding: TypeAlias = dict[Hashable, str | list[Hashable]]


def learn_encoding(X: pd.DataFrame) -> Encoding:
    """Decide how each column becomes channels."""
    encoding: Encoding = {}
    for name, column in X.items():
        categorical = isinstance(column.dtype, pd.CategoricalDtype)
        levels = column.dtype.categories.dtype if categorical else column.dtype
        if is_blendable(column.dtype):
            encoding[name] = "blended"
        elif is_blendable(levels) or is_bool_dtype(levels):
            encoding[name] = "carried"
        elif categorical or infer_dtype(column) in ("string", "boolean"):
            encoding[name] = column.dropna().unique().tolist()
        else:
            raise ValueError(
                f"Column {name!r} of X has dtype {column.dtype}, which is neither numeric "
                "nor categorical. Convert it or drop it."
            )
    return encoding


def carried_channels(encoding: Encoding) -> list[bool]:
    """Say for each channel whether copies must leave it as it is."""
    return [
        rule != "blended"
        for rule in encoding.values()
        for _ in range(1 if isinstance(rule, str) else len(rule))
    ]


def encode(X: pd.DataFrame, encoding: Encoding) -> np.ndarray:
    """Return (time, channels); a level that was not seen in training is all zeros."""
    channels = []
    for name, rule in encoding.items():
        missing = X[name].isna().to_numpy()
        cells = np.where(missing, np.nan, X[name].to_numpy(object))
        if isinstance(rule, str):
            channels.append(cells.astype(np.float64))
        else:
            channels += [np.where(missing, np.nan, cells == level) for level in rule]
    return np.reshape(channels, (-1, len(X))).T
