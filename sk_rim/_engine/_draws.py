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
    on [0, ``scale``). The recursion reaches back ``period`` steps.
    """

    seed: np.uint64
    quantiles: np.ndarray
    scale: float
    share_channels: bool
    both_ways: bool
    period: int


@inlined
def _scramble(bits: Any) -> Any:
    bits = (bits ^ (bits >> uint64(30))) * _MULTIPLIER_1
    bits = (bits ^ (bits >> uint64(27))) * _MULTIPLIER_2
    return bits ^ (bits >> uint64(31))


@inlined
def _state(key: Any, counter: Any) -> Any:
    return key + (uint64(counter) + uint64(1)) * _INCREMENT


@inlined
def _hash(key: Any, counter: Any) -> Any:
    return _scramble(_state(key, counter))


@inlined
def stream_key(seed: Any, series: int, copy: int, channel: int) -> Any:
    """Return the key from which one channel of one copy draws its lambdas."""
    return _hash(_hash(_hash(seed, series), copy), channel)


@inlined
def runs_backward(seed: Any, series: int, copy: int) -> bool:
    """Say if a copy is in the half that runs backward.

    A series' copies alternate, and so do the two series of a pair. A coin decides
    who starts in each pair, or the direction could follow labels that alternate.
    """
    coin = _hash(~seed, series // 2) >> uint64(63)
    return (np.int64(coin) + series + copy) % 2 == 1


@inlined
def draw(
    lam: np.ndarray,
    picks: np.ndarray,
    at: Any,
    count: Any,
    key: Any,
    first_step: Any,
    pace: Any,
    quantiles: np.ndarray,
    scale: float,
) -> None:
    """Write the lambdas of ``count`` steps of one stream, ``pace`` apart, to ``lam[at:]``.

    They are uniform below ``scale``, or else picked from ``quantiles``, for which
    ``picks`` is scratch space.
    """
    state, increment = _state(key, first_step), pace * _INCREMENT
    if quantiles.size == 0:
        for i in range(count):
            bits = _scramble(state + uint64(i) * increment) >> uint64(11)
            lam[at + i] = np.int64(bits) * (2.0**-53 * scale)
        return
    # Two loops, so that the look-ups do not stop the hashing from vectorising.
    for i in range(count):
        picks[i] = _scramble(state + uint64(i) * increment) >> uint64(48)
    for i in range(count):
        lam[at + i] = quantiles[picks[i]]


@compiled
def draw_lambdas(lam: np.ndarray, copy: int, draws: Draws) -> None:
    """Fill a (series, channel, time) array with the lambdas of one copy."""
    seed, quantiles, scale = draws.seed, draws.quantiles, draws.scale
    steps, zero, one = uint64(lam.shape[2]), uint64(0), uint64(1)
    picks = np.empty(lam.shape[2], np.uint16)
    for series in range(lam.shape[0]):
        for channel in range(lam.shape[1]):
            key = stream_key(seed, series, copy, channel)
            draw(lam[series, channel], picks, zero, steps, key, zero, one, quantiles, scale)


@compiled
def draw_directions(backward: np.ndarray, copy: int, draws: Draws) -> None:
    """Mark the series whose copy number ``copy`` runs backward."""
    for series in range(backward.size):
        backward[series] = draws.both_ways and runs_backward(draws.seed, series, copy)
