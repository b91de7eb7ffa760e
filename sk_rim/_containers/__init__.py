"""Recognise the caller's container, so that results return in the same one."""

from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from sk_rim._containers._arrays import Array, SeriesList
from sk_rim._containers._base import (
    ACCEPTED,
    Container,
    check_instances_first,
    check_not_empty,
)
from sk_rim._containers._frames import (
    FlatFrame,
    FlatSeries,
    FrameList,
    MultiIndexFrame,
    NestedFrame,
)

__all__ = ["Container", "MultiIndexFrame", "read_container"]

_SEQUENCES = list | tuple | np.ndarray | pd.Series | pd.DataFrame


def read_container(X: Any, time_axis: int) -> Container:
    """Wrap any supported ``X``, without copying it where that can be avoided."""
    if sparse.issparse(X):
        raise TypeError(
            "X is a SciPy sparse matrix, but copies are dense. Pass X.toarray(). " + ACCEPTED
        )
    if isinstance(X, pd.DataFrame | pd.Series):
        return _read_pandas(X, time_axis)
    if isinstance(X, list | tuple) or _is_object_vector(X):
        return _read_list(X, time_axis)
    if not hasattr(X, "__array__") and not isinstance(X, range):
        raise TypeError(f"X is of type {type(X).__name__}. {ACCEPTED}")
    return Array(X, time_axis)


def _is_object_vector(X: Any) -> bool:
    return isinstance(X, np.ndarray) and X.dtype == object and X.ndim == 1


def _read_list(X: Any, time_axis: int) -> Container:
    check_not_empty((len(X),))
    if all(isinstance(item, pd.DataFrame | pd.Series) for item in X):
        check_instances_first(time_axis, 3)
        return FrameList(X)
    if not isinstance(X[0], _SEQUENCES) and not np.ndim(X[0]):
        return Array(X, time_axis)
    if np.ndim(X[0][:1]) == 1 and time_axis in (0, -2):  # the rows of one recording
        return Array(X, time_axis)
    return SeriesList(X, time_axis)


def _read_pandas(X: pd.DataFrame | pd.Series, time_axis: int) -> Container:
    check_not_empty(X.shape)
    first_row = X.iloc[:1].to_numpy().ravel()
    if first_row.dtype == object and any(isinstance(cell, _SEQUENCES) for cell in first_row):
        check_instances_first(time_axis, 3)
        return NestedFrame(X)
    if isinstance(X.index, pd.MultiIndex):
        check_instances_first(time_axis, 3)
        return MultiIndexFrame(X)
    return FlatSeries(X, time_axis) if X.ndim == 1 else FlatFrame(X, time_axis)
