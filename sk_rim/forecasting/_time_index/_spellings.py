"""Turn each way of spelling times into dates, periods, durations or whole numbers."""

import re
import warnings
from contextlib import suppress

import numpy as np
import pandas as pd
from pandas.api.types import infer_dtype
from pandas.tseries.api import guess_datetime_format

from sk_rim._compat._sktime_freq import time_level
from sk_rim.forecasting._time_index._frequency import find_step

_DATE_IN_DIGITS = re.compile(r"(1[7-9]|20)\d{4}(\d\d)?")  # 202401 or 20240131


def read_times(labels: pd.Index) -> pd.Index:
    """Return the times of a history, and say so if they are text that cannot be read."""
    times = as_time_index(labels)
    if infer_dtype(times) in ("string", "bytes") and times.is_unique and not times.hasnans:
        unread = f"The index is text that cannot be read as times, such as {times[0]!r}"
        remedy = "Convert it with pd.to_datetime(index, format=...), or number the steps."
        if not times.is_monotonic_increasing:  # sorting it would put April before January
            raise ValueError(f"{unread}, so their order is unknown. {remedy}")
        warnings.warn(f"{unread}, so windows may cross gaps. {remedy}", stacklevel=2)
    return times


def check_sktime_spelling(data: object, name: str) -> None:
    """Name dates that sktime refuses, or takes for counts. Its results keep their spelling."""
    if not (isinstance(data, pd.Series | pd.DataFrame) and len(data)):
        return
    labels = time_level(data.index)
    dated = pd.DatetimeIndex | pd.PeriodIndex
    if isinstance(labels, dated) or not isinstance(as_time_index(labels), dated):
        return
    spelt = f"The index of {name} has dates of dtype {labels.dtype}, such as {labels[0]}"
    remedy = "Convert it with pd.to_datetime(index.astype(str), format=...)."
    if labels.dtype.kind not in "iu":
        raise TypeError(f"{spelt}, but sktime needs a DatetimeIndex or PeriodIndex. {remedy}")
    warnings.warn(f"{spelt}, but they are counted as plain numbers. {remedy}", stacklevel=2)


def as_time_index(labels: pd.Index) -> pd.Index:
    """Return labels in one of those forms; or as they are, if they spell no times."""
    if isinstance(labels, pd.DatetimeIndex | pd.PeriodIndex | pd.RangeIndex) or labels.hasnans:
        return labels
    times = labels
    if labels.dtype != np.int64:  # a list sheds any wrapping type, but is slow
        times = pd.Index(labels.tolist(), name=labels.name, tupleize_cols=False)
    times = times.left if isinstance(times, pd.IntervalIndex) else times
    if infer_dtype(times) in ("string", "date", "datetime", "time"):
        times = _parse(times.map(str))
    if times.dtype.kind == "i" and _DATE_IN_DIGITS.fullmatch(str(times[0])):
        with suppress(ValueError):
            return pd.to_datetime(times.map(str), format="%Y%m%d"[: len(str(times[0])) - 2])
    if times.dtype.kind == "f" and len(gaps := np.diff(times)) and gaps.min() > 0:
        hundredths = np.maximum(np.round(100 * gaps / np.median(gaps)), 1)
        return pd.Index(np.append(0, np.cumsum(hundredths)).astype(np.int64))
    return times


def _parse(text: pd.Index) -> pd.Index:
    """Read text in its most regular way: day or month first, in UTC or on the wall clock."""
    if text.str.fullmatch(r"-?\d{1,18}").all():
        return text.astype(np.int64)
    if text.str.fullmatch(r"\d{4}-?Q[1-4]").all():
        return pd.PeriodIndex(text, freq="Q")
    with warnings.catch_warnings(action="ignore"):  # that the day comes first, or does not
        layouts = [guess_datetime_format(text[0], dayfirst) for dayfirst in (False, True)]
    wall = text.str.replace(r"(:\d\d(\.\d+)?)[+-]\d\d:?\d\d$", r"\1", regex=True)
    readings, layouts = [], [*layouts, "%b %Y", "%H:%M", "%H:%M:%S"]
    for each, layout in [(wall, "ISO8601"), *((text, way) for way in layouts if way)]:
        with suppress(ValueError):
            readings.append(pd.to_datetime(each, format=layout, utc=True).tz_localize(None))
    ordered = [times for times in readings if times.is_monotonic_increasing and times.is_unique]
    fallback = readings[0] if readings else text
    return min(ordered, key=lambda times: _grid_length(*find_step(times)), default=fallback)


def _grid_length(step: object, positions: np.ndarray) -> float:
    return np.inf if step is None else positions[-1]
