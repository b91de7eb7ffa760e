"""Class probabilities from a ridge's outputs, calibrated by temperature scaling."""

from typing import Any

import numpy as np
from scipy.optimize import minimize_scalar
from scipy.special import log_softmax, softmax
from sklearn.base import BaseEstimator, ClassifierMixin

#: For a model with no held-out outputs. Two classes then get the slope of ``(output + 1) / 2``.
DEFAULT_TEMPERATURE = 1.0
# A large penalty shrinks the outputs, and needs a low temperature. The upper bound keeps the
# order of the classes if the held-out outputs are worse than chance.
_TEMPERATURES = (1e-4, 100.0)


def fit_temperature(outputs: np.ndarray, codes: np.ndarray, weights: np.ndarray) -> float:
    """Return the temperature at which the softmax of held-out outputs has the least log loss.

    The true class of a series has the target (n + 1) / (n + 2), where n counts that class, as
    in Platt scaling. That keeps the temperature above zero if no series is misclassified.
    """
    n_classes = outputs.shape[1]
    doubt = 1 / (np.bincount(codes, weights)[codes, None] / min(weights.mean(), 1) + 2)
    targets = np.where(
        codes[:, None] == np.arange(n_classes), 1 - doubt, doubt / (n_classes - 1)
    )

    def loss(log_temperature: float) -> float:
        logarithms = log_softmax(outputs / np.exp(log_temperature), axis=1)
        return -float(weights @ (targets * logarithms).sum(axis=1))

    return float(np.exp(minimize_scalar(loss, bounds=np.log(_TEMPERATURES)).x))


class DecisionReader(ClassifierMixin, BaseEstimator):
    """Reads ridge outputs, one column per class, as a classifier that scorers can call."""

    def __init__(self, classes: np.ndarray, temperature: float | None) -> None:
        self.classes = classes
        self.temperature = temperature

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

    def decision_function(self, X: Any) -> np.ndarray:
        """Return the outputs; for two classes, only those of the second."""
        outputs = self.outputs(X)
        return outputs[:, 1] if len(self.classes) == 2 else outputs

    def predict_proba(self, X: Any) -> np.ndarray:
        """Return the softmax of the outputs."""
        if self.temperature is not None:
            return softmax(self.outputs(X) / self.temperature, axis=1)
        # A model that was stored before 0.7.0 reads its outputs as 2 p - 1.
        shares = np.maximum(self.outputs(X) + 1, 1e-12)
        return shares / shares.sum(axis=1, keepdims=True)
