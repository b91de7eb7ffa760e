"""The bounded sample of the training set from which ``"auto"`` is learnt."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple, Self

import numpy as np
import pandas as pd

from sk_rim._engine._blocks import Batch, make_copies
from sk_rim._engine._panel import Panel
from sk_rim._engine._recipe import Roles
from sk_rim._settings._channels import check_groups, with_channel_groups
from sk_rim._settings._parameters import check_recipe

# These bound the cost of learning, however large the panel is.
_MOST_SOURCES, _MOST_COPIES, _MOST_VALUES = 128, 512, 2**23
_FEWEST_SERIES = 16
# A series is cut at this many times the mean length, or it would pad all the others.
_LONGEST = 4
_MOST_CATEGORIES = 4
#: A standard deviation below this is rounding error, in a channel of unit variance.
CONSTANT = 1e-12


class Choice(NamedTuple):
    """The value of an "auto" setting, and the reason that ``explain`` gives for it."""

    value: Any
    reason: str


class TrainingSet(NamedTuple):
    """What "auto" may read."""

    #: The series as they are stored, which may be lazy, and a way to read some rows of them.
    stored: Panel
    take: Callable[[np.ndarray], Panel]
    #: Takes a categorical channel and some of its values, and returns their labels.
    decode: Callable[[int, np.ndarray], np.ndarray]
    roles: Roles
    #: The class of each series, and the number of copies that each class will get.
    labels: np.ndarray | None
    added: Mapping[Any, int]
    #: Takes some rows, and returns their (rows, targets) numbers. Only regression has it.
    targets: Callable[[np.ndarray], np.ndarray | None] | None


@dataclass(frozen=True)
class Sample:
    """Some of the series."""

    #: (series, channels, time) in float64, padded with NaN. Categories are numbered.
    raw: np.ndarray
    roles: Roles
    #: The rows that are copied on trial, and how many copies each gets.
    sources: np.ndarray
    n_copies: int
    #: The number of each row's class, or else its continuous targets, or neither.
    classes: np.ndarray | None
    targets: np.ndarray | None
    #: True if these are all the series of the training set.
    is_whole: bool

    @classmethod
    def take(cls, data: TrainingSet, most_series: int) -> Self:
        """Read a sample in which even a rare class has its place."""
        sizes, n_channels = data.stored.sizes, data.stored.n_channels
        longest = int(min(sizes.max(), _LONGEST * sizes.mean()))
        affordable = max(_FEWEST_SERIES, _MOST_VALUES // longest)
        most = min(affordable, most_series)
        targets = None if data.targets is None else data.targets(np.arange(len(sizes)))
        sources, rows = _choose_rows(data, targets, most)
        panel = data.take(rows)
        if panel.has_infinity():
            panel.raise_at_infinity(rows)
        raw = panel.padded(longest // n_channels).astype(np.float64, copy=False)
        for channel in data.roles.categorical:
            known = ~np.isnan(raw[:, channel])
            raw[:, channel][known] = pd.factorize(data.decode(channel, raw[:, channel][known]))[
                0
            ]
        return cls(
            raw,
            data.roles,
            np.searchsorted(rows, sources),
            n_copies=max(1, min(_MOST_COPIES, affordable) // len(sources)),
            classes=None
            if data.labels is None
            else np.unique(data.labels[rows], return_inverse=True)[1],
            targets=None if targets is None else targets[rows],
            is_whole=len(rows) == len(sizes),
        )

    @cached_property
    def measured(self) -> list[int]:
        """The positions of the channels that are neither categorical nor circular."""
        return self.roles.measured(self.raw.shape[1])

    @cached_property
    def encoded(self) -> np.ndarray:
        """All the series, as ``encode`` gives them."""
        return self.encode(self.raw)

    @property
    def values(self) -> np.ndarray:
        """The same without the categories, between which there is no distance."""
        count = len(self.measured) + 2 * len(self.roles.circular)
        return self.encoded[:, :count] if count else 0 * self.encoded[:, :1]

    def encode(self, raw: np.ndarray) -> np.ndarray:
        """Return channels of unit variance, so that units do not matter.

        The measured channels come first. Then each angle is a point on a circle, and each of
        the commonest categories is a channel of 0 and 1.
        """
        unit, mean, sd = self._scales
        encoded = self._as_numbers(raw) / unit
        encoded -= mean
        encoded /= sd
        return encoded

    def copy(self, sources: np.ndarray, n: int, settings: Mapping[str, Any]) -> np.ndarray:
        """Make ``n`` trial copies of some raw series, always with the same seed."""
        recipe = check_recipe(settings, "RIMAugmenter")._replace(roles=self.roles).seeded(0)
        recipe = with_channel_groups(recipe, check_groups(settings), None, sources.shape[1])
        panel = Panel.from_array(sources, channels_last=False)
        return make_copies(panel, [Batch(np.arange(len(sources)), n)], recipe).reshape(
            n, *sources.shape
        )

    @cached_property
    def by_class(self) -> list[np.ndarray]:
        """Some encoded series of each class, each channel less its own mean."""
        classes = np.zeros(len(self.raw), int) if self.classes is None else self.classes
        most = max(8, 128 // (classes.max() + 1))
        rows = [at_most(np.flatnonzero(classes == each), most) for each in np.unique(classes)]
        return [centred(self.encoded[each]) for each in rows]

    @cached_property
    def squared_distances(self) -> np.ndarray:
        """From each source to each row, with infinity at the rows that set no margin."""
        return _squared_distances(self.values, self.sources, self.classes)

    def _as_numbers(self, raw: np.ndarray) -> np.ndarray:
        if not any(self.roles):
            return raw
        channels = [raw[:, channel] for channel in self.measured]
        for channel, period in self.roles.circular:
            channels += [
                wave(2 * np.pi / period * raw[:, channel]) for wave in (np.sin, np.cos)
            ]
        for channel, label in self._categories:
            channels.append(
                np.where(np.isnan(raw[:, channel]), np.nan, raw[:, channel] == label)
            )
        return np.stack(channels or [0 * raw[:, 0]], axis=1)

    @cached_property
    def _categories(self) -> list[tuple[int, float]]:
        return [
            (channel, label)
            for channel in self.roles.categorical
            for label in pd.Series(self.raw[:, channel].ravel())
            .value_counts()
            .index[:_MOST_CATEGORIES]
        ]

    @cached_property
    def _scales(self) -> np.ndarray:
        """For each channel: a unit in which no square overflows, and its mean and sd."""
        scales = []
        for channel in self._as_numbers(self.raw).transpose(1, 0, 2):
            low, high = np.fmin.reduce(channel, axis=None), np.fmax.reduce(channel, axis=None)
            if not low < high:
                scales.append([np.inf, 0, 1])
                continue
            known = channel[~np.isnan(channel)] / max(-low, high)
            scales.append([max(-low, high), known.mean(), known.std()])
        return np.transpose(scales)[..., None]


def _choose_rows(
    data: TrainingSet, targets: np.ndarray | None, most: int
) -> tuple[np.ndarray, np.ndarray]:
    """Return the rows to copy on trial, and then all the rows of the sample."""
    n_series, labels = len(data.stored), data.labels
    n_sources = min(_MOST_SOURCES, most, n_series)
    classes, demand = [np.arange(n_series)], np.ones(1)
    if targets is not None and n_series > n_sources:
        # An even stride through the rows could meet just one level of a target that cycles.
        classes = [np.lexsort(targets.T[::-1])]
    if labels is not None:
        names, counts = np.unique(labels, return_counts=True)
        classes = np.split(np.argsort(labels, kind="stable"), np.cumsum(counts[:-1]))
        demand = np.array([float(data.added.get(name, 0)) for name in names])
        demand = demand if demand.any() else counts.astype(float)
    # A class gets trials in proportion to its copies. A small class repeats its series.
    quotas = np.diff(np.round(np.cumsum(demand) / demand.sum() * n_sources), prepend=0)
    sources = np.concatenate(list(map(_spaced, classes, quotas.astype(int))))
    if n_series <= most:
        return sources, np.arange(n_series)
    if len(classes) > most // 2:  # Take fewer classes, so that each still has a pair.
        chosen = np.union1d(np.flatnonzero(quotas), at_most(np.arange(len(classes)), most // 4))
        classes = [classes[each] for each in chosen]
    others = np.concatenate([at_most(rows, max(2, most // len(classes))) for rows in classes])
    return sources, np.union1d(sources, others)


def _spaced(rows: np.ndarray, count: int) -> np.ndarray:
    """Return ``count`` of the rows, evenly spaced."""
    return rows[np.arange(count) * len(rows) // max(count, 1)]


def at_most(rows: np.ndarray, count: int) -> np.ndarray:
    """Return all the rows, or ``count`` of them, evenly spaced."""
    return _spaced(rows, min(count, len(rows)))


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


def mean_over_time(series: np.ndarray) -> np.ndarray:
    """Average over time, and skip NaN. A channel with no value gives 0."""
    known = ~np.isnan(series)
    if known.all():
        return series.sum(axis=-1) / max(series.shape[-1], 1)
    return series.sum(axis=-1, where=known) / np.maximum(known.sum(axis=-1), 1)


def without_nan(series: np.ndarray) -> np.ndarray:
    """Replace each gap by zero."""
    gaps = np.isnan(series)
    return np.where(gaps, 0, series) if gaps.any() else series


def centred(series: np.ndarray) -> np.ndarray:
    """Subtract from each channel its own mean."""
    return series - mean_over_time(series)[..., None]


def steps_between(series: np.ndarray) -> np.ndarray:
    """Return how far each value is from the one before it, even if a gap lies between."""
    if (gaps := np.isnan(series)).any():
        latest = np.maximum.accumulate(np.where(gaps, 0, np.arange(series.shape[-1])), axis=-1)
        return series[..., 1:] - np.take_along_axis(series, latest[..., :-1], axis=-1)
    return np.diff(series)
