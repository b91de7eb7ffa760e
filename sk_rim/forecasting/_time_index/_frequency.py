"""Infer the step of a time index. A guess is accepted only if every time lies on its grid."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
from pandas import offsets
from pandas.tseries.frequencies import to_offset

from sk_rim.forecasting._time_index._grid import (
    Step,
    as_integers,
    duration_as_step,
    grid_positions,
)

# A wrong step usually fails on the first few times, which are quick to check.
_QUICK_CHECK_LENGTH = 8
_STRETCHES_TO_SAMPLE = 20


def find_step(
    index: pd.Index, related_step: Step | None = None
) -> tuple[Step | None, np.ndarray]:
    """Return the step of a sorted, unique index, and the position of each time on its grid.

    The step of an irregular index is None. ``related_step`` helps with an index that is too
    short or too sparse to show its own step. It is the step that the same data had before an
    update, or that of the other series of the panel.
    """
    consecutive = np.arange(len(index))
    if isinstance(index, pd.RangeIndex) and len(index) > 1:
        return index.step, consecutive
    is_countable = index.dtype.kind in "iuMm" or isinstance(index, pd.PeriodIndex)
    if not (len(index) and is_countable):
        return None, consecutive

    if not isinstance(index, pd.DatetimeIndex):
        guesses = [_common_difference(as_integers(index)) or related_step or 1]
    elif isinstance(index.freq, offsets.Tick | offsets.Day):
        return index.freq, consecutive
    else:
        # First look for a step that explains the index without any skipped time.
        for step in _likely_steps(index, related_step):
            if step and _gives_positions(step, index, consecutive):
                return step, consecutive
        guesses = [*_steps_of_stretches(index), *_calendar_steps(index)]
        if related_step:
            guesses.append(related_step)

    # Take the guess with the shortest grid, which skips the fewest times.
    fits = list(_fitting_steps(index, guesses))
    step, positions = min(fits, key=lambda fit: fit[1][-1], default=(None, consecutive))
    n_neighbours = (np.diff(positions) == 1).sum()
    if step and len(index) > 2 and 2 * n_neighbours >= len(index):
        return step, positions

    # Most times are not one step apart, so the guess is weak. Prefer other evidence.
    if related_step:
        related_positions = grid_positions(index, related_step)
        if related_positions is not None:
            return related_step, related_positions
    if isinstance(index, pd.PeriodIndex):
        # A few periods may all be a multiple of some number apart, by chance.
        step = index.freq.n
        positions = (index.asi8 - index.asi8[0]) // step
    if step and not is_sparse(positions):
        return step, positions
    return None, _irregular_positions(index)


def equally_good_steps(index: pd.Index, positions: np.ndarray) -> Iterator[Step]:
    """Yield each calendar step that gives the times of an index the same ``positions``.

    For example, Monday to Friday of one week fit both days and business days. An index that
    states its ``freq`` yields nothing.
    """
    if not isinstance(index, pd.DatetimeIndex) or index.freq is not None:
        return
    head = slice(_QUICK_CHECK_LENGTH)
    for step, _ in _fitting_steps(index[head], _calendar_steps(index)):
        fits_head = _gives_positions(step, index[head], positions[head])
        if fits_head and _gives_positions(step, index, positions):
            yield step


def is_sparse(positions: np.ndarray) -> bool:
    """Say whether an index skips at least nine tenths of its grid."""
    return bool(positions[-1] >= 10 * len(positions))


def _gives_positions(step: Step, index: pd.Index, positions: np.ndarray) -> bool:
    found = grid_positions(index, step)
    return found is not None and (found == positions).all()


def _common_difference(numbers: np.ndarray) -> int:
    """Return the greatest common divisor of the differences; 0 for a single number."""
    return int(np.gcd.reduce(np.diff(numbers)))


def _irregular_positions(index: pd.Index) -> np.ndarray:
    """Give consecutive positions to irregular times, but leave room for clear outages.

    An outage is an interval of over ten times the median. It is recognised only if the rate is
    otherwise steady: over 80% of the intervals are within 25% of the median.
    """
    intervals = np.diff(as_integers(index))
    median = np.median(intervals) if len(intervals) else 1
    ratios = intervals / median
    is_steady = 10 * (np.abs(ratios - 1) < 0.25).sum() > 8 * len(ratios)
    advances = np.where(is_steady & (ratios > 10), ratios.round(), 1)
    return np.cumsum([0, *advances], dtype=np.int64)


def _fitting_steps(index: pd.Index, guesses: list[Step]) -> Iterator[tuple[Step, np.ndarray]]:
    """Yield the largest multiple of each guess that fits the index, and its positions."""
    for step in guesses:
        positions = grid_positions(index, step)
        if positions is not None:
            multiple = int(np.gcd.reduce(positions)) or 1
            yield (step * multiple if multiple > 1 else step), positions // multiple


def _pandas_step(index: pd.DatetimeIndex) -> Step | None:
    return index.freq or pd.DatetimeIndex(index, freq="infer").freq


def _likely_steps(index: pd.DatetimeIndex, related_step: Step | None) -> Iterator[Step | None]:
    """Yield the steps that were stated, or that pandas infers, the most trusted first."""
    # Even the freq must be checked, because pandas guesses one when it joins two indexes.
    yield index.freq
    yield related_step
    inferred = _pandas_step(index)
    yield inferred
    if isinstance(inferred, offsets.BusinessHour):
        # pandas calls any eight hours a day "business hours", which means 9 to 17 on
        # weekdays. So try the hours and the days that the index really has.
        opens = index.tz_localize(None)[index.hour.argmin()]
        closes = opens + pd.Timedelta(hours=8)
        open_days = np.isin(range(7), index.day_of_week)
        if index[-1] - index[0] < pd.Timedelta(days=6):
            open_days[:5] = True  # Less than a week cannot show all the weekdays.
        yield offsets.CustomBusinessHour(
            weekmask=tuple(open_days.tolist()), start=opens.time(), end=closes.time()
        )


def _steps_of_stretches(index: pd.DatetimeIndex) -> list[Step]:
    """Return the steps that pandas infers from some stretches of three times each.

    pandas knows many calendars, but infers nothing for an index that skips a time.
    """
    starts = range(0, len(index) - 2, len(index) // _STRETCHES_TO_SAMPLE + 1)
    steps = {_pandas_step(index[start : start + 3]) for start in starts}
    return sorted(steps - {None}, key=str)


def _calendar_steps(index: pd.DatetimeIndex) -> list[Step]:
    """Return the steps that the dates may follow. Of two that fit, the earlier one wins."""
    if len(index) < 3:
        return []
    local = index.tz_localize(None)
    # These two differ if the clocks change during the history.
    on_the_clock = pd.Timedelta(_common_difference(local.asi8), index.unit)
    elapsed = pd.Timedelta(_common_difference(index.asi8), index.unit)
    durations = [to_offset(elapsed)]
    if on_the_clock:
        durations.insert(0, duration_as_step(on_the_clock))
    if not isinstance(durations[0], offsets.Day):
        return durations

    months = _common_difference(local.year * 12 + local.month) or 1
    day_of_month = int(local.day.max())
    if day_of_month > 28:  # Without its day, the offset would stay on the 28th after February.
        same_day_of_month = pd.DateOffset(months=months, day=day_of_month)
    else:
        same_day_of_month = pd.DateOffset(months=months)
    first = local[0]
    return [
        *map(to_offset, ["MS", "ME", "BMS", "BME"]),  # the first or last (business) day
        same_day_of_month,
        offsets.WeekOfMonth(week=min((first.day - 1) // 7, 3), weekday=first.weekday()),
        offsets.LastWeekOfMonth(weekday=first.weekday()),
        durations[0],
        *map(to_offset, ["SMS", "SME", "B"]),  # half months, and business days
    ]
