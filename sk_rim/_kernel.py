"""The recursion and its counter-based draws, compiled by numba.

Both live in one file because numba refreshes a cached function only when the
file that defines it changes. Nothing here uses fast-math or fused multiply-add,
so a seed gives the same bits on every processor. The kernels release the GIL
and start no threads, which keeps them safe across ``fork``.
"""

from collections.abc import Callable
from typing import Any

import numba
import numpy as np
from numpy import uint64

from sk_rim._lanes import LANES, advance_squares

# A table of quantiles has this many entries; the top 16 bits of a hash pick one.
N_QUANTILES = 2**16

# One step must wait for the last, so several series advance side by side, a tile
# of steps at a time; the tile's draws stay in the first-level cache.
_TILE = 256

# SplitMix64's increment and multipliers (Steele, Lea and Flood, 2014).
_INCREMENT = uint64(0x9E3779B97F4A7C15)
_MULTIPLIER_1 = uint64(0xBF58476D1CE4E5B9)
_MULTIPLIER_2 = uint64(0x94D049BB133111EB)


def compiled(function: Callable[..., Any]) -> Any:
    """Compile ``function`` on first use, and cache the result if possible."""
    options: dict[str, Any] = {"nogil": True, "error_model": "numpy"}
    try:
        return numba.njit(cache=True, **options)(function)
    except RuntimeError:  # numba found no writable folder for its cache
        return numba.njit(**options)(function)


# These allocate nothing, and counting references to their arrays slows short series.
_INLINED_OPTIONS: dict[str, Any] = {"forceinline": True, "_nrt": False, "error_model": "numpy"}
_inlined: Any = numba.njit(**_INLINED_OPTIONS)


@_inlined
def _hash(key: Any, counter: Any) -> Any:
    bits = key + (uint64(counter) + uint64(1)) * _INCREMENT
    bits = (bits ^ (bits >> uint64(30))) * _MULTIPLIER_1
    bits = (bits ^ (bits >> uint64(27))) * _MULTIPLIER_2
    return bits ^ (bits >> uint64(31))


@_inlined
def _stream_key(seed: Any, series: int, copy: int, channel: int) -> Any:
    return _hash(_hash(_hash(seed, series), copy), channel)


@_inlined
def _draw(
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
            bits = _hash(key, first_step + i) >> uint64(11)
            lam[at + i] = np.int64(bits) * (2.0**-53 * scale)
        return
    # Two loops, so that the look-ups do not stop the hashing from vectorising.
    for i in range(count):
        picks[i] = _hash(key, first_step + i) >> uint64(48)
    for i in range(count):
        lam[at + i] = quantiles[picks[i]]


@_inlined
def _blend(value: float, previous: float, lam: float) -> float:
    # This form leaves a constant series exactly constant.
    return value + lam * (previous - value)


@_inlined
def _careful_step(value: float, previous: float, lam: float) -> float:
    """Blend a finite value at the cases where ``_blend`` alone goes wrong."""
    if np.isnan(previous):
        return value
    if lam == 1.0:
        return previous
    if np.isinf(previous - value):
        return (1.0 - lam) * value + lam * previous
    return _blend(value, previous, lam)


@compiled
def apply_lambdas(source: np.ndarray, lam: np.ndarray, target: np.ndarray) -> bool:
    """Interpolate (series, channel, time) arrays; return False at an infinity."""
    for series in range(source.shape[0]):
        for channel in range(source.shape[1]):
            previous = np.nan
            for step in range(source.shape[2]):
                value = np.float64(source[series, channel, step])
                if np.isinf(value):
                    return False
                if not np.isnan(value):
                    value = _careful_step(value, previous, lam[series, channel, step])
                    previous = value
                target[series, channel, step] = value
    return True


@compiled
def draw_lambdas(
    lam: np.ndarray, seed: Any, copy: int, quantiles: np.ndarray, scale: float
) -> None:
    """Fill a (series, channel, time) array with the lambdas of one copy."""
    steps, zero = uint64(lam.shape[2]), uint64(0)
    picks = np.empty(lam.shape[2], np.uint16)
    for series in range(lam.shape[0]):
        for channel in range(lam.shape[1]):
            key = _stream_key(seed, series, copy, channel)
            _draw(lam[series, channel], picks, zero, steps, key, zero, quantiles, scale)


@compiled
def write_copies(
    source: np.ndarray,
    bounds: np.ndarray,
    series_ids: np.ndarray,
    n_channels: int,
    channels_last: bool,
    target: np.ndarray,
    copy_stride: int,
    first_copy: int,
    n_copies: int,
    first_step: int,
    carry: np.ndarray,
    share_channels: bool,
    seed: Any,
    quantiles: np.ndarray,
    scale: float,
) -> bool:
    """Draw and interpolate in one pass; return False at an infinity.

    Series ``i`` is ``source[bounds[i]:bounds[i + 1]]``, and its copy ``k`` goes
    to the same place in ``target[k * copy_stride:]``. ``carry`` is empty, or
    holds the last value of each (series, copy, channel) before ``first_step``
    and receives the last value after this stretch.
    """
    lam, picks = np.empty(LANES * _TILE), np.empty(_TILE, np.uint16)
    read, write = np.zeros(LANES, uint64), np.zeros(LANES, uint64)
    left, step = np.zeros(LANES, uint64), np.zeros(LANES, uint64)
    key, slot = np.zeros(LANES, uint64), np.zeros(LANES, np.int64)
    last, reached, drawn = np.empty(LANES), np.empty(LANES), np.zeros(LANES, uint64)
    stride = uint64(n_channels if channels_last else 1)
    series = copy = channel = started = leader = 0

    while True:
        count, busy = uint64(_TILE), 0
        for lane in range(LANES):
            if left[lane] == 0 and series < series_ids.size:
                length = (bounds[series + 1] - bounds[series]) // n_channels
                start = bounds[series] + channel * (1 if channels_last else length)
                read[lane], write[lane] = start, start + copy * copy_stride
                left[lane], step[lane], slot[lane] = length, first_step, started
                last[lane] = carry[started] if carry.size else np.nan
                stream = 0 if share_channels else channel
                key[lane] = _stream_key(seed, series_ids[series], first_copy + copy, stream)
                started, channel = started + 1, channel + 1
                if channel == n_channels:
                    channel, copy = 0, copy + 1
                if copy == n_copies:
                    copy, series = 0, series + 1
            if left[lane]:
                count, busy, leader = min(count, left[lane]), busy + 1, lane
        if busy == 0:
            return True

        for lane in range(LANES):
            if left[lane] == 0:
                continue
            twin = lane > 0 and key[lane] == key[lane - 1] and step[lane] == step[lane - 1]
            if twin and left[lane - 1]:
                drawn[lane] = drawn[lane - 1]  # channels that share their lambdas
            else:
                drawn[lane] = lane * _TILE
                _draw(lam, picks, drawn[lane], count, key[lane], step[lane], quantiles, scale)
            reached[lane] = source[read[lane]] if np.isnan(last[lane]) else last[lane]

        # The fast path checks nothing; a NaN or an infinity poisons ``reached``.
        if busy > 1:
            for lane in range(LANES):
                if left[lane] == 0:  # an idle lane shadows a busy one, and writes the same
                    read[lane], write[lane] = read[leader], write[leader]
                    drawn[lane], reached[lane] = drawn[leader], reached[leader]
            n_squares = count // uint64(LANES) if stride == 1 else uint64(0)
            advance_squares(source, read, lam, drawn, target, write, reached, n_squares)
            for i in range(n_squares * uint64(LANES), count):
                for lane in range(LANES):
                    value = np.float64(source[read[lane] + i * stride])
                    reached[lane] = value = _blend(value, reached[lane], lam[drawn[lane] + i])
                    target[write[lane] + i * stride] = value

        for lane in range(LANES):
            if left[lane] == 0:
                continue
            previous = reached[lane]
            if busy == 1 or not np.isfinite(previous):
                previous, at = last[lane], drawn[lane]
                for i in range(count):
                    value = np.float64(source[read[lane] + i * stride])
                    if np.isinf(value):
                        return False
                    if not np.isnan(value):
                        value = previous = _careful_step(value, previous, lam[at + i])
                    target[write[lane] + i * stride] = value
            last[lane] = previous
            read[lane] += count * stride
            write[lane] += count * stride
            step[lane] += count
            left[lane] -= count
            if carry.size:
                carry[slot[lane]] = previous
