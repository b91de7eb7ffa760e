"""pandas objects: flat tables, and sktime's three panel formats.

We read the panels ourselves, because sktime's converters would lose time indexes and dtypes,
and would refuse series of unequal length.
"""

from collections.abc import Callable, Iterable
from typing import Any, NoReturn

import numpy as np
import pandas as pd
from pandas.api.types import is_bool_dtype, is_complex_dtype, is_numeric_dtype

from sk_rim._containers._arrays import Array
from sk_rim._containers._base import (
    Container,
    check_instances_first,
    check_not_empty,
    last_by_default,
)
from sk_rim._containers._recording import Recording
from sk_rim._containers._time_axis import (
    are_times,
    check_one_variable,
    check_time_order,
    is_series_name,
    is_step_name,
    is_time_name,
    may_be_steps,
    table_time_axis,
)
from sk_rim._engine._panel import Panel, as_numbers, float_dtype, object_array

_SERIES_TYPES = list | tuple | np.ndarray | pd.Series | pd.DataFrame


def is_instance(X: Any) -> bool:
    """Say whether ``X`` is a pandas frame or Series."""
    return isinstance(X, pd.DataFrame | pd.Series)


def is_nested(X: Any) -> bool:
    """Say whether the cells of a frame or Series hold series."""
    first_row = X.iloc[:1].to_numpy().ravel()
    if first_row.dtype != object:
        return False
    return any(isinstance(cell, _SERIES_TYPES) for cell in first_row)


def may_hold_labels(X: Any) -> bool:
    """Say whether a frame has a column, or a nested series, whose dtype is not numeric."""
    # A Series has no other column to blend, so it is never taken as categories.
    if X.ndim == 1 or all(map(is_blendable, set(X.dtypes))):
        return False
    if not is_nested(X):
        return True
    cell_dtypes = {getattr(cell, "dtype", object) for cell in X.to_numpy(object).flat}
    return not all(map(is_blendable, cell_dtypes))


def read(X: Any, time_axis: int | None, collection: bool) -> Container:
    """Read a flat table or Series, or one of sktime's panels."""
    check_not_empty(X.shape)
    if is_nested(X):
        check_instances_first(last_by_default(time_axis), 3)
        return NestedFrame(X)
    if isinstance(X.index, pd.MultiIndex):
        check_instances_first(last_by_default(time_axis), 3)
        if time_axis is None and not collection:
            check_time_is_last_level(X.index)
        return MultiIndexFrame(X)
    if X.ndim == 1:
        return FlatSeries(X, time_axis)
    return FlatFrame(X, time_axis, collection)


def read_one(X: Any, name: str, time_axis: int | None, allow_pass_through: bool) -> Recording:
    """Read one recording, whose rows are time steps.

    Columns that are not numbers are refused or, if that is allowed, pass through unchanged.
    """
    check_time_order(X.index, name)
    frame = X.to_frame() if X.ndim == 1 else X
    if allow_pass_through:
        blended = np.flatnonzero([is_blendable(dtype) for dtype in frame.dtypes])
    else:
        blended = np.arange(frame.shape[1])
    if not blended.size:
        raise ValueError(f"None of the columns of {name} holds numbers.")
    numbers = frame if blended.size == frame.shape[1] else frame.iloc[:, blended]

    def restore(values: np.ndarray) -> Any:
        built = frame_like(numbers, values, frame.index)
        if X.ndim == 1:
            return built.iloc[:, 0].rename(X.name)
        if numbers is frame:
            return built
        whole = frame.copy()
        whole.isetitem(blended.tolist(), built)
        return whole

    values = frame_values(numbers, name)
    if X.ndim == 1:
        return Recording(values, restore, time_axis=None, times=X.index)
    return Recording(values, restore, list(numbers.columns), times=X.index)


def target_values(y: Any) -> Any:
    """Return a target as it is, because NumPy and scikit-learn can read pandas objects."""
    return y


def take_rows(y: Any, rows: np.ndarray) -> Any:
    """Return the chosen rows of a target."""
    return y.iloc[rows].set_axis(_row_index(y, rows))


def is_blendable(dtype: Any) -> bool:
    """Say whether a column of this dtype holds real numbers."""
    return is_numeric_dtype(dtype) and not (is_bool_dtype(dtype) or is_complex_dtype(dtype))


def refuse_columns(columns: Iterable[tuple[Any, Any]], name: str) -> NoReturn:
    """Raise the error for columns that are not numbers. Each comes as (name, dtype)."""
    refused = ", ".join(f"{column!r} ({dtype})" for column, dtype in columns)
    raise ValueError(
        f"{name} has columns that cannot be interpolated: {refused}. Drop them, or convert "
        "them to floats if they hold measurements. If they hold categories, list them in "
        "categorical_features, where that parameter exists. Times go in the index of a pandas "
        "frame, or in a column of dates in polars and pyarrow."
    )


def frame_values(frame: pd.DataFrame, name: str = "X") -> np.ndarray:
    """Return a table as an array of floats. Refuse it if a column does not hold numbers."""
    dtypes = set(frame.dtypes)
    if not all(map(is_blendable, dtypes)):
        refuse_columns(
            [(key, dtype) for key, dtype in frame.dtypes.items() if not is_blendable(dtype)],
            name,
        )
    dtype = np.result_type(np.float32, *map(_numpy_dtype_of_copies, dtypes))
    if all(isinstance(each, np.dtype) for each in dtypes):
        return frame.to_numpy(dtype)
    return frame.to_numpy(dtype, na_value=np.nan)


def frame_like(frame: pd.DataFrame, values: np.ndarray, index: Any) -> pd.DataFrame:
    """Build a table of ``values`` with the column names and float dtypes of ``frame``."""
    result = pd.DataFrame(values, index=index, copy=False)
    new_dtypes = {dtype: _pandas_dtype_of_copies(dtype) for dtype in set(frame.dtypes)}
    if any(dtype != values.dtype for dtype in new_dtypes.values()):
        # The columns are still numbered here, so repeated names cause no trouble.
        result = result.astype(dict(enumerate(new_dtypes[old] for old in frame.dtypes)))
    result.columns = frame.columns
    return result


def _numpy_dtype_of_copies(dtype: Any) -> np.dtype:
    if isinstance(dtype, pd.SparseDtype):
        return float_dtype(dtype.subtype)
    return float_dtype(getattr(dtype, "numpy_dtype", dtype))


def _pandas_dtype_of_copies(dtype: Any) -> Any:
    """Return a float dtype that is sparse or nullable if ``dtype`` is."""
    numpy_dtype = _numpy_dtype_of_copies(dtype)
    if isinstance(dtype, np.dtype):
        return numpy_dtype
    if isinstance(dtype, pd.SparseDtype):
        return pd.SparseDtype(numpy_dtype, dtype.fill_value)
    if dtype.kind == "f":
        return dtype
    return pd.Float64Dtype()


def _row_index(frame: pd.DataFrame, sources: np.ndarray) -> pd.Index:
    """Keep the index if no row was added, or else number the rows from 0, like imblearn."""
    return frame.index if len(sources) == len(frame) else pd.RangeIndex(len(sources))


def check_time_is_last_level(
    index: pd.Index,
    name: str = "X",
    *,
    strict: bool = False,
    read_times: Callable[[pd.Index], pd.Index] = lambda labels: labels,
) -> None:
    """Refuse a MultiIndex whose levels seem to be (time, id), and not (id, time).

    Dates in an outer level can be ids, as when each day is a series with numbered steps. So
    they are refused only if there is further evidence that the levels are swapped.

    With ``strict``, no such doubt is allowed, and the last level must look like time.
    Forecasting needs that, because it continues that level into the future.
    ``read_times`` converts further spellings of times that the caller can read.
    """
    if not isinstance(index, pd.MultiIndex):
        return
    *outer, last = index.levels
    named_as_time = is_time_name(last.name) if strict else is_step_name(last.name)
    if named_as_time or are_times(last):
        return
    outer_has_times = any(are_times(level) for level in outer)
    if any(is_step_name(level.name) for level in outer):
        swapped = True
    elif strict:
        swapped = outer_has_times or not may_be_steps(read_times(last))
    else:
        swapped = outer_has_times and (
            is_series_name(last.name) or not may_be_steps(read_times(last))
        )
    if swapped:
        raise ValueError(
            f"The last level of the index of {name} does not look like time, but the levels "
            "of a panel must be the id, then time. Reorder them with swaplevel(). If the "
            'last level is time, name it "time".'
        )


def group_rows_by_id(index: pd.MultiIndex) -> tuple[pd.Index, list[np.ndarray]]:
    """Return the ids of a panel in order of first appearance, and the row numbers of each.

    All levels but the last make up the id. The caller must first refuse missing ids.
    """
    series_numbers = np.zeros(len(index), np.int64)
    for codes, level in zip(index.codes[:-1], index.levels[:-1], strict=True):
        series_numbers = pd.factorize(series_numbers * len(level) + codes)[0]
    order = np.argsort(series_numbers, kind="stable")
    lengths = np.bincount(series_numbers)
    starts = np.cumsum(lengths) - lengths
    ids = index[order[starts]].droplevel(-1)
    return ids, np.split(order, starts[1:])


class FlatFrame(Array):
    """A table of numbers. Each row is a series or, if time is axis 0, a step of one series."""

    def __init__(self, X: pd.DataFrame, time_axis: int | None, collection: bool) -> None:
        values = frame_values(X)
        inferred = time_axis is None
        if inferred:
            time_axis = table_time_axis(X.index, X.columns, collection)
        super().__init__(values, time_axis)
        if self.single and (inferred or are_times(X.index)):
            check_time_order(X.index, "X")
        elif not self.single and are_times(X.columns):
            check_time_order(X.columns, "X", "sort_index(axis=1)")
        if not self.single and X.columns.nlevels > 1:
            check_one_variable(X.columns)
        self._frame = X
        self.columns = X.columns
        self.channels = list(X.columns) if self.single else None

    def rebuild(self, flat: np.ndarray, sources: np.ndarray) -> pd.DataFrame:
        index = self._frame.index if self.single else _row_index(self._frame, sources)
        return frame_like(self._frame, super().rebuild(flat, sources), index)


class FlatSeries(Array):
    """One series of numbers."""

    def __init__(self, X: pd.Series, time_axis: int | None) -> None:
        self._frame = X.to_frame()
        self._name = X.name
        self.channels = [X.name]
        super().__init__(frame_values(self._frame)[:, 0], time_axis)
        if are_times(X.index):
            check_time_order(X.index, "X")

    def rebuild(self, flat: np.ndarray, sources: np.ndarray) -> pd.Series:
        frame = frame_like(self._frame, flat[:, None], self._frame.index)
        return frame.iloc[:, 0].rename(self._name)


class NestedFrame(Container):
    """sktime's ``nested_univ``, or one column of it. Each cell holds one channel."""

    def __init__(self, X: pd.DataFrame | pd.Series) -> None:
        self._X = X
        self._frame = X.to_frame() if X.ndim == 1 else X
        self._cells = self._frame.to_numpy(object)
        self.channels = list(self._frame.columns)
        series = [self._read_row(row) for row in range(len(X))]
        super().__init__(Panel.from_list(series, channels_last=False))

    def _read_row(self, row: int) -> np.ndarray:
        channels = []
        for column, cell in zip(self._frame.columns, self._cells[row], strict=True):
            name = f"row {row} of column {column!r}"
            if np.ndim(cell) != 1:
                raise ValueError(
                    f"X is a nested frame, but {name} is not a series: it has "
                    f"{np.ndim(cell)} dimensions. Drop columns that do not hold series."
                )
            if isinstance(cell, pd.Series):
                check_time_order(cell.index, name)
                if not isinstance(cell.dtype, np.dtype):
                    cell = frame_values(cell.to_frame(column))[:, 0]
            channels.append(as_numbers(cell, f"The series in {name}"))
        # Channels of unequal length are padded here, and rebuild removes the padding.
        dtype = np.result_type(*{float_dtype(channel.dtype) for channel in channels})
        values = np.full((len(channels), max(map(len, channels))), np.nan, dtype)
        for padded, channel in zip(values, channels, strict=True):
            padded[: len(channel)] = channel
        return values

    def rebuild(self, flat: np.ndarray, sources: np.ndarray) -> pd.DataFrame | pd.Series:
        cells = object_array(
            [
                _cell_like(cell, channel[: len(cell)])
                for values, row in zip(self.panel.split(flat, sources), sources, strict=True)
                for cell, channel in zip(self._cells[row], values, strict=True)
            ]
        )
        index = _row_index(self._frame, sources)
        if self._X.ndim == 1:
            return pd.Series(cells, index=index, name=self._X.name)
        return pd.DataFrame(cells.reshape(len(index), -1), index, self._frame.columns)


def _cell_like(cell: Any, values: np.ndarray) -> Any:
    """Return ``values`` in the type of the source's cell: a list, a Series or an array."""
    if isinstance(cell, list | tuple):
        return values.tolist()
    dtype = values.dtype if cell.dtype == object else _pandas_dtype_of_copies(cell.dtype)
    if isinstance(cell, pd.Series):
        return pd.Series(values, cell.index, dtype, cell.name, copy=False)
    return values.astype(dtype, copy=False)


class MultiIndexFrame(Container):
    """sktime's ``pd-multiindex``. The series are numbered in order of first appearance."""

    def __init__(self, X: pd.DataFrame | pd.Series) -> None:
        if X.index.nlevels != 2:
            raise ValueError(
                f"X has a MultiIndex of {X.index.nlevels} levels, but a panel has "
                "two: instance, then time. Merge or drop the other levels."
            )
        check_not_empty(X.shape)
        self._X = X
        self._frame = X.to_frame() if X.ndim == 1 else X
        self.channels = list(self._frame.columns)
        if X.index.get_level_values(0).hasnans:
            raise ValueError("X has a missing instance id. Give every row one.")
        ids, rows = group_rows_by_id(X.index)
        self.ids = ids.rename(None)
        # Taking the rows in this order puts those of each series together.
        self._order = np.concatenate(rows)
        self._lengths = np.array([len(each) for each in rows])
        self._starts = np.cumsum(self._lengths) - self._lengths
        times = X.index.get_level_values(1)[self._order]
        for label, start, length in zip(self.ids, self._starts, self._lengths, strict=True):
            check_time_order(times[start : start + length], f"instance {label!r}")
        values = frame_values(self._frame)[self._order]
        series = np.split(values, self._starts[1:])
        super().__init__(Panel.from_list(series, channels_last=True))

    def instance_ids(self, count: int) -> pd.Index:
        """Return the original ids followed by new ones, ``count`` in all.

        The new ids sort after the old ones. Code that sorts a panel by id, but not its ``y``,
        then still finds each copy beside its label.
        """
        ids = self.ids
        offsets = np.arange(1, count - len(ids) + 1)
        if not offsets.size:
            return ids[:count]
        if isinstance(ids, pd.CategoricalIndex):
            ids = ids.astype(ids.categories.dtype)
        if isinstance(ids, pd.DatetimeIndex | pd.TimedeltaIndex):
            return ids.append(ids.max() + pd.to_timedelta(offsets, "D"))
        if isinstance(ids, pd.PeriodIndex):
            return ids.append(pd.period_range(ids.max() + 1, periods=offsets.size))
        if is_blendable(ids.dtype):
            return ids.append(pd.Index(int(ids.max()) + offsets))
        last = max(map(str, ids))
        n_digits = len(str(offsets.size))
        return ids.append(pd.Index([f"{last}+{offset:0{n_digits}}" for offset in offsets]))

    def rebuild(self, flat: np.ndarray, sources: np.ndarray) -> pd.DataFrame | pd.Series:
        lengths = self._lengths[sources]
        # For each row of the result, find the row of X that has its time.
        new_starts = np.cumsum(lengths) - lengths
        steps = np.arange(lengths.sum()) - np.repeat(new_starts, lengths)
        rows = self._order[np.repeat(self._starts[sources], lengths) + steps]
        ids = self.instance_ids(len(sources)).repeat(lengths)
        times = self._frame.index.get_level_values(1)[rows]
        index = pd.MultiIndex.from_arrays([ids, times], names=self._frame.index.names)
        result = frame_like(self._frame, flat.reshape(len(index), -1), index)
        if len(sources) >= len(self) and (np.diff(self._order) < 0).any():
            # The rows of the series were interleaved in X. Give the originals that order again.
            added = np.arange(len(self._order), len(result))
            result = result.iloc[np.concatenate([np.argsort(self._order), added])]
        return result.iloc[:, 0].rename(self._X.name) if self._X.ndim == 1 else result
