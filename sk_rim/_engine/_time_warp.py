"""Time warping: the recursion moves the knots of a function by which the series is read."""

from typing import Any

import numpy as np
from numpy import uint64

from sk_rim._engine._buffers import Source, Target
from sk_rim._engine._compile import JIT, compiled, inlined
from sk_rim._engine._draws import Draws, draw, runs_backward, stream_key
from sk_rim._engine._gaps import between, bridge_gaps, layout, observed_span
from sk_rim._engine._simd._warping import STEPS, read_steps

N_KNOTS = 11
_SEGMENTS = N_KNOTS - 1
# Below this, the difference of two values cannot overflow.
_TAME = np.finfo(np.float64).max / 2


@inlined
def _move_knots(shift: np.ndarray, backward: bool) -> None:
    """Turn each knot's lambda into the distance that it moves, in segments."""
    shift[_SEGMENTS if backward else 0] = 0.0
    for k in range(1, N_KNOTS):
        if backward:
            shift[_SEGMENTS - k] *= shift[N_KNOTS - k] + 1.0
        else:
            shift[k] *= shift[k - 1] - 1.0


@inlined
def _careful_read(values: np.ndarray, start: Any, stride: Any, last: int, time: float) -> float:
    time = min(max(time, 0.0), last)
    below = uint64(time)
    low, weight = np.float64(values[start + below * stride]), time - below
    if weight > 0:
        return between(low, np.float64(values[start + (below + uint64(1)) * stride]), weight)
    return low


@inlined
def _warp(
    source: np.ndarray,
    read: Any,
    target: np.ndarray,
    write: Any,
    stride: Any,
    last: int,
    shift: np.ndarray,
    tame: bool,
) -> None:
    """Write steps 0 to ``last`` of one channel, as read by the warping function."""
    width, begin, top = last / _SEGMENTS, 0, last - 1
    for k in range(_SEGMENTS):
        # Within a segment the time is linear in the step, and equals it if no knot moved.
        slope = shift[k + 1] - shift[k]
        origin, pace = (shift[k] - k * slope) * width, 1.0 + slope
        end = ((k + 1) * last + _SEGMENTS - 1) // _SEGMENTS
        if JIT and tame and stride == 1 and end - begin >= STEPS and last < 2**31:
            position, final = np.float64(begin), end - STEPS
            for step in range(begin, final, STEPS):
                read_steps(source, target, read, write, step, position, origin, pace, top)
                position += STEPS
            read_steps(source, target, read, write, final, float(final), origin, pace, top)
        elif tame:
            for step in range(begin, end):
                time = origin + pace * step
                below = min(int(time), top)
                at = read + uint64(below) * stride
                low, high = np.float64(source[at]), np.float64(source[at + stride])
                target[write + uint64(step) * stride] = low + (time - below) * (high - low)
        else:
            for place in range(begin, end):
                value = _careful_read(source, read, stride, last, origin + pace * place)
                target[write + uint64(place) * stride] = value
        begin = end
    time = last + shift[_SEGMENTS] * width
    target[write + uint64(last) * stride] = _careful_read(source, read, stride, last, time)


@compiled
def write_copies(given: Source, wanted: Target, draws: Draws) -> bool:
    """Write copies of whole series; return False at an infinity.

    Steps at either end that are NaN in every channel are padding, and are not warped. A gap
    is read as the line across it, so that all channels move alike, and stays where it is.
    """
    source, bounds, series_ids, n_channels, _, _ = given
    target, copy_stride, first_copy, n_copies, _ = wanted
    seed, quantiles, scale, share_channels, both_ways, _, spans = draws
    shift, picks = np.empty(N_KNOTS), np.empty(N_KNOTS, np.uint16)
    zero, one = uint64(0), uint64(1)

    for series in range(series_ids.size):
        start, length, stride, channel_stride = layout(given, series)
        stop, number = bounds[series + 1], series_ids[series]
        first, last, n_tame = 0, length - 1, 0
        for i in range(uint64(start), uint64(stop)):
            n_tame += abs(source[i]) < _TAME
        tame = n_tame == stop - start
        if spans.size:
            first, last = spans[number, 0], spans[number, 1]
        elif not tame:
            first, last = observed_span(given, series)
        values, origin = source, start
        if not tame:
            bridged = source[start:stop].copy()
            for value in bridged:
                if np.isinf(value):
                    return False
            for channel in range(n_channels):
                at = channel * channel_stride + first * stride
                bridge_gaps(bridged, at, stride, last - first + 1)
            values, origin = bridged, 0

        for copy in range(n_copies):
            offset = copy * copy_stride
            if last - first + 1 < length:
                for i in range(start, stop):
                    target[offset + i] = source[i]
            backward = both_ways and runs_backward(seed, number, first_copy + copy)
            for channel in range(n_channels):
                if channel == 0 or not share_channels:
                    key = stream_key(seed, number, first_copy + copy, channel)
                    draw(shift, picks, zero, uint64(N_KNOTS), key, zero, one, quantiles, scale)
                    _move_knots(shift, backward)
                at = channel * channel_stride + first * stride
                read, write = uint64(origin + at), uint64(offset + start + at)
                _warp(values, read, target, write, uint64(stride), last - first, shift, tame)
            if not tame:
                for i in range(start, stop):
                    if np.isnan(source[i]):
                        target[offset + i] = np.nan
    return True
