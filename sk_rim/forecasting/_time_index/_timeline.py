"""Which times are the steps of one history."""

from functools import cached_property
from typing import Literal, TypeAlias

import numpy as np
import pandas as pd

from sk_rim.forecasting._time_index._frequency import find_step, is_sparse
from sk_rim.forecasting._time_index._grid import (
    DAY,
    Step,
    steps_per_day,
    steps_per_season,
    times_at,
)
from sk_rim.forecasting._time_index._opening_hours import OpeningHours, wall_clock

#: What a time that the index skips is: "missing", a step without a value; "closed", no step;
#: "holidays", no step unless the break is too long for a holiday; or "auto", missing in
#: the past, while the future keeps any business hours that the past has kept.
SkippedAs: TypeAlias = Literal["missing", "closed", "holidays", "auto"]

SAY_CLOSED = 'If those are weekends, nights or holidays, pass skipped="closed".'
_LONGEST_HOLIDAY = 11 * DAY
_RECENT_STEPS = 40


class Timeline:
    """A sorted, unique index, placed on the regular grid that it follows.

    If the grid is mostly holes, each gap is cut down to ``span`` steps, which no window
    and its targets can bridge.
    """

    def __init__(
        self, index: pd.Index, skipped_as: SkippedAs, span: int, related: Step | None = None
    ) -> None:
        self.index, self.skipped_as, self._span, self.related = index, skipped_as, span, related
        self.step, self.row_positions = find_step(index, related)
        self.skips = bool(self.row_positions[-1] >= len(index))
        self.is_sparse = is_sparse(self.row_positions)
        self.has_closures = skipped_as in ("closed", "holidays")

    @cached_property
    def hours(self) -> OpeningHours:
        """When the history is open; always, if it skips nothing."""
        return OpeningHours(self.index, self.step if self.skips else None)

    @cached_property
    def positions(self) -> np.ndarray:
        """The position of each step on the grid."""
        rows = self.row_positions
        if not self.skips or self.skipped_as == "closed":
            return rows
        counts = np.diff(rows, append=rows[-1] + 1)
        if holidays := self.skipped_as == "holidays" and self.hours.per_day:
            counts[:-1][np.diff(wall_clock(self.index)) <= _LONGEST_HOLIDAY] = 1
        if self.is_sparse:
            counts = np.minimum(counts, self._span + 1)
        every = np.arange(counts.sum()) + np.repeat(rows - np.cumsum(counts) + counts, counts)
        if holidays and not self.is_sparse:
            return np.union1d(rows, every[self.hours.is_open(self.times_at(every))])
        return every

    @cached_property
    def holidays(self) -> np.ndarray:
        """After each step, the number of times that are skipped though usually open."""
        if not self.skips or self.is_sparse:
            return np.zeros(1, int)
        is_open = self.hours.is_open(self.times_at(np.arange(self.positions[-1] + 1)))
        is_open[self.positions] = True
        return np.diff(np.cumsum(is_open)[self.positions]) - 1

    @property
    def skips_erratically(self) -> bool:
        """Whether the opening hours fail to regenerate the latest steps."""
        recent = self.holidays[-_RECENT_STEPS:]
        return bool(np.count_nonzero(recent) > max(2, len(recent) / 5))

    @cached_property
    def rows(self) -> np.ndarray:
        """The step that each row of the index is."""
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
        """Return the times of the grid. In an irregular index, a gap has that of its start."""
        if self.step is None:
            return self.index[np.searchsorted(self.row_positions, positions, "right") - 1]
        return times_at(self.index[:1], self.step, positions)

    @cached_property
    def season(self) -> int | None:
        """The number of grid positions in the season that the frequency suggests."""
        return steps_per_season(self.index, self.step)

    def season_positions(self, sp: int) -> np.ndarray:
        """Return where each step stands when seasons of ``sp`` positions are counted off.

        In a season of the calendar, a holiday keeps its place and hours follow the wall
        clock, so Mondays meet Mondays.
        """
        of_calendar = self.season is not None and sp % self.season == 0
        if self.has_closures and not of_calendar:
            return np.arange(len(self.positions))
        advances = np.diff(self.positions)
        per_day = steps_per_day(self.index, self.step)
        if of_calendar and per_day > 1 and getattr(self.index, "tz", None):
            shifts = wall_clock(self.times) - self.times.tz_convert(None)
            advances += np.diff(shifts // (DAY / per_day))
        # Whole seasons may be added or dropped: for a repeated hour, or in a long gap.
        wrapped = (advances - 1) % min(sp, 2**62) + 1
        return np.append(
            0, np.cumsum(np.where(self.is_sparse | (advances < 1), wrapped, advances))
        )
