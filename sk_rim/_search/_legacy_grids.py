"""Tell if a ``param_grid`` was written for an earlier release, so that it predicts as it did.

The threshold and ROCKET's penalty ask for the answer. We tell a grid's age from its keys:

- A grid that 0.2.0 accepted keeps the classifier's own threshold. Those of its candidates
  that 0.1.0 accepted also keep the random copies of 0.1.0, which differ from the sampler's.
- A grid that names ``magnitude`` or ``drift``, and nothing newer, was written for 0.3.0. It
  keeps the threshold of 0.3.0, except where that one is clearly wrong.

A search that has an ``augmenter`` is newer than both, whatever its grid.

Remove when grids of these releases need no longer predict as before.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from itertools import groupby
from typing import Any

import numpy as np
from sklearn.model_selection import ParameterGrid

from sk_rim._functions import augment
from sk_rim._recipe import LAMBDA_CONSTRAINTS, is_auto

_KEYS_OF_0_2 = {
    "n",
    "sampling_strategy",
    "on",
    "direction",
    "deviation",
    "weight",
    *LAMBDA_CONSTRAINTS,
}
_KEYS_OF_0_3 = {"magnitude", "drift"}
_ON_OF_0_4 = ("segments", "auto")

# Stricter versions of the two limits in _threshold, for a grid of 0.3.0.
LEGACY_LEAST_SAVING = 0.25
LEGACY_CLEAR_GAIN = 3.0

KEPT_THRESHOLD_WARNING = (
    "The classes are imbalanced and the score depends on the decision threshold, but this "
    "param_grid keeps the classifier's own threshold, as it did in sk-rim 0.2.0. To place the "
    "threshold, which often scores far higher, pass augmenter=RIMAugmenter() or "
    "augmenter=RIMAugmenter.recommended()."
)


@dataclass(frozen=True)
class Legacy:
    """The earlier release that a grid was written for. The default grid is for neither."""

    for_0_2: bool = False
    for_0_3: bool = False


def find_legacy(param_grid: Any) -> Legacy:
    """Return the earliest release that accepted this grid."""
    if param_grid is None:
        return Legacy()
    candidates = list(ParameterGrid(param_grid))
    keys = {key for params in candidates for key in params}
    if keys - _KEYS_OF_0_2 - _KEYS_OF_0_3 or any(
        params.get("on") in _ON_OF_0_4 for params in candidates
    ):
        return Legacy()
    return Legacy(for_0_3=True) if keys & _KEYS_OF_0_3 else Legacy(for_0_2=True)


def keeps_unshrunk_offsets(class_counts: np.ndarray) -> bool:
    """Say if a grid of 0.3.0 keeps its offsets. They were noisy with many small classes."""
    return len(class_counts) < 5 or class_counts.min() >= 10


def legacy_seeds(grid: list[dict[str, Any]], seed: int, rocket: bool) -> list[int]:
    """Return the seed that 0.1.0 gave each candidate of an expanded grid.

    With ROCKET, the seed rose by two whenever anything but ``weight`` changed.
    """
    runs = groupby(grid, lambda params: params | {"weight": None})
    step = 2 if rocket else 0
    return [seed + step * number for number, (_, run) in enumerate(runs) for _ in run]


def has_legacy_copies(settings: Mapping[str, Any]) -> bool:
    """Say if 0.1.0 accepted this candidate of a grid that 0.2.0 accepted."""
    return not is_auto(settings["lambda_max"]) and settings["sampling_strategy"] is None


def legacy_copies(values: np.ndarray, settings: Mapping[str, Any]) -> np.ndarray:
    """Return (n, series, channels, time); backward copies come last, from the next seed."""
    names = ["on", *LAMBDA_CONSTRAINTS, "categorical_features", "circular_features"]
    options = {name: settings[name] for name in names}
    n_backward = settings["n"] // 2 if settings["direction"] == "both" else 0
    forward = augment(values, settings["n"] - n_backward, **options)
    options["random_state"] += 1
    backward = augment(values[..., ::-1], n_backward, **options)[..., ::-1]
    return np.concatenate([forward, backward])
