"""Find out from names and labels which axis is time, and check that its labels are in order.

The first functions judge one name or one index. Those for arrays, tables and xarray follow.
"""

import datetime
import re
import warnings
from collections.abc import Hashable, Sequence
from typing import Any, NoReturn

import numpy as np
import pandas as pd
from pandas.api.types import is_numeric_dtype
from scipy.stats import rankdata

from sk_rim._containers._base import Container, check_time_axis

#: The variables of an xarray Dataset are stacked along a dimension of this name.
VARIABLES_DIM = "variable_of_dataset"

# These words are weaker evidence than "time" or "step". They can also label whole series,
# as in a table with one day in each row.
_CALENDAR_NAME = re.compile(r"date|day|week|month|quarter|year|period|hour|minute|second|lag")
_STEP_NAME = re.compile(r"t|(.+_|date)?time(_?(stamp|point|step|index)|_.+)?|step")
_SERIES_NAME = re.compile(
    r"(case|instance|(time_?)?serie|batch|trial|epoch|subject|example|member|copy)(_.+)?|(.+_)?id"
)
_CHANNEL_NAME = re.compile(r"(channel|chan|ch|variable|var|feature|component|column)(_.+)?")
# Only the first and last label are tested, so these are the names that begin or end a year
# or a week.
_MONTH_OR_DAY = re.compile(
    r"(?i)jan(uary)?|dec(ember)?|mon(day)?|fri(day)?|sat(urday)?|sun(day)?"
)
_ISO_DATE = re.compile(r"\d{4}-\d\d-\d\d([ T]\d\d:\d\d.*)?|\d{4}-(0[1-9]|1[0-2])")
_OTHER_DATE_OR_TIME = re.compile(
    r"(\d\d?[./-]\d\d?[./-]\d{4}|\d{4}/\d\d?/\d\d?)( .*)?|\d\d?:\d\d(:.*)?"
)
_NUMBER_IN_LABEL = re.compile(r"-?\d+(\.\d+)?")


def is_step_name(name: Hashable) -> bool:
    """Say whether this is a usual name for the steps of a series, such as "time" or "t"."""
    return _matches_name(_STEP_NAME, name)


def is_time_name(name: Hashable) -> bool:
    """Say whether this is a usual name for steps, or a calendar word such as "day"."""
    return is_step_name(name) or _matches_name(_CALENDAR_NAME, name)


def is_series_name(name: Hashable) -> bool:
    """Say whether this is a usual name for the axis that counts series, such as "case"."""
    return _matches_name(_SERIES_NAME, name)


def is_channel_name(name: Hashable) -> bool:
    """Say whether this is a usual name for the axis of channels, such as "feature"."""
    return _matches_name(_CHANNEL_NAME, name)


def _matches_name(pattern: re.Pattern[str], name: Hashable) -> bool:
    """Match a name in upper or lower case, singular or plural, with or without "n_"."""
    word = str(name).lower().replace(" ", "_").removeprefix("n_")
    return bool(pattern.fullmatch(word) or pattern.fullmatch(word.removesuffix("s")))


def are_times(labels: pd.Index) -> bool:
    """Say whether labels are dates, durations or times of day, in any dtype or as text."""
    return (
        _are_dates_or_durations(labels)
        or isinstance(_first_label(labels), datetime.time)
        or _first_and_last_match(_OTHER_DATE_OR_TIME, labels)
    )


def may_be_steps(labels: pd.Index) -> bool:
    """Say whether labels are times or are numbered, as 0, 1, 2 and "h0", "h1", "h2" are."""
    if (
        is_numeric_dtype(labels.dtype)
        or are_times(labels)
        or _first_and_last_match(_MONTH_OR_DAY, labels)
    ):
        return True
    without_numbers = {_NUMBER_IN_LABEL.sub("#", str(label)) for label in labels}
    return len(without_numbers) == 1 and "#" in without_numbers.pop()


def check_time_order(labels: pd.Index, name: str, sort_with: str = "sort_index()") -> None:
    """Refuse dates or numbers that decrease anywhere.

    Other labels are not checked. Times of day, for example, start again at midnight.
    """
    if _first_and_last_match(_ISO_DATE, labels):
        labels = pd.to_datetime(labels, format="ISO8601", utc=True, errors="coerce")
    elif not (is_numeric_dtype(labels.dtype) or _are_dates_or_durations(labels)):
        return
    if not labels.is_monotonic_increasing:
        raise ValueError(
            f"The time index of {name} is not in increasing order, or has missing values. "
            f"The recursion runs forward in time, so sort it with {sort_with}."
        )


def _are_dates_or_durations(labels: pd.Index) -> bool:
    first = _first_label(labels)
    return (
        isinstance(first, datetime.date | datetime.timedelta | pd.Period)
        or hasattr(first, "calendar")  # cftime's dates, which climate data uses
        or _first_and_last_match(_ISO_DATE, labels)
    )


def _first_label(labels: pd.Index) -> Any:
    if len(labels) == 0:
        return None
    label = labels[0]
    return label.left if isinstance(label, pd.Interval) else label


def _first_and_last_match(pattern: re.Pattern[str], labels: pd.Index) -> bool:
    if len(labels) == 0:
        return False
    ends = (labels[0], labels[-1])
    return all(isinstance(label, str) and pattern.fullmatch(label) for label in ends)


@np.errstate(all="ignore")
def warn_if_time_is_second(container: Container) -> None:
    """Warn if (series, time, channels) seems to have been read as (series, channels, time).

    A spectrogram or dense EEG can have more channels than steps too, so the values decide.
    """
    shape = container.shape or ()
    if len(shape) != 3 or container.lazy or shape[2] < 2 or shape[1] < max(2 * shape[2], 32):
        return
    count = min(max(2**17 // (shape[1] * shape[2]), 4), 32, shape[0])
    X = container.take(np.arange(count) * shape[0] // count).padded()[:, :2048].astype(float)
    X = X[:, np.isfinite(X).all(axis=(0, 2))]
    if X.shape[1] < 2:
        return
    # These are near 0 along a smooth curve, and near 1 if the order means nothing.
    rough_second, rough_last = (
        np.median(np.sum(np.diff(X, axis=axis) ** 2, (1, 2)) / X.var(axis, ddof=1).sum(1))
        / (2 * (X.shape[axis] - 1))
        for axis in (1, 2)
    )
    # How much of the ranking of its values every series owes to their place on each axis.
    ranks = rankdata(X.reshape(count, -1), axis=1).reshape(X.shape)
    by_second, by_last = (ranks.mean((0, other)).var() / ranks.var() for other in (2, 1))
    if by_second > max(by_last, 0.1):  # as the frequencies of a spectrogram do
        return
    sds = X.std(axis=1)
    is_signal = X.min() < 0 and abs(X.mean()) < 0.3 * X.std()
    has_unlike_levels = by_last > 0.1 and rough_last > 0.6
    has_unlike_scales = is_signal and np.median(sds.max(axis=1) / sds.min(axis=1)) > 3
    is_smoother = rough_second < rough_last / 2 and (is_signal or by_last > 2 * by_second)
    if has_unlike_levels or (shape[2] <= 12 and (is_smoother or has_unlike_scales)):
        warnings.warn(
            f"X is read as {shape[1]} channels of {shape[2]} steps, but its values look like "
            f"{shape[1]} steps of {shape[2]} channels. If so, pass time_axis=1, or transpose X "
            "if your model needs time last. If time is the last axis, pass time_axis=-1.",
            stacklevel=4,
        )


def table_time_axis(index: pd.Index, columns: pd.Index, collection: bool) -> int:
    """Return the time axis of a flat table for which the caller gave none.

    In a ``collection`` each row has a target, so the rows are series even if they have dates.
    """
    if collection or are_times(columns) or is_time_name(columns.name):
        return -1
    if are_times(index) or is_time_name(index.name):
        if not index.is_unique:
            _refuse_ambiguous("Its rows are labelled by times, but some of these repeat")
        check_columns_are_not_steps(columns)
        return 0
    for column in columns:
        if str(column).lower() in ("time", "timestamp", "date", "datetime"):
            _refuse_ambiguous(
                f"Its column {column!r} is named like a time, but is not its index. If it "
                f"holds the time of each step, {_to_index(column)}"
            )
    return -1


def warn_of_time_channels(container: Container, declared: Sequence[Any]) -> None:
    """Warn of a channel that holds the time of each step, which copies would scramble."""
    for position, name in enumerate(container.channels or []):
        # "steps" can be a count of footsteps.
        is_time = is_time_name(name) and str(name).lower() != "steps"
        if not is_time or name in declared or position in declared:
            continue
        values = container.take(np.arange(1)).padded()[0, position]
        labels = container.decode(position, values[~np.isnan(values)])
        rises = np.diff(pd.factorize(labels)[0] if labels.dtype == object else labels)
        if len(rises) > 1 and rises.min() >= 0 and np.mean(rises > 0) > 0.9:
            warnings.warn(
                f"The column {name!r} of X seems to hold the time of each step, but it would "
                f"be augmented like any other channel. Drop it, or {_to_index(name)}.",
                stacklevel=4,
            )


def _to_index(column: Any) -> str:
    return (
        f"move it to the index with set_index({column!r}). Read text as dates with "
        "parse_dates; in polars and pyarrow, a column of dates needs no index"
    )


def check_columns_are_not_steps(columns: pd.Index) -> None:
    """Refuse to guess the time axis of a table with dated rows, if its columns are numbered."""
    if len(columns) > 1 and may_be_steps(columns):
        _refuse_ambiguous(
            "Its rows are labelled by times, but its columns are numbered like steps"
        )


def check_one_variable(columns: pd.Index) -> None:
    """Refuse a MultiIndex of columns that puts the steps of several variables in one row."""
    levels = [columns.unique(level) for level in range(columns.nlevels)]
    varying = [level for level in levels if len(level) > 1]
    not_times = [
        level for level in varying if not (is_time_name(level.name) or are_times(level))
    ]
    if len(varying) < 2 or not not_times:
        return
    message = (
        f"The columns of X are a MultiIndex, whose level {list(not_times[0][:4])} may name "
        "different variables, but each row is read as one series. To make a panel, move the "
        "level of time into the index: X.stack() does that for the last level. If each row "
        "really is one series, flatten the columns."
    )
    if not all(is_numeric_dtype(level.dtype) for level in not_times):
        raise ValueError(message)
    # Levels of numbers can also be days and hours, which do form one series. So only warn.
    warnings.warn(message, stacklevel=2)


def _refuse_ambiguous(reason: str) -> NoReturn:
    raise ValueError(
        f"The time axis of X is ambiguous. {reason}. Pass time_axis=0 if each row is a "
        "time step of one recording, or time_axis=-1 if each row is a series."
    )


def find_time_dim(
    array: Any, time_axis: int | None, collection: bool, name: str, default: int = -1
) -> Hashable:
    """Return the time dimension of an xarray DataArray, and check that it is in order.

    If several dimensions could be time and nothing favours one, ``default`` chooses the
    first (0) or the last (-1) of them.
    """
    if time_axis is None:
        dim = _infer_time_dim(array, collection, name, default)
    else:
        dim = array.dims[check_time_axis(time_axis, array.ndim)]
    coordinate = _time_coordinate(array, dim)
    if coordinate is not None:
        check_time_order(array[coordinate].to_index(), name, f"sortby({coordinate!r})")
    elif dim in array.indexes and is_step_name(dim):
        check_time_order(array.indexes[dim], name, f"sortby({dim!r})")
    return dim


def _infer_time_dim(array: Any, collection: bool, name: str, default: int) -> Hashable:
    dims = array.dims
    if len(dims) == 1:
        return dims[0]

    # A dimension is "possible" unless its name or labels say that it is something else.
    # It is "likely" if its name or a coordinate says that it is time.
    others = [dim for dim in dims if not (is_series_name(dim) or is_channel_name(dim))]
    likely = [dim for dim in others if _is_marked_as_time(array, dim)]
    possible = [
        dim
        for dim in others
        if dim in likely or dim not in array.indexes or may_be_steps(array.indexes[dim])
    ]

    # In a collection the first dimension counts the series, and dates along it are the dates
    # of whole series. The exceptions are when the names clearly say otherwise.
    first_counts_series = collection and not any(map(is_series_name, dims[1:]))
    first_is_clearly_time = likely == [dims[0]] and is_step_name(dims[0])
    if first_counts_series and not first_is_clearly_time:
        if len(dims) == 2:
            return dims[1]
        if possible != likely or len(possible) > 1:
            possible = [dim for dim in possible if dim != dims[0]]
            likely = [dim for dim in likely if dim != dims[0]]

    if len(likely) > 1:  # as in ("day", "step"), where the days label whole series
        likely = [dim for dim in likely if is_step_name(dim)] or likely
    choices = likely or possible
    if len(choices) == 1:
        return choices[0]
    if choices and not likely:
        has_default_names = all(str(dim).startswith("dim_") for dim in choices)
        if default == -1 and not has_default_names:
            warnings.warn(
                f"None of the dimensions {dims} of {name} is named as time or has dates, so "
                f"{choices[default]!r} is taken as the time axis. Rename the right dimension "
                "to 'time', or pass time_axis.",
                stacklevel=2,
            )
        return choices[default]
    reason = (
        f"Each of {tuple(likely)} may be time" if likely else "None of them looks like time"
    )
    raise ValueError(
        f"The time axis of {name} is ambiguous: it has the dimensions {dims}. {reason}. "
        "Name exactly one of them 'time', or pass its position as time_axis."
    )


def warn_if_rows_may_be_series(array: Any, time_dim: Hashable) -> None:
    """Warn if the first dimension was taken as time only because no other looks like time."""
    if array.ndim > 1 and time_dim == array.dims[0] and not _is_marked_as_time(array, time_dim):
        warnings.warn(
            f"X has the dimensions {array.dims}, and {time_dim!r} is taken as the time axis. "
            "Pass time_axis=0 to confirm that, or time_axis=-1 if it is the instance axis.",
            stacklevel=2,
        )


def order_dims(
    dims: Sequence[Hashable], time_dim: Hashable, collection: bool
) -> tuple[Any, ...]:
    """Order dimensions like the axes of a plain array: the one that counts series is first."""
    others = [dim for dim in dims if dim != time_dim]
    if not others:
        return tuple(dims)
    if len(others) == 1:
        (other,) = others
        time_is_first = dims[0] == time_dim
        if is_channel_name(other):
            counts_series = collection and not time_is_first and other != VARIABLES_DIM
        else:
            counts_series = collection or is_series_name(other) or not time_is_first
        return (other, time_dim) if counts_series else (time_dim, other)
    # Prefer a name like "case", then any name that is not like "channel".
    series_dim = max(others, key=lambda dim: is_series_name(dim) - is_channel_name(dim))
    return (series_dim, *(dim for dim in dims if dim != series_dim))


def _is_marked_as_time(array: Any, dim: Hashable) -> bool:
    return is_time_name(dim) or _time_coordinate(array, dim) is not None


def _time_coordinate(array: Any, dim: Hashable) -> Any:
    """Return the name of a coordinate that holds times along ``dim``, or None."""
    own_coordinate_first = sorted(array.coords, key=lambda key: key != dim)
    for key in own_coordinate_first:
        if array[key].dims == (dim,) and are_times(array[key].to_index()):
            return key
    return None
