"""Score a model, or what it predicted, on held-out series."""

import warnings
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from inspect import signature
from typing import Any

import numpy as np
from sklearn.base import BaseEstimator, ClassifierMixin, RegressorMixin
from sklearn.metrics import get_scorer
from sklearn.utils.metaestimators import available_if

from sk_rim._compat._capabilities import OUTPUT_METHODS, is_search, last_step

#: What each method of a model returned for some series.
Outputs = dict[str, Any]

RMSE = "neg_root_mean_squared_error"
_IMBALANCE_RATIO = 3
# The modules that define a method ``score`` as accuracy or R².
_USUAL_SCORES = (
    "sklearn.base",
    "sklearn.dummy",
    "sklearn.neighbors",
    "sktime.classification.base",
    "sktime.regression.base",
    "aeon.classification.base",
    "aeon.regression.base",
)


@dataclass(frozen=True)
class Scorer:
    """``scoring``, a name or a callable, with the targets and weights of all the series."""

    scoring: Any
    y: np.ndarray
    weights: np.ndarray | None
    #: False if the weights are only for the fits.
    weighted: bool = True
    classifies: bool = True
    #: The classes that no split both trains on and tests.
    unscored: Any = ()
    #: True if the models' own ``score`` is accuracy or R², so that predictions can give it.
    usual_score: bool = True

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
        """Whether the score depends only on the true and the predicted labels, or numbers.

        We find out by calling the scorer with a model that has nothing else to give.
        """
        if not self.classifies:
            return _works(lambda: self._try_on_numbers(spread=1))
        return _works(lambda: self.try_on_sample(self.codes, self.codes))

    @cached_property
    def reads_outputs(self) -> bool:
        """Whether the score needs no more than `record` keeps."""
        return self.reads_labels or (self.classifies and _works(self._try_on_outputs))

    @property
    def needs_probabilities(self) -> bool:
        """Whether the score reads ``predict_proba``, and cannot do with other outputs."""
        return (
            self.reads_outputs
            and not self.reads_labels
            and not _works(lambda: self._try_on_outputs(lacks="predict_proba"))
        )

    @cached_property
    def needs_variety(self) -> bool:
        """Whether the score needs every class, or targets that vary. Accuracy does not."""
        if not self.reads_outputs:
            return False
        try:
            if not self.classifies:  # equal errors must give about the same score
                return not np.isclose(self._try_on_numbers(0), self._try_on_numbers(1), 0.2)
            # A mean over the series can be put together from one class and all the others.
            parts = [self._try_on_outputs(part) for part in (np.s_[:7], np.s_[7:])]
            mean = np.average(parts, weights=[7, 2 * len(self.classes) - 2])
            return not np.isclose(mean, self._try_on_outputs())
        except Exception:
            return True

    def _try_on_numbers(self, spread: float) -> float:
        shape = (4, *self.y.shape[1:])
        truth = 100 + spread * np.arange(np.prod(shape)).reshape(shape) / np.prod(shape)
        errors = np.resize([0.1, -0.2, 0.3, 0.05, -0.1], shape)
        return self._try(self._recorded({"predict": truth + errors}), truth)

    def _try_on_outputs(self, part: slice = np.s_[:], lacks: str = "") -> float:
        """Score seven series of the first class and two of each other, with some errors."""
        count = len(self.classes)
        truth = np.repeat(np.arange(count), [7] + [2] * (count - 1))
        predicted = (
            truth + np.isin(np.arange(len(truth)), [0, *range(7, len(truth), 2)])
        ) % count
        shares = (np.eye(count)[predicted[part]] + 1 / count) / 2
        outputs = {"predict": self.classes[predicted[part]], "predict_proba": shares}
        outputs["decision_function"] = shares[:, 1] - 0.5 if count == 2 else shares
        outputs.pop(lacks, None)
        return self._try(self._recorded(outputs), self.classes[truth[part]])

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

    def record(self, model: Any, X: Any) -> Outputs:
        """Keep what a model predicts, so that it can be scored together with other splits."""
        predicted = np.asarray(model.predict(X))
        outputs = {"predict": predicted.ravel() if self.classifies else predicted}
        for method in OUTPUT_METHODS if self.reads_outputs and not self.reads_labels else ():
            with suppress(AttributeError, NotImplementedError):
                values, count = np.asarray(getattr(model, method)(X)), len(self.classes)
                if len(model.classes_) == count or values.shape[1:] == (count,):
                    outputs[method] = values
                elif method == "predict_proba":  # it was trained without some class
                    outputs[method] = values @ np.equal.outer(model.classes_, self.classes)
        return outputs

    def of_outputs(self, outputs: Outputs, rows: np.ndarray) -> float:
        """Score what was recorded for ``rows``."""
        return float(self(self._recorded(outputs), _NoSeries(len(rows)), rows))

    def _recorded(self, outputs: Outputs) -> Any:
        if self.classifies:
            return _RecordedClassifier(outputs, self.usual_score, self.classes)
        return _RecordedRegressor(outputs, self.usual_score)

    def try_on_rows(self, predicted: np.ndarray, rows: np.ndarray) -> float:
        """Score trial predictions for real series, given as positions in ``classes``."""
        return _score_quietly(
            lambda: self.of_outputs({"predict": self.classes[predicted]}, rows)
        )

    def try_on_sample(self, predicted: np.ndarray, truth: np.ndarray) -> float:
        """Score trial predictions for a simulated sample, given as positions in ``classes``."""
        # A scorer that prefers other outputs must fail on them, and not fall back on predict.
        outputs = dict.fromkeys(OUTPUT_METHODS) | {"predict": self.classes[predicted]}
        return self._try(self._recorded(outputs), self.classes[truth])

    def _try(self, model: Any, truth: np.ndarray) -> float:
        weights = None if self.weights is None else np.ones(len(truth))
        return _score_quietly(lambda: self._score(model, _NoSeries(len(truth)), truth, weights))

    def explain_missing_classes(self, test: np.ndarray) -> str:
        """Name the classes that the rows ``test`` lack, if the score may need them."""
        if not self.classifies or self.scoring in ("accuracy", "balanced_accuracy"):
            return ""
        missing = np.setdiff1d(self.y, self.y[test])
        counts = ", ".join(f"{c!r} ({np.sum(self.y == c)} series)" for c in missing.tolist())
        remedy = (
            "A class with only one series or one group is trained on, but never held out. Drop "
            "or merge the class"
            if np.isin(missing, self.unscored).any()
            else "Use larger splits"
        )
        return counts and (
            f"scoring={self.scoring!r} failed on a fold that holds no series of class "
            f"{counts}. {remedy}, or use a score that does not need every class, such as "
            '"accuracy".'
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


def join_outputs(parts: Sequence[Outputs]) -> Outputs:
    """Put the outputs of several splits end to end, for the methods that all of them have."""
    methods = set.intersection(*map(set, parts))
    return {name: np.concatenate([part[name] for part in parts]) for name in methods}


def is_imbalanced(y: np.ndarray) -> bool:
    """Say if the class counts differ enough to be worth balancing."""
    counts = np.unique(y, return_counts=True)[1]
    return counts.max() >= _IMBALANCE_RATIO * counts.min()


def has_usual_score(model: Any) -> bool:
    """Say if a model's ``score`` is known to be accuracy or, for a regressor, R²."""
    last = last_step(model)[1]
    if is_search(last) and getattr(last, "scoring", "") is None:
        return has_usual_score(last.estimator)
    method = getattr(type(last), "score", None)
    return getattr(method, "__module__", "").startswith(_USUAL_SCORES)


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


def _works(attempt: Callable[[], float]) -> bool:
    try:
        attempt()
    except Exception:  # An error with another cause is raised again on the first split.
        return False
    return True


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


class _Recorded(BaseEstimator):
    """A model that returns given outputs, so that any scorer can be called on them."""

    def __init__(
        self, outputs: Outputs, usual_score: bool, classes: np.ndarray | None = None
    ) -> None:
        self.outputs = outputs
        self.usual_score = usual_score
        self.classes = self.classes_ = classes

    def predict(self, X: Any) -> np.ndarray:
        return self.outputs["predict"]

    # Copying fails if an output is None.
    @available_if(lambda self: "predict_proba" in self.outputs)
    def predict_proba(self, X: Any) -> np.ndarray:
        return self.outputs["predict_proba"].copy()

    @available_if(lambda self: "decision_function" in self.outputs)
    def decision_function(self, X: Any) -> np.ndarray:
        return self.outputs["decision_function"].copy()


class _RecordedClassifier(ClassifierMixin, _Recorded):
    score = available_if(lambda self: self.usual_score)(ClassifierMixin.score)


class _RecordedRegressor(RegressorMixin, _Recorded):
    score = available_if(lambda self: self.usual_score)(RegressorMixin.score)


class _NoSeries:
    """Stands in for ``X``. It has a length, and a scorer that reads its values fails."""

    def __init__(self, n_series: int) -> None:
        self._n_series = n_series

    def __len__(self) -> int:
        return self._n_series

    def __array__(self, *args: Any, **kwargs: Any) -> np.ndarray:
        raise NotImplementedError("The scorer needs the series.")
