"""Score a model, or the labels that it predicted, on held-out series."""

import warnings
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from inspect import signature
from typing import Any

import numpy as np
from sklearn.base import BaseEstimator, ClassifierMixin
from sklearn.metrics import get_scorer

_IMBALANCE_RATIO = 3


@dataclass(frozen=True)
class Scorer:
    """``scoring``, a name or a callable, with the labels and weights of all the series."""

    scoring: Any
    y: np.ndarray
    weights: np.ndarray | None
    #: False if the weights are only for the fits.
    weighted: bool = True

    @cached_property
    def classes(self) -> np.ndarray:
        """The distinct labels, in order."""
        return np.unique(self.y)

    @cached_property
    def codes(self) -> np.ndarray:
        """The position of each series' label in ``classes``."""
        return np.searchsorted(self.classes, self.y)

    @property
    def is_metric(self) -> bool:
        """Whether this is a name or comes from ``make_scorer``, and so ignores the series."""
        return isinstance(self.scoring, str | type(get_scorer("accuracy")))

    @cached_property
    def reads_labels(self) -> bool:
        """Whether the score depends only on the true and the predicted labels.

        We find out by calling the scorer with a model that has nothing else to give.
        """
        try:
            self.try_on_sample(self.codes, self.codes)
        except Exception:  # An error with another cause is raised again on the first fold.
            return False
        return True

    def weights_of(self, rows: np.ndarray) -> np.ndarray:
        """Return the weights of these series, which are 1 if none were given."""
        return np.ones(len(rows)) if self.weights is None else self.weights[rows]

    def __call__(self, model: Any, X: Any, test: np.ndarray) -> float:
        """Score ``model`` on ``X``, which stands for the rows ``test``."""
        try:
            weights = None if self.weights is None else self.weights[test]
            return self._score(model, X, self.y[test], weights)
        except ValueError as error:
            if advice := self.explain_missing_classes(test):
                raise ValueError(f"{advice} The scorer said: {error}") from error
            raise

    def of_labels(self, predicted: np.ndarray, test: np.ndarray) -> float:
        """Score the labels that were predicted for the rows ``test``."""
        return self(_FixedLabels(self.classes, predicted), _NoSeries(len(test)), test)

    def try_on_rows(self, predicted: np.ndarray, rows: np.ndarray) -> float:
        """Score trial predictions for real series, given as positions in ``classes``."""
        model = _FixedLabels(self.classes, self.classes[predicted])
        return _score_quietly(lambda: self(model, _NoSeries(len(rows)), rows))

    def try_on_sample(self, predicted: np.ndarray, truth: np.ndarray) -> float:
        """Score trial predictions for a simulated sample, given as positions in ``classes``."""
        model = _FixedLabels(self.classes, self.classes[predicted])
        labels = self.classes[truth]
        weights = None if self.weights is None else np.ones(len(labels))
        return _score_quietly(
            lambda: self._score(model, _NoSeries(len(labels)), labels, weights)
        )

    def explain_missing_classes(self, test: np.ndarray) -> str:
        """Name the classes that the rows ``test`` lack, if the score may need them."""
        missing = np.setdiff1d(self.y, self.y[test])
        if self.scoring in ("accuracy", "balanced_accuracy") or not missing.size:
            return ""
        counts = ", ".join(f"{c!r} ({np.sum(self.y == c)} series)" for c in missing.tolist())
        return (
            f"scoring={self.scoring!r} failed on a fold that holds no series of class "
            f"{counts}. A class with only one series or one group is trained on, but never "
            "held out. Drop or merge the class, or use a score that does not need every "
            'class, such as "accuracy".'
        )

    def _score(self, model: Any, X: Any, y: np.ndarray, weights: np.ndarray | None) -> float:
        if weights is not None and self.weighted:
            try:
                return self._function(model, X, y, sample_weight=weights)
            except TypeError as error:
                if "keyword argument 'sample_weight'" not in str(error):
                    raise
            warnings.warn(
                f"scoring={self.scoring!r} takes no sample_weight, so the fits are weighted "
                "and the scores are not. Give it a sample_weight parameter.",
                stacklevel=2,
            )
        return self._function(model, X, y)

    @cached_property
    def _function(self) -> Any:
        if self.scoring == "balanced_accuracy":
            return _balanced_accuracy
        return get_scorer(self.scoring)


def is_imbalanced(y: np.ndarray) -> bool:
    """Say if the class counts differ enough to be worth balancing."""
    counts = np.unique(y, return_counts=True)[1]
    return counts.max() >= _IMBALANCE_RATIO * counts.min()


def check_scoring(scoring: Any) -> None:
    """Refuse a function of ``(y_true, y_pred)``, as we cannot know if higher is better."""
    if not callable(scoring):
        return
    try:
        signature(scoring).bind_partial("estimator", "X", "y")
    except ValueError:  # Some compiled functions have no signature.
        return
    except TypeError:
        raise ValueError(
            f"scoring must take the arguments (estimator, X, y), but {scoring!r} does not. For "
            "a function of (y_true, y_pred), pass sklearn.metrics.make_scorer(function), with "
            "greater_is_better=False if it is a cost."
        ) from None


def _score_quietly(score: Callable[[], float]) -> float:
    """Return a trial's score, or minus infinity if it is undefined.

    A trial may predict one class for every series. That is no reason to warn the user.
    """
    try:
        with warnings.catch_warnings(action="ignore"):
            value = float(score())
    except ZeroDivisionError:
        return -np.inf
    return -np.inf if np.isnan(value) else value


def _balanced_accuracy(
    model: Any, X: Any, y: np.ndarray, sample_weight: np.ndarray | None = None
) -> float:
    # scikit-learn's version warns whenever a fold lacks a class that is predicted.
    weights = np.ones(len(y)) if sample_weight is None else sample_weight
    codes = np.unique(y, return_inverse=True)[1]
    right = np.bincount(codes, weights * (np.ravel(model.predict(X)) == y))
    return float(np.mean(right / np.bincount(codes, weights)))


class _FixedLabels(ClassifierMixin, BaseEstimator):
    """A classifier that returns given labels, so that any scorer can be called on them."""

    def __init__(self, classes: np.ndarray, labels: np.ndarray) -> None:
        self.classes = classes
        self.labels = labels
        self.classes_ = classes

    def predict(self, X: Any) -> np.ndarray:
        return self.labels

    # These exist so that a scorer which prefers them does not fall back on predict.
    def predict_proba(self, X: Any) -> np.ndarray:
        raise NotImplementedError("The scorer needs more than labels.")

    decision_function = predict_proba


class _NoSeries:
    """Stands in for ``X``. It has a length, and a scorer that reads its values fails."""

    def __init__(self, n_series: int) -> None:
        self._n_series = n_series

    def __len__(self) -> int:
        return self._n_series

    def __array__(self, *args: Any, **kwargs: Any) -> np.ndarray:
        raise NotImplementedError("The scorer needs the series.")
