"""Frames and Series of polars and pyarrow, through narwhals.

They have no index, so their columns of dates stand for one: carried, and never blended.
"""

import json
import sys
from collections.abc import Callable
from typing import Any

import narwhals.stable.v2 as nw
import numpy as np
import pandas as pd

from sk_rim._containers._arrays import Array, SeriesList
from sk_rim._containers._axes._labels import (
    are_times,
    check_one_variable,
    check_time_order,
    table_time_axis,
)
from sk_rim._containers._base import (
    Container,
    check_instances_first,
    check_not_empty,
    last_by_default,
)
from sk_rim._containers._frames import NestedFrame, refuse_columns
from sk_rim._containers._labelled import OneSeries
from sk_rim._engine._panel import object_array

# sktime and pyarrow store a pandas index in columns whose names begin so.
_INDEX_PREFIXES = ("__index__", "__index_level_")


def is_instance(X: Any) -> bool:
    """Say whether ``X`` belongs here."""
    polars, arrow = sys.modules.get("polars"), sys.modules.get("pyarrow")
    kinds = [polars.DataFrame, polars.LazyFrame, polars.Series] if polars else []
    if arrow:
        kinds += [arrow.Table, arrow.RecordBatch, arrow.ChunkedArray, arrow.Array]
    return isinstance(X, tuple(kinds))


def read(X: Any, time_axis: int | None, collection: bool) -> Container:
    """Read a table of numbers, or one whose cells hold series."""
    table = Table(X)
    check_not_empty(table.frame.shape)
    if not any(map(is_nested, table.schema.values())):
        return _Flat(table, time_axis, collection)
    return _Nested(table, last_by_default(time_axis))


def read_one(X: Any, name: str, time_axis: int | None, carry: bool) -> OneSeries:
    """Read one recording, whose rows are time steps."""
    table = Table(X, name, carry)
    values, rows = table.numbers(), np.arange(len(table.frame))
    table.check_order()
    return OneSeries(
        values,
        lambda copy: table.with_numbers(copy, rows),
        None if table.is_series else table.blended,
        None if table.is_series else 0,
        table.index(),
    )


def target_values(y: Any) -> np.ndarray:
    """Return labels as an array, with nulls as None or NaN."""
    table = Table(y)
    columns = [
        np.array(column.to_list(), object) if column.null_count() else column.to_numpy()
        for column in table.frame.drop(table.stored_index).iter_columns()
    ]
    return columns[0] if table.is_series else np.column_stack(columns)


def take_rows(y: Any, rows: np.ndarray) -> Any:
    """Return the chosen rows in the same type."""
    frame, restore, _ = _open(y)
    return restore(frame[rows])


def collect_once(y: Any) -> Any:
    """Run a lazy frame's query once and for all, as each run may order its rows anew."""
    return y.collect().lazy() if nw.dependencies.is_polars_lazyframe(y) else y


def _pandas_schema(X: Any) -> dict[str, Any]:
    """Return what pyarrow remembers of the pandas frame that ``X`` was made from."""
    arrow = sys.modules.get("pyarrow")
    is_table = arrow is not None and isinstance(X, arrow.Table | arrow.RecordBatch)
    return (is_table and X.schema.pandas_metadata) or {}


def _open(X: Any) -> tuple[nw.DataFrame[Any], Callable[[nw.DataFrame[Any]], Any], bool]:
    """Return ``X`` as an eager frame, the way back to its type, and if it is a Series."""
    arrow = sys.modules.get("pyarrow")
    if arrow and isinstance(X, arrow.Array | arrow.RecordBatch):  # narwhals reads only chunks
        is_array = isinstance(X, arrow.Array)
        frame, chunks, _ = _open(arrow.chunked_array([X]) if is_array else arrow.table(X))
        if is_array:
            return frame, lambda new: chunks(new).combine_chunks(), True
        return frame, lambda new: chunks(new).combine_chunks().to_batches()[0], False
    data = nw.from_native(X, allow_series=True)
    if isinstance(data, nw.Series):
        return data.to_frame(), lambda new: new[new.columns[0]].to_native(), True
    if isinstance(data, nw.LazyFrame):
        return data.collect(), lambda new: new.to_native().lazy(), False
    return data, nw.to_native, False


def is_nested(dtype: Any) -> bool:
    """Say whether the cells of this dtype hold lists."""
    return isinstance(dtype, nw.List | nw.Array)


def _innermost(dtype: Any) -> Any:
    return _innermost(dtype.inner) if is_nested(dtype) else dtype


def _numpy_float(dtype: Any) -> type:
    dtype = _innermost(dtype)
    return np.float32 if dtype.is_float() and dtype != nw.Float64 else np.float64


def copy_dtype(dtype: Any) -> Any:
    """Return the dtype of the copies of a column."""
    if isinstance(dtype, nw.List):
        return nw.List(copy_dtype(dtype.inner))
    if isinstance(dtype, nw.Array):
        return nw.Array(copy_dtype(dtype.inner), dtype.size)
    return nw.Float32() if _numpy_float(dtype) is np.float32 else nw.Float64()


class Table:
    """A frame's columns, sorted into those to blend and those to carry."""

    def __init__(self, X: Any, name: str = "X", carry: bool = False) -> None:
        self.frame, self._restore, self.is_series = _open(X)
        self.schema, self._name = dict(self.frame.schema), name
        self.pandas_schema = _pandas_schema(X)
        named = self.pandas_schema.get("index_columns", [])
        self.stored_index = [
            k for k in self.schema if k.startswith(_INDEX_PREFIXES) or k in named
        ]
        dates = [key for key, dtype in self.schema.items() if dtype.is_temporal()]
        self._labels = [] if self.is_series else dates + self.stored_index
        self.blended = [
            key
            for key, dtype in self.schema.items()
            if key not in self._labels and (dtype.is_numeric() or not carry)
        ]

    def check_columns(self, nested: bool) -> None:
        if len(self.stored_index) > 1:
            raise ValueError(
                f"{self._name} has the index columns {self.stored_index}, and so holds a "
                "panel in long form. Split it into a list of frames, one for each series."
            )
        refused = {
            key: dtype
            for key, dtype in self.schema.items()
            if key in self.blended
            and not (_innermost(dtype).is_numeric() and is_nested(dtype) == nested)
        }
        if refused:
            refuse_columns(refused.items(), self._name)
        if not self.blended:
            raise ValueError(f"None of the columns of {self._name} holds numbers.")

    def index(self) -> pd.Index:
        if not self._labels:
            return pd.RangeIndex(len(self.frame))
        key = self._labels[0]
        return pd.Index(self.frame[key].to_numpy(), name=key.removeprefix("__index__"))

    def check_order(self) -> None:
        if self._labels:
            check_time_order(self.index(), self._name, f"its column {self._labels[0]!r}")

    def numbers(self) -> np.ndarray:
        self.check_columns(nested=False)
        floats = {_numpy_float(self.schema[key]) for key in self.blended}
        values = np.empty((len(self.frame), len(self.blended)), np.result_type(*floats), "F")
        for numbers, key in zip(values.T, self.blended, strict=True):
            numbers[:] = self._as_floats(key).to_numpy()
        return values

    def with_numbers(self, values: np.ndarray, rows: np.ndarray) -> Any:
        columns = {}
        for key, numbers in zip(self.blended, values.T, strict=True):
            numbers = np.ascontiguousarray(numbers, _numpy_float(self.schema[key]))
            columns[key] = self.new_column(key, numbers)
            if self.frame[key].null_count():  # a null stays a null, and a NaN a NaN
                source = self._as_floats(key)[rows]
                columns[key] = source.zip_with(source.is_null(), columns[key])
        return self.with_columns(columns, rows)

    def new_column(self, key: str, values: Any) -> nw.Series[Any]:
        dtype = copy_dtype(self.schema[key])
        return nw.new_series(key, values, dtype, backend=self.frame.implementation)

    def with_columns(self, new: dict[str, nw.Series[Any]], rows: np.ndarray) -> Any:
        columns = {
            key: new[key] if key in new else self.frame[key][rows] for key in self.schema
        }
        natives = {key: column.to_native() for key, column in columns.items()}
        built = self._restore(nw.from_dict(natives, backend=self.frame.implementation))
        if not self.pandas_schema:
            return built
        # What it says of the other columns would cast their copies back to integers.
        kept = [c for c in self.pandas_schema["columns"] if c["field_name"] not in new]
        index = [  # a range is only described; with more rows it starts afresh, as in pandas
            key | {"start": 0, "stop": len(rows), "step": 1}
            if isinstance(key, dict) and len(rows) != len(self.frame)
            else key
            for key in self.pandas_schema["index_columns"]
        ]
        described = self.pandas_schema | {"columns": kept, "index_columns": index}
        return built.replace_schema_metadata({"pandas": json.dumps(described)})

    def _as_floats(self, key: str) -> nw.Series[Any]:
        return self.frame[key].cast(copy_dtype(self.schema[key]))


class _Flat(Array):
    """Columns of numbers, read as those of a flat pandas frame or Series are."""

    def __init__(self, table: Table, time_axis: int | None, collection: bool) -> None:
        values, columns = table.numbers(), pd.Index(table.blended)
        if time_axis is None and not table.is_series:
            time_axis = table_time_axis(table.index(), columns, collection)
        super().__init__(values[:, 0] if table.is_series else values, time_axis)
        if self.single:
            table.check_order()
        elif len(table.pandas_schema.get("column_indexes", [])) > 1:
            check_one_variable(table.frame.head(0).to_native().to_pandas().columns)
        elif are_times(columns):
            check_time_order(columns, "X", "the earliest column first")
        if not table.is_series:
            self.columns, self.feature_names = columns, list(table.schema)
        self._table, self.channels = table, table.blended if self.single else None

    def rebuild(self, flat: np.ndarray, sources: np.ndarray) -> Any:
        rows = np.arange(len(self._table.frame)) if self.single else sources
        return self._table.with_numbers(flat.reshape(len(rows), -1), rows)


class _Nested(Container):
    """Columns of lists: a row is a series, and each column one of its channels."""

    def __init__(self, table: Table, time_axis: int) -> None:
        table.check_columns(nested=True)
        self._table = table
        self._cells = {key: table.frame[key].to_list() for key in table.blended}
        arrays = {
            key: object_array([np.array(c, _numpy_float(table.schema[key])) for c in cells])
            for key, cells in self._cells.items()
        }
        self._inner: Container
        if table.is_series:
            self._inner = SeriesList(arrays[table.blended[0]], time_axis)
        else:
            check_instances_first(time_axis, 3)
            self._inner = NestedFrame(pd.DataFrame(arrays))
            self.feature_names, self.channels = list(table.schema), table.blended
        self.panel, self.shape = self._inner.panel, self._inner.shape

    def as_array(self) -> tuple[np.ndarray, int]:
        return self._inner.as_array()

    def rebuild(self, flat: np.ndarray, sources: np.ndarray) -> Any:
        built, columns = self._inner.rebuild(flat, sources), {}
        for key, cells in self._cells.items():
            copies = built if self._table.is_series else built[key]
            lists = list(map(_as_list, copies, (cells[row] for row in sources)))
            columns[key] = self._table.new_column(key, lists)
        return self._table.with_columns(columns, sources)


def _as_list(copy: np.ndarray, source: list[Any]) -> list[Any]:
    """Return a cell's copy as nested lists, with None where its source has a null."""
    values = copy.astype(object)
    values[np.array(source, object) == np.array(None)] = None
    return values.tolist()
