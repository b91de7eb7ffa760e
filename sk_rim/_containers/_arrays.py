"""Arrays and lists."""

from typing import Any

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


def panel_view(values: Any, time_axis: int) -> tuple[Any, bool, bool]:
    """View an array as 3-D; say if its channels are last, and if it is one series."""
    if not 1 <= values.ndim <= 3:
        raise ValueError(f"X has {values.ndim} dimensions, shape {values.shape}. {ACCEPTED}")
    check_not_empty(values.shape)
    if values.ndim == 3:
        return values, check_instances_first(time_axis, 3) == 1, False
    axis = check_time_axis(time_axis, values.ndim)
    if values.ndim == 1:
        return values[None, None], False, True
    return (values[None], True, True) if axis == 0 else (values[:, None], False, False)


class Array(Container):
    """Anything that NumPy reads as an array of one to three dimensions."""

    shape: tuple[int, ...]

    def __init__(self, X: Any, time_axis: int | None) -> None:
        values, time_axis = as_numbers(X), last_by_default(time_axis)
        view, channels_last, self.single = panel_view(values, time_axis)
        self.panel = Panel.from_array(view, channels_last)
        self.shape = values.shape
        self._values, self._time_axis = values, time_axis % values.ndim
        self._masked = np.ma.isMaskedArray(X)

    def as_array(self) -> tuple[np.ndarray, int]:
        return self._values, self._time_axis

    def rebuild(self, flat: np.ndarray, sources: np.ndarray) -> Any:
        return self.stacked(flat.reshape(-1, *self.shape[1:]))

    def stacked(self, copies: Any) -> Any:
        return np.ma.masked_invalid(copies, copy=False) if self._masked else copies


class SeriesList(Container):
    """A list or object array of series, whose lengths may differ."""

    def __init__(self, X: Any, time_axis: int | None) -> None:
        time_axis = last_by_default(time_axis)
        items = [as_numbers(item, f"Series {i} of X") for i, item in enumerate(X)]
        self._ndim = items[0].ndim
        for number, item in enumerate(items):
            if item.ndim != self._ndim or item.ndim not in (1, 2):
                raise ValueError(
                    f"Series {number} of X has shape {item.shape}. The series of a "
                    "list must be all 1-D (time) or all 2-D (channels, time)."
                )
        channels_last = check_instances_first(time_axis, self._ndim + 1) < self._ndim
        views = items if self._ndim == 2 else [item[None] for item in items]
        self.panel = Panel.from_list(views, channels_last)
        if len({item.shape for item in items}) == 1:
            self.shape = (len(items), *items[0].shape)
        self._X = X

    def as_array(self) -> tuple[np.ndarray, int]:
        return (self.panel.padded()[:, 0], 1) if self._ndim == 1 else super().as_array()

    def interpolate(self, lam: Any) -> Any:
        plain_lists = isinstance(self._X, list | tuple) and isinstance(self._X[0], list | tuple)
        if plain_lists and self.shape is not None:
            return interpolate_panel(self.panel, lam, self.shape).reshape(self.shape)
        return super().interpolate(lam)

    def rebuild(self, flat: np.ndarray, sources: np.ndarray) -> Any:
        items: list[Any] = self.panel.split(flat, sources)
        if self._ndim == 1:
            items = [item[0] for item in items]
        if isinstance(self._X[0], list | tuple):
            items = [item.tolist() for item in items]
        if isinstance(self._X, np.ndarray):
            return object_array(items)
        return tuple(items) if isinstance(self._X, tuple) else items
