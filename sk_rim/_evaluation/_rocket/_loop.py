"""The compiled loop that applies ROCKET's kernels.

sktime's loop takes one number at a time, and checks the bounds of each. Ours puts one series in
each lane of a vector, with zeros before and after it. One multiply-add then applies a weight of
a kernel to all of those series. Unlike the loops that make copies, this one may fuse the
multiplication and the addition, as sktime's does.
"""

from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils

from sk_rim._engine._kernels._compile import compiled
from sk_rim._engine._kernels._simd._llvm import broadcast, intrinsic, pointers

LANES = 32
_FLOATS = ir.VectorType(ir.FloatType(), LANES)


@intrinsic
def _slide(
    typing_context: Any,
    block: Any,
    offsets: Any,
    weights: Any,
    pooled: Any,
    n_taps: Any,
    n_outputs: Any,
    bias: Any,
) -> Any:
    """Write each lane's count of positive outputs, then its largest output, to ``pooled``.

    A tap is one weight of the kernel. Output ``t`` is ``bias`` plus the sum, over the taps, of
    ``weights[tap] * block[offsets[tap] + t]``.
    """
    return types.void(block, offsets, weights, pooled, types.intp, types.intp, bias), _emit


def _emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    """Write the LLVM instructions of ``_slide``."""
    block, offsets, weights, pooled = pointers(context, builder, signature, arguments, 4)
    n_taps, n_outputs, bias = arguments[4:]
    rows, pooled = (builder.bitcast(data, _FLOATS.as_pointer()) for data in (block, pooled))

    zeros, ones, lowest = (_FLOATS([value] * LANES) for value in (0.0, 1.0, -np.inf))
    count, peak, total = (cgutils.alloca_once_value(builder, x) for x in (zeros, lowest, zeros))
    with cgutils.for_range(builder, n_outputs) as step:
        builder.store(broadcast(builder, bias, LANES), total)
        here = builder.gep(rows, [step.index])
        with cgutils.for_range(builder, n_taps) as tap:
            offset, weight = (
                builder.load(builder.gep(x, [tap.index])) for x in (offsets, weights)
            )
            values = builder.load(builder.gep(here, [offset]), align=4)
            term = builder.fmul(broadcast(builder, weight, LANES), values, flags=["contract"])
            builder.store(builder.fadd(builder.load(total), term, flags=["contract"]), total)
        output, best = builder.load(total), builder.load(peak)
        positive = builder.select(builder.fcmp_ordered(">", output, zeros), ones, zeros)
        builder.store(builder.fadd(builder.load(count), positive), count)
        builder.store(
            builder.select(builder.fcmp_ordered(">", output, best), output, best), peak
        )
    for row, result in enumerate((count, peak)):
        builder.store(builder.load(result), cgutils.gep(builder, pooled, row), align=4)
    return context.get_dummy_value()


@compiled
def apply_kernels(X: np.ndarray, kernels: Any, features: np.ndarray) -> None:
    """Write the features of at most ``LANES`` series, given sktime's tuple of kernels."""
    weights, lengths, biases, dilations, paddings, n_channels, channels = kernels
    n_series, n_columns, n_steps = X.shape
    if n_series > LANES or features.shape != (n_series, 2 * len(lengths)):
        raise ValueError("features must have a row for each of at most LANES series.")
    if channels.max() >= n_columns:
        raise ValueError("X has fewer channels than ROCKET was fitted on.")
    padding = paddings.max()
    # The channels lie end to end, and neighbours share the zeros between them.
    pitch = n_steps + padding
    size = (n_columns * pitch + padding) * LANES
    space = np.zeros(size + LANES, np.float32)
    # Align the block in memory, so that each vector starts at a cache line.
    skip = np.intp(space.ctypes.data // np.uintp(4)) % LANES
    block = space[LANES - skip :][:size].reshape(-1, LANES)
    for series in range(n_series):
        for column in range(n_columns):
            for step in range(n_steps):
                block[padding + column * pitch + step, series] = X[series, column, step]

    offsets = np.empty(lengths.max() * n_channels.max(), np.intp)
    pooled = np.empty((len(lengths), 2, LANES), np.float32)
    first_weight = first_channel = 0
    for k in range(len(lengths)):
        n_taps = 0
        for used in range(first_channel, first_channel + n_channels[k]):
            for tap in range(lengths[k]):
                start = padding + channels[used] * pitch - paddings[k]
                offsets[n_taps] = start + tap * dilations[k]
                n_taps += 1
        n_outputs = n_steps + 2 * paddings[k] - (lengths[k] - 1) * dilations[k]
        if n_outputs < 1:
            raise ValueError("The series of X are shorter than ROCKET's kernels.")
        _slide(block, offsets, weights[first_weight:], pooled[k], n_taps, n_outputs, biases[k])
        for lane in range(LANES):
            pooled[k, 0, lane] /= np.float32(n_outputs)
        first_weight += n_taps
        first_channel += n_channels[k]

    columns = pooled.reshape(-1, LANES)
    # Transpose 128 features at a time, so that they stay in the cache.
    for first in range(0, len(columns), 128):
        for series in range(n_series):
            for column in range(first, min(first + 128, len(columns))):
                features[series, column] = columns[column, series]
