"""Read a history or a panel, in any container, as a table and the index of its rows."""

from typing import Any

import numpy as np
import pandas as pd

from sk_rim._containers import _narwhals, _xarray
from sk_rim._containers._axes._labels import are_times, may_be_steps, names_steps, names_time
from sk_rim._containers._base import check_not_empty
from sk_rim._engine._panel import as_numbers
from sk_rim.forecasting._time_index._spellings import as_time_index

_ONE_HISTORY = (
    "must be one history, (time,) or (time, channels), or a pandas frame whose index is "
    "(id, time)."
)


def read_history(series: Any) -> tuple[np.ndarray | pd.DataFrame, pd.Index]:
    """Return (time, channels) as a frame, or as numbers if nothing labels the channels."""
    if _narwhals.is_instance(series):
        series = _from_narwhals(series)
    elif _xarray.is_instance(series):
        series = _from_xarray(series)
    if isinstance(series, pd.Series | pd.DataFrame):
        check_not_empty(series.shape)
        frame = _with_dates_as_index(series.to_frame() if series.ndim == 1 else series)
        check_not_empty(frame.shape)
        _check_time_is_last(frame.index)
        return frame, frame.index
    values = as_numbers(series, "series")
    if values.ndim not in (1, 2):
        raise ValueError(f"series has shape {values.shape}, but {_ONE_HISTORY}")
    check_not_empty(values.shape)
    return values.reshape(len(values), -1), pd.RangeIndex(len(values))


def holds_times(column: pd.Series) -> bool:
    """Say if a column holds times: of any dtype, as objects or as text."""
    return column.dtype.kind not in "fiub" and are_times(pd.Index(column.dropna().iloc[:1]))


def _with_dates_as_index(frame: pd.DataFrame) -> pd.DataFrame:
    if not isinstance(frame.index, pd.RangeIndex):
        return frame
    dates = [name for name, column in frame.items() if holds_times(column)]
    _check_one_time_column(dates)
    return frame.set_index(dates[0]) if dates else frame


def _check_one_time_column(dates: list[Any]) -> None:
    if len(dates) > 1:
        raise ValueError(
            f"series has several columns of times, {dates}. Keep only that of the steps."
        )


def _check_time_is_last(index: pd.Index) -> None:
    if not isinstance(index, pd.MultiIndex):
        return
    *ids, last = index.levels
    if are_times(last) or names_time(last.name):
        return
    outer_is_time = any(are_times(level) or names_steps(level.name) for level in ids)
    if outer_is_time or not may_be_steps(as_time_index(last)):
        raise ValueError(
            "The last level of the index of series does not look like time, but a panel's "
            'levels are ids, then time. Use swaplevel(), or name the last level "time".'
        )


def _from_narwhals(series: Any) -> pd.DataFrame:
    table = _narwhals.Table(series, "series", carry=True)
    if len(table.stored_index) > 1:  # a pandas panel, stored with its index
        frame = table.frame.to_pandas()
        return frame if frame.index.nlevels > 1 else frame.set_index(table.stored_index)
    dates = {name: dtype for name, dtype in table.schema.items() if dtype.is_temporal()}
    _check_one_time_column(list(dates))
    frame, index = pd.DataFrame(table.numbers(), columns=table.blended), table.index()
    # The times come in UTC, but days follow the clock on the wall.
    for dtype in dates.values():
        if zone := getattr(dtype, "time_zone", None):
            index = index.tz_localize("UTC").tz_convert(zone)
    labels = [] if table.is_series else [*dates, *table.stored_index]
    names = [name for name in table.schema if name not in labels]
    for name in names:
        if name not in table.blended:
            frame[name] = pd.Series(table.frame[name].to_list(), dtype=object).convert_dtypes()
    return frame[names].set_axis(index)


def _from_xarray(series: Any) -> pd.DataFrame:
    if not hasattr(series, "ndim") and len(series.dims) == 1:  # each variable keeps its dtype
        (time,) = series.dims
        frame = series.to_dataframe()[list(series.data_vars)]
    else:
        series = series if hasattr(series, "ndim") else series.to_dataarray("channel")
        if series.ndim not in (1, 2):
            raise ValueError(f"series has the dimensions {series.dims}, but {_ONE_HISTORY}")
        one = _xarray.read_one(series, "series", None, carry=True)
        time = series.dims[one.time_axis or 0]
        frame = pd.DataFrame(one.values, columns=one.channels or None, copy=False)
    dates = (c for c in series.coords.values() if c.dims == (time,) and c.dtype.kind == "M")
    index = next((each.to_index() for each in dates), series.indexes.get(time))
    return frame if index is None else frame.set_axis(index)
