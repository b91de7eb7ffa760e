"""Time warping: the recursion changes the times at which a series is read.

Eleven evenly spaced knots cut a series into ten segments. The recursion runs on the knots'
times, so each knot moves part of the way to where the knot before it has moved.

- With ``on="time"``, the times between two knots are stretched evenly, and the series is
  interpolated linearly between its steps.
- With ``on="segments"``, each segment is moved as a whole, by a whole number of steps, so
  nothing is interpolated.
"""

from typing import Any

import numpy as np
from numpy import uint64

from sk_rim._engine._buffers import Output, Source, between, fill_gaps, layout, observed_span
from sk_rim._engine._compile import JIT, compiled, inlined
from sk_rim._engine._draws import Draws, draw, runs_backward, stream_key
from sk_rim._engine._simd._llvm import move_values
from sk_rim._engine._simd._warping import STEPS, read_steps

N_KNOTS = 11
N_SEGMENTS = N_KNOTS - 1
# Below this, the difference of two values cannot overflow.
_SAFE_LIMIT = np.finfo(np.float64).max / 2


@compiled
def write_copies(source: Source, output: Output, draws: Draws) -> bool:
    """Write warped copies of whole series. Return False at an infinity.

    Padding is not warped. A gap stays where it is. It is filled while the series is read,
    so that all channels can move alike.
    """
    values, bounds, series_ids, n_channels, _, _ = source
    copies, copy_stride, first_copy, n_copies, _ = output
    seed, quantiles, scale, share_channels, both_ways, _, whole_segments, spans = draws
    moves, picks = np.empty(N_KNOTS), np.empty(N_KNOTS, np.uint16)
    zero, one = uint64(0), uint64(1)
    # Channels that share their lambdas are read together, at the same times.
    n_warps, n_together = (1, n_channels) if share_channels else (n_channels, 1)

    for series in range(series_ids.size):
        start, length, stride, channel_stride = layout(source, series)
        stop, number = bounds[series + 1], series_ids[series]
        n_ordinary = 0
        for i in range(uint64(start), uint64(stop)):
            n_ordinary += abs(values[i]) < _SAFE_LIMIT
        ordinary = n_ordinary == stop - start  # no NaN, no infinity and no huge value

        first, last = 0, length - 1
        if spans.size:
            first, last = spans[number, 0], spans[number, 1]
        elif not ordinary:
            first, last = observed_span(source, series)

        readable, origin = values, start
        if not ordinary:
            filled = values[start:stop].copy()
            for value in filled:
                if np.isinf(value):
                    return False
            for channel in range(n_channels):
                at = channel * channel_stride + first * stride
                fill_gaps(filled, at, stride, last - first + 1, whole_segments)
            readable, origin = filled, 0

        strides = (uint64(stride), uint64(channel_stride), uint64(n_together))
        for copy in range(n_copies):
            offset = copy * copy_stride
            if last - first + 1 < length:
                for i in range(start, stop):
                    copies[offset + i] = values[i]
            backward = both_ways and runs_backward(seed, number, first_copy + copy)
            for warp in range(n_warps):
                key = stream_key(seed, number, first_copy + copy, warp)
                draw(moves, picks, zero, uint64(N_KNOTS), key, zero, one, quantiles, scale)
                _move_knots(moves, backward)
                at = warp * channel_stride + first * stride
                read, write = uint64(origin + at), uint64(offset + start + at)
                if whole_segments:
                    _move_segments(readable, read, copies, write, strides, last - first, moves)
                else:
                    _warp(readable, read, copies, write, strides, last - first, moves, ordinary)
            if not ordinary:
                for i in range(start, stop):
                    if np.isnan(values[i]):
                        copies[offset + i] = np.nan
    return True


@inlined
def _move_knots(moves: np.ndarray, backward: bool) -> None:
    """Replace each knot's lambda with the distance that the knot moves, in segments.

    This is the recursion on the knots' times 0, 1, 2, ..., less those times.
    """
    moves[N_SEGMENTS if backward else 0] = 0.0
    for k in range(1, N_KNOTS):
        if backward:
            moves[N_SEGMENTS - k] *= moves[N_KNOTS - k] + 1.0
        else:
            moves[k] *= moves[k - 1] - 1.0


@inlined
def _segment_end(k: int, last: int) -> int:
    """Return the first step at or after knot ``k + 1``."""
    return ((k + 1) * last + N_SEGMENTS - 1) // N_SEGMENTS


@inlined
def _warp(
    values: np.ndarray,
    read: Any,
    copies: np.ndarray,
    write: Any,
    strides: tuple[Any, Any, Any],
    last: int,
    moves: np.ndarray,
    ordinary: bool,
) -> None:
    """Write steps 0 to ``last``, each interpolated at its warped time.

    ``strides`` is those of a step and of a channel, and then the number of channels to write.
    """
    stride, channel_stride, n_channels = strides
    width, begin = last / N_SEGMENTS, 0
    top = last - 1  # the last step that has a neighbour after it
    for k in range(N_SEGMENTS):
        # Within a segment, step t is read at the time origin + pace * t.
        slope = moves[k + 1] - moves[k]
        origin, pace = (moves[k] - k * slope) * width, 1.0 + slope
        end = _segment_end(k, last)
        if JIT and ordinary and stride == 1 and end - begin >= STEPS and last < 2**31:
            read_steps(
                values,
                copies,
                read,
                write,
                begin,
                end,
                origin,
                pace,
                top,
                channel_stride,
                n_channels,
            )
        elif ordinary:
            for step in range(begin, end):
                time = origin + pace * step
                below = min(int(time), top)
                at, to = read + uint64(below) * stride, write + uint64(step) * stride
                for _ in range(n_channels):
                    low, high = np.float64(values[at]), np.float64(values[at + stride])
                    copies[to] = low + (time - below) * (high - low)
                    at, to = at + channel_stride, to + channel_stride
        else:
            for step in range(begin, end):
                _read_carefully(
                    values, read, copies, write, strides, last, step, origin + pace * step
                )
        begin = end
    _read_carefully(
        values, read, copies, write, strides, last, last, last + moves[N_SEGMENTS] * width
    )


@inlined
def _read_carefully(
    values: np.ndarray,
    read: Any,
    copies: np.ndarray,
    write: Any,
    strides: tuple[Any, Any, Any],
    last: int,
    step: int,
    time: float,
) -> None:
    """Write one step, even if ``time`` is at the very end or the values are huge."""
    stride, channel_stride, n_channels = strides
    time = min(max(time, 0.0), last)
    below = uint64(time)
    weight = time - below
    at, to = read + below * stride, write + uint64(step) * stride
    for _ in range(n_channels):
        low = np.float64(values[at])
        copies[to] = (
            between(low, np.float64(values[at + stride]), weight) if weight > 0 else low
        )
        at, to = at + channel_stride, to + channel_stride


@inlined
def _move_segments(
    values: np.ndarray,
    read: Any,
    copies: np.ndarray,
    write: Any,
    strides: tuple[Any, Any, Any],
    last: int,
    moves: np.ndarray,
) -> None:
    """Write steps 0 to ``last``. Each segment moves by the mean of the moves of its knots."""
    stride, channel_stride, n_channels = strides
    width, begin = last / N_SEGMENTS, 0
    for k in range(N_SEGMENTS):
        end = _segment_end(k, last) if k < N_SEGMENTS - 1 else last + 1
        move = int(np.floor((moves[k] + moves[k + 1]) * width / 2 + 0.5))
        move = min(max(move, -begin), last + 1 - end)  # a segment cannot leave the series
        at, to = read + uint64(begin + move) * stride, write + uint64(begin) * stride
        n_steps = uint64(end - begin)
        for _ in range(n_channels):
            if stride == 1:
                move_values(copies, values, to, at, n_steps)
            else:
                for step in range(n_steps):
                    copies[to + uint64(step) * stride] = values[at + uint64(step) * stride]
            at, to = at + channel_stride, to + channel_stride
        begin = end
