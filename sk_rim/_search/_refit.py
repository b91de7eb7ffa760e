"""The route for any estimator: fit it for each candidate and fold, then refit the winner."""

from typing import Any

import numpy as np
from sklearn.base import clone
from sklearn.utils.parallel import Parallel, delayed
from sklearn.utils.validation import has_fit_parameter

from sk_rim._search._candidates import Candidate, Enlarged
from sk_rim._search._epochs import epochs_for
from sk_rim._search._folds import Fold
from sk_rim._search._layouts import originals, present
from sk_rim._search._task import Task, Trial


class RefitRoute:
    """Each fold learns its own strength and class counts, as a pipeline would."""

    def __init__(self, task: Task, candidates: list[Candidate]) -> None:
        weighted = any(candidate.weight is not None for candidate in candidates)
        if weighted and task.folds and not has_fit_parameter(task.estimator, "sample_weight"):
            raise ValueError(
                f"param_grid sets weight, but {type(task.estimator).__name__}.fit takes no "
                "sample_weight. Leave weight out."
            )
        self._task, self._candidates = task, candidates

    def attempt(self, candidate: Candidate) -> Trial:
        """Score a candidate on each fold."""
        score = delayed(self._fit_and_score)
        scores = Parallel(self._task.n_jobs)(
            score(candidate, fold) for fold in self._task.folds
        )
        return Trial(scores, {"deviation": self._enlarge(candidate).deviation()})

    def finish(self, shares: np.ndarray) -> Any:
        """Fit the winner on all the series."""
        winner = self._candidates[shares.argmax()]
        return self._fit(winner, self._enlarge(winner))

    def _enlarge(self, candidate: Candidate, rows: np.ndarray | None = None) -> Enlarged:
        data, y = self._task.data, self._task.y
        return candidate.enlarge(data.values, y, np.arange(len(y)) if rows is None else rows)

    def _fit_and_score(self, candidate: Candidate, fold: Fold) -> float:
        task, (train, test) = self._task, fold
        model = self._fit(candidate, self._enlarge(candidate, train))
        return task.scorer(model, originals(model, task.data, test), test)

    def _fit(self, candidate: Candidate, series: Enlarged) -> Any:
        task, options = self._task, {}
        if candidate.weight is not None:
            options["sample_weight"] = series.weights(candidate.weight)
        model, y = clone(task.estimator), task.y[series.sources]
        most = max(each.count_rows(y[: series.n_originals]) for each in self._candidates)
        if epochs := epochs_for(model, len(y), series.n_originals, most):
            model.set_params(**epochs)
        return model.fit(present(model, task.data, series.values, series.sources), y, **options)
