"""Weighted ridge regression whose penalty is chosen with whole families left out."""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import eigh

from sk_rim._search._folds import Fold

PENALTIES = np.logspace(-3, 3, 10)  # those of sktime's RocketClassifier


@dataclass(frozen=True)
class RidgeFit:
    """A model on raw features, and its outputs on each fold's held-out originals."""

    coef: np.ndarray
    intercept: np.ndarray
    penalty: float
    held_out: list[np.ndarray]
    error: float


def fit_ridge(
    features: np.ndarray, targets: np.ndarray, weights: np.ndarray, folds: list[Fold]
) -> RidgeFit:
    """Fit (members, series, features) to (series, outputs), with a weight per member.

    With hat matrix H and residuals r, refitting without the rows B would leave them
    the residuals ``solve(I - H[B, B], r[B])``. One decomposition thus serves every
    fold and every penalty. The features' scale is taken from all rows.
    """
    n_members, n_series, _ = features.shape
    design = features.reshape(n_members * n_series, -1).astype(np.float64)
    share = np.repeat(weights, n_series) / (weights.sum() * n_series)
    root = np.sqrt(np.repeat(weights, n_series))[:, None]
    centre, level = share @ design, targets.mean(axis=0)
    design -= centre
    scale = np.sqrt(np.einsum("i,ij,ij->j", share, design, design))
    scale[scale <= 1e-12 * abs(centre)] = 1
    design *= root
    design /= scale
    outputs = np.tile(targets - level, (n_members, 1)) * root

    spectrum, basis = _decompose(design)
    # The intercept is one more direction, which no penalty shrinks.
    basis = np.column_stack([basis, np.sqrt(share)])
    kept = np.column_stack(
        [spectrum / (spectrum + PENALTIES[:, None]), np.ones(len(PENALTIES))]
    )
    projected = basis.T @ outputs
    residuals = outputs - basis @ (kept[:, :, None] * projected)

    errors = []
    for train, test in folds:
        absent = np.ones(n_series, bool)
        absent[train] = False
        series = np.flatnonzero(absent)
        rows = (series + n_series * np.arange(n_members)[:, None]).ravel()
        hat = (basis[rows] * kept[:, None]) @ basis[rows].T
        solved = np.linalg.solve(np.eye(len(rows)) - hat, residuals[:, rows])
        errors.append(solved[:, np.searchsorted(series, test)])
    losses = np.mean(np.concatenate(errors, axis=1) ** 2, axis=(1, 2))
    best = int(losses.argmin())

    dual = basis[:, :-1] @ (projected[:-1] / (spectrum + PENALTIES[best])[:, None])
    coef = design.T @ dual / scale[:, None]
    held_out = [
        targets[test] - error[best] for (_, test), error in zip(folds, errors, strict=True)
    ]
    return RidgeFit(coef, level - centre @ coef, PENALTIES[best], held_out, losses[best])


def _decompose(design: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the squared singular values above rounding error, and their left vectors."""
    wide = design.shape[0] <= design.shape[1]
    spectrum, vectors = eigh(design @ design.T if wide else design.T @ design, driver="evd")
    real = spectrum > spectrum[-1] * len(spectrum) * np.finfo(float).eps
    spectrum, vectors = spectrum[real], vectors[:, real]
    return spectrum, vectors if wide else design @ vectors / np.sqrt(spectrum)
