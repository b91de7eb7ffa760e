"""The times of the week, or the months of the year, at which a history has rows."""

import numpy as np
import pandas as pd

from sk_rim.forecasting._time_index._grid import DAY, Step, steps_per_day, steps_per_season

_WEEK = 7 * DAY
_RECENT_CYCLES = 13
_MOST_HOLIDAYS = 0.15


class OpeningHours:
    """How often each time of the cycle had a row, in the latest cycles that had any."""

    def __init__(self, index: pd.Index, step: Step | None) -> None:
        self._index, self.per_day = index, steps_per_day(index, step)
        monthly = hasattr(index, "month") and steps_per_season(index, step) == 12
        self._span = self._age(index[:1])[0] if self.per_day or monthly else 0
        if self.per_day:
            self._cycle = next((each for each in (_WEEK, DAY) if self._span >= each), None)
        else:
            self._cycle = 12 if self._span >= 23 else None
        self._shares = pd.Series([1.0])
        if self._cycle:
            cycles, slots = divmod(self._age(index), self._cycle)
            recent = np.unique(cycles)[:_RECENT_CYCLES]
            held = pd.Series(cycles <= recent[-1], slots).groupby(level=0).sum()
            before_start = (cycles[0] == recent[-1]) & (held.index > slots[0])
            self._shares = held / (len(recent) - before_start)

    def share(self, times: pd.Index) -> np.ndarray:
        """Return how often each time had a row of late; NaN if it never had."""
        slots = self._age(times) % self._cycle if self._cycle else np.zeros(len(times), int)
        return self._shares.reindex(slots).to_numpy()

    def is_open(self, times: pd.Index) -> np.ndarray:
        """Say which times are more likely to have a row than not."""
        return self.share(times) >= self._shares.max() / 2

    def are_business_hours(self) -> bool:
        """Say if the history rests on some days or hours, and seldom at any other time."""
        if not (self.per_day and self._cycle):
            return False
        slots = self._shares.index[self._shares >= self._shares.max() / 2]
        weekdays = (wall_clock(self._index[-1:])[0] - slots).day_of_week
        rests_days = self._span >= 3 * _WEEK and weekdays.nunique() < 7
        rests_hours = self._span >= 4 * DAY and (slots % DAY).nunique() < self.per_day
        n_open = np.sum(np.asarray((self._span - slots) // self._cycle) + 1)
        return (rests_days or rests_hours) and len(self._index) >= (1 - _MOST_HOLIDAYS) * n_open

    def _age(self, times: pd.Index) -> pd.Index:
        last, times = wall_clock(self._index[-1:])[0], wall_clock(times)
        if self.per_day:
            return last - times
        return 12 * (last.year - times.year) + last.month - times.month


def wall_clock(times: pd.Index) -> pd.DatetimeIndex:
    """Return dates or periods as local times, with no zone."""
    is_period = isinstance(times, pd.PeriodIndex)
    return times.to_timestamp() if is_period else times.tz_localize(None)
