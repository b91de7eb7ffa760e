"""The search around any estimator: fit it for each candidate and fold, then fit the winner."""

import warnings
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from sklearn.exceptions import FitFailedWarning
from sklearn.utils.parallel import Parallel, delayed

from sk_rim._compat._capabilities import find_outputs, part_without_weights, weight_keyword
from sk_rim._evaluation._fitting import fit_model
from sk_rim._evaluation._pools import Tested
from sk_rim._evaluation._seeds import global_seeds, seeded
from sk_rim._evaluation._splits import Split, rows_by_number
from sk_rim._search._candidates import Candidate, Enlarged, most_rows
from sk_rim._search._choice import Trial, failed_trial
from sk_rim._search._epochs import epochs_for
from sk_rim._search._route import FoldFitError, Outcome, Route
from sk_rim._search._task import Task
from sk_rim._search._threshold._held_out import HeldOut
from sk_rim._search._threshold._placing import (
    has_two_classes,
    place_threshold,
    predict_with_threshold,
    probability_floor,
)
from sk_rim._search._threshold._wrapper import ThresholdedClassifier

# The final model's outputs are checked on this many series of each class.
_CHECKED_SERIES = 10


class _FoldResult(NamedTuple):
    """The result at the classifier's own threshold, and its outputs if they can be used."""

    tested: Tested
    #: The method that gave the outputs. It is None if the model has no usable outputs.
    method: str | None = None
    outputs: np.ndarray | None = None
    #: True if the fold's training series lack a class, so that its outputs do not count.
    lacks_class: bool = False


class _Pooled(NamedTuple):
    """A candidate's outputs from all the folds, and the method and floor that gave them."""

    held_out: HeldOut
    method: str
    floor: float


class RefitRoute(Route):
    """Each fold learns its own strengths and class counts, as a pipeline would."""

    def __init__(self, task: Task, candidates: list[Candidate], reason: str) -> None:
        super().__init__(task, candidates)
        self.description = f"The model was refitted for each candidate and fold, as {reason}."
        self._takes_weights = weight_keyword(task.estimator) is not None
        # By candidate: its held-out outputs, and its trial at the classifier's own threshold.
        self._pooled: dict[int, _Pooled] = {}
        self._own_trials: dict[int, Trial] = {}

        if not self._takes_weights:
            _refuse_weights(task, candidates)
        trains_on_one_class = task.classifies and any(
            len(np.unique(task.y[rows])) < 2 for rows, _ in task.folds
        )
        if trains_on_one_class and not all(candidate.make_copies for candidate in candidates):
            raise ValueError(
                "A split of cv leaves only 1 class to train on. Use a stratified splitter, or "
                "an int."
            )

    def _attempt(self, index: int) -> Trial:
        """Score a candidate on each fold, with its threshold placed if it can be."""
        task = self._task
        candidate = self._candidates[index]
        results = Parallel(task.n_jobs)(
            delayed(self._try_fold)(candidate, fold) for fold in task.folds
        )
        tested = [result.tested for result in results]
        deviation = self._enlarge(candidate).deviation(task.data.roles)
        trial = Trial(task.pools.scores(tested), {"deviation": deviation})

        usable = [k for k, result in enumerate(results) if not result.lacks_class]
        tests = [task.folds[k][1] for k in usable]
        pooled = self._pool([results[k] for k in usable], tests)
        if pooled is None:
            return trial
        labels = predict_with_threshold(
            pooled.held_out, tests, task.scorer, task.rules.threshold
        )
        for k, predicted, test in zip(usable, labels, tests, strict=True):
            tested[k] = task.pools.of_outputs({"predict": predicted}, test)
        self._pooled[index] = pooled
        self._own_trials[index] = trial
        return replace(trial, scores=task.pools.scores(tested), thresholded=True)

    def _conclude(self, trials: list[Trial]) -> Outcome:
        while True:
            results = self._choose(trials)
            winner = int(results["share"].argmax())
            if (model := self._fit_winner(winner)) is not None:
                return Outcome(model, results, trials[winner].thresholded)
            # The winner's score needs a threshold that its final model cannot take.
            del self._pooled[winner]
            trials[winner] = self._own_trials[winner]

    def _recover(self, error: Exception) -> Outcome:
        if not isinstance(error, FoldFitError):
            raise error
        # A fold may be too small for the estimator. Any other error is raised again here.
        task = self._task
        model = self._fit(self._candidates[0], self._enlarge(self._candidates[0]))
        model.predict(task.originals(np.arange(len(task.y))[:_CHECKED_SERIES]))
        warnings.warn(
            f"{type(task.estimator).__name__} works on all the series, but fails on a fold of "
            f"them: {error.error!r}. So no candidates were compared, and the model has no "
            "augmentation and its own threshold. A larger cv gives each fold more series.",
            FitFailedWarning,
            stacklevel=4,
        )
        plain = replace(failed_trial(task), columns={"deviation": 0.0})
        return Outcome(model, self._choose([plain]))

    def _fit_winner(self, index: int) -> Any:
        """Fit the winner on all the series, and place its threshold.

        Return None if this model's outputs are of another kind than those of the folds, as
        can happen when the estimator is itself a search.
        """
        task = self._task
        winner = self._candidates[index]
        with global_seeds(task.model_seed):
            model = self._fit(winner, self._enlarge(winner))
        pooled = self._pooled.get(index)
        if pooled is None:
            return model

        by_class = rows_by_number(task.scorer.codes)
        X = task.originals(np.concatenate([rows[:_CHECKED_SERIES] for rows in by_class]))
        method, _ = find_outputs(model, X, model.predict(X))
        if method != pooled.method:
            return None
        offsets = place_threshold(pooled.held_out, task.scorer, task.rules.threshold)
        return ThresholdedClassifier(model, offsets, pooled.method, pooled.floor)

    def _enlarge(self, candidate: Candidate, rows: np.ndarray | None = None) -> Enlarged:
        y = self._task.y
        rows = np.arange(len(y)) if rows is None else rows
        return candidate.enlarge(self._task.data.values, y, rows)

    def _try_fold(self, candidate: Candidate, fold: Split) -> _FoldResult:
        task = self._task
        train, test = fold
        X = task.originals(test)
        with global_seeds(task.model_seed):  # This may be another process.
            try:
                model = self._fit(candidate, self._enlarge(candidate, train))
            except Exception as error:
                raise FoldFitError(error) from error
            try:
                tested = task.pools.test(model, X, test, record=task.places_threshold)
            except Exception as error:
                if _can_predict(model, X):  # so the scorer is at fault
                    raise
                raise FoldFitError(error) from error

            if not task.classifies:
                return _FoldResult(tested)
            if len(np.unique(task.y[train])) < len(task.scorer.classes):
                return _FoldResult(tested, lacks_class=True)
            has_classes = np.array_equal(getattr(model, "classes_", []), task.scorer.classes)
            if not (task.places_threshold and has_classes):
                return _FoldResult(tested)
            return _FoldResult(tested, *find_outputs(model, X, tested.outputs["predict"]))

    def _pool(self, results: list[_FoldResult], tests: list[np.ndarray]) -> _Pooled | None:
        """Join the folds' outputs, if they are of one kind and a threshold can move them."""
        methods = {result.method for result in results}
        method = methods.pop() if len(methods) == 1 else None
        if method is None:
            return None
        outputs = np.concatenate([np.asarray(result.outputs) for result in results])
        rows = np.concatenate(tests)
        only_votes = np.isin(outputs, (0, 1)).all()
        if only_votes or not has_two_classes(rows, self._task.scorer):
            return None
        if method == "decision_function":
            return _Pooled(HeldOut(outputs, rows), method, 0.0)
        held_out = HeldOut(outputs, rows, probabilities=True)
        floor = probability_floor(held_out, self._task.scorer, self._task.rules.threshold)
        return _Pooled(held_out.logarithms(floor) if floor else held_out, method, floor)

    def _fit(self, candidate: Candidate, series: Enlarged) -> Any:
        task = self._task
        model = seeded(task.estimator, task.model_seed)
        most = most_rows(self._candidates, task.y[series.sources[: series.n_originals]])
        if epochs := epochs_for(model, len(series.sources), series.n_originals, most):
            model.set_params(**epochs)

        values, sources, weights = series.values, series.sources, None
        callers_weights = task.scorer.weights is not None and not task.fit_declines_weights
        if candidate.weight is not None or callers_weights:
            weights = series.weights(candidate.weight) * task.fit_weights(sources)
            if not self._takes_weights:
                values = values.repeat(weights.astype(int), axis=0)
                sources, weights = sources.repeat(weights.astype(int)), None
        X = task.layout.present(values, task.data, sources)
        groups = None if task.groups is None else task.groups[sources]
        return fit_model(model, X, task.y[sources], groups, weights)


def _can_predict(model: Any, X: Any) -> bool:
    try:
        model.predict(X)
    except Exception:
        return False
    return True


def _refuse_weights(task: Task, candidates: list[Candidate]) -> None:
    """Raise if weights are asked of an estimator that takes none."""
    lack = part_without_weights(task.estimator)
    if task.folds and any(candidate.weight is not None for candidate in candidates):
        raise ValueError(f"param_grid sets weight, but {lack}. Leave weight out.")
    if task.scorer.weights is not None and not task.weights_are_counts:
        raise ValueError(
            f"sample_weight was given, but {lack}. Leave it out, or use an estimator that "
            "takes weights."
        )
