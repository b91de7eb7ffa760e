"""The ways to enlarge a training set, and the faults of the slower sensors."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from imblearn.over_sampling import SMOTE, RandomOverSampler
from scipy.ndimage import uniform_filter1d

from sk_rim import RIMAugmenter, RIMClassifierCV

COPIES = 5
# An arm takes a model, the training series, their labels and a seed; it returns a fit.
Arm = Callable[[Any, np.ndarray, np.ndarray, int], Any]


def jitter(X: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """Add Gaussian noise of 3% of each channel's standard deviation."""
    return X + 0.03 * X.std(axis=-1, keepdims=True) * rng.normal(size=X.shape)


def window_warp(X: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """Play a random tenth of each series at half or double speed, and keep the length."""
    last, warped = X.shape[-1] - 1, np.empty_like(X)
    steps, width = np.arange(last + 1), last / 10
    for series, result in zip(X, warped, strict=True):
        start = rng.uniform(0, last - width)
        old = np.array([0, start, start + width, last])
        new = old + np.array([0, 0, 1, 1]) * width * rng.choice([-0.5, 1])
        times = np.interp(steps, new * last / new[-1], old)
        result[:] = [np.interp(times, steps, channel) for channel in series]
    return warped


def _with_copies(
    change: Callable[..., np.ndarray], model: Any, X: np.ndarray, y: np.ndarray, seed: int
) -> Any:
    copies = change(np.tile(X, (COPIES, 1, 1)), np.random.default_rng(seed))
    return model.fit(np.concatenate([X, copies]), np.tile(y, COPIES + 1))


def _rim(model: Any, X: np.ndarray, y: np.ndarray, seed: int, **options: Any) -> Any:
    return model.fit(*RIMAugmenter(COPIES, random_state=seed, **options).fit_resample(X, y))


def _flat(sampler: Any, model: Any, X: np.ndarray, y: np.ndarray, seed: int) -> Any:
    options = (
        {"k_neighbors": min(5, np.unique_counts(y).counts.min() - 1)}
        if sampler is SMOTE
        else {}
    )
    flat, labels = sampler(random_state=seed, **options).fit_resample(X.reshape(len(X), -1), y)
    return model.fit(flat.reshape(-1, *X.shape[1:]), labels)


def _search(model: Any, X: np.ndarray, y: np.ndarray, seed: int) -> Any:
    # For ROCKET the number of folds changes no prediction; for the CNN it saves time.
    return RIMClassifierCV(model, cv=3, random_state=seed).fit(X, y)


STANDARD: dict[str, Arm] = {
    "none": lambda model, X, y, seed: model.fit(X, y),
    "duplicates": partial(_rim, lambda_max=0),
    "jitter": partial(_with_copies, jitter),
    "window warp": partial(_with_copies, window_warp),
    "RIM": _rim,
    "RIMClassifierCV": _search,
}
IMBALANCED: dict[str, Arm] = {
    "none": STANDARD["none"],
    "random over-sampling": partial(_flat, RandomOverSampler),
    "SMOTE": partial(_flat, SMOTE),
    "RIM": partial(_rim, sampling_strategy="auto"),
    "RIMClassifierCV": _search,
}
SENSORS: dict[str, Callable[[np.ndarray], np.ndarray]] = {
    "moving average": lambda X: uniform_filter1d(X, 3, origin=1, mode="nearest"),
    "held samples": lambda X: X[..., np.arange(X.shape[-1]) // 2 * 2],
}
