"""Sampling and intervals, shared by the benchmarks."""

import numpy as np
from numpy.typing import ArrayLike
from scipy import stats


def mean_interval(values: ArrayLike) -> tuple[float, float, float]:
    """Return the mean and the ends of its 95% t interval; NaN ends for one value."""
    values = np.asarray(values, float)
    half = np.nan
    if len(values) > 1:
        half = stats.t.ppf(0.975, len(values) - 1) * values.std(ddof=1) / len(values) ** 0.5
    return values.mean(), values.mean() - half, values.mean() + half


def stratified_order(labels: np.ndarray, seed: int) -> np.ndarray:
    """Shuffle the rows so that every prefix has about the class shares of the whole."""
    order = np.random.default_rng(seed).permutation(len(labels))
    rank = np.empty(len(labels))
    for label in np.unique(labels):
        rows = order[labels[order] == label]
        rank[rows] = np.arange(len(rows)) / len(rows)
    return order[np.argsort(rank[order], kind="stable")]
