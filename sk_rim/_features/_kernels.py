"""Draw random kernels for one representation, and apply them."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from sk_rim._features._representations import Representation

_LENGTHS = (7, 9, 11)
# The share of kernels that add up two channels. Mixing more, as ROCKET does, scored lower.
_TWO_CHANNELS = 0.37
# For windows at arbitrary offsets, the share of kernels whose second feature is the maximum.
_MAXIMA = 0.7


@dataclass(frozen=True)
class Kernels:
    """Dilated kernels, as taps on a row that holds the channels end to end, between zeros.

    Each kernel gives two features: the proportion of outputs above its first threshold (PPV),
    and either the maximum or the proportion above its second threshold.
    """

    #: The number of zeros before each channel, and after the last.
    padding: int
    #: The taps of kernel ``k`` are ``first_taps[k]`` up to ``first_taps[k + 1]``.
    first_taps: np.ndarray
    #: For each tap, its weight, and the place in the row that it reads for the first output.
    weights: np.ndarray
    places: np.ndarray
    n_outputs: np.ndarray
    #: (kernels, 2). The second is NaN for a kernel that gives the maximum.
    thresholds: np.ndarray

    @classmethod
    def draw(
        cls,
        count: int,
        sample: np.ndarray,
        channels: np.ndarray,
        representation: Representation,
        alignment: float,
        rng: np.random.Generator,
    ) -> Self:
        """Draw kernels on these ``channels`` of a (series, channels, time) ``sample``."""
        n_steps = sample.shape[2]
        lengths = rng.choice(_LENGTHS, count)
        widest = np.maximum((n_steps - 1) / (lengths - 1), 1)
        dilations = (widest ** rng.random(count)).astype(int)
        reaches = (lengths - 1) // 2 * dilations
        padding = int(reaches.max())

        # A kernel is padded, so it has an output for each step of the interval that it pools.
        is_local = rng.random(count) < alignment * representation.local
        n_outputs = np.ceil(n_steps * 2 ** -(is_local * rng.uniform(0.5, 3, count))).astype(int)
        starts = (rng.random(count) * n_steps - n_outputs / 2).astype(int)
        starts = starts.clip(0, n_steps - n_outputs)

        # These arrays are (kernels, 2 channels, taps), of which ``is_tap`` marks those in use.
        first = rng.integers(len(channels), size=count)
        second = (first + rng.integers(1, max(len(channels), 2), count)) % len(channels)
        has_second = (rng.random(count) < _TWO_CHANNELS) & (second != first)
        taps = np.arange(max(_LENGTHS))
        in_length = (taps < lengths[:, None])[:, None]
        is_tap = in_length & np.column_stack([np.ones(count, bool), has_second])[..., None]
        weights = rng.normal(size=is_tap.shape) * in_length
        is_centred = rng.random(count) >= representation.level
        weights -= weights.sum(axis=2, keepdims=True) * (is_centred / lengths)[:, None, None]
        origins = padding + channels[np.column_stack([first, second])] * (n_steps + padding)
        steps = (starts - reaches)[:, None] + taps * dilations[:, None]
        places = (origins[..., None] + steps[:, None]) * is_tap

        # A threshold is an output at a random step of a random series, so it is a random
        # quantile, as in MiniRocket. It is moved a little, or rounding would decide that tie.
        rows, thresholds = _as_rows(sample, padding), np.empty((count, 2), np.float32)
        for column in thresholds.T:
            series = rng.integers(len(sample), size=(count, 1, 1))
            read = rows[series, places + rng.integers(n_outputs)[:, None, None]]
            column[:] = np.sum(read * weights * is_tap, (1, 2)) + rng.choice(
                [-1e-4, 1e-4], count
            )
        thresholds[rng.random(count) < _MAXIMA * (1 - alignment), 1] = np.nan
        first_taps = np.append(0, is_tap.sum(axis=(1, 2)).cumsum())
        weights = weights[is_tap].astype(np.float32)
        return cls(padding, first_taps, weights, places[is_tap], n_outputs, thresholds)

    def apply(self, values: np.ndarray) -> np.ndarray:
        """Return (series, 2 * kernels) for at most ``LANES`` series."""
        # Only now, as it imports numba.
        from sk_rim._evaluation._rocket._loop import pool_convolutions

        taps = self.first_taps, self.places, self.weights
        return pool_convolutions(
            _as_rows(values, self.padding), *taps, self.n_outputs, self.thresholds
        )

    def poolings(self) -> list[str]:
        """Name what each feature is."""
        seconds = np.where(np.isnan(self.thresholds[:, 1]), "max", "ppv2")
        return [f"{k}_{name}" for k, second in enumerate(seconds) for name in ("ppv", second)]


def _as_rows(values: np.ndarray, padding: int) -> np.ndarray:
    n_series, n_channels, n_steps = values.shape
    rows = np.zeros((n_series, padding + n_channels * (n_steps + padding)), np.float32)
    rows[:, padding:].reshape(n_series, n_channels, -1)[..., :n_steps] = values
    return rows
