"""The ridge regression on ROCKET's features: how it is fitted, and the fitted model."""

from copy import deepcopy
from typing import Any

import numpy as np
from scipy.linalg import eigh
from sklearn.base import BaseEstimator, ClassifierMixin

from sk_rim._compat._pickles import with_new_parameters
from sk_rim._containers._padded import Padded
from sk_rim._evaluation._rocket._features import PENALTIES, rocket_features
from sk_rim._evaluation._splits import rows_by_number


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


class FamilyRidge:
    """Weighted ridge regression that can leave out a series together with its copies.

    A family is a series and its copies. Row ``i`` of ``features`` belongs to the family of
    series ``sources[i]``, and the series themselves come first. ``targets`` is (series,
    outputs). One decomposition gives the fits at every penalty, with or without any families:
    with the hat matrix H and the residuals r, a fit without the rows B would leave those rows
    the residuals ``solve(I - H[B, B], r[B])``. The features' scale is taken from all the rows.
    """

    def __init__(
        self,
        features: np.ndarray,
        sources: np.ndarray,
        weights: np.ndarray,
        targets: np.ndarray,
    ) -> None:
        design = features.astype(np.float64)
        share = weights / weights.sum()
        root = np.sqrt(weights)[:, None]
        self._centre = share @ design
        self._level = share @ targets[sources]
        design -= self._centre
        design *= root
        self._scale = np.sqrt(np.einsum("ij,ij->j", design, design) / weights.sum())
        self._scale[self._scale <= 1e-12 * abs(self._centre)] = 1
        design /= self._scale
        self._design = design
        self._root = root
        self._share = share
        self._targets = targets
        self._outputs = (targets[sources] - self._level) * root

        self._spectrum, basis = _decompose(design)
        # The intercept is one more direction, which no penalty shrinks.
        self._basis = np.column_stack([basis, np.sqrt(share)])
        shrunk = self._spectrum / (self._spectrum + PENALTIES[:, None])
        # At each penalty, the fraction of each direction that the fit keeps.
        self._kept = np.column_stack([shrunk, np.ones(len(PENALTIES))])
        projected = self._basis.T @ self._outputs
        self._residuals = self._outputs - self._basis @ (self._kept[:, :, None] * projected)
        self._families = rows_by_number(sources)

    def held_out(self, absent: np.ndarray, test: np.ndarray) -> np.ndarray:
        """Return (penalties, test, outputs), as fitted without the families ``absent``."""
        rows, residuals = self._held_out_residuals(absent)
        return (
            self._targets[test] - residuals[:, np.searchsorted(rows, test)] / self._root[test]
        )

    def model(
        self, penalty: int, absent: np.ndarray | None = None
    ) -> tuple[np.ndarray, np.ndarray]:
        """Return the coefficients and intercept on raw features, at ``PENALTIES[penalty]``."""
        outputs = self._outputs.copy()
        if absent is not None:
            # Giving a row the target that the others predict for it is the same as leaving
            # it out.
            rows, residuals = self._held_out_residuals(absent)
            outputs[rows] -= residuals[penalty]
        basis = self._basis[:, :-1]
        dual = basis @ (basis.T @ outputs / (self._spectrum + PENALTIES[penalty])[:, None])
        coef = (dual.T @ self._design).T / self._scale[:, None]
        return coef, self._level + self._share @ (outputs / self._root) - self._centre @ coef

    def _held_out_residuals(self, absent: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return the rows of the families ``absent``, and their residuals at each penalty."""
        rows = np.sort(np.concatenate([self._families[series] for series in absent]))
        basis = self._basis[rows]
        residuals = self._residuals[:, rows]
        if len(rows) <= basis.shape[1]:
            hat = (basis * self._kept[:, None]) @ basis.T
            return rows, np.linalg.solve(np.eye(len(rows)) - hat, residuals)
        # Woodbury's identity gives the same without a matrix of rows by rows, which is large.
        overlap = basis.T @ basis
        inner = np.eye(len(overlap)) - self._kept[:, :, None] * overlap
        pushed = self._kept[:, :, None] * (basis.T @ residuals)
        return rows, residuals + basis @ np.linalg.solve(inner, pushed)


def _decompose(design: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the squared singular values above rounding error, and their left vectors."""
    wide = design.shape[0] <= design.shape[1]
    spectrum, vectors = eigh(design @ design.T if wide else design.T @ design, driver="evd")
    real = spectrum > spectrum[-1] * len(spectrum) * np.finfo(float).eps
    spectrum, vectors = spectrum[real], vectors[:, real]
    return spectrum, vectors if wide else design @ vectors / np.sqrt(spectrum)
