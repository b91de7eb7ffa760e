"""NumPy arrays, and lists of arrays."""

from typing import Any

import narwhals.stable.v2 as nw
import numpy as np

from sk_rim._containers._base import (
    ACCEPTED,
    Container,
    check_instances_first,
    check_not_empty,
    check_time_axis,
    last_by_default,
)
from sk_rim._containers._lambdas import interpolate_panel
from sk_rim._engine._panel import Panel, as_numbers, object_array


class Array(Container):
    """Anything that NumPy reads as an array of one to three dimensions."""

    shape: tuple[int, ...]

    def __init__(self, X: Any, time_axis: int | None) -> None:
        values = as_numbers(X)
        time_axis = last_by_default(time_axis)
        view, channels_last, self.single = panel_view(values, time_axis)
        super().__init__(Panel.from_array(view, channels_last))
        self.shape = values.shape
        self._time_axis = time_axis % values.ndim
        self._masked = np.ma.isMaskedArray(X)

    def as_array(self) -> tuple[np.ndarray, int]:
        return self.panel.series.reshape(self.shape), self._time_axis

    def rebuild(self, flat: np.ndarray, sources: np.ndarray) -> Any:
        return self.wrap_copies(flat.reshape(-1, *self.shape[1:]))

    def wrap_copies(self, copies: Any) -> Any:
        return np.ma.masked_invalid(copies, copy=False) if self._masked else copies


def panel_view(values: Any, time_axis: int) -> tuple[Any, bool, bool]:
    """Add axes to an array, Dask array or tensor, so that it has three.

    Return that view, whether its channels are its last axis, and whether the input was a
    single series.
    """
    if not 1 <= values.ndim <= 3:
        raise ValueError(f"X has {values.ndim} dimensions, shape {values.shape}. {ACCEPTED}")
    check_not_empty(values.shape)
    if values.ndim == 3:
        channels_last = check_instances_first(time_axis, 3) == 1
        return values, channels_last, False
    axis = check_time_axis(time_axis, values.ndim)
    if values.ndim == 1:  # (time,)
        return values[None, None], False, True
    if axis == 0:  # (time, channels)
        return values[None], True, True
    return values[:, None], False, False  # (instances, time)


class SeriesList(Container):
    """A list or object array of series, whose lengths may differ."""

    def __init__(self, X: Any, time_axis: int | None) -> None:
        items = [as_numbers(item, f"Series {number} of X") for number, item in enumerate(X)]
        self._item_ndim = items[0].ndim
        for number, item in enumerate(items):
            if item.ndim != self._item_ndim or item.ndim not in (1, 2):
                raise ValueError(
                    f"Series {number} of X has shape {item.shape}. The series of a "
                    "list must be all 1-D (time) or all 2-D (channels, time)."
                )
        time_axis = check_instances_first(last_by_default(time_axis), self._item_ndim + 1)
        channels_last = time_axis < self._item_ndim
        views = items if self._item_ndim == 2 else [item[None] for item in items]
        super().__init__(Panel.from_list(views, channels_last))
        if len({item.shape for item in items}) == 1:
            self.shape = (len(items), *items[0].shape)
        self._X = X

    def as_array(self) -> tuple[np.ndarray, int]:
        if self._item_ndim == 1:
            return self.panel.padded()[:, 0], 1
        return super().as_array()

    def interpolate(self, lam: Any) -> Any:
        # A rectangular list of lists is a way to write an array, so it returns as one.
        plain_lists = isinstance(self._X, list | tuple) and isinstance(self._X[0], list | tuple)
        if plain_lists and self.shape is not None:
            return interpolate_panel(self.panel, lam, self.shape).reshape(self.shape)
        return super().interpolate(lam)

    def rebuild(self, flat: np.ndarray, sources: np.ndarray) -> Any:
        items: list[Any] = self.panel.split(flat, sources)
        if self._item_ndim == 1:
            items = [item[0] for item in items]
        if isinstance(self._X[0], list | tuple):
            items = [item.tolist() for item in items]
        if isinstance(self._X, np.ndarray):
            return object_array(items)
        return tuple(items) if isinstance(self._X, tuple) else items


def is_list(X: Any) -> bool:
    """Say whether ``X`` is a list, a tuple or a 1-D array of objects."""
    if isinstance(X, np.ndarray):
        return X.dtype == object and X.ndim == 1
    return isinstance(X, list | tuple)


def is_list_of_series(X: Any) -> bool:
    """Say whether ``X`` is a list whose items are series, and not single values."""
    return is_list(X) and len(X) > 0 and not _is_scalar(X[0])


def _is_scalar(item: Any) -> bool:
    if hasattr(item, "ndim"):
        return item.ndim == 0
    if isinstance(item, str | bytes):
        return True
    # np.ndim would convert a whole list or frame, only to count its dimensions.
    if hasattr(item, "__len__") or nw.dependencies.is_polars_lazyframe(item):
        return False
    return np.ndim(item) == 0
