"""The random numbers of ``_engine/_draws.py``, one at a time, in compiled code."""

from typing import Any, NamedTuple

import numpy as np
from llvmlite import ir
from numpy import uint64

from sk_rim._engine._draws import INCREMENT, MULTIPLIER_1, MULTIPLIER_2
from sk_rim._engine._kernels._compile import inlined

# Before AVX-512, processors have no vector instruction that turns 64 bits into a float. So
# each half of the top 53 bits becomes the mantissa of one, and the sum is exact.
_HIGH_EXPONENT, _LOW_EXPONENT = uint64(0x413 << 52), uint64(0x3F3 << 52)
_LOW_BITS, _IMPLIED_ONES = uint64(0xFFFFF800), 2.0**20 + 2.0**-12


class Settings(NamedTuple):
    """The settings of the recursion, as plain numbers that compiled code can read.

    Lambda is one of the equally likely ``quantiles`` or, if there are none, uniform on
    [0, ``scale``). Each value is blended with the one ``period`` steps before it.
    ``whole_segments`` is ``on="segments"``. ``Recipe`` explains the others.
    """

    seed: np.uint64
    quantiles: np.ndarray
    scale: float
    share_channels: bool
    both_ways: bool
    period: int
    whole_segments: bool
    shift: float


@inlined
def _scramble(bits: Any) -> Any:
    bits = (bits ^ (bits >> uint64(30))) * MULTIPLIER_1
    bits = (bits ^ (bits >> uint64(27))) * MULTIPLIER_2
    return bits ^ (bits >> uint64(31))


@inlined
def _unit(bits: Any) -> float:
    """Return the top 53 bits as a fraction of 1."""
    high = uint64(bits >> uint64(32) | _HIGH_EXPONENT).view(np.float64)
    return high - _IMPLIED_ONES + uint64(bits & _LOW_BITS | _LOW_EXPONENT).view(np.float64)


def emit_uniform(builder: Any, states: Any) -> Any:
    """Emit LLVM code that draws from a vector of generator states, and advances them."""
    bits = builder.load(states)
    words, doubles = bits.type, ir.VectorType(ir.DoubleType(), bits.type.count)

    def each(number: Any) -> Any:
        return words([int(number)] * words.count)

    builder.store(builder.add(bits, each(INCREMENT)), states)
    for shift, multiplier in [(30, MULTIPLIER_1), (27, MULTIPLIER_2)]:
        bits = builder.mul(builder.xor(bits, builder.lshr(bits, each(shift))), each(multiplier))
    bits = builder.xor(bits, builder.lshr(bits, each(31)))
    high = builder.or_(builder.lshr(bits, each(32)), each(_HIGH_EXPONENT))
    low = builder.or_(builder.and_(bits, each(_LOW_BITS)), each(_LOW_EXPONENT))
    high = builder.fsub(builder.bitcast(high, doubles), doubles([_IMPLIED_ONES] * words.count))
    return builder.fadd(high, builder.bitcast(low, doubles))


@inlined
def state_at(key: Any, counter: Any) -> Any:
    """Return the generator's state for draw number ``counter`` of a stream."""
    return key + (uint64(counter) + uint64(1)) * INCREMENT


@inlined
def random_bits(key: Any, counter: Any) -> Any:
    """Return the 64 bits of draw number ``counter`` of a stream."""
    return _scramble(state_at(key, counter))


@inlined
def uniform(key: Any, counter: Any) -> float:
    """Return draw number ``counter`` of a stream, as a number in [0, 1)."""
    return _unit(random_bits(key, counter))


@inlined
def stream_key(seed: Any, series: int, copy: int, channel: int) -> Any:
    """Return the key from which one channel of one copy draws its lambdas."""
    return random_bits(random_bits(random_bits(seed, series), copy), channel)


@inlined
def runs_backward(seed: Any, series: int, copy: int) -> bool:
    """Say if a copy is in the half that runs backward, as ``draw_directions`` does."""
    coin = random_bits(~seed, series // 2) >> uint64(63)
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
    state, increment = state_at(key, first_step), pace * INCREMENT
    if quantiles.size == 0:
        for i in range(count):
            lam[at + uint64(i)] = _unit(_scramble(state + uint64(i) * increment)) * scale
        return
    # Two loops, so that the look-ups do not stop the hashing from vectorising.
    for i in range(count):
        picks[i] = _scramble(state + uint64(i) * increment) >> uint64(48)
    for i in range(count):
        lam[at + uint64(i)] = quantiles[picks[i]]
