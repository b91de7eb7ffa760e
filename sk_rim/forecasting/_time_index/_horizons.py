"""Work out which steps a horizon asks of each series, and at what times they fall."""

from typing import NamedTuple

import numpy as np
import pandas as pd
from sktime.forecasting.base import ForecastingHorizon

from sk_rim._compat._sktime_forecaster import check_ahead
from sk_rim.forecasting._time_index._future import next_times, times_through
from sk_rim.forecasting._time_index._histories import Histories, SeriesRows
from sk_rim.forecasting._time_index._timeline import Timeline


class Horizon(NamedTuple):
    """The time of every step up to the last one asked for, and those asked for, from 1."""

    times: pd.Index
    steps: np.ndarray

    @property
    def index(self) -> pd.Index:
        """The times that were asked for."""
        return self.times if len(self.steps) == len(self.times) else self.times[self.steps - 1]


class Horizons:
    """The horizon of each series: ``distinct[numbers[i]]`` is that of series ``i``.

    The index of the future ``X`` is a schedule: it shows the holidays to come.
    """

    def __init__(
        self, fh: ForecastingHorizon, histories: Histories, X: pd.DataFrame | None
    ) -> None:
        own = histories.series.index_numbers
        theirs, schedules = [-1] * len(own), [None]
        if X is not None and histories.timelines[0].has_closures:
            rows = SeriesRows(X.index, "X")
            theirs = np.take(
                [*rows.index_numbers, -1], rows.numbers_of(histories.series)
            ).tolist()
            schedules = [*rows.indexes, None]
        seen: dict[tuple[int, int], int] = {}
        self.numbers = [
            seen.setdefault(pair, len(seen)) for pair in zip(own, theirs, strict=True)
        ]
        self.distinct = [_resolve(fh, histories.timelines[i], schedules[j]) for i, j in seen]
        self.steps = np.unique(np.concatenate([each.steps for each in self.distinct]))

    def wanted(self) -> np.ndarray:
        """Say, as (series, steps), which forecasts were asked for."""
        wanted = np.zeros((len(self.distinct), self.steps[-1]), bool)
        for row, horizon in zip(wanted, self.distinct, strict=True):
            row[horizon.steps - 1] = True
        return wanted[self.numbers]


def _resolve(fh: ForecastingHorizon, line: Timeline, schedule: pd.Index | None) -> Horizon:
    asked, last = fh.to_pandas(), line.index[-1:]
    check_ahead(fh, last)
    if schedule is not None:
        schedule = schedule[schedule > last[0]]
    if fh.is_relative and asked.dtype.kind in "iu":
        steps = asked.to_numpy(np.int64)
        return Horizon(next_times(line, int(steps[-1]), schedule).rename(last.name), steps)
    if fh.is_relative:
        asked = pd.Index([last[0] + distance for distance in asked])
    times = times_through(line, asked, schedule).rename(last.name)
    if getattr(asked, "tz", None) is not None and str(asked.tz) != str(times.tz):
        times = times.tz_convert(asked.tz)
    return Horizon(times, times.get_indexer(asked) + 1)
