"""Tell times, steps, series and channels by their names and labels."""

import datetime
import re
import warnings
from collections.abc import Hashable
from typing import Any, NoReturn

import pandas as pd
from pandas.api.types import is_numeric_dtype

# A calendar word may also date whole series, as in one day a row.
_CALENDAR_NAME = re.compile(r"date|day|week|month|quarter|year|period|hour|minute|second|lag")
_STEP_NAME = re.compile(r"t|(.+_|date)?time(_?(stamp|point|step|index)|_.+)?|step")
_SERIES_NAME = re.compile(
    r"(case|instance|(time_?)?serie|batch|trial|epoch|subject|example|member|copy)(_.+)?|(.+_)?id"
)
_CHANNEL_NAME = re.compile(r"(channel|chan|ch|variable|var|feature|component|column)(_.+)?")
_MONTH_OR_DAY = re.compile(
    r"(?i)jan(uary)?|dec(ember)?|mon(day)?|fri(day)?|sat(urday)?|sun(day)?"
)  # those that begin or end a year or a week
_ISO_DATE = re.compile(r"\d{4}-\d\d-\d\d([ T]\d\d:\d\d.*)?|\d{4}-(0[1-9]|1[0-2])")
_OTHER_DATE = re.compile(
    r"(\d\d?[./-]\d\d?[./-]\d{4}|\d{4}/\d\d?/\d\d?)( .*)?|\d\d?:\d\d(:.*)?"
)


def _is_named(pattern: re.Pattern[str], name: Hashable) -> bool:
    word = str(name).lower().replace(" ", "_").removeprefix("n_")
    return any(map(pattern.fullmatch, (word, word.removesuffix("s"))))


def names_steps(name: Hashable) -> bool:
    """Say if this is a usual name for the steps of a series."""
    return _is_named(_STEP_NAME, name)


def names_time(name: Hashable) -> bool:
    """Say if this is a usual name for steps or for dates."""
    return names_steps(name) or _is_named(_CALENDAR_NAME, name)


def names_series(name: Hashable) -> bool:
    """Say if this is a usual name for the axis that counts series."""
    return _is_named(_SERIES_NAME, name)


def names_channels(name: Hashable) -> bool:
    """Say if this is a usual name for the axis of channels."""
    return _is_named(_CHANNEL_NAME, name)


def _first_label(labels: pd.Index) -> Any:
    label = labels[0] if len(labels) else None
    return label.left if isinstance(label, pd.Interval) else label


def _are_text_like(pattern: re.Pattern[str], labels: pd.Index) -> bool:
    ends = (labels[0], labels[-1]) if len(labels) else (None,)
    return all(isinstance(label, str) and pattern.fullmatch(label) for label in ends)


def _are_on_a_time_line(labels: pd.Index) -> bool:
    first = _first_label(labels)
    return (
        isinstance(first, datetime.date | datetime.timedelta | pd.Period)
        or hasattr(first, "calendar")  # cftime's dates, which climate data uses
        or _are_text_like(_ISO_DATE, labels)
    )


def are_times(labels: pd.Index) -> bool:
    """Say if labels are dates, durations or times of day, in any dtype or as text."""
    return (
        _are_on_a_time_line(labels)
        or isinstance(_first_label(labels), datetime.time)
        or _are_text_like(_OTHER_DATE, labels)
    )


def may_be_steps(labels: pd.Index) -> bool:
    """Say if labels are times or are numbered, as 0, 1, 2 and "h0", "h1", "h2" are."""
    if (
        is_numeric_dtype(labels.dtype)
        or are_times(labels)
        or _are_text_like(_MONTH_OR_DAY, labels)
    ):
        return True
    patterns = {re.sub(r"-?\d+(\.\d+)?", "#", str(label)) for label in labels}
    return len(patterns) == 1 and "#" in patterns.pop()


def check_time_order(labels: pd.Index, name: str, cure: str = "sort_index()") -> None:
    """Refuse dates or numbers that do not increase. Times of day may pass midnight."""
    if _are_text_like(_ISO_DATE, labels):
        labels = pd.to_datetime(labels, format="ISO8601", utc=True, errors="coerce")
    elif not (is_numeric_dtype(labels.dtype) or _are_on_a_time_line(labels)):
        return
    if not labels.is_monotonic_increasing:
        raise ValueError(
            f"The time index of {name} is not in increasing order, or has missing values, "
            f"and the recursion runs forward in time. Sort it with {cure}."
        )


def table_time_axis(index: pd.Index, columns: pd.Index, collection: bool) -> int:
    """Return the time axis of a flat table for which the caller gave none.

    Where there is one label a row, in a ``collection``, rows are series whatever dates them.
    """
    if collection or are_times(columns) or names_time(columns.name):
        return -1
    if are_times(index) or names_time(index.name):
        if not index.is_unique:
            doubt = "Its rows are labelled by times, but some of these repeat"
        else:
            check_channels_are_no_steps(columns)
            return 0
    elif named := [column for column in columns if _is_time_column_name(column)]:
        doubt = f"Its column {named[0]!r} is named like a time, but holds plain numbers"
    else:
        return -1
    _refuse_ambiguous(doubt)


def check_channels_are_no_steps(columns: pd.Index) -> None:
    """Refuse to guess the time axis of dated rows whose columns are numbered."""
    if len(columns) > 1 and may_be_steps(columns):
        _refuse_ambiguous(
            "Its rows are labelled by times, but its columns are numbered like steps"
        )


def check_one_variable(columns: pd.Index) -> None:
    """Refuse a row of steps whose labels say that it runs through several variables."""
    levels = [columns.unique(level) for level in range(columns.nlevels)]
    levels = [level for level in levels if len(level) > 1]
    untimed = [level for level in levels if not (names_time(level.name) or are_times(level))]
    if len(levels) < 2 or not untimed:
        return
    message = (
        f"The columns of X are a MultiIndex, whose level {list(untimed[0][:4])} may name "
        "variables, but a row is read as one series. Stack the level of time to make a panel, "
        "as X.stack() does for the last. If a row is one series, flatten the columns."
    )
    if not all(is_numeric_dtype(level.dtype) for level in untimed):
        raise ValueError(message)
    warnings.warn(message, stacklevel=2)  # numbers may as well count days and hours


def _refuse_ambiguous(doubt: str) -> NoReturn:
    raise ValueError(
        f"The time axis of X is ambiguous. {doubt}. Pass time_axis=0 if each row is a "
        "time step of one recording, or time_axis=-1 if each row is a series."
    )


def _is_time_column_name(column: Hashable) -> bool:
    return str(column).lower() in ("time", "timestamp", "date", "datetime")
