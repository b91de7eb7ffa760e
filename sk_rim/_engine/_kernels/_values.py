"""The kernels for the paper's recursion on the values.

Each step depends on the one before, so one series alone leaves most of a processor idle. So
random copies advance eight runs side by side, each in a lane of its own. A run is one channel
of one copy. With ``on="seasons"`` it is one position in the season, such as every January.
"""

import numpy as np
from numpy import uint64

from sk_rim._engine._kernels._compile import JIT, compiled, inlined
from sk_rim._engine._kernels._hashing import Settings, draw, runs_backward, state_at, stream_key
from sk_rim._engine._kernels._simd._recursion import (
    LANES,
    advance_squares,
    draw_and_advance_squares,
)
from sk_rim._engine._panel import Output, Source

# The lanes advance by at most this many steps at a time, so that their lambdas stay in cache.
_TILE = 256


@compiled
def write_copies(source: Source, output: Output, draws: Settings) -> bool:
    """Draw lambdas and run the recursion in one pass. Return False at an infinity."""
    finite = True
    for backward in range(1 + draws.both_ways):
        finite = finite and _write_one_way(source, output, draws, backward == 1)
    return finite


@compiled
def _write_one_way(source: Source, output: Output, draws: Settings, backward: bool) -> bool:
    """Write those of the copies that run in this direction."""
    values, bounds, series_ids, n_channels, channels_last, first_step = source
    copies, copy_stride, first_copy, n_copies, state = output
    seed, quantiles, scale, share_channels, both_ways, period, _, _ = draws
    lam, picks = np.empty(LANES * _TILE), np.empty(_TILE, np.uint16)
    # For each lane:
    read = np.zeros(LANES, uint64)  # where its next step is in values
    write = np.zeros(LANES, uint64)  # where that step goes in copies
    step = np.zeros(LANES, uint64)  # the number of that step
    left = np.zeros(LANES, uint64)  # how many steps its run has left
    key = np.zeros(LANES, uint64)  # the stream that it draws from
    generators = np.zeros(LANES, uint64)  # that stream's position at the next step
    drawn = np.zeros(LANES, uint64)  # where its lambdas are in lam
    slot = np.zeros(LANES, np.int64)  # its place in state
    last = np.empty(LANES)  # the copy's last value before this tile
    reached = np.empty(LANES)  # the copy's last value within this tile

    spacing = n_channels if channels_last else 1
    # Unsigned numbers index faster, and wrap around to go backward.
    pace = uint64(np.int64(-period if backward else period))
    stride = pace * uint64(spacing)
    adjacent = JIT and stride == 1
    # Lambdas that several channels share are drawn once, into memory, and not in each lane.
    draws_in_lanes = quantiles.size == 0 and (n_channels == 1 or not share_channels)
    series = copy = phase = channel = started = leader = 0

    while True:
        # Give each idle lane the next run, and find how many steps all busy lanes can take.
        count, busy = uint64(_TILE), 0
        for lane in range(LANES):
            while left[lane] == 0 and series < series_ids.size:
                number, size = series_ids[series], bounds[series + 1] - bounds[series]
                # On short series, even one needless division costs measurable time.
                length = size if n_channels == 1 else size // n_channels
                if not both_ways or runs_backward(seed, number, first_copy + copy) == backward:
                    n_steps = length if period == 1 else (length - phase + period - 1) // period
                    first = phase + (n_steps - 1) * period if backward else phase
                    start = bounds[series] + channel * (1 if channels_last else length)
                    start += first * spacing
                    read[lane], write[lane] = start, start + copy * copy_stride
                    left[lane], step[lane], slot[lane] = n_steps, first_step + first, started
                    last[lane] = state[started] if state.size else np.nan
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

        # Draw the lambdas of those steps, but skip any that the vector loop draws itself.
        n_squares = count // uint64(LANES) if adjacent and busy > 1 else uint64(0)
        skip = n_squares * uint64(LANES) if draws_in_lanes else uint64(0)
        for lane in range(LANES):
            if left[lane] == 0:
                continue
            same_draws = (
                lane > 0 and key[lane] == key[lane - 1] and step[lane] == step[lane - 1]
            )
            if same_draws and left[lane - 1]:
                drawn[lane] = drawn[lane - 1]
            else:
                drawn[lane] = at = uint64(lane * _TILE)
                if skip < count:
                    rest, onward = count - skip, step[lane] + skip
                    draw(lam, picks, at + skip, rest, key[lane], onward, pace, quantiles, scale)
            generators[lane] = state_at(key[lane], step[lane])
            reached[lane] = values[read[lane]] if np.isnan(last[lane]) else last[lane]

        # Advance all lanes, with no checks. A NaN or an infinity will show in ``reached``.
        if busy > 1:
            for lane in range(LANES):
                if left[lane] == 0:  # an idle lane repeats the work of a busy one
                    read[lane], write[lane] = read[leader], write[leader]
                    drawn[lane], reached[lane] = drawn[leader], reached[leader]
                    generators[lane] = generators[leader]
            if skip:
                draw_and_advance_squares(
                    values, read, copies, write, reached, generators, scale, n_squares
                )
            elif n_squares:
                advance_squares(values, read, copies, write, reached, lam, drawn, n_squares)
            for done in range(n_squares * uint64(LANES), count):
                i = uint64(done)
                for lane in range(LANES):
                    value = np.float64(values[read[lane] + i * stride])
                    reached[lane] = value = blend(value, reached[lane], lam[drawn[lane] + i])
                    copies[write[lane] + i * stride] = value

        # Take the steps again, with care, in a lane that met one of those or that runs alone.
        for lane in range(LANES):
            if left[lane] == 0:
                continue
            previous = reached[lane]
            if busy == 1 or not np.isfinite(previous):
                previous, at = last[lane], drawn[lane]
                draw(lam, picks, at, skip, key[lane], step[lane], pace, quantiles, scale)
                for done in range(count):
                    i = uint64(done)
                    value = np.float64(values[read[lane] + i * stride])
                    if np.isinf(value):
                        return False
                    if not np.isnan(value):
                        value = previous = careful_blend(value, previous, lam[at + i])
                    copies[write[lane] + i * stride] = value
            last[lane] = previous
            read[lane] += count * stride
            write[lane] += count * stride
            step[lane] += count * pace
            left[lane] -= count
            if state.size:
                state[slot[lane]] = previous


@compiled
def apply_lambdas(X: np.ndarray, lam: np.ndarray, copies: np.ndarray) -> bool:
    """Run the recursion with given lambdas, on 3-D arrays. Return False at an infinity."""
    for series in range(X.shape[0]):
        for channel in range(X.shape[1]):
            previous = np.nan
            for t in range(X.shape[2]):
                value = np.float64(X[series, channel, t])
                if np.isinf(value):
                    return False
                if not np.isnan(value):
                    value = previous = careful_blend(value, previous, lam[series, channel, t])
                copies[series, channel, t] = value
    return True


@inlined
def blend(value: float, previous: float, lam: float) -> float:
    """Return ``(1 - lam) * value + lam * previous``, so that a constant stays exact."""
    return value + lam * (previous - value)


@inlined
def careful_blend(value: float, previous: float, lam: float) -> float:
    """Blend, also in the three cases where ``blend`` alone goes wrong."""
    if np.isnan(previous):  # the first value has nothing to blend with
        return value
    if lam == 1.0:  # rounding could miss the previous value
        return previous
    if np.isinf(previous - value):  # the difference of two huge values overflows
        return (1.0 - lam) * value + lam * previous
    return blend(value, previous, lam)
