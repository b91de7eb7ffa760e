"""A fitted classifier whose threshold has been moved."""

from typing import Any, Self

import numpy as np
from scipy.special import softmax
from sklearn.base import BaseEstimator, ClassifierMixin, clone
from sklearn.utils.metaestimators import available_if

from sk_rim._compat._capabilities import class_outputs
from sk_rim._search._threshold._held_out import apply_offsets


def _inner_has(method: str) -> Any:
    return available_if(lambda self: hasattr(self.estimator, method))


class ThresholdedClassifier(ClassifierMixin, BaseEstimator):
    """``estimator``, with ``offsets`` subtracted from its outputs.

    ``method`` gives those outputs. If it is ``"predict_proba"``, the offsets are subtracted
    from ``log(probabilities + floor)``. Other attributes of the estimator, such as
    ``feature_importances_``, can be read from this object.
    """

    def __init__(self, estimator: Any, offsets: np.ndarray, method: str, floor: float) -> None:
        self.estimator = estimator
        self.offsets = offsets
        self.method = method
        self.floor = floor

    def __setstate__(self, state: dict[str, Any]) -> None:
        if "method" not in state:
            state = state | {"method": _method_of_0_3(state["estimator"]), "floor": 0.0}
        super().__setstate__(state)

    def __getattr__(self, name: str) -> Any:
        # Any other way to predict would miss the offsets.
        if name.startswith(("_", "predict", "decision_function", "staged_")):
            raise AttributeError(f"{type(self).__name__} has no attribute {name!r}.")
        return getattr(vars(self).get("estimator"), name)

    def __getitem__(self, step: Any) -> Any:
        return self.estimator[step]

    def fit(self, X: Any, y: Any, **params: Any) -> Self:
        """Fit the classifier again, and keep the offsets."""
        self.estimator = clone(self.estimator).fit(X, y, **params)
        return self

    def predict(self, X: Any) -> np.ndarray:
        """Return the class with the highest output."""
        return np.asarray(self.classes_)[self._outputs(X).argmax(axis=1)]

    @_inner_has("predict_proba")
    def predict_proba(self, X: Any) -> np.ndarray:
        """Return the moved probabilities, or the softmax of the moved decision values."""
        outputs = self._outputs(X)
        return outputs if self.method == "predict_proba" else softmax(outputs, axis=1)

    @_inner_has("predict_log_proba")
    def predict_log_proba(self, X: Any) -> np.ndarray:
        """Return the logarithms of the probabilities."""
        return np.log(np.maximum(self.predict_proba(X), np.finfo(float).tiny))

    @_inner_has("decision_function")
    def decision_function(self, X: Any) -> np.ndarray:
        """Return the moved outputs; for two classes, the second less the first."""
        outputs = self._outputs(X)
        return outputs[:, 1] - outputs[:, 0] if outputs.shape[1] == 2 else outputs

    def _outputs(self, X: Any) -> np.ndarray:
        outputs = class_outputs(self.estimator, self.method, X)
        return apply_offsets(outputs + self.floor, self.offsets, self.method == "predict_proba")

    def __sklearn_is_fitted__(self) -> bool:
        return len(getattr(self.estimator, "classes_", [])) > 0


def _method_of_0_3(model: Any) -> str:
    """Return the method that 0.3.0 used. Its pickles do not hold it."""
    by_pairs = len(model.classes_) > 2 and any(
        name.endswith("decision_function_shape") and value == "ovo"
        for name, value in model.get_params().items()
    )
    has_decisions = hasattr(model, "decision_function") and not by_pairs
    return "decision_function" if has_decisions else "predict_proba"
