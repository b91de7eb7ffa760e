"""The route for any estimator: fit it for each candidate and fold, then refit the winner."""

from typing import Any, NamedTuple

import numpy as np
from sklearn.base import clone
from sklearn.utils.parallel import Parallel, delayed

from sk_rim._search._candidates import Candidate, Enlarged
from sk_rim._search._epochs import epochs_for
from sk_rim._search._folds import Fold
from sk_rim._search._sample_weight import weight_keyword
from sk_rim._search._task import Task, Trial
from sk_rim._search._threshold import HeldOut, can_place, place_threshold, score_with_threshold
from sk_rim._search._thresholded import (
    ThresholdedClassifier,
    class_outputs,
    gives_decisions,
    gives_outputs,
)


class _FoldResult(NamedTuple):
    """The score at the classifier's own threshold, and the outputs if it may be moved."""

    score: float
    held_out: HeldOut | None = None


class RefitRoute:
    """Each fold learns its own strength and class counts, as a pipeline would."""

    def __init__(self, task: Task, candidates: list[Candidate]) -> None:
        self._task, self._candidates = task, candidates
        self._keyword = weight_keyword(task.estimator)
        self._held_out: list[HeldOut | None] = []
        if self._keyword is None:
            _refuse_weights(task, candidates)

    def attempt(self, candidate: Candidate) -> Trial:
        """Score a candidate on each fold, with its threshold placed if it can be."""
        task, run = self._task, delayed(self._try_fold)
        results = Parallel(task.n_jobs)(run(candidate, fold) for fold in task.folds)
        scores = np.array([result.score for result in results], float)
        parts = {k: r.held_out for k, r in enumerate(results) if r.held_out is not None}
        held_out = self._pool(list(parts.values()))
        if held_out is not None:
            tests = [part.rows for part in parts.values()]
            scores[list(parts)] = score_with_threshold(held_out, tests, task.scorer)
        self._held_out.append(held_out)
        deviation = self._enlarge(candidate).deviation(task.data.roles)
        return Trial(list(scores), {"deviation": deviation}, held_out is not None)

    def finish(self, shares: np.ndarray) -> Any:
        """Fit the winner on all the series."""
        winner, held_out = self._candidates[shares.argmax()], self._held_out[shares.argmax()]
        model = self._fit(winner, self._enlarge(winner))
        if held_out is None:
            return model
        return ThresholdedClassifier(model, place_threshold(held_out, self._task.scorer))

    def _enlarge(self, candidate: Candidate, rows: np.ndarray | None = None) -> Enlarged:
        data, y = self._task.data, self._task.y
        return candidate.enlarge(data.values, y, np.arange(len(y)) if rows is None else rows)

    def _try_fold(self, candidate: Candidate, fold: Fold) -> _FoldResult:
        task, scorer, (train, test) = self._task, self._task.scorer, fold
        model, X = self._fit(candidate, self._enlarge(candidate, train)), task.originals(test)
        if not (task.places_threshold and gives_outputs(model, scorer.classes)):
            return _FoldResult(scorer(model, X, test))
        outputs = class_outputs(model, X)
        score = scorer.of_labels(scorer.classes[outputs.argmax(axis=1)], test)
        return _FoldResult(score, HeldOut(outputs, test, not gives_decisions(model)))

    def _pool(self, parts: list[HeldOut]) -> HeldOut | None:
        """Join the folds' outputs, unless they leave a threshold nothing to work on."""
        if not parts:
            return None
        outputs = np.concatenate([part.outputs for part in parts])
        rows = np.concatenate([part.rows for part in parts])
        hard_votes = np.isin(outputs, (0, 1)).all()
        if hard_votes or not (
            np.isfinite(outputs).all() and can_place(rows, self._task.scorer)
        ):
            return None
        return HeldOut(outputs, rows, parts[0].probabilities)

    def _fit(self, candidate: Candidate, series: Enlarged) -> Any:
        task, options = self._task, {}
        model, y = clone(task.estimator), task.y[series.sources[: series.n_originals]]
        most = max(each.count_rows(y) for each in self._candidates)
        if epochs := epochs_for(model, len(series.sources), series.n_originals, most):
            model.set_params(**epochs)
        values, sources = series.values, series.sources
        if candidate.weight is not None or task.scorer.weights is not None:
            weights = series.weights(candidate.weight) * task.scorer.weights_of(sources)
            if self._keyword is None:
                values, sources = (x.repeat(weights.astype(int), 0) for x in (values, sources))
            else:
                options[self._keyword] = weights
        X = task.layout.present(values, task.data, sources)
        return model.fit(X, task.y[sources], **options)


def _refuse_weights(task: Task, candidates: list[Candidate]) -> None:
    """Raise if weights are asked of an estimator that takes none."""
    lack = f"{type(task.estimator).__name__}.fit takes no sample_weight"
    if hasattr(task.estimator, "steps"):
        lack = "the pipeline's last step takes no sample_weight, or follows a sampler"
    if task.folds and any(candidate.weight is not None for candidate in candidates):
        raise ValueError(f"param_grid sets weight, but {lack}. Leave weight out.")
    if task.scorer.weights is not None and not task.weights_are_counts:
        raise ValueError(
            f"sample_weight was given, but {lack}. Leave it out, or use a classifier that "
            "takes weights."
        )
