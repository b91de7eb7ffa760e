"""Magnitude and drift: slow random curves that scale each channel and move its baseline."""

from typing import Any

import numpy as np
from numpy import uint64

from sk_rim._engine._buffers import Source, Target
from sk_rim._engine._compile import JIT, compiled, inlined
from sk_rim._engine._draws import random_bits, stream_key
from sk_rim._engine._gaps import layout, observed_span
from sk_rim._engine._simd._scaling_loop import WIDTH, scale_steps

N_CURVE_KNOTS = 5
_SEGMENTS = N_CURVE_KNOTS - 1
# Mixed into the seed, so that the curves are independent of the recursion's lambdas.
_CURVE_STREAM = uint64(0xC0FFEE5EED0C0DE5)
# Uniform noise has a variance of 1/12. The recursion keeps half of it, and the lines
# between the knots 5/6 of that.
_TO_UNIT_VARIANCE = (12 * 2 * 6 / 5) ** 0.5
_SMALLEST, _LARGEST = 1e-280, 1e280


@inlined
def _draw_knots(knots: np.ndarray, seed: Any, series: int, copy: int, channel: int) -> None:
    """Write the (2, knots) of one channel's curves: that of magnitude, then that of drift."""
    key = stream_key(seed ^ _CURVE_STREAM, series, copy, channel)
    for k in range(N_CURVE_KNOTS):
        bits = random_bits(key, k)
        for curve in range(2):
            word = np.int64(bits >> uint64(32 * curve) & uint64(0xFFFFFFFF))
            noise = ((word & 0xFFFF) - 32767.5) * (_TO_UNIT_VARIANCE / 65536)
            if k == 0:  # start at the variance that later knots settle to
                knots[curve, k] = noise * 0.5**0.5
            else:
                lam = (word >> 16) * (1 / 65536)
                knots[curve, k] = noise + lam * (knots[curve, k - 1] - noise)


@compiled
def draw_curves(knots: np.ndarray, seed: Any, copy: int) -> None:
    """Fill a (series, channel, 2, knots) array with the curves of one copy."""
    for series in range(knots.shape[0]):
        for channel in range(knots.shape[1]):
            _draw_knots(knots[series, channel], seed, series, copy, channel)


@inlined
def _exponentiate(values: np.ndarray) -> None:
    """Take exp in place by plain arithmetic, as the system's rounds differently by machine."""
    for i in range(values.size):
        x = values[i] * (1 / 256)
        excess = 1 / 24 + x * (1 / 120 + x * (1 / 720 + x * (1 / 5040)))
        excess = x * (1 + x * (1 / 2 + x * (1 / 6 + x * excess)))
        for _ in range(8):
            excess *= 2 + excess
        values[i] = 1 + excess


@inlined
def _mean_and_sd(values: np.ndarray, start: int, stride: int, n_steps: int) -> tuple[Any, Any]:
    """Sum the odd and the even steps apart, as one sum would wait for itself."""
    origin = np.float64(values[start])
    odd = even = odd_squares = even_squares = 0.0
    for step in range(n_steps % 2, n_steps, 2):
        first = values[uint64(start + step * stride)] - origin
        second = values[uint64(start + (step + 1) * stride)] - origin
        odd, odd_squares = odd + first, odd_squares + first * first
        even, even_squares = even + second, even_squares + second * second
    shift, squares = (odd + even) / n_steps, odd_squares + even_squares
    if _SMALLEST < squares < _LARGEST:
        return origin + shift, np.sqrt(squares / n_steps - shift * shift)
    return _careful_mean_and_sd(values, start, stride, n_steps)


@inlined
def _careful_mean_and_sd(
    values: np.ndarray, start: int, stride: int, n_steps: int
) -> tuple[Any, Any]:
    """Skip gaps. Squares that overflow or vanish are summed again in another unit."""
    origin, unit = np.nan, 1.0
    while True:
        count, total, squares, varies = 0, 0.0, 0.0, False
        for step in range(n_steps):
            value = np.float64(values[uint64(start + step * stride)])
            if not np.isnan(value):
                if count == 0:
                    origin = value
                change = value * unit - origin * unit
                count, total, squares = count + 1, total + change, squares + change * change
                varies |= change != 0
        if not varies:
            return origin, 0.0
        if unit != 1 or _SMALLEST < squares < _LARGEST:
            shift = total / count
            return (origin * unit + shift) / unit, np.sqrt(
                squares / count - shift * shift
            ) / unit
        unit = 2.0**600 if squares < 1 else 2.0**-600


@compiled
def scale_and_drift(
    given: Source, wanted: Target, seed: Any, magnitude: float, drift: float, varied: np.ndarray
) -> None:
    """Change the channels ``varied`` of copies that are already written.

    Between two knots the gain is a geometric series, so no step needs an exponential.
    """
    target, copy_stride, first_copy, n_copies, _ = wanted
    knots, factors = np.empty((2, N_CURVE_KNOTS)), np.empty(2 * _SEGMENTS)
    gains, levels = np.empty(WIDTH), np.empty(WIDTH)
    edges, leads = np.empty(N_CURVE_KNOTS, np.int64), np.empty(_SEGMENTS)

    for series in range(given.ids.size):
        start, _, stride, channel_stride = layout(given, series)
        first, last = observed_span(given, series)
        span = last - first
        pace = _SEGMENTS / max(span, 1)
        for k in range(_SEGMENTS):
            edges[k] = (k * span + _SEGMENTS - 1) // _SEGMENTS
            leads[k] = edges[k] * pace - k  # how far past its knot a segment's first step is
        edges[_SEGMENTS] = span + 1

        for channel in varied:
            at = start + channel * channel_stride + first * stride
            mean, sd = _mean_and_sd(given.values, at, stride, span + 1)
            for copy in range(n_copies if sd > 0 else 0):
                _draw_knots(knots, seed, given.ids[series], first_copy + copy, channel)
                for k in range(_SEGMENTS):
                    slope = knots[0, k + 1] - knots[0, k]
                    factors[k] = magnitude * (knots[0, k] + leads[k] * slope)
                    factors[_SEGMENTS + k] = magnitude * pace * slope
                _exponentiate(factors)
                for k in range(_SEGMENTS):
                    slope = knots[1, k + 1] - knots[1, k]
                    level = mean + drift * sd * (knots[1, k] + leads[k] * slope)
                    gain, ratio = factors[k], factors[_SEGMENTS + k]
                    rise = drift * sd * pace * slope
                    for lane in range(WIDTH):
                        gains[lane], levels[lane] = gain, level + lane * rise
                        gain *= ratio
                    growth, rise = (ratio * ratio) * (ratio * ratio), WIDTH * rise
                    write = at + copy * copy_stride + edges[k] * stride
                    n_steps, done = edges[k + 1] - edges[k], 0
                    if JIT and stride == 1:
                        n_vectors = n_steps // WIDTH
                        scale_steps(target, gains, levels, write, n_vectors, mean, growth, rise)
                        done = n_vectors * WIDTH
                    for step in range(done, n_steps):
                        place, j = uint64(write + step * stride), uint64(step) % uint64(WIDTH)
                        target[place] = (
                            levels[j] + (np.float64(target[place]) - mean) * gains[j]
                        )
                        gains[j] *= growth
                        levels[j] += rise
