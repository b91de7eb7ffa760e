"""Turn the trials into a ranking, and into each candidate's share of the final model."""

from typing import Any

import numpy as np

from sk_rim._search._candidates import Candidate, preference
from sk_rim._search._task import Task, Trial

# Scores this many standard errors below the best still tie with it.
_TIE = 1.5
# These count every series alike, so that evening out the classes is no help in general.
_SCORES_BY_SERIES = ("accuracy", "neg_log_loss", "neg_brier_score")
# A share falls by e as the error grows by this part of the unaugmented one.
_TEMPERATURE = 0.3


def choose(task: Task, candidates: list[Candidate], trials: list[Trial]) -> dict[str, Any]:
    """Return ``cv_results_``; the candidate of rank 1 is the winner."""
    scores = np.array([trial.scores for trial in trials])
    columns = {name: np.array([t.columns[name] for t in trials]) for name in trials[0].columns}
    mean, spread, noise = _summarise(task, scores)
    shortfall = np.nan_to_num(mean.max() - mean).round(12)
    tied = shortfall <= (_TIE * noise if task.default_grid else 0)
    errors = columns.get("held_out_error")
    suits_average = task.default_scoring or (task.default_grid and task.scorer.reads_labels)
    averaged = errors is not None and suits_average and bool(task.folds)

    if not task.folds:  # nothing was tested
        order = np.arange(len(trials))
    elif not task.default_grid:
        order = np.lexsort([shortfall] if errors is None else [errors, shortfall])
    elif averaged:
        order = np.argsort(columns["held_out_error"], kind="stable")
    else:
        order = _break_ties(task, candidates, trials, shortfall * ~tied)
    rank = np.argsort(order) + 1
    return {
        "params": [candidate.params for candidate in candidates],
        **{f"split{k}_test_score": column for k, column in enumerate(scores.T)},
        "mean_test_score": mean,
        "std_test_score": spread,
        "rank_test_score": rank,
        "tied": tied,
        "share": _soft_shares(columns["held_out_error"]) if averaged else 1.0 * (rank == 1),
        **columns,
    }


def _break_ties(
    task: Task, candidates: list[Candidate], trials: list[Trial], shortfall: np.ndarray
) -> np.ndarray:
    """Order the default candidates by their shortfall, and then by what is best in general."""
    # Once the threshold is placed, copies of every class do better than balancing.
    moved = any(trial.thresholded for trial in trials)
    balance = not moved and task.scorer.scoring not in _SCORES_BY_SERIES
    keys = [
        (short, c.balances != balance, trial.columns.get("held_out_error", 0), preference(c))
        for short, c, trial in zip(shortfall, candidates, trials, strict=True)
    ]
    return np.array(sorted(range(len(keys)), key=keys.__getitem__))


def _summarise(task: Task, scores: np.ndarray) -> tuple[np.ndarray, np.ndarray, float]:
    """Return the means and deviations over the folds with a score, and a mean's noise."""
    if not task.folds:
        return np.full(len(scores), np.nan), np.full(len(scores), np.nan), 0.0
    defined = scores[:, ~np.isnan(scores).any(axis=0)]
    if not defined.size:
        raise ValueError(
            "The score is NaN on every fold. "
            + (
                task.scorer.missing_classes(task.folds[0][1])
                or "Use another scoring, or fewer folds."
            )
        )
    variance = defined.var(axis=1)
    noise = np.sqrt(np.median(variance) / max(defined.shape[1] - 1, 1))
    return defined.mean(axis=1), np.sqrt(variance), float(noise)


def _soft_shares(errors: np.ndarray) -> np.ndarray:
    """Weigh candidates by held-out error; the first is the unaugmented one."""
    shares = np.exp((errors.min() - errors) / (_TEMPERATURE * max(errors[0], 1e-12)))
    return shares / shares.sum()
