"""The user's model with its transform fitted once, so that only its ridge has to change."""

import warnings
from abc import ABC, abstractmethod
from typing import Any

import numpy as np
from sklearn.base import clone
from sklearn.linear_model import RidgeClassifierCV
from sklearn.preprocessing import StandardScaler

from sk_rim._compat._sklearn import safe_indexing
from sk_rim._evaluation._rocket._features import (
    PENALTIES,
    fit_transformer,
    is_rocket,
    rocket_features,
)
from sk_rim._evaluation._seeds import global_seeds, seeded
from sk_rim._evaluation._splits import rows_by_number
from sk_rim._features._transformer import RocketFeatures
from sk_rim._search._ridge._anatomy import (
    as_array,
    flat_steps,
    steps_before_ridge,
    take_apart,
    why_not_closed_form,
)
from sk_rim._search._rocket._model import RocketRidge, complete_values
from sk_rim._search._task import Task

# Copies are transformed so many at a time, which bounds the memory of a transform like Hydra.
_BATCH = 256
# A pipeline's ridge learns its classes and its width from so many series of each class.
_FEW = 10


class NoClosedFormError(Exception):
    """The model must be refitted in each fold. The message says why."""


class RidgeModel(ABC):
    """A fitted transform, and the settings of the ridge that follows it."""

    #: The features of the original series.
    features: np.ndarray
    #: scikit-learn's estimator, of which the route reads the parameters.
    ridge: Any
    #: The features that are standardised.
    scaled = np.s_[:]
    #: True if each target of a regression has its own penalty.
    alpha_per_target = False

    @abstractmethod
    def transform(self, values: np.ndarray, sources: np.ndarray) -> np.ndarray:
        """Return the features of (series, channels, time) copies of the series ``sources``."""

    @abstractmethod
    def with_coefficients(
        self, coef: np.ndarray, intercept: np.ndarray, alpha: Any, temperature: float | None
    ) -> Any:
        """Return the fitted model. ``coef`` has a column for each class or target."""


def fit_transform_once(task: Task, seed: int) -> RidgeModel:
    """Fit the model's transform on the original series, or raise `NoClosedFormError`."""
    if reason := why_not_closed_form(task.estimator):
        raise NoClosedFormError(reason)
    return _SktimeRocket(task) if is_rocket(task.estimator) else _OwnClass(task, seed % 2**31)


class _SktimeRocket(RidgeModel):
    """sktime's ``RocketClassifier``, which becomes a `RocketRidge`, as that predicts faster."""

    def __init__(self, task: Task) -> None:
        self._task = task
        rocket = seeded(task.estimator, task.model_seed)
        if task.n_jobs is not None:
            rocket.set_params(n_jobs=task.n_jobs)
        values = complete_values(task.data)
        self._transformer = fit_transformer(rocket, values)
        self.features = rocket_features(self._transformer, values)
        self.ridge = RidgeClassifierCV(PENALTIES)

    def transform(self, values: np.ndarray, sources: np.ndarray) -> np.ndarray:
        return rocket_features(self._transformer, values)

    def with_coefficients(
        self, coef: np.ndarray, intercept: np.ndarray, alpha: Any, temperature: float | None
    ) -> RocketRidge:
        classes, shape = self._task.scorer.classes, self._task.data.values.shape[1:]
        return RocketRidge(classes, self._transformer, coef, intercept, shape, temperature)


class _OwnClass(RidgeModel):
    """A fitted model of the user's own class, into whose ridge the coefficients are written."""

    def __init__(self, task: Task, seed: int) -> None:
        self._task = task
        # Two fits can be compared only if they have one seed, even if the search has none.
        self._model = seeded(task.estimator, seed)
        blind = _features_without_y(self._model, task, seed)
        X = task.originals(np.arange(len(task.y)))
        with global_seeds(seed):
            features = self._fit(X)
        self._parts = take_apart(self._model)
        self.features = self._parts.features(X) if features is None else as_array(features)
        if blind is not None and not _are_close(blind, self.features):
            raise NoClosedFormError("a step before its ridge reads y, or does not repeat")
        if not np.isfinite(self.features).all():
            raise ValueError(
                f"The ridge of {type(self._model).__name__} gets NaN or infinity. Fill the "
                "gaps of X first, for instance with an imputer in a pipeline."
            )
        self.ridge, *others = self._parts.ridges
        self.scaled = self._parts.scaled
        self.alpha_per_target = bool(others) or getattr(self.ridge, "alpha_per_target", False)

    def _fit(self, X: Any) -> Any:
        """Fit the model. Return the ridge's input, if that was seen on the way."""
        y = self._task.y
        *head, last = flat_steps(self._model)
        if not hasattr(last, "alphas"):
            self._model.fit(X, y)
            return None
        features = _fit_steps(head, X, y)
        strata = self._task.scorer.codes if self._task.classifies else np.zeros(len(y), int)
        rows = np.concatenate([each[:_FEW] for each in rows_by_number(strata)])
        with warnings.catch_warnings(action="ignore", category=RuntimeWarning):
            last.fit(safe_indexing(features, rows), y[rows])
        return features

    def transform(self, values: np.ndarray, sources: np.ndarray) -> np.ndarray:
        task = self._task
        batches = (np.s_[first : first + _BATCH] for first in range(0, len(values), _BATCH))
        laid_out = (task.layout.present(values[at], task.data, sources[at]) for at in batches)
        return np.concatenate([self._parts.features(X) for X in laid_out])

    def with_coefficients(
        self, coef: np.ndarray, intercept: np.ndarray, alpha: Any, temperature: float | None
    ) -> Any:
        ridges = self._parts.ridges
        for number, ridge in enumerate(ridges):
            own: slice = np.s_[number : number + 1] if len(ridges) > 1 else np.s_[:]
            if self._task.classifies and coef.shape[1] == 2:
                own = np.s_[1:]  # scikit-learn keeps only the output of the second class.
            is_flat = ridge.coef_.ndim == 1 and np.ndim(ridge.intercept_) == 0
            ridge.coef_ = coef[:, own].T.reshape(ridge.coef_.shape)
            ridge.intercept_ = intercept[own][0] if is_flat else intercept[own]
            ridge.alpha_ = alpha[number] if len(ridges) > 1 else alpha
            # These describe a fit whose coefficients are gone.
            ridge.best_score_ = np.nan
            vars(ridge).pop("cv_results_", None)
        return self._model


def _features_without_y(model: Any, task: Task, seed: int) -> np.ndarray | None:
    """Fit the steps with no ``y``, which cannot leak. Return None if no step could read it."""
    steps = steps_before_ridge(clone(model))
    if all(type(step) in (RocketFeatures, StandardScaler) for step in steps):
        return None
    try:
        with global_seeds(seed), warnings.catch_warnings(action="ignore"):
            return as_array(_fit_steps(steps, task.originals(np.arange(len(task.y))), None))
    except Exception as error:  # One with another cause is raised again by the other route.
        raise NoClosedFormError("a step before its ridge needs y") from error


def _fit_steps(steps: list[Any], X: Any, y: Any) -> Any:
    for step in steps:
        has_both = hasattr(step, "fit_transform")
        X = step.fit_transform(X, y) if has_both else step.fit(X, y).transform(X)
    return X


def _are_close(first: np.ndarray, second: np.ndarray) -> bool:
    if first.shape != second.shape:
        return False
    return not np.any(abs(first - second) > 1e-5 * abs(second).max(axis=0))
