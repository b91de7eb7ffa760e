"""What the two routes of a search share: each scores the candidates, and builds a model."""

import warnings
from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Any, ClassVar, NamedTuple

import numpy as np
from sklearn.exceptions import FitFailedWarning

from sk_rim._search._candidates import Candidate
from sk_rim._search._choice import Ranking, Trial, choose, choose_ranking, failed_trial
from sk_rim._search._task import Task

#: It is called with each trial as that ends.
Report = Callable[[Trial], None]


class Outcome(NamedTuple):
    """The final model, and ``cv_results_``."""

    model: Any
    results: dict[str, Any]
    #: True if the decision threshold was placed.
    thresholded: bool = False
    #: For a ridge classifier, the temperature of the softmax that gives its probabilities.
    temperature: float | None = None


class FoldFitError(Exception):
    """The estimator could not be fitted on a fold, or could not predict after it."""

    def __init__(self, error: Exception) -> None:
        # The cause is an argument, so that it survives the way back from a worker process.
        super().__init__(error)
        self.error = error


class Route(ABC):
    """A way to score candidates on held-out series. The first makes no copies."""

    #: True if each trial has a held-out error, and the candidates' models can be averaged.
    can_average: ClassVar[bool] = False
    #: For ``explain``: which way the search went, and why.
    description: str

    def __init__(self, task: Task, candidates: list[Candidate]) -> None:
        if task.fit_declines_weights and any(each.weight is not None for each in candidates):
            raise ValueError(
                "param_grid sets weight, but the estimator's metadata request declines "
                "sample_weight. Leave weight out, or use set_fit_request(sample_weight=True)."
            )
        self._task = task
        self._candidates = candidates
        self.ranking: Ranking = choose_ranking(task, self.can_average)

    def run(self, report: Report) -> Outcome:
        """Try every candidate, and return the final model."""
        trials: list[Trial] = []
        for index, candidate in enumerate(self._candidates):
            try:
                trial = self._attempt(index)
                if trials and _lost_every_score(trial, trials[0]):
                    raise ValueError("The score is NaN on every fold.")
            except Exception as error:
                if index == 0:  # Without copies, the fault is not in a candidate.
                    return self._recover(error)
                cause = error.error if isinstance(error, FoldFitError) else error
                warnings.warn(
                    f"The candidate {candidate.params} failed, and is skipped: {cause!r}",
                    FitFailedWarning,
                    stacklevel=3,
                )
                trial = failed_trial(self._task)
            trials.append(trial)
            report(trial)
        return self._conclude(trials)

    @abstractmethod
    def _attempt(self, index: int) -> Trial:
        """Score one candidate."""

    @abstractmethod
    def _conclude(self, trials: list[Trial]) -> Outcome:
        """Rank the candidates, and build the final model."""

    def _recover(self, error: Exception) -> Outcome:
        """Return a model although the first candidate failed, or else raise its error."""
        raise error

    def _choose(self, trials: list[Trial]) -> dict[str, Any]:
        return choose(self._task, self.ranking, self._candidates[: len(trials)], trials)


def _lost_every_score(trial: Trial, plain: Trial) -> bool:
    """Say if a candidate has no score on any fold, though "no copies" has one."""
    return bool(np.isnan(trial.scores).all() and not np.isnan(plain.scores).all())
