"""The route for ROCKET: one set of kernels, closed-form folds, and an average of ridges."""

from typing import Any

import numpy as np
from sklearn.base import clone

from sk_rim._search._candidates import Candidate, Enlarged
from sk_rim._search._folds import leave_one_out
from sk_rim._search._layouts import originals
from sk_rim._search._rocket._features import fit_transformer, rocket_features
from sk_rim._search._rocket._model import DecisionReader, RocketRidge, complete_values
from sk_rim._search._rocket._ridge import PENALTIES, FamilyRidge
from sk_rim._search._task import Task, Trial

# In the default grid, a series' copies together count as much as this many series.
_DEFAULT_WEIGHT = 2.0


class RocketRoute:
    """Transforms each copy once, and chooses each penalty with whole families left out."""

    def __init__(self, task: Task) -> None:
        rocket, values = clone(task.estimator), complete_values(task.data)
        if task.n_jobs is not None:
            rocket.set_params(n_jobs=task.n_jobs)
        self._task, self._transformer = task, fit_transformer(rocket, values)
        self._features = rocket_features(self._transformer, values)
        self._classes, codes, counts = np.unique(
            task.y, return_inverse=True, return_counts=True
        )
        self._targets = np.where(task.y[:, None] == self._classes, 1.0, -1.0)
        self._importance = 1 / counts[codes] if task.scorer.balanced else np.ones(len(codes))
        self._models: list[tuple[np.ndarray, np.ndarray]] = []
        self._latest: tuple[dict[str, Any], Enlarged, np.ndarray] | None = None

        # Pairs of the series to leave out and, among them, those to score.
        everyone = np.arange(len(task.y))
        self._splits = [(np.setdiff1d(everyone, train), test) for train, test in task.folds]
        self._left_out = self._splits
        if task.default_folds and task.folds:
            units = leave_one_out(task.folds, task.groups, len(task.y))
            self._left_out = [(rows, rows) for rows in units]

    def attempt(self, candidate: Candidate) -> Trial:
        """Fit a candidate's ridge, and score it on held-out series."""
        series, features = self._transform(candidate)
        by_default = self._task.default_grid and not candidate.balances
        weights = series.weights(_DEFAULT_WEIGHT if by_default else candidate.weight)
        ridge = FamilyRidge(features, series.sources, weights, self._targets)
        scores, penalty, error = [], len(PENALTIES) // 2, np.nan
        if self._left_out:
            rows = np.concatenate([test for _, test in self._left_out])
            outputs = np.concatenate([ridge.held_out(*pair) for pair in self._left_out], axis=1)
            misses = np.mean((outputs - self._targets[rows]) ** 2, axis=2)
            errors = np.average(misses, axis=1, weights=self._importance[rows])
            penalty, error = int(errors.argmin()), errors.min()
            scores = self._score(ridge, penalty, rows, outputs[penalty])
        self._models.append(ridge.model(penalty))
        columns = {"held_out_error": error, "penalty": PENALTIES[penalty]}
        return Trial(scores, {"deviation": series.deviation(), **columns})

    def finish(self, shares: np.ndarray) -> RocketRidge:
        """Merge the ridges into one linear model, which predicts as fast as any one."""
        coef, intercept = (
            np.tensordot(shares, part, 1) for part in zip(*self._models, strict=True)
        )
        return RocketRidge(self._classes, self._transformer, coef, intercept)

    def _transform(self, candidate: Candidate) -> tuple[Enlarged, np.ndarray]:
        """Return the enlarged set and its features; a change of weight alone reuses them."""
        if self._latest is None or self._latest[0] != candidate.settings:
            self._latest, task = None, self._task  # frees the last features first
            series = candidate.enlarge(task.data.values, task.y, np.arange(len(task.y)))
            features, copies = self._features[series.sources], slice(series.n_originals, None)
            if candidate.settings["lambda_max"] != 0 and len(features) > series.n_originals:
                features[copies] = rocket_features(self._transformer, series.values[copies])
            self._latest = candidate.settings, series, features
        return self._latest[1:]

    def _score(
        self, ridge: FamilyRidge, penalty: int, rows: np.ndarray, outputs: np.ndarray
    ) -> list[float]:
        """Score each fold, given the held-out ``outputs`` of the series ``rows``."""
        task, scores = self._task, []
        if not task.scorer.reads_only_predictions:
            for absent, test in self._splits:
                model = RocketRidge(
                    self._classes, self._transformer, *ridge.model(penalty, absent)
                )
                scores.append(
                    task.scorer(model, originals(task.estimator, task.data, test), test)
                )
            return scores
        tests = [test for _, test in self._splits]
        if task.default_folds:  # each series was left out alone; report them fold by fold
            order = np.argsort(rows)
            outputs = outputs[order[np.searchsorted(rows, np.concatenate(tests), sorter=order)]]
        parts = np.split(outputs, np.cumsum([len(test) for test in tests[:-1]], dtype=int))
        reader = DecisionReader(self._classes)
        return [
            task.scorer(reader, part, test) for part, test in zip(parts, tests, strict=True)
        ]
