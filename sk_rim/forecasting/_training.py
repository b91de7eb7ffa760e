"""Scale the windows of a history and of its copies, and fit a regressor to them."""

import math
import warnings
from typing import Any, NamedTuple

import numpy as np
from sklearn.base import clone
from sktime.regression.base import BaseRegressor

from sk_rim._compat._capabilities import fits_a_tail
from sk_rim._engine._kernels._compile import compiled
from sk_rim.forecasting._cutting import cut_windows

# The most windows that a trial fit uses, to find out why the real fit failed.
_TRIAL_WINDOWS = 1_000


def fit_each_step(
    estimator: Any,
    paths: np.ndarray,
    starts: np.ndarray,
    window_length: int,
    steps: np.ndarray,
    scaled: bool,
) -> list[Any]:
    """Return a fitted model for each of the ``steps`` ahead. The target is channel 0."""
    windows = cut_windows(paths, starts, window_length)
    scale = scale_windows(windows, len(starts)) if scaled else None
    models = []
    for step in steps:
        targets = paths[:, 0].take(starts + window_length + step - 1, axis=1)
        model_targets = scale.apply(targets.ravel()) if scale else targets
        try:
            models.append(_fit_clone(estimator, windows, model_targets))
        except ValueError as error:
            # Blame scaling or the copies only if the regressor can fit the real history.
            cause = _possible_cause(targets, scaled)
            sample = slice(None, None, math.ceil(len(starts) / _TRIAL_WINDOWS))
            real_windows = cut_windows(paths[:1], starts[sample], window_length)
            if cause and _can_fit(estimator, real_windows, targets[0, sample]):
                raise ValueError(f"{cause} The regressor said: {error}") from error
            raise
    return models


def as_input(estimator: Any, windows: np.ndarray) -> np.ndarray:
    """Return (windows, channels, steps) for an sktime regressor, and else flat rows."""
    takes_panels = isinstance(estimator, BaseRegressor)
    return windows if takes_panels else windows.reshape(len(windows), -1)


def warn_of_quantile_loss(model: Any) -> None:
    """Warn if a model that was trained on copies estimates a quantile other than the median."""
    if fits_a_tail(model):
        warnings.warn(
            "The regressor has a quantile loss, but augmented copies are less noisy than the "
            "original series. Its quantiles will be too close to the median, so intervals will "
            "be too narrow. Pass n=0.",
            stacklevel=2,
        )


class Scale(NamedTuple):
    """How each window was scaled: a value of the target became (value - level) / unit."""

    #: The last known value of the target in each window.
    level: np.ndarray
    #: The mean absolute value of the target in each window.
    unit: np.ndarray

    def apply(self, targets: np.ndarray) -> np.ndarray:
        """Scale one target for each window. The result is 0 where the unit is 0."""
        change = targets - self.level
        return np.divide(change, self.unit, out=np.zeros_like(change), where=self.unit > 0)

    def undo(self, forecasts: np.ndarray) -> np.ndarray:
        """Convert one scaled forecast for each window back to the units of the data."""
        return self.level + self.unit * forecasts


def scale_windows(windows: np.ndarray, n_real: int) -> Scale:
    """Scale the first channel of (windows, channels, steps) in place.

    The first ``n_real`` windows are real. The others are copies of those, in the same order.
    """
    scale = Scale(level=np.empty(len(windows)), unit=np.empty(len(windows)))
    _scale_in_place(windows, n_real, scale.level, scale.unit)
    return scale


@compiled
def _scale_in_place(
    windows: np.ndarray, n_real: int, levels: np.ndarray, units: np.ndarray
) -> None:
    for number in range(windows.shape[0]):
        level = np.nan
        total = 0.0
        count = 0
        for step in range(windows.shape[2]):
            if not np.isnan(windows[number, 0, step]):
                level = windows[number, 0, step]
                total += abs(level)
                count += 1
        unit = total / max(count, 1)
        if number >= n_real:
            # Where a history is zero for a while, its copy holds tiny values blended in from
            # other seasons. Dividing by their mean would make the next target enormous. So a
            # copy's unit is at least half of its source's, and is 0 if that is 0.
            source_unit = units[number % n_real]
            unit = max(unit, source_unit / 2) if source_unit > 0 else 0.0
        levels[number] = level
        units[number] = unit
        factor = 1 / unit if unit > 0 else 0.0
        for step in range(windows.shape[2]):
            windows[number, 0, step] = (windows[number, 0, step] - level) * factor


def _fit_clone(estimator: Any, windows: np.ndarray, targets: np.ndarray) -> Any:
    model = clone(estimator)
    model.fit(as_input(estimator, windows), targets.ravel())
    return model


def _possible_cause(targets: np.ndarray, scaled: bool) -> str | None:
    """Describe what we did to the (paths, windows) targets that a regressor may refuse."""
    if scaled:
        return (
            'The regressor fits the history itself, but not with scale="window", which turns '
            "counts and positive values into changes of either sign. Pass scale=None, or use "
            "a loss and transformers that accept negative numbers."
        )
    is_fraction = targets % 1 != 0
    if is_fraction.any() and not is_fraction[0].any():
        return (
            "The regressor fits the history itself, but not its augmented copies, which turn "
            "whole numbers into fractions. Pass n=0, or use a regressor that accepts fractions."
        )
    return None


def _can_fit(estimator: Any, windows: np.ndarray, targets: np.ndarray) -> bool:
    try:
        with warnings.catch_warnings(action="ignore"):
            _fit_clone(estimator, windows, targets)
    except ValueError:
        return False
    return True
