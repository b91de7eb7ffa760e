"""Find the time steps that an index skips, so that they count as gaps."""

import numpy as np
import pandas as pd

# An index that would be mostly holes is irregular, rather than regular with gaps.
_MOST_STEPS_PER_ROW = 10


def with_gaps(frame: pd.DataFrame) -> pd.DataFrame:
    """Insert a row of NaN at each step that the sorted, unique index skips."""
    index = frame.index
    if len(index) < 3:
        return frame
    if isinstance(index, pd.DatetimeIndex):
        grid = _calendar(index)
    elif isinstance(index, pd.PeriodIndex | pd.TimedeltaIndex) or index.dtype.kind in "iu":
        grid = _even_grid(index)
    else:
        return frame
    return frame if grid is None or len(grid) == len(index) else frame.reindex(grid)


def frequency(index: pd.DatetimeIndex) -> pd.DateOffset | None:
    """Return the frequency that an index states or follows, if any."""
    return index.freq or pd.DatetimeIndex(index, freq="infer").freq


def _even_grid(index: pd.Index) -> pd.Index | None:
    if isinstance(index, pd.RangeIndex):
        return None
    ticks = index.asi8 if hasattr(index, "asi8") else index.to_numpy(np.int64)
    step = int(np.gcd.reduce(np.diff(ticks)))
    count = int(ticks[-1] - ticks[0]) // step + 1
    if count == len(index) or count > _MOST_STEPS_PER_ROW * len(index):
        return None
    grid = ticks[0] + step * np.arange(count)
    if isinstance(index, pd.PeriodIndex):
        return pd.PeriodIndex.from_ordinals(grid, freq=index.freq)
    return pd.Index(grid).astype(index.dtype)


def _calendar(index: pd.DatetimeIndex) -> pd.Index | None:
    """Return the coarsest regular calendar that holds every time of the index."""
    if frequency(index) is not None:
        return None
    starts = np.unique(np.linspace(0, len(index) - 3, 20).astype(int))
    guesses = {frequency(index[start : start + 3]) for start in starts} - {None}
    grids = [_even_grid(index)]
    if pd.offsets.Day() in guesses:
        guesses.add(pd.offsets.BDay())
    for guess in sorted(guesses, key=str):
        step = (index[0] + guess) - index[0]
        if (index[-1] - index[0]) / step <= _MOST_STEPS_PER_ROW * len(index):
            grids.append(pd.date_range(index[0], index[-1], freq=guess))
    fitting = [grid for grid in grids if grid is not None and index.isin(grid).all()]
    return min(fitting, key=len, default=None)
