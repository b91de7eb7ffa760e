"""The kernel for magnitude and drift."""

from typing import Any, NamedTuple

import numpy as np
from numpy import uint64

from sk_rim._engine._definition._changes import (
    CURVE_STREAM,
    LEAST_SHARED_DRIFT,
    N_CURVE_KNOTS,
    TO_UNIT_VARIANCE,
)
from sk_rim._engine._kernels._buffers import layout, observed_spans
from sk_rim._engine._kernels._compile import JIT, compiled, inlined
from sk_rim._engine._kernels._hashing import random_bits, stream_key
from sk_rim._engine._kernels._simd._scaling import WIDTH, scale_steps
from sk_rim._engine._panel import Output, Source

N_PIECES = N_CURVE_KNOTS - 1
# A sum of squares outside this range may have lost precision.
_SMALLEST, _LARGEST = 1e-280, 1e280


class Curves(NamedTuple):
    """The settings of magnitude and drift, as plain numbers.

    Channel ``channels[i]`` takes the curves of channel ``leaders[i]``, which is itself unless
    it is among those ``sharing`` them. ``may_hold[i]`` says if it may be held above zero.
    """

    seed: np.uint64
    magnitude: float
    drift: float
    channels: np.ndarray
    leaders: np.ndarray
    sharing: np.ndarray
    may_hold: np.ndarray
    log_gain_bias: float


@compiled
def scale_and_drift(source: Source, output: Output, curves: Curves) -> None:
    """Apply the curves to copies that are already written.

    Between two knots the gain is a geometric series, so no step needs an exponential.
    """
    copies, copy_stride, first_copy, n_copies, _ = output
    n_varied = curves.channels.size
    spans = observed_spans(source)
    # These have a column for each varied channel of each series, so that their loops vectorise.
    means, drift_units, fades = _describe_channels(source, spans, curves)
    edges, offsets, paces = _place_knots(spans, n_varied)
    knots = np.empty((2, N_CURVE_KNOTS, means.size))
    # The gain at the first step of each piece, and its ratio from one step to the next.
    gains = np.empty((2, N_PIECES, means.size))

    for copy in range(n_copies):
        draw_curves(knots, curves.seed, source.ids, first_copy + copy, curves.leaders)
        for k in range(N_PIECES):
            for column in range(means.size):
                slope = knots[0, k + 1, column] - knots[0, k, column]
                log_gain = knots[0, k, column] + offsets[k, column] * slope
                gains[0, k, column] = _exp(curves.magnitude * log_gain - curves.log_gain_bias)
                gains[1, k, column] = _exp(curves.magnitude * paces[column] * slope)

        for series in range(source.ids.size):
            start, _, stride, channel_stride = layout(source, series)
            start += copy * copy_stride + spans[series, 0] * stride
            for i in range(n_varied):
                column = series * n_varied + i
                mean, unit = means[column], drift_units[column]
                if np.isnan(mean):  # a constant channel stays as it is
                    continue
                for k in range(N_PIECES):
                    slope = knots[1, k + 1, column] - knots[1, k, column]
                    level = mean + unit * (knots[1, k, column] + offsets[k, column] * slope)
                    _scale_piece(
                        copies,
                        start + curves.channels[i] * channel_stride + edges[series, k] * stride,
                        stride,
                        edges[series, k + 1] - edges[series, k],
                        (mean, gains[0, k, column], gains[1, k, column]),
                        (level, unit * paces[column] * slope),
                        fades[column],
                    )


@compiled
def draw_curves(
    knots: np.ndarray, seed: Any, series_ids: np.ndarray, copy: int, channels: np.ndarray
) -> None:
    """Fill (2, knots, series * channels) with one copy's curves of magnitude and of drift."""
    keys = np.empty(knots.shape[2], np.uint64)
    for series in range(series_ids.size):
        for i in range(channels.size):
            key = stream_key(seed ^ uint64(CURVE_STREAM), series_ids[series], copy, channels[i])
            keys[series * channels.size + i] = key
    bits = np.empty(keys.size, np.uint64)
    for k in range(N_CURVE_KNOTS):
        for column in range(keys.size):
            bits[column] = random_bits(keys[column], k)
        for curve in range(2):
            now, before = knots[curve, k], knots[curve, max(k - 1, 0)]
            for column in range(keys.size):
                # Each curve gets 32 of the bits: 16 for its noise, and 16 for its lambda.
                word = bits[column] >> uint64(32 * curve)
                noise = (np.int32(word & uint64(0xFFFF)) - 32767.5) * (TO_UNIT_VARIANCE / 65536)
                lam = np.int32(word >> uint64(16) & uint64(0xFFFF)) * (1 / 65536)
                if k == 0:  # start at the variance that later knots settle to
                    now[column] = noise * 0.5**0.5
                else:
                    now[column] = noise + lam * (before[column] - noise)


@compiled
def _place_knots(spans: np.ndarray, n_varied: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Spread the knots evenly over each series.

    Return the first step of each piece, how far past its knot that step is, and how far one
    step goes. The last two are in pieces.
    """
    edges = np.empty((len(spans), N_CURVE_KNOTS), np.int64)
    offsets = np.empty((N_PIECES, len(spans) * n_varied))
    paces = np.empty(len(spans) * n_varied)
    for series in range(len(spans)):
        last = spans[series, 1] - spans[series, 0]
        pace = N_PIECES / max(last, 1)
        for k in range(N_PIECES):
            edges[series, k] = (k * last + N_PIECES - 1) // N_PIECES
        edges[series, N_PIECES] = last + 1
        for column in range(series * n_varied, (series + 1) * n_varied):
            paces[column] = pace
            for k in range(N_PIECES):
                offsets[k, column] = edges[series, k] * pace - k
    return edges, offsets, paces


@inlined
def _scale_piece(
    copies: np.ndarray,
    at: int,
    stride: int,
    n_steps: int,
    scaling: tuple[float, float, float],
    baseline: tuple[float, float],
    fade: float,
) -> None:
    """Turn each ``x`` of one piece into ``level + (x - mean) * gain``.

    At each step the gain is multiplied by ``ratio``, and the level goes up by ``rise``. The
    scalar loop takes every fourth step in turn, to round exactly as the vector loop does.
    """
    (mean, gain, ratio), (level, rise) = scaling, baseline
    if JIT and stride == 1:
        scale_steps(copies, at, n_steps, mean, gain, ratio, level, rise, fade)
        return
    growth = (ratio * ratio) * (ratio * ratio)
    for lane in range(WIDTH):
        lane_gain, lane_level = gain, level + lane * rise
        for step in range(lane, n_steps, WIDTH):
            place = uint64(at + step * stride)
            value = np.float64(copies[place])
            scaled: float = lane_level + (value - mean) * lane_gain
            if fade:
                # The change shrinks to nothing at zero, so a count of zero stays zero.
                scaled = value + (scaled - value) * min(value * fade, 1.0)
                scaled = 0.0 if scaled < 0 else scaled
            copies[place] = scaled
            lane_gain *= growth
            lane_level += WIDTH * rise
        gain *= ratio


@inlined
def _exp(x: float) -> float:
    """Return ``exp(x)`` by plain arithmetic, as the system's rounds differently by machine."""
    x *= 1 / 256
    excess = 1 / 24 + x * (1 / 120 + x * (1 / 720 + x * (1 / 5040)))
    excess = x * (1 + x * (1 / 2 + x * (1 / 6 + x * excess)))  # exp(x) - 1, by Taylor's series
    for _ in range(8):  # square it
        excess *= 2 + excess
    return 1 + excess


@compiled
def _describe_channels(
    source: Source, spans: np.ndarray, curves: Curves
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return three numbers for each varied channel of each series.

    - Its mean, or NaN if it is constant.
    - How far it drifts when its curve is at 1.
    - 1 / sd if it is to stay non-negative, and else 0. The change that the curves make then
      fades out over the last standard deviation above zero.
    """
    values, n_varied = source.values, curves.channels.size
    means = np.full(len(spans) * n_varied, np.nan)
    drift_units, fades = np.zeros(means.size), np.zeros(means.size)
    moments, shares = np.zeros((source.n_channels, 2)), np.ones(source.n_channels)
    is_needed = np.zeros(source.n_channels, np.bool_)
    for channels in (curves.channels, curves.sharing):
        for channel in channels:
            is_needed[channel] = True
    for series in range(len(spans)):
        start, _, stride, channel_stride = layout(source, series)
        start += spans[series, 0] * stride
        n_steps = spans[series, 1] - spans[series, 0] + 1
        for channel in range(source.n_channels):
            if is_needed[channel]:
                mean, sd = _mean_and_sd(
                    values, start + channel * channel_stride, stride, n_steps
                )
                moments[channel, 0], moments[channel, 1] = mean, sd
        for channel in curves.sharing:
            shares[channel] = 0
        for leader in curves.sharing:  # as in the definition's _shared_drifts
            if not (abs(shares[leader]) < LEAST_SHARED_DRIFT and moments[leader, 1] > 0):
                continue
            pull = 1 - shares[leader]
            shares[leader] = 1
            for channel in curves.sharing:
                if channel != leader and moments[channel, 1] > 0:
                    starts = (start + channel * channel_stride, start + leader * channel_stride)
                    shares[channel] += pull * _correlation(
                        values, starts, stride, n_steps, moments[channel], moments[leader]
                    )
        for i, channel in enumerate(curves.channels):
            column, at = series * n_varied + i, start + channel * channel_stride
            mean, sd = moments[channel, 0], moments[channel, 1]
            if sd > 0:
                means[column], drift_units[column] = mean, curves.drift * sd * shares[channel]
                if curves.may_hold[i] and not _has_negative(values, at, stride, n_steps):
                    fades[column] = 1 / max(sd, _SMALLEST)
    return means, drift_units, fades


@inlined
def _has_negative(values: np.ndarray, start: int, stride: int, n_steps: int) -> bool:
    for step in range(n_steps):  # noqa: SIM110, as numba cannot compile any() of a generator
        if values[uint64(start + step * stride)] < 0:
            return True
    return False


@inlined
def _correlation(
    values: np.ndarray,
    starts: tuple[int, int],
    stride: int,
    n_steps: int,
    moments: np.ndarray,
    other_moments: np.ndarray,
) -> float:
    """Correlate two channels, given their means and standard deviations. Gaps are skipped."""
    mean, other_mean = moments[0], other_moments[0]
    scale, other_scale = 1 / moments[1], 1 / other_moments[1]
    total, count = 0.0, 0
    for step in range(n_steps):
        one = (values[uint64(starts[0] + step * stride)] - mean) * scale
        other = (values[uint64(starts[1] + step * stride)] - other_mean) * other_scale
        if np.isfinite(one * other):
            total += one * other
            count += 1
    return total / max(count, 1)


@inlined
def _mean_and_sd(values: np.ndarray, start: int, stride: int, n_steps: int) -> tuple[Any, Any]:
    """Return a channel's mean and standard deviation.

    The first value is subtracted from all, so that a large offset costs no precision. Odd and
    even steps are summed apart, as the processor can work on two sums at once.
    """
    origin = np.float64(values[start])
    odd = even = odd_squares = even_squares = 0.0
    for step in range(n_steps % 2, n_steps, 2):
        first = values[uint64(start + step * stride)] - origin
        second = values[uint64(start + (step + 1) * stride)] - origin
        odd, odd_squares = odd + first, odd_squares + first * first
        even, even_squares = even + second, even_squares + second * second
    mean, squares = (odd + even) / n_steps, odd_squares + even_squares
    if _SMALLEST < squares < _LARGEST:
        return origin + mean, np.sqrt(squares / n_steps - mean * mean)
    return _careful_mean_and_sd(values, start, stride, n_steps)


@inlined
def _careful_mean_and_sd(
    values: np.ndarray, start: int, stride: int, n_steps: int
) -> tuple[Any, Any]:
    """Skip gaps. If the squares overflow or vanish, rescale the values and sum them again."""
    origin, scale = np.nan, 1.0
    while True:
        count, total, squares, varies = 0, 0.0, 0.0, False
        for step in range(n_steps):
            value = np.float64(values[uint64(start + step * stride)])
            if not np.isnan(value):
                if count == 0:
                    origin = value
                change = value * scale - origin * scale
                count += 1
                total += change
                squares += change * change
                varies |= change != 0
        if not varies:
            return origin, 0.0
        if scale != 1 or _SMALLEST < squares < _LARGEST:
            mean = total / count
            sd = np.sqrt(squares / count - mean * mean)
            return (origin * scale + mean) / scale, sd / scale
        scale = 2.0**600 if squares < 1 else 2.0**-600
