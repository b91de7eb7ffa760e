"""Read series together with ``categorical_features`` and ``circular_features``."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from sk_rim._containers import read_container
from sk_rim._containers._axes._labels import check_channels_are_no_steps
from sk_rim._containers._base import Container, warn_of_one_step
from sk_rim._containers._coded._carried import CarriedColumns
from sk_rim._containers._coded._codebook import Codebook, Decoding
from sk_rim._containers._dask import is_dask_frame
from sk_rim._containers._libraries import library_of
from sk_rim._containers._narwhals import collect_once
from sk_rim._engine._panel import NotNumbersError
from sk_rim._engine._recipe import Roles
from sk_rim._recipe import is_auto
from sk_rim._recipe._channels import (
    channel_roles,
    check_categorical,
    check_circular,
    find_positions,
    matching_positions,
)


def read_with_roles(
    X: Any, time_axis: int | None, categorical: Any, circular: Any, *, collection: bool = False
) -> tuple[Container, Roles]:
    """Read ``X`` as ``read_container`` does, and say which channels are not measurements."""
    keys = [] if is_auto(categorical) else check_categorical(categorical)
    periods, book = check_circular(circular), None
    X = X.compute() if is_dask_frame(X) else X
    try:
        if keys:
            book, container = _read_encoded(X, time_axis, keys, collection)
        else:
            container = read_container(X, time_axis, collection=collection)
    except NotNumbersError:
        if not is_auto(categorical) or not (keys := _label_columns(X)):
            raise
        book, container = _read_encoded(X, time_axis, keys, collection)

    shape = container.shape or ()
    is_table = len(shape) == 2 and shape[1] > 1 and not container.single
    n_channels = container.n_channels
    if is_table:
        names, count = container.columns, shape[1]
    else:
        names, count = container.channels or container.columns, n_channels
    # Dates in polars, and a Dataset's variables without time, are carried in any case.
    carried = set(container.feature_names or ()) - set(() if names is None else names)
    keys = [key for key in keys if not (isinstance(key, str) and key in carried)]
    found = find_positions(keys, names, count, "categorical_features", is_table)
    if book and None in book.encoded and (is_table or len(found) < n_channels):
        raise ValueError(
            "X is an array or list of text or booleans, but categorical_features does not "
            "name all of its channels. Give mixed types as a frame, or an array of objects."
        )
    if found and container.single and time_axis is None and names is not None:
        check_channels_are_no_steps(pd.Index(names).delete(list(found)))
    if found and is_table:
        container = CarriedColumns(container, found)
    roles = channel_roles(() if is_table else found, periods, container.channels, n_channels)
    warn_of_one_step(container, collection)
    return Decoding(container, book, X) if book and book.encoded else container, roles


def _label_columns(X: Any) -> list[int]:
    """Return what "auto" means: the columns of labels, if others hold something to blend."""
    types = Codebook(X).types
    labels = [position for position, kind in types.items() if kind == "label"]
    return [p for p in labels if p is not None] if len(labels) < len(types) else []


def _read_encoded(
    X: Any, time_axis: int | None, keys: Sequence[Any], collection: bool
) -> tuple[Codebook, Container]:
    X, axis = collect_once(X), None
    first = X[0] if isinstance(X, list | tuple) and X else X
    if library_of(first) is None and getattr(first, "dtype", None) == np.dtype(object):
        time_is_last = time_axis in (None, -1, 2) and (first is not X or X.ndim != 2)
        axis = -2 if time_is_last else -1
    book = Codebook(X, axis)
    names = [name for position, name in book.names.items() if position is not None]
    positions = set(book.names).intersection(matching_positions(keys, names, len(names)))
    if axis is not None:  # what is neither number nor label is refused as it is read
        positions = {position for position in positions if book.types[position] != "other"}
    if book.types.get(None) == "label":  # arrays of numbers need no codes
        positions.add(None)
    return book, read_container(book.encode(positions), time_axis, collection=collection)
