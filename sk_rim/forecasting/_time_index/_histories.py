"""One history, or the many of a panel or hierarchy, as steps laid end to end."""

import warnings
from collections.abc import Callable, Sequence
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from sk_rim._containers._recording import check_time_index
from sk_rim._engine._panel import float_dtype
from sk_rim.forecasting._time_index._frequency import find_step
from sk_rim.forecasting._time_index._grid import Step
from sk_rim.forecasting._time_index._timeline import SkippedAs, Timeline

_SAY_PANEL = ' If they belong to several series, index them as set_index(["id", "time"]) does.'


class SeriesRows:
    """The rows of each series of an index, in the order in which the series first appear.

    Series with the same times share one entry of ``indexes``, so that whatever is
    worked out from an index is worked out once. ``index_numbers`` says which each has.
    """

    def __init__(
        self,
        index: pd.Index,
        name: str,
        read_times: Callable[[pd.Index], pd.Index] = lambda times: times,
    ) -> None:
        self.keys: pd.Index | None = None
        if not isinstance(index, pd.MultiIndex):
            self.rows, self.index_numbers = [np.arange(len(index))], [0]
            self.indexes = [read_times(index)]
            check_time_index(self.indexes[0], name, _SAY_PANEL)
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
        self.indexes, self.index_numbers = [], []
        level, time_codes = index.levels[-1], np.asarray(index.codes[-1])
        seen: dict[bytes, int] = {}
        for number, rows in enumerate(self.rows):
            codes = time_codes[rows]
            self.index_numbers.append(seen.setdefault(codes.tobytes(), len(seen)))
            if len(seen) > len(self.indexes):
                self.indexes.append(read_times(level.take(codes)))
                check_time_index(self.indexes[-1], f"{self.describe(number)} of {name}")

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

    def index_at(self, times: Sequence[pd.Index], numbers: Sequence[int]) -> pd.Index:
        """Return an index in which series ``i`` has the times ``times[numbers[i]]``."""
        if self.keys is None:
            return times[0]
        bounds = np.cumsum([0, *map(len, times)])
        codes, level = times[0].append(list(times[1:])).factorize(sort=True)
        each = [codes[bounds[number] : bounds[number + 1]] for number in numbers]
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
        self, series: SeriesRows, skipped_as: SkippedAs, span: int, related: Step | None = None
    ) -> None:
        self.series, self.skipped_as = series, skipped_as
        if related is None and len(series.indexes) > 1:
            related = find_step(max(series.indexes, key=len))[0]
        #: One for each distinct index.
        self.timelines = [Timeline(each, skipped_as, span, related) for each in series.indexes]
        self.step = max(self.timelines, key=lambda line: len(line.index)).step
        self.lengths = np.array([len(line.positions) for line in self.timelines])[
            series.index_numbers
        ]
        self.bounds = np.concatenate([[0], np.cumsum(self.lengths)])
        self.has_gaps = any(line.has_gaps for line in self.timelines)

    @classmethod
    def read(cls, series: SeriesRows, skipped: Any, span: int | None = None) -> "Histories":
        """Read an index as the user's ``skipped`` says, for windows of ``span`` steps."""
        histories = cls(series, skipped, span or 1)
        skipping = [line for line in histories.timelines if line.skips]
        if skipped != "auto" or not skipping or (span and not histories._gaps_break_most(span)):
            return histories
        if 2 * sum(line.hours.are_business_hours() for line in skipping) <= len(skipping):
            return histories
        if span is not None:
            warnings.warn(
                "The index seems to follow a business calendar, so the times that it skips "
                'are read as closed, and windows run across them. Pass skipped="closed" to '
                'confirm that, or skipped="missing" if they are outages.',
                stacklevel=3,
            )
        return cls(series, "holidays", span or 1)

    def _gaps_break_most(self, span: int) -> bool:
        counts = np.zeros((len(self.timelines), 2))
        for count, line in zip(counts, self.timelines, strict=True):
            if len(line.rows) >= span:
                reaches = line.rows[span - 1 :] - line.rows[: len(line.rows) - span + 1]
                count[:] = (reaches >= span).sum(), len(reaches)
        broken, possible = counts[self.series.index_numbers].sum(axis=0)
        return bool(2 * broken > possible)

    @cached_property
    def row_steps(self) -> np.ndarray:
        """The step that each row of the index is."""
        rows = np.concatenate(self.series.rows)
        steps = np.empty_like(rows)
        pairs = zip(self.series.index_numbers, self.bounds, strict=False)
        steps[rows] = np.concatenate([self.timelines[i].rows + start for i, start in pairs])
        return steps

    def spread(self, values: np.ndarray) -> np.ndarray:
        """Turn (rows, channels) into (steps, channels), with NaN at steps without a row."""
        if self.series.keys is None and not self.has_gaps:
            return values
        table = np.full((self.bounds[-1], values.shape[1]), np.nan, float_dtype(values.dtype))
        table[self.row_steps] = values
        return table

    def step_index(self) -> pd.Index:
        """Return the series and time of each step."""
        return self.series.index_at(
            [line.times for line in self.timelines], self.series.index_numbers
        )
