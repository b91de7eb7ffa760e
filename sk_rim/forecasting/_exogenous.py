"""Turn exogenous columns into numbers, and find their values at the steps to come."""

from collections.abc import Hashable
from typing import TypeAlias

import numpy as np
import pandas as pd
from pandas.api.types import infer_dtype, is_bool_dtype

from sk_rim._containers._frames import is_blendable
from sk_rim.forecasting._time_index._histories import Histories, SeriesRows
from sk_rim.forecasting._time_index._horizons import Horizons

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
        if rule == "blended" and is_blendable(X[name].dtype):
            channels.append(X[name].to_numpy(np.float64, na_value=np.nan))
            continue
        missing = X[name].isna().to_numpy()
        cells = np.where(missing, np.nan, X[name].to_numpy(object))
        if isinstance(rule, str):
            channels.append(cells.astype(np.float64))
        else:
            channels += [np.where(missing, np.nan, cells == level) for level in rule]
    return np.reshape(channels, (-1, len(X))).T


def future_channels(
    past: pd.DataFrame,
    future: pd.DataFrame,
    encoding: Encoding,
    histories: Histories,
    horizons: Horizons,
) -> np.ndarray:
    """Return (series, channels, steps) after the end of each series.

    A step that ``future`` leaves out takes the last values known before it.
    """
    old, new = SeriesRows(past.index, "X"), SeriesRows(future.index, "X")
    old_values, new_values = encode(past, encoding), encode(future, encoding)
    series = histories.series
    channels = np.full((len(series.rows), new_values.shape[1], horizons.steps[-1]), np.nan)
    found = zip(old.numbers_of(series), new.numbers_of(series), strict=True)
    for number, (in_old, in_new) in enumerate(found):
        times = horizons.distinct[horizons.kinds[number]].times
        listed = new.indexes[new.kinds[in_new]]
        if in_new < 0 or not times.isin(listed).any():
            raise ValueError(
                f"X has no row for the forecast steps of {series.describe(number)}, "
                f"{times[0]} to {times[-1]}."
            )
        end = histories.timelines[series.kinds[number]].index[-1]
        latest = listed.searchsorted(times, "right") - 1
        values = new_values[new.rows[in_new][latest]]
        if (early := latest < listed.searchsorted(end, "right")).any():
            known = (
                0 if in_old < 0 else old.indexes[old.kinds[in_old]].searchsorted(end, "right")
            )
            values[early] = old_values[old.rows[in_old][known - 1]] if known else np.nan
        channels[number, :, : len(times)] = values.T
    return channels
