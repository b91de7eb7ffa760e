"""The search for sktime's RocketClassifier: shared features, and an average of ridges."""

from collections.abc import Callable
from copy import deepcopy
from typing import Any

import numpy as np
from sklearn.base import BaseEstimator, ClassifierMixin

from sk_rim._containers._padded import Padded
from sk_rim._search._candidates import (
    Candidate,
    make_families,
    measured_deviation,
    member_weights,
)
from sk_rim._search._folds import Fold
from sk_rim._search._ridge import RidgeFit, fit_ridge

# A candidate's share falls by e as its error grows by this part of the unaugmented one.
_TEMPERATURE = 0.3


def is_rocket(estimator: Any) -> bool:
    """Say if this is the stock class; a subclass may fit in another way."""
    from sktime.classification.kernel_based import RocketClassifier

    return type(estimator) is RocketClassifier


class DecisionReader(ClassifierMixin, BaseEstimator):
    """Reads ridge outputs, one column per class, as a classifier that scorers can call."""

    def __init__(self, classes: np.ndarray) -> None:
        self.classes = classes

    @property
    def classes_(self) -> np.ndarray:
        """The label of each column."""
        return self.classes

    def outputs(self, X: Any) -> np.ndarray:
        """Return the ridge outputs for ``X``."""
        return X

    def predict(self, X: Any) -> np.ndarray:
        """Return the class with the highest output."""
        return self.classes[self.outputs(X).argmax(axis=1)]

    def predict_proba(self, X: Any) -> np.ndarray:
        """Return the outputs, which estimate ``2 p - 1``, as probabilities."""
        shares = np.maximum(self.outputs(X) + 1, 1e-12)
        return shares / shares.sum(axis=1, keepdims=True)


class RocketRidge(DecisionReader):
    """A fitted ROCKET transform, followed by a linear model."""

    def __init__(
        self, classes: np.ndarray, transformer: Any, coef: np.ndarray, intercept: np.ndarray
    ) -> None:
        super().__init__(classes)
        self.transformer = transformer
        self.coef = coef
        self.intercept = intercept

    def __setstate__(self, state: dict[str, Any]) -> None:
        # joblib may load arrays read-only, which sktime's compiled kernels refuse.
        super().__setstate__(state | {"transformer": deepcopy(state["transformer"])})

    def outputs(self, X: Any) -> np.ndarray:
        """Return the ridge outputs for the series ``X``."""
        values = _complete_values(Padded.read(X))
        return _features(self.transformer, values) @ self.coef + self.intercept


class RocketSearch:
    """Fits candidates on one set of kernels; those that differ in weight share copies."""

    def __init__(self, estimator: Any, data: Padded, y: np.ndarray, folds: list[Fold]) -> None:
        values = _complete_values(data)
        choice = estimator.use_multivariate
        multivariate = values.shape[1] > 1 if choice == "auto" else choice == "yes"
        pipeline = estimator.multivar_rocket_ if multivariate else estimator.univar_rocket_
        self._transformer = pipeline.transformers[0].clone().fit(values)
        self._originals = _features(self._transformer, values)
        self._data, self._folds, self.classes = data, folds, np.unique(y)
        self._targets = np.where(y[:, None] == self.classes, 1.0, -1.0)

    def fit(
        self, candidates: list[Candidate], seed: int, done: Callable[[], None]
    ) -> list[tuple[RidgeFit, float]]:
        """Fit candidates that have the same copies; return each fit and its deviation."""
        families = make_families(self._data, candidates[0], seed)
        features = [
            self._originals,
            *(_features(self._transformer, copy) for copy in families[1:]),
        ]
        stacked, deviation, fits = np.stack(features), measured_deviation(families), []
        for candidate in candidates:
            fits.append(
                (
                    fit_ridge(stacked, self._targets, member_weights(candidate), self._folds),
                    deviation,
                )
            )
            done()
        return fits

    def average(self, fits: list[RidgeFit], shares: np.ndarray) -> RocketRidge:
        """Merge the fits into one linear model, which predicts as fast as any one."""
        coef = np.tensordot(shares, [fit.coef for fit in fits], 1)
        intercept = shares @ np.array([fit.intercept for fit in fits])
        return RocketRidge(self.classes, self._transformer, coef, intercept)


def soft_shares(errors: np.ndarray) -> np.ndarray:
    """Weigh candidates by held-out error; the first is the unaugmented one."""
    shares = np.exp((errors.min() - errors) / (_TEMPERATURE * max(errors[0], 1e-12)))
    return shares / shares.sum()


def _complete_values(data: Padded) -> np.ndarray:
    if np.isnan(data.values).any():
        raise ValueError(
            "RocketClassifier cannot take NaN or series of unequal length. Fill and pad "
            "them first, for instance with sktime's Imputer and PaddingTransformer."
        )
    return data.values


def _features(transformer: Any, values: np.ndarray) -> np.ndarray:
    return np.asarray(transformer.transform(values))
