"""Choose the strength from the data: ``lambda_max="auto"``."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from sk_rim._engine._blocks import make_copies
from sk_rim._engine._panel import Panel
from sk_rim._engine._work import Batch, Roles
from sk_rim._recipe._kinds import KINDS
from sk_rim._recipe._recipe import Recipe

# These bound the cost, whatever the size of the panel.
_MOST_SOURCES, _MOST_NEIGHBOURS, _MOST_COPIES, _MOST_VALUES = 128, 4096, 512, 2**23
_FEWEST_SERIES = 16
_HALVINGS = 10


@dataclass(frozen=True)
class Sample:
    """Series to copy on trial, and others to compare them to, with standardised channels.

    A series' margin is its distance to the nearest series of another class or, without
    classes, to the nearest series that differs from it.
    """

    values: np.ndarray
    labels: np.ndarray | None
    probes: Panel
    squared_margins: np.ndarray
    n_copies: int

    @classmethod
    def draw(
        cls,
        take: Callable[[np.ndarray], Panel],
        sizes: np.ndarray,
        labels: np.ndarray | None,
        added: Mapping[Any, int],
        roles: Roles,
    ) -> "Sample":
        """Read a bounded number of series.

        ``take`` reads the given rows, ``sizes`` counts each series' values, and ``added``
        the copies that each class will get.
        """
        affordable = max(_FEWEST_SERIES, _MOST_VALUES // int(sizes.max()))
        sources, rows = _sample(len(sizes), labels, added, affordable)
        panel = take(rows)
        values = panel.padded().astype(np.float64, copy=False)
        if np.isinf(values).any():
            panel.raise_at_infinity(rows)
        _standardise_channels(values)
        sources, labels = (
            np.searchsorted(rows, sources),
            None if labels is None else labels[rows],
        )
        probes = Panel.from_array(values[sources], channels_last=False)
        margins = _squared_margins(values.copy(), sources, labels)
        n_copies = max(1, min(_MOST_COPIES, affordable) // len(sources))
        return cls(values, labels, probes, margins, n_copies)

    def squared_moves(self, recipe: Recipe) -> np.ndarray:
        """Return how far each trial copy is from its source, as (copies, probes)."""
        count = len(self.probes)
        moves = make_copies(
            self.probes, [Batch(np.arange(count), self.n_copies)], recipe.seeded(0)
        )
        moves = moves.reshape(self.n_copies, count, -1)
        moves -= self.probes.series.reshape(count, -1)
        moves[np.isnan(moves)] = 0
        return np.einsum("csv,csv->cs", moves, moves)


def learn_lambda_max(sample: Sample, recipe: Recipe) -> float:
    """Return the largest strength at which half of the copies stay within their margin.

    ``recipe`` is at full strength; its seed plays no part.
    """
    recipe = replace(recipe, roles=Roles())

    def is_safe(strength: float) -> bool:
        moves = sample.squared_moves(recipe.scaled(strength))
        return 2 * np.mean(moves <= sample.squared_margins) >= 1

    low, high = 0.0, KINDS[recipe.on].ceiling
    if is_safe(high):
        return high
    for _ in range(_HALVINGS):
        middle = (low + high) / 2
        low, high = (middle, high) if is_safe(middle) else (low, middle)
    return low


def learn_sizes(sample: Sample) -> dict[str, float]:
    """Return the magnitude and drift that move the median copy by part of its margin."""
    spreads = np.nansum(
        (sample.probes.series - np.nanmean(sample.probes.series, -1, keepdims=True)) ** 2,
        (1, 2),
    )
    reach = np.sqrt(np.median(sample.squared_margins / np.maximum(spreads, 1e-300)) / 2)
    return dict.fromkeys(["magnitude", "drift"], min(0.25, float(reach) / 4))


def _sample(
    n_series: int, labels: np.ndarray | None, added: Mapping[Any, int], affordable: int
) -> tuple[np.ndarray, np.ndarray]:
    """Return the rows to copy on trial, and those with the rows to compare them to."""
    classes = [np.arange(n_series)]
    wanted = np.ones(1)
    if labels is not None:
        names, counts = np.unique(labels, return_counts=True)
        classes = np.split(np.argsort(labels, kind="stable"), np.cumsum(counts[:-1]))
        wanted = np.array([float(added.get(name, 0)) for name in names])
        wanted = wanted if wanted.any() else counts.astype(float)
    # A class takes its share of the trials; a small one repeats its series to fill it.
    n_sources = min(_MOST_SOURCES, affordable, n_series)
    quotas = np.diff(np.round(np.cumsum(wanted) / wanted.sum() * n_sources), prepend=0)
    sources = np.concatenate(list(map(_spaced, classes, quotas.astype(int))))
    most = min(_MOST_NEIGHBOURS, affordable)
    if n_series <= most:
        return sources, np.arange(n_series)
    each = max(1, most // len(classes))
    others = np.concatenate([_spaced(rows, min(each, len(rows))) for rows in classes])
    return sources, np.union1d(sources, _spaced(others, min(most, len(others))))


def _spaced(rows: np.ndarray, count: int) -> np.ndarray:
    return rows[np.arange(count) * len(rows) // max(count, 1)]


def _standardise_channels(values: np.ndarray) -> None:
    """Give each channel zero mean and unit variance in place, so that units do not matter."""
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


def _squared_margins(
    values: np.ndarray, sources: np.ndarray, labels: np.ndarray | None
) -> np.ndarray:
    """Return each source's squared distance to another label. ``values`` is overwritten."""
    flat = values.reshape(len(values), -1)
    # A gap, or a step past a short series' end, counts as the mean at that step.
    gaps = np.isnan(flat)
    if gaps.any():
        flat[gaps] = 0
        np.copyto(flat, flat.sum(axis=0) / np.maximum((~gaps).sum(axis=0), 1), where=gaps)
    norms = np.einsum("ij,ij->i", flat, flat)
    distances = -2 * flat[sources] @ flat.T
    distances += norms
    codes = (
        np.arange(len(flat)) if labels is None else np.unique(labels, return_inverse=True)[1]
    )
    distances[codes[sources, None] == codes] = np.inf
    return np.maximum(distances.min(axis=1) + norms[sources], 0)
