"""The compiled loop that applies ROCKET's kernels.

sktime's loop takes one number at a time, and checks the bounds of each. Ours puts one series in
each lane of a vector, with zeros before and after it. One multiply-add then applies a weight of
a kernel to all of those series. Unlike the loops that make copies, this one may fuse the
multiplication and the addition, as sktime's does.
"""

from functools import partial
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils

from sk_rim._engine._kernels._compile import JIT, compiled
from sk_rim._engine._kernels._simd._llvm import broadcast, intrinsic, pointers

LANES = 32
_FLOATS = ir.VectorType(ir.FloatType(), LANES)


def _slider(counts_twice: bool) -> Any:
    """Return the function that slides one kernel along ``LANES`` series.

    A tap is one weight of the kernel. Output ``t`` is ``bias`` plus the sum, over the taps, of
    ``weights[tap] * block[offsets[tap] + t]``. ``pooled[0]`` gets each lane's count of positive
    outputs. ``pooled[1]`` gets its largest output or, if it ``counts_twice``, its count of
    outputs above ``level``.
    """

    def by_numpy(
        block: Any,
        offsets: Any,
        weights: Any,
        pooled: Any,
        n_taps: Any,
        n_outputs: Any,
        bias: Any,
        level: Any,
    ) -> None:
        outputs = bias + sum(
            weights[tap] * block[offsets[tap] :][:n_outputs] for tap in range(n_taps)
        )
        pooled[0] = np.sum(outputs > 0, axis=0)
        pooled[1] = np.sum(outputs > level, axis=0) if counts_twice else outputs.max(axis=0)

    def slide(
        typing_context: Any,
        block: Any,
        offsets: Any,
        weights: Any,
        pooled: Any,
        n_taps: Any,
        n_outputs: Any,
        bias: Any,
        level: Any,
    ) -> Any:
        signature = types.void(
            block, offsets, weights, pooled, types.intp, types.intp, bias, bias
        )
        return signature, partial(_emit, counts_twice)

    return intrinsic(slide) if JIT else by_numpy


def _emit(
    counts_twice: bool, context: Any, builder: Any, signature: Any, arguments: Any
) -> Any:
    """Write the LLVM instructions that slide a kernel."""
    block, offsets, weights, pooled = pointers(context, builder, signature, arguments, 4)
    n_taps, n_outputs, bias, level = arguments[4:]
    rows, pooled = (builder.bitcast(data, _FLOATS.as_pointer()) for data in (block, pooled))

    zeros, ones, lowest = (_FLOATS([value] * LANES) for value in (0.0, 1.0, -np.inf))
    starts = zeros, zeros if counts_twice else lowest, zeros
    count, second, total = (cgutils.alloca_once_value(builder, x) for x in starts)

    def add_count(counter: Any, output: Any, threshold: Any) -> None:
        above = builder.select(builder.fcmp_ordered(">", output, threshold), ones, zeros)
        builder.store(builder.fadd(builder.load(counter), above), counter)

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
        output = builder.load(total)
        add_count(count, output, zeros)
        if counts_twice:
            add_count(second, output, broadcast(builder, level, LANES))
        else:
            best = builder.load(second)
            is_best = builder.fcmp_ordered(">", output, best)
            builder.store(builder.select(is_best, output, best), second)
    for row, result in enumerate((count, second)):
        builder.store(builder.load(result), cgutils.gep(builder, pooled, row), align=4)
    return context.get_dummy_value()


_count_and_peak, _count_twice = _slider(False), _slider(True)


def pool_convolutions(
    rows: np.ndarray,
    first_taps: np.ndarray,
    places: np.ndarray,
    weights: np.ndarray,
    n_outputs: np.ndarray,
    thresholds: np.ndarray,
) -> np.ndarray:
    """Return the features of ``RocketFeatures``' kernels for at most ``LANES`` rows."""
    size = rows.shape[1] * LANES
    space = np.zeros(size + LANES, np.float32)
    # Align the block in memory, so that each vector starts at a cache line.
    block = space[-space.ctypes.data // 4 % LANES :][:size].reshape(-1, LANES)
    block[:, : len(rows)] = rows.T
    pooled = np.empty((len(n_outputs), 2, LANES), np.float32)
    _pool(block, first_taps, places, weights, n_outputs, thresholds, pooled)
    return pooled.reshape(-1, LANES).T[: len(rows)]


@compiled
def _pool(
    block: np.ndarray,
    first_taps: np.ndarray,
    places: np.ndarray,
    weights: np.ndarray,
    n_outputs: np.ndarray,
    thresholds: np.ndarray,
    pooled: np.ndarray,
) -> None:
    for k in range(len(n_outputs)):
        first, count = first_taps[k], n_outputs[k]
        n_taps = first_taps[k + 1] - first
        bias, level = -thresholds[k, 0], thresholds[k, 1] - thresholds[k, 0]
        counts_twice = level == level  # NaN asks for the maximum.
        if counts_twice:
            _count_twice(
                block, places[first:], weights[first:], pooled[k], n_taps, count, bias, level
            )
        else:
            _count_and_peak(
                block, places[first:], weights[first:], pooled[k], n_taps, count, bias, level
            )
        for row in range(1 + counts_twice):
            for lane in range(LANES):
                pooled[k, row, lane] /= np.float32(count)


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
        own, bias = weights[first_weight:], biases[k]
        _count_and_peak(block, offsets, own, pooled[k], n_taps, n_outputs, bias, bias)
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
