"""The model that the search builds from sktime's RocketClassifier."""

from copy import deepcopy
from typing import Any

import numpy as np
from sklearn.base import BaseEstimator, ClassifierMixin

from sk_rim._compat._pickles import with_new_parameters
from sk_rim._containers._padded import Padded
from sk_rim._search._rocket._features import rocket_features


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

    def decision_function(self, X: Any) -> np.ndarray:
        """Return the outputs; for two classes, only those of the second."""
        outputs = self.outputs(X)
        return outputs[:, 1] if len(self.classes) == 2 else outputs

    def predict_proba(self, X: Any) -> np.ndarray:
        """Return the outputs, which estimate ``2 p - 1``, as probabilities."""
        shares = np.maximum(self.outputs(X) + 1, 1e-12)
        return shares / shares.sum(axis=1, keepdims=True)


class RocketRidge(DecisionReader):
    """A fitted ROCKET transform, followed by a linear model.

    ``series_shape`` is the (channels, time) of the training series; 0.2.0 did not keep it.
    """

    def __init__(
        self,
        classes: np.ndarray,
        transformer: Any,
        coef: np.ndarray,
        intercept: np.ndarray,
        series_shape: tuple[int, ...] | None = None,
    ) -> None:
        super().__init__(classes)
        self.transformer = transformer
        self.coef = coef
        self.intercept = intercept
        self.series_shape = series_shape

    def __setstate__(self, state: dict[str, Any]) -> None:
        # joblib may load arrays read-only, which sktime's compiled kernels refuse.
        state = state | {"transformer": deepcopy(state["transformer"])}
        super().__setstate__(with_new_parameters(self, state))

    def outputs(self, X: Any) -> np.ndarray:
        """Return the ridge outputs for the series ``X``."""
        values = complete_values(Padded.read(X))
        if self.series_shape is not None:
            check_series_shape(values.shape[1:], self.series_shape)
        return rocket_features(self.transformer, values) @ self.coef + self.intercept


def check_series_shape(shape: tuple[int, ...], fitted: tuple[int, ...], axes: int = 2) -> None:
    """Refuse series that differ from those of ``fit`` in the first ``axes`` axes."""
    if shape[:axes] != fitted[:axes]:
        raise ValueError(
            f"The series of X have the shape {shape}, as (channels, time), but those "
            f"in fit had {fitted}."
        )


def complete_values(data: Padded) -> np.ndarray:
    """Return the values, or refuse gaps."""
    if np.isnan(data.values).any():
        raise ValueError(
            "RocketClassifier cannot take NaN or series of unequal length. Fill and pad "
            "them first, for instance with sktime's Imputer and PaddingTransformer."
        )
    return data.values
