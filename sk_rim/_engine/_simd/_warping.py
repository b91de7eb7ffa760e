"""The inner loop of time warping, in vector instructions.

A compiler leaves this loop scalar, because each step loads from a place of its own. It rounds
exactly as the scalar one in ``_time_warp._warp`` does.
"""

from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils

from sk_rim._engine._simd._llvm import broadcast, intrinsic, pointers, shuffle

STEPS = 4

_DOUBLES = ir.VectorType(ir.DoubleType(), STEPS)
_INDICES = ir.VectorType(ir.IntType(32), STEPS)


@intrinsic
def read_steps(
    typing_context: Any,
    values: Any,
    copies: Any,
    read: Any,
    write: Any,
    begin: Any,
    end: Any,
    origin: Any,
    pace: Any,
    top: Any,
    channel_stride: Any,
    n_channels: Any,
) -> Any:
    """Write the steps from ``begin`` to before ``end``, of which there are at least ``STEPS``.

    Step ``t`` is the series at the time ``origin + pace * t``, on the line through two
    neighbouring steps. The first of those is at most step ``top``. The first channel starts at
    ``values[read]`` and ``copies[write]``.
    """
    places, times = [types.intp] * 4, [types.float64] * 2
    return types.void(
        values, copies, *places, *times, types.int32, types.intp, types.intp
    ), _emit


def _emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    values, copies = pointers(context, builder, signature, arguments, 2)
    read, write, begin, end = arguments[2:6]
    origin, pace, top = (broadcast(builder, value, STEPS) for value in arguments[6:9])
    channel_stride, n_channels = arguments[9:]
    number = context.get_data_type(signature.args[0].dtype)
    pair, stored = ir.VectorType(number, 2), ir.VectorType(number, STEPS)

    def write_vector(step: Any, channels: Any) -> None:
        steps = broadcast(builder, builder.trunc(step, _INDICES.element), STEPS)
        steps = builder.sitofp(builder.add(steps, _INDICES(list(range(STEPS)))), _DOUBLES)
        times = builder.fadd(origin, builder.fmul(pace, steps))
        below = builder.fptosi(times, _INDICES)
        below = builder.select(builder.icmp_signed("<", below, top), below, top)
        weights = builder.fsub(times, builder.sitofp(below, _DOUBLES))
        places = [
            builder.zext(builder.extract_element(below, _INDICES.element(lane)), read.type)
            for lane in range(STEPS)
        ]
        with cgutils.for_range(builder, channels) as channel:
            offset = builder.mul(channel.index, channel_stride)
            series = builder.gep(values, [builder.add(read, offset)])
            # One load brings both neighbours of a time.
            pairs = [
                builder.load(
                    builder.bitcast(builder.gep(series, [at]), pair.as_pointer()), align=1
                )
                for at in places
            ]
            halves = [shuffle(builder, pairs[i], pairs[i + 2], [0, 1, 2, 3]) for i in (0, 1)]
            low = builder.fpext(shuffle(builder, *halves, [0, 4, 2, 6]), _DOUBLES)
            high = builder.fpext(shuffle(builder, *halves, [1, 5, 3, 7]), _DOUBLES)
            result = builder.fadd(low, builder.fmul(weights, builder.fsub(high, low)))
            place = builder.gep(copies, [builder.add(builder.add(write, offset), step)])
            place = builder.bitcast(place, stored.as_pointer())
            builder.store(builder.fptrunc(result, stored), place, align=1)

    def write_all(channels: Any) -> None:
        # The last vector overlaps the one before it, so that it ends with the segment.
        final = builder.sub(end, end.type(STEPS))
        with cgutils.for_range_slice(builder, begin, final, end.type(STEPS)) as (step, _):
            write_vector(step, channels)
        write_vector(final, channels)

    # One channel gets code of its own, without the loop over channels.
    one = n_channels.type(1)
    with builder.if_else(builder.icmp_signed("==", n_channels, one)) as (single, several):
        with single:
            write_all(one)
        with several:
            write_all(n_channels)
    return context.get_dummy_value()
