"""Score a model, or its predictions, on held-out series."""

import warnings
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from sklearn.base import BaseEstimator, ClassifierMixin
from sklearn.exceptions import UndefinedMetricWarning
from sklearn.metrics import get_scorer, make_scorer


def _balanced_accuracy(
    truth: np.ndarray, guess: np.ndarray, sample_weight: np.ndarray | None = None
) -> float:
    # scikit-learn's own warns whenever a fold lacks a class that is predicted.
    weights = np.ones(len(truth)) if sample_weight is None else sample_weight
    codes = np.unique(truth, return_inverse=True)[1]
    right = np.bincount(codes, weights * (np.ravel(guess) == truth))
    return float(np.mean(right / np.bincount(codes, weights)))


class _Labels(ClassifierMixin, BaseEstimator):
    """Predicts its input, so that a scorer can be called on labels."""

    def __init__(self, classes: np.ndarray) -> None:
        self.classes = self.classes_ = classes

    def predict(self, X: np.ndarray) -> np.ndarray:
        return X


@dataclass(frozen=True)
class Scorer:
    """``scoring``, a name or a callable, with the labels and weights of all the series."""

    scoring: Any
    y: np.ndarray
    weights: np.ndarray | None

    @cached_property
    def classes(self) -> np.ndarray:
        """The distinct labels, in order."""
        return np.unique(self.y)

    @cached_property
    def codes(self) -> np.ndarray:
        """Each series' place in ``classes``."""
        return np.searchsorted(self.classes, self.y)

    @property
    def is_metric(self) -> bool:
        """Whether this never looks at the series or inside the model, as a callable may."""
        return isinstance(self._function, type(get_scorer("accuracy")))

    @cached_property
    def reads_labels(self) -> bool:
        """Whether this is a metric of predicted labels, unlike ROC AUC or log loss."""
        if not self.is_metric:
            return False
        try:
            self.on_trial(self.y, self.y)
        except AttributeError:  # it asked for probabilities or decisions
            return False
        return True

    def weights_of(self, rows: np.ndarray) -> np.ndarray:
        """Return the weights of these series, which are 1 if none were given."""
        return np.ones(len(rows)) if self.weights is None else self.weights[rows]

    def __call__(self, model: Any, X: Any, test: np.ndarray) -> float:
        """Score ``model`` on ``X``, which stands for the rows ``test``."""
        try:
            return self._weighted(model, X, test)
        except ValueError as error:
            if advice := self.missing_classes(test):
                raise ValueError(f"{advice} The scorer said: {error}") from error
            raise

    def of_labels(self, guess: np.ndarray, test: np.ndarray) -> float:
        """Score the labels that were predicted for the rows ``test``."""
        return self(_Labels(self.classes), guess, test)

    def on_trial(self, truth: np.ndarray, guess: np.ndarray) -> float:
        """Score labels that stand for no series, and so are no cause for a warning."""
        with warnings.catch_warnings(action="ignore", category=UndefinedMetricWarning):
            return self._function(_Labels(self.classes), guess, truth)

    def missing_classes(self, test: np.ndarray) -> str:
        """Name the classes that the rows ``test`` lack, if the score may mind."""
        missing = np.setdiff1d(self.y, self.y[test])
        if self.scoring in ("accuracy", "balanced_accuracy") or not missing.size:
            return ""
        sizes = ", ".join(f"{c!r} ({np.sum(self.y == c)} series)" for c in missing.tolist())
        return (
            f"scoring={self.scoring!r} failed on a fold that holds no series of class {sizes}. "
            "A class of one series or group is only trained on. Drop or merge the class, or "
            'use a score that does not need every class, such as "accuracy".'
        )

    def _weighted(self, model: Any, X: Any, test: np.ndarray) -> float:
        if self.weights is not None:
            try:
                return self._function(model, X, self.y[test], sample_weight=self.weights[test])
            except TypeError as error:
                if "keyword argument 'sample_weight'" not in str(error):
                    raise
            warnings.warn(
                f"scoring={self.scoring!r} takes no sample_weight, so the fits are weighted "
                "and the scores are not. Give it a sample_weight parameter.",
                stacklevel=2,
            )
        return self._function(model, X, self.y[test])

    @cached_property
    def _function(self) -> Any:
        if self.scoring == "balanced_accuracy":
            return make_scorer(_balanced_accuracy)
        return get_scorer(self.scoring)
