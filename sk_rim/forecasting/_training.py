"""Fit a regressor to the windows of a history and of its copies."""

import warnings
from typing import Any

import numpy as np
from sklearn.base import clone
from sktime.regression.base import BaseRegressor

from sk_rim._compat._capabilities import fits_a_tail
from sk_rim.forecasting._cutting import cut_windows
from sk_rim.forecasting._scaling import scale_windows

_TRIAL_WINDOWS = 1_000


def fit_each_step(
    estimator: Any,
    paths: np.ndarray,
    starts: np.ndarray,
    width: int,
    steps: np.ndarray,
    scaled: bool,
) -> list[Any]:
    """Return a model for each step ahead. ``paths`` is (paths, channels, time), real first."""
    windows = cut_windows(paths, starts, width)
    scale = scale_windows(windows, len(starts)) if scaled else None
    models = []
    for step in steps:
        targets = paths[:, 0].take(starts + width + step - 1, axis=1)
        try:
            models.append(
                _fitted(estimator, windows, scale.apply(targets.ravel()) if scale else targets)
            )
        except ValueError as error:
            some = slice(None, None, -(-len(starts) // _TRIAL_WINDOWS))
            real = cut_windows(paths[:1], starts[some], width), targets[0, some]
            if (cause := _what_we_changed(targets, scaled)) and _can_fit(estimator, *real):
                raise ValueError(f"{cause} The regressor said: {error}") from error
            raise
    return models


def as_input(estimator: Any, windows: np.ndarray) -> np.ndarray:
    """Give an sktime regressor (windows, channels, time), and any other flat rows."""
    takes_panels = isinstance(estimator, BaseRegressor)
    return windows if takes_panels else windows.reshape(len(windows), -1)


def warn_of_quantile_loss(model: Any) -> None:
    """Warn if a model that was trained with copies estimates a tail of the noise."""
    if fits_a_tail(model):
        warnings.warn(
            "The regressor has a quantile loss, but copies have less noise than their source, "
            "so its quantiles lie too near the median and cover too little. Pass n=0.",
            stacklevel=2,
        )


def _fitted(estimator: Any, windows: np.ndarray, targets: np.ndarray) -> Any:
    model = clone(estimator)
    model.fit(as_input(estimator, windows), targets.ravel())
    return model


def _what_we_changed(targets: np.ndarray, scaled: bool) -> str | None:
    if scaled:
        return (
            'The regressor fits the history itself, but not with scale="window", which turns '
            "counts and positive values into changes of either sign. Pass scale=None, or use "
            "a loss and transformers that take negative numbers."
        )
    if not (targets[0] % 1).any() and (targets % 1).any():
        return (
            "The regressor fits the history itself, but not its copies, which turn whole "
            "numbers into fractions. Pass n=0, or use a regressor that takes fractions."
        )
    return None


def _can_fit(estimator: Any, windows: np.ndarray, targets: np.ndarray) -> bool:
    try:
        with warnings.catch_warnings(action="ignore"):
            _fitted(estimator, windows, targets)
    except ValueError:
        return False
    return True
