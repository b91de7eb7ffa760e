"""The rules of earlier releases' grids, which the routes follow, and their pickles.

A ``param_grid`` predicts as it did in the release that it was written for. We tell a grid's age
from its keys, and turn that into plain values for the threshold and the candidates:

- A grid that 0.2.0 accepted keeps the classifier's own threshold. Those of its candidates
  that 0.1.0 accepted also keep the random copies of 0.1.0, which differ from the sampler's.
- A grid that names ``magnitude`` or ``drift``, and nothing newer, was written for 0.3.0. It
  keeps the threshold of 0.3.0, except where that one is clearly wrong.

A search that has an ``augmenter`` or ``RocketFeatures`` is newer than both, whatever its grid.

Remove when the grids and pickles of these releases need no longer work as before.
"""

from collections.abc import Mapping
from dataclasses import replace
from itertools import groupby
from typing import Any, NamedTuple

import numpy as np
from imblearn import FunctionSampler
from sklearn.model_selection import ParameterGrid
from sklearn.pipeline import FeatureUnion

from sk_rim._compat._pickles import alias_module
from sk_rim._containers._padded import Padded
from sk_rim._evaluation._layouts import Layout, find_readers
from sk_rim._functions import augment
from sk_rim._search._candidates import Candidate
from sk_rim._search._rocket._model import RocketRidge
from sk_rim._search._threshold._normal_model import RULES, ThresholdRules
from sk_rim._search._threshold._wrapper import ThresholdedClassifier
from sk_rim._settings import LAMBDA_CONSTRAINTS, is_auto

alias_module("sk_rim._search._layouts", Layout=Layout)
alias_module("sk_rim._search._thresholded", ThresholdedClassifier=ThresholdedClassifier)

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

_THRESHOLD_OF_0_3 = ThresholdRules(
    least_saving=0.25, clear_gain=3.0, always_shrinks=False, prefers_logarithms=False
)

KEPT_THRESHOLD_WARNING = (
    "The classes are imbalanced and the score depends on the decision threshold, but this "
    "param_grid keeps the classifier's own threshold, as it did in sk-rim 0.2.0. To place the "
    "threshold, which often scores far higher, pass augmenter=RIMAugmenter() or "
    "augmenter=RIMAugmenter.recommended()."
)


class GridRules(NamedTuple):
    """What depends on the age of a grid. The defaults are today's."""

    moves_threshold: bool = True
    threshold: ThresholdRules = RULES
    #: If False, ROCKET's penalty is tuned even if only one class is held out.
    penalty_needs_two_classes: bool = True
    #: If False, the candidates that 0.1.0 accepted make the copies that they made there.
    copies_by_sampler: bool = True


def rules_of_grid(param_grid: Any) -> GridRules:
    """Return the rules of the earliest release that accepted this grid."""
    if param_grid is None:
        return GridRules()
    candidates = list(ParameterGrid(param_grid))
    keys = {key for params in candidates for key in params}
    if keys - _KEYS_OF_0_2 - _KEYS_OF_0_3 or any(
        params.get("on") in _ON_OF_0_4 for params in candidates
    ):
        return GridRules()
    if keys & _KEYS_OF_0_3:
        return GridRules(threshold=_THRESHOLD_OF_0_3)
    return GridRules(
        moves_threshold=False, penalty_needs_two_classes=False, copies_by_sampler=False
    )


def with_copies_of_0_1(candidates: list[Candidate], seed: int, rocket: bool) -> list[Candidate]:
    """Give the candidates that 0.1.0 accepted its copies and its seeds.

    With ROCKET, the seed rose by two whenever anything but ``weight`` changed.
    """
    runs = groupby(candidates, lambda candidate: candidate.params | {"weight": None})
    found = []
    for number, (_, run) in enumerate(runs):
        for each in run:
            if not (each.balances or is_auto(each.settings["lambda_max"])):
                settings = each.settings | {"random_state": seed + 2 * rocket * number}
                each = replace(each, settings=settings, make_copies=_copies_of_0_1)
            found.append(each)
    return found


def _copies_of_0_1(values: np.ndarray, settings: Mapping[str, Any]) -> np.ndarray:
    """Return (n, series, channels, time); backward copies come last, from the next seed."""
    names = ["on", *LAMBDA_CONSTRAINTS, "categorical_features", "circular_features"]
    options: Any = {name: settings[name] for name in names} | {"time_axis": -1}
    n_backward = settings["n"] // 2 if settings["direction"] == "both" else 0
    forward = augment(values, settings["n"] - n_backward, **options)
    options["random_state"] += 1
    backward = augment(values[..., ::-1], n_backward, **options)[..., ::-1]
    return np.concatenate([forward, backward])


def with_new_attributes(state: dict[str, Any]) -> dict[str, Any]:
    """Add to the state of a fitted search what the release that pickled it did not keep."""
    if "scoring_" not in state:  # It was fitted by 0.1.0 or 0.2.0.
        tried = state["cv_results_"]["params"]
        balanced = state["param_grid"] is None and any("sampling_strategy" in p for p in tried)
        scoring = state["scoring"] or ("balanced_accuracy" if balanced else "accuracy")
        if isinstance(state["estimator_"], RocketRidge):
            state["estimator_"].series_shape = state["_series_shape"]
        state = state | {
            "scoring_": scoring,
            "_layout": None,
            "_channels": None,
            "_categories": {},
        }
    added_in_0_4 = {
        "best_index_": int(state["cv_results_"]["rank_test_score"].argmin()),
        "best_estimator_": state["estimator_"],
        "_refused_methods": [],
        "_one_hot_width": None,
    }
    unexplained = "An earlier release fitted this search, and kept no reasons. Fit it again."
    added_later = {
        "_reading": {},
        "_explanation": unexplained,
        "_needs_length": False,
        "_temperature": None,
    }
    return added_in_0_4 | added_later | state


def layout_of_0_2(estimator: Any, data: Padded) -> Layout:
    """Return the layout for a search that 0.1.0 or 0.2.0 fitted, which did not keep it.

    Those releases gave a table to every FeatureUnion and FunctionSampler.
    """
    readers = find_readers(
        estimator, lambda part: not isinstance(part, FeatureUnion | FunctionSampler)
    )
    return Layout.of_readers(readers, data)
