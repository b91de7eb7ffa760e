"""The base class of all containers, and the checks of shape that they share."""

import warnings
from abc import ABC, abstractmethod
from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from sk_rim._containers._lambdas import interpolate_panel
from sk_rim._engine._blocks import Batch, make_copies, source_rows
from sk_rim._engine._panel import Panel, as_numbers
from sk_rim._settings import Recipe

ACCEPTED = (
    "X can be a 1-D series, a 2-D (instances, time) or 3-D (instances, channels, "
    "time) array, a list of series, a pandas, polars or pyarrow frame, an xarray object, "
    "or an sktime panel (nested_univ, pd-multiindex or df-list)."
)
ONE_STEP = (
    "Each series of X has one time step, so there is nothing to interpolate. If time is not "
    "the last axis, set time_axis: 1 for (instances, time, channels), or 0 for (time, "
    "channels)."
)


class Container(ABC):
    """The caller's data as a panel of numbers, and the way back to the caller's type.

    A subclass reads one type of data into a ``Panel``, and implements ``rebuild``.
    """

    #: The shape of the data if NumPy can see it as one array, else None.
    shape: tuple[int, ...] | None = None
    #: True if the data is one series, with no axis of instances.
    single: bool = False
    #: The names of the columns of a flat table, without its columns of dates.
    columns: pd.Index | None = None
    #: The name of each channel, if the channels have names.
    channels: list[Any] | None = None
    #: The names of all columns, for the types in which scikit-learn may not find them.
    feature_names: list[Any] | None = None
    #: The columns of a flat table that are not time steps.
    pass_through_columns: Sequence[int] = ()

    def __init__(self, stored_panel: Panel) -> None:
        #: The series as the caller stores them, so the values of a Dask array are still lazy.
        self.stored_panel = stored_panel

    def __len__(self) -> int:
        return len(self.stored_panel)

    @property
    def sizes(self) -> np.ndarray:
        """The number of values in each series, over all its channels."""
        return self.stored_panel.sizes

    @property
    def n_channels(self) -> int:
        """The number of channels of each series."""
        return self.stored_panel.n_channels

    @property
    def lazy(self) -> bool:
        """Whether the values are a Dask array, which reading ``panel`` would compute."""
        return not isinstance(self.stored_panel.series, np.ndarray)

    @cached_property
    def panel(self) -> Panel:
        """All the series, in memory."""
        return self._in_memory(self.stored_panel)

    def take(self, rows: np.ndarray) -> Panel:
        """Return the chosen series, in memory. Of a Dask array, only these are computed."""
        return self._in_memory(self.stored_panel.take(rows))

    def _in_memory(self, panel: Panel) -> Panel:
        if not self.lazy:
            return panel
        lazy_values: Any = panel.series
        return Panel.from_array(as_numbers(lazy_values.compute()), panel.channels_last)

    @property
    def view(self) -> Any:
        """Series of equal length as one 3-D array, which is lazy if the data is."""
        series = self.stored_panel.series
        return series if series.ndim == 3 else np.stack(list(series))

    def decode(self, channel: int, values: np.ndarray) -> np.ndarray:
        """Return the labels that some values of a categorical channel stand for."""
        return values

    def instance_ids(self, count: int) -> pd.Index | None:
        """Return ids for ``count`` series, originals first, or None if series have no ids."""
        return None

    def check_finite(self) -> None:
        """Refuse infinite values. Making copies does not need this, as it checks on its way."""
        if self.panel.has_infinity():
            self.panel.raise_at_infinity()

    def as_array(self) -> tuple[np.ndarray, int]:
        """Return a NaN-padded array with the caller's order of axes, and its time axis."""
        time_axis = 1 if self.panel.channels_last else 2
        return np.moveaxis(self.panel.padded(), 2, time_axis), time_axis

    def place_lambdas(self, lam: Any) -> Any:
        """If the axes of ``lam`` have names, put them in the order that ``as_array`` uses."""
        return lam

    def interpolate(self, lam: Any) -> Any:
        """Run the recursion with the given lambdas."""
        flat = interpolate_panel(self.panel, lam, self.shape)
        return self.rebuild(flat, np.arange(len(self)))

    def copies(self, n: int, recipe: Recipe, n_jobs: int | None) -> Any:
        """Return ``n`` copies of the data: as one array if it has a shape, else as a list."""
        rows = np.arange(len(self))
        flat = make_copies(self.panel, [Batch(rows, n)], recipe, n_jobs)
        if self.shape is not None:
            return self.wrap_copies(flat.reshape(n, *self.shape))
        return [self.rebuild(copy, rows) for copy in flat.reshape(n, self.sizes.sum())]

    def wrap_copies(self, copies: Any) -> Any:
        """Give an array of shape (copies, *shape) the caller's mask or labels, if any."""
        return copies

    def resample(self, batches: Sequence[Batch], recipe: Recipe, n_jobs: int | None) -> Any:
        """Return the series that ``batches`` ask for, in the caller's type."""
        flat = make_copies(self.panel, batches, recipe, n_jobs)
        return self.rebuild(flat, source_rows(batches))

    @abstractmethod
    def rebuild(self, flat: np.ndarray, sources: np.ndarray) -> Any:
        """Return new series in the caller's type.

        ``flat`` holds their values end to end, and ``sources`` the row of each one's source.
        """


def warn_of_one_step(container: Container, collection: bool = False) -> None:
    """Warn if every series has only one step, because time is then probably another axis."""
    n_channels = container.n_channels
    # In a collection the first axis counts the series, so it cannot be time.
    length_of_other_axes = n_channels if collection else len(container) * n_channels
    if length_of_other_axes > 1 and container.sizes.max() == n_channels:
        warnings.warn(ONE_STEP, stacklevel=3)


def check_not_empty(shape: tuple[int, ...]) -> None:
    """Refuse data with no series, channels or time steps."""
    if 0 in shape:
        # scikit-learn's estimator checks look for "0 sample(s)" and "0 feature(s)".
        missing = "series: 0 sample(s)" if shape[0] == 0 else "values: 0 feature(s)"
        raise ValueError(
            f"X has no {missing} (shape={shape}) while a minimum of 1 is required. "
            "Pass at least one series, with one channel and one time step."
        )


def check_collection(single: bool) -> None:
    """Refuse one series where an estimator needs many."""
    if single:
        raise ValueError(
            "X is one series, because it is 1-D or has time on axis 0, but a collection of "
            "series is needed. Reshape your data to (instances, time) or (instances, channels, "
            "time), set time_axis, or use sk_rim.augment. For one recording with a target for "
            "each step, pass [X] and [y], and time_axis=1 if each row of X is a time step."
        )


def last_by_default(time_axis: int | None) -> int:
    """Return the time axis that the caller gave, or else the last axis."""
    return -1 if time_axis is None else time_axis


def check_time_axis(time_axis: int, ndim: int) -> int:
    """Refuse an axis that is out of range, and return it as a number from 0."""
    if not -ndim <= time_axis < ndim:
        raise ValueError(
            f"time_axis={time_axis} is out of range for X with {ndim} dimension(s). "
            f"Use an axis from {-ndim} to {ndim - 1}."
        )
    return int(time_axis) % ndim


def check_instances_first(time_axis: int, ndim: int) -> int:
    """Check the time axis of a collection, in which axis 0 counts the series."""
    axis = check_time_axis(time_axis, ndim)
    if axis == 0:
        raise ValueError(
            f"time_axis={time_axis} is the instance axis of X. Use "
            "-1 for (instances, channels, time) or 1 for (instances, time, channels)."
        )
    return axis
