"""xarray's DataArray and Dataset, read by the names and coordinates of their dimensions."""

import sys
from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np

from sk_rim._containers._arrays import Array, panel_view
from sk_rim._containers._base import Container, check_not_empty
from sk_rim._containers._dask import LazyArray, is_dask
from sk_rim._containers._recording import Recording
from sk_rim._containers._time_axis import (
    VARIABLES_DIM,
    find_time_dim,
    order_dims,
    warn_if_rows_may_be_series,
)
from sk_rim._engine._blocks import Batch, source_rows
from sk_rim._engine._panel import as_numbers, float_dtype
from sk_rim._settings import Recipe


def is_instance(X: Any) -> bool:
    """Say whether ``X`` is a DataArray or a Dataset."""
    xarray = sys.modules.get("xarray")
    return xarray is not None and isinstance(X, xarray.DataArray | xarray.Dataset)


def is_dataset(X: Any) -> bool:
    """Say whether an xarray object is a Dataset."""
    return isinstance(X, sys.modules["xarray"].Dataset)


def may_hold_labels(X: Any) -> bool:
    """Say whether ``X`` is a Dataset with a channel that does not hold numbers."""
    return is_dataset(X) and not all(map(_holds_numbers, channel_variables(X)))


def read(X: Any, time_axis: int | None, collection: bool) -> Container:
    """Read series along the dimension that holds time."""
    return _LabelledArray(X, time_axis, collection)


def read_one(X: Any, name: str, time_axis: int | None, allow_pass_through: bool) -> Recording:
    """Read one recording.

    If pass-through is allowed, ``X`` stands alone, and is not an item of a list. Then it may
    have variables that are not numbers and any number of dimensions, and time is its first
    dimension unless the labels say otherwise.
    """
    main = _main_variable(X, name)
    check_not_empty(main.shape)
    default = 0 if allow_pass_through else -1
    time_dim = find_time_dim(main, time_axis, False, name, default)
    array = _stack_variables(X, main, time_dim, name, allow_pass_through)
    if array.ndim > 2 and not allow_pass_through:
        raise ValueError(
            f"{name} has the dimensions {array.dims}, but a series in a list can have only "
            "time and channels."
        )
    time_first = array.transpose(time_dim, ...)
    values = as_numbers(time_first.values, name).reshape(len(time_first), -1)

    def restore(copy: np.ndarray) -> Any:
        built = time_first.copy(data=copy.reshape(time_first.shape)).transpose(*array.dims)
        return _unstack_variables(X, built).copy(deep=True)

    if array.ndim == 1:
        return Recording(values, restore, time_axis=None)
    channel_index = time_first.indexes.get(time_first.dims[1])
    channels = None if channel_index is None else list(channel_index)
    return Recording(values, restore, channels, array.get_axis_num(time_dim))


def target_values(y: Any) -> np.ndarray:
    """Return a target as an array, with a column for each variable of a Dataset."""
    if is_dataset(y):
        return np.column_stack([y[key].values for key in y.data_vars])
    return y.values


def take_rows(y: Any, rows: np.ndarray) -> Any:
    """Return the chosen rows of a target, with their coordinates."""
    return y.isel({_main_variable(y, "y").dims[0]: rows})


def channel_variables(dataset: Any) -> list[Any]:
    """Return the variables that can be channels: those with the main variable's dimensions."""
    if not dataset.data_vars:
        return []
    dims = set(_main_variable(dataset, "X").dims)
    return [variable for variable in dataset.data_vars.values() if set(variable.dims) == dims]


def _main_variable(X: Any, name: str) -> Any:
    """Return a DataArray itself, or a Dataset's first variable with the most dimensions."""
    if not is_dataset(X):
        return X
    if not X.data_vars:
        raise ValueError(f"{name} is a Dataset without variables.")
    return max(X.data_vars.values(), key=lambda variable: variable.ndim)


def _holds_numbers(variable: Any) -> bool:
    return variable.dtype.kind in "fiu"


def _stack_variables(
    X: Any, main: Any, time_dim: Hashable, name: str, allow_pass_through: bool
) -> Any:
    """Return one DataArray. The variables of a Dataset that run along time become channels."""
    if not is_dataset(X):
        return X
    channels = []
    refused = []
    for key, variable in X.data_vars.items():
        if time_dim not in variable.dims:
            continue
        if _holds_numbers(variable) and set(variable.dims) == set(main.dims):
            channels.append(key)
        elif _holds_numbers(variable) or not allow_pass_through:
            refused.append(key)
    if refused:
        raise ValueError(
            f"The variables {refused} of {name} run along {time_dim!r}, but are not numbers "
            f"with the dimensions {main.dims}. Drop them, or make them coordinates."
        )
    if not channels:
        raise ValueError(f"None of the variables of {name} holds numbers along {time_dim!r}.")
    if len(channels) == 1:
        return X[channels[0]]
    floats = X[channels].map(lambda variable: variable.astype(float_dtype(variable.dtype)))
    return floats.to_dataarray(VARIABLES_DIM).transpose(*main.dims, VARIABLES_DIM)


def _unstack_variables(X: Any, array: Any) -> Any:
    """Undo ``_stack_variables``: return ``X`` with its channels taken from ``array``."""
    if not is_dataset(X):
        # The source's encoding may ask for integers on disk, which would round the copies.
        array.encoding = {}
        return array
    result = X.copy()
    is_stacked = VARIABLES_DIM in array.dims
    keys = array[VARIABLES_DIM].values.tolist() if is_stacked else [array.name]
    for number, key in enumerate(keys):
        variable = array.variable.isel({VARIABLES_DIM: number}, missing_dims="ignore")
        variable = variable.transpose(..., *X[key].dims).astype(float_dtype(X[key].dtype))
        result[key] = (variable.dims, variable.data, X[key].attrs)
    return result


class _LabelledArray(Container):
    """A DataArray or a Dataset.

    Its values are transposed into the order of a plain array, and copied as a NumPy or Dask
    array. The results then get the caller's order of dimensions and coordinates again.
    """

    shape: tuple[int, ...]

    def __init__(self, X: Any, time_axis: int | None, collection: bool) -> None:
        main = _main_variable(X, "X")
        panel_view(main.data, -1)  # refuses an empty array, or too many dimensions
        self._time_dim = find_time_dim(main, time_axis, collection, "X")
        if time_axis is None and not collection:
            warn_if_rows_may_be_series(main, self._time_dim)
        self._X = X
        self._array = _stack_variables(X, main, self._time_dim, "X", allow_pass_through=False)
        self._plain_dims = order_dims(self._array.dims, self._time_dim, collection)
        values = self._array.transpose(*self._plain_dims).data
        array_type = LazyArray if is_dask(values) else Array
        self._plain = array_type(values, self._plain_dims.index(self._time_dim))
        super().__init__(self._plain.stored_panel)
        self.shape = values.shape
        self.single = self._plain.single
        self.channels = self._channel_names()
        if is_dataset(X):
            self.feature_names = list(X.data_vars)

    def _channel_names(self) -> list[Any] | None:
        dims_of_a_series = self._plain_dims if self.single else self._plain_dims[1:]
        channel_dims = [dim for dim in dims_of_a_series if dim != self._time_dim]
        if not channel_dims:
            return [self._array.name] if is_dataset(self._X) else None
        index = self._array.indexes.get(channel_dims[0])
        return None if index is None else list(index)

    def as_array(self) -> tuple[np.ndarray, int]:
        values = self.panel.series.reshape(self.shape)
        order = [self._plain_dims.index(dim) for dim in self._array.dims]
        return values.transpose(order), self._array.dims.index(self._time_dim)

    def place_lambdas(self, lam: Any) -> Any:
        dims = self._array.dims
        if is_instance(lam):
            if not set(lam.dims) <= set(dims):
                raise ValueError(f"lam has the dimensions {lam.dims}, but X has {dims}.")
            # This raises an error if the coordinates of lam and X differ.
            sys.modules["xarray"].align(lam, self._array, join="exact", copy=False)
            return lam.variable.set_dims(dims).data
        if not is_dask(lam):
            lam = as_numbers(lam, "lam")
        if lam.ndim > 1 and VARIABLES_DIM in dims:
            return lam[..., None]  # all variables of a Dataset share these lambdas
        return lam

    def interpolate(self, lam: Any) -> Any:
        lam = self.place_lambdas(lam)
        dims = self._array.dims
        if 1 < lam.ndim <= len(dims):
            lam = lam[(None,) * (len(dims) - lam.ndim)]
            lam = lam.transpose(*[dims.index(dim) for dim in self._plain_dims])
        return self._with_labels(self._plain.interpolate(lam), self._X)

    def copies(self, n: int, recipe: Recipe, n_jobs: int | None) -> Any:
        return self.wrap_copies(self._plain.copies(n, recipe, n_jobs))

    def wrap_copies(self, copies: Any) -> Any:
        copy_dim = "copy"
        while copy_dim in self._X.dims or copy_dim in self._X.coords:
            copy_dim += "_"
        return self._with_labels(copies, self._X, copy_dim)

    def resample(self, batches: Sequence[Batch], recipe: Recipe, n_jobs: int | None) -> Any:
        values = self._plain.resample(batches, recipe, n_jobs)
        return self._with_labels(values, self._labels_of(source_rows(batches)))

    def rebuild(self, flat: np.ndarray, sources: np.ndarray) -> Any:
        return self._with_labels(self._plain.rebuild(flat, sources), self._labels_of(sources))

    def _labels_of(self, sources: np.ndarray) -> Any:
        """Return an xarray object that has the coordinates of the given series."""
        if self.single:
            return self._X
        labels = self._X if is_dataset(self._X) else self._X.coords.to_dataset()
        return labels.isel({self._plain_dims[0]: sources}, missing_dims="ignore")

    def _with_labels(self, values: Any, labels: Any, *leading_dims: str) -> Any:
        """Give ``values`` the caller's dimensions, and the coordinates of ``labels``."""
        source = self._array
        dims = (*leading_dims, *self._plain_dims)
        array = type(source)(values, dims=dims, attrs=source.attrs)
        # Passed to the constructor, a name of None would be replaced by the Dask array's name.
        array.name = source.name
        array = array.transpose(*leading_dims, *source.dims)
        if not is_dataset(self._X):
            return array.assign_coords(labels.coords)
        if VARIABLES_DIM in dims:
            array = array.assign_coords({VARIABLES_DIM: source[VARIABLES_DIM].variable})
        return _unstack_variables(labels, array)
