"""The inner loop of magnitude and drift, in vector instructions.

A compiler may not vectorise a running product, as that changes its rounding. This loop rounds
exactly as the scalar one in ``_magnitude._scale_piece`` does.
"""

from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils

from sk_rim._engine._kernels._simd._llvm import broadcast, intrinsic, pointers

WIDTH = 4

_DOUBLES = ir.VectorType(ir.DoubleType(), WIDTH)


@intrinsic
def scale_steps(
    typing_context: Any,
    copies: Any,
    at: Any,
    n_steps: Any,
    mean: Any,
    gain: Any,
    ratio: Any,
    level: Any,
    rise: Any,
    fade: Any,
) -> Any:
    """Turn ``n_steps`` adjacent values from ``copies[at]`` into ``level + (x - mean) * gain``.

    At each step the gain is multiplied by ``ratio``, and the level goes up by ``rise``. If
    ``fade`` is not 0, the change is multiplied by ``min(x * fade, 1)`` and stops at zero.
    """
    return types.void(copies, types.intp, types.intp, *[types.float64] * 6), _emit


def _emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    (copies,) = pointers(context, builder, signature, arguments, 1)
    at, n_steps, mean, gain, ratio, level, rise, fade = arguments[1:]
    start, number = builder.gep(copies, [at]), copies.type.pointee
    stored = ir.VectorType(number, WIDTH)
    vectors = builder.bitcast(start, stored.as_pointer())
    n_vectors = builder.udiv(n_steps, n_steps.type(WIDTH))

    def each(value: Any) -> Any:
        return broadcast(builder, value, WIDTH)

    # Lane i takes the steps i, i + WIDTH, i + 2 * WIDTH and so on.
    first_gains = _DOUBLES(ir.Undefined)
    for lane in range(WIDTH):
        first_gains = builder.insert_element(first_gains, gain, ir.IntType(32)(lane))
        gain = builder.fmul(gain, ratio)
    lanes = _DOUBLES([float(lane) for lane in range(WIDTH)])
    first_levels = builder.fadd(each(level), builder.fmul(lanes, each(rise)))
    squared_ratio = builder.fmul(ratio, ratio)
    growth = each(builder.fmul(squared_ratio, squared_ratio))
    climb = each(builder.fmul(rise.type(WIDTH), rise))
    gains = cgutils.alloca_once_value(builder, first_gains)
    levels = cgutils.alloca_once_value(builder, first_levels)

    def scaled(values: Any, fades: bool) -> Any:
        values = builder.fpext(values, _DOUBLES)
        deviations = builder.fmul(builder.fsub(values, each(mean)), builder.load(gains))
        result = builder.fadd(builder.load(levels), deviations)
        if fades:
            zeros, ones = _DOUBLES([0.0] * WIDTH), _DOUBLES([1.0] * WIDTH)
            share = builder.fmul(values, each(fade))
            share = builder.select(builder.fcmp_ordered("<", ones, share), ones, share)
            result = builder.fadd(values, builder.fmul(builder.fsub(result, values), share))
            result = builder.select(builder.fcmp_ordered(">", zeros, result), zeros, result)
        return builder.fptrunc(result, stored)

    def scale_all(fades: bool) -> None:
        with cgutils.for_range(builder, n_vectors) as loop:
            place = builder.gep(vectors, [loop.index])
            builder.store(scaled(builder.load(place, align=1), fades), place, align=1)
            builder.store(builder.fmul(builder.load(gains), growth), gains)
            builder.store(builder.fadd(builder.load(levels), climb), levels)
        # Fewer than WIDTH steps are left. Compute each in all lanes, and keep its own lane.
        done = builder.mul(n_vectors, n_steps.type(WIDTH))
        for lane in range(WIDTH - 1):
            step = builder.add(done, n_steps.type(lane))
            with builder.if_then(builder.icmp_signed("<", step, n_steps)):
                place = builder.gep(start, [step])
                result = scaled(each(builder.load(place)), fades)
                builder.store(builder.extract_element(result, ir.IntType(32)(lane)), place)

    with builder.if_else(builder.fcmp_ordered("!=", fade, fade.type(0))) as (fading, plain):
        with fading:
            scale_all(fades=True)
        with plain:
            scale_all(fades=False)
    return context.get_dummy_value()
