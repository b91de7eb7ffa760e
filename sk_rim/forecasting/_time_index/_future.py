"""The steps that come after a history. A ``schedule`` lists times known to be steps."""

import warnings

import numpy as np
import pandas as pd

from sk_rim.forecasting._limits import check_horizon
from sk_rim.forecasting._time_index._frequency import other_steps
from sk_rim.forecasting._time_index._grid import Step, steps_until, times_at, times_until
from sk_rim.forecasting._time_index._timeline import Timeline

_LIST_THEM = 'pass skipped="closed" and list each time in fh'
_GRID_TIMES_PER_STEP = 10  # at most, where some are closed


def next_times(line: Timeline, count: int, schedule: pd.Index | None = None) -> pd.Index:
    """Return the next ``count`` steps, and warn if the history leaves them in doubt."""
    is_scheduled = schedule is not None and len(schedule) >= count
    if schedule is not None and is_scheduled and _follows_schedule(line):
        return schedule[:count]
    step, reach = _next_step(line), count
    while True:
        grid = times_at(line.index[-1:], step, np.arange(reach + 1))[1:]
        if len(times := _open_times(line, grid, schedule)) >= count:
            break
        check_horizon(reach // _GRID_TIMES_PER_STEP)
        reach *= 2
    times = times[:count]
    if not is_scheduled and (doubt := _doubt(line, grid[grid <= times[-1]])):
        warnings.warn(
            f"The times of the forecasts are a guess, as {doubt}. Set the freq of the index, "
            f"as asfreq does, or {_LIST_THEM}.",
            stacklevel=2,
        )
    return times


def times_through(line: Timeline, asked: pd.Index, schedule: pd.Index | None) -> pd.Index:
    """Return the next steps, up to the end of ``asked``, which must be steps."""
    known = asked if schedule is None else asked.union(schedule[schedule < asked[-1]])
    if _follows_schedule(line):
        return known
    last, step = line.index[-1:], _next_step(line)
    check_horizon(
        steps_until(last, step, asked[-1:]) // (_GRID_TIMES_PER_STEP if line.skips else 1)
    )
    grid = times_until(last, step, asked[-1:])[1:]
    if line.has_closures:
        times = _open_times(line, grid, known)
        if schedule is None:
            times = _unless_sparse(times, _open_times(line, grid, None).union(times), asked)
    elif not asked.isin(times := _open_times(line, grid, None)).all():
        times = grid
    check_horizon(len(times))
    if len(strays := asked[~asked.isin(times)]):
        raise ValueError(
            f"fh asks for {strays[0]}, which is not a step of y: after {last[0]} comes "
            f"{next_times(line, 1)[0]}. Ask for times that continue the index, or set its freq."
        )
    return times


def _follows_schedule(line: Timeline) -> bool:
    return line.has_closures and (line.step is None or line.is_sparse or line.skips_erratically)


def _next_step(line: Timeline) -> Step:
    if not (line.step or line.related) and isinstance(line.index, pd.DatetimeIndex):
        raise ValueError(
            "The index of y has no regular step, so the times of the forecasts are "
            f"unknown. Set its freq, resample it, or {_LIST_THEM}."
        )
    return line.step or line.related or 1


def _skips_closed_times(line: Timeline) -> bool:
    return line.has_closures or (line.skipped_as == "auto" and line.hours.are_business_hours())


def _doubt(line: Timeline, grid: pd.Index) -> str | None:
    """Say why the history does not settle which times of the coming ``grid`` are steps."""
    if line.step is None:
        return "the index of y has no regular step"
    for step in other_steps(line.index, line.row_positions):
        if not grid.equals(times_at(line.index[-1:], step, np.arange(len(grid) + 1))[1:]):
            return f"both {line.step} and {step} fit the index of y"
    if _skips_closed_times(line):
        share = line.hours.share(grid)
        if len(mixed := grid[(share < 0.65) & ((share > 0.2) | line.hours.is_open(grid))]):
            return f"y holds some times like {mixed[0]} and skips others"
        if line.skips_erratically:
            return "y skips times often, and by no weekly or yearly rule"
    return None


def _open_times(line: Timeline, grid: pd.Index, schedule: pd.Index | None) -> pd.Index:
    if not (len(grid) and _skips_closed_times(line)):
        return grid
    is_step = line.hours.is_open(grid)
    if schedule is not None:
        # Coming holidays show only as short breaks between the times that are listed.
        run, listed = schedule.searchsorted(grid), grid.isin(schedule)
        is_short = np.bincount(run, is_step & ~listed)[run] <= line.holidays.max()
        is_step &= listed | ~is_short | (run == len(schedule))
        if not np.isnan(line.hours.share(grid[listed])).any():  # else it lists closed times too
            is_step |= listed
    return grid if is_step.all() else grid[is_step]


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
