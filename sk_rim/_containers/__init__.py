"""Recognise the caller's container, so that results return in the same one."""

from typing import Any

import numpy as np
from scipy import sparse

from sk_rim._containers._arrays import Array, SeriesList
from sk_rim._containers._base import (
    ACCEPTED,
    Container,
    check_instances_first,
    check_not_empty,
)
from sk_rim._containers._dask import LazyArray, is_dask, is_dask_frame
from sk_rim._containers._labelled import LabelledList
from sk_rim._containers._libraries import library_of

__all__ = ["Container", "is_list_of_series", "read_container"]


def read_container(
    X: Any, time_axis: int | None = None, *, collection: bool = False
) -> Container:
    """Wrap any supported ``X``, without copying it where that can be avoided.

    With ``time_axis=None``, labels say which axis is time, and else it is the last.
    ``collection`` says that ``X`` holds many series, as it does if each has a label.
    """
    if isinstance(X, list | tuple) or _is_object_vector(X):
        return _read_list(X, time_axis)
    if isinstance(X, np.ndarray | range):
        return Array(X, time_axis)
    if sparse.issparse(X):
        raise TypeError(
            "X is a SciPy sparse matrix, but copies are dense. Pass X.toarray(). " + ACCEPTED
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


def is_list_of_series(X: Any) -> bool:
    """Say whether ``X`` is a list, tuple or array of objects whose items have axes."""
    is_list = isinstance(X, list | tuple) or _is_object_vector(X)
    return is_list and len(X) > 0 and not _is_scalar(X[0])


def _is_object_vector(X: Any) -> bool:
    return isinstance(X, np.ndarray) and X.dtype == object and X.ndim == 1


def _is_scalar(item: Any) -> bool:
    if library_of(item):  # NumPy would have to convert it to count its dimensions
        return getattr(item, "dims", None) == ()
    return not isinstance(item, list | tuple) and not np.ndim(item)


def _read_list(X: Any, time_axis: int | None) -> Container:
    check_not_empty((len(X),))
    if _is_scalar(X[0]):
        return Array(X, time_axis)
    examples = {type(item): item for item in X}
    libraries = {
        kind: library for kind, item in examples.items() if (library := library_of(item))
    }
    if len(libraries) == len(examples):
        axis = None if time_axis is None else _axis_in_item(time_axis)
        return LabelledList(
            [
                libraries[type(item)].read_one(item, f"series {number} of X", axis, False)
                for number, item in enumerate(X)
            ]
        )
    if time_axis is None and any(np.ndim(examples[kind]) != 1 for kind in libraries):
        raise ValueError(
            "X mixes frames, in which time runs down, with arrays, in which it runs across. "
            "Use one kind, or pass time_axis=1 if time runs down in all of them."
        )
    if time_axis in (0, -2) and np.ndim(X[0][:1]) == 1:  # the rows of one recording
        return Array(X, time_axis)
    return SeriesList(X, time_axis)


def _axis_in_item(time_axis: int) -> int:
    """Count so that the answer holds for a series with channels, and for one without."""
    return 0 if check_instances_first(time_axis, 3) == 1 else -1
