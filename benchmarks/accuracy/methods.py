"""The ways to enlarge a training set. Each makes a sampler for one ``Use``."""

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import tsaug
from imblearn import FunctionSampler

from benchmarks.data import Labelled
from sk_rim import RIMAugmenter
from sk_rim._settings import COPY_SETTINGS
from sk_rim.torch import RIM

NONE, PRESET, SEARCH = "no copies", "recommended()", "RIMClassifierCV"
PAPER, TSAUG, LAYER = "the paper's RIM", "tsaug's best", "RIM.recommended()"
REPEATS = "unchanged repeats"
UNMOVED = "recommended(), labels unmoved"
NO_ROTATION, NO_SHIFT, ON_TIME = (
    "without rotation",
    "without shift",
    "time warping, not segments",
)
NO_CURVES = "without magnitude and drift"
MORE_COPIES = "recommended(n=20)"
#: The model also gets the length of each vector, which no rotation changes.
LENGTHS = "without rotation, with lengths"
COPIES = RIMAugmenter.recommended().n


class Use(NamedTuple):
    """What a sampler is made for."""

    seed: int
    task: str
    vector_features: list[list[int]] | None


Method = Callable[[Use], Any]


def _preset(**options: Any) -> Method:
    return lambda use: RIMAugmenter.recommended(
        task=use.task, vector_features=use.vector_features, random_state=use.seed, **options
    )


def _layer_preset(use: Use) -> RIMAugmenter:
    """Make the copies that the PyTorch layer's preset would, which learns nothing."""
    layer = RIM.recommended(vector_features=use.vector_features)
    settings = {name: getattr(layer, name) for name in COPY_SETTINGS}
    return RIMAugmenter(task=use.task, random_state=use.seed, **settings)


def with_lengths(X: np.ndarray) -> np.ndarray:
    """Add the length of each vector as a channel. All the channels are vectors' axes."""
    return np.hstack([X, np.linalg.norm(X.reshape(len(X), -1, 3, X.shape[-1]), axis=2)])


def _tsaug(speed: float, drift: float, noise: float) -> Method:
    def resample(seed: int, X: np.ndarray, y: np.ndarray) -> Labelled:
        # Each step has a seed of its own, or all would start from the same random numbers.
        steps = [
            tsaug.TimeWarp(max_speed_ratio=speed, seed=3 * seed) if speed > 1 else None,
            tsaug.Drift(max_drift=drift, seed=3 * seed + 1) if drift else None,
            tsaug.AddNoise(scale=noise, seed=3 * seed + 2) if noise else None,
        ]
        copies, labels = (np.concatenate([each] * COPIES) for each in (X.transpose(0, 2, 1), y))
        for step in filter(None, steps):
            if y.ndim == 1:
                copies = step.augment(copies)
            else:
                copies, masks = step.augment(copies, np.eye(y.max() + 1, dtype=int)[labels])
                labels = masks.argmax(axis=2)
        return np.concatenate([X, copies.transpose(0, 2, 1)]), np.concatenate([y, labels])

    return lambda use: FunctionSampler(func=partial(resample, use.seed), validate=False)


def _with_labels_unmoved(use: Use, X: np.ndarray, y: np.ndarray) -> Labelled:
    sampler = _preset()(use)
    return sampler.fit_resample(X, y)[0], y[sampler.sample_indices_]


def tsaug_name(speed: float, drift: float, noise: float) -> str:
    return f"TimeWarp {speed} + Drift {drift} + AddNoise {noise}"


#: TimeWarp's max_speed_ratio, Drift's max_drift and AddNoise's scale; 1, 0 and 0 leave one out.
TSAUG_GRID = {
    "recordings": [
        (1.5, 0, 0), (3, 0, 0), (1, 0.1, 0), (1, 0, 0.05), (1.5, 0.1, 0), (3, 0.25, 0),
    ],
    "archive": [(1.1, 0, 0), (1.2, 0, 0), (1.5, 0, 0), (1.2, 0.05, 0), (1.2, 0, 0.02)],
}  # fmt: skip
#: The winners of ``--choose``, by track and model: over 2 draws of each task of recordings but
#: the other arm, and 1 of each archive set. On the archives, MiniRocket takes ROCKET's.
TSAUG_BEST: dict[str, dict[str, tuple[float, float, float]]] = {
    "recordings": {
        "MiniRocket": (1, 0, 0.05), "ROCKET": (1, 0.1, 0), "CNN": (1, 0.1, 0),
        "trees on features": (1, 0, 0.05),
    },
    "archive": {
        "1-NN": (1.1, 0, 0), "extra trees": (1.2, 0, 0.02), "ROCKET": (1.1, 0, 0),
        "MiniRocket": (1.1, 0, 0), "CNN": (1.2, 0.05, 0), "sktime's CNN": (1.5, 0, 0),
    },
}  # fmt: skip

METHODS: dict[str, Method] = {
    NONE: lambda _: "passthrough",
    REPEATS: lambda use: RIMAugmenter(COPIES, task=use.task, lambda_max=0),
    PRESET: _preset(),
    NO_ROTATION: _preset(rotation=0),
    LENGTHS: _preset(rotation=0),
    NO_SHIFT: _preset(shift=0),
    NO_CURVES: _preset(magnitude=0, drift=0),
    ON_TIME: _preset(on="time"),
    MORE_COPIES: _preset(n=20),
    LAYER: _layer_preset,
    PAPER: lambda use: RIMAugmenter(task=use.task, random_state=use.seed),
    UNMOVED: lambda use: FunctionSampler(
        func=partial(_with_labels_unmoved, use), validate=False
    ),
    **{tsaug_name(*each): _tsaug(*each) for grid in TSAUG_GRID.values() for each in grid},
}
