"""The kernel for time warping and for segments."""

from typing import TypeAlias

import numpy as np
from numpy import uint64

from sk_rim._engine._definition._method import N_KNOTS, N_SEGMENTS
from sk_rim._engine._kernels._buffers import between, fill_gaps, layout, observed_span
from sk_rim._engine._kernels._compile import JIT, compiled, inlined
from sk_rim._engine._kernels._hashing import Settings, draw, runs_backward, stream_key
from sk_rim._engine._kernels._shift import draw_distance
from sk_rim._engine._kernels._simd._llvm import prefetch
from sk_rim._engine._kernels._simd._warping import (
    COPIED_STEPS,
    STEPS,
    copy_steps,
    place_steps,
    read_steps,
)
from sk_rim._engine._panel import Output, Source

# The times of this many steps are computed at once, and then used for every channel.
_TILE = 512
# In a series this short, a segment does not fill a vector.
_SHORT = STEPS * N_SEGMENTS
# Up to this many values of the next series' copy are fetched into the cache ahead of time.
_PREFETCHED = 2048
# Below this, the difference of two values cannot overflow.
_SAFE_LIMIT = np.finfo(np.float64).max / 2

#: The array to read and where its first channel starts, then the same for the copy.
_Places: TypeAlias = tuple[np.ndarray, int, np.ndarray, int]
#: The strides of a step and of a channel, and the number of channels that move together.
_Strides: TypeAlias = tuple[int, int, int]


@compiled
def write_copies(source: Source, output: Output, draws: Settings) -> bool:
    """Write warped copies of whole series. Return False at an infinity.

    Padding is not warped. A gap stays where it is. It is filled while the series is read,
    so that all channels can move alike. The copies are written where ``draws.shift`` puts them,
    which saves a second pass over them.
    """
    values, bounds, series_ids, n_channels, _, _ = source
    copies, copy_stride, first_copy, n_copies, _ = output
    seed, quantiles, scale, share_channels, both_ways, _, whole_segments, shift = draws
    moves, picks = np.empty(N_KNOTS), np.empty(N_KNOTS, np.uint16)
    below, weights = np.empty(_TILE + STEPS, np.uint32), np.empty(_TILE + STEPS)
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
        if not ordinary:
            first, last = observed_span(source, series)
        n_steps = last - first + 1

        readable, origin = values, start
        if not ordinary:
            filled = values[start:stop].copy()
            for value in filled:
                if np.isinf(value):
                    return False
            for channel in range(n_channels):
                at = channel * channel_stride + first * stride
                fill_gaps(filled, at, stride, n_steps, whole_segments)
            readable, origin = filled, 0

        strides = (stride, channel_stride, n_together)
        for copy in range(n_copies):
            offset = copy * copy_stride
            # The writes jump between channels, so the processor cannot foresee them.
            if JIT and n_channels > 1:
                prefetch(copies, offset + stop, min(stop - start, _PREFETCHED))
            if n_steps < length:  # copy the padding
                for i in range(start, stop):
                    copies[offset + i] = values[i]
            backward = both_ways and runs_backward(seed, number, first_copy + copy)
            distance = draw_distance(seed, number, first_copy + copy, shift, n_steps)
            distance += n_steps if distance < 0 else 0
            # The steps before this one move on by the distance. The others wrap around.
            wrap = n_steps - distance
            for warp in range(n_warps):
                key = stream_key(seed, number, first_copy + copy, warp)
                draw(moves, picks, zero, uint64(N_KNOTS), key, zero, one, quantiles, scale)
                _move_knots(moves, backward)
                at = warp * channel_stride + first * stride
                for part in range(2 if distance else 1):
                    steps = (wrap, n_steps) if part else (0, wrap)
                    write = offset + start + at + (-wrap if part else distance) * stride
                    places = (readable, origin + at, copies, write)
                    if whole_segments:
                        _move_segments(places, strides, steps, n_steps - 1, moves)
                        continue
                    # Only the careful loop can write the last step, which has no neighbour.
                    end = min(steps[1], n_steps - 1) if ordinary else steps[0]
                    quick, rest = (steps[0], end), (end, steps[1])
                    if (
                        JIT
                        and stride == 1
                        and end - steps[0] >= STEPS
                        and _SHORT < n_steps < 2**31
                    ):
                        _warp_in_vectors(
                            places, strides, quick, n_steps - 1, moves, below, weights
                        )
                    else:
                        _warp(places, strides, quick, n_steps - 1, moves)
                    _warp_carefully(places, strides, rest, n_steps - 1, moves)
            for channel in range(0 if ordinary else n_channels):  # put the gaps back
                at = start + channel * channel_stride + first * stride
                for step in range(n_steps):
                    if np.isnan(values[at + step * stride]):
                        copies[offset + at + (step + distance) % n_steps * stride] = np.nan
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
def _line(moves: np.ndarray, k: int, last: int) -> tuple[float, float]:
    """Return ``origin`` and ``pace``: step t of segment k is read at ``origin + pace * t``."""
    slope = moves[k + 1] - moves[k]
    return (moves[k] - k * slope) * (last / N_SEGMENTS), 1.0 + slope


@inlined
def _warp(
    places: _Places, strides: _Strides, steps: tuple[int, int], last: int, moves: np.ndarray
) -> None:
    """Write ``range(*steps)``, each at its warped time. The series ends at step ``last``."""
    values, read, copies, write = places
    stride, channel_stride, n_channels = strides
    for channel in range(n_channels):
        at, to = read + channel * channel_stride, write + channel * channel_stride
        begin = steps[0]
        for k in range(N_SEGMENTS):
            origin, pace = _line(moves, k, last)
            end = min(_segment_end(k, last), steps[1])
            for step in range(begin, end):
                time = origin + pace * step
                below = min(int(time), last - 1)
                low = np.float64(values[uint64(at + below * stride)])
                high = np.float64(values[uint64(at + (below + 1) * stride)])
                copies[uint64(to + step * stride)] = low + (time - below) * (high - low)
            begin = max(begin, end)


@inlined
def _warp_in_vectors(
    places: _Places,
    strides: _Strides,
    steps: tuple[int, int],
    last: int,
    moves: np.ndarray,
    below: np.ndarray,
    weights: np.ndarray,
) -> None:
    """Do as ``_warp`` does, for at least ``STEPS`` adjacent steps.

    Each time is split once, into ``below`` and ``weights``, and then serves every channel.
    """
    values, read, copies, write = places
    _, channel_stride, n_channels = strides
    for tile in range(steps[0], steps[1], _TILE):
        first = min(tile, steps[1] - STEPS)  # the last tile must fill a vector too
        begin, stop = first, min(first + _TILE, steps[1])
        for k in range(N_SEGMENTS):
            end = min(_segment_end(k, last), stop)
            if begin < end:
                origin, pace = _line(moves, k, last)
                place_steps(below, weights, begin - first, begin, end, origin, pace, last - 1)
                begin = end
        for channel in range(n_channels):
            at, to = read + channel * channel_stride, write + channel * channel_stride
            read_steps(values, copies, below, weights, at, to + first, stop - first)


@inlined
def _warp_carefully(
    places: _Places,
    strides: _Strides,
    steps: tuple[int, int],
    last: int,
    moves: np.ndarray,
) -> None:
    """Do as ``_warp`` does, also at the last step, or beside gaps or huge values."""
    values, read, copies, write = places
    stride, channel_stride, n_channels = strides
    for step in range(steps[0], steps[1]):
        if step < last:
            origin, pace = _line(moves, step * N_SEGMENTS // last, last)
            time = origin + pace * step
        else:
            time = last + moves[N_SEGMENTS] * (last / N_SEGMENTS)
        time = min(max(time, 0.0), last)
        weight = time - int(time)
        at, to = read + int(time) * stride, write + step * stride
        for _ in range(n_channels):
            value = np.float64(values[at])
            if weight > 0:
                value = between(value, np.float64(values[at + stride]), weight)
            copies[to] = value
            at, to = at + channel_stride, to + channel_stride


@inlined
def _move_segments(
    places: _Places, strides: _Strides, steps: tuple[int, int], last: int, moves: np.ndarray
) -> None:
    """Write ``range(*steps)``. Each segment moves by the mean of the moves of its two knots."""
    values, read, copies, write = places
    stride, channel_stride, n_channels = strides
    width, end = last / N_SEGMENTS, 0
    for k in range(N_SEGMENTS):
        begin, end = end, _segment_end(k, last) if k < N_SEGMENTS - 1 else last + 1
        first = max(begin, steps[0])
        n_steps = min(end, steps[1]) - first
        if n_steps <= 0:
            continue
        move = int(np.floor((moves[k] + moves[k + 1]) * width / 2 + 0.5))
        move = min(max(move, -begin), last + 1 - end)  # a segment cannot leave the series
        at, to = read + (first + move) * stride, write + first * stride
        for _ in range(n_channels):
            if JIT and stride == 1 and n_steps >= COPIED_STEPS:
                copy_steps(values, copies, at, to, n_steps)
            else:
                for step in range(n_steps):
                    copies[uint64(to + step * stride)] = values[uint64(at + step * stride)]
            at, to = at + channel_stride, to + channel_stride
