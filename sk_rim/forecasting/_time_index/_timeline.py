"""Decide which times are the steps of one history, given the times that its index skips."""

from functools import cached_property
from typing import Literal, TypeAlias

import numpy as np
import pandas as pd

from sk_rim.forecasting._time_index._frequency import find_step, is_sparse
from sk_rim.forecasting._time_index._grid import (
    DAY,
    Step,
    local_times,
    steps_per_day,
    steps_per_season,
    times_at,
)

#: How to read a time that the index skips.
#:
#: - "missing": it is a step without a value.
#: - "closed": it is not a step.
#: - "holidays": it is closed, unless the break is too long for a holiday. Users cannot pass
#:   this; ``Histories.read`` chooses it for an index that follows a business calendar.
#: - "auto": it is missing, but forecasts keep any business hours that the history has.
SkippedAs: TypeAlias = Literal["missing", "closed", "holidays", "auto"]

CLOSED_ADVICE = 'If those are weekends, nights or holidays, pass skipped="closed".'

_WEEK = 7 * DAY
_LONGEST_HOLIDAY = 11 * DAY
# A business is closed for at most this fraction of its usual opening hours.
_MAX_HOLIDAY_FRACTION = 0.15
# Opening hours change, so only the end of a history says what comes next.
_RECENT_CYCLES = 13
_RECENT_STEPS = 40


class Timeline:
    """A sorted, unique index, placed on the regular grid that it follows.

    Three kinds of time are counted here. The *grid* holds every time at the index's frequency.
    The *steps* are the times of the grid that are not closed. The *rows* are the steps that the
    index holds; the other steps are gaps.

    ``span`` is the number of steps in a window and its targets. In a sparse index, longer gaps
    are shortened to ``span`` steps. That saves memory, and still no window can cross them.
    """

    def __init__(
        self,
        index: pd.Index,
        skipped_as: SkippedAs,
        span: int,
        related_step: Step | None = None,
    ) -> None:
        self.index = index
        self.skipped_as = skipped_as
        self.related_step = related_step
        self._span = span
        self.step, self.row_positions = find_step(index, related_step)
        self.skips_times = bool(self.row_positions[-1] >= len(index))
        self.is_sparse = is_sparse(self.row_positions)
        self.has_closures = skipped_as in ("closed", "holidays")

    @cached_property
    def opening_hours(self) -> "OpeningHours":
        """When the history usually has rows. One that skips no time is always open."""
        return OpeningHours(self.index, self.step if self.skips_times else None)

    @cached_property
    def positions(self) -> np.ndarray:
        """The position of each step on the grid."""
        rows = self.row_positions
        if not self.skips_times or self.skipped_as == "closed":
            return rows
        # Each row starts a run of steps: the row itself, and the gap that follows it.
        run_lengths = np.diff(rows, append=rows[-1] + 1)
        has_holidays = self.skipped_as == "holidays" and self.opening_hours.steps_per_day > 0
        if has_holidays:
            is_holiday = np.diff(local_times(self.index)) <= _LONGEST_HOLIDAY
            run_lengths[:-1][is_holiday] = 1
        if self.is_sparse:
            run_lengths = np.minimum(run_lengths, self._span + 1)
        run_starts = np.cumsum(run_lengths) - run_lengths
        positions = np.arange(run_lengths.sum()) + np.repeat(rows - run_starts, run_lengths)
        if has_holidays and not self.is_sparse:
            # Nights and weekends are closed even inside a long gap.
            is_open = self.opening_hours.is_open(self.times_at(positions))
            return np.union1d(rows, positions[is_open])
        return positions

    @cached_property
    def holiday_lengths(self) -> np.ndarray:
        """For each step, how many usually open times are skipped before the next step."""
        if not self.skips_times or self.is_sparse:
            return np.zeros(1, int)
        grid = self.times_at(np.arange(self.positions[-1] + 1))
        is_open = self.opening_hours.is_open(grid)
        is_open[self.positions] = True
        return np.diff(np.cumsum(is_open)[self.positions]) - 1

    @property
    def skips_erratically(self) -> bool:
        """Whether the latest steps skip usually open times too often for holidays."""
        recent = self.holiday_lengths[-_RECENT_STEPS:]
        return bool(np.count_nonzero(recent) > max(2, len(recent) / 5))

    @cached_property
    def row_steps(self) -> np.ndarray:
        """The number of the step at which each row of the index lies."""
        return np.searchsorted(self.positions, self.row_positions)

    @property
    def has_gaps(self) -> bool:
        """Whether some step has no row."""
        return len(self.positions) > len(self.index)

    @cached_property
    def times(self) -> pd.Index:
        """The time of each step."""
        return self.times_at(self.positions) if self.has_gaps else self.index

    def times_at(self, positions: np.ndarray) -> pd.Index:
        """Return the times at some positions of the grid.

        In an irregular index, the steps of a gap get the time of the row before the gap.
        """
        if self.step is None:
            return self.index[np.searchsorted(self.row_positions, positions, "right") - 1]
        return times_at(self.index[:1], self.step, positions)

    @cached_property
    def season_length(self) -> int | None:
        """The number of grid positions in the season that the frequency suggests."""
        return steps_per_season(self.index, self.step)

    def seasonal_positions(self, sp: int) -> np.ndarray:
        """Return a position for each step, such that ``sp`` positions make one season.

        If ``sp`` is a multiple of the calendar's season, closed times are counted too, and
        hours follow the local clock. So a Monday is blended with other Mondays, even after a
        holiday. With any other ``sp``, closed times are not counted.
        """
        follows_calendar = self.season_length is not None and sp % self.season_length == 0
        if self.has_closures and not follows_calendar:
            return np.arange(len(self.positions))
        advances = np.diff(self.positions)
        per_day = steps_per_day(self.index, self.step)
        if follows_calendar and per_day > 1 and getattr(self.index, "tz", None):
            utc_offsets = local_times(self.times) - self.times.tz_convert(None)
            advances += np.diff(utc_offsets // (DAY / per_day))
        # Adding or dropping whole seasons keeps each step's place in its season. Add one where
        # the clocks go back and repeat an hour. Drop them in the gaps of a sparse index, to
        # save memory. The limit keeps a huge sp from overflowing int64.
        within_one_season = (advances - 1) % min(sp, 2**62) + 1
        advances = np.where(self.is_sparse | (advances < 1), within_one_season, advances)
        return np.append(0, np.cumsum(advances))


class OpeningHours:
    """The times of the week, or the months of the year, at which a history usually has rows.

    The *cycle* is a week, or a day if the history is shorter than a week, or a year for monthly
    data. A *slot* is a place in the cycle, such as Monday at 9:00. Both are counted backwards
    from the last time of the history. Without a cycle, every time is open.
    """

    def __init__(self, index: pd.Index, step: Step | None) -> None:
        self._index = index
        self.steps_per_day = steps_per_day(index, step)
        # Both are durations for steps of a day or less, and numbers of months for monthly data.
        self._history_length = 0
        self._cycle = None
        if self.steps_per_day:
            self._history_length = self._time_before_end(index[:1])[0]
            if self._history_length >= _WEEK:
                self._cycle = _WEEK
            elif self._history_length >= DAY:
                self._cycle = DAY
        elif hasattr(index, "month") and steps_per_season(index, step) == 12:
            self._history_length = self._time_before_end(index[:1])[0]
            if self._history_length >= 23:  # Each month has then occurred twice.
                self._cycle = 12
        self._open_rates = self._count_open_rates() if self._cycle else pd.Series([1.0])

    def open_rate(self, times: pd.Index) -> np.ndarray:
        """Return the fraction of recent cycles with a row in the slot of each time.

        It is NaN for a slot that has no row anywhere in the history.
        """
        if self._cycle:
            slots = self._time_before_end(times) % self._cycle
        else:
            slots = np.zeros(len(times), int)
        return self._open_rates.reindex(slots).to_numpy()

    def is_open(self, times: pd.Index) -> np.ndarray:
        """Say which times had a row at least half as often as the most reliable slot."""
        return self.open_rate(times) >= self._open_rates.max() / 2

    def are_business_hours(self) -> bool:
        """Say whether the history is closed on fixed days or hours, and seldom otherwise."""
        if not (self.steps_per_day and self._cycle):
            return False
        open_slots = self._open_rates.index[self._open_rates >= self._open_rates.max() / 2]
        n_open_days = (local_times(self._index[-1:])[0] - open_slots).day_of_week.nunique()
        n_open_hours = (open_slots % DAY).nunique()
        # A pattern counts only if the history is long enough to repeat it.
        closes_on_some_days = self._history_length >= 3 * _WEEK and n_open_days < 7
        closes_at_night = self._history_length >= 4 * DAY and n_open_hours < self.steps_per_day
        if not (closes_on_some_days or closes_at_night):
            return False
        occurrences = np.asarray((self._history_length - open_slots) // self._cycle) + 1
        return len(self._index) >= (1 - _MAX_HOLIDAY_FRACTION) * np.sum(occurrences)

    def _count_open_rates(self) -> pd.Series:
        """Return the open rate of each slot, over the latest cycles that have any row."""
        cycles, slots = divmod(self._time_before_end(self._index), self._cycle)
        recent_cycles = np.unique(cycles)[:_RECENT_CYCLES]
        oldest_cycle = recent_cycles[-1]
        n_rows = pd.Series(cycles <= oldest_cycle, slots).groupby(level=0).sum()
        # If the history starts inside the oldest cycle, its earlier slots had one chance less.
        is_before_start = (cycles[0] == oldest_cycle) & (n_rows.index > slots[0])
        return n_rows / (len(recent_cycles) - is_before_start)

    def _time_before_end(self, times: pd.Index) -> pd.Index:
        """Return how long before the history's end each time is, as a duration or in months."""
        end = local_times(self._index[-1:])[0]
        times = local_times(times)
        if self.steps_per_day:
            return end - times
        return 12 * (end.year - times.year) + end.month - times.month
