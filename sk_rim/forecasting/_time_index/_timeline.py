"""Which times are the steps of one history, and which come after it."""

import warnings
from functools import cached_property
from typing import Literal, TypeAlias

import numpy as np
import pandas as pd

from sk_rim.forecasting._time_index._grid import (
    Step,
    divides_a_day,
    find_grid,
    steps_per_season,
    times_from,
    times_until,
)

#: What a time that the index skips is: a step without a value, or no step. With
#: "holidays" it is no step, unless it is part of a break too long for a holiday.
Reading: TypeAlias = Literal["missing", "closed", "holidays"]

SAY_CLOSED = 'If those are weekends, nights or holidays, pass skipped="closed".'
_DAY = pd.Timedelta(days=1)
_WEEK = 7 * _DAY
_LONGEST_HOLIDAY = 11 * _DAY
_MOST_HOLIDAYS = 0.15


class Timeline:
    """A sorted, unique index, placed on the regular grid that it follows."""

    def __init__(self, index: pd.Index, reading: Reading, likely: Step | None = None) -> None:
        self.index, self.reading = index, reading
        self.step, self._grid = find_grid(index, likely)
        # An irregular index goes on as related data does, or else tick by tick.
        one_tick = None if isinstance(index, pd.DatetimeIndex) else 1
        self._next_step = self.step or likely or one_tick
        self.skips = len(self._grid) > len(index)
        self._row_places = (
            self._grid.get_indexer(index) if self.skips else np.arange(len(index))
        )

    @cached_property
    def places(self) -> np.ndarray:
        """The place of each step on the grid."""
        if not self.skips or self.reading == "closed":
            return self._row_places
        every = np.arange(len(self._grid))
        if self.reading == "missing" or not self._weekly:
            return every
        is_outage = np.append(np.diff(_local_times(self.index)) > _LONGEST_HOLIDAY, False)
        in_outage = is_outage[np.searchsorted(self._row_places, every, "right") - 1]
        return np.union1d(self._row_places, every[in_outage & self._is_open(self._grid)])

    @cached_property
    def rows(self) -> np.ndarray:
        """The step that each row of the index is."""
        return np.searchsorted(self.places, self._row_places)

    @property
    def has_gaps(self) -> bool:
        """Whether some step has no row."""
        return len(self.places) > len(self.index)

    @cached_property
    def times(self) -> pd.Index:
        """The time of each step."""
        return self._grid[self.places] if self.has_gaps else self.index

    @cached_property
    def keeps_business_hours(self) -> bool:
        """Whether the index always skips some days or hours, and seldom any other."""
        if not (self.skips and self._weekly):
            return False
        held, grid = _local_times(self.index), _local_times(self._grid)
        span = held[-1] - held[0]
        rests_days = span >= 3 * _WEEK and held.day_of_week.nunique() < 7
        rests_hours = span >= 4 * _DAY and _hour(held).nunique() < _hour(grid).nunique()
        n_open = self._is_open(self._grid).sum()
        return (rests_days or rests_hours) and len(held) >= (1 - _MOST_HOLIDAYS) * n_open

    @cached_property
    def season(self) -> int | None:
        """The number of grid places in the season that the frequency suggests."""
        return steps_per_season(self.index, self.step)

    def season_places(self, sp: int) -> np.ndarray:
        """Return where each step stands when seasons of ``sp`` places are counted off.

        A holiday keeps its place in a season of the calendar, so Mondays meet Mondays.
        """
        if self.skips and self.season and sp % self.season == 0:
            return self.places
        return np.arange(len(self.places))

    def next_times(self, count: int, listed: pd.Index | None = None) -> pd.Index:
        """Return the ``count`` steps after the last; ``listed`` ones are known to be steps."""
        if self._is_listed_only and listed is not None and len(listed) >= count:
            return listed[:count]
        step = self._require_next_step()
        reach = count
        while True:
            times = self._without_closures(times_from(self.index[-1:], step, reach + 1), listed)
            if len(times) >= count:
                return times[:count]
            reach *= 2

    def times_until(self, asked: pd.Index, listed: pd.Index | None = None) -> pd.Index:
        """Return the steps after the last, up to the end of ``asked``, which must be steps."""
        known = asked if listed is None else asked.union(listed[listed < asked[-1]])
        if self._is_listed_only:
            return known
        grid = times_until(self.index[-1:], self._require_next_step(), asked[-1:])
        times = self._without_closures(grid, known)
        if listed is None and self.reading != "missing":
            times = _unless_sparse(times, self._without_closures(grid, None), asked)
        if len(strays := asked[~asked.isin(times)]):
            raise ValueError(
                f"fh asks for {strays[0]}, which is not a step of y: after {self.index[-1]} "
                f"comes {self.next_times(1)[0]}. Ask for times that continue the index."
            )
        return times

    @property
    def _is_listed_only(self) -> bool:
        return self.step is None and self.reading != "missing"

    def _require_next_step(self) -> Step:
        if self._next_step is None:
            raise ValueError(
                "The index of y has no regular step, so the times of the forecasts are "
                'unknown. Resample it, or pass skipped="closed" and list each time in fh.'
            )
        return self._next_step

    def _without_closures(self, grid: pd.Index, listed: pd.Index | None) -> pd.Index:
        """Keep the steps of a grid that starts at the last time, and drop that time."""
        grid = grid[1:]
        if self.reading == "missing" or not len(grid):
            return grid
        if not (is_open := self._is_open(grid)).all():
            grid = grid[is_open]
        if listed is None or not len(grid):
            return grid if listed is None else listed[:0]
        # Coming holidays show only as short breaks between the times that are listed.
        run = listed.searchsorted(grid)
        unlisted = ~grid.isin(listed)
        is_short = np.bincount(run, unlisted)[run] <= self._longest_closure
        closed = unlisted & is_short & (run < len(listed))
        return grid[~closed] if closed.any() else grid

    @cached_property
    def _longest_closure(self) -> int:
        opened = np.cumsum(self._is_open(self._grid))[self.places]
        return int(np.diff(opened).max(initial=1)) - 1

    @cached_property
    def _weekly(self) -> bool:
        return divides_a_day(self.index, self.step)

    def _is_open(self, times: pd.Index) -> np.ndarray:
        """Say which times fall on a weekday and an hour that the history holds."""
        if not (self.skips and self._weekly):
            return np.ones(len(times), bool)
        held, asked = _local_times(self.index), _local_times(times)
        if held[-1] - held[0] >= _WEEK:
            return _hour_of_week(asked).isin(_hour_of_week(held))
        if held[-1] - held[0] >= _DAY:
            return _hour(asked).isin(_hour(held))
        return np.ones(len(times), bool)


def _unless_sparse(times: pd.Index, every_open: pd.Index, asked: pd.Index) -> pd.Index:
    """Take what a horizon skips for holidays only if it skips seldom."""
    skipped = every_open[~every_open.isin(asked)]
    if len(times) == len(every_open) or 3 * len(skipped) < len(every_open):
        return times
    if len(np.unique(asked.searchsorted(skipped))) > 1:
        return every_open
    warnings.warn(
        f"fh skips {skipped[0]}, which is taken to be a holiday. If it is not, list it in "
        "fh too, or give fh as numbers of steps.",
        stacklevel=2,
    )
    return times


def _local_times(times: pd.Index) -> pd.DatetimeIndex:
    return (
        times.to_timestamp() if isinstance(times, pd.PeriodIndex) else times.tz_localize(None)
    )


def _hour(times: pd.DatetimeIndex) -> pd.TimedeltaIndex:
    return times - times.normalize()


def _hour_of_week(times: pd.DatetimeIndex) -> pd.TimedeltaIndex:
    return _hour(times) + pd.to_timedelta(times.day_of_week, "D")
