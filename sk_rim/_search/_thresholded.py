"""A classifier whose decision has been moved, and the outputs that it is moved on."""

from typing import Any, Self

import numpy as np
from scipy.special import softmax
from sklearn.base import BaseEstimator, ClassifierMixin, clone
from sklearn.utils.metaestimators import available_if

from sk_rim._search._threshold import shift


def gives_decisions(model: Any) -> bool:
    """Say if the model has a decision function with an output for each class."""
    by_pairs = any(
        name.endswith("decision_function_shape") and value == "ovo"
        for name, value in model.get_params().items()
    )
    return hasattr(model, "decision_function") and not (by_pairs and len(model.classes_) > 2)


def gives_outputs(model: Any, classes: np.ndarray) -> bool:
    """Say if a fitted model rates each of these classes, in their order."""
    return np.array_equal(getattr(model, "classes_", []), classes) and (
        gives_decisions(model) or hasattr(model, "predict_proba")
    )


def class_outputs(model: Any, X: Any) -> np.ndarray:
    """Return (series, classes): the model's decisions, or else its probabilities."""
    if not gives_decisions(model):
        return np.asarray(model.predict_proba(X), float)
    decisions = np.asarray(model.decision_function(X), float)
    decisions = decisions.reshape(len(decisions), -1)
    return decisions * [-0.5, 0.5] if decisions.shape[1] == 1 else decisions


def _inner_has(method: str) -> Any:
    return available_if(lambda self: hasattr(self.estimator, method))


class ThresholdedClassifier(ClassifierMixin, BaseEstimator):
    """``estimator``, with ``offsets`` taken from its decisions or log probabilities.

    Its other attributes, such as ``feature_importances_``, are read through this one.
    """

    def __init__(self, estimator: Any, offsets: np.ndarray) -> None:
        self.estimator = estimator
        self.offsets = offsets

    def __getattr__(self, name: str) -> Any:
        # Any other way to predict would miss the offsets.
        if name.startswith(("_", "predict", "decision_function", "staged_")):
            raise AttributeError(f"{type(self).__name__} has no attribute {name!r}.")
        return getattr(vars(self).get("estimator"), name)

    def __getitem__(self, step: Any) -> Any:
        return self.estimator[step]

    def fit(self, X: Any, y: Any, **params: Any) -> Self:
        """Fit the classifier afresh, and keep the offsets."""
        self.estimator = clone(self.estimator).fit(X, y, **params)
        return self

    def predict(self, X: Any) -> np.ndarray:
        """Return the class with the highest output."""
        return np.asarray(self.classes_)[self._outputs(X).argmax(axis=1)]

    @_inner_has("predict_proba")
    def predict_proba(self, X: Any) -> np.ndarray:
        """Return the probabilities, or the softmax of the decisions if there are any."""
        outputs = self._outputs(X)
        return softmax(outputs, axis=1) if gives_decisions(self.estimator) else outputs

    @_inner_has("predict_log_proba")
    def predict_log_proba(self, X: Any) -> np.ndarray:
        """Return the logarithms of the probabilities."""
        return np.log(np.maximum(self.predict_proba(X), np.finfo(float).tiny))

    @_inner_has("decision_function")
    def decision_function(self, X: Any) -> np.ndarray:
        """Return the outputs; for two classes, the lead of the second."""
        outputs = self._outputs(X)
        return outputs[:, 1] - outputs[:, 0] if outputs.shape[1] == 2 else outputs

    def _outputs(self, X: Any) -> np.ndarray:
        model = self.estimator
        return shift(class_outputs(model, X), self.offsets, not gives_decisions(model))

    def __sklearn_is_fitted__(self) -> bool:
        return len(getattr(self.estimator, "classes_", [])) > 0
