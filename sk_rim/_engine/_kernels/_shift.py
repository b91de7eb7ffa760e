"""The circular shift: all channels of a copy are rolled along time by one random amount.

The kernel of time warping shifts its copies as it writes them. Any other copies are shifted
here, after they are written.
"""

from typing import Any

import numpy as np

from sk_rim._engine._definition._changes import SHIFT_STREAM
from sk_rim._engine._kernels._buffers import layout, observed_span
from sk_rim._engine._kernels._compile import compiled, inlined
from sk_rim._engine._kernels._hashing import Settings, stream_key, uniform
from sk_rim._engine._kernels._simd._llvm import move_values
from sk_rim._engine._panel import Output, Source


@inlined
def draw_distance(seed: Any, series: int, copy: int, shift: float, n_steps: int) -> int:
    """Return by how many steps a copy is rolled: up to ``shift * n_steps``, either way."""
    most = int(shift * n_steps)
    if most == 0:
        return 0
    key = stream_key(seed ^ np.uint64(SHIFT_STREAM), series, copy, 0)
    return int(uniform(key, 0) * (2 * most + 1)) - most


@compiled
def shift_copies(source: Source, output: Output, draws: Settings) -> None:
    """Roll copies that are already written.

    Gaps move along with the values. Padding stays where it is.
    """
    copies, copy_stride, first_copy, n_copies, _ = output
    spare = np.empty(0, copies.dtype)
    for series in range(source.ids.size):
        start, _, stride, channel_stride = layout(source, series)
        number = source.ids[series]
        first, last = observed_span(source, series)
        n_steps = last - first + 1
        most = int(draws.shift * n_steps)
        if spare.size < most * stride:
            spare = np.empty(most * stride, copies.dtype)
        # With the channels last, the steps of all channels are one run of values.
        n_runs = 1 if source.channels_last else source.n_channels
        for copy in range(n_copies):
            distance = draw_distance(
                draws.seed, number, first_copy + copy, draws.shift, n_steps
            )
            for run in range(n_runs):
                at = copy * copy_stride + start + run * channel_stride + first * stride
                _roll(copies, at, n_steps * stride, distance * stride, spare)


@inlined
def _roll(values: np.ndarray, at: int, size: int, distance: int, spare: np.ndarray) -> None:
    """Do ``np.roll`` in place, with ``spare`` to hold the values that wrap around."""
    n_wrapped = abs(distance)
    n_others = size - n_wrapped
    if distance > 0:
        move_values(spare, values, 0, at + n_others, n_wrapped)
        move_values(values, values, at + n_wrapped, at, n_others)
        move_values(values, spare, at, 0, n_wrapped)
    elif distance < 0:
        move_values(spare, values, 0, at, n_wrapped)
        move_values(values, values, at, at + n_wrapped, n_others)
        move_values(values, spare, at + n_others, 0, n_wrapped)
