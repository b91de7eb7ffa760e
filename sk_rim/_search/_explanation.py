"""Say in words what a search tried, and what its final model is made of."""

import textwrap

import numpy as np

from sk_rim._search._candidates import Candidate
from sk_rim._search._choice import TIE, Ranking
from sk_rim._search._epochs import epochs_for
from sk_rim._search._route import Outcome
from sk_rim._search._task import Task
from sk_rim._search._threshold._wrapper import ThresholdedClassifier
from sk_rim._settings import STRENGTHS

_WIDTH = 88
_RECURSIONS = {"values": "smoothing", "time": "time warping", "segments": "segments"}


def explain_search(
    task: Task, candidates: list[Candidate], ranking: Ranking, outcome: Outcome
) -> str:
    """Return the text of ``explain``."""
    model, results, moved = outcome
    order = np.argsort(results["rank_test_score"])
    scores, shares, winner = results["mean_test_score"], results["share"], order[0]
    scoring = task.scorer.scoring if isinstance(task.scorer.scoring, str) else "your score"
    pooled = f", in {len(task.pools.members)} pools" if task.pools.is_pooled else ""
    lines = [
        f"Tried, by {scoring} on {len(task.folds)} folds{pooled}:",
        "rank  score  share  copies",
    ]
    for rank, index in enumerate(order, 1):
        copies = _describe_copies(candidates[index], task.default_grid)
        lines.append(f"{rank:4} {scores[index]:6.3f} {shares[index]:6.0%}  {copies}")

    notes = []
    if np.isnan(scores).all():
        notes.append("The folds gave no scores, so the candidates could not be compared.")
    elif np.isnan(scores).any():
        notes.append("A candidate with a score of nan failed.")
    if np.any(np.diff(scores[order]) > 1e-12):
        notes.append(
            "The ranks do not follow the scores. They follow each ridge's squared error on "
            "held-out series, which chance moves less."
            if ranking is Ranking.BY_ERROR
            else f"The ranks do not follow the scores. Those within {TIE} standard errors of "
            "the best count as a tie, which goes to the kind of copy that does best in general."
        )
    n_rows = candidates[winner].count_rows(task.y)
    if (count := np.count_nonzero(shares)) > 1:
        notes.append(
            f"The final model is the average of {count} ridges on one set of kernels, with "
            "these shares. best_params_ names only rank 1."
        )
        if task.is_ensemble:
            notes[-1] += (
                " The shares are equal, as the folds may not show a gain on new people."
            )
    else:
        copies = n_rows - len(task.y) or "no"
        notes.append(
            f"The final model is rank 1, fitted on {len(task.y)} series and {copies} copies."
        )
    if moved:
        notes.append(
            f"Its decision threshold was moved to suit {scoring}, so best_params_ alone does "
            "not rebuild it."
        )
    fitted = model.estimator if isinstance(model, ThresholdedClassifier) else model
    for name, given in epochs_for(task.estimator, 1, 1, 1).items():
        if (used := fitted.get_params()[name]) != given:
            notes.append(
                f"It was fitted with {name}={used}, and not {given}, so that every candidate "
                "takes about the same number of gradient steps."
            )
    return "\n".join([*lines, "", *(textwrap.fill(note, _WIDTH) for note in notes)])


def _describe_copies(candidate: Candidate, by_default: bool) -> str:
    settings = candidate.settings
    if not (candidate.balances or settings["n"]):
        return "no copies"
    count = "to balance the classes" if candidate.balances else f"{settings['n']} of each"
    names = {"lambda_max": _RECURSIONS.get(settings["on"], "warping")}
    changes = [names.get(name, name) for name in STRENGTHS if settings[name] != 0]
    grid = ", ".join(f"{name}={value!r}" for name, value in candidate.params.items())
    return f"{count}: {', '.join(changes) or 'unchanged'}" + (
        "" if by_default else f" ({grid})"
    )
