"""xarray's DataArray and Dataset, read by the names and coordinates of their dimensions."""

import sys
import warnings
from collections.abc import Hashable, Sequence
from functools import cached_property
from typing import Any

import numpy as np

from sk_rim._containers._arrays import Array, panel_view
from sk_rim._containers._base import Container, check_not_empty, check_time_axis
from sk_rim._containers._dask import LazyArray, is_dask
from sk_rim._containers._labelled import OneSeries
from sk_rim._containers._time_axis import (
    are_times,
    check_time_order,
    may_be_steps,
    names_channels,
    names_series,
    names_steps,
    names_time,
)
from sk_rim._engine._panel import Panel, as_numbers, float_dtype
from sk_rim._engine._work import Batch, source_rows
from sk_rim._recipe import Recipe

# A Dataset's variables are stacked along this dimension.
_VARIABLES = "variable_of_dataset"


def holds(X: Any) -> bool:
    """Say whether ``X`` is a DataArray or a Dataset."""
    xarray = sys.modules.get("xarray")
    return xarray is not None and isinstance(X, xarray.DataArray | xarray.Dataset)


def read(X: Any, time_axis: int | None, collection: bool) -> Container:
    """Read series along the dimension that holds time."""
    return _Dimensions(X, time_axis, collection)


def read_one(X: Any, name: str, time_axis: int | None, carry: bool) -> OneSeries:
    """Read one recording. With ``carry``, it may have any shape, and unnamed time is first."""
    template = _template(X, name)
    check_not_empty(template.shape)
    time = _time_dim(template, time_axis, False, name, default=0 if carry else -1)
    array = _stack(X, template, time, name, carry)
    if array.ndim > 2 and not carry:
        raise ValueError(
            f"{name} has the dimensions {array.dims}, but a series of a list has only "
            "time and channels."
        )
    turned = array.transpose(time, ...)
    values = as_numbers(turned.values, name).reshape(len(turned), -1)

    def restore(copy: np.ndarray) -> Any:
        built = turned.copy(data=copy.reshape(turned.shape)).transpose(*array.dims)
        return _unstack(X, built).copy(deep=True)

    if array.ndim == 1:
        return OneSeries(values, restore, time_axis=None)
    channels = turned.indexes.get(turned.dims[1])
    labels = None if channels is None else list(channels)
    return OneSeries(values, restore, labels, array.get_axis_num(time))


def target_values(y: Any) -> np.ndarray:
    """Return labels as an array, with a column for each variable of a Dataset."""
    return (
        np.column_stack([y[key].values for key in y.data_vars]) if _is_dataset(y) else y.values
    )


def take_rows(y: Any, rows: np.ndarray) -> Any:
    """Return the chosen rows, with their coordinates."""
    return y.isel({_template(y, "y").dims[0]: rows})


def _is_dataset(X: Any) -> bool:
    return isinstance(X, sys.modules["xarray"].Dataset)


def _template(X: Any, name: str) -> Any:
    """Return the array whose dimensions are read: of a Dataset, its first with the most."""
    if not _is_dataset(X):
        return X
    if not X.data_vars:
        raise ValueError(f"{name} is a Dataset without variables.")
    return max(X.data_vars.values(), key=lambda variable: variable.ndim)


def _clock(array: Any, dim: Hashable) -> Any:
    """Return the name of a coordinate that gives ``dim`` times, or None."""
    for key in sorted(array.coords, key=lambda key: key != dim):
        if array[key].dims == (dim,) and are_times(array[key].to_index()):
            return key
    return None


def _time_dim(
    array: Any, time_axis: int | None, collection: bool, name: str, default: int = -1
) -> Hashable:
    if time_axis is None:
        dim = _find_time_dim(array, collection, name, default)
    else:
        dim = array.dims[check_time_axis(time_axis, array.ndim)]
    if (clock := _clock(array, dim)) is not None:
        check_time_order(array[clock].to_index(), name, f"sortby({clock!r})")
    elif dim in array.indexes and names_steps(dim):
        check_time_order(array.indexes[dim], name, f"sortby({dim!r})")
    return dim


def _find_time_dim(array: Any, collection: bool, name: str, default: int) -> Hashable:
    dims = array.dims
    if len(dims) == 1:
        return dims[0]
    free = [dim for dim in dims if not (names_series(dim) or names_channels(dim))]
    timed = [dim for dim in free if names_time(dim) or _clock(array, dim) is not None]
    free = [
        dim
        for dim in free
        if dim in timed or dim not in array.indexes or may_be_steps(array.indexes[dim])
    ]
    # With one label a row, dates down the first dimension date whole series.
    rows_are_series = collection and not any(map(names_series, dims[1:]))
    if rows_are_series and (timed != [dims[0]] or not names_steps(dims[0])):
        if len(dims) == 2:
            return dims[1]
        if free != timed or len(free) > 1:
            free, timed = ([dim for dim in each if dim != dims[0]] for each in (free, timed))
    if len(timed) > 1:  # steps, and dates of whole series
        timed = [dim for dim in timed if names_steps(dim)] or timed
    free = timed or free
    if len(free) == 1:
        return free[0]
    if free and not timed:
        if default == -1 and not all(str(dim).startswith("dim_") for dim in free):
            warnings.warn(
                f"None of the dimensions {dims} of {name} is named as time or has dates, so "
                f"{free[default]!r} is taken for it. Name one 'time', or pass time_axis.",
                stacklevel=2,
            )
        return free[default]
    doubt = f"Each of {tuple(timed)} may be time" if timed else "None of them looks like time"
    raise ValueError(
        f"The time axis of {name} is ambiguous: it has the dimensions {dims}. {doubt}. "
        "Give that name, 'time', to one alone, or pass its position as time_axis."
    )


def _stack(X: Any, template: Any, time: Hashable, name: str, carry: bool) -> Any:
    """Return one array. A Dataset's variables that run along time become its channels."""
    if not _is_dataset(X):
        return X
    keys = [key for key, variable in X.data_vars.items() if time in variable.dims]
    fit = [
        key for key in keys if X[key].dtype.kind in "fiu" and {*X[key].dims} == {*template.dims}
    ]
    if odd := [
        key for key in keys if key not in fit and (X[key].dtype.kind in "fiu" or not carry)
    ]:
        raise ValueError(
            f"The variables {odd} of {name} run along {time!r}, but are not numbers with the "
            f"dimensions {template.dims}. Drop them, or make them coordinates."
        )
    if not fit:
        raise ValueError(f"None of the variables of {name} holds numbers along {time!r}.")
    if len(fit) == 1:
        return X[fit[0]]
    floats = X[fit].map(lambda variable: variable.astype(float_dtype(variable.dtype)))
    return floats.to_dataarray(_VARIABLES).transpose(*template.dims, _VARIABLES)


def _unstack(X: Any, array: Any) -> Any:
    """Put the numbers of ``array`` in place of the variables of ``X`` that it stacks."""
    if not _is_dataset(X):
        return _without_packing(array)
    stacked = _VARIABLES in array.dims
    result = X.copy()
    for number, key in enumerate(
        array[_VARIABLES].values.tolist() if stacked else [array.name]
    ):
        variable = array.variable.isel({_VARIABLES: number}, missing_dims="ignore")
        variable = variable.transpose(..., *X[key].dims).astype(float_dtype(X[key].dtype))
        result[key] = (variable.dims, variable.data, X[key].attrs)
    return result


def _without_packing(array: Any) -> Any:
    # An encoding may say to store integers, which would round the copies when saved.
    array.encoding = {}
    return array


def _layout(dims: Sequence[Hashable], time: Hashable, collection: bool) -> tuple[Any, ...]:
    """Order the dimensions as an array's would be: any that counts series comes first."""
    others = [dim for dim in dims if dim != time]
    if len(others) == 1:
        if names_channels(others[0]):
            counts = collection and dims[0] != time and others[0] != _VARIABLES
        else:
            counts = collection or names_series(others[0]) or dims[0] != time
        return (others[0], time) if counts else (time, others[0])
    first = sorted(others, key=lambda dim: names_channels(dim) - names_series(dim))[:1]
    return (*first, *(dim for dim in dims if dim not in first))


class _Dimensions(Container):
    """A labelled array, turned so that a plain or a lazy array can do the work."""

    def __init__(self, X: Any, time_axis: int | None, collection: bool) -> None:
        template = _template(X, "X")
        panel_view(template.data, -1)
        self._time = _time_dim(template, time_axis, collection, "X")
        self._X, self._array = X, _stack(X, template, self._time, "X", carry=False)
        self._dims = _layout(self._array.dims, self._time, collection)
        data, axis = self._array.transpose(*self._dims).data, self._dims.index(self._time)
        self._inner = (LazyArray if is_dask(data) else Array)(data, axis)
        self.shape, self.single = self._inner.shape, self._inner.single
        self.lazy = self._inner.lazy
        if _is_dataset(X):
            self.feature_names = list(X.data_vars)

    @cached_property
    def panel(self) -> Panel:  # type: ignore[override]
        return self._inner.panel

    def __len__(self) -> int:
        return len(self._inner)

    @property
    def sizes(self) -> np.ndarray:
        return self._inner.sizes

    def take(self, rows: np.ndarray) -> Panel:
        return self._inner.take(rows)

    def as_array(self) -> tuple[np.ndarray, int]:
        order = [self._dims.index(dim) for dim in self._array.dims]
        return self._inner.as_array()[0].transpose(order), self._array.dims.index(self._time)

    def place_lambdas(self, lam: Any) -> Any:
        xarray, dims = sys.modules["xarray"], self._array.dims
        if holds(lam):
            if not set(lam.dims) <= set(dims):
                raise ValueError(f"lam has the dimensions {lam.dims}, but X has {dims}.")
            xarray.align(lam, self._array, join="exact", copy=False)
            return lam.variable.set_dims(dims).data
        lam = lam if is_dask(lam) else as_numbers(lam, "lam")
        return lam[..., None] if lam.ndim > 1 and _VARIABLES in dims else lam

    def interpolate(self, lam: Any) -> Any:
        lam, dims = self.place_lambdas(lam), self._array.dims
        if 1 < lam.ndim <= len(dims):
            lam = lam[(None,) * (len(dims) - lam.ndim)].transpose(*map(dims.index, self._dims))
        return self._label(self._X, self._inner.interpolate(lam))

    def copies(self, n: int, recipe: Recipe, n_jobs: int | None) -> Any:
        name = "copy"
        while name in self._X.dims or name in self._X.coords:
            name += "_"
        return self._label(self._X, self._inner.copies(n, recipe, n_jobs), name)

    def resample(self, batches: Sequence[Batch], recipe: Recipe, n_jobs: int | None) -> Any:
        data = self._inner.resample(batches, recipe, n_jobs)
        return self._label(self._labels_of(source_rows(batches)), data)

    def rebuild(self, flat: np.ndarray, sources: np.ndarray) -> Any:
        return self._label(self._labels_of(sources), self._inner.rebuild(flat, sources))

    def _labels_of(self, sources: np.ndarray) -> Any:
        if self.single:
            return self._X
        X = self._X if _is_dataset(self._X) else self._X.coords.to_dataset()
        return X.isel({self._dims[0]: sources}, missing_dims="ignore")

    def _label(self, labels: Any, data: Any, *leading: str) -> Any:
        """Give ``data`` the caller's order of dimensions, and the coordinates of ``labels``."""
        source, dims = self._array, (*leading, *self._dims)
        array = type(source)(data, dims=dims, attrs=source.attrs)
        array.name = source.name  # given None, the constructor would take Dask's name
        array = array.transpose(*leading, *source.dims)
        if not _is_dataset(self._X):
            return array.assign_coords(labels.coords)
        if _VARIABLES in dims:
            array = array.assign_coords({_VARIABLES: source[_VARIABLES].variable})
        return _unstack(labels, array)
