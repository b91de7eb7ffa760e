"""Which of a labelled array's dimensions is time, and which counts its series."""

import warnings
from collections.abc import Hashable, Sequence
from typing import Any

from sk_rim._containers._axes._labels import (
    are_times,
    check_time_order,
    may_be_steps,
    names_channels,
    names_series,
    names_steps,
    names_time,
)
from sk_rim._containers._base import check_time_axis

#: A Dataset's variables are stacked along this dimension.
VARIABLES = "variable_of_dataset"


def _time_coordinate(array: Any, dim: Hashable) -> Any:
    """Return the name of a coordinate that gives ``dim`` times, or None."""
    for key in sorted(array.coords, key=lambda key: key != dim):
        if array[key].dims == (dim,) and are_times(array[key].to_index()):
            return key
    return None


def time_dim(
    array: Any, time_axis: int | None, collection: bool, name: str, default: int = -1
) -> Hashable:
    """Return the dimension of time, checked for order. ``default`` picks among equals."""
    if time_axis is None:
        dim = _find_time_dim(array, collection, name, default)
    else:
        dim = array.dims[check_time_axis(time_axis, array.ndim)]
    if (times := _time_coordinate(array, dim)) is not None:
        check_time_order(array[times].to_index(), name, f"sortby({times!r})")
    elif dim in array.indexes and names_steps(dim):
        check_time_order(array.indexes[dim], name, f"sortby({dim!r})")
    return dim


def _find_time_dim(array: Any, collection: bool, name: str, default: int) -> Hashable:
    dims = array.dims
    if len(dims) == 1:
        return dims[0]
    free = [dim for dim in dims if not (names_series(dim) or names_channels(dim))]
    timed = [dim for dim in free if names_time(dim) or _time_coordinate(array, dim) is not None]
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


def warn_if_rows_may_be_series(array: Any, time: Hashable) -> None:
    """Warn if the first dimension was taken for time only because no other seems to be."""
    named = names_time(time) or _time_coordinate(array, time) is not None
    if array.ndim > 1 and time == array.dims[0] and not named:
        warnings.warn(
            f"X has the dimensions {array.dims}, and {time!r} is taken for time. "
            "Pass time_axis=0 to confirm that, or time_axis=-1 if it counts the series.",
            stacklevel=2,
        )


def layout(dims: Sequence[Hashable], time: Hashable, collection: bool) -> tuple[Any, ...]:
    """Order the dimensions as an array's would be: any that counts series comes first."""
    others = [dim for dim in dims if dim != time]
    if len(others) == 1:
        if names_channels(others[0]):
            counts = collection and dims[0] != time and others[0] != VARIABLES
        else:
            counts = collection or names_series(others[0]) or dims[0] != time
        return (others[0], time) if counts else (time, others[0])
    first = sorted(others, key=lambda dim: names_channels(dim) - names_series(dim))[:1]
    return (*first, *(dim for dim in dims if dim not in first))
