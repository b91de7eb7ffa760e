"""One history, or the many of a panel or hierarchy, as steps laid end to end."""

import warnings
from collections.abc import Sequence
from functools import cached_property

import numpy as np
import pandas as pd

from sk_rim._containers._recording import check_time_index
from sk_rim.forecasting._time_index._grid import Step, find_grid
from sk_rim.forecasting._time_index._timeline import Reading, Timeline


class SeriesRows:
    """The rows of each series of an index, in the order in which the series first appear.

    Series with the same times share one entry of ``indexes``, so that whatever is
    worked out from an index is worked out once. ``kinds`` says which each has.
    """

    def __init__(self, index: pd.Index, name: str) -> None:
        self.keys: pd.Index | None = None
        if not isinstance(index, pd.MultiIndex):
            check_time_index(index, name)
            self.rows, self.indexes, self.kinds = [np.arange(len(index))], [index], [0]
            return
        if any((codes < 0).any() for codes in index.codes):
            raise ValueError(f"The index of {name} has missing values. Drop those rows.")
        series = np.zeros(len(index), np.int64)
        for codes, level in zip(index.codes[:-1], index.levels[:-1], strict=True):
            series = pd.factorize(series * len(level) + codes)[0]
        order = np.argsort(series, kind="stable")
        starts = np.searchsorted(series[order], np.arange(series.max() + 1))
        self.keys = index[order[starts]].droplevel(-1)
        self.rows = np.split(order, starts[1:])
        self.indexes, self.kinds = [], []
        level, time_codes = index.levels[-1], np.asarray(index.codes[-1])
        seen: dict[bytes, int] = {}
        for number, rows in enumerate(self.rows):
            codes = time_codes[rows]
            kind = seen.setdefault(codes.tobytes(), len(seen))
            if kind == len(self.indexes):
                self.indexes.append(level.take(codes))
                check_time_index(self.indexes[-1], f"{self.describe(number)} of {name}")
            self.kinds.append(kind)

    def describe(self, number: int) -> str:
        """Name a series, for a message."""
        if self.keys is None:
            return "the history"
        return f"series {self.keys[number : number + 1].tolist()[0]!r}"

    def numbers_of(self, other: "SeriesRows") -> np.ndarray:
        """Return the number here of each series of ``other``, or -1 if it is absent."""
        if self.keys is None or other.keys is None:
            return np.full(len(other.rows), 0 if self.keys is other.keys else -1)
        return self.keys.get_indexer(other.keys)

    def index_at(self, times: Sequence[pd.Index], series_kinds: Sequence[int]) -> pd.Index:
        """Return an index in which series ``i`` has the times ``times[series_kinds[i]]``."""
        if self.keys is None:
            return times[0]
        bounds = np.cumsum([0, *map(len, times)])
        codes, level = times[0].append(list(times[1:])).factorize(sort=True)
        each = [codes[bounds[kind] : bounds[kind + 1]] for kind in series_kinds]
        keys = self.keys
        if not isinstance(keys, pd.MultiIndex):
            keys = pd.MultiIndex.from_arrays([keys])
        keys = keys.repeat(list(map(len, each)))
        return pd.MultiIndex(
            [*keys.levels, times[0] if len(times) == 1 else level],
            [*keys.codes, np.concatenate(each)],
            names=[*keys.names, times[0].name],
        )


class Histories:
    """The steps of every series of an index, end to end."""

    def __init__(
        self, series: SeriesRows, reading: Reading, likely: Step | None = None
    ) -> None:
        self.series, self.reading = series, reading
        if likely is None and len(series.indexes) > 1:
            likely = find_grid(max(series.indexes, key=len))[0]
        #: One for each distinct index.
        self.timelines = [Timeline(index, reading, likely) for index in series.indexes]
        self.step = max(self.timelines, key=lambda line: len(line.index)).step
        self.lengths = np.array([len(line.places) for line in self.timelines])[series.kinds]
        self.bounds = np.concatenate([[0], np.cumsum(self.lengths)])
        self.has_gaps = any(line.has_gaps for line in self.timelines)

    @classmethod
    def read(cls, series: SeriesRows, skipped: str, span: int | None = None) -> "Histories":
        """Read an index as the user's ``skipped`` says, for windows of ``span`` steps."""
        if skipped == "closed":
            return cls(series, "closed")
        histories = cls(series, "missing")
        skipping = [line for line in histories.timelines if line.skips]
        if skipped == "missing" or not skipping:
            return histories
        if span is not None and not histories._gaps_spoil_most(span):
            return histories
        if 2 * sum(line.keeps_business_hours for line in skipping) <= len(skipping):
            return histories
        if span is not None:
            warnings.warn(
                "The index seems to follow a business calendar, so the times that it skips "
                'are read as closed, and windows run across them. Pass skipped="closed" to '
                'confirm that, or skipped="missing" if they are outages.',
                stacklevel=3,
            )
        return cls(series, "holidays")

    def _gaps_spoil_most(self, span: int) -> bool:
        counts = np.zeros((len(self.timelines), 2))
        for count, line in zip(counts, self.timelines, strict=True):
            if len(line.rows) >= span:
                reaches = line.rows[span - 1 :] - line.rows[: len(line.rows) - span + 1]
                count[:] = (reaches >= span).sum(), len(reaches)
        spoilt, possible = counts[self.series.kinds].sum(axis=0)
        return bool(2 * spoilt > possible)

    @cached_property
    def row_steps(self) -> np.ndarray:
        """The step that each row of the index is."""
        rows = np.concatenate(self.series.rows)
        steps = np.empty_like(rows)
        steps[rows] = np.concatenate(
            [
                self.timelines[kind].rows + start
                for kind, start in zip(self.series.kinds, self.bounds, strict=False)
            ]
        )
        return steps

    def spread(self, values: np.ndarray) -> np.ndarray:
        """Turn (rows, channels) into (steps, channels), with NaN at steps without a row."""
        if self.series.keys is None and not self.has_gaps:
            return values
        table = np.full((self.bounds[-1], values.shape[1]), np.nan, values.dtype)
        table[self.row_steps] = values
        return table

    def step_index(self) -> pd.Index:
        """Return the series and time of each step."""
        return self.series.index_at([line.times for line in self.timelines], self.series.kinds)
