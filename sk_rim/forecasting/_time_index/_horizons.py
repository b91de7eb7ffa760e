"""Work out which future steps a horizon asks of each series, and at what times they fall.

A history cannot show the holidays that are still to come. They are read from a *schedule*: a
list of future times that are known to be steps, such as the index of the future ``X``.
"""

import warnings
from typing import NamedTuple

import numpy as np
import pandas as pd
from sktime.forecasting.base import ForecastingHorizon

from sk_rim._compat._sktime_forecasting import check_in_future
from sk_rim.forecasting._limits import check_horizon
from sk_rim.forecasting._time_index._frequency import equally_good_steps
from sk_rim.forecasting._time_index._grid import Step, steps_until, times_at, times_until
from sk_rim.forecasting._time_index._histories import Histories, SeriesRows
from sk_rim.forecasting._time_index._timeline import Timeline

_LIST_TIMES_ADVICE = 'pass skipped="closed" and list each time in fh'
# Closed times do not count towards the limit on a horizon. So that a huge horizon is still
# refused before it is listed, we assume that at least one time in ten is open.
_MAX_GRID_TIMES_PER_STEP = 10
# Between these two open rates, we cannot tell whether a future time will be open.
_SURELY_CLOSED = 0.2
_SURELY_OPEN = 0.65


class Horizon(NamedTuple):
    """The future of one series."""

    #: The time of every step, up to the last one that was asked for.
    times: pd.Index
    #: The steps that were asked for. Step 1 is the first one after the history.
    steps: np.ndarray

    @property
    def requested_times(self) -> pd.Index:
        """The times that were asked for."""
        return self.times if len(self.steps) == len(self.times) else self.times[self.steps - 1]


class Horizons:
    """The future of every series, given ``fh`` and the future ``X``.

    Attributes
    ----------
    distinct : list of Horizon
        Series with the same times and the same schedule share one horizon.
    numbers : list of int
        The place in ``distinct`` of the horizon of each series.
    steps : ndarray
        The steps that were asked of any series, in order.
    """

    def __init__(
        self, fh: ForecastingHorizon, histories: Histories, X: pd.DataFrame | None
    ) -> None:
        schedules, schedule_numbers = _read_schedules(X, histories)
        self.distinct: list[Horizon] = []
        self.numbers: list[int] = []
        number_of: dict[tuple[int, int], int] = {}
        for pair in zip(histories.series.index_numbers, schedule_numbers, strict=True):
            if pair not in number_of:
                number_of[pair] = len(self.distinct)
                timeline_number, schedule_number = pair
                timeline = histories.timelines[timeline_number]
                schedule = schedules[schedule_number] if schedule_number >= 0 else None
                self.distinct.append(_find_horizon(fh, timeline, schedule))
            self.numbers.append(number_of[pair])
        self.steps = np.unique(np.concatenate([horizon.steps for horizon in self.distinct]))

    def requested(self) -> np.ndarray:
        """Return a (series, steps) mask of the forecasts that were asked for."""
        mask = np.zeros((len(self.distinct), self.steps[-1]), bool)
        for row, horizon in zip(mask, self.distinct, strict=True):
            row[horizon.steps - 1] = True
        return mask[self.numbers]


def _read_schedules(
    X: pd.DataFrame | None, histories: Histories
) -> tuple[list[pd.Index], list[int]]:
    """Return the distinct schedules in ``X``, and which one each series has, or -1 for none."""
    if X is None or not histories.timelines[0].has_closures:
        return [], [-1] * len(histories.lengths)
    series_in_X = SeriesRows(X.index, "X")
    numbers = [
        series_in_X.index_numbers[number] if number >= 0 else -1
        for number in series_in_X.numbers_of(histories.series)
    ]
    return series_in_X.indexes, numbers


def _find_horizon(
    fh: ForecastingHorizon, timeline: Timeline, schedule: pd.Index | None
) -> Horizon:
    """Read ``fh``, which may hold numbers of steps, durations or times."""
    requested = fh.to_pandas()
    cutoff = timeline.index[-1:]
    check_in_future(fh, cutoff)
    if schedule is not None:
        schedule = schedule[schedule > cutoff[0]]
    if fh.is_relative and requested.dtype.kind in "iu":
        steps = requested.to_numpy(np.int64)
        times = _next_times(timeline, int(steps[-1]), schedule)
        return Horizon(times.rename(cutoff.name), steps)
    if fh.is_relative:
        requested = pd.Index([cutoff[0] + duration for duration in requested])
    times = _times_up_to(timeline, requested, schedule).rename(cutoff.name)
    if getattr(requested, "tz", None) is not None and str(requested.tz) != str(times.tz):
        times = times.tz_convert(requested.tz)
    return Horizon(times, times.get_indexer(requested) + 1)


def _next_times(timeline: Timeline, count: int, schedule: pd.Index | None = None) -> pd.Index:
    """Return the times of the next ``count`` steps, and warn if they are a guess."""
    is_scheduled = schedule is not None and len(schedule) >= count
    if schedule is not None and is_scheduled and _needs_schedule(timeline):
        return schedule[:count]
    # Some times of the grid may be closed, so extend it until it holds enough open ones.
    step = _future_step(timeline)
    grid_length = count
    while True:
        grid = _future_grid(timeline, step, grid_length)
        times = _open_times(timeline, grid, schedule)
        if len(times) >= count:
            break
        check_horizon(grid_length // _MAX_GRID_TIMES_PER_STEP)
        grid_length *= 2
    times = times[:count]
    if not is_scheduled and (reason := _why_uncertain(timeline, grid[grid <= times[-1]])):
        warnings.warn(
            f"The times of the forecasts are a guess, as {reason}. Set the freq of the index, "
            f"for example with asfreq, or {_LIST_TIMES_ADVICE}.",
            stacklevel=2,
        )
    return times


def _times_up_to(
    timeline: Timeline, requested: pd.Index, schedule: pd.Index | None
) -> pd.Index:
    """Return the times of all steps up to the last one ``requested``, which must be steps."""
    known_steps = requested
    if schedule is not None:
        known_steps = requested.union(schedule[schedule < requested[-1]])
    if _needs_schedule(timeline):
        return known_steps

    cutoff = timeline.index[-1:]
    step = _future_step(timeline)
    grid_length = steps_until(cutoff, step, requested[-1:])
    check_horizon(grid_length // (_MAX_GRID_TIMES_PER_STEP if timeline.skips_times else 1))
    grid = times_until(cutoff, step, requested[-1:])[1:]
    if timeline.has_closures:
        times = _open_times(timeline, grid, known_steps)
        if schedule is None:
            all_open_times = _open_times(timeline, grid, None).union(times)
            if len(times) < len(all_open_times) and not _skips_holidays(
                requested, all_open_times
            ):
                times = all_open_times
    else:
        times = _open_times(timeline, grid, None)
        if not requested.isin(times).all():  # The user expects more than the usual hours.
            times = grid
    check_horizon(len(times))

    off_grid = requested[~requested.isin(times)]
    if len(off_grid):
        raise ValueError(
            f"fh asks for {off_grid[0]}, which is not a step of y: after {cutoff[0]} comes "
            f"{_next_times(timeline, 1)[0]}. Ask for times that continue the index, or set "
            "its freq."
        )
    return times


def _skips_holidays(requested: pd.Index, all_open_times: pd.Index) -> bool:
    """Say whether the open times that ``fh`` leaves out are holidays.

    They may instead be steps that the user does not need, as when ``fh`` lists every Friday.
    """
    skipped = all_open_times[~all_open_times.isin(requested)]
    if 3 * len(skipped) < len(all_open_times):
        return True
    n_breaks = len(np.unique(requested.searchsorted(skipped)))
    if n_breaks > 1:
        return False
    warnings.warn(
        f"fh skips {skipped[0]}, which is taken to be a holiday. If it is not, list it in "
        "fh too, or give fh as numbers of steps.",
        stacklevel=2,
    )
    return True


def _needs_schedule(timeline: Timeline) -> bool:
    """Say whether a history's closed times follow no rule that could be continued."""
    return timeline.has_closures and (
        timeline.step is None or timeline.is_sparse or timeline.skips_erratically
    )


def _future_step(timeline: Timeline) -> Step:
    """Return the step by which a history continues. Irregular numbers continue by 1."""
    step = timeline.step or timeline.related_step
    if not step and isinstance(timeline.index, pd.DatetimeIndex):
        raise ValueError(
            "The index of y has no regular step, so the times of the forecasts are "
            f"unknown. Set its freq, resample it, or {_LIST_TIMES_ADVICE}."
        )
    return step or 1


def _future_grid(timeline: Timeline, step: Step, length: int) -> pd.Index:
    return times_at(timeline.index[-1:], step, np.arange(length + 1))[1:]


def _keeps_opening_hours(timeline: Timeline) -> bool:
    """Say whether forecasts leave out the times at which the history is usually closed."""
    if timeline.has_closures:
        return True
    return timeline.skipped_as == "auto" and timeline.opening_hours.are_business_hours()


def _why_uncertain(timeline: Timeline, grid: pd.Index) -> str | None:
    """Say why the history does not tell which times of a future grid are steps, if so."""
    if timeline.step is None:
        return "the index of y has no regular step"
    for step in equally_good_steps(timeline.index, timeline.row_positions):
        if not grid.equals(_future_grid(timeline, step, len(grid))):
            return f"both {timeline.step} and {step} fit the index of y"
    if _keeps_opening_hours(timeline):
        open_rate = timeline.opening_hours.open_rate(grid)
        may_be_open = (open_rate > _SURELY_CLOSED) | timeline.opening_hours.is_open(grid)
        uncertain = grid[may_be_open & (open_rate < _SURELY_OPEN)]
        if len(uncertain):
            return f"y holds some times like {uncertain[0]} and skips others"
        if timeline.skips_erratically:
            return "y skips times often, with no weekly or yearly pattern"
    return None


def _open_times(timeline: Timeline, grid: pd.Index, schedule: pd.Index | None) -> pd.Index:
    """Return the times of a future grid that are steps."""
    if not (len(grid) and _keeps_opening_hours(timeline)):
        return grid
    is_step = timeline.opening_hours.is_open(grid)
    if schedule is not None:
        # A break in the schedule is a holiday, unless it is longer than any past holiday.
        is_listed = grid.isin(schedule)
        next_listed = schedule.searchsorted(grid)
        break_lengths = np.bincount(next_listed, weights=is_step & ~is_listed)[next_listed]
        is_long_break = break_lengths > timeline.holiday_lengths.max()
        is_after_schedule = next_listed == len(schedule)
        is_step &= is_listed | is_long_break | is_after_schedule
        # A listed time is open even if it usually is not. But a schedule with times that were
        # never open, such as an X with a row for every day, lists closed times too.
        was_never_open = np.isnan(timeline.opening_hours.open_rate(grid[is_listed]))
        if not was_never_open.any():
            is_step |= is_listed
    return grid if is_step.all() else grid[is_step]
