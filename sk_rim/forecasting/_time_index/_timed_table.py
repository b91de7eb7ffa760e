"""Read one history, in any container, as numbers with a time index and column names."""

from typing import Any

import numpy as np
import pandas as pd

from sk_rim._containers import _narwhals, _xarray
from sk_rim._containers._base import check_not_empty
from sk_rim._containers._frames import frame_values
from sk_rim._engine._panel import as_numbers

_ONE_HISTORY = "must be one history: (time,) or (time, channels)."
_Parts = tuple[np.ndarray, pd.Index | None, list[Any]]


def read_timed_table(series: Any) -> tuple[np.ndarray, pd.Index, list[Any]]:
    """Return (time, channels) values, their index, and the channels' names if any."""
    if isinstance(series, pd.Series | pd.DataFrame):
        values, index, columns = _from_pandas(series.to_frame() if series.ndim == 1 else series)
    elif _narwhals.is_instance(series):
        values, index, columns = _from_narwhals(series)
    elif _xarray.is_instance(series):
        values, index, columns = _from_xarray(series)
    else:
        values, index, columns = as_numbers(series, "series"), None, []
        if values.ndim not in (1, 2):
            raise ValueError(f"series has shape {values.shape}, but {_ONE_HISTORY}")
    check_not_empty(values.shape)
    if index is None:
        index = pd.RangeIndex(len(values))
    return values.reshape(len(values), -1), index, columns


def _check_one_time_column(dates: list[Any]) -> None:
    if len(dates) > 1:
        raise ValueError(
            f"series has several columns of times, {dates}. Keep only that of the steps."
        )


def _from_pandas(frame: pd.DataFrame) -> _Parts:
    dates = [name for name, dtype in frame.dtypes.items() if dtype.kind == "M"]
    if dates and isinstance(frame.index, pd.RangeIndex):
        _check_one_time_column(dates)
        frame = frame.drop(columns=dates).set_axis(pd.DatetimeIndex(frame[dates[0]]))
    return frame_values(frame, "series"), frame.index, list(frame.columns)


def _from_narwhals(series: Any) -> _Parts:
    table = _narwhals.Table(series, "series")
    _check_one_time_column(
        [name for name, dtype in table.schema.items() if dtype.is_temporal()]
    )
    values, index = table.numbers(), table.index()
    # The times come in UTC, but days follow the clock on the wall.
    for dtype in table.schema.values():
        if zone := getattr(dtype, "time_zone", None):
            index = index.tz_localize("UTC").tz_convert(zone)
    return values, index, table.blended


def _from_xarray(series: Any) -> _Parts:
    array = series if hasattr(series, "ndim") else series.to_dataarray("channel")
    if array.ndim not in (1, 2):
        raise ValueError(f"series has the dimensions {array.dims}, but {_ONE_HISTORY}")
    one = _xarray.read_one(array, "series", None, carry=True)
    time = array.dims[one.time_axis or 0]
    dates = (c for c in array.coords.values() if c.dims == (time,) and c.dtype.kind == "M")
    index = next((each.to_index() for each in dates), array.indexes.get(time))
    return one.values, index, one.channels or []
