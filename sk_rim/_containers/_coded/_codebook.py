"""Stand numbers in for columns of any type, and bring the type back.

A value's code is its row among all the columns that were encoded. So decoding takes rows
of the caller's own columns, and no dtype has to be rebuilt.
"""

from bisect import bisect
from collections.abc import Sequence
from typing import Any

import narwhals.stable.v2 as nw
import numpy as np
import pandas as pd
from pandas.api.types import infer_dtype

from sk_rim._containers._base import Container, Wrapper
from sk_rim._containers._coded._columns import ColumnWalk
from sk_rim._containers._dask import is_dask
from sk_rim._containers._libraries import library_of
from sk_rim._engine._blocks import Batch
from sk_rim._recipe import Recipe

# Where the series of a list disagree about a column, the later of these holds.
_TYPES = ("empty", "integer", "float", "other", "label")
_INFERRED = {
    **dict.fromkeys(["string", "bytes", "boolean", "categorical"], "label"),
    **dict.fromkeys(["floating", "mixed-integer-float", "decimal"], "float"),
    "integer": "integer",
    "empty": "empty",
}


def _type_of(column: Any) -> str:
    if isinstance(column, nw.Series):
        dtype = column.dtype
        if dtype.is_numeric():
            return "integer" if dtype.is_integer() else "float"
        return "label" if dtype in (nw.String, nw.Boolean, nw.Categorical, nw.Enum) else "other"
    if is_dask(column):
        column = np.zeros(1, str if column.dtype == object else column.dtype)
    values = column if isinstance(column, pd.Series) else np.asarray(column).ravel()
    if isinstance(values.dtype, pd.SparseDtype):
        values = np.asarray(values)
    return _INFERRED.get(infer_dtype(values), "other")


class Codebook:
    """The columns of ``X``, by position: their names and types, and which are encoded."""

    def __init__(self, X: Any, axis: int | None = None) -> None:
        self.names: dict[int | None, Any] = {}
        self.types: dict[int | None, str] = {}
        self.encoded: set[int | None] = set()
        self._X, self._walk = X, ColumnWalk(self._survey, axis)
        self._columns: list[Any] = []
        self._starts, self._has_singles = [0], False
        self._missing_rows: dict[int | None, int] = {}
        self._walk.apply(X)

    def encode(self, positions: set[int | None]) -> Any:
        """Return ``X`` with floats in place of the chosen columns."""
        self.encoded, self._walk.convert = positions, self._encode
        return self._walk.apply(self._X) if positions else self._X

    def decode(self, copies: Any) -> Any:
        """Return copies of the encoded ``X`` with their own types."""
        self._walk.convert = self._decode
        return self._walk.apply(copies)

    def values(self, codes: np.ndarray) -> np.ndarray:
        """Return what codes stand for, as Python objects; NaN stays."""
        columns = [c.to_list() if isinstance(c, nw.Series) else c for c in self._columns]
        values = np.concatenate([*(np.asarray(c, object) for c in columns), [np.nan]])
        return values[np.nan_to_num(codes, nan=-1).astype(np.intp)]

    def _survey(self, position: int | None, name: Any, column: Any) -> None:
        self.names.setdefault(position, name)
        self._has_singles |= str(column.dtype).lower() in ("float16", "float32")
        known = self.types.get(position, "empty")
        self.types[position] = max(known, _type_of(column), key=_TYPES.index)

    def _encode(self, position: int | None, name: Any, column: Any) -> Any:
        if position not in self.encoded:
            return None
        if isinstance(column, nw.Series):
            missing = column.is_null().to_numpy() | pd.isna(column.to_numpy())
        elif isinstance(column, pd.Series):
            missing = column.isna().to_numpy()
        else:
            column = column.compute() if is_dask(column) else column
            missing = pd.isna(np.asarray(column)) | np.ma.getmaskarray(column)
        start, stop = self._starts[-1], self._starts[-1] + missing.size
        self._columns.append(column.ravel() if isinstance(column, np.ndarray) else column)
        self._starts.append(stop)
        if missing.any():
            self._missing_rows.setdefault(position, start + int(missing.argmax()))
        single = self._has_singles and stop <= 2**24  # so float32 channels are not widened
        codes = np.arange(start, stop).astype(np.float32 if single else np.float64)
        codes = np.where(missing, np.nan, codes.reshape(missing.shape))
        if isinstance(column, nw.Series):
            return nw.new_series(name, codes, backend=column.implementation)
        return pd.Series(codes, column.index, name=column.name) if _is_pandas(column) else codes

    def _decode(self, position: int | None, name: Any, column: Any) -> Any:
        if position not in self.encoded:
            return None
        if is_dask(column):
            return self._decode(position, name, column.compute())
        codes = np.ma.filled(
            column.to_numpy() if hasattr(column, "to_numpy") else column, np.nan
        )
        codes = codes.astype(np.float64)
        rows = np.where(np.isnan(codes), self._missing_rows.get(position, 0), codes).astype(
            np.intp
        )
        if not rows.size:
            return column
        parts, rows = self._columns_at(rows)
        if isinstance(column, nw.Series):
            return nw.concat([part.alias(name).to_frame() for part in parts])[name][rows]
        if _is_pandas(column):
            values = (parts[0] if len(parts) == 1 else pd.concat(parts)).array.take(rows)
            return pd.Series(values, column.index, values.dtype, column.name)
        return (np.ma if np.ma.isMaskedArray(parts[0]) else np).concatenate(parts)[rows]

    def _columns_at(self, rows: np.ndarray) -> tuple[list[Any], np.ndarray]:
        """Return the columns that hold ``rows``, most often one, and the rows among those."""
        first, last = (bisect(self._starts, end) - 1 for end in (rows.min(), rows.max()))
        if first == last:
            return [self._columns[first]], rows - self._starts[first]
        starts = np.array(self._starts[first : last + 2])
        owners = np.searchsorted(starts, rows, "right") - 1
        used = np.unique(owners)
        offsets = np.cumsum([0, *np.diff(starts)[used][:-1]], dtype=np.intp)
        rows = rows - starts[owners] + offsets[np.searchsorted(used, owners)]
        return [self._columns[first + owner] for owner in used], rows


def _is_pandas(column: Any) -> bool:
    return isinstance(column, pd.Series)


class Decoding(Wrapper):
    """Encoded data, whose copies are decoded on the way out."""

    def __init__(self, inner: Container, codebook: Codebook, X: Any) -> None:
        super().__init__(inner)
        self.encoded, self.codebook = inner, codebook
        self._is_labelled = library_of(X) is not None

    def rebuild(self, flat: np.ndarray, sources: np.ndarray) -> Any:
        return self.codebook.decode(self._inner.rebuild(flat, sources))

    def resample(self, batches: Sequence[Batch], recipe: Recipe, n_jobs: int | None) -> Any:
        return self.codebook.decode(self._inner.resample(batches, recipe, n_jobs))

    def copies(self, n: int, recipe: Recipe, n_jobs: int | None) -> Any:
        copies, book = self._inner.copies(n, recipe, n_jobs), self.codebook
        if not (self._is_labelled and isinstance(copies, np.ndarray)):
            return book.decode(copies) if n else copies
        # A flat frame gives an array, if an array of numbers can hold it.
        if any(book.types[position] not in ("integer", "float") for position in book.encoded):
            return [self.rebuild(copy.ravel(), np.arange(len(self))) for copy in copies]
        if any(book.types[position] == "integer" for position in book.encoded):
            copies = copies.astype(np.float64)
        for position in book.encoded:
            column = copies if position is None or copies.ndim == 2 else copies[..., position]
            column[...] = book.values(column)
        return copies
