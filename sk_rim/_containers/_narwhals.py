"""Frames and Series of polars and pyarrow, read through narwhals.

These frames have no index. A column of dates takes its place: it passes through to the
copies, and is never blended.
"""

import json
import sys
from collections.abc import Callable
from typing import Any

import narwhals.stable.v2 as nw
import numpy as np
import pandas as pd

from sk_rim._containers._arrays import Array, SeriesList
from sk_rim._containers._base import (
    Container,
    check_instances_first,
    check_not_empty,
    last_by_default,
)
from sk_rim._containers._frames import NestedFrame, refuse_columns
from sk_rim._containers._recording import Recording
from sk_rim._containers._time_axis import (
    are_times,
    check_one_variable,
    check_time_order,
    table_time_axis,
)
from sk_rim._engine._panel import object_array

# sktime and pyarrow store a pandas index in columns whose names begin so.
_INDEX_PREFIXES = ("__index__", "__index_level_")


def is_instance(X: Any) -> bool:
    """Say whether ``X`` is a frame or Series of polars or pyarrow."""
    polars = sys.modules.get("polars")
    arrow = sys.modules.get("pyarrow")
    types = [polars.DataFrame, polars.LazyFrame, polars.Series] if polars else []
    if arrow:
        types += [arrow.Table, arrow.RecordBatch, arrow.ChunkedArray, arrow.Array]
    return isinstance(X, tuple(types))


def may_hold_labels(X: Any) -> bool:
    """Say whether a column holds text, booleans or categories, or lists of them."""
    is_lazy = nw.dependencies.is_polars_lazyframe(X)
    frame = nw.from_native(X) if is_lazy else _to_narwhals(X)[0]
    dtypes = frame.collect_schema().values()
    return any(is_label_dtype(innermost_dtype(dtype)) for dtype in dtypes)


def read(X: Any, time_axis: int | None, collection: bool) -> Container:
    """Read a table of numbers, or one whose cells hold series."""
    table = Table(X)
    check_not_empty(table.frame.shape)
    if not any(map(is_nested, table.schema.values())):
        return _FlatTable(table, time_axis, collection)
    return _NestedTable(table, last_by_default(time_axis))


def read_one(X: Any, name: str, time_axis: int | None, allow_pass_through: bool) -> Recording:
    """Read one recording, whose rows are time steps.

    Columns that are not numbers are refused or, if that is allowed, pass through unchanged.
    """
    table = Table(X, name, allow_pass_through)
    values = table.numbers()
    rows = np.arange(len(table.frame))
    table.check_order()
    return Recording(
        values,
        restore=lambda copy: table.with_numbers(copy, rows),
        channels=None if table.is_series else table.blended,
        time_axis=None if table.is_series else 0,
        times=table.index(),
    )


def target_values(y: Any) -> np.ndarray:
    """Return a target as an array, with nulls as None or NaN."""
    table = Table(y)
    columns = [
        np.array(column.to_list(), object) if column.null_count() else column.to_numpy()
        for column in table.frame.drop(table.stored_index).iter_columns()
    ]
    return columns[0] if table.is_series else np.column_stack(columns)


def take_rows(y: Any, rows: np.ndarray) -> Any:
    """Return the chosen rows of a target, in the same type."""
    frame, restore, _ = _to_narwhals(y)
    return restore(frame[rows])


def _pandas_metadata(X: Any) -> dict[str, Any]:
    """Return what pyarrow stored about the pandas frame that ``X`` was made from, if any."""
    arrow = sys.modules.get("pyarrow")
    if arrow is None or not isinstance(X, arrow.Table | arrow.RecordBatch):
        return {}
    return X.schema.pandas_metadata or {}


def _to_narwhals(X: Any) -> tuple[nw.DataFrame[Any], Callable[[nw.DataFrame[Any]], Any], bool]:
    """Convert ``X`` to a narwhals frame in memory.

    Return the frame, a function that converts such a frame back to the type of ``X``, and
    whether ``X`` is a Series.
    """
    arrow = sys.modules.get("pyarrow")
    # Of pyarrow's types, narwhals reads only the chunked ones: ChunkedArray and Table.
    if arrow and isinstance(X, arrow.Array):
        frame, to_chunked, _ = _to_narwhals(arrow.chunked_array([X]))
        return frame, lambda new: to_chunked(new).combine_chunks(), True
    if arrow and isinstance(X, arrow.RecordBatch):
        frame, to_table, _ = _to_narwhals(arrow.table(X))
        return frame, lambda new: to_table(new).combine_chunks().to_batches()[0], False
    data = nw.from_native(X, allow_series=True)
    if isinstance(data, nw.Series):
        return data.to_frame(), lambda new: new[new.columns[0]].to_native(), True
    if isinstance(data, nw.LazyFrame):
        return data.collect(), lambda new: new.to_native().lazy(), False
    return data, nw.to_native, False


def is_nested(dtype: Any) -> bool:
    """Say whether the cells of this dtype hold lists."""
    return isinstance(dtype, nw.List | nw.Array)


def is_label_dtype(dtype: Any) -> bool:
    """Say whether this dtype holds text, booleans or categories."""
    return dtype in (nw.String, nw.Boolean, nw.Categorical, nw.Enum)


def innermost_dtype(dtype: Any) -> Any:
    """Return the dtype of the single values, inside any depth of lists."""
    return innermost_dtype(dtype.inner) if is_nested(dtype) else dtype


def dtype_of_copies(dtype: Any) -> Any:
    """Return the dtype that the copies of a column have."""
    if isinstance(dtype, nw.List):
        return nw.List(dtype_of_copies(dtype.inner))
    if isinstance(dtype, nw.Array):
        return nw.Array(dtype_of_copies(dtype.inner), dtype.size)
    return nw.Float32() if _numpy_dtype_of_copies(dtype) is np.float32 else nw.Float64()


def _numpy_dtype_of_copies(dtype: Any) -> type:
    dtype = innermost_dtype(dtype)
    return np.float32 if dtype.is_float() and dtype != nw.Float64 else np.float64


class Table:
    """A frame or Series, with its columns divided into blended and pass-through ones.

    Dates and a stored pandas index always pass through. Other columns that are not numbers
    do so only if that is allowed. Otherwise ``check_columns`` refuses them.
    """

    def __init__(self, X: Any, name: str = "X", allow_pass_through: bool = False) -> None:
        self.frame, self._to_native, self.is_series = _to_narwhals(X)
        self.schema = dict(self.frame.schema)
        self.pandas_metadata = _pandas_metadata(X)
        self._name = name
        index_names = self.pandas_metadata.get("index_columns", [])
        #: The columns that hold the index of the pandas frame that this was made from.
        self.stored_index = [
            key for key in self.schema if key.startswith(_INDEX_PREFIXES) or key in index_names
        ]
        dates = [key for key, dtype in self.schema.items() if dtype.is_temporal()]
        self._index_columns = [] if self.is_series else dates + self.stored_index
        self.blended = [
            key
            for key, dtype in self.schema.items()
            if key not in self._index_columns and (dtype.is_numeric() or not allow_pass_through)
        ]

    def check_columns(self, nested: bool) -> None:
        """Check that all blended columns hold numbers or, if ``nested``, lists of numbers."""
        if len(self.stored_index) > 1:
            raise ValueError(
                f"{self._name} has the index columns {self.stored_index}, and so holds a "
                "panel in long form. Split it into a list of frames, one for each series."
            )
        refused = {
            key: dtype
            for key, dtype in self.schema.items()
            if key in self.blended
            and not (innermost_dtype(dtype).is_numeric() and is_nested(dtype) == nested)
        }
        if refused:
            refuse_columns(refused.items(), self._name)
        if not self.blended:
            raise ValueError(f"None of the columns of {self._name} holds numbers.")

    def index(self) -> pd.Index:
        """Return the first column of dates, or else the stored index, or else row numbers."""
        if not self._index_columns:
            return pd.RangeIndex(len(self.frame))
        key = self._index_columns[0]
        return pd.Index(self.frame[key].to_numpy(), name=key.removeprefix("__index__"))

    def check_order(self) -> None:
        """Refuse rows that are not in order of time."""
        if self._index_columns:
            sort_with = f"its column {self._index_columns[0]!r}"
            check_time_order(self.index(), self._name, sort_with)

    def numbers(self) -> np.ndarray:
        """Return the blended columns as an array of floats."""
        self.check_columns(nested=False)
        dtypes = {_numpy_dtype_of_copies(self.schema[key]) for key in self.blended}
        shape = (len(self.frame), len(self.blended))
        values = np.empty(shape, np.result_type(*dtypes), order="F")
        for numbers, key in zip(values.T, self.blended, strict=True):
            numbers[:] = self._as_floats(key).to_numpy()
        return values

    def with_numbers(self, values: np.ndarray, rows: np.ndarray) -> Any:
        """Return rows in the caller's type, with ``values`` in the blended columns."""
        columns = {}
        for key, numbers in zip(self.blended, values.T, strict=True):
            numbers = np.ascontiguousarray(numbers, _numpy_dtype_of_copies(self.schema[key]))
            columns[key] = self.new_column(key, numbers)
            if self.frame[key].null_count():
                # Both null and NaN became NaN in NumPy. Put the source's nulls back.
                source = self._as_floats(key)[rows]
                columns[key] = source.zip_with(source.is_null(), columns[key])
        return self.with_columns(columns, rows)

    def new_column(self, key: str, values: Any) -> nw.Series[Any]:
        """Return ``values`` as a copy of the column ``key``."""
        dtype = dtype_of_copies(self.schema[key])
        return nw.new_series(key, values, dtype, backend=self.frame.implementation)

    def with_columns(self, new: dict[str, nw.Series[Any]], rows: np.ndarray) -> Any:
        """Return rows in the caller's type, with some columns replaced by ``new``."""
        columns = {
            key: new[key] if key in new else self.frame[key][rows] for key in self.schema
        }
        natives = {key: column.to_native() for key, column in columns.items()}
        built = self._to_native(nw.from_dict(natives, backend=self.frame.implementation))
        if not self.pandas_metadata:
            return built
        metadata = self._updated_pandas_metadata(set(new), len(rows))
        return built.replace_schema_metadata({"pandas": json.dumps(metadata)})

    def _updated_pandas_metadata(self, replaced: set[str], n_rows: int) -> dict[str, Any]:
        # The old entry of a replaced column could make to_pandas() cast it back to integers.
        columns = [
            entry
            for entry in self.pandas_metadata["columns"]
            if entry["field_name"] not in replaced
        ]
        index_columns = []
        for entry in self.pandas_metadata["index_columns"]:
            # A RangeIndex is stored as a dict, and not as a column. If rows were added, it
            # starts again from 0, as it does for a pandas frame.
            if isinstance(entry, dict) and n_rows != len(self.frame):
                entry = entry | {"start": 0, "stop": n_rows, "step": 1}
            index_columns.append(entry)
        return self.pandas_metadata | {"columns": columns, "index_columns": index_columns}

    def _as_floats(self, key: str) -> nw.Series[Any]:
        return self.frame[key].cast(dtype_of_copies(self.schema[key]))


class _FlatTable(Array):
    """Columns of numbers, read in the same way as a flat pandas frame or Series."""

    def __init__(self, table: Table, time_axis: int | None, collection: bool) -> None:
        values = table.numbers()
        columns = pd.Index(table.blended)
        if time_axis is None and not table.is_series:
            time_axis = table_time_axis(table.index(), columns, collection)
        super().__init__(values[:, 0] if table.is_series else values, time_axis)
        if self.single:
            table.check_order()
        elif len(table.pandas_metadata.get("column_indexes", [])) > 1:
            check_one_variable(table.frame.head(0).to_native().to_pandas().columns)
        elif are_times(columns):
            check_time_order(columns, "X", "the earliest column first")
        if not table.is_series:
            self.columns = columns
            self.feature_names = list(table.schema)
        self.channels = table.blended if self.single else None
        self._table = table

    def rebuild(self, flat: np.ndarray, sources: np.ndarray) -> Any:
        rows = np.arange(len(self._table.frame)) if self.single else sources
        return self._table.with_numbers(flat.reshape(len(rows), -1), rows)


class _NestedTable(Container):
    """Columns of lists: a row is a series, and each column one of its channels."""

    def __init__(self, table: Table, time_axis: int) -> None:
        table.check_columns(nested=True)
        self._table = table
        self._cells = {key: table.frame[key].to_list() for key in table.blended}
        arrays = {}
        for key, cells in self._cells.items():
            dtype = _numpy_dtype_of_copies(table.schema[key])
            arrays[key] = object_array([np.array(cell, dtype) for cell in cells])
        self._arrays: Container
        if table.is_series:
            self._arrays = SeriesList(arrays[table.blended[0]], time_axis)
        else:
            check_instances_first(time_axis, 3)
            self._arrays = NestedFrame(pd.DataFrame(arrays))
            self.feature_names = list(table.schema)
            self.channels = table.blended
        super().__init__(self._arrays.stored_panel)
        self.shape = self._arrays.shape

    def as_array(self) -> tuple[np.ndarray, int]:
        return self._arrays.as_array()

    def rebuild(self, flat: np.ndarray, sources: np.ndarray) -> Any:
        built = self._arrays.rebuild(flat, sources)
        columns = {}
        for key, cells in self._cells.items():
            copies = built if self._table.is_series else built[key]
            lists = [
                _as_list(copy, cells[row]) for copy, row in zip(copies, sources, strict=True)
            ]
            columns[key] = self._table.new_column(key, lists)
        return self._table.with_columns(columns, sources)


def _as_list(copy: np.ndarray, source: list[Any]) -> list[Any]:
    """Return a cell's copy as nested lists, with None where its source has a null."""
    values = copy.astype(object)
    values[np.array(source, object) == np.array(None)] = None
    return values.tolist()
