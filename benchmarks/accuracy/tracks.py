"""The training and test sets that each track draws from a data set."""

from collections.abc import Callable

import numpy as np
from scipy.ndimage import uniform_filter1d

from benchmarks._statistics import stratified_order
from benchmarks.data import Labelled

MOST_TRAINING, MOST_TEST = 100, 300
COMMON, RARE, FEWEST_TEST, FEW = 50, 5, 20, 3
Split = tuple[Labelled, Labelled]


def sample(split: Labelled, most: int, seed: int) -> Labelled:
    rows = stratified_order(split[1], seed)[:most]
    return split[0][rows], split[1][rows]


def standard(train: Labelled, test: Labelled, seed: int) -> Split:
    return sample(train, MOST_TRAINING, seed), sample(test, MOST_TEST, seed)


def few(train: Labelled, test: Labelled, seed: int) -> Split:
    """Train on three series of each class."""
    X, y = sample(train, len(train[1]), seed)
    rows = np.sort(np.concatenate([np.flatnonzero(y == c)[:FEW] for c in np.unique(y)]))
    return (X[rows], y[rows]), sample(test, MOST_TEST, seed)


def uneven(train: Labelled, test: Labelled, seed: int) -> Split | None:
    """Pool both splits, and train on 50 of the largest class and 5 of the next."""
    X, y = np.concatenate([train[0], test[0]]), np.concatenate([train[1], test[1]])
    X, y = sample((X, y), len(y), seed)
    labels, counts = np.unique(y, return_counts=True)
    common, rare = (
        np.flatnonzero(y == label) for label in labels[np.argsort(-counts, kind="stable")[:2]]
    )
    if min(len(common) - COMMON, len(rare) - RARE) < FEWEST_TEST:
        return None
    rows = np.concatenate([common[:COMMON], rare[:RARE]])
    rest = np.concatenate([common[COMMON:], rare[RARE:]])
    return (X[rows], y[rows]), sample((X[rest], y[rest]), MOST_TEST, seed)


def slower_sensor(X: np.ndarray) -> np.ndarray:
    """Take a trailing moving average of three steps."""
    return uniform_filter1d(X, 3, origin=1, mode="nearest")


TRACKS: dict[str, Callable[[Labelled, Labelled, int], Split | None]] = {
    "standard": standard,
    "uneven": uneven,
    "few": few,
}
