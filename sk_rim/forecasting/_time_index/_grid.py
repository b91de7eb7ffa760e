"""The regular grid that a time index lies on: its step, its times and its season.

Where an argument is one time, such as ``start``, it is passed as an index of length one. That
keeps its dtype, time zone and name.
"""

from typing import Any, TypeAlias

import numpy as np
import pandas as pd
from pandas import offsets
from pandas.tseries.frequencies import to_offset

#: The distance between neighbouring times of a grid. For a DatetimeIndex it is an offset.
#: For any other index it is a difference between the numbers that ``as_integers`` gives.
Step: TypeAlias = offsets.BaseOffset | int

DAY = pd.Timedelta(days=1)
# The keys are pandas' names of frequencies.
_STEPS_PER_SEASON = {
    **dict.fromkeys(["MS", "ME", "BMS", "BME", "CBMS", "CBME", "WOM", "LWOM"], 12),  # months
    **dict.fromkeys(["QS", "QE", "BQS", "BQE"], 4),  # quarters
    **dict.fromkeys(["SMS", "SME"], 24),  # half months
    "W": 52,
    "D": 7,
    "B": 5,
}
# Months and business days differ in length, so their mean is taken over this many.
_STEPS_TO_AVERAGE = 20


def grid_positions(index: pd.Index, step: Step) -> np.ndarray | None:
    """Count the steps from the first time to each time. Return None if one is off the grid."""
    if not isinstance(index, pd.DatetimeIndex):
        numbers = as_integers(index)
        positions, remainders = np.divmod(numbers - numbers[0], step)
        is_off_grid = remainders != 0
    elif _is_fixed_duration(step):
        positions, remainders = map(np.asarray, divmod(index - index[0], pd.Timedelta(step)))
        is_off_grid = remainders.astype(bool)
    else:
        positions = times_until(index[:1], step, index[-1:]).get_indexer(index)
        is_off_grid = positions < 0
    return None if is_off_grid.any() else positions


def times_at(start: pd.Index, step: Step, positions: np.ndarray) -> pd.Index:
    """Return the times at increasing ``positions`` of the grid that begins at ``start``."""
    if isinstance(start, pd.DatetimeIndex):
        grid_length = positions[-1] + 1
        if grid_length == len(positions):
            return _date_range(start, step, periods=grid_length)
        if _is_fixed_duration(step):
            return start.repeat(len(positions)) + positions * pd.Timedelta(step)
        return _date_range(start, step, periods=grid_length)[positions]
    numbers = as_integers(start)[0] + step * positions
    if isinstance(start, pd.PeriodIndex):
        return pd.PeriodIndex.from_ordinals(numbers, freq=start.freq, name=start.name)
    times = pd.Index(numbers, name=start.name)
    return times.astype(start.dtype) if isinstance(start, pd.TimedeltaIndex) else times


def times_until(start: pd.Index, step: Step, end: pd.Index) -> pd.Index:
    """Return the times of a grid from ``start`` up to and including ``end``."""
    if isinstance(start, pd.DatetimeIndex):
        if end.tz:
            end = end.tz_convert(start.tz)
        return _date_range(start, step, end=end[0])
    return times_at(start, step, np.arange(steps_until(start, step, end) + 1))


def steps_until(start: pd.Index, step: Step, end: pd.Index) -> int:
    """Count the steps between two times, without listing them.

    The count is approximate if the steps differ in length, as months do.
    """
    if isinstance(start, pd.DatetimeIndex):
        first = start[0].tz_localize(None)
        stretch = first + step * _STEPS_TO_AVERAGE - first
        return int(_STEPS_TO_AVERAGE * ((end[0] - start[0]) / stretch))
    if isinstance(start, pd.TimedeltaIndex):
        end = end.as_unit(start.unit)
    return (int(as_integers(end)[0]) - int(as_integers(start)[0])) // step


def steps_per_season(index: pd.Index, step: Step | None) -> int | None:
    """Return the length of the season that a step suggests, or None if it suggests none.

    The season is a day for steps shorter than a day, a week for steps of days, and else a year.
    """
    offset = _as_offset(index, step)
    if offset is None:
        return None
    count = 0.0
    if type(offset) is pd.DateOffset:
        if set(offset.kwds) - {"day"} == {"months"}:
            count = 12 / offset.n / offset.months
    elif (frequency := offset.rule_code.split("-")[0]) in _STEPS_PER_SEASON:
        count = _STEPS_PER_SEASON[frequency] / offset.n
    elif _is_fixed_duration(offset):
        count = DAY / pd.Timedelta(offset)
    return int(count) if count > 1 and count == int(count) else None


def steps_per_day(index: pd.Index, step: Step | None) -> int:
    """Count the steps in a day, or return 0 if they do not fall at the same times each day."""
    if isinstance(index, pd.TimedeltaIndex):
        return 0
    offset = _as_offset(index, step)
    if isinstance(offset, offsets.Day | offsets.BusinessDay):
        return 1 if offset.n == 1 else 0
    if _is_fixed_duration(offset) and not DAY % pd.Timedelta(offset):
        return DAY // pd.Timedelta(offset)
    return 0


def duration_as_step(duration: pd.Timedelta) -> offsets.BaseOffset:
    """Return a duration as a step. Whole days become calendar days, of 23 to 25 hours."""
    return to_offset(duration) if duration % DAY else offsets.Day(duration.days)


def as_integers(index: pd.Index) -> np.ndarray:
    """Return times as whole numbers of their own unit, such as nanoseconds or months."""
    return index.asi8 if hasattr(index, "asi8") else index.to_numpy(np.int64)


def local_times(times: pd.Index) -> pd.DatetimeIndex:
    """Return dates or periods as the local clock shows them, with no time zone."""
    if isinstance(times, pd.PeriodIndex):
        return times.to_timestamp()
    return times.tz_localize(None)


def _is_fixed_duration(step: Step | None) -> bool:
    # Before pandas 3, Day is a Tick too. But a day's length varies when the clocks change.
    return isinstance(step, offsets.Tick) and not isinstance(step, offsets.Day)


def _as_offset(index: pd.Index, step: Step | None) -> offsets.BaseOffset | None:
    """Return the step as a pandas offset, or None if the index holds plain numbers."""
    if step is None or isinstance(index, pd.DatetimeIndex):
        return step
    if isinstance(index, pd.TimedeltaIndex):
        return duration_as_step(pd.Timedelta(step, index.unit))
    if isinstance(index, pd.PeriodIndex):
        return index.freq.base * step
    return None


def _date_range(start: pd.DatetimeIndex, step: Step, **extent: Any) -> pd.DatetimeIndex:
    """Call ``pd.date_range``, where ``extent`` is its ``periods`` or its ``end``."""
    if start.tz is not None and not _is_fixed_duration(step):
        # Calendar steps keep their local time of day. When the clocks change, that time may
        # occur twice or not at all, and pandas would raise an error. Take the first of the two
        # times, or the next time that exists.
        local_extent = {"end": extent["end"].tz_localize(None)} if "end" in extent else extent
        local = _date_range(start.tz_localize(None), step, **local_extent)
        if local.tz_localize(start.tz, ambiguous="NaT", nonexistent="NaT").hasnans:
            is_summer_time = np.ones(len(local), bool)
            return local.tz_localize(
                start.tz, ambiguous=is_summer_time, nonexistent="shift_forward"
            )
    return pd.date_range(start[0], freq=step, unit=start.unit, name=start.name, **extent)
