"""Read the input of ``augmented_windows``: first as a table with an index, then as channels."""

import warnings
from numbers import Integral
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from sk_rim._containers import _narwhals, _xarray
from sk_rim._containers._base import check_not_empty
from sk_rim._containers._coded._roles import warn_of_numbers_as_text
from sk_rim._containers._frames import (
    check_time_is_last_level,
    frame_values,
    is_blendable,
    refuse_columns,
)
from sk_rim._containers._time_axis import are_times, is_series_name
from sk_rim._engine._panel import as_numbers
from sk_rim._settings._channels import find_positions, matching_positions
from sk_rim.forecasting._encoding import (
    Rule,
    count_channels,
    encode,
    learn_rule,
    pass_through_mask,
)
from sk_rim.forecasting._time_index._spellings import as_time_index

_ACCEPTED_SHAPES = (
    "must be one history, of shape (time,) or (time, channels), or a pandas frame whose index "
    "is (id, time)."
)


class Channels(NamedTuple):
    """The columns of a table, as channels of numbers."""

    #: Of shape (rows, channels).
    values: np.ndarray
    #: For each channel, whether copies leave it unchanged.
    pass_through: list[bool]
    #: The channel to forecast.
    target: int


def read_history(series: Any) -> tuple[np.ndarray | pd.DataFrame, pd.Index]:
    """Return a (rows, columns) table and its index. Unlabelled input stays an array."""
    if _narwhals.is_instance(series):
        series = _from_narwhals(series)
    elif _xarray.is_instance(series):
        series = _from_xarray(series)
    if isinstance(series, pd.Series | pd.DataFrame):
        check_not_empty(series.shape)
        frame = _with_times_as_index(series.to_frame() if series.ndim == 1 else series)
        check_not_empty(frame.shape)  # The times may have been its only column.
        check_time_is_last_level(frame.index, "series", strict=True, read_times=as_time_index)
        return frame, frame.index
    values = as_numbers(series, "series")
    if values.ndim not in (1, 2):
        raise ValueError(f"series has shape {values.shape}, but {_ACCEPTED_SHAPES}")
    check_not_empty(values.shape)
    return values.reshape(len(values), -1), pd.RangeIndex(len(values))


def read_channels(
    table: np.ndarray | pd.DataFrame, target: Any, categorical_features: Any
) -> Channels:
    """Encode the columns of a table, in the way that ``RIMForecaster`` encodes its ``X``."""
    names = list(table.columns) if isinstance(table, pd.DataFrame) else []
    n_columns = table.shape[1]
    target_column = _find_target(target, names, n_columns)
    categorical = _find_categorical(categorical_features, names, n_columns)
    if isinstance(table, np.ndarray):
        pass_through = [column in (categorical or ()) for column in range(n_columns)]
        return Channels(table, pass_through, target_column)

    rules = _choose_rules(table, categorical)
    if not isinstance(rules[target_column], str):
        raise ValueError(
            f"The target, column {names[target_column]!r}, holds text. Set target to a column "
            "of numbers, or give this one integer codes with the category dtype."
        )
    if categorical is None and table.index.nlevels == 1:
        _warn_of_id_column(table)
    target_channel = count_channels(rules[:target_column])
    return Channels(_encode_table(table, rules), pass_through_mask(rules), target_channel)


def _holds_times(column: pd.Series) -> bool:
    """Say whether a column holds times, judging by its first value. They may be text."""
    return column.dtype.kind not in "fiub" and are_times(pd.Index(column.dropna().iloc[:1]))


def _with_times_as_index(frame: pd.DataFrame) -> pd.DataFrame:
    """If a frame has only the default index, use its column of times as the index."""
    if not isinstance(frame.index, pd.RangeIndex):
        return frame
    time_columns = [name for name, column in frame.items() if _holds_times(column)]
    _check_one_time_column(time_columns)
    return frame.set_index(time_columns[0]) if time_columns else frame


def _check_one_time_column(time_columns: list[Any]) -> None:
    if len(time_columns) > 1:
        raise ValueError(
            f"series has several columns of times, {time_columns}. Keep only the one that "
            "gives the time of each step."
        )


def _from_narwhals(series: Any) -> pd.DataFrame:
    """Convert a frame of polars, pyarrow or a similar library to pandas."""
    table = _narwhals.Table(series, "series", allow_pass_through=True)
    if len(table.stored_index) > 1:  # This was a pandas panel, and was stored with its index.
        frame = table.frame.to_pandas()
        return frame if frame.index.nlevels > 1 else frame.set_index(table.stored_index)
    time_dtypes = {name: dtype for name, dtype in table.schema.items() if dtype.is_temporal()}
    _check_one_time_column(list(time_dtypes))
    frame = pd.DataFrame(table.numbers(), columns=table.blended)
    index = table.index()
    # The index comes in UTC. Restore its time zone, because days follow the local clock.
    for dtype in time_dtypes.values():
        if zone := getattr(dtype, "time_zone", None):
            index = index.tz_localize("UTC").tz_convert(zone)
    index_columns = [] if table.is_series else [*time_dtypes, *table.stored_index]
    names = [name for name in table.schema if name not in index_columns]
    for name in names:
        if name not in table.blended:
            frame[name] = pd.Series(table.frame[name].to_list(), dtype=object).convert_dtypes()
    return frame[names].set_axis(index)


def _from_xarray(series: Any) -> pd.DataFrame:
    """Convert a DataArray or a Dataset to pandas."""
    is_dataset = not hasattr(series, "ndim")
    if is_dataset and len(series.dims) == 1:
        (time_dim,) = series.dims
        frame = series.to_dataframe()[list(series.data_vars)]  # Each variable keeps its dtype.
    else:
        if is_dataset:
            series = series.to_dataarray("channel")
        if series.ndim not in (1, 2):
            raise ValueError(f"series has the dimensions {series.dims}, but {_ACCEPTED_SHAPES}")
        history = _xarray.read_one(series, "series", None, allow_pass_through=True)
        time_dim = series.dims[history.time_axis or 0]
        frame = pd.DataFrame(history.values, columns=history.channels or None, copy=False)
    # Prefer a coordinate of dates, even if it is not the index of the time dimension.
    for coordinate in series.coords.values():
        if coordinate.dims == (time_dim,) and coordinate.dtype.kind == "M":
            return frame.set_axis(coordinate.to_index())
    index = series.indexes.get(time_dim)
    return frame if index is None else frame.set_axis(index)


def _find_target(target: Any, names: list[Any], n_columns: int) -> int:
    key = int(target) if isinstance(target, Integral) else target
    positions = matching_positions([key], names, n_columns)
    if len(positions) != 1:
        raise ValueError(f"target={target!r} must be {_column_choices(names, n_columns)}.")
    return positions[0]


def _find_categorical(
    features: Any, names: list[Any], n_columns: int
) -> tuple[int, ...] | None:
    """Return the columns that ``categorical_features`` chooses, or None for "auto"."""
    if isinstance(features, str):
        return None
    keys = features.tolist() if hasattr(features, "tolist") else list(features or ())
    keys = [key.item() if isinstance(key, np.integer | np.bool_) else key for key in keys]
    try:
        return find_positions(keys, names, n_columns, "categorical_features")
    except ValueError:
        # Its own message is about X and time_axis, which augmented_windows does not have.
        raise ValueError(
            f"categorical_features={keys!r} does not fit series. It must be a mask of "
            f"{n_columns} values, or each entry must be {_column_choices(names, n_columns)}."
        ) from None


def _column_choices(names: list[Any], n_columns: int) -> str:
    or_name = f", or the name of one of {names}" if names else ""
    return f"a position below {n_columns}{or_name}"


def _choose_rules(table: pd.DataFrame, categorical: tuple[int, ...] | None) -> list[Rule]:
    """Choose a rule for each column. If ``categorical`` is None, go by the dtypes."""
    rules: list[Rule] = []
    refused = []
    for position, (name, column) in enumerate(table.items()):
        is_listed = position in (categorical or ())
        if is_blendable(column.dtype):
            rules.append("pass-through" if is_listed else "blended")
        elif is_listed or (categorical is None and not _holds_times(column)):
            if not is_listed:
                warn_of_numbers_as_text(column, name, "series")
            rules.append(learn_rule(column, "series"))
        else:
            refused.append((name, column.dtype))
    if refused:
        refuse_columns(refused, "series, apart from its categorical_features,")
    return rules


def _encode_table(table: pd.DataFrame, rules: list[Rule]) -> np.ndarray:
    """Return (rows, channels). float32 stays float32, unless that would change a code."""
    is_numeric = [is_blendable(dtype) for dtype in table.dtypes]
    if all(is_numeric):
        return frame_values(table, "series")
    values = encode(table, rules)
    if any(is_numeric) and frame_values(table.iloc[:1, is_numeric]).dtype == np.float32:
        as_float32 = values.astype(np.float32)
        if np.array_equal(as_float32, values, equal_nan=True):
            return as_float32
    return values


def _warn_of_id_column(table: pd.DataFrame) -> None:
    """Warn if a table seems to hold several series, with their id in a column."""
    for name, column in table.items():
        may_be_id = not is_blendable(column.dtype) or str(name).lower().endswith("id")
        if not (may_be_id and is_series_name(name)):
            continue
        # An id has several values, each in one block of rows, with over two rows on average.
        codes, _ = pd.factorize(column)
        is_in_blocks = (np.diff(codes) >= 0).all()
        n_blocks = codes[-1] + 1
        if is_in_blocks and 1 < n_blocks < len(codes) // 2:
            warnings.warn(
                f"Column {name!r} looks like the id of several series, so windows would run "
                f"from one series into the next. Use set_index([{name!r}, time]), or list the "
                "column in categorical_features if this is one series.",
                stacklevel=4,
            )
