"""The recursion on the values, from step to step or from season to season."""

import numpy as np
from numpy import uint64

from sk_rim._engine._buffers import Source, Target
from sk_rim._engine._compile import JIT, compiled, inlined
from sk_rim._engine._draws import Draws, draw, runs_backward, state_at, stream_key
from sk_rim._engine._simd._recursion import LANES, advance_squares, draw_and_advance_squares

# One step must wait for the last, so several series advance side by side, a tile
# of steps at a time; the tile's draws stay in the first-level cache.
_TILE = 256


@inlined
def _blend(value: float, previous: float, lam: float) -> float:
    # This form leaves a constant series exactly constant.
    return value + lam * (previous - value)


@inlined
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
def write_copies(given: Source, wanted: Target, draws: Draws) -> bool:
    """Draw and interpolate in one pass; return False at an infinity."""
    finite = True
    for backward in range(1 + draws.both_ways):
        finite = finite and _write_one_way(given, wanted, draws, backward == 1)
    return finite


@compiled
def _write_one_way(given: Source, wanted: Target, draws: Draws, backward: bool) -> bool:
    """Write the copies that run this way. A lane takes one channel at one phase of a season."""
    source, bounds, series_ids, n_channels, channels_last, first_step = given
    target, copy_stride, first_copy, n_copies, carry = wanted
    seed, quantiles, scale, share_channels, both_ways, period, _ = draws
    lam, picks = np.empty(LANES * _TILE), np.empty(_TILE, np.uint16)
    read, write = np.zeros(LANES, uint64), np.zeros(LANES, uint64)
    left, step = np.zeros(LANES, uint64), np.zeros(LANES, uint64)
    key, slot = np.zeros(LANES, uint64), np.zeros(LANES, np.int64)
    last, reached, drawn = np.empty(LANES), np.empty(LANES), np.zeros(LANES, uint64)
    spacing = n_channels if channels_last else 1
    # Unsigned numbers index faster, and wrap around to go backward.
    pace = uint64(np.int64(-period if backward else period))
    stride = pace * uint64(spacing)
    adjacent = JIT and stride == 1
    # Channels that share their lambdas draw them once, into memory.
    draws_in_lanes = quantiles.size == 0 and (n_channels == 1 or not share_channels)
    states = np.zeros(LANES, uint64)
    series = copy = phase = channel = started = leader = 0

    while True:
        count, busy = uint64(_TILE), 0
        for lane in range(LANES):
            while left[lane] == 0 and series < series_ids.size:
                number, size = series_ids[series], bounds[series + 1] - bounds[series]
                # Divisions are slow enough to show on short series.
                length = size if n_channels == 1 else size // n_channels
                if not both_ways or runs_backward(seed, number, first_copy + copy) == backward:
                    n_steps = length if period == 1 else (length - phase + period - 1) // period
                    first = phase + (n_steps - 1) * period if backward else phase
                    start = bounds[series] + channel * (1 if channels_last else length)
                    start += first * spacing
                    read[lane], write[lane] = start, start + copy * copy_stride
                    left[lane], step[lane], slot[lane] = n_steps, first_step + first, started
                    last[lane] = carry[started] if carry.size else np.nan
                    stream = 0 if share_channels else channel
                    key[lane] = stream_key(seed, number, first_copy + copy, stream)
                started, channel = started + 1, channel + 1
                if channel == n_channels:
                    channel, phase = 0, phase + 1
                if phase == min(period, length):
                    phase, copy = 0, copy + 1
                if copy == n_copies:
                    copy, series = 0, series + 1
            if left[lane]:
                count, busy, leader = min(count, left[lane]), busy + 1, lane
        if busy == 0:
            return True

        n_squares = count // uint64(LANES) if adjacent and busy > 1 else uint64(0)
        skip = n_squares * uint64(LANES) if draws_in_lanes else uint64(0)
        for lane in range(LANES):
            if left[lane] == 0:
                continue
            twin = lane > 0 and key[lane] == key[lane - 1] and step[lane] == step[lane - 1]
            if twin and left[lane - 1]:
                drawn[lane] = drawn[lane - 1]
            else:
                drawn[lane] = at = uint64(lane * _TILE)
                if skip < count:
                    rest, onward = count - skip, step[lane] + skip
                    draw(lam, picks, at + skip, rest, key[lane], onward, pace, quantiles, scale)
            states[lane] = state_at(key[lane], step[lane])
            reached[lane] = source[read[lane]] if np.isnan(last[lane]) else last[lane]

        # The fast path checks nothing; a NaN or an infinity poisons ``reached``.
        if busy > 1:
            for lane in range(LANES):
                if left[lane] == 0:  # an idle lane shadows a busy one, and writes the same
                    read[lane], write[lane] = read[leader], write[leader]
                    drawn[lane], reached[lane] = drawn[leader], reached[leader]
                    states[lane] = states[leader]
            if skip:
                draw_and_advance_squares(
                    source, read, target, write, reached, states, scale, n_squares
                )
            elif n_squares:
                advance_squares(source, read, target, write, reached, lam, drawn, n_squares)
            for done in range(n_squares * uint64(LANES), count):
                i = uint64(done)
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
                draw(lam, picks, at, skip, key[lane], step[lane], pace, quantiles, scale)
                for done in range(count):
                    i = uint64(done)
                    value = np.float64(source[read[lane] + i * stride])
                    if np.isinf(value):
                        return False
                    if not np.isnan(value):
                        value = previous = _careful_step(value, previous, lam[at + i])
                    target[write[lane] + i * stride] = value
            last[lane] = previous
            read[lane] += count * stride
            write[lane] += count * stride
            step[lane] += count * pace
            left[lane] -= count
            if carry.size:
                carry[slot[lane]] = previous
