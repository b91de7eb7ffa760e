"""The bounded sample of a panel from which the automatic strengths are learnt."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from sk_rim._engine._panel import Panel
from sk_rim._engine._recipe import Roles

# These bound the cost, whatever the size of the panel.
_MOST_SOURCES, _MOST_NEIGHBOURS, _MOST_COPIES, _MOST_VALUES = 128, 4096, 512, 2**23
_FEWEST_SERIES = 16
# Squared distances below this share of the squared norms are rounding error.
_SAME = 1e-12


class Sample:
    """Series with standardised channels, some of which, the ``sources``, are copied on trial.

    ``take`` reads the given rows, ``sizes`` counts each series' values, and ``added`` the
    copies that each class will get. A source's margin is its distance to the nearest series
    of another class or, without ``labels``, to the nearest series that differs from it.
    """

    def __init__(
        self,
        take: Callable[[np.ndarray], Panel],
        sizes: np.ndarray,
        labels: np.ndarray | None,
        added: Mapping[Any, int],
        roles: Roles,
    ) -> None:
        affordable = max(_FEWEST_SERIES, _MOST_VALUES // int(sizes.max()))
        sources, rows = _choose_rows(len(sizes), labels, added, affordable)
        panel = take(rows)
        values = panel.padded().astype(np.float64, copy=False)
        if np.isinf(values).any():
            panel.raise_at_infinity(rows)
        #: The measured channels come first. Categories are left out, as they have no distance.
        self.values = _with_distances(values, roles) if any(roles) else values
        self.n_measured = len(roles.measured(panel.n_channels))
        _standardise_channels(self.values)
        self.sources = np.searchsorted(rows, sources)
        self.classes = (
            None if labels is None else np.unique(labels[rows], return_inverse=True)[1]
        )
        self.n_copies = max(1, min(_MOST_COPIES, affordable) // len(sources))
        distances = _squared_distances(self.values, self.sources, self.classes)
        self.nearest, self.squared_margins = distances.argmin(axis=1), distances.min(axis=1)


def _with_distances(values: np.ndarray, roles: Roles) -> np.ndarray:
    """Keep the measured channels, and turn each angle into a point on a circle."""
    channels = [values[:, channel] for channel in roles.measured(values.shape[1])]
    for channel, period in roles.circular:
        channels += [wave(2 * np.pi / period * values[:, channel]) for wave in (np.sin, np.cos)]
    return np.stack(channels or [0 * values[:, 0]], axis=1)


def _choose_rows(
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
    sources = np.concatenate(list(map(spaced, classes, quotas.astype(int))))
    most = min(_MOST_NEIGHBOURS, affordable)
    if n_series <= most:
        return sources, np.arange(n_series)
    each = max(1, most // len(classes))
    others = np.concatenate([spaced(rows, min(each, len(rows))) for rows in classes])
    return sources, np.union1d(sources, spaced(others, min(most, len(others))))


def spaced(rows: np.ndarray, count: int) -> np.ndarray:
    """Return ``count`` of the rows, evenly spaced."""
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


def _squared_distances(
    values: np.ndarray, sources: np.ndarray, classes: np.ndarray | None
) -> np.ndarray:
    """Return (sources, series), with infinity at the series that set no margin."""
    flat = values.reshape(len(values), -1)
    # A gap, or a step past a short series' end, counts as the mean at that step.
    gaps = np.isnan(flat)
    if gaps.any():
        flat = np.where(gaps, 0, flat)
        np.copyto(flat, flat.sum(axis=0) / np.maximum((~gaps).sum(axis=0), 1), where=gaps)
    norms = np.einsum("ij,ij->i", flat, flat)
    distances = -2 * flat[sources] @ flat.T
    distances += norms
    distances += norms[sources, None]
    if classes is None:
        distances[distances <= _SAME * norms[sources, None]] = np.inf
    else:
        distances[classes[sources, None] == classes] = np.inf
    return np.maximum(distances, 0, out=distances)
