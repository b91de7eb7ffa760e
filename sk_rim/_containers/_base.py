"""What every container provides."""

import warnings
from abc import ABC, abstractmethod
from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from sk_rim._containers._lambdas import interpolate_panel
from sk_rim._engine._blocks import Batch, make_copies, source_rows
from sk_rim._engine._panel import Panel
from sk_rim._recipe import Recipe

ACCEPTED = (
    "X can be a 1-D series, a 2-D (instances, time) or 3-D (instances, channels, "
    "time) array, a list of series, a pandas, polars or pyarrow frame, an xarray object, "
    "or an sktime panel (nested_univ, pd-multiindex or df-list)."
)
ONE_STEP = (
    "Each series of X has one time step, so its copies cannot vary. If time is not the last "
    "axis, set time_axis: 1 for (instances, time, channels), or 0 for (time, channels)."
)


class Container(ABC):
    """The caller's data as a panel, and the way back to the caller's type."""

    panel: Panel
    #: The shape of the data if NumPy can see it as one array, else None.
    shape: tuple[int, ...] | None = None
    #: True if the data is one series, with no axis of instances.
    single: bool = False
    #: True if reading ``panel`` would compute data that the caller holds lazily.
    lazy: bool = False
    #: The names of a flat table's columns of numbers.
    columns: pd.Index | None = None
    #: The names of the channels, if they have any.
    channels: list[Any] | None = None
    #: The names of all columns, where scikit-learn cannot be relied on to find them.
    feature_names: list[Any] | None = None

    def __len__(self) -> int:
        return len(self.panel)

    @property
    def sizes(self) -> np.ndarray:
        """The number of values in each series."""
        return self.panel.sizes

    @property
    def n_channels(self) -> int:
        """The number of channels of each series."""
        return self.panel.n_channels

    @property
    def view(self) -> Any:
        """Rectangular data as a 3-D array, which is lazy if the data is."""
        series = self.panel.series
        return series if series.ndim == 3 else np.stack(list(series))

    def instance_ids(self, count: int) -> pd.Index | None:
        """Return the ids of ``count`` series, originals first, if the series have any."""
        return None

    def take(self, rows: np.ndarray) -> Panel:
        """Return the chosen series."""
        return self.panel.take(rows)

    def check_finite(self) -> None:
        """Look for infinity; the kernel does this itself when it makes copies."""
        if self.panel.has_infinity():
            self.panel.raise_at_infinity()

    def as_array(self) -> tuple[np.ndarray, int]:
        """Return the numbers, laid out as the caller's and NaN-padded, and their time axis."""
        values, axis = self.panel.padded(), 1 if self.panel.channels_last else 2
        return np.moveaxis(values, 2, axis), axis

    def place_lambdas(self, lam: Any) -> Any:
        """Return weights whose axes have names in the order of ``as_array``."""
        return lam

    def interpolate(self, lam: Any) -> Any:
        """Run the recursion with the given lambdas."""
        flat = interpolate_panel(self.panel, lam, self.shape)
        return self.rebuild(flat, np.arange(len(self)))

    def copies(self, n: int, recipe: Recipe, n_jobs: int | None) -> Any:
        """Return ``n`` copies of all the series: as one array if they fit one."""
        rows = np.arange(len(self))
        flat = make_copies(self.panel, [Batch(rows, n)], recipe, n_jobs)
        if self.shape is not None:
            return self.stacked(flat.reshape(n, *self.shape))
        return [self.rebuild(copy, rows) for copy in flat.reshape(n, self.panel.sizes.sum())]

    def stacked(self, copies: Any) -> Any:
        """Return an array of shape (copies, *shape) as the caller gets it."""
        return copies

    def resample(self, batches: Sequence[Batch], recipe: Recipe, n_jobs: int | None) -> Any:
        """Return the series that ``batches`` make, in the caller's type."""
        flat = make_copies(self.panel, batches, recipe, n_jobs)
        return self.rebuild(flat, source_rows(batches))

    @abstractmethod
    def rebuild(self, flat: np.ndarray, sources: np.ndarray) -> Any:
        """Return the series in ``flat``, made from ``sources``, in the caller's type."""


class Wrapper(Container):
    """A container whose series another one holds."""

    def __init__(self, inner: Container) -> None:
        self._inner = inner
        self.shape, self.single, self.lazy = inner.shape, inner.single, inner.lazy
        self.columns, self.channels = inner.columns, inner.channels
        self.feature_names = inner.feature_names

    @cached_property
    def panel(self) -> Panel:  # type: ignore[override]
        return self._inner.panel

    def __len__(self) -> int:
        return len(self._inner)

    @property
    def sizes(self) -> np.ndarray:
        return self._inner.sizes

    @property
    def n_channels(self) -> int:
        return self._inner.n_channels

    @property
    def view(self) -> Any:
        return self._inner.view

    def instance_ids(self, count: int) -> pd.Index | None:
        return self._inner.instance_ids(count)

    def take(self, rows: np.ndarray) -> Panel:
        return self._inner.take(rows)


def warn_of_one_step(container: Container, collection: bool = False) -> None:
    """Warn if many series or channels have one step each: time is likely another axis."""
    n_channels = container.n_channels
    could_be_steps = n_channels if collection else len(container) * n_channels
    if could_be_steps > 1 and container.sizes.max() == n_channels:
        warnings.warn(ONE_STEP, stacklevel=3)


def check_not_empty(shape: tuple[int, ...]) -> None:
    """Refuse data with no series, channels or time steps."""
    if 0 in shape:
        # scikit-learn's estimator checks look for its own wording.
        lacks = "series: 0 sample(s)" if shape[0] == 0 else "values: 0 feature(s)"
        raise ValueError(
            f"X has no {lacks} (shape={shape}) while a minimum of 1 is required. "
            "Pass at least one series, with one channel and one time step."
        )


def check_collection(single: bool) -> None:
    """Refuse one series where an estimator needs many."""
    if single:
        raise ValueError(
            "X is one series, as it is 1-D or has time on axis 0, but a collection is "
            "needed. Reshape your data to (instances, time) or (instances, channels, "
            "time), set time_axis, or use sk_rim.augment. One recording with a target for each "
            "step goes in lists: [X] and [y], with time_axis=1 if time runs down."
        )


def last_by_default(time_axis: int | None) -> int:
    """Return the time axis of data whose labels say nothing about it."""
    return -1 if time_axis is None else time_axis


def check_time_axis(time_axis: int, ndim: int) -> int:
    """Return the axis counted from the front."""
    if not -ndim <= time_axis < ndim:
        raise ValueError(
            f"time_axis={time_axis} is out of range for X with {ndim} dimension(s). "
            f"Use an axis from {-ndim} to {ndim - 1}."
        )
    return int(time_axis) % ndim


def check_instances_first(time_axis: int, ndim: int) -> int:
    """Return the time axis of a collection, whose first axis counts its series."""
    axis = check_time_axis(time_axis, ndim)
    if axis == 0:
        raise ValueError(
            f"time_axis={time_axis} names the axis that counts the series of X. Use "
            "-1 for (instances, channels, time) or 1 for (instances, time, channels)."
        )
    return axis
