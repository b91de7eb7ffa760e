"""Lay the steps of one history, or of all the series of a panel, end to end in one table."""

import warnings
from collections.abc import Callable, Sequence
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from sk_rim._containers._frames import group_rows_by_id
from sk_rim._containers._recording import check_time_index
from sk_rim._engine._panel import float_dtype
from sk_rim.forecasting._time_index._frequency import find_step
from sk_rim.forecasting._time_index._grid import Step
from sk_rim.forecasting._time_index._timeline import SkippedAs, Timeline

_PANEL_ADVICE = ' If the rows belong to several series, use set_index(["id", "time"]).'


class SeriesRows:
    """The rows of each series of an index. Series are numbered as they first appear.

    An unsorted index, or one with duplicate times, is refused. ``name`` is the argument that
    error messages blame, and ``read_times`` converts the labels of one series to times.

    Attributes
    ----------
    ids : Index or None
        The id of each series, or None if the index holds a single history.
    rows : list of ndarray
        The row numbers of each series.
    indexes : list of Index
        The distinct time indexes. Series with the same times share one, so that its calendar
        is worked out only once.
    index_numbers : list of int
        The place in ``indexes`` of the times of each series.
    """

    def __init__(
        self,
        index: pd.Index,
        name: str,
        read_times: Callable[[pd.Index], pd.Index] = lambda times: times,
    ) -> None:
        self.ids: pd.Index | None = None
        if not isinstance(index, pd.MultiIndex):
            self.rows = [np.arange(len(index))]
            self.indexes = [read_times(index)]
            self.index_numbers = [0]
            check_time_index(self.indexes[0], name, _PANEL_ADVICE)
            return
        if any((codes < 0).any() for codes in index.codes):
            raise ValueError(f"The index of {name} has missing values. Drop those rows.")
        self.ids, self.rows = group_rows_by_id(index)

        self.indexes = []
        self.index_numbers = []
        time_codes = np.asarray(index.codes[-1])
        index_number_of: dict[bytes, int] = {}
        for number, rows in enumerate(self.rows):
            codes = time_codes[rows]
            key = codes.tobytes()
            if key not in index_number_of:
                index_number_of[key] = len(self.indexes)
                times = read_times(index.levels[-1].take(codes))
                check_time_index(times, f"{self.describe(number)} of {name}")
                self.indexes.append(times)
            self.index_numbers.append(index_number_of[key])

    def times_of(self, number: int) -> pd.Index:
        """Return the times of one series."""
        return self.indexes[self.index_numbers[number]]

    def describe(self, number: int) -> str:
        """Name a series, for a message."""
        if self.ids is None:
            return "the history"
        # tolist gives Python's own types, which print more plainly than NumPy's.
        return f"series {self.ids[number : number + 1].tolist()[0]!r}"

    def numbers_of(self, other: "SeriesRows") -> np.ndarray:
        """Return our number for each series of ``other``, or -1 if we do not have it."""
        if self.ids is None and other.ids is None:
            return np.array([0])
        if self.ids is None or other.ids is None:
            return np.full(len(other.rows), -1)
        return self.ids.get_indexer(other.ids)

    def build_index(self, times: Sequence[pd.Index], numbers: Sequence[int]) -> pd.Index:
        """Return an index in which series ``i`` has the times ``times[numbers[i]]``."""
        if self.ids is None:
            return times[0]
        bounds = np.cumsum([0, *map(len, times)])
        codes, time_level = times[0].append(list(times[1:])).factorize(sort=True)
        if len(times) == 1:
            time_level = times[0]  # This keeps its freq.
        time_codes = [codes[bounds[number] : bounds[number + 1]] for number in numbers]
        ids = self.ids
        if not isinstance(ids, pd.MultiIndex):
            ids = pd.MultiIndex.from_arrays([ids])
        ids = ids.repeat([len(series_codes) for series_codes in time_codes])
        return pd.MultiIndex(
            levels=[*ids.levels, time_level],
            codes=[*ids.codes, np.concatenate(time_codes)],
            names=[*ids.names, times[0].name],
        )


class Histories:
    """The steps of every series of an index, laid end to end. The arguments are ``Timeline``'s.

    Attributes
    ----------
    timelines : list of Timeline
        One for each of ``series.indexes``.
    step : Step or None
        The step of the longest series.
    lengths : ndarray
        The number of steps in each series, including its gaps.
    bounds : ndarray
        Series ``i`` has the steps from ``bounds[i]`` up to ``bounds[i + 1]``.
    """

    def __init__(
        self,
        series: SeriesRows,
        skipped_as: SkippedAs,
        span: int,
        related_step: Step | None = None,
    ) -> None:
        self.series = series
        self.skipped_as = skipped_as
        if related_step is None and len(series.indexes) > 1:
            related_step, _ = find_step(max(series.indexes, key=len))
        self.timelines = [
            Timeline(index, skipped_as, span, related_step) for index in series.indexes
        ]
        self.step = max(self.timelines, key=lambda timeline: len(timeline.index)).step
        timeline_lengths = np.array([len(timeline.positions) for timeline in self.timelines])
        self.lengths = timeline_lengths[series.index_numbers]
        self.bounds = np.concatenate([[0], np.cumsum(self.lengths)])
        self.has_gaps = any(timeline.has_gaps for timeline in self.timelines)

    @classmethod
    def read(cls, series: SeriesRows, skipped: Any, span: int | None = None) -> "Histories":
        """Read an index as the user's ``skipped`` says, and decide what ``"auto"`` means.

        ``span`` is the number of steps in a window and its targets, or None if no windows will
        be cut. With ``"auto"``, skipped times are holidays if most windows would otherwise
        touch a gap, and most of the indexes that skip times keep business hours.
        """
        histories = cls(series, skipped, span or 1)
        skipping = [timeline for timeline in histories.timelines if timeline.skips_times]
        if skipped != "auto" or not skipping:
            return histories
        if span and not histories._most_windows_touch_a_gap(span):
            return histories
        n_businesses = sum(timeline.opening_hours.are_business_hours() for timeline in skipping)
        if 2 * n_businesses <= len(skipping):
            return histories
        if span is not None:
            warnings.warn(
                "The index seems to follow a business calendar, so the times that it skips "
                'are read as closed, and windows run across them. Pass skipped="closed" to '
                'confirm that, or skipped="missing" if they are outages.',
                stacklevel=3,
            )
        return cls(series, "holidays", span or 1)

    def describe_longest(self) -> str:
        """Name the longest series, for the start of a message."""
        return "The history" if len(self.lengths) == 1 else "The longest series"

    def _most_windows_touch_a_gap(self, span: int) -> bool:
        n_windows = np.zeros(len(self.timelines), int)
        n_with_gap = np.zeros(len(self.timelines), int)
        for number, timeline in enumerate(self.timelines):
            steps = timeline.row_steps
            if len(steps) >= span:
                # Without a gap, the first and last of ``span`` rows are span - 1 steps apart.
                distances = steps[span - 1 :] - steps[: len(steps) - span + 1]
                n_windows[number] = len(distances)
                n_with_gap[number] = (distances >= span).sum()
        numbers = self.series.index_numbers
        return bool(2 * n_with_gap[numbers].sum() > n_windows[numbers].sum())

    @cached_property
    def row_steps(self) -> np.ndarray:
        """The number of the step at which each row of the index lies."""
        steps_by_series = [
            self.timelines[number].row_steps + start
            for number, start in zip(self.series.index_numbers, self.bounds[:-1], strict=True)
        ]
        rows = np.concatenate(self.series.rows)
        steps = np.empty_like(rows)
        steps[rows] = np.concatenate(steps_by_series)
        return steps

    def rows_to_steps(self, values: np.ndarray) -> np.ndarray:
        """Turn (rows, channels) into (steps, channels), with NaN at steps without a row."""
        if self.series.ids is None and not self.has_gaps:
            return values
        table = np.full((self.bounds[-1], values.shape[1]), np.nan, float_dtype(values.dtype))
        table[self.row_steps] = values
        return table

    def step_index(self) -> pd.Index:
        """Return an index with the series and the time of each step."""
        times = [timeline.times for timeline in self.timelines]
        return self.series.build_index(times, self.series.index_numbers)
