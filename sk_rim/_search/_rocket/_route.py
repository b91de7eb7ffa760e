"""The route for ROCKET: one set of kernels, closed-form folds, and an average of ridges."""

from typing import Any

import numpy as np
from sklearn.base import clone

from sk_rim._search._candidates import Candidate, Enlarged
from sk_rim._search._folds import leave_one_out
from sk_rim._search._rocket._features import fit_transformer, rocket_features
from sk_rim._search._rocket._model import DecisionReader, RocketRidge, complete_values
from sk_rim._search._rocket._ridge import PENALTIES, FamilyRidge
from sk_rim._search._task import Task, Trial
from sk_rim._search._threshold import HeldOut, can_place, place_threshold, score_with_threshold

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
        self._classes = task.scorer.classes
        self._targets = np.where(task.y[:, None] == self._classes, 1.0, -1.0)
        self._held_out: list[np.ndarray] = []
        self._models: list[tuple[np.ndarray, np.ndarray]] = []
        self._latest: tuple[dict[str, Any], Enlarged, np.ndarray] | None = None

        # Pairs of the series to leave out and, among them, those to score.
        everyone = np.arange(len(task.y))
        self._splits = [(np.setdiff1d(everyone, train), test) for train, test in task.folds]
        self._left_out = self._splits
        if task.default_folds and task.folds:
            units = leave_one_out(task.folds, task.groups, len(task.y))
            self._left_out = [(rows, rows) for rows in units]
        self._rows = np.concatenate([everyone[:0], *(test for _, test in self._left_out)])
        self._thresholded = task.places_threshold and can_place(self._rows, task.scorer)

    def attempt(self, candidate: Candidate) -> Trial:
        """Fit a candidate's ridge, and score it on held-out series."""
        series, features = self._transform(candidate)
        by_default = self._task.default_grid and not candidate.balances
        weights = series.weights(_DEFAULT_WEIGHT if by_default else candidate.weight)
        weights *= self._task.scorer.weights_of(series.sources)
        ridge = FamilyRidge(features, series.sources, weights, self._targets)
        scores, penalty, error = [], len(PENALTIES) // 2, np.nan
        if self._left_out:
            outputs = np.concatenate([ridge.held_out(*pair) for pair in self._left_out], axis=1)
            misses = np.mean((outputs - self._targets[self._rows]) ** 2, axis=2)
            errors = np.average(misses, 1, self._task.scorer.weights_of(self._rows))
            # On one class alone, the least error is that of always predicting it.
            if self._task.released_grid or can_place(self._rows, self._task.scorer):
                penalty = int(errors.argmin())
            best = outputs[penalty].copy()
            error = self._balanced_error(best) if self._thresholded else errors[penalty]
            scores = self._score(ridge, penalty, best)
            self._held_out.append(best)
        self._models.append(ridge.model(penalty))
        columns = {"held_out_error": error, "penalty": PENALTIES[penalty]}
        return Trial(
            scores,
            {"deviation": series.deviation(self._task.data.roles), **columns},
            self._thresholded,
        )

    def finish(self, shares: np.ndarray) -> RocketRidge:
        """Merge the ridges, and the threshold, into one linear model."""
        coef, intercept = (
            np.tensordot(shares, part, 1) for part in zip(*self._models, strict=True)
        )
        if self._thresholded:
            held_out = HeldOut(np.tensordot(shares, self._held_out, 1), self._rows)
            intercept -= place_threshold(held_out, self._task.scorer)
        return self._model(coef, intercept)

    def _model(self, coef: np.ndarray, intercept: np.ndarray) -> RocketRidge:
        shape = self._task.data.values.shape[1:]
        return RocketRidge(self._classes, self._transformer, coef, intercept, shape)

    def _balanced_error(self, outputs: np.ndarray) -> float:
        """Return the part of the targets' variance that no shift and scale of outputs explains.

        Every class counts alike. Plain error would judge where the threshold was before.
        """
        codes, weights = (
            self._task.scorer.codes[self._rows],
            self._task.scorer.weights_of(self._rows),
        )
        weights = weights / np.bincount(codes, weights)[codes]
        outputs, targets = (
            (x - np.average(x, 0, weights)) * np.sqrt(weights)[:, None]
            for x in (outputs, self._targets[self._rows])
        )
        explained = max(np.vdot(outputs, targets), 0) ** 2
        return float(1 - explained / max(np.sum(outputs**2) * np.sum(targets**2), 1e-300))

    def _transform(self, candidate: Candidate) -> tuple[Enlarged, np.ndarray]:
        """Return the enlarged set and its features; a change of weight alone reuses them."""
        if self._latest is None or self._latest[0] != candidate.settings:
            self._latest, task = None, self._task  # frees the last features first
            series = candidate.enlarge(task.data.values, task.y, np.arange(len(task.y)))
            features, copies = self._features[series.sources], slice(series.n_originals, None)
            if not candidate.only_repeats and len(features) > series.n_originals:
                features[copies] = rocket_features(self._transformer, series.values[copies])
            self._latest = candidate.settings, series, features
        return self._latest[1:]

    def _score(self, ridge: FamilyRidge, penalty: int, outputs: np.ndarray) -> list[float]:
        """Score each fold, given the held-out outputs."""
        task, tests = self._task, [test for _, test in self._splits]
        if not task.scorer.is_metric:
            return [
                task.scorer(
                    self._model(*ridge.model(penalty, absent)), task.originals(test), test
                )
                for absent, test in self._splits
            ]
        rows = np.concatenate(tests)
        if task.default_folds:  # each series was left out alone; report them fold by fold
            order = np.argsort(self._rows)
            outputs = outputs[order[np.searchsorted(self._rows, rows, sorter=order)]]
        if self._thresholded:
            return score_with_threshold(HeldOut(outputs, rows), tests, task.scorer)
        parts = np.split(outputs, np.cumsum([len(test) for test in tests[:-1]], dtype=int))
        reader = DecisionReader(self._classes)
        return [
            task.scorer(reader, part, test) for part, test in zip(parts, tests, strict=True)
        ]
