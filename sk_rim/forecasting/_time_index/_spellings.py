"""Read times that are written as text, digits, floats or objects.

They become dates, periods, durations or whole numbers, which the other modules work with.
"""

import re
import warnings
from contextlib import suppress

import numpy as np
import pandas as pd
from pandas.api.types import infer_dtype
from pandas.tseries.api import guess_datetime_format

from sk_rim._compat._sktime_forecasting import time_level
from sk_rim.forecasting._time_index._frequency import find_step

_DATE_IN_DIGITS = re.compile(r"(1[7-9]|20)\d{4}(\d\d)?")  # 202401 or 20240131
_TIME_WITH_UTC_OFFSET = r"(:\d\d(\.\d+)?)[+-]\d\d:?\d\d$"  # 12:00:00+01:00


def read_times(labels: pd.Index) -> pd.Index:
    """Return the times of a history. Warn or refuse if they are text that cannot be read."""
    times = as_time_index(labels)
    if infer_dtype(times) in ("string", "bytes") and times.is_unique and not times.hasnans:
        problem = f"The index is text that cannot be read as times, such as {times[0]!r}"
        remedy = "Convert it with pd.to_datetime(index, format=...), or number the steps."
        # The usual advice, to sort the index, would put "April" before "January".
        if not times.is_monotonic_increasing:
            raise ValueError(f"{problem}, so their order is unknown. {remedy}")
        warnings.warn(f"{problem}, so windows may cross gaps. {remedy}", stacklevel=2)
    return times


def check_dates_for_sktime(data: object, name: str) -> None:
    """Tell the user about dates that sktime would refuse, or would take for plain numbers.

    We cannot convert them, because sktime's results must have the user's kind of index.
    """
    if not (isinstance(data, pd.Series | pd.DataFrame) and len(data)):
        return
    labels = time_level(data.index)
    date_types = pd.DatetimeIndex | pd.PeriodIndex
    if isinstance(labels, date_types) or not isinstance(as_time_index(labels), date_types):
        return
    problem = f"The index of {name} has dates of dtype {labels.dtype}, such as {labels[0]}"
    remedy = "Convert it with pd.to_datetime(index.astype(str), format=...)."
    if labels.dtype.kind not in "iu":
        raise TypeError(f"{problem}, but sktime needs a DatetimeIndex or PeriodIndex. {remedy}")
    warnings.warn(f"{problem}, but they are counted as plain numbers. {remedy}", stacklevel=2)


def as_time_index(labels: pd.Index) -> pd.Index:
    """Convert labels to dates, periods, durations or whole numbers, if they are times."""
    if isinstance(labels, pd.DatetimeIndex | pd.PeriodIndex | pd.RangeIndex) or labels.hasnans:
        return labels
    times = labels
    if labels.dtype != np.int64:
        # Going through a list removes categorical, nullable and Arrow dtypes. It is slow.
        times = pd.Index(labels.tolist(), name=labels.name, tupleize_cols=False)
    if isinstance(times, pd.IntervalIndex):
        times = times.left
    if infer_dtype(times) in ("string", "date", "datetime", "time"):
        times = _parse_text(times.map(str))
    if times.dtype.kind == "i" and _DATE_IN_DIGITS.fullmatch(str(times[0])):
        date_format = "%Y%m" if len(str(times[0])) == 6 else "%Y%m%d"
        with suppress(ValueError):
            return pd.to_datetime(times.map(str), format=date_format)
    if times.dtype.kind == "f" and len(times) > 1:
        intervals = np.diff(times)
        if intervals.min() > 0:
            # Count in hundredths of the median interval, which hides rounding errors.
            hundredths = np.maximum(np.round(100 * intervals / np.median(intervals)), 1)
            return pd.Index(np.append(0, np.cumsum(hundredths)).astype(np.int64))
    return times


def _parse_text(text: pd.Index) -> pd.Index:
    """Read text as times, or return it unchanged if it cannot be read.

    The day or the month may come first, and times may be regular in UTC or on the local clock.
    Of the readings that are in order, take the most regular one.
    """
    if text.str.fullmatch(r"-?\d{1,18}").all():
        return text.astype(np.int64)
    if text.str.fullmatch(r"\d{4}-?Q[1-4]").all():
        return pd.PeriodIndex(text, freq="Q")

    # pandas warns if the text contradicts dayfirst, but we try both on purpose.
    with warnings.catch_warnings(action="ignore"):
        guessed = [guess_datetime_format(text[0], dayfirst) for dayfirst in (False, True)]
    formats = [*filter(None, guessed), "%b %Y", "%H:%M", "%H:%M:%S"]
    local_text = text.str.replace(_TIME_WITH_UTC_OFFSET, r"\1", regex=True)
    attempts = [(local_text, "ISO8601"), *((text, time_format) for time_format in formats)]
    readings = []
    for strings, time_format in attempts:
        with suppress(ValueError):
            times = pd.to_datetime(strings, format=time_format, utc=True)
            readings.append(times.tz_localize(None))

    ordered = [times for times in readings if times.is_monotonic_increasing and times.is_unique]
    if ordered:
        return min(ordered, key=_grid_length)
    return readings[0] if readings else text


def _grid_length(times: pd.Index) -> float:
    step, positions = find_step(times)
    return np.inf if step is None else positions[-1]
