"""Choose ``lambda_max``, ``magnitude`` and ``drift`` from the data, where they are "auto"."""

from dataclasses import replace

import numpy as np

from sk_rim._engine._blocks import Batch, make_copies
from sk_rim._engine._panel import Panel
from sk_rim._engine._recipe import KINDS, Recipe, Roles
from sk_rim._recipe._sample import Sample, spaced

_HALVINGS = 10
# A size is this multiple of the median difference between classmates...
_TIMES_DIFFERENCE = 2.0
# ...but moves a copy by no more than this share of its margin, and has a ceiling.
_SHARE_OF_MARGIN, _LARGEST_SIZE = 0.5, 0.5
_MOST_CLASSMATES = 32


def learn_lambda_max(sample: Sample, recipe: Recipe) -> float:
    """Return the largest strength at which half of the copies stay within their margin.

    ``recipe`` is at full strength; its seed plays no part.
    """
    sources, margins = sample.values[sample.sources], sample.squared_margins
    probes, recipe = Panel.from_array(sources, False), replace(recipe, roles=Roles()).seeded(0)
    batches = [Batch(np.arange(len(sources)), sample.n_copies)]

    def is_safe(strength: float) -> bool:
        moves = make_copies(probes, batches, recipe.scaled(strength))
        moves = moves.reshape(sample.n_copies, len(sources), -1)
        moves -= sources.reshape(len(sources), -1)
        moves[np.isnan(moves)] = 0
        return 2 * np.mean(np.einsum("csv,csv->cs", moves, moves) <= margins) >= 1

    low, high = 0.0, KINDS[recipe.on].ceiling
    if is_safe(high):
        low = high
    for _ in range(_HALVINGS if low < high else 0):
        middle = (low + high) / 2
        low, high = (middle, high) if is_safe(middle) else (low, middle)
    # With one series a class, margins are wide only because no near series was sampled.
    is_lone = sample.classes is not None and np.bincount(sample.classes).max() == 1
    return low / 2 if is_lone else low


def learn_sizes(sample: Sample) -> dict[str, float]:
    """Return the magnitude and drift by which classmates differ, as far as the margin allows.

    Series that were each brought to one scale and baseline get none of either.
    """
    values = sample.values[:, : sample.n_measured]
    known = ~np.isnan(values)
    counts = np.maximum(known.sum(axis=2), 1)
    means = values.sum(axis=2, where=known) / counts
    squares = np.square(values - means[..., None]).sum(axis=2, where=known)
    sds = np.sqrt(squares / counts)

    first, second = _pairs_of_classmates(sample)
    varies = np.minimum(sds[first], sds[second]) > 1e-12
    if not varies.any():
        return {"magnitude": 0.0, "drift": 0.0}
    one, other = sds[first][varies], sds[second][varies]
    differences = {
        "magnitude": np.log(one / other),
        "drift": (means[first] - means[second])[varies] / np.sqrt(one * other),
    }
    # A size of 1 moves a copy about as far as its source is from its own mean.
    reach = sample.squared_margins / np.maximum(squares[sample.sources].sum(axis=1), 1e-24)
    most = min(_LARGEST_SIZE, _SHARE_OF_MARGIN * np.sqrt(np.median(reach)))
    return {
        name: round(float(min(most, _TIMES_DIFFERENCE * np.median(abs(each)))), 3)
        for name, each in differences.items()
    }


def _pairs_of_classmates(sample: Sample) -> tuple[np.ndarray, np.ndarray]:
    """Without classes, a series' nearest stands in for its classmates."""
    if sample.classes is None:
        return sample.sources, sample.nearest
    pairs = []
    for label in np.unique(sample.classes[sample.sources]):
        rows = np.flatnonzero(sample.classes == label)
        rows = spaced(rows, min(len(rows), _MOST_CLASSMATES))
        pairs.append(rows[np.array(np.triu_indices(len(rows), 1))])
    first, second = np.concatenate(pairs, axis=1)
    return first, second
