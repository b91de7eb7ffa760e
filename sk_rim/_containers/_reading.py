"""Choose the container that reads the caller's type of data."""

from types import ModuleType
from typing import Any

import narwhals.stable.v2 as nw
import numpy as np
from scipy import sparse

from sk_rim._containers import _frames, _narwhals, _xarray
from sk_rim._containers._arrays import Array, SeriesList, is_list, is_list_of_series
from sk_rim._containers._base import (
    ACCEPTED,
    Container,
    check_instances_first,
    check_not_empty,
    warn_of_one_step,
)
from sk_rim._containers._coded._roles import apply_roles, encode_categories, find_label_columns
from sk_rim._containers._dask import LazyArray, is_dask, is_dask_frame
from sk_rim._containers._recording import RecordingList
from sk_rim._containers._time_axis import warn_if_time_is_second, warn_of_time_channels
from sk_rim._engine._recipe import Roles
from sk_rim._settings import is_auto
from sk_rim._settings._channels import check_categorical, check_circular


def read_container(
    X: Any, time_axis: int | None = None, *, collection: bool = False
) -> Container:
    """Wrap any supported ``X``, without copying it where that can be avoided.

    With ``time_axis=None``, the labels of ``X`` say which axis is time. Without labels, it
    is the last axis. ``collection`` says that ``X`` must hold many series, as it does when
    the caller also gave a ``y``.
    """
    if hasattr(X[0] if is_list(X) and len(X) else X, "get_data"):
        raise TypeError(
            "X holds an object such as MNE's Epochs. Pass the array that its get_data() "
            "returns, which is (series, channels, time) for Epochs."
        )
    if is_list(X):
        return _read_list(X, time_axis)
    if isinstance(X, np.ndarray | range):
        return Array(X, time_axis)
    if sparse.issparse(X):
        raise TypeError(
            "X is a SciPy sparse matrix, but dense data is required. Pass X.toarray(). "
            + ACCEPTED
        )
    if is_dask(X):
        return LazyArray(X, time_axis)
    if is_dask_frame(X):
        X = X.compute()
    if library := library_of(X):
        return library.read(X, time_axis, collection)
    if not hasattr(X, "__array__"):
        raise TypeError(f"X is of type {type(X).__name__}. {ACCEPTED}")
    return Array(X, time_axis)


def read_with_roles(
    X: Any, time_axis: int | None, categorical: Any, circular: Any, *, collection: bool = False
) -> tuple[Container, Roles]:
    """Read ``X`` as ``read_container`` does, and find its categorical and circular channels.

    ``categorical`` and ``circular`` are the caller's ``categorical_features`` and
    ``circular_features``.
    """
    is_plain_array = isinstance(X, np.ndarray) and X.dtype != object
    names_no_channel = (categorical is None or is_auto(categorical)) and not circular
    if is_plain_array and names_no_channel:
        container: Container = Array(X, time_axis)
        roles = Roles()
    else:
        keys = [] if is_auto(categorical) else check_categorical(categorical)
        periods = check_circular(circular)
        X = X.compute() if is_dask_frame(X) else collect_once(X)
        if is_auto(categorical) and _may_hold_labels(X):
            keys = find_label_columns(X)
        X, codebook = encode_categories(X, keys, time_axis, chosen_by_auto=is_auto(categorical))
        container = read_container(X, time_axis, collection=collection)
        container, roles = apply_roles(container, codebook, keys, periods, time_axis)
        warn_of_time_channels(container, [*periods, *([] if is_auto(categorical) else keys)])
    warn_of_one_step(container, collection)
    if time_axis is None and isinstance(container, Array | SeriesList):
        warn_if_time_is_second(container)
    return container, roles


def library_of(X: Any) -> ModuleType | None:
    """Return the module that reads a pandas, polars, pyarrow or xarray object, or else None.

    None of these modules imports an optional library. Each has the same functions:

    - ``is_instance(X)`` says whether ``X`` is one of the library's types.
    - ``may_hold_labels(X)`` says, from dtypes alone, whether a column may hold categories.
    - ``read(X, time_axis, collection)`` returns a ``Container``.
    - ``read_one(X, name, time_axis, allow_pass_through)`` returns one ``Recording``.
    - ``target_values(y)`` returns a target in a form that NumPy and scikit-learn can read.
    - ``take_rows(y, rows)`` returns the chosen entries of a target, in the same type.
    """
    if isinstance(X, np.ndarray | list | tuple):
        return None
    for library in (_frames, _narwhals, _xarray):
        if library.is_instance(X):
            return library
    return None


def collect_once(data: Any) -> Any:
    """Run the query of a polars LazyFrame now, and return anything else as it is.

    We read the data more than once, and each run of a query may give the rows in a new order.
    """
    return data.collect().lazy() if nw.dependencies.is_polars_lazyframe(data) else data


def _may_hold_labels(X: Any) -> bool:
    """Look at dtypes only, so that frames of numbers are not searched column by column."""
    if is_list_of_series(X):
        return any(_may_hold_labels(item) for item in X if library_of(item))
    library = library_of(X)
    return library is not None and library.may_hold_labels(X)


def _read_list(X: Any, time_axis: int | None) -> Container:
    """Read a list of numbers, of arrays, or of labelled objects such as frames."""
    check_not_empty((len(X),))
    if not is_list_of_series(X):
        return Array(X, time_axis)

    # A list can be long, so look at one item of each type.
    examples = {type(item): item for item in X}
    libraries = {}
    for item_type, item in examples.items():
        if library := library_of(item):
            libraries[item_type] = library
    if len(libraries) == len(examples):
        axis = None if time_axis is None else _time_axis_of_item(time_axis)
        recordings = [
            libraries[type(item)].read_one(item, f"series {number} of X", axis, False)
            for number, item in enumerate(X)
        ]
        return RecordingList(recordings)

    if time_axis is None and any(np.ndim(examples[item_type]) != 1 for item_type in libraries):
        raise ValueError(
            "X mixes frames, in which each row is a time step, with arrays, in which each "
            "column is a time step. Use only one of the two types, or pass time_axis=1 if "
            "each row is a time step in all of them."
        )
    if time_axis in (0, -2) and np.ndim(X[0][:1]) == 1:  # the rows of one recording
        return Array(X, time_axis)
    return SeriesList(X, time_axis)


def _time_axis_of_item(time_axis: int) -> int:
    """Turn the time axis of a list into that of its items.

    The result is 0 or -1, which is valid whether or not an item has an axis of channels.
    """
    return 0 if check_instances_first(time_axis, 3) == 1 else -1
