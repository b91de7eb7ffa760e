"""Weighted ridge regression that can leave a series out together with its copies."""

import numpy as np
from scipy.linalg import eigh

from sk_rim._search._folds import rows_by_number

PENALTIES = np.logspace(-3, 3, 10)  # those of sktime's RocketClassifier


class FamilyRidge:
    """Ridge fits at every penalty, with or without any families, from one decomposition.

    Row ``i`` of ``features`` belongs to the family of series ``sources[i]``, and the
    series themselves come first. ``targets`` is (series, outputs). With hat matrix H and
    residuals r, refitting without the rows B would leave them the residuals
    ``solve(I - H[B, B], r[B])``. The features' scale is taken from all rows.
    """

    def __init__(
        self,
        features: np.ndarray,
        sources: np.ndarray,
        weights: np.ndarray,
        targets: np.ndarray,
    ) -> None:
        design = features.astype(np.float64)
        share, root = weights / weights.sum(), np.sqrt(weights)[:, None]
        self._centre, self._level = share @ design, share @ targets[sources]
        design -= self._centre
        design *= root
        self._scale = np.sqrt(np.einsum("ij,ij->j", design, design) / weights.sum())
        self._scale[self._scale <= 1e-12 * abs(self._centre)] = 1
        design /= self._scale
        self._design, self._root, self._share, self._targets = design, root, share, targets
        self._outputs = (targets[sources] - self._level) * root

        self._spectrum, basis = _decompose(design)
        # The intercept is one more direction, which no penalty shrinks.
        self._basis = np.column_stack([basis, np.sqrt(share)])
        shrunk = self._spectrum / (self._spectrum + PENALTIES[:, None])
        self._kept = np.column_stack([shrunk, np.ones(len(PENALTIES))])
        projected = self._basis.T @ self._outputs
        self._residuals = self._outputs - self._basis @ (self._kept[:, :, None] * projected)
        self._families = rows_by_number(sources)

    def held_out(self, absent: np.ndarray, test: np.ndarray) -> np.ndarray:
        """Return (penalties, test, outputs), as fitted without the families ``absent``."""
        rows, misses = self._misses(absent)
        return self._targets[test] - misses[:, np.searchsorted(rows, test)] / self._root[test]

    def model(
        self, penalty: int, absent: np.ndarray | None = None
    ) -> tuple[np.ndarray, np.ndarray]:
        """Return the coefficients and intercept on raw features, at ``PENALTIES[penalty]``."""
        outputs = self._outputs.copy()
        if absent is not None:
            # A row whose target is what the others predict for it changes nothing.
            rows, misses = self._misses(absent)
            outputs[rows] -= misses[penalty]
        basis = self._basis[:, :-1]
        dual = basis @ (basis.T @ outputs / (self._spectrum + PENALTIES[penalty])[:, None])
        coef = (dual.T @ self._design).T / self._scale[:, None]
        return coef, self._level + self._share @ (outputs / self._root) - self._centre @ coef

    def _misses(self, absent: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        rows = np.sort(np.concatenate([self._families[series] for series in absent]))
        basis, residuals = self._basis[rows], self._residuals[:, rows]
        if len(rows) <= basis.shape[1]:
            hat = (basis * self._kept[:, None]) @ basis.T
            return rows, np.linalg.solve(np.eye(len(rows)) - hat, residuals)
        # By Woodbury's identity, so that no matrix has the square of the rows.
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
