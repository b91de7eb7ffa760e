"""A target for each time step, which moves with its series."""

import warnings
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from sk_rim._containers import is_list_of_series, read_container
from sk_rim._containers._base import Container
from sk_rim._containers._coded._codebook import Codebook, Decoding
from sk_rim._containers._libraries import library_of
from sk_rim._engine._blocks import Batch
from sk_rim._engine._buffers import Source
from sk_rim._engine._gaps import observed_spans
from sk_rim._engine._recipe import Roles
from sk_rim._recipe import Recipe

_VALUES_AT_ONCE, _SERIES_TO_INSPECT = 2**24, 64


class StepTargets:
    """``y`` as a panel of its own. Draws depend only on places, so it moves as ``X`` does."""

    def __init__(self, y: Any, series: Container, recipe: Recipe) -> None:
        if y is None:
            raise ValueError(
                'task="segmentation" requires y to be passed, but the target y is None.'
            )
        check_one_warp(
            recipe.moves_steps, recipe.distribution.share_channels, series.n_channels
        )
        book = Codebook(y)
        labels = {position for position, kind in book.types.items() if kind != "float"}
        targets = _read_like(book.encode(labels), series)
        if None in labels or (labels and len(book.types) != targets.n_channels):
            if len(labels) < len(book.types):
                raise ValueError("y mixes floats and labels along time. Give it one dtype.")
            categorical = tuple(range(targets.n_channels))
        else:
            categorical = tuple(position for position in labels if position is not None)
        if not targets.lazy and targets.panel.has_infinity():
            raise ValueError("y contains infinity. Replace it with a number, or with NaN.")
        _warn_of_float_labels(targets, Roles(categorical))
        self._targets = Decoding(targets, book, y) if labels else targets
        self._series, self._roles = series, Roles(categorical)

    def resample(self, batches: Sequence[Batch], recipe: Recipe, n_jobs: int | None) -> Any:
        """Return the targets of the series that ``batches`` and ``recipe`` make."""
        recipe = recipe.for_step_targets(self._roles)
        if recipe.moves_steps:  # the padding of X decides what is warped, not that of y
            recipe = replace(recipe, spans=spans_of(self._series))
        return self._targets.resample(batches, recipe, n_jobs)


def has_one_value_a_series(y: Any, n_series: int) -> bool:
    """Say if ``y`` is a plain vector of this length."""
    return not is_list_of_series(y) and np.asarray(y).shape == (n_series,)


def check_one_warp(moves_steps: bool, share_channels: bool, n_channels: int) -> None:
    """Refuse to move targets with channels that each move in their own way."""
    if moves_steps and not share_channels and n_channels > 1:
        raise ValueError(
            "With share_channels=False each channel is warped in its own way, so a target "
            "for each step cannot follow them. Set share_channels=True."
        )


def spans_of(series: Container) -> np.ndarray:
    """Return the first and last observed step of each series, reading a part at a time."""
    count, spans = max(1, _VALUES_AT_ONCE // int(series.sizes.max())), []
    for start in range(0, len(series), count):
        rows = np.arange(start, min(start + count, len(series)))
        panel = series.take(rows)
        values, bounds = panel.flat(slice(None)), np.cumsum([0, *panel.sizes])
        spans.append(
            observed_spans(Source(values, bounds, rows, panel.n_channels, panel.channels_last))
        )
    return np.concatenate(spans)


def warn_of_step_targets(y: Any, series: Container) -> None:
    """Warn if a target that is to be repeated as it is has a value for each step."""
    lengths = series.sizes // series.n_channels
    y = y.to_numpy() if isinstance(y, pd.Series) else y  # its cells may be arrays
    shapes = [np.shape(row) for row in y] if is_list_of_series(y) else [np.shape(y)[1:]]
    if lengths.max() > 1 and all(n in shape for n, shape in zip(lengths, shapes, strict=False)):
        warnings.warn(
            "y has as many values for each series as X has time steps, but it is repeated as "
            'it is. If they belong to the steps, pass task="segmentation" to move them too.',
            stacklevel=5,
        )


def _warn_of_float_labels(targets: Container, roles: Roles) -> None:
    """Labels become floats easily: from ``np.zeros``, a text file, or one NaN in pandas."""
    if not (channels := roles.measured(targets.n_channels)):
        return
    values = targets.take(np.arange(min(len(targets), _SERIES_TO_INSPECT))).padded()[
        :, channels
    ]
    changes = np.diff(values)
    changes = changes[~np.isnan(changes)]
    if changes.any() and np.mean(changes == 0) > 0.8 and not (values % 1 > 0).any():
        warnings.warn(
            "y holds long runs of whole numbers, as labels do, but floats are blended. If they "
            'are labels, convert them to integers, or to "Int64" in pandas to keep gaps.',
            stacklevel=5,
        )


def _read_like(y: Any, series: Container) -> Container:
    """Read ``y`` along the axis that has the steps of ``series``; in doubt, as those lie."""
    lengths = series.sizes // series.n_channels
    axes: list[int | None] = [-1, 1]
    if library_of(y[0] if is_list_of_series(y) else y):
        axes = [None]
    elif len(series.shape or ()) != 2 and series.take(np.arange(1)).channels_last:
        axes.reverse()
    mismatches, errors = [], []
    for axis in axes:
        try:
            targets = read_container(y, axis, collection=True)
        except (TypeError, ValueError) as error:
            errors.append(f"cannot be read as series ({str(error).replace('X', 'y')})")
            continue
        steps = targets.sizes // targets.n_channels
        if targets.single or len(targets) != len(series):
            found = (
                f"has one axis, of {steps[0]}"
                if targets.single
                else f"has {len(targets)} series"
            )
        elif (steps != lengths).any():
            row = int(np.argmax(steps != lengths))
            found = f"has {steps[row]} steps for series {row}, of which X has {lengths[row]}"
        elif _differ(targets.instance_ids(len(series)), series.instance_ids(len(series))):
            found = "has other instances than X, or another order"
        else:
            return targets
        mismatches.append(found)
    raise ValueError(
        f'task="segmentation" needs a target for each step of the {len(series)} series of X, '
        f"but y {[*mismatches, *errors][0]}. Pass (instances, time), a list, or a Series "
        "indexed as X is. For one recording, pass [X] and [y]. If time is not the last axis of "
        "X, set time_axis."
    )


def _differ(ids: Any, others: Any) -> bool:
    return ids is not None and others is not None and not ids.equals(others)
