"""The ways to enlarge a training set. Each makes a sampler from a seed and a task."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
import tsaug
from imblearn import FunctionSampler

from benchmarks.data import Labelled
from sk_rim import RIMAugmenter

NONE, PRESET, SEARCH = "no copies", "recommended()", "RIMClassifierCV"
PAPER, WARPING, TSAUG = "the paper's RIM", "time warping", "tsaug's best"
UNMOVED = "recommended(), labels unmoved"
COPIES = RIMAugmenter.recommended().n
Method = Callable[[int, str], Any]


def _preset(**options: Any) -> Method:
    return lambda seed, task: RIMAugmenter.recommended(task=task, random_state=seed, **options)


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

    return lambda seed, _: FunctionSampler(func=partial(resample, seed), validate=False)


def _with_labels_unmoved(seed: int, X: np.ndarray, y: np.ndarray) -> Labelled:
    sampler = _preset()(seed, "segmentation")
    return sampler.fit_resample(X, y)[0], y[sampler.sample_indices_]


def tsaug_name(speed: float, drift: float, noise: float) -> str:
    return f"TimeWarp {speed} + Drift {drift} + AddNoise {noise}"


#: TimeWarp's max_speed_ratio, Drift's max_drift and AddNoise's scale; 1, 0 and 0 leave one out.
TSAUG_GRID = {
    "people": [
        (1.2, 0, 0), (1.5, 0, 0), (3, 0, 0), (1, 0.1, 0), (1, 0, 0.05), (1.5, 0.1, 0),
        (1.5, 0.25, 0), (1.5, 0.5, 0), (1.5, 0, 0.05), (1.5, 0.25, 0.05), (3, 0.25, 0),
        (3, 0.5, 0.1),
    ],
    "archive": [(1.1, 0, 0), (1.2, 0, 0), (1.5, 0, 0), (1.2, 0.05, 0), (1.2, 0, 0.02)],
}  # fmt: skip
#: The winners of ``--choose`` with 4 draws of people and 1 of each set, by track and model.
TSAUG_BEST: dict[str, dict[str, tuple[float, float, float]]] = {
    "people": {
        "extra trees": (1.5, 0.1, 0), "ROCKET": (3, 0, 0), "CNN": (3, 0.25, 0),
        "sktime's CNN": (3, 0.25, 0),
    },
    "archive": {
        "1-NN": (1.1, 0, 0), "extra trees": (1.2, 0, 0.02), "ROCKET": (1.1, 0, 0),
        "CNN": (1.2, 0.05, 0), "sktime's CNN": (1.5, 0, 0),
    },
}  # fmt: skip

METHODS: dict[str, Method] = {
    NONE: lambda *_: "passthrough",
    PRESET: _preset(),
    WARPING: _preset(magnitude=0, drift=0),
    PAPER: lambda seed, task: RIMAugmenter(task=task, random_state=seed),
    UNMOVED: lambda seed, _: FunctionSampler(
        func=partial(_with_labels_unmoved, seed), validate=False
    ),
    **{tsaug_name(*each): _tsaug(*each) for grid in TSAUG_GRID.values() for each in grid},
}
