"""The regular grid that a time index lies on: its step, its times, and its season."""

from typing import Any, TypeAlias

import numpy as np
import pandas as pd
from pandas import offsets
from pandas.tseries.frequencies import to_offset

#: An offset between timestamps, or a count of the ticks of any other index.
Step: TypeAlias = offsets.BaseOffset | int

DAY = pd.Timedelta(days=1)
_STEPS_PER_SEASON = {
    **dict.fromkeys(["MS", "ME", "BMS", "BME", "CBMS", "CBME", "WOM", "LWOM"], 12),
    **dict.fromkeys(["QS", "QE", "BQS", "BQE"], 4),
    **dict.fromkeys(["SMS", "SME"], 24),
    "W": 52,
    "D": 7,
    "B": 5,
}


def positions_on(index: pd.Index, step: Step) -> np.ndarray | None:
    """Count the steps from the first time to each; None if any time is off the grid."""
    if not isinstance(index, pd.DatetimeIndex):
        positions, rest = np.divmod(ticks(index) - ticks(index)[0], step)
    elif _is_duration(step):
        positions, rest = map(np.asarray, divmod(index - index[0], pd.Timedelta(step)))
    else:
        positions = times_until(index[:1], step, index[-1:]).get_indexer(index)
        rest = positions < 0
    return None if rest.any() else positions


def times_at(start: pd.Index, step: Step, positions: np.ndarray) -> pd.Index:
    """Return the times at increasing positions of the grid that begins at ``start``."""
    if isinstance(start, pd.DatetimeIndex):
        if (count := positions[-1] + 1) == len(positions):
            return _date_range(start, step, periods=count)
        if not _is_duration(step):
            return _date_range(start, step, periods=count)[positions]
        return start.repeat(len(positions)) + positions * pd.Timedelta(step)
    counted = ticks(start)[0] + step * positions
    if isinstance(start, pd.PeriodIndex):
        return pd.PeriodIndex.from_ordinals(counted, freq=start.freq, name=start.name)
    times = pd.Index(counted, name=start.name)
    return times.astype(start.dtype) if isinstance(start, pd.TimedeltaIndex) else times


def times_until(start: pd.Index, step: Step, end: pd.Index) -> pd.Index:
    """Return the times of a grid from the one in ``start``, as far as the one in ``end``."""
    if isinstance(start, pd.DatetimeIndex):
        return _date_range(start, step, end=end.tz_convert(start.tz)[0] if end.tz else end[0])
    return times_at(start, step, np.arange(steps_until(start, step, end) + 1))


def steps_until(start: pd.Index, step: Step, end: pd.Index) -> int:
    """Count the steps between two times without listing them; roughly, for a calendar."""
    if isinstance(start, pd.DatetimeIndex):
        first = start[0].tz_localize(None)
        return int(20 * ((end[0] - start[0]) / (first + step * 20 - first)))
    end = end.as_unit(start.unit) if isinstance(start, pd.TimedeltaIndex) else end
    return (int(ticks(end)[0]) - int(ticks(start)[0])) // step


def steps_per_season(index: pd.Index, step: Step | None) -> int | None:
    """Return the steps in a year; in a week, for days; and in a day, for less."""
    if (offset := _as_offset(index, step)) is None:
        return None
    if type(offset) is pd.DateOffset:
        count = 12 / offset.n / offset.months if {*offset.kwds} - {"day"} == {"months"} else 0
    elif (kind := offset.rule_code.split("-")[0]) in _STEPS_PER_SEASON:
        count = _STEPS_PER_SEASON[kind] / offset.n
    else:
        count = DAY / pd.Timedelta(offset) if _is_duration(offset) else 0
    return int(count) if count > 1 and count == int(count) else None


def steps_per_day(index: pd.Index, step: Step | None) -> int:
    """Count the steps of a grid that falls on the same times of every day; else 0."""
    offset = None if isinstance(index, pd.TimedeltaIndex) else _as_offset(index, step)
    if isinstance(offset, offsets.Day | offsets.BusinessDay):
        return int(offset.n == 1)
    divides = _is_duration(offset) and not DAY % pd.Timedelta(offset)
    return DAY // pd.Timedelta(offset) if divides else 0


def offset_of(length: pd.Timedelta) -> offsets.BaseOffset:
    """Return a length as a step. Whole days follow the wall clock."""
    return to_offset(length) if length % DAY else offsets.Day(length.days)


def ticks(index: pd.Index) -> np.ndarray:
    """Return times as whole numbers of their own unit."""
    return index.asi8 if hasattr(index, "asi8") else index.to_numpy(np.int64)


def _is_duration(step: Step | None) -> bool:
    return isinstance(step, offsets.Tick) and not isinstance(step, offsets.Day)


def _as_offset(index: pd.Index, step: Step | None) -> offsets.BaseOffset | None:
    if step is None or isinstance(index, pd.DatetimeIndex):
        return step
    if isinstance(index, pd.TimedeltaIndex):
        return offset_of(pd.Timedelta(step, index.unit))
    return index.freq.base * step if isinstance(index, pd.PeriodIndex) else None


def _date_range(start: pd.DatetimeIndex, step: Step, **extent: Any) -> pd.DatetimeIndex:
    if start.tz is not None and not _is_duration(step):
        # Days follow the wall clock, which may skip or repeat the very time that they fall on.
        bare = {"end": extent["end"].tz_localize(None)} if "end" in extent else extent
        wall = _date_range(start.tz_localize(None), step, **bare)
        if wall.tz_localize(start.tz, "NaT", "NaT").hasnans:
            return wall.tz_localize(start.tz, np.ones(len(wall), bool), "shift_forward")
    return pd.date_range(start[0], freq=step, unit=start.unit, name=start.name, **extent)
