"""Random numbers that depend only on the seed and on their place.

Each (series, copy, channel) has a stream of its own, and draw number ``t`` of a stream is a
hash of the stream's key and of ``t``. So the draws can be made in any order, in any thread.
"""

from collections.abc import Callable
from typing import NamedTuple, TypeAlias

import numpy as np

from sk_rim._engine._recipe import LambdaDistribution

#: A table of quantiles has this many entries.
N_QUANTILES = 2**16

# SplitMix64's increment and multipliers (Steele, Lea and Flood, 2014).
INCREMENT = np.uint64(0x9E3779B97F4A7C15)
MULTIPLIER_1 = np.uint64(0xBF58476D1CE4E5B9)
MULTIPLIER_2 = np.uint64(0x94D049BB133111EB)


class Draws(NamedTuple):
    """The random numbers of some copies. The numbers of ``series`` and ``copies`` broadcast.

    A ``purpose`` is mixed into the seed, so that each change draws independently of the others.
    """

    seed: int
    series: np.ndarray
    copies: np.ndarray
    distribution: LambdaDistribution

    def call(self, function: "RandomDraw", shape: tuple[int, ...]) -> np.ndarray:
        """Return what a ``random_draw`` makes of these numbers."""
        return function(self, shape)

    def uniform(self, purpose: int, n_channels: int, count: int) -> np.ndarray:
        """Return ``count`` numbers in [0, 1) for each channel of each copy."""
        return (self._bits(purpose, n_channels, count) >> 11).view(np.int64) * 2.0**-53

    def coarse_uniform(self, purpose: int, n_channels: int, count: int) -> np.ndarray:
        """Do the same, but cut each draw into four numbers of 16 bits, along a last axis."""
        bits = self._bits(purpose, n_channels, count).astype("<u8", copy=False)
        return bits[..., None].view("<u2") * 2.0**-16

    def _bits(self, purpose: int, n_channels: int, count: int) -> np.ndarray:
        keys = random_bits(
            random_bits(np.uint64(self.seed ^ purpose), self.series), self.copies
        )
        keys = random_bits(keys[..., None], np.arange(n_channels))
        return random_bits(keys[..., None], np.arange(count))


def random_bits(keys: np.ndarray | np.uint64, counters: np.ndarray) -> np.ndarray:
    """Return the 64 bits of draw number ``counters`` of each stream."""
    bits = keys + (counters.astype(np.uint64) + 1) * INCREMENT
    for shift, multiplier in [(30, MULTIPLIER_1), (27, MULTIPLIER_2)]:
        bits ^= bits >> shift
        bits *= multiplier
    return bits ^ (bits >> 31)


#: Takes the draws and a shape, and returns floats of that shape for each copy.
RandomDraw: TypeAlias = Callable[[Draws, tuple[int, ...]], np.ndarray]
#: Every such function by its name, which is all that an operator of PyTorch can be given.
RANDOM_DRAWS: dict[str, RandomDraw] = {}


def random_draw(function: RandomDraw) -> RandomDraw:
    """Mark a function that draws for a change. It always runs in NumPy."""
    RANDOM_DRAWS[function.__name__] = function
    return function
