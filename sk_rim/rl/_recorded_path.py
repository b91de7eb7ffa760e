"""One recorded path in any container, to be copied again and again."""

from typing import Any

import numpy as np
import pandas as pd

from sk_rim._containers._axes._labels import are_times
from sk_rim._containers._base import check_not_empty
from sk_rim._containers._labelled import OneSeries
from sk_rim._containers._libraries import library_of
from sk_rim._containers._recording import check_time_index, make_paths
from sk_rim._engine._panel import as_numbers
from sk_rim._recipe import Recipe


def keep_path(path: Any) -> Any:
    """Check a path, and return a copy in memory that the caller cannot change."""
    if isinstance(path, pd.DataFrame) and are_times(path.columns) and not are_times(path.index):
        raise ValueError("The columns of path are times, but time must run down. Pass path.T.")
    series = _read(path)
    if series.times is not None:
        check_time_index(series.times, "path")
    return series.restore(series.values.copy())


def copy_path(path: Any, n: int, recipe: Recipe) -> Any:
    """Return copy number ``n`` of a kept path, where number 0 has its own values."""
    series = _read(path)
    return series.restore(np.ascontiguousarray(make_paths(series.values, n, recipe)[-1].T))


def _read(path: Any) -> OneSeries:
    if library := library_of(path):
        series = library.read_one(path, "path", None, carry=True)
        check_not_empty(series.values.shape)
        return series
    array = np.atleast_1d(as_numbers(path, "path"))
    check_not_empty(array.shape)
    return OneSeries(array.reshape(len(array), -1), lambda copy: copy.reshape(array.shape))
