"""The search around ROCKET: shared kernels, folds in closed form, and averaged ridges."""

from functools import partial
from typing import Any

import numpy as np

from sk_rim._evaluation._rocket._features import PENALTIES, fit_transformer, rocket_features
from sk_rim._evaluation._seeds import seeded
from sk_rim._evaluation._splits import leave_one_out
from sk_rim._search._candidates import Candidate, Enlarged
from sk_rim._search._choice import Trial
from sk_rim._search._rocket._model import (
    DecisionReader,
    FamilyRidge,
    RocketRidge,
    complete_values,
)
from sk_rim._search._route import Outcome, Route
from sk_rim._search._task import Task
from sk_rim._search._threshold._held_out import HeldOut
from sk_rim._search._threshold._placing import (
    has_two_classes,
    place_threshold,
    predict_with_threshold,
)

# In the default grid, a series' copies together count as much as this many series.
_DEFAULT_WEIGHT, _ENSEMBLE_WEIGHT = 2.0, 5.0


class RocketRoute(Route):
    """Transforms each copy once, and holds out each series together with its copies."""

    can_average = True

    def __init__(self, task: Task, candidates: list[Candidate]) -> None:
        super().__init__(task, candidates)
        rocket = seeded(task.estimator, task.model_seed)
        if task.n_jobs is not None:
            rocket.set_params(n_jobs=task.n_jobs)
        values = complete_values(task.data)
        self._transformer = fit_transformer(rocket, values)
        self._features = rocket_features(self._transformer, values)
        self._classes = task.scorer.classes
        self._targets = np.where(task.y[:, None] == self._classes, 1.0, -1.0)

        # By candidate: its held-out outputs, and its coefficients and intercept.
        self._held_out: dict[int, np.ndarray] = {}
        self._models: dict[int, tuple[np.ndarray, np.ndarray]] = {}
        # The settings, series and features of the last candidate.
        self._latest: tuple[dict[str, Any], Enlarged, np.ndarray] | None = None

        # Pairs of the series to leave out and, among them, those to score.
        everyone = np.arange(len(task.y))
        self._splits = [(np.setdiff1d(everyone, train), test) for train, test in task.folds]
        self._left_out = self._splits
        if task.default_folds and task.folds:
            units = leave_one_out(task.folds, task.groups, len(task.y))
            self._left_out = [(rows, rows) for rows in units]
        self._rows = np.array([row for _, test in self._left_out for row in test], int)
        self._thresholded = (
            task.scores_two_classes
            and task.places_threshold
            and has_two_classes(self._rows, task.scorer)
        )

    def _attempt(self, index: int) -> Trial:
        """Fit a candidate's ridge, and score it on held-out series."""
        task = self._task
        candidate = self._candidates[index]
        series, features = self._transform(candidate)
        by_default = task.default_grid and not candidate.balances
        total = _ENSEMBLE_WEIGHT if task.is_ensemble else _DEFAULT_WEIGHT
        weights = series.weights(total if by_default else candidate.weight)
        weights *= task.scorer.weights_of(series.sources)
        ridge = FamilyRidge(features, series.sources, weights, self._targets)

        scores = []
        penalty = len(PENALTIES) // 2
        error = np.nan
        if self._left_out:
            outputs = np.concatenate([ridge.held_out(*pair) for pair in self._left_out], axis=1)
            squared_errors = np.mean((outputs - self._targets[self._rows]) ** 2, axis=2)
            errors = np.average(squared_errors, 1, task.scorer.weights_of(self._rows))
            # If only one class is held out, the least error comes from always predicting it.
            # The middle penalty is safer then.
            if not task.rules.penalty_needs_two_classes or has_two_classes(
                self._rows, task.scorer
            ):
                penalty = int(errors.argmin())
            best = outputs[penalty].copy()
            error = self._error_at_any_threshold(best) if self._thresholded else errors[penalty]
            scores = self._score(ridge, penalty, best)
            self._held_out[index] = best
        self._models[index] = ridge.model(penalty)
        columns = {
            "deviation": series.deviation(task.data.roles),
            "held_out_error": error,
            "penalty": PENALTIES[penalty],
        }
        return Trial(scores, columns, self._thresholded, error=error)

    def _conclude(self, trials: list[Trial]) -> Outcome:
        """Merge the candidates' ridges, and the threshold, into one linear model."""
        task = self._task
        results = self._choose(trials)
        shares = results["share"]
        used = np.flatnonzero(shares).tolist()
        coef = np.tensordot(shares[used], [self._models[index][0] for index in used], 1)
        intercept = np.tensordot(shares[used], [self._models[index][1] for index in used], 1)
        if self._thresholded:
            outputs = np.tensordot(shares[used], [self._held_out[index] for index in used], 1)
            held_out = HeldOut(outputs, self._rows)
            intercept -= place_threshold(held_out, task.scorer, task.rules.threshold)
        return Outcome(self._model(coef, intercept), results, self._thresholded)

    def _model(self, coef: np.ndarray, intercept: np.ndarray) -> RocketRidge:
        shape = self._task.data.values.shape[1:]
        return RocketRidge(self._classes, self._transformer, coef, intercept, shape)

    def _error_at_any_threshold(self, outputs: np.ndarray) -> float:
        """Return one minus the squared correlation of outputs and targets.

        Every class counts alike. Unlike the squared error, this does not change when the
        outputs are shifted, so it does not judge a threshold that is about to be moved.
        """
        codes = self._task.scorer.codes[self._rows]
        weights = self._task.scorer.weights_of(self._rows)
        weights = weights / np.bincount(codes, weights)[codes]

        def centred(columns: np.ndarray) -> np.ndarray:
            return (columns - np.average(columns, 0, weights)) * np.sqrt(weights)[:, None]

        outputs = centred(outputs)
        targets = centred(self._targets[self._rows])
        explained = max(np.vdot(outputs, targets), 0) ** 2
        return float(1 - explained / max(np.sum(outputs**2) * np.sum(targets**2), 1e-300))

    def _transform(self, candidate: Candidate) -> tuple[Enlarged, np.ndarray]:
        """Return the enlarged set and its features. A change of weight alone reuses them."""
        if self._latest is None or self._latest[0] != candidate.settings:
            self._latest = None  # This frees the last features before the next are made.
            task = self._task
            series = candidate.enlarge(task.data.values, task.y, np.arange(len(task.y)))
            features = self._features[series.sources]
            if not candidate.only_repeats and len(features) > series.n_originals:
                copies = slice(series.n_originals, None)
                features[copies] = rocket_features(self._transformer, series.values[copies])
            self._latest = candidate.settings, series, features
        return self._latest[1:]

    def _score(self, ridge: FamilyRidge, penalty: int, outputs: np.ndarray) -> list[float]:
        """Score each fold, or pool of folds, given the held-out outputs."""
        task = self._task
        if not (self._thresholded or task.scorer.is_metric or task.pools.is_pooled):
            # A function of the caller's may need the series, and a model that can read them.
            return [
                task.scorer(
                    self._model(*ridge.model(penalty, absent)), task.originals(test), test
                )
                for absent, test in self._splits
            ]
        tests = [test for _, test in self._splits]
        rows = np.concatenate(tests)
        if task.default_folds:
            # Each series was held out alone. Sort the outputs into the order of the folds.
            order = np.argsort(self._rows)
            outputs = outputs[order[np.searchsorted(self._rows, rows, sorter=order)]]
        if self._thresholded:
            held_out = HeldOut(outputs, rows)
            labels = predict_with_threshold(held_out, tests, task.scorer, task.rules.threshold)
            results = map(task.pools.of_outputs, ({"predict": each} for each in labels), tests)
        else:
            parts = np.split(outputs, np.cumsum([len(test) for test in tests[:-1]], dtype=int))
            results = map(partial(task.pools.test, DecisionReader(self._classes)), parts, tests)
        return task.pools.scores(list(results))
