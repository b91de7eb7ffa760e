"""Infer the step of a time index. A guess counts only if it regenerates the index."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
from pandas import offsets
from pandas.tseries.frequencies import to_offset

from sk_rim.forecasting._time_index._grid import Step, offset_of, positions_on, ticks


def find_step(index: pd.Index, related: Step | None = None) -> tuple[Step | None, np.ndarray]:
    """Return the step of a sorted, unique index, and the position of each time on its grid.

    An irregular index has no step. ``related`` is the step of the same data before an
    update, or of the other series of a panel, for an index that cannot show its own.
    """
    rows = np.arange(len(index))
    if isinstance(index, pd.RangeIndex) and len(index) > 1:
        return index.step, rows
    if not (len(index) and (index.dtype.kind in "iuMm" or isinstance(index, pd.PeriodIndex))):
        return None, rows
    if not isinstance(index, pd.DatetimeIndex):
        guesses = [int(np.gcd.reduce(np.diff(ticks(index)))) or related or 1]
    elif isinstance(index.freq, offsets.Tick | offsets.Day):
        return index.freq, rows
    else:
        for step in filter(None, _named_steps(index, related)):
            if _regenerates(step, index, rows):
                return step, rows
        guesses = [*_local_steps(index), *_calendar_steps(index), *filter(None, [related])]
    fits = list(_coarsest_fits(index, guesses))
    step, positions = min(fits, key=lambda fit: fit[1][-1], default=(None, rows))
    if step and len(index) > 2 and 2 * (np.diff(positions) == 1).sum() >= len(index):
        return step, positions
    if related and (on_related := positions_on(index, related)) is not None:
        return related, on_related
    if isinstance(index, pd.PeriodIndex):  # a common stride of a few periods is chance
        step, positions = index.freq.n, (index.asi8 - index.asi8[0]) // index.freq.n
    return (step, positions) if step and not is_sparse(positions) else (None, _paced(index))


def other_steps(index: pd.Index, positions: np.ndarray) -> Iterator[Step]:
    """Yield each calendar that explains an index of no stated frequency as well as its own."""
    if isinstance(index, pd.DatetimeIndex) and index.freq is None:
        for step, _ in _coarsest_fits(index[:8], _calendar_steps(index)):
            if all(_regenerates(step, index[:n], positions[:n]) for n in (8, None)):
                yield step


def is_sparse(positions: np.ndarray) -> bool:
    """Say if a grid is nine tenths holes, or more."""
    return bool(positions[-1] >= 10 * len(positions))


def _regenerates(step: Step, index: pd.Index, positions: np.ndarray) -> bool:
    return (found := positions_on(index, step)) is not None and (found == positions).all()


def _paced(index: pd.Index) -> np.ndarray:
    """Give irregular times consecutive positions. At a steady pace, leave room for outages."""
    paces = np.diff(ticks(index)) / np.median(np.diff(ticks(index)) if len(index) > 1 else 1)
    is_steady = 10 * (np.abs(paces - 1) < 0.25).sum() > 8 * len(paces)
    return np.cumsum([0, *np.where(is_steady & (paces > 10), paces.round(), 1)], dtype=np.int64)


def _coarsest_fits(index: pd.Index, guesses: list[Step]) -> Iterator[tuple[Step, np.ndarray]]:
    for step in guesses:
        if (positions := positions_on(index, step)) is not None:
            stride = int(np.gcd.reduce(positions)) or 1
            yield step * stride if stride > 1 else step, positions // stride


def _inferred(index: pd.DatetimeIndex) -> Step | None:
    return index.freq or pd.DatetimeIndex(index, freq="infer").freq


def _named_steps(index: pd.DatetimeIndex, related: Step | None) -> Iterator[Step | None]:
    # Even a stated frequency may be a guess: pandas infers one when it joins two indexes.
    yield from (index.freq, related)
    yield (inferred := _inferred(index))
    if isinstance(inferred, offsets.BusinessHour):  # pandas says so of any eight hours a day
        start = index.tz_localize(None)[index.hour.argmin()]
        days = np.isin(range(7), index.day_of_week)
        days[:5] |= index[-1] - index[0] < pd.Timedelta(days=6)
        end = (start + pd.Timedelta(hours=8)).time()
        yield offsets.CustomBusinessHour(
            weekmask=tuple(days.tolist()), start=start.time(), end=end
        )


def _local_steps(index: pd.DatetimeIndex) -> list[Step]:
    """Return what pandas makes of a few stretches, as it knows the usual names."""
    starts = range(0, len(index) - 2, len(index) // 20 + 1)
    return sorted({_inferred(index[start : start + 3]) for start in starts} - {None}, key=str)


def _calendar_steps(index: pd.DatetimeIndex) -> list[Step]:
    if len(index) < 3:
        return []
    wall = index.tz_localize(None)
    on_wall, elapsed = (
        pd.Timedelta(int(np.gcd.reduce(np.diff(times.asi8))), index.unit)
        for times in (wall, index)
    )
    fixed = [*([offset_of(on_wall)] if on_wall else []), to_offset(elapsed)]
    if not isinstance(fixed[0], offsets.Day):
        return fixed
    first, day = wall[0], int(wall.day.max())
    months = int(np.gcd.reduce(np.diff(wall.year * 12 + wall.month))) or 1
    return [
        *map(to_offset, ["MS", "ME", "BMS", "BME"]),
        pd.DateOffset(months=months, **({"day": day} if day > 28 else {})),
        offsets.WeekOfMonth(week=min((first.day - 1) // 7, 3), weekday=first.weekday()),
        offsets.LastWeekOfMonth(weekday=first.weekday()),
        fixed[0],
        *map(to_offset, ["SMS", "SME", "B"]),
    ]
