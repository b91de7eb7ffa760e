"""Work out which steps a horizon asks of each series, and at what times they fall."""

from typing import NamedTuple

import numpy as np
import pandas as pd
from sktime.forecasting.base import ForecastingHorizon

from sk_rim._compat._sktime_forecaster import check_ahead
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
    """The horizon of each series: ``distinct[kinds[i]]`` is that of series ``i``.

    ``listed`` is the index of the future X, which shows the holidays to come.
    """

    def __init__(
        self, fh: ForecastingHorizon, histories: Histories, listed: SeriesRows | None
    ) -> None:
        own = histories.series.kinds
        theirs = [-1] * len(own)
        if listed is not None and histories.reading != "missing":
            numbers = listed.numbers_of(histories.series)
            theirs = np.where(numbers < 0, -1, np.take(listed.kinds, numbers)).tolist()
        seen: dict[tuple[int, int], int] = {}
        self.kinds = [
            seen.setdefault(pair, len(seen)) for pair in zip(own, theirs, strict=True)
        ]
        self.distinct = [
            _resolve(
                fh,
                histories.timelines[kind],
                None if listed is None or other < 0 else listed.indexes[other],
            )
            for kind, other in seen
        ]
        self.steps = np.unique(np.concatenate([each.steps for each in self.distinct]))

    def wanted(self) -> np.ndarray:
        """Say, as (series, steps), which forecasts were asked for."""
        wanted = np.zeros((len(self.distinct), self.steps[-1]), bool)
        for row, horizon in zip(wanted, self.distinct, strict=True):
            row[horizon.steps - 1] = True
        return wanted[self.kinds]


def _resolve(fh: ForecastingHorizon, timeline: Timeline, listed: pd.Index | None) -> Horizon:
    asked, last = fh.to_pandas(), timeline.index[-1:]
    check_ahead(fh, last)
    if listed is not None:
        listed = listed[listed > last[0]]
    if fh.is_relative and asked.dtype.kind in "iu":
        steps = asked.to_numpy(np.int64)
        return Horizon(timeline.next_times(int(steps[-1]), listed).rename(last.name), steps)
    if fh.is_relative:
        asked = pd.Index([last[0] + distance for distance in asked])
    times = timeline.times_until(asked, listed).rename(last.name)
    if getattr(asked, "tz", None) is not None and str(asked.tz) != str(times.tz):
        times = times.tz_convert(asked.tz)
    return Horizon(times, times.get_indexer(asked) + 1)
