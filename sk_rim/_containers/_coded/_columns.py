"""Visit the columns of any container, and replace some of them."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from typing import Any, TypeAlias

import narwhals.stable.v2 as nw
import numpy as np
import pandas as pd

from sk_rim._containers import _frames, _narwhals, _xarray, is_list_of_series
from sk_rim._containers._dask import is_dask
from sk_rim._engine._panel import object_array

#: Takes a position, a name, and a column as an array or a pandas or narwhals Series. It
#: returns None to keep the column. An array that is not split has the position None.
Convert: TypeAlias = Callable[[int | None, Any, Any], Any]


@dataclass
class ColumnWalk:
    """Applies ``convert`` to each column or channel. Arrays are split along ``axis``."""

    convert: Convert
    axis: int | None = None
    #: The dtype to build a polars or pyarrow column of lists in, by its name.
    list_dtypes: dict[str, Any] = field(default_factory=dict)

    def apply(self, X: Any) -> Any:
        """Return ``X`` with the converted columns; ``X`` itself is not changed."""
        if _frames.is_instance(X):
            return self._pandas(X)
        if _narwhals.is_instance(X):
            return self._narwhals(X)
        if _xarray.is_instance(X):
            return self._xarray(X)
        if is_list_of_series(X):
            items = [self.apply(item) for item in X]
            return object_array(items) if isinstance(X, np.ndarray) else type(X)(items)
        if self.axis is None or np.ndim(X) < 2:
            return self._whole(None, None, X)
        module = np.ma if np.ma.isMaskedArray(X) else np
        columns = [self._whole(i, None, c) for i, c in enumerate(np.moveaxis(X, self.axis, 0))]
        return module.stack(columns, self.axis)

    def _whole(self, position: int | None, name: Any, column: Any) -> Any:
        given = column
        if isinstance(column, list | tuple):
            given = np.array(column, object)
        elif not (isinstance(column, pd.Series | nw.Series) or is_dask(column)):
            given = np.asanyarray(column)
        new = self.convert(position, name, given)
        if new is None:
            return column
        return type(column)(new.tolist()) if isinstance(column, list | tuple) else new

    def _pandas(self, X: Any) -> Any:
        frame = X.to_frame() if X.ndim == 1 else X.copy(deep=False)
        for position, (name, column) in enumerate(list(frame.items())):
            convert = partial(self._whole, position, name)
            if column.dtype == object and _frames.is_nested(column):
                frame.isetitem(position, object_array(list(map(convert, column))))
            elif (new := convert(column)) is not column:
                frame.isetitem(position, new)
        return frame.iloc[:, 0].rename(X.name) if X.ndim == 1 else frame

    def _narwhals(self, X: Any) -> Any:
        table, columns = _narwhals.Table(X), {}
        for position, name in enumerate(table.blended):
            column = table.frame[name]
            if not _narwhals.is_nested(column.dtype):
                columns[name] = self._whole(position, name, column).alias(name)
                continue
            cells = column.to_list()
            place = None if table.is_series else position
            new = [cell and self._whole(place, name, cell) for cell in cells]
            if any(a is not b for a, b in zip(new, cells, strict=True)):
                # The first walk encodes, and remembers the dtype for the walks that decode.
                dtype = self.list_dtypes.get(name) or _narwhals.copy_dtype(column.dtype)
                self.list_dtypes.setdefault(name, column.dtype)
                columns[name] = nw.new_series(name, new, dtype, backend=column.implementation)
        return table.with_columns(columns, np.arange(len(table.frame)))

    def _xarray(self, X: Any) -> Any:
        def converted(position: int | None, array: Any) -> Any:
            return array.copy(deep=False, data=self._whole(position, array.name, array.data))

        if not _xarray.is_dataset(X):
            return converted(None, X)
        most = max((variable.ndim for variable in X.data_vars.values()), default=0)
        channels = [variable for variable in X.data_vars.values() if variable.ndim == most]
        return X.assign({each.name: converted(i, each) for i, each in enumerate(channels)})
