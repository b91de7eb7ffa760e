"""Counter-based draws: a lambda depends only on the seed and on its place."""

from typing import Any, NamedTuple

import numpy as np
from numpy import uint64

from sk_rim._engine._compile import compiled, inlined

# A table of quantiles has this many entries; the top 16 bits of a hash pick one.
N_QUANTILES = 2**16

# SplitMix64's increment and multipliers (Steele, Lea and Flood, 2014).
_INCREMENT = uint64(0x9E3779B97F4A7C15)
_MULTIPLIER_1 = uint64(0xBF58476D1CE4E5B9)
_MULTIPLIER_2 = uint64(0x94D049BB133111EB)


class Draws(NamedTuple):
    """A recipe as plain numbers.

    Lambda is one of the equally likely ``quantiles`` or, if there are none, uniform
    on [0, ``scale``).
    """

    seed: np.uint64
    quantiles: np.ndarray
    scale: float
    share_channels: bool


@inlined
def mix(key: Any, counter: Any) -> Any:
    bits = key + (uint64(counter) + uint64(1)) * _INCREMENT
    bits = (bits ^ (bits >> uint64(30))) * _MULTIPLIER_1
    bits = (bits ^ (bits >> uint64(27))) * _MULTIPLIER_2
    return bits ^ (bits >> uint64(31))


@inlined
def stream_key(seed: Any, series: int, copy: int, channel: int) -> Any:
    return mix(mix(mix(seed, series), copy), channel)


@inlined
def draw(
    lam: np.ndarray,
    picks: np.ndarray,
    at: Any,
    count: Any,
    key: Any,
    first_step: Any,
    quantiles: np.ndarray,
    scale: float,
) -> None:
    """Write the lambdas of ``count`` steps of one stream to ``lam[at:]``.

    They are uniform below ``scale``, or else picked from ``quantiles``, for which
    ``picks`` is scratch space.
    """
    if quantiles.size == 0:
        for i in range(count):
            bits = mix(key, first_step + i) >> uint64(11)
            lam[at + i] = np.int64(bits) * (2.0**-53 * scale)
        return
    # Two loops, so that the look-ups do not stop the hashing from vectorising.
    for i in range(count):
        picks[i] = mix(key, first_step + i) >> uint64(48)
    for i in range(count):
        lam[at + i] = quantiles[picks[i]]


@compiled
def draw_lambdas(lam: np.ndarray, copy: int, draws: Draws) -> None:
    """Fill a (series, channel, time) array with the lambdas of one copy."""
    seed, quantiles, scale = draws.seed, draws.quantiles, draws.scale
    steps, zero = uint64(lam.shape[2]), uint64(0)
    picks = np.empty(lam.shape[2], np.uint16)
    for series in range(lam.shape[0]):
        for channel in range(lam.shape[1]):
            key = stream_key(seed, series, copy, channel)
            draw(lam[series, channel], picks, zero, steps, key, zero, quantiles, scale)
