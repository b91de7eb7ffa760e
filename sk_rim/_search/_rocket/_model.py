"""The model that a search around sktime's ``RocketClassifier`` ends in."""

from copy import deepcopy
from typing import Any

import numpy as np

from sk_rim._compat._pickles import with_new_parameters
from sk_rim._containers._padded import Padded
from sk_rim._evaluation._rocket._features import rocket_features
from sk_rim._search._ridge._probabilities import DecisionReader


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
        temperature: float | None = None,
    ) -> None:
        super().__init__(classes, temperature)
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
        values = complete_values(Padded.read(X, time_axis=-1))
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
    """Return the values, or raise if they have gaps or padding."""
    if np.isnan(data.values).any():
        raise ValueError(
            "RocketClassifier cannot take NaN or series of unequal length. Fill and pad "
            "them first, for instance with sktime's Imputer and PaddingTransformer."
        )
    return data.values
