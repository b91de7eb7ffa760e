"""The regular grid that a time index lies on: its step, its times, and its season."""

from typing import Any, TypeAlias

import numpy as np
import pandas as pd
from pandas.tseries.frequencies import to_offset

#: An offset between timestamps, or a count of the ticks of any other index.
Step: TypeAlias = pd.offsets.BaseOffset | int

# An index that would be mostly holes is irregular, rather than regular with gaps.
_MOST_STEPS_PER_ROW = 10
_DAY = pd.Timedelta(days=1)
_STEPS_PER_SEASON = {
    **dict.fromkeys(["MS", "ME", "BMS", "BME", "CBMS", "CBME"], 12),
    **dict.fromkeys(["QS", "QE", "BQS", "BQE"], 4),
    **dict.fromkeys(["SMS", "SME"], 24),
    "W": 52,
    "D": 7,
    "B": 5,
}


def find_grid(index: pd.Index, likely: Step | None = None) -> tuple[Step | None, pd.Index]:
    """Return the step of a sorted, unique index, and every time from its first to its last.

    An irregular index has no step, and is its own grid. ``likely`` is the step of
    related data, for an index that is too short or too sparse to show its own.
    """
    if isinstance(index, pd.DatetimeIndex):
        return _find_calendar(index, likely)
    if isinstance(index, pd.RangeIndex) and len(index) > 1:
        return index.step, index
    is_temporal = isinstance(index, pd.PeriodIndex | pd.TimedeltaIndex)
    if not (len(index) and (is_temporal or index.dtype.kind in "iu")):
        return None, index
    ticks = _ticks(index)
    step = int(np.gcd.reduce(np.diff(ticks))) or likely or 1
    count = int(ticks[-1] - ticks[0]) // step + 1
    if count > _MOST_STEPS_PER_ROW * len(index):
        return None, index
    return step, index if count == len(index) else times_from(index[:1], step, count)


def times_from(start: pd.Index, step: Step, count: int) -> pd.Index:
    """Return ``count`` times of a grid, beginning with the one time in ``start``."""
    if isinstance(start, pd.DatetimeIndex):
        return _date_range(start, step, periods=count)
    ticks = _ticks(start)[0] + step * np.arange(count)
    if isinstance(start, pd.PeriodIndex):
        return pd.PeriodIndex.from_ordinals(ticks, freq=start.freq, name=start.name)
    times = pd.Index(ticks, name=start.name)
    return times.astype(start.dtype) if isinstance(start, pd.TimedeltaIndex) else times


def times_until(start: pd.Index, step: Step, end: pd.Index) -> pd.Index:
    """Return the times of a grid from the one in ``start``, as far as the one in ``end``."""
    if isinstance(start, pd.DatetimeIndex):
        return _date_range(start, step, end=end.tz_convert(start.tz)[0] if end.tz else end[0])
    if isinstance(start, pd.TimedeltaIndex):
        end = end.as_unit(start.unit)
    return times_from(start, step, int(_ticks(end)[0] - _ticks(start)[0]) // step + 1)


def steps_per_season(index: pd.Index, step: Step | None) -> int | None:
    """Return the steps in a year; in a week, for days; and in a day, for less."""
    offset = _as_offset(index, step)
    if offset is None:
        return None
    if type(offset) is pd.DateOffset:
        count = 12 / offset.n / offset.months if list(offset.kwds) == ["months"] else 0
    elif (kind := offset.rule_code.split("-")[0]) in _STEPS_PER_SEASON:
        count = _STEPS_PER_SEASON[kind] / offset.n
    elif isinstance(offset, pd.offsets.Tick):
        count = _DAY / pd.Timedelta(offset)
    else:
        return None
    return int(count) if count > 1 and count == int(count) else None


def divides_a_day(index: pd.Index, step: Step | None) -> bool:
    """Say if the grid falls on the same times of every day, or of every weekday."""
    offset = _as_offset(index, step)
    if offset is None or isinstance(index, pd.TimedeltaIndex):
        return False
    if isinstance(offset, pd.offsets.Day | pd.offsets.BusinessDay):
        return offset.n == 1
    return isinstance(offset, pd.offsets.Tick) and not _DAY % pd.Timedelta(offset)


def _as_offset(index: pd.Index, step: Step | None) -> pd.offsets.BaseOffset | None:
    if step is None or isinstance(index, pd.DatetimeIndex):
        return step
    if isinstance(index, pd.PeriodIndex):
        return index.freq.base * step
    if isinstance(index, pd.TimedeltaIndex):
        return _offset_of(pd.Timedelta(step, index.unit))
    return None


def _offset_of(length: pd.Timedelta) -> pd.offsets.BaseOffset:
    return to_offset(length) if length % _DAY else pd.offsets.Day(length.days)


def _ticks(index: pd.Index) -> np.ndarray:
    return index.asi8 if hasattr(index, "asi8") else index.to_numpy(np.int64)


def _date_range(start: pd.DatetimeIndex, step: Step, **extent: Any) -> pd.DatetimeIndex:
    is_duration = isinstance(step, pd.offsets.Tick) and not isinstance(step, pd.offsets.Day)
    if start.tz is not None and not is_duration:
        # Days follow the wall clock, which may skip or repeat the very time that they fall on.
        bare = {"end": extent["end"].tz_localize(None)} if "end" in extent else extent
        wall = _date_range(start.tz_localize(None), step, **bare)
        if wall.tz_localize(start.tz, "NaT", "NaT").hasnans:
            return wall.tz_localize(start.tz, np.ones(len(wall), bool), "shift_forward")
    return pd.date_range(start[0], freq=step, unit=start.unit, name=start.name, **extent)


def _inferred(index: pd.DatetimeIndex) -> Step | None:
    return index.freq or pd.DatetimeIndex(index, freq="infer").freq


def _find_calendar(
    index: pd.DatetimeIndex, likely: Step | None
) -> tuple[Step | None, pd.Index]:
    """Find the coarsest regular calendar that holds every time of the index."""
    if index.freq is not None or not len(index):
        return index.freq, index
    if likely is not None and index.equals(_date_range(index[:1], likely, periods=len(index))):
        return likely, index
    if (step := _inferred(index)) is not None:
        return step, index
    fitting = []
    for step in [*_guess_steps(index), *([] if likely is None else [likely])]:
        first = index[0].tz_localize(None)
        first += step  # an anchored step is whole only from one of its own times
        if (index[-1] - index[0]) / (first + step - first) <= _MOST_STEPS_PER_ROW * len(index):
            grid = times_until(index[:1], step, index[-1:])
            if index.isin(grid).all():
                fitting.append((step, grid))
    return min(fitting, key=lambda found: len(found[1]), default=(None, index))


def _guess_steps(index: pd.DatetimeIndex) -> list[Step]:
    if len(index) < 3:
        return []
    starts = np.unique(np.linspace(0, len(index) - 3, 20).astype(int))
    guesses = {_inferred(index[start : start + 3]) for start in starts} - {None}
    wall = index.tz_localize(None)
    shortest = [
        pd.Timedelta(int(np.gcd.reduce(np.diff(times.asi8))), index.unit)
        for times in (wall, index)
    ]
    preferred = [_offset_of(shortest[0])] if shortest[0] else []
    if (wall.day == wall.day[0]).all():
        months = int(np.gcd.reduce(np.diff(wall.year * 12 + wall.month)))
        guesses |= {pd.DateOffset(months=months)} if months else set()
    if pd.offsets.Day() in [*guesses, *preferred]:
        guesses.add(pd.offsets.BDay())
    guesses |= {pd.offsets.SemiMonthBegin(), pd.offsets.SemiMonthEnd()}  # never inferred
    # Among grids of one length the first wins, so named frequencies come first.
    named = sorted(guesses, key=lambda step: (type(step) is pd.DateOffset, str(step)))
    return [*named, *preferred, to_offset(shortest[1])]
