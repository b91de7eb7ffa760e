"""The ways to enlarge a training set. Each makes a sampler from a seed."""

from collections.abc import Callable
from functools import partial
from typing import Any

import joblib
import numpy as np
import tsaug
from imblearn import FunctionSampler
from imblearn.over_sampling import SMOTE

from benchmarks.accuracy.tracks import RARE
from benchmarks.data import Labelled
from sk_rim import RIMAugmenter

COPIES = 5
SEARCH = "RIMClassifierCV"
ON_TIME = {"on": "time", "direction": "both", "lambda_max": "auto"}
Arm = Callable[[int], Any]
_SAMPLED: dict[str, Labelled] = {}


def _rim(**options: Any) -> Arm:
    return lambda seed: RIMAugmenter(COPIES, random_state=seed, **options)


def _arm(resample: Callable[..., Labelled], *settings: Any) -> Arm:
    return lambda seed: FunctionSampler(func=partial(resample, *settings, seed), validate=False)


def _tsaug(make: Any, balance: bool, seed: int, X: np.ndarray, y: np.ndarray) -> Labelled:
    sources = np.tile(np.arange(len(y)), COPIES)
    if balance:
        labels, counts = np.unique(y, return_counts=True)
        sources = np.resize(np.flatnonzero(y == labels[counts.argmin()]), np.ptp(counts))
    copies = make(seed=seed).augment(X[sources].transpose(0, 2, 1)).transpose(0, 2, 1)
    return np.concatenate([X, copies]), np.concatenate([y, y[sources]])


def _smote(seed: int, X: np.ndarray, y: np.ndarray) -> Labelled:
    sampler = SMOTE(k_neighbors=RARE - 1, random_state=seed)
    flat, labels = sampler.fit_resample(X.reshape(len(X), -1), y)
    return flat.reshape(-1, *X.shape[1:]), labels


def _aeon(name: str, seed: int, X: np.ndarray, y: np.ndarray) -> Labelled:
    # These are slow, and every model needs the same result.
    key = joblib.hash((name, seed, X, y))
    if key not in _SAMPLED:
        _SAMPLED[key] = _sample_with_aeon(name, seed, X, y)
    return _SAMPLED[key]


def _sample_with_aeon(name: str, seed: int, X: np.ndarray, y: np.ndarray) -> Labelled:
    """Sample with aeon, on channels joined end to end, as its samplers take only one."""
    from aeon.transformations.collection import imbalance

    options = {} if name == "OHIT" else {"n_neighbors": RARE - 1}
    sampler = getattr(imbalance, name)(random_state=seed, **options)
    try:
        joined, labels = sampler.fit_transform(X.reshape(len(X), 1, -1), y)
    except RuntimeError:
        if name != "ADASYN":
            raise
        return _smote(seed, X, y)  # no rare series has a common neighbour; it advises SMOTE
    return joined.reshape(-1, *X.shape[1:]), labels


def _rivals(balance: bool) -> dict[str, Arm]:
    """Each of tsaug's augmenters at its default strength, and at gentler ones."""
    makers = {
        f"TimeWarp {ratio}": partial(tsaug.TimeWarp, max_speed_ratio=ratio)
        for ratio in (3.0, 1.5, 1.2)
    } | {f"AddNoise {scale}": partial(tsaug.AddNoise, scale=scale) for scale in (0.1, 0.02)}
    return {name: _arm(_tsaug, make, balance) for name, make in makers.items()}


def _plain(_: int) -> str:
    return "passthrough"


EVEN: dict[str, Arm] = {
    "none": _plain,
    "time, auto": _rim(**ON_TIME),
    "values": _rim(),
    **_rivals(balance=False),
}
UNEVEN: dict[str, Arm] = {
    "none": _plain,
    "time, auto": _rim(sampling_strategy="auto", **ON_TIME),
    "values": _rim(sampling_strategy="auto"),
    **_rivals(balance=True),
    "duplicates": _rim(sampling_strategy="auto", lambda_max=0),
    "SMOTE": _arm(_smote),
    **{f"aeon {name}": _arm(_aeon, name) for name in ("ADASYN", "ESMOTE", "OHIT")},
}
ARMS = {"standard": EVEN, "uneven": UNEVEN, "few": EVEN}
