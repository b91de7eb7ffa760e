"""The closed-form route: one transform, held-out fits by linear algebra, averaged ridges."""

from contextlib import nullcontext
from typing import Any, NamedTuple

import numpy as np
from sklearn.utils.class_weight import compute_sample_weight
from threadpoolctl import threadpool_limits

from sk_rim._engine._blocks import count_threads
from sk_rim._evaluation._pools import Tested
from sk_rim._evaluation._scores import Scorer
from sk_rim._evaluation._splits import leave_one_out
from sk_rim._search._candidates import Candidate, Enlarged
from sk_rim._search._choice import Trial
from sk_rim._search._ridge._model import RidgeModel
from sk_rim._search._ridge._probabilities import (
    DEFAULT_TEMPERATURE,
    DecisionReader,
    fit_temperature,
)
from sk_rim._search._ridge._solver import FamilyRidge, at_penalty
from sk_rim._search._route import Outcome, Report, Route
from sk_rim._search._task import Task
from sk_rim._search._threshold._held_out import HeldOut
from sk_rim._search._threshold._placing import (
    has_two_classes,
    place_threshold,
    predict_with_threshold,
)

# In the default grid, a series' copies together count as much as this many series.
_DEFAULT_WEIGHT, _ENSEMBLE_WEIGHT = 2.0, 5.0
# With so few series, threads only slow the linear algebra down.
_FEW_SERIES = 750


class _Fit(NamedTuple):
    """A candidate's ridge on all the series, and its outputs for the held-out ones."""

    coef: np.ndarray
    intercept: np.ndarray
    log_alpha: np.ndarray
    held_out: np.ndarray


class RidgeRoute(Route):
    """Transforms each copy once, and holds out each series together with its copies."""

    can_average = True

    def __init__(self, task: Task, candidates: list[Candidate], model: RidgeModel) -> None:
        super().__init__(task, candidates)
        self.description = (
            "The model is a fixed transform and a ridge, so the transform was fitted once, and "
            "each series was held out together with its augmented copies, in closed form."
        )
        self._model = model
        self._alphas = np.ravel(model.ridge.alphas).astype(float)
        if task.classifies:
            self._targets = np.where(task.y[:, None] == task.scorer.classes, 1.0, -1.0)
        else:
            self._targets = task.y.reshape(len(task.y), -1).astype(float)
        self._fits: dict[int, _Fit] = {}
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
            task.places_threshold
            and task.scores_two_classes
            and has_two_classes(self._rows, task.scorer)
        )
        self._row_weights = (task.fit_weights(everyone) * self._class_weights(everyone))[
            self._rows
        ]

    def run(self, report: Report) -> Outcome:
        """Try every candidate. Several jobs are also threads of the linear algebra."""
        n_threads = count_threads(self._task.n_jobs or None)
        is_worth_it = n_threads > 1 and len(self._task.y) > _FEW_SERIES
        with threadpool_limits(n_threads, "blas") if is_worth_it else nullcontext():
            return super().run(report)

    def _attempt(self, index: int) -> Trial:
        """Fit a candidate's ridge, and score it on held-out series."""
        task, model = self._task, self._model
        candidate = self._candidates[index]
        series, features = self._transform(candidate)
        by_default = task.default_grid and not candidate.balances
        total = _ENSEMBLE_WEIGHT if task.is_ensemble else _DEFAULT_WEIGHT
        weights = series.weights(total if by_default else candidate.weight)
        weights *= task.fit_weights(series.sources)
        ridge = FamilyRidge(
            features,
            series.sources,
            weights * self._class_weights(series.sources),
            self._targets,
            self._alphas,
            fit_intercept=model.ridge.fit_intercept,
            scaled=model.scaled,
            scale_weights=weights,
        )

        # The middle penalty stands in wherever the held-out series cannot choose one.
        penalty: Any = np.argsort(self._alphas)[len(self._alphas) // 2]
        if model.alpha_per_target:
            penalty = np.full(self._targets.shape[1], penalty)
        scores, error, best = [], np.nan, self._targets[:0]
        if self._left_out:
            outputs = np.concatenate([ridge.held_out(*pair) for pair in self._left_out], axis=1)
            # If only one class is held out, the least error comes from always predicting it.
            needs_two = task.classifies and task.rules.penalty_needs_two_classes
            if not needs_two or has_two_classes(self._rows, task.scorer):
                penalty = self._best_penalty(outputs)
            best = at_penalty(outputs, penalty)
            if self._thresholded:
                error = self._error_at_any_threshold(best)
            else:
                error = float(self._squared_errors(best).mean())
            scores = self._score(ridge, penalty, best)
        log_alpha = np.log(self._alphas[penalty])
        self._fits[index] = _Fit(*ridge.model(penalty), log_alpha, best)
        columns = {
            "deviation": series.deviation(task.data.roles),
            "held_out_error": error,
            "penalty": np.median(self._alphas[penalty]),
        }
        return Trial(scores, columns, self._thresholded, error=error)

    def _conclude(self, trials: list[Trial]) -> Outcome:
        """Merge the candidates' ridges, and the threshold, into one linear model."""
        task = self._task
        results = self._choose(trials)
        used = np.flatnonzero(results["share"])
        coef, intercept, log_alpha, outputs = (
            np.tensordot(results["share"][used], parts, 1)
            for parts in zip(*(self._fits[index] for index in used.tolist()), strict=True)
        )
        if self._thresholded:
            held_out = HeldOut(outputs, self._rows)
            offsets = place_threshold(held_out, task.scorer, task.rules.threshold)
            intercept, outputs = intercept - offsets, outputs - offsets
        temperature = self._temperature(outputs)
        model = self._model.with_coefficients(coef, intercept, np.exp(log_alpha), temperature)
        return Outcome(model, results, self._thresholded, temperature)

    def _class_weights(self, sources: np.ndarray) -> Any:
        class_weight = getattr(self._model.ridge, "class_weight", None)
        return compute_sample_weight(class_weight, self._task.y[sources]) if class_weight else 1

    def _squared_errors(self, outputs: np.ndarray) -> np.ndarray:
        """Return the mean over the held-out series, for each output."""
        return np.average((outputs - self._targets[self._rows]) ** 2, -2, self._row_weights)

    def _best_penalty(self, outputs: np.ndarray) -> Any:
        """Choose as the ridge would: by its own scoring or else the squared error."""
        task, model = self._task, self._model
        if model.ridge.scoring is None:
            errors = self._squared_errors(outputs)
            return errors.argmin(axis=0) if model.alpha_per_target else errors.mean(1).argmin()

        def best(outputs: np.ndarray, y: np.ndarray) -> int:
            weights = None if np.ptp(self._row_weights) == 0 else self._row_weights
            scorer = Scorer(model.ridge.scoring, y, weights, classifies=task.classifies)
            rows = np.arange(len(y))
            if task.classifies:
                reader = DecisionReader(np.arange(outputs.shape[2]), DEFAULT_TEMPERATURE)
                return int(np.argmax([scorer(reader, each, rows) for each in outputs]))
            return int(np.argmax([scorer.of_outputs({"predict": x}, rows) for x in outputs]))

        truth = (task.scorer.codes if task.classifies else self._targets)[self._rows]
        if model.alpha_per_target:
            return np.array([best(outputs[..., k], column) for k, column in enumerate(truth.T)])
        return best(outputs, truth)

    def _temperature(self, outputs: np.ndarray) -> float | None:
        """Calibrate on held-out outputs. A regression has no probabilities."""
        scorer = self._task.scorer
        if not self._task.classifies:
            return None
        if not has_two_classes(self._rows, scorer):
            return DEFAULT_TEMPERATURE
        return fit_temperature(outputs, scorer.codes[self._rows], scorer.weights_of(self._rows))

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
            features = self._model.features[series.sources]
            if not candidate.only_repeats and len(features) > series.n_originals:
                copies = slice(series.n_originals, None)
                features[copies] = self._model.transform(
                    series.values[copies], series.sources[copies]
                )
                if not np.isfinite(features[copies]).all():
                    raise ValueError("Some augmented copies have NaN or infinite features.")
            self._latest = candidate.settings, series, features
        return self._latest[1:]

    def _score(self, ridge: FamilyRidge, penalty: Any, outputs: np.ndarray) -> list[float]:
        """Score each fold, or pool of folds, given the held-out outputs."""
        task, scorer = self._task, self._task.scorer
        temperature = None if scorer.reads_labels else self._temperature(outputs)
        tests = [test for _, test in self._splits]

        def test_outputs(outputs: np.ndarray, test: np.ndarray) -> Tested:
            if task.classifies:
                return task.pools.test(
                    DecisionReader(scorer.classes, temperature), outputs, test
                )
            return task.pools.of_outputs({"predict": outputs.reshape(task.y[test].shape)}, test)

        if not (self._thresholded or scorer.is_metric or task.pools.is_pooled):
            # A function of the caller's may need the series, and a model that can read them.
            # But only the search has the calibrated probabilities.
            scores = []
            for absent, test in self._splits:
                if scorer.reads_outputs and not scorer.reads_labels:
                    of_fold = at_penalty(ridge.held_out(absent, test), penalty)
                    scores.append(test_outputs(of_fold, test).score)
                else:
                    fit = *ridge.model(penalty, absent), self._alphas[penalty], temperature
                    model = self._model.with_coefficients(*fit)
                    scores.append(scorer(model, task.originals(test), test))
            return scores

        rows = np.concatenate(tests)
        if task.default_folds:
            # Each series was held out alone. Sort the outputs into the order of the folds.
            order = np.argsort(self._rows)
            outputs = outputs[order[np.searchsorted(self._rows, rows, sorter=order)]]
        if self._thresholded:
            held_out = HeldOut(outputs, rows)
            labels = predict_with_threshold(held_out, tests, scorer, task.rules.threshold)
            results = map(task.pools.of_outputs, ({"predict": each} for each in labels), tests)
        else:
            parts = np.split(outputs, np.cumsum([len(test) for test in tests[:-1]], dtype=int))
            results = map(test_outputs, parts, tests)
        return task.pools.scores(list(results))
