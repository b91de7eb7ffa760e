"""Say in words what a search tried, and what its final model is made of."""

import textwrap

import numpy as np
from imblearn.over_sampling.base import BaseOverSampler

from sk_rim._evaluation._leaks import self_tuning_part
from sk_rim._evaluation._parts import is_our_layer, parts_of
from sk_rim._search._candidates import Candidate
from sk_rim._search._choice import TIE, Ranking
from sk_rim._search._epochs import epochs_for
from sk_rim._search._route import Outcome, Route
from sk_rim._search._task import Task
from sk_rim._search._threshold._wrapper import ThresholdedClassifier
from sk_rim._settings import STRENGTHS

_WIDTH = 88
_RECURSIONS = {"values": "smoothing", "time": "time warping", "segments": "segment warping"}


def explain_search(
    task: Task, candidates: list[Candidate], route: Route, outcome: Outcome
) -> str:
    """Return the text of ``explain``."""
    results = outcome.results
    order = np.argsort(results["rank_test_score"])
    scores, shares, winner = results["mean_test_score"], results["share"], order[0]
    scoring = task.scorer.scoring if isinstance(task.scorer.scoring, str) else "your score"
    pooled = f", in {len(task.pools.members)} pools" if task.pools.is_pooled else ""
    lines = [
        f"Candidates, by {scoring} on {len(task.folds)} folds{pooled}:",
        "rank   score  weight  augmentation",
    ]
    described = _describe_candidates(candidates, task.default_grid)
    for rank, index in enumerate(order, 1):
        lines.append(f"{rank:4} {scores[index]:7.3f} {shares[index]:7.0%}  {described[index]}")

    notes = [route.description]
    if not route.can_average:
        notes += _describe_parts(task, len(candidates) > 1)
    if np.isnan(scores).all():
        notes.append("The folds gave no scores, so the candidates could not be compared.")
    elif np.isnan(scores).any():
        notes.append("A candidate with a score of nan failed.")
    if np.any(np.diff(scores[order]) > 1e-12):
        notes.append(
            "The ranks do not follow the scores. They follow each ridge's squared error on "
            "held-out series, which has lower variance."
            if route.ranking is Ranking.BY_ERROR
            else f"The ranks do not follow the scores. Scores within {TIE} standard errors of "
            "the best are tied, and a tie goes to the augmentation that does best in general."
        )
    if (count := np.count_nonzero(shares)) > 1:
        notes.append(
            f"The final model is the average of {count} ridges on one transform, with these "
            "ensemble weights. best_params_ names only rank 1."
        )
        if task.is_ensemble:
            notes[-1] += (
                " The weights are equal, as the folds may not show a gain on unseen subjects."
            )
    else:
        n_copies = candidates[winner].count_rows(task.y) - len(task.y) or "no"
        notes.append(
            f"The final model is rank 1, fitted on {len(task.y)} series and {n_copies} "
            "augmented copies."
        )
    if outcome.thresholded:
        notes.append(
            f"Its decision threshold was moved to suit {scoring}, so best_params_ alone does "
            "not rebuild it."
        )
    model = outcome.model
    fitted = model.estimator if isinstance(model, ThresholdedClassifier) else model
    for name, given in epochs_for(task.estimator, 1, 1, 1).items():
        if (used := fitted.get_params()[name]) != given:
            notes.append(
                f"It was fitted with {name}={used}, and not {given}, so that every candidate "
                "takes about the same number of gradient steps."
            )
    return "\n".join([*lines, "", *(textwrap.fill(note, _WIDTH) for note in notes)])


def _describe_parts(task: Task, augments: bool) -> list[str]:
    """Name the parts of the estimator that change what the table means."""
    notes = []
    for part in parts_of(task.estimator):
        if isinstance(part, BaseOverSampler) or is_our_layer(part):
            notes.append(
                f"The estimator holds its own {type(part).__name__}, so even the candidate "
                '"none" is augmented. Take it out to compare with no augmentation.'
            )
            break
    if augments and (part := self_tuning_part(task.estimator, task.groups)) is not None:
        notes.append(
            f"{type(part).__name__} tunes itself by cross-validation, and with augmentation it "
            "validates on near duplicates. The scores above are not inflated, but fixed "
            "hyperparameters, or a cv that splits by group, may do better."
        )
    return notes


def _describe_candidates(candidates: list[Candidate], by_default: bool) -> list[str]:
    """Name each candidate's transforms, and give its parameters if the names do not suffice."""
    names = [_name_transforms(candidate) for candidate in candidates]
    described = [names[0]]
    for name, candidate in zip(names[1:], candidates[1:], strict=True):
        params = candidate.params
        if by_default:
            alike = [
                each for each, other in zip(candidates, names, strict=True) if other == name
            ]
            params = {
                k: v for k, v in params.items() if any(c.params.get(k) != v for c in alike)
            }
        values = ", ".join(f"{key}={value!r}" for key, value in params.items())
        described.append(f"{name} ({values})" if values else name)
    return described


def _name_transforms(candidate: Candidate) -> str:
    settings = candidate.settings
    if not (candidate.balances or settings["n"]):
        return "none"
    count = "to balance the classes" if candidate.balances else f"{settings['n']} per series"
    names = {"lambda_max": _RECURSIONS.get(settings["on"], "warping")}
    changes = [names.get(name, name) for name in STRENGTHS if settings[name] != 0]
    return f"{count}: {', '.join(changes) or 'unchanged'}"
