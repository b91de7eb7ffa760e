"""The ways to balance a training set. Each takes the series, their labels and a seed."""

from collections.abc import Callable
from functools import partial
from typing import Any

import joblib
import numpy as np
import tsaug
from imblearn.over_sampling import SMOTE

from benchmarks.data import Labelled
from sk_rim import RIMAugmenter

Sampler = Callable[[np.ndarray, np.ndarray, int], Labelled]
_SAMPLED: dict[str, Labelled] = {}


def _rim(X: np.ndarray, y: np.ndarray, seed: int) -> Labelled:
    return RIMAugmenter.recommended(sampling_strategy="auto", random_state=seed).fit_resample(
        X, y
    )


def _repeats(X: np.ndarray, y: np.ndarray, seed: int) -> Labelled:
    sampler = RIMAugmenter(sampling_strategy="auto", lambda_max=0, random_state=seed)
    return sampler.fit_resample(X, y)


def _tsaug(make: Any, X: np.ndarray, y: np.ndarray, seed: int) -> Labelled:
    counts = np.bincount(y)
    sources = np.concatenate(
        [np.resize(np.flatnonzero(y == c), counts.max() - n) for c, n in enumerate(counts)]
    )
    copies = make(seed=seed).augment(X[sources].transpose(0, 2, 1)).transpose(0, 2, 1)
    return np.concatenate([X, copies]), np.concatenate([y, y[sources]])


def _neighbours(y: np.ndarray) -> int:
    return min(5, np.bincount(y).min() - 1)


def _smote(X: np.ndarray, y: np.ndarray, seed: int) -> Labelled:
    if not _neighbours(y):  # a fold may leave a class one series, which SMOTE refuses
        return X, y
    sampler = SMOTE(k_neighbors=_neighbours(y), random_state=seed)
    flat, labels = sampler.fit_resample(X.reshape(len(X), -1), y)
    return flat.reshape(-1, *X.shape[1:]), labels


def _aeon(name: str, X: np.ndarray, y: np.ndarray, seed: int) -> Labelled:
    # These are slow, and every model needs the same result.
    key = joblib.hash((name, X, y, seed))
    if key not in _SAMPLED:
        _SAMPLED[key] = _sample_with_aeon(name, X, y, seed)
    return _SAMPLED[key]


def _sample_with_aeon(name: str, X: np.ndarray, y: np.ndarray, seed: int) -> Labelled:
    """Sample with aeon, on channels joined end to end, as its samplers take only one."""
    from aeon.transformations.collection import imbalance

    options = {} if name == "OHIT" else {"n_neighbors": _neighbours(y)}
    sampler = getattr(imbalance, name)(random_state=seed, **options)
    joined, labels = sampler.fit_transform(X.reshape(len(X), 1, -1), y)
    return joined.reshape(-1, *X.shape[1:]), labels


RIM, REPEATS = "RIMAugmenter", "unchanged repeats"
# TimeWarp is gentler than its default, which harms these models.
SAMPLERS: dict[str, Sampler] = {
    REPEATS: _repeats,
    RIM: _rim,
    "SMOTE": _smote,
    "tsaug TimeWarp 1.5": partial(_tsaug, partial(tsaug.TimeWarp, max_speed_ratio=1.5)),
    "aeon OHIT": partial(_aeon, "OHIT"),
    "aeon ESMOTE": partial(_aeon, "ESMOTE"),
}
