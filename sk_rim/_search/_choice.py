"""Rank the candidates by their trials, and give each its share of the final model."""

from dataclasses import dataclass, field
from enum import Enum, auto
from typing import Any

import numpy as np

from sk_rim._search._candidates import Candidate
from sk_rim._search._default_grid import general_rank
from sk_rim._search._task import Task

#: A score this many standard errors below the best still ties with it.
TIE = 1.5
# These scores count every series alike, so balancing the classes does not help them in general.
_SCORES_BY_SERIES = ("accuracy", "neg_log_loss", "neg_brier_score")
# The softmax temperature of the ridges' shares, as a fraction of the error without copies.
_TEMPERATURE = 0.3


@dataclass(frozen=True)
class Trial:
    """A candidate's score on each fold, and its other columns of ``cv_results_``."""

    scores: list[float]
    columns: dict[str, float] = field(default_factory=dict)
    thresholded: bool = False
    failed: bool = False
    #: The error on held-out series, if the route measures one.
    error: float = np.nan


class Ranking(Enum):
    """The rule that ranks the candidates."""

    #: There are no folds, so "no copies" wins.
    AS_LISTED = auto()
    BY_SCORE = auto()
    #: Scores within ``TIE`` standard errors tie, and what is best in general wins.
    WITH_TIES = auto()
    #: The models are averaged by their held-out error, and ranked by their score.
    AVERAGED = auto()
    #: They are averaged, and also ranked, by their held-out error.
    BY_ERROR = auto()


def choose_ranking(task: Task, can_average: bool) -> Ranking:
    """Return the rule that suits this task."""
    if not task.folds:
        balances = task.default_grid and task.is_imbalanced
        return Ranking.WITH_TIES if balances else Ranking.AS_LISTED
    if not task.default_grid:
        return Ranking.AVERAGED if can_average and task.default_scoring else Ranking.BY_SCORE
    suits_average = task.default_scoring or task.scorer.reads_labels
    if can_average and suits_average and task.scores_two_classes:
        return Ranking.BY_ERROR
    # In regression no kind of copy is better than none in general, so the score decides.
    return Ranking.WITH_TIES if task.classifies else Ranking.BY_SCORE


def failed_trial(task: Task) -> Trial:
    """Return the trial of a candidate that could not be scored."""
    return Trial([np.nan] * len(task.pools.members), failed=True)


def choose(
    task: Task, ranking: Ranking, candidates: list[Candidate], trials: list[Trial]
) -> dict[str, Any]:
    """Return ``cv_results_``. The first candidate is "no copies", and rank 1 is the winner."""
    scores = np.array([trial.scores for trial in trials])
    failed = np.array([trial.failed for trial in trials])
    columns = {
        name: np.array([trial.columns.get(name, np.nan) for trial in trials])
        for name in trials[0].columns
    }
    mean, std, standard_error = _summarise(task, scores, failed)

    # A score of one class alone says nothing about a classifier. A caller's grid is still
    # ranked by it, so that it predicts as in earlier releases.
    informative = task.scores_two_classes or not task.default_grid
    shortfall = np.zeros(len(trials))
    if informative and not np.isnan(mean).all():
        shortfall = np.nan_to_num(np.nanmax(mean) - mean).round(12)
    tied = ~failed & (shortfall <= (TIE * standard_error if task.default_grid else 0))

    errors = np.array([trial.error for trial in trials])
    if ranking is Ranking.AS_LISTED:
        order = np.arange(len(trials))
    elif ranking is Ranking.BY_ERROR:
        order = np.argsort(errors, kind="stable")
    elif ranking is Ranking.WITH_TIES:
        order = _break_ties(task, candidates, trials, shortfall * ~tied)
    else:
        order = np.lexsort([errors, shortfall])
    order = np.concatenate([order[~failed[order]], order[failed[order]]])
    rank = np.argsort(order) + 1

    if ranking not in (Ranking.AVERAGED, Ranking.BY_ERROR):
        shares = 1.0 * (rank == 1)
    elif task.is_ensemble:
        shares = ~failed / np.sum(~failed)
    else:
        shares = _softmax_shares(errors)

    if not task.scores_two_classes:
        scores, mean, std = (np.full(each.shape, np.nan) for each in (scores, mean, std))
    return {
        "params": [candidate.params for candidate in candidates],
        **{f"split{k}_test_score": column for k, column in enumerate(scores.T)},
        "mean_test_score": mean,
        "std_test_score": std,
        "rank_test_score": rank,
        "tied": tied,
        "share": shares,
        **columns,
    }


def _break_ties(
    task: Task, candidates: list[Candidate], trials: list[Trial], shortfall: np.ndarray
) -> np.ndarray:
    """Order the default candidates by their shortfall, and then by what is best in general."""
    # Once the threshold is placed, copies of every class do better than balancing.
    thresholded = any(trial.thresholded for trial in trials)
    wants_balance = not thresholded and task.scorer.scoring not in _SCORES_BY_SERIES

    def sort_key(index: int) -> tuple[Any, ...]:
        candidate = candidates[index]
        error = np.nan_to_num(trials[index].error)
        unwanted = candidate.balances != wants_balance
        return shortfall[index], unwanted, error, general_rank(candidate)

    return np.array(sorted(range(len(trials)), key=sort_key))


def _summarise(
    task: Task, scores: np.ndarray, failed: np.ndarray
) -> tuple[np.ndarray, np.ndarray, float]:
    """Return each candidate's mean and standard deviation, and a mean's standard error.

    Only the folds on which every working candidate has a score are used.
    """
    if not task.folds or failed.all():
        return np.full(len(scores), np.nan), np.full(len(scores), np.nan), 0.0
    defined = scores[:, ~np.isnan(scores[~failed]).any(axis=0)]
    if not defined.size:
        missing = task.scorer.explain_missing_classes(task.folds[0][1])
        advice = missing or "Use another scoring, or fewer folds."
        raise ValueError(f"The score is NaN on every fold. {advice}")
    variance = defined.var(axis=1)
    standard_error = np.sqrt(np.median(variance[~failed]) / max(defined.shape[1] - 1, 1))
    return defined.mean(axis=1), np.sqrt(variance), float(standard_error)


def _softmax_shares(errors: np.ndarray) -> np.ndarray:
    """Weigh the candidates by their held-out error. One that failed has NaN, and gets 0."""
    temperature = _TEMPERATURE * max(errors[0], 1e-12)
    shares = np.nan_to_num(np.exp((np.nanmin(errors) - errors) / temperature))
    return shares / shares.sum()
