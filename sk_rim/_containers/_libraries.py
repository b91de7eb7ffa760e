"""The libraries of labelled data. Each has one module, and no optional one is imported."""

from typing import Any, Protocol

import numpy as np

from sk_rim._containers import _frames, _narwhals, _xarray
from sk_rim._containers._base import Container
from sk_rim._containers._labelled import OneSeries


class Library(Protocol):
    """What the module of a library provides."""

    def is_instance(self, X: Any) -> bool:
        """Say whether ``X`` is one of the library's types."""

    def read(self, X: Any, time_axis: int | None, collection: bool) -> Container:
        """Read ``X`` as ``read_container`` does."""

    def read_one(self, X: Any, name: str, time_axis: int | None, carry: bool) -> OneSeries:
        """Read one recording. With ``carry``, what is not a number is kept, not refused."""

    def target_values(self, y: Any) -> Any:
        """Return a target in a form that NumPy and scikit-learn read."""

    def take_rows(self, y: Any, rows: np.ndarray) -> Any:
        """Return the chosen entries of a target."""


_LIBRARIES: tuple[Library, ...] = (_frames, _narwhals, _xarray)


def library_of(X: Any) -> Library | None:
    """Return the module that reads ``X``, or None if it has no labels."""
    return next((library for library in _LIBRARIES if library.is_instance(X)), None)
