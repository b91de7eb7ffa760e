"""The inner loop of magnitude and drift, in vector instructions.

A compiler may not vectorise a running product. This rounds exactly as the scalar loop does.
"""

from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils

from sk_rim._engine._simd._llvm import intrinsic, pointers, spread

WIDTH = 4

_DOUBLES = ir.VectorType(ir.DoubleType(), WIDTH)


@intrinsic
def scale_steps(
    typing_context: Any,
    target: Any,
    gains: Any,
    levels: Any,
    at: Any,
    n_vectors: Any,
    mean: Any,
    growth: Any,
    rise: Any,
) -> Any:
    """Turn ``WIDTH`` values at a time from ``target[at]`` into ``level + (x - mean) * gain``.

    After each vector, ``gains`` are multiplied by ``growth``, and ``levels`` gain ``rise``.
    """
    return types.void(target, gains, levels, at, n_vectors, mean, growth, rise), _emit


def _emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    target, *states = pointers(context, builder, signature, arguments, 3)
    at, n_vectors = arguments[3:5]
    mean, growth, rise = (spread(builder, value, WIDTH) for value in arguments[5:])
    stored = ir.VectorType(target.type.pointee, WIDTH)
    vectors = builder.bitcast(builder.gep(target, [at]), stored.as_pointer())
    states = [builder.bitcast(state, _DOUBLES.as_pointer()) for state in states]
    gain, level = (cgutils.alloca_once_value(builder, builder.load(s, align=1)) for s in states)
    with cgutils.for_range(builder, n_vectors) as loop:
        place = builder.gep(vectors, [loop.index])
        deviation = builder.fsub(builder.fpext(builder.load(place, align=1), _DOUBLES), mean)
        values = builder.fadd(builder.load(level), builder.fmul(deviation, builder.load(gain)))
        builder.store(builder.fptrunc(values, stored), place, align=1)
        builder.store(builder.fmul(builder.load(gain), growth), gain)
        builder.store(builder.fadd(builder.load(level), rise), level)
    for state, reached in zip(states, (gain, level), strict=True):
        builder.store(builder.load(reached), state, align=1)
    return context.get_dummy_value()
