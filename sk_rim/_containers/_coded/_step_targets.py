"""A ``y`` with a target for each time step, which must move together with its series."""

import warnings
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from sk_rim._containers import library_of, read_container
from sk_rim._containers._arrays import is_list_of_series
from sk_rim._containers._base import Container
from sk_rim._containers._coded._codebook import Codebook, EncodedContainer, Position
from sk_rim._engine._blocks import Batch
from sk_rim._engine._definition._changes import target_strengths
from sk_rim._engine._definition._gaps import span_of
from sk_rim._engine._recipe import LambdaDistribution, Roles, StepLayout
from sk_rim._settings import Recipe

_MAX_VALUES_IN_MEMORY = 2**24
_MAX_SERIES_TO_INSPECT = 64


class StepTargets:
    """Holds ``y`` as a panel of its own, which is copied in the same way as ``X``.

    A random draw depends only on the seed and on the numbers of the series, copy and step.
    So with the same seed, each target is warped exactly as its series is.
    """

    def __init__(self, y: Any, series: Container, recipe: Recipe) -> None:
        if y is None:
            raise ValueError(
                'task="segmentation" requires y to be passed, but the target y is None.'
            )
        check_one_warp(
            recipe.warps_time(), recipe.distribution.share_channels, series.n_channels
        )
        codebook = Codebook(y)
        labels = {position for position, kind in codebook.types.items() if kind != "float"}
        targets = _read_to_match(codebook.encode(labels), series)
        self._series = series
        self._codebook = codebook
        self._roles = Roles(_label_channels(labels, len(codebook.types), targets.n_channels))
        if not targets.lazy and targets.panel.has_infinity():
            raise ValueError("y contains infinity. Replace it with a number, or with NaN.")
        _warn_of_float_labels(targets, self._roles)
        self._targets = EncodedContainer(targets, codebook) if labels else targets

    def resample(self, batches: Sequence[Batch], recipe: Recipe, n_jobs: int | None) -> Any:
        """Return the targets of the series that ``batches`` and ``recipe`` make."""
        recipe = recipe_for_targets(recipe, self._roles)
        if recipe.warps_time() or any(recipe.strengths.values()):
            has_events = recipe.on == "time" and self._roles.categorical
            labels = self._codebook.label_numbers() if has_events else np.zeros(1)
            recipe = recipe._replace(step_layout=StepLayout(spans_of(self._series), labels))
        return self._targets.resample(batches, recipe, n_jobs)


def recipe_for_targets(recipe: Recipe, roles: Roles) -> Recipe:
    """Return the recipe that moves a target for each step along with its series."""
    lam = recipe.distribution
    shared = LambdaDistribution(lam.quantiles, lam.scale, share_channels=True)
    strengths = target_strengths(recipe.strengths)
    return Recipe(shared, recipe.seed, recipe.on, recipe.direction, 1, strengths, roles=roles)


def has_one_value_a_series(y: Any, n_series: int) -> bool:
    """Say whether ``y`` is a plain vector with one value for each series."""
    return not is_list_of_series(y) and np.asarray(y).shape == (n_series,)


def check_one_warp(warps_time: bool, share_channels: bool, n_channels: int) -> None:
    """Refuse a target for each step if the channels are not all warped in the same way."""
    if warps_time and not share_channels and n_channels > 1:
        raise ValueError(
            "With share_channels=False each channel is warped independently, so per-step "
            "targets cannot stay aligned with them. Set share_channels=True."
        )


def spans_of(series: Container) -> np.ndarray:
    """Return the first and last observed step of each series.

    The series are read a few at a time, because a Dask array may not fit in memory.
    """
    count = max(1, _MAX_VALUES_IN_MEMORY // int(series.sizes.max()))
    spans = np.empty((len(series), 2), np.int64)
    for start in range(0, len(series), count):
        rows = np.arange(start, min(start + count, len(series)))
        span = span_of(series.take(rows).padded())
        spans[rows, 0], spans[rows, 1] = span.first.ravel(), span.last.ravel()
    return spans


def warn_of_step_targets(y: Any, series: Container) -> None:
    """Warn if ``y`` will be repeated unchanged, but seems to have a value for each step."""
    lengths = series.sizes // series.n_channels
    if isinstance(y, pd.Series):
        y = y.to_numpy()  # its cells may be arrays
    shapes = [np.shape(row) for row in y] if is_list_of_series(y) else [np.shape(y)[1:]]
    matches = all(length in shape for length, shape in zip(lengths, shapes, strict=False))
    if matches and lengths.max() > 1:
        warnings.warn(
            "y has as many values for each series as X has time steps, but it is repeated "
            "unchanged for each augmented copy. If these are per-step targets, pass "
            'task="segmentation", so that they are transformed together with X.',
            stacklevel=5,
        )


def _label_channels(labels: set[Position], n_columns: int, n_channels: int) -> tuple[int, ...]:
    """Return the channels of ``y`` that hold labels, given the columns that do."""
    columns_are_channels = None not in labels and n_columns == n_channels
    if columns_are_channels or not labels:
        return tuple(position for position in labels if position is not None)
    if len(labels) < n_columns:
        raise ValueError(
            "y mixes floats and labels among the steps of one series. Give it one dtype."
        )
    return tuple(range(n_channels))


def _warn_of_float_labels(targets: Container, roles: Roles) -> None:
    """Warn if floats look like class labels, because blending would make fractions of them.

    Labels become floats easily: through ``np.zeros``, a text file, or one NaN in pandas.
    """
    channels = roles.measured(targets.n_channels)
    if not channels:
        return
    rows = np.arange(min(len(targets), _MAX_SERIES_TO_INSPECT))
    values = targets.take(rows).padded()[:, channels]
    changes = np.diff(values)
    changes = changes[~np.isnan(changes)]
    has_long_runs = changes.any() and np.mean(changes == 0) > 0.8
    if has_long_runs and not (values % 1 > 0).any():
        warnings.warn(
            "y has long runs of equal whole numbers, as class labels do. But its dtype is "
            "float, so it will be interpolated. If these are labels, convert them to integers, "
            'or to the pandas dtype "Int64" if some are missing.',
            stacklevel=5,
        )


def _read_to_match(y: Any, series: Container) -> Container:
    """Read ``y`` with the time axis that gives it the same steps as ``series``."""
    mismatches = []
    errors = []
    for time_axis in _time_axes_to_try(y, series):
        try:
            targets = read_container(y, time_axis, collection=True)
        except (TypeError, ValueError) as error:
            errors.append(f"cannot be read as series ({str(error).replace('X', 'y')})")
            continue
        mismatch = _describe_mismatch(targets, series)
        if mismatch is None:
            return targets
        mismatches.append(mismatch)
    problem = (mismatches or errors)[0]
    raise ValueError(
        f'task="segmentation" needs a target for each step of the {len(series)} series of X, '
        f"but y {problem}. Pass y as an (instances, time) array, a list of series, or a Series "
        "with the index of X. For one recording, pass [X] and [y]. If time is not the last "
        "axis of X, set time_axis."
    )


def _time_axes_to_try(y: Any, series: Container) -> list[int | None]:
    """Return the axes of ``y`` that may be time. The one that matches ``series`` is first."""
    if library_of(y[0] if is_list_of_series(y) else y):
        return [None]  # the labels of y decide
    is_table = len(series.shape or ()) == 2
    return [1, -1] if series.stored_panel.channels_last and not is_table else [-1, 1]


def _describe_mismatch(targets: Container, series: Container) -> str | None:
    """Say how the steps of the targets differ from those of the series, if they do."""
    target_lengths = targets.sizes // targets.n_channels
    lengths = series.sizes // series.n_channels
    if targets.single:
        return f"has one axis, of length {target_lengths[0]}"
    if len(targets) != len(series):
        return f"has {len(targets)} series"
    if (target_lengths != lengths).any():
        row = int(np.argmax(target_lengths != lengths))
        return f"has {target_lengths[row]} steps for series {row}, and X has {lengths[row]}"
    target_ids = targets.instance_ids(len(series))
    ids = series.instance_ids(len(series))
    if target_ids is not None and ids is not None and not target_ids.equals(ids):
        return "has other instances than X, or has them in another order"
    return None
