"""Replace columns of any type by numeric codes, and turn the codes of copies back.

Think of all the encoded columns as laid end to end. The code of a value is its row number in
that long column, so equal values have different codes. Decoding then only selects rows of the
caller's own columns, which keeps every dtype without our having to rebuild it.
"""

from bisect import bisect
from collections import defaultdict
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any, TypeAlias

import narwhals.stable.v2 as nw
import numpy as np
import pandas as pd
from pandas.api.types import infer_dtype

from sk_rim._containers import _frames, _narwhals, _xarray
from sk_rim._containers._arrays import is_list_of_series
from sk_rim._containers._base import Container
from sk_rim._containers._dask import is_dask
from sk_rim._engine._blocks import Batch
from sk_rim._engine._panel import object_array
from sk_rim._settings import Recipe

#: The position of a column or channel. None stands for a whole array that is not split.
Position: TypeAlias = int | None
#: Takes a position, a name, and a column as an array or a pandas or narwhals Series.
#: Returns a new column, or None to keep the old one.
Convert: TypeAlias = Callable[[Position, Any, Any], Any]

# The types that a column can have. If the series of a list differ in the type of a column,
# the type that comes later here is used.
_TYPES = ("empty", "integer", "float", "other", "label")
_TYPE_OF_INFERRED_DTYPE = {
    **dict.fromkeys(["string", "bytes", "boolean", "categorical"], "label"),
    **dict.fromkeys(["floating", "mixed-integer-float", "decimal"], "float"),
    "integer": "integer",
    "empty": "empty",
}
_LARGEST_EXACT_FLOAT32 = 2**24


class Codebook:
    """The names and types of the columns of ``X``, and the values that codes stand for.

    An array is split into columns along ``channel_axis``, or not at all if that is None.
    """

    def __init__(self, X: Any, channel_axis: int | None = None) -> None:
        self.names: dict[Position, Any] = {}
        self.types: dict[Position, str] = {}
        self.encoded: set[Position] = set()
        self.is_frame = _frames.is_instance(X) or _narwhals.is_instance(X)
        self._X = X
        self._has_float32 = False
        # A part is one encoded column of one series. Its codes begin at its entry in _starts.
        self._parts: list[Any] = []
        self._starts = [0]
        self._parts_by_position: dict[Position, list[Any]] = defaultdict(list)
        # A NaN is decoded as a row that was missing, so it becomes None, NaT or NA again.
        self._code_of_missing: dict[Position, int] = {}
        self._visitor = ColumnVisitor(self._record_type, channel_axis)
        self._visitor.visit(X)

    def encode(self, positions: set[Position]) -> Any:
        """Return ``X`` with codes, as floats, in place of the chosen columns."""
        self.encoded = positions
        if not positions:
            return self._X
        self._visitor.convert = self._encode_column
        return self._visitor.visit(self._X)

    def decode(self, copies: Any) -> Any:
        """Return copies of the encoded ``X`` with the original values and types."""
        self._visitor.convert = self._decode_column
        return self._visitor.visit(copies)

    def values(self, codes: np.ndarray) -> np.ndarray:
        """Return the values that codes stand for, as Python objects. A NaN stays NaN."""
        values = np.concatenate([*map(_as_objects, self._parts), [np.nan]])
        return values[np.nan_to_num(codes, nan=-1).astype(np.intp)]

    def label_numbers(self) -> np.ndarray:
        """Return for each code a number that is the same for equal values."""
        parts = [part if _is_plain(part) else _as_objects(part) for part in self._parts]
        return pd.factorize(np.concatenate(parts))[0]

    def holds_text(self, position: int) -> bool:
        """Say whether an encoded column is plain text, and not booleans or a category dtype."""
        if position in self._visitor.category_positions:
            return False
        return any(map(_is_text, self._parts_by_position[position]))

    def column(self, position: int) -> np.ndarray:
        """Return the values of an encoded column over all series, as Python objects."""
        return np.concatenate([_as_objects(part) for part in self._parts_by_position[position]])

    def _record_type(self, position: Position, name: Any, column: Any) -> None:
        self.names.setdefault(position, name)
        if str(column.dtype).lower() in ("float16", "float32"):
            self._has_float32 = True
        type_so_far = self.types.get(position, "empty")
        self.types[position] = max(type_so_far, _type_of(column), key=_TYPES.index)

    def _encode_column(self, position: Position, name: Any, column: Any) -> Any:
        if position not in self.encoded:
            return None
        if is_dask(column):
            column = column.compute()
        missing = _find_missing(column)
        start = self._starts[-1]
        stop = start + missing.size
        part = column.ravel() if isinstance(column, np.ndarray) else column
        self._parts.append(part)
        self._parts_by_position[position].append(part)
        self._starts.append(stop)
        if missing.any():
            self._code_of_missing.setdefault(position, start + int(missing.argmax()))

        # Codes in float64 would force the float32 channels beside them to float64.
        use_float32 = self._has_float32 and stop <= _LARGEST_EXACT_FLOAT32
        codes = np.arange(start, stop).astype(np.float32 if use_float32 else np.float64)
        codes = np.where(missing, np.nan, codes.reshape(missing.shape))
        if isinstance(column, nw.Series):
            return nw.new_series(name, codes, backend=column.implementation)
        if isinstance(column, pd.Series):
            return pd.Series(codes, column.index, name=column.name)
        return codes

    def _decode_column(self, position: Position, name: Any, column: Any) -> Any:
        if position not in self.encoded:
            return None
        if is_dask(column):
            column = column.compute()
        codes = column.to_numpy() if hasattr(column, "to_numpy") else column
        codes = np.ma.filled(codes, np.nan).astype(np.float64)
        if not codes.size:
            return column
        codes = np.where(np.isnan(codes), self._code_of_missing.get(position, 0), codes)
        parts, rows = self._find_parts(codes.astype(np.intp))
        if isinstance(column, nw.Series):
            joined = nw.concat([part.alias(name).to_frame() for part in parts])
            return joined[name][rows]
        if isinstance(column, pd.Series):
            series = parts[0] if len(parts) == 1 else pd.concat(parts)
            values = series.array.take(rows)
            return pd.Series(values, column.index, values.dtype, column.name)
        concatenate = np.ma.concatenate if np.ma.isMaskedArray(parts[0]) else np.concatenate
        return concatenate(parts)[rows]

    def _find_parts(self, codes: np.ndarray) -> tuple[list[Any], np.ndarray]:
        """Return the parts that hold ``codes``, and each code's row when those are joined."""
        first = bisect(self._starts, codes.min()) - 1
        last = bisect(self._starts, codes.max()) - 1
        if first == last:  # the usual case: all codes come from one series
            return [self._parts[first]], codes - self._starts[first]
        starts = np.array(self._starts[first : last + 2])
        part_of_code = np.searchsorted(starts, codes, "right") - 1
        used = np.unique(part_of_code)
        starts_when_joined = np.cumsum([0, *np.diff(starts)[used][:-1]], dtype=np.intp)
        row_in_part = codes - starts[part_of_code]
        rows = starts_when_joined[np.searchsorted(used, part_of_code)] + row_in_part
        return [self._parts[first + number] for number in used], rows


def _type_of(column: Any) -> str:
    """Return the entry of ``_TYPES`` that describes a column."""
    if isinstance(column, nw.Series):
        if column.dtype.is_numeric():
            return "integer" if column.dtype.is_integer() else "float"
        return "label" if _narwhals.is_label_dtype(column.dtype) else "other"
    if is_dask(column):  # judge by the dtype, so that nothing is computed
        column = np.zeros(1, str if column.dtype == object else column.dtype)
    values = column if isinstance(column, pd.Series) else np.asarray(column).ravel()
    if isinstance(values.dtype, pd.SparseDtype):
        values = np.asarray(values)
    return _TYPE_OF_INFERRED_DTYPE.get(infer_dtype(values), "other")


def _is_text(part: Any) -> bool:
    if isinstance(part, nw.Series):
        return part.dtype == nw.String
    if isinstance(part.dtype, pd.SparseDtype):
        part = np.asarray(part)
    return infer_dtype(part) in ("string", "bytes")


def _find_missing(column: Any) -> np.ndarray:
    if isinstance(column, nw.Series):
        return column.is_null().to_numpy() | pd.isna(column.to_numpy())
    if isinstance(column, pd.Series):
        return column.isna().to_numpy()
    return pd.isna(np.asarray(column)) | np.ma.getmaskarray(column)


def _is_plain(part: Any) -> bool:
    return type(part) is np.ndarray and part.dtype.kind in "biu"


def _as_objects(part: Any) -> np.ndarray:
    return np.asarray(part.to_list() if isinstance(part, nw.Series) else part, object)


class ColumnVisitor:
    """Calls ``convert`` on each column or channel of any container."""

    def __init__(self, convert: Convert, channel_axis: int | None) -> None:
        self.convert = convert
        #: The columns that have a category dtype, but reach ``convert`` without it.
        self.category_positions: set[Position] = set()
        self._channel_axis = channel_axis
        # The dtype that each polars or pyarrow column of lists had before it was encoded.
        self._original_list_dtypes: dict[str, Any] = {}

    def visit(self, X: Any) -> Any:
        """Return ``X`` with the converted columns. ``X`` itself is not changed."""
        if _frames.is_instance(X):
            return self._visit_pandas(X)
        if _narwhals.is_instance(X):
            return self._visit_narwhals(X)
        if _xarray.is_instance(X):
            return self._visit_xarray(X)
        if is_list_of_series(X):
            items = [self.visit(item) for item in X]
            return object_array(items) if isinstance(X, np.ndarray) else type(X)(items)
        if self._channel_axis is None or np.ndim(X) < 2:
            return self._visit_column(None, None, X)
        channels = [
            self._visit_column(position, None, channel)
            for position, channel in enumerate(np.moveaxis(X, self._channel_axis, 0))
        ]
        stack = np.ma.stack if np.ma.isMaskedArray(X) else np.stack
        return stack(channels, self._channel_axis)

    def _visit_column(self, position: Position, name: Any, column: Any) -> Any:
        """Return the converted column, or the very same object if it is to be kept."""
        readable = column
        if isinstance(column, list | tuple):
            readable = np.array(column, object)
        elif not (isinstance(column, pd.Series | nw.Series) or is_dask(column)):
            readable = np.asanyarray(column)
        converted = self.convert(position, name, readable)
        if converted is None:
            return column
        if isinstance(column, list | tuple):
            return type(column)(converted.tolist())
        return converted

    def _visit_pandas(self, X: Any) -> Any:
        frame = X.to_frame() if X.ndim == 1 else X.copy(deep=False)
        for position, (name, column) in enumerate(list(frame.items())):
            visit = partial(self._visit_column, position, name)
            if column.dtype == object and _frames.is_nested(column):
                frame.isetitem(position, object_array([visit(cell) for cell in column]))
            elif (converted := visit(column)) is not column:
                frame.isetitem(position, converted)
        return frame.iloc[:, 0].rename(X.name) if X.ndim == 1 else frame

    def _visit_narwhals(self, X: Any) -> Any:
        table = _narwhals.Table(X)
        columns = {}
        for position, name in enumerate(table.blended):
            column = table.frame[name]
            if not _narwhals.is_nested(column.dtype):
                columns[name] = self._visit_column(position, name, column).alias(name)
                continue
            if _narwhals.innermost_dtype(column.dtype) in (nw.Categorical, nw.Enum):
                self.category_positions.add(position)
            visit = partial(self._visit_column, None if table.is_series else position, name)
            cells = column.to_list()
            converted = [visit(cell) if cell else cell for cell in cells]
            if any(new is not old for new, old in zip(converted, cells, strict=True)):
                dtype = self._new_list_dtype(name, column.dtype)
                columns[name] = nw.new_series(
                    name, converted, dtype, backend=column.implementation
                )
        return table.with_columns(columns, np.arange(len(table.frame)))

    def _new_list_dtype(self, name: str, dtype: Any) -> Any:
        """Return floats for the first change of a column, which encodes it.

        Every later change decodes it, and gets the dtype that the column had at first.
        """
        if name in self._original_list_dtypes:
            return self._original_list_dtypes[name]
        self._original_list_dtypes[name] = dtype
        return _narwhals.dtype_of_copies(dtype)

    def _visit_xarray(self, X: Any) -> Any:
        if not _xarray.is_dataset(X):
            return self._visit_data_array(None, X)
        converted = {
            variable.name: self._visit_data_array(position, variable)
            for position, variable in enumerate(_xarray.channel_variables(X))
        }
        return X.assign(converted)

    def _visit_data_array(self, position: Position, array: Any) -> Any:
        if isinstance(array.dtype, pd.CategoricalDtype):
            self.category_positions.add(position)
        return array.copy(deep=False, data=self._visit_column(position, array.name, array.data))


class EncodedContainer(Container):
    """Data in which some columns are codes. Its copies are decoded before they are returned."""

    def __init__(self, encoded: Container, codebook: Codebook) -> None:
        super().__init__(encoded.stored_panel)
        self.encoded = encoded
        self.codebook = codebook
        self.shape = encoded.shape
        self.single = encoded.single
        self.columns = encoded.columns
        self.channels = encoded.channels
        self.feature_names = encoded.feature_names
        self.pass_through_columns = encoded.pass_through_columns

    def decode(self, channel: int, values: np.ndarray) -> np.ndarray:
        is_encoded = self.codebook.encoded & {channel, None}
        return self.codebook.values(values) if is_encoded else values

    def instance_ids(self, count: int) -> pd.Index | None:
        return self.encoded.instance_ids(count)

    def rebuild(self, flat: np.ndarray, sources: np.ndarray) -> Any:
        return self.codebook.decode(self.encoded.rebuild(flat, sources))

    def resample(self, batches: Sequence[Batch], recipe: Recipe, n_jobs: int | None) -> Any:
        return self.codebook.decode(self.encoded.resample(batches, recipe, n_jobs))

    def copies(self, n: int, recipe: Recipe, n_jobs: int | None) -> Any:
        copies = self.encoded.copies(n, recipe, n_jobs)
        if self.codebook.is_frame and isinstance(copies, np.ndarray):
            return self._decode_stacked_frames(copies)
        return self.codebook.decode(copies) if n else copies

    def _decode_stacked_frames(self, copies: np.ndarray) -> Any:
        """Return the copies of a flat frame: as an array of numbers, or else as frames."""
        codebook = self.codebook
        types = {codebook.types[position] for position in codebook.encoded}
        if not types <= {"integer", "float"}:
            return [self.rebuild(copy.ravel(), np.arange(len(self))) for copy in copies]
        if "integer" in types:  # float32 would round large integers
            copies = copies.astype(np.float64)
        for position in codebook.encoded:
            codes = copies if position is None or copies.ndim == 2 else copies[..., position]
            codes[...] = codebook.values(codes)
        return copies
