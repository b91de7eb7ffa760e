"""What ``"auto"`` means: the rules that learn each setting from a sample of the series.

The rules aim at one thing, that a copy could have been recorded.

- ``on`` keeps the spectrum of a rough signal.
- ``shift`` is allowed only if the time at which things happen says nothing.
- ``share_curves`` keeps the relations between channels.
- ``lambda_max``, ``magnitude`` and ``drift`` keep a copy nearer to its source than to another
  class. The distance from a series to the nearest one of another class is its *margin*.
"""

from collections.abc import Callable, Collection, Mapping
from functools import cached_property
from typing import Any

import numpy as np
from scipy import fft

from sk_rim._engine._blocks import Batch, make_copies
from sk_rim._engine._panel import Panel
from sk_rim._engine._recipe import Recipe, Roles

# These bound the cost of learning, however large the panel is.
_MOST_SOURCES, _MOST_COPIES, _MOST_VALUES = 128, 512, 2**23
# The sample is smaller with on="auto", which is enough and is quicker. Other settings keep the
# legacy sample, so that a seed gives the copies that it gave in earlier releases.
MOST_SERIES, LEGACY_MOST_SERIES = 512, 4096
_FEWEST_SERIES = 16
# A standard deviation below this is rounding error, in a channel of unit variance.
_CONSTANT = 1e-12


class Sample:
    """Some of the series, with each channel standardised so that units do not matter.

    ``take`` reads the given rows of the panel. ``sizes`` is the number of values in each
    series, and ``added`` the number of copies that each class will get.
    """

    def __init__(
        self,
        take: Callable[[np.ndarray], Panel],
        sizes: np.ndarray,
        labels: np.ndarray | None,
        added: Mapping[Any, int],
        roles: Roles,
        most_series: int,
    ) -> None:
        affordable = max(_FEWEST_SERIES, _MOST_VALUES // int(sizes.max()))
        sources, rows = _choose_rows(len(sizes), labels, added, min(affordable, most_series))
        panel = take(rows)
        values = panel.padded().astype(np.float64, copy=False)
        if np.isinf(values).any():
            panel.raise_at_infinity(rows)
        #: (series, channels, time), with the measured channels first.
        self.values = _with_distances(values, roles) if any(roles) else values
        _standardise_channels(self.values)
        #: The positions in the panel of those measured channels.
        self.measured = roles.measured(panel.n_channels)
        #: The rows of ``values`` that are copied on trial, and how many copies each gets.
        self.sources = np.searchsorted(rows, sources)
        self.n_copies = max(1, min(_MOST_COPIES, affordable) // len(sources))
        #: The number of each row's class, or None if the task has no classes.
        self.classes = None
        if labels is not None:
            self.classes = np.unique(labels[rows], return_inverse=True)[1]

    @cached_property
    def squared_distances(self) -> np.ndarray:
        """From each source to each row, with infinity at the rows that set no margin."""
        return _squared_distances(self.values, self.sources, self.classes)

    @cached_property
    def by_class(self) -> list[np.ndarray]:
        """The measured channels of some series of each class, each less its own mean."""
        classes = np.zeros(len(self.values), int) if self.classes is None else self.classes
        most = max(8, 128 // (classes.max() + 1))
        rows = [_at_most(np.flatnonzero(classes == each), most) for each in np.unique(classes)]
        return [_centred(self.values[each, : len(self.measured)]) for each in rows]


def learn_settings(names: Collection[str], sample: Sample, recipe: Recipe) -> dict[str, Any]:
    """Learn the settings ``names``. ``recipe`` has the others, and lambda at full strength."""
    any_phase = ("on" in names or "shift" in names) and is_cut_at_any_phase(sample)
    learnt: dict[str, Any] = {"on": recipe.on, "shift": recipe.strength("shift")}
    if "on" in names:
        learnt["on"] = "segments" if is_rough(sample, any_phase) else "time"
    if "shift" in names:
        learnt["shift"] = 0.5 if any_phase else 0.0
    if "lambda_max" in names:
        learnt["lambda_max"] = learn_lambda_max(
            sample, recipe._replace(on=learnt["on"], strengths=learnt)
        )
    if "magnitude" in names or "drift" in names:
        learnt |= learn_magnitude_and_drift(sample)
    if "share_curves" in names:
        learnt["share_curves"] = learn_sharing(sample)
    return {name: learnt[name] for name in names}


# Linear interpolation loses a share of a signal's power that is a third of its roughness. So
# at these two levels of roughness, a copy loses 5% and 9% of its RMS.
_ROUGH, _VERY_ROUGH = 0.3, 0.5


def is_rough(sample: Sample, any_phase: bool) -> bool:
    """Say if interpolating between steps would damp any channel noticeably.

    Windows that were cut at ``any_phase`` differ by their spectra, so every class must keep
    its own. Series that line up differ by their shape, and a little smoothing is harmless.
    """
    if any_phase:
        return any(np.any(_roughness(series) > _ROUGH) for series in sample.by_class)
    return bool(np.any(_roughness(np.concatenate(sample.by_class)) > _VERY_ROUGH))


def _roughness(series: np.ndarray) -> np.ndarray:
    """Return ``var(diff(x)) / (2 var(x))`` for each channel, as a median over the series.

    It is near 0 for a smooth curve, and 1 for white noise. Constant series are left out.
    """
    variances = _mean(series**2)
    ratios = _mean(np.diff(series) ** 2) / np.maximum(2 * variances, _CONSTANT**2)
    return np.ma.median(np.ma.array(ratios, mask=variances < _CONSTANT**2), axis=0).filled(0)


# The mean correlation of classmates is below 0.02 in windows of real recordings, and above
# 0.15 in nearly all sets whose series line up.
_FAINTLY_ALIGNED, _ALIGNED = 0.03, 0.15
_FEWEST_PAIRS = 20


def is_cut_at_any_phase(sample: Sample) -> bool:
    """Say if classmates do not line up, so that a circular shift would do no harm.

    A wrong shift costs far more than a missed one, so any doubt gives False.
    """
    groups = [series for series in sample.by_class if len(series) > 1]
    n_pairs = sum(len(series) * (len(series) - 1) // 2 for series in groups)
    if sample.classes is None or n_pairs < _FEWEST_PAIRS:
        return False
    series = np.concatenate(groups)
    if not np.any(abs(series) > _CONSTANT) or _has_trend(series):
        return False
    # Series of unequal length may line up from their start, or in proportion to their length.
    views = [groups, list(map(_stretched, groups))] if np.isnan(series).any() else [groups]
    # Bursts of noise can come at the same time, though their waveforms never line up.
    loudness = [[_centred(abs(each)) for each in view] for view in views]
    if any(_lines_up(view, or_might=True) for view in views):
        return False
    return not any(_lines_up(view, or_might=False) for view in loudness)


def _has_trend(series: np.ndarray) -> bool:
    """Say if the two ends of a series differ so much that joining them would make a jump.

    In a steady signal, their squared difference is about twice the variance, and on average at
    most four times. In a random walk it is six times, and in a straight line twelve times.
    """
    stretched = _without_nan(_stretched(series))
    jumps = (stretched[..., -1] - stretched[..., 0]) ** 2
    return bool(np.mean(jumps / np.maximum(_mean(series**2), _CONSTANT**2)) > 4.5)


def _lines_up(groups: list[np.ndarray], or_might: bool) -> bool:
    """Say if classmates are correlated more than they would be at random shifts.

    With ``or_might``, a correlation that is strong also counts if chance could explain it.
    """
    correlations, variances = np.array(
        [_correlate_classmates(each) for each in groups]
    ).swapaxes(0, 1)

    def mean_and_error(axis: int | None) -> tuple[np.ndarray, np.ndarray]:
        counts = np.maximum(np.sum(variances > 0, axis), 1)
        return correlations.sum(axis) / counts, np.sqrt(variances.sum(axis)) / counts

    mean, error = mean_and_error(None)
    if mean > max(4 * error, _FAINTLY_ALIGNED) or (or_might and mean + error / 2 > _ALIGNED):
        return True
    # One class or one channel is enough. As there are many, each needs stronger evidence.
    return any(
        np.any(mean > np.maximum(5 * error, 2 * _ALIGNED))
        for mean, error in map(mean_and_error, (0, 1))
    )


def _correlate_classmates(series: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return each channel's mean correlation over pairs of series, and its variance by chance.

    That is the variance if each series were rolled at random. By Parseval's theorem, it is
    given by the overlap of the power spectra.
    """
    series = _without_nan(series)
    norms = np.linalg.norm(series, axis=-1, keepdims=True)
    units = series / np.where(norms > _CONSTANT, norms, np.inf)
    counts = np.sum(norms[..., 0] > _CONSTANT, axis=0)
    n_pairs = np.maximum(counts * (counts - 1) / 2, 1)
    # Each positive frequency stands for its negative twin too.
    power = abs(fft.rfft(units)) ** 2 * (2**0.5 / series.shape[-1])

    def sum_over_pairs(rows: np.ndarray) -> np.ndarray:
        return np.sum(rows.sum(axis=0) ** 2 - np.sum(rows**2, axis=0), axis=-1) / 2

    return sum_over_pairs(units) / n_pairs, np.maximum(sum_over_pairs(power), 0) / n_pairs**2


# A channel is tied to the others if they explain more than this share of its variance.
_TIED = 0.8


def learn_sharing(sample: Sample) -> list[int]:
    """Return the channels that the others nearly determine. If most are so, return them all."""
    if len(sample.measured) < 2:
        return []
    is_tied = explained_variance(sample) > _TIED
    if is_tied.mean() > 0.5:
        return sample.measured
    tied = np.array(sample.measured)[is_tied].tolist()
    return tied if len(tied) > 1 else []


def explained_variance(sample: Sample) -> np.ndarray:
    """Return each channel's R squared on the other channels, as a median over the classes."""
    shares = []
    for series in sample.by_class:
        rows = _without_nan(series)
        # Every series counts alike, so that one loud recording cannot decide.
        rows /= np.maximum(np.linalg.norm(rows, axis=(1, 2), keepdims=True), _CONSTANT)
        rows = rows.transpose(1, 0, 2).reshape(len(sample.measured), -1)
        rows /= np.maximum(np.linalg.norm(rows, axis=1, keepdims=True), _CONSTANT)
        correlations = rows @ rows.T
        np.fill_diagonal(correlations, 1 + 1e-6)  # so that exact relations can be inverted
        shares.append(1 - 1 / np.diag(np.linalg.inv(correlations)))
    return np.median(shares, axis=0)


# The most that lambda_max="auto" may choose for each kind of copy.
_LARGEST_LAMBDA = {"values": 1.0, "time": 0.4, "segments": 0.4}
_HALVINGS = 10


def learn_lambda_max(sample: Sample, recipe: Recipe) -> float:
    """Return the largest strength at which half of the copies stay within their margin.

    ``recipe`` is at full strength. Its seed plays no part.
    """
    low, high = 0.0, _LARGEST_LAMBDA[recipe.on]
    if (
        recipe.strength("shift") and recipe.warps_time
    ):  # if timing says nothing, no warp can go too far
        return high
    sources, margins = sample.values[sample.sources], sample.squared_distances.min(axis=1)
    panel = Panel.from_array(sources, channels_last=False)
    batches = [Batch(np.arange(len(sources)), sample.n_copies)]
    recursion = Recipe(recipe.distribution, on=recipe.on, direction=recipe.direction).seeded(0)

    def is_safe(strength: float) -> bool:
        moves = make_copies(panel, batches, recursion.scaled(strength))
        moves = moves.reshape(sample.n_copies, len(sources), -1)
        moves -= sources.reshape(len(sources), -1)
        moves[np.isnan(moves)] = 0
        return bool(np.mean(np.einsum("csv,csv->cs", moves, moves) <= margins) >= 0.5)

    if is_safe(high):
        low = high
    for _ in range(_HALVINGS if low < high else 0):
        middle = (low + high) / 2
        low, high = (middle, high) if is_safe(middle) else (low, middle)
    # With one series a class, margins are wide only because no near series was recorded.
    one_a_class = sample.classes is not None and np.bincount(sample.classes).max() == 1
    return low / 2 if one_a_class else low


# Magnitude and drift are this many times the median difference between classmates.
_TIMES_DIFFERENCE = 2.0
# But they move a copy by no more than this share of its margin, and they have a ceiling.
_SHARE_OF_MARGIN, _STRONGEST_CURVE = 0.5, 0.5
_MOST_CLASSMATES = 32


def learn_magnitude_and_drift(sample: Sample) -> dict[str, float]:
    """Return by how much classmates differ in scale and baseline, as far as the margin allows.

    Series that were each normalised to one scale and baseline get 0 for both.
    """
    values = sample.values[:, : len(sample.measured)]
    known = ~np.isnan(values)
    counts = np.maximum(known.sum(axis=2), 1)
    means = values.sum(axis=2, where=known) / counts
    squares = np.square(values - means[..., None]).sum(axis=2, where=known)
    sds = np.sqrt(squares / counts)

    first, second = _pairs_of_classmates(sample)
    varies = np.minimum(sds[first], sds[second]) > _CONSTANT
    if not varies.any():
        return {"magnitude": 0.0, "drift": 0.0}
    one, other = sds[first][varies], sds[second][varies]
    differences = {
        "magnitude": np.log(one / other),
        "drift": (means[first] - means[second])[varies] / np.sqrt(one * other),
    }
    # A strength of 1 moves a copy about as far as its source is from its own mean.
    unit_moves = np.maximum(squares[sample.sources].sum(axis=1), _CONSTANT**2)
    margin = np.sqrt(np.median(sample.squared_distances.min(axis=1) / unit_moves))
    most = min(_STRONGEST_CURVE, _SHARE_OF_MARGIN * margin)
    return {
        name: round(float(min(most, _TIMES_DIFFERENCE * np.median(abs(each)))), 3)
        for name, each in differences.items()
    }


def _pairs_of_classmates(sample: Sample) -> tuple[np.ndarray, np.ndarray]:
    """Return the two rows of each pair. Without classes, pair each source with its nearest."""
    if sample.classes is None:
        return sample.sources, sample.squared_distances.argmin(axis=1)
    pairs = []
    for label in np.unique(sample.classes[sample.sources]):
        rows = _at_most(np.flatnonzero(sample.classes == label), _MOST_CLASSMATES)
        pairs.append(rows[np.array(np.triu_indices(len(rows), 1))])
    first, second = np.concatenate(pairs, axis=1)
    return first, second


def _choose_rows(
    n_series: int, labels: np.ndarray | None, added: Mapping[Any, int], most: int
) -> tuple[np.ndarray, np.ndarray]:
    """Return the rows to copy on trial, and then all the rows of the sample."""
    classes, demand = [np.arange(n_series)], np.ones(1)
    if labels is not None:
        names, counts = np.unique(labels, return_counts=True)
        classes = np.split(np.argsort(labels, kind="stable"), np.cumsum(counts[:-1]))
        demand = np.array([float(added.get(name, 0)) for name in names])
        demand = demand if demand.any() else counts.astype(float)
    # A class gets trials in proportion to its copies. A small class repeats its series.
    n_sources = min(_MOST_SOURCES, most, n_series)
    quotas = np.diff(np.round(np.cumsum(demand) / demand.sum() * n_sources), prepend=0)
    sources = np.concatenate(list(map(_spaced, classes, quotas.astype(int))))
    if n_series <= most:
        return sources, np.arange(n_series)
    others = np.concatenate([_at_most(rows, max(1, most // len(classes))) for rows in classes])
    return sources, np.union1d(sources, _at_most(others, most))


def _spaced(rows: np.ndarray, count: int) -> np.ndarray:
    """Return ``count`` of the rows, evenly spaced."""
    return rows[np.arange(count) * len(rows) // max(count, 1)]


def _at_most(rows: np.ndarray, count: int) -> np.ndarray:
    return _spaced(rows, min(count, len(rows)))


def _with_distances(values: np.ndarray, roles: Roles) -> np.ndarray:
    """Keep the measurements, add each angle as a point on a circle, and drop categories."""
    channels = [values[:, channel] for channel in roles.measured(values.shape[1])]
    for channel, period in roles.circular:
        channels += [wave(2 * np.pi / period * values[:, channel]) for wave in (np.sin, np.cos)]
    return np.stack(channels or [0 * values[:, 0]], axis=1)


def _standardise_channels(values: np.ndarray) -> None:
    """Give each channel zero mean and unit variance over all the series, in place."""
    for channel in values.transpose(1, 0, 2):
        low, high = np.fmin.reduce(channel, axis=None), np.fmax.reduce(channel, axis=None)
        if not low < high:
            channel *= 0
            continue
        channel /= max(-low, high)  # so that no square overflows
        gaps = np.isnan(channel)
        known = ~gaps if gaps.any() else True
        channel -= channel.mean(where=known)
        filled = channel if known is True else np.where(gaps, 0, channel)
        channel /= np.sqrt(np.einsum("ij,ij->", filled, filled) / (gaps.size - gaps.sum()))


def _squared_distances(
    values: np.ndarray, sources: np.ndarray, classes: np.ndarray | None
) -> np.ndarray:
    flat = values.reshape(len(values), -1)
    # A gap, or a step past the end of a short series, counts as the mean at that step.
    gaps = np.isnan(flat)
    if gaps.any():
        flat = np.where(gaps, 0, flat)
        np.copyto(flat, flat.sum(axis=0) / np.maximum((~gaps).sum(axis=0), 1), where=gaps)
    norms = np.einsum("ij,ij->i", flat, flat)
    distances = -2 * flat[sources] @ flat.T
    distances += norms
    distances += norms[sources, None]
    if classes is None:  # any series sets a margin, unless it equals the source up to rounding
        distances[distances <= 1e-12 * norms[sources, None]] = np.inf
    else:
        distances[classes[sources, None] == classes] = np.inf
    return np.maximum(distances, 0, out=distances)


def _mean(series: np.ndarray) -> np.ndarray:
    """Average over time, and skip NaN. A channel with no value gives 0."""
    known = ~np.isnan(series)
    if known.all():
        return series.sum(axis=-1) / max(series.shape[-1], 1)
    return series.sum(axis=-1, where=known) / np.maximum(known.sum(axis=-1), 1)


def _without_nan(series: np.ndarray) -> np.ndarray:
    return np.where(np.isnan(series), 0, series)


def _centred(series: np.ndarray) -> np.ndarray:
    return series - _mean(series)[..., None]


def _stretched(series: np.ndarray) -> np.ndarray:
    """Stretch each series over its padding, by repeating steps."""
    observed = ~np.isnan(series).all(axis=1)
    if observed.all():
        return series
    first, last = (
        observed.argmax(axis=1),
        observed.shape[1] - 1 - observed[:, ::-1].argmax(axis=1),
    )
    steps = np.linspace(first, last, series.shape[-1], axis=1).round().astype(np.intp)
    return np.take_along_axis(series, steps[:, None], axis=-1)
