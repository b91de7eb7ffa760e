"""The rules for how far a copy may vary: ``lambda_max``, magnitude, drift and shared curves.

A copy should stay nearer to its source than to another class. The distance from a series to the
nearest one of another class is its *margin*.
"""

from collections.abc import Collection
from typing import Any

import numpy as np

from sk_rim._engine._blocks import Batch, make_copies
from sk_rim._engine._panel import Panel
from sk_rim._settings._auto._sample import CONSTANT, Choice, Sample, at_most, without_nan
from sk_rim._settings._parameters import check_recipe

# The most that lambda_max="auto" may choose for each kind of copy.
_LARGEST_LAMBDA = {"values": 1.0, "time": 0.4, "segments": 0.4}
# At that strength, a warp moves no step by more than this share of the length.
_FARTHEST_WARP = 0.4 / (1 - 0.4) / 10
_HALVINGS = 10


def learn_lambda_max(sample: Sample, settings: dict[str, Any]) -> Choice:
    """Return the largest strength at which half of the copies stay within their margin."""
    low, high = 0.0, _LARGEST_LAMBDA[settings["on"]]
    recipe = check_recipe(settings | {"lambda_max": 1.0}, "RIMAugmenter")
    if recipe.warps_time() and settings["shift"] > _FARTHEST_WARP:
        return Choice(
            high, "the upper limit, as the shift displaces steps more than this warp does."
        )
    sources, margins = sample.values[sample.sources], sample.squared_distances.min(axis=1)
    panel = Panel.from_array(sources, channels_last=False)
    batches = [Batch(np.arange(len(sources)), sample.n_copies)]
    recursion = recipe._replace(strengths={}).seeded(0)

    def is_safe(strength: float) -> bool:
        moves = make_copies(panel, batches, recursion.scaled(strength))
        moves = moves.reshape(sample.n_copies, len(sources), -1)
        moves -= sources.reshape(len(sources), -1)
        moves[np.isnan(moves)] = 0
        return bool(np.mean(np.einsum("csv,csv->cs", moves, moves) <= margins) >= 0.5)

    nearest = "other series" if sample.classes is None else "series of another class"
    reason = f"half of the copies move less than the distance to the nearest {nearest}."
    if is_safe(high):
        low, reason = high, f"the upper limit. More than {reason}"
    for _ in range(_HALVINGS if low < high else 0):
        middle = (low + high) / 2
        low, high = (middle, high) if is_safe(middle) else (low, middle)
    # With one series a class, margins are wide only because no near series was recorded.
    if sample.classes is not None and np.bincount(sample.classes).max() == 1:
        return Choice(low / 2, f"{reason} The value is halved, as each class has one series.")
    return Choice(low, reason)


# Magnitude and drift are this many times the median difference between classmates.
_TIMES_DIFFERENCE = 2.0
# But they move a copy by no more than this share of its margin, and they have a ceiling.
_SHARE_OF_MARGIN, _STRONGEST_CURVE = 0.5, 0.5
_MOST_CLASSMATES = 32


def learn_magnitude_and_drift(sample: Sample, unscaled: Collection[int]) -> dict[str, Choice]:
    """Return by how much classmates differ in scale and baseline, as far as the margin allows.

    Series that were each normalised to one scale and baseline get 0 for both.
    """
    values = sample.values[
        :, [i for i, each in enumerate(sample.measured) if each not in unscaled]
    ]
    known = ~np.isnan(values)
    counts = np.maximum(known.sum(axis=2), 1)
    means = values.sum(axis=2, where=known) / counts
    squares = np.square(values - means[..., None]).sum(axis=2, where=known)
    sds = np.sqrt(squares / counts)

    first, second = _pairs_of_classmates(sample)
    varies = np.minimum(sds[first], sds[second]) > CONSTANT
    if not varies.any():
        reason = "all channels that it applies to are constant."
        if not len(first):
            reason = "too few series to estimate it, as each class has only one."
        return dict.fromkeys(["magnitude", "drift"], Choice(0.0, reason))
    one, other = sds[first][varies], sds[second][varies]
    # A strength of 1 moves a copy about as far as its source is from its own mean.
    unit_moves = np.maximum(squares[sample.sources].sum(axis=1), CONSTANT**2)
    margin = np.sqrt(np.median(sample.squared_distances.min(axis=1) / unit_moves))
    alike = "nearest neighbours" if sample.classes is None else "series of the same class"

    def choose(differences: np.ndarray, what: str) -> Choice:
        typical = np.median(abs(differences))
        measured = f"{alike} differ by a median of {typical:.3f} in {what}"
        value, reason = min(
            (_TIMES_DIFFERENCE * typical, f"{measured}, and the value is twice that."),
            (
                _SHARE_OF_MARGIN * margin,
                f"{measured}, but the value is limited to half the distance to the nearest "
                + ("other series." if sample.classes is None else "series of another class."),
            ),
            (_STRONGEST_CURVE, f"the upper limit; {measured}."),
        )
        return Choice(round(float(value), 3), reason)

    baselines = (means[first] - means[second])[varies] / np.sqrt(one * other)
    return {
        "magnitude": choose(np.log(one / other), "log scale"),
        "drift": choose(baselines, "baseline"),
    }


def _pairs_of_classmates(sample: Sample) -> tuple[np.ndarray, np.ndarray]:
    """Return the two rows of each pair. Without classes, pair each source with its nearest."""
    if sample.classes is None:
        return sample.sources, sample.squared_distances.argmin(axis=1)
    pairs = []
    for label in np.unique(sample.classes[sample.sources]):
        rows = at_most(np.flatnonzero(sample.classes == label), _MOST_CLASSMATES)
        pairs.append(rows[np.array(np.triu_indices(len(rows), 1))])
    first, second = np.concatenate(pairs, axis=1)
    return first, second


# A channel is tied to the others if they explain more than this share of its variance.
_TIED = 0.8


def learn_sharing(sample: Sample) -> Choice:
    """Return the channels that the others nearly determine. If most are so, return them all."""
    if len(sample.measured) < 2:
        return Choice([], "there are fewer than two numeric channels.")
    tied = np.array(sample.measured)[explained_variance(sample) > _TIED].tolist()
    reason = f"{len(tied)} of {len(sample.measured)} channels have over {_TIED:.0%} of their "
    reason += "variance explained by the others."
    if len(tied) > len(sample.measured) / 2:
        return Choice(sample.measured, reason)
    return Choice(tied if len(tied) > 1 else [], reason)


def explained_variance(sample: Sample) -> np.ndarray:
    """Return each channel's R squared on the other channels, as a median over the classes."""
    shares = []
    for series in sample.by_class:
        rows = without_nan(series[:, : len(sample.measured)]).copy()
        # Every series counts alike, so that one loud recording cannot decide.
        rows /= np.maximum(np.linalg.norm(rows, axis=(1, 2), keepdims=True), CONSTANT)
        rows = rows.transpose(1, 0, 2).reshape(len(sample.measured), -1)
        rows /= np.maximum(np.linalg.norm(rows, axis=1, keepdims=True), CONSTANT)
        correlations = rows @ rows.T
        np.fill_diagonal(correlations, 1 + 1e-6)  # so that exact relations can be inverted
        shares.append(1 - 1 / np.diag(np.linalg.inv(correlations)))
    return np.median(shares, axis=0)
