"""xarray's DataArray and Dataset, read by the names and coordinates of their dimensions."""

import sys
from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np

from sk_rim._containers._arrays import Array, panel_view
from sk_rim._containers._axes._dimensions import (
    VARIABLES,
    layout,
    time_dim,
    warn_if_rows_may_be_series,
)
from sk_rim._containers._base import Container, Wrapper, check_not_empty
from sk_rim._containers._dask import LazyArray, is_dask
from sk_rim._containers._labelled import OneSeries
from sk_rim._engine._blocks import Batch, source_rows
from sk_rim._engine._panel import NotNumbersError, as_numbers, float_dtype
from sk_rim._recipe import Recipe


def is_instance(X: Any) -> bool:
    """Say whether ``X`` is a DataArray or a Dataset."""
    xarray = sys.modules.get("xarray")
    return xarray is not None and isinstance(X, xarray.DataArray | xarray.Dataset)


def read(X: Any, time_axis: int | None, collection: bool) -> Container:
    """Read series along the dimension that holds time."""
    return _Labelled(X, time_axis, collection)


def read_one(X: Any, name: str, time_axis: int | None, carry: bool) -> OneSeries:
    """Read one recording. With ``carry``, it may have any shape, and unnamed time is first."""
    template = _template(X, name)
    check_not_empty(template.shape)
    time = time_dim(template, time_axis, False, name, default=0 if carry else -1)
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
        np.column_stack([y[key].values for key in y.data_vars]) if is_dataset(y) else y.values
    )


def take_rows(y: Any, rows: np.ndarray) -> Any:
    """Return the chosen rows, with their coordinates."""
    return y.isel({_template(y, "y").dims[0]: rows})


def is_dataset(X: Any) -> bool:
    """Say whether an xarray object is a Dataset."""
    return isinstance(X, sys.modules["xarray"].Dataset)


def _template(X: Any, name: str) -> Any:
    """Return the array whose dimensions are read: of a Dataset, its first with the most."""
    if not is_dataset(X):
        return X
    if not X.data_vars:
        raise ValueError(f"{name} is a Dataset without variables.")
    return max(X.data_vars.values(), key=lambda variable: variable.ndim)


def _stack(X: Any, template: Any, time: Hashable, name: str, carry: bool) -> Any:
    """Return one array. A Dataset's variables that run along time become its channels."""
    if not is_dataset(X):
        return X
    keys = [key for key, variable in X.data_vars.items() if time in variable.dims]
    fit = [
        key for key in keys if X[key].dtype.kind in "fiu" and {*X[key].dims} == {*template.dims}
    ]
    if odd := [
        key for key in keys if key not in fit and (X[key].dtype.kind in "fiu" or not carry)
    ]:
        raise NotNumbersError(
            f"The variables {odd} of {name} run along {time!r}, but are not numbers with the "
            f"dimensions {template.dims}. Drop them, or make them coordinates."
        )
    if not fit:
        raise NotNumbersError(f"None of the variables of {name} holds numbers along {time!r}.")
    if len(fit) == 1:
        return X[fit[0]]
    floats = X[fit].map(lambda variable: variable.astype(float_dtype(variable.dtype)))
    return floats.to_dataarray(VARIABLES).transpose(*template.dims, VARIABLES)


def _unstack(X: Any, array: Any) -> Any:
    """Put the numbers of ``array`` in place of the variables of ``X`` that it stacks."""
    if not is_dataset(X):
        array.encoding = {}  # it may say to store integers, which would round the copies
        return array
    result, stacked = X.copy(), VARIABLES in array.dims
    keys = array[VARIABLES].values.tolist() if stacked else [array.name]
    for number, key in enumerate(keys):
        variable = array.variable.isel({VARIABLES: number}, missing_dims="ignore")
        variable = variable.transpose(..., *X[key].dims).astype(float_dtype(X[key].dtype))
        result[key] = (variable.dims, variable.data, X[key].attrs)
    return result


class _Labelled(Wrapper):
    """A labelled array, turned so that a plain or a lazy array can do the work."""

    def __init__(self, X: Any, time_axis: int | None, collection: bool) -> None:
        template = _template(X, "X")
        panel_view(template.data, -1)
        self._time = time_dim(template, time_axis, collection, "X")
        if time_axis is None and not collection:
            warn_if_rows_may_be_series(template, self._time)
        self._X, self._array = X, _stack(X, template, self._time, "X", carry=False)
        self._dims = layout(self._array.dims, self._time, collection)
        data, axis = self._array.transpose(*self._dims).data, self._dims.index(self._time)
        super().__init__((LazyArray if is_dask(data) else Array)(data, axis))
        if is_dataset(X):
            self.feature_names = list(X.data_vars)
        others = [dim for dim in self._dims[not self.single :] if dim != self._time]
        if others and others[0] in self._array.indexes:
            self.channels = list(self._array.indexes[others[0]])
        elif not others and is_dataset(X):
            self.channels = [self._array.name]

    def as_array(self) -> tuple[np.ndarray, int]:
        order = [self._dims.index(dim) for dim in self._array.dims]
        return self._inner.as_array()[0].transpose(order), self._array.dims.index(self._time)

    def place_lambdas(self, lam: Any) -> Any:
        xarray, dims = sys.modules["xarray"], self._array.dims
        if is_instance(lam):
            if not set(lam.dims) <= set(dims):
                raise ValueError(f"lam has the dimensions {lam.dims}, but X has {dims}.")
            xarray.align(lam, self._array, join="exact", copy=False)
            return lam.variable.set_dims(dims).data
        lam = lam if is_dask(lam) else as_numbers(lam, "lam")
        return lam[..., None] if lam.ndim > 1 and VARIABLES in dims else lam

    def interpolate(self, lam: Any) -> Any:
        lam, dims = self.place_lambdas(lam), self._array.dims
        if 1 < lam.ndim <= len(dims):
            lam = lam[(None,) * (len(dims) - lam.ndim)].transpose(*map(dims.index, self._dims))
        return self._label(self._X, self._inner.interpolate(lam))

    def copies(self, n: int, recipe: Recipe, n_jobs: int | None) -> Any:
        return self.stacked(self._inner.copies(n, recipe, n_jobs))

    def stacked(self, copies: Any) -> Any:
        name = "copy"
        while name in self._X.dims or name in self._X.coords:
            name += "_"
        return self._label(self._X, copies, name)

    def resample(self, batches: Sequence[Batch], recipe: Recipe, n_jobs: int | None) -> Any:
        data = self._inner.resample(batches, recipe, n_jobs)
        return self._label(self._labels_of(source_rows(batches)), data)

    def rebuild(self, flat: np.ndarray, sources: np.ndarray) -> Any:
        return self._label(self._labels_of(sources), self._inner.rebuild(flat, sources))

    def _labels_of(self, sources: np.ndarray) -> Any:
        if self.single:
            return self._X
        X = self._X if is_dataset(self._X) else self._X.coords.to_dataset()
        return X.isel({self._dims[0]: sources}, missing_dims="ignore")

    def _label(self, labels: Any, data: Any, *leading: str) -> Any:
        """Give ``data`` the caller's order of dimensions, and the coordinates of ``labels``."""
        source, dims = self._array, (*leading, *self._dims)
        array = type(source)(data, dims=dims, attrs=source.attrs)
        array.name = source.name  # given None, the constructor would take Dask's name
        array = array.transpose(*leading, *source.dims)
        if not is_dataset(self._X):
            return array.assign_coords(labels.coords)
        if VARIABLES in dims:
            array = array.assign_coords({VARIABLES: source[VARIABLES].variable})
        return _unstack(labels, array)
