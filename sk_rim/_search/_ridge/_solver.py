"""Ridge regression that leaves out a series together with its augmented copies."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from scipy.linalg import eigh

from sk_rim._evaluation._splits import rows_by_number

# The penalties are solved together as long as their temporary arrays have so many values.
_MOST_VALUES = 2**22
# With fewer rows than this, the decomposition takes no time in any precision.
_LARGE = 400


class FamilyRidge:
    """Weighted ridge regression that can leave out a series together with its copies.

    A family is a series and its copies. Row ``i`` of ``features`` belongs to the family of
    series ``sources[i]``, and the series themselves come first. ``targets`` is (series,
    outputs). The columns ``scaled`` are divided by their standard deviation over all the rows,
    under ``scale_weights`` if those differ from ``weights``.

    Notes
    -----
    Leaving out one row at a time, as ``RidgeCV`` does, keeps that row's near duplicates in the
    training set, and so favours the smallest penalty. Leaving out a whole block of rows has a
    closed form too [1]_, which extends that of leave-one-out [2]_.

    Centre the features ``Z`` and the targets ``Y``, and multiply each row by the root of its
    weight. The fitted values are ``H Y``, with the hat matrix::

        H = U diag(s / (s + alpha)) U' + u u'

    where ``Z Z' = U diag(s) U'``, and the unit vector ``u`` of the roots of the weights stands
    for the intercept, which has no penalty. The residuals are ``R = (I - H) Y``.

    Let ``E`` be the residuals of the rows ``B`` under a fit without those rows. Now keep the
    rows, but give them the targets ``Y[B] - E`` that this fit predicts for them. They add no
    loss at its optimum, so the optimum is the same, and their residuals are zero::

        R[B] - (I - H)[B, B] E = 0,    so    E = solve((I - H)[B, B], R[B])

    For a single row this is the familiar ``r / (1 - h)``. One eigendecomposition serves every
    ``alpha`` and every ``B``, whether that is one family, or all the families of a group.

    References
    ----------
    .. [1] S. An, W. Liu and S. Venkatesh, "Fast cross-validation algorithms for least squares
       support vector machine and kernel ridge regression", Pattern Recognition 40, 2007.
    .. [2] R. Rifkin and R. Lippert, "Notes on Regularized Least Squares", technical report
       MIT-CSAIL-TR-2007-025, 2007.
    """

    def __init__(
        self,
        features: np.ndarray,
        sources: np.ndarray,
        weights: np.ndarray,
        targets: np.ndarray,
        alphas: np.ndarray,
        *,
        fit_intercept: bool = True,
        scaled: slice = np.s_[:],
        scale_weights: np.ndarray | None = None,
    ) -> None:
        self._alphas = alphas
        self._targets = targets
        self._families = rows_by_number(sources)
        self._root = np.sqrt(weights)[:, None]
        # Without an intercept, nothing is centred.
        self._share = fit_intercept * weights / weights.sum()
        self._level = self._share @ targets[sources]
        self._outputs = (targets[sources] - self._level) * self._root

        design: np.ndarray = features.astype(_precision(features, alphas, scaled))
        self._centre = self._share.astype(design.dtype) @ design
        design -= self._centre
        self._scale = np.ones(design.shape[1], design.dtype)
        self._scale[scaled] = _standard_deviations(
            design[:, scaled], weights if scale_weights is None else scale_weights
        )
        self._scale[self._scale <= 1e-12 * abs(self._centre)] = 1
        design /= self._scale
        design *= self._root.astype(design.dtype)
        self._design = design

        self._is_wide = design.shape[0] <= design.shape[1]
        decompose = _decompose_wide if self._is_wide else _decompose_tall
        self._spectrum, self._basis = decompose(design, np.sqrt(self._share))
        projected = self._basis.T @ self._outputs
        # At each penalty, the fraction of each direction that the fit leaves in the residuals.
        self._left = alphas[:, None] / (self._spectrum + alphas[:, None])
        if self._is_wide:
            self._residuals = self._combine(self._left, projected)
        else:
            self._residuals = self._outputs - self._combine(1 - self._left, projected)

    def held_out(self, absent: np.ndarray, test: np.ndarray) -> np.ndarray:
        """Return (penalties, test, outputs), as fitted without the families ``absent``."""
        rows, residuals = self._held_out_residuals(absent)
        return (
            self._targets[test] - residuals[:, np.searchsorted(rows, test)] / self._root[test]
        )

    def model(
        self, penalty: Any, absent: np.ndarray | None = None
    ) -> tuple[np.ndarray, np.ndarray]:
        """Return the coefficients and intercept on the given features, at ``alphas[penalty]``.

        ``penalty`` is one position, or one for each output.
        """
        outputs = self._outputs.copy()
        if absent is not None:
            rows, residuals = self._held_out_residuals(absent)
            outputs[rows] -= at_penalty(residuals, penalty)
        inverse = (self._spectrum > 0)[:, None] / (
            self._spectrum[:, None] + self._alphas[penalty]
        )
        dual = self._basis @ (inverse * (self._basis.T @ outputs))
        coef = (dual.T.astype(self._design.dtype) @ self._design).T / self._scale[:, None]
        return coef, self._level + self._share @ (outputs / self._root) - self._centre @ coef

    def _combine(self, fractions: np.ndarray, projected: np.ndarray) -> np.ndarray:
        """Return (penalties, rows, outputs), by one pass over the basis."""
        return np.tensordot(self._basis, fractions[:, :, None] * projected, (1, 1)).swapaxes(
            0, 1
        )

    def _held_out_residuals(self, absent: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return the rows of the families ``absent``, and their residuals at each penalty."""
        rows = np.sort(np.concatenate([self._families[series] for series in absent]))
        basis, residuals = self._basis[rows], self._residuals[:, rows]
        if self._is_wide or len(rows) <= basis.shape[1]:
            for some in self._batches(basis):
                # A complete basis gives I - H itself, without the rounding of a difference.
                fractions = self._left[some] if self._is_wide else 1 - self._left[some]
                half = basis * np.sqrt(fractions)[:, None]
                block = half @ half.swapaxes(1, 2)
                block = block if self._is_wide else np.eye(len(rows)) - block
                residuals[some] = np.linalg.solve(block, residuals[some])
            return rows, residuals
        # Woodbury's identity gives the same without a matrix of rows by rows, which is large.
        overlap = basis.T @ basis
        for some in self._batches(overlap):
            kept = 1 - self._left[some, :, None]
            inner = np.eye(len(overlap)) - kept * overlap
            residuals[some] += basis @ np.linalg.solve(
                inner, kept * (basis.T @ residuals[some])
            )
        return rows, residuals

    def _batches(self, matrix: np.ndarray) -> Iterator[slice]:
        step = max(1, _MOST_VALUES // max(matrix.size, 1))
        return (np.s_[first : first + step] for first in range(0, len(self._alphas), step))


def at_penalty(values: np.ndarray, penalty: Any) -> np.ndarray:
    """Pick (rows, outputs) from (penalties, rows, outputs). Each output may have its own."""
    return values[penalty, :, np.arange(values.shape[2])].T


def _precision(features: np.ndarray, alphas: np.ndarray, scaled: slice) -> type:
    """Choose float32, which is twice as fast, if the penalty drowns its rounding."""
    is_large = min(features.shape) >= _LARGE and len(features) <= features.shape[1]
    is_standard = features.dtype == np.float32 and scaled == np.s_[:]
    # With standardised features, the Gram matrix has their number on its diagonal.
    is_damped = alphas.min() >= 1e-3 * features.shape[1]
    return np.float32 if is_large and is_standard and is_damped else np.float64


def _standard_deviations(columns: np.ndarray, weights: np.ndarray) -> np.ndarray:
    share = (weights / weights.sum()).astype(columns.dtype)
    variance = np.einsum("i,ij,ij->j", share, columns, columns) - (share @ columns) ** 2
    return np.sqrt(np.maximum(variance, 0))


def _decompose_wide(design: np.ndarray, intercept: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the spectrum of the Gram matrix, in every direction but that of the intercept."""
    gram = design @ design.T
    # A negative eigenvalue sets the intercept apart from the directions that duplicates leave.
    intercept = intercept.astype(gram.dtype)
    shift = intercept @ gram @ intercept + (gram.trace() / len(gram) or 1)
    gram -= np.outer(shift * intercept, intercept)
    spectrum, vectors = eigh(gram.T, driver="evd", overwrite_a=True)
    others = np.s_[int(intercept.any()) :]
    basis = np.ascontiguousarray(vectors[:, others], np.float64)
    return _without_rounding(spectrum.astype(np.float64))[others], basis


def _decompose_tall(design: np.ndarray, intercept: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the directions that the features span, and that of the intercept."""
    spectrum, vectors = eigh(design.T @ design, driver="evd", overwrite_a=True)
    real = _without_rounding(spectrum) > 0
    basis = np.empty((len(design), real.sum() + 1))
    np.matmul(design, vectors[:, real] / np.sqrt(spectrum[real]), out=basis[:, :-1])
    basis[:, -1] = intercept
    # No penalty shrinks a direction whose eigenvalue is infinite.
    return np.append(spectrum[real], np.inf), basis


def _without_rounding(spectrum: np.ndarray) -> np.ndarray:
    noise = abs(spectrum).max() * len(spectrum) * np.finfo(float).eps
    return np.where(spectrum > noise, spectrum, 0)
