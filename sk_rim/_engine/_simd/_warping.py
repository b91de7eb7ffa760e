"""The inner loop of time warping, in vector instructions.

A compiler leaves it scalar, as each step loads from a place of its own. It rounds
exactly as the scalar loop does.
"""

from typing import Any

from llvmlite import ir
from numba import types

from sk_rim._engine._simd._llvm import intrinsic, pointers, shuffle, spread

STEPS = 4

_DOUBLES = ir.VectorType(ir.DoubleType(), STEPS)
_PLACES = ir.VectorType(ir.IntType(32), STEPS)


@intrinsic
def read_steps(
    typing_context: Any,
    source: Any,
    target: Any,
    read: Any,
    write: Any,
    step: Any,
    position: Any,
    origin: Any,
    pace: Any,
    top: Any,
) -> Any:
    """Write ``STEPS`` steps from ``target[write + step]``; ``position`` is ``step`` as a float.

    Step ``t`` is ``source[read:]`` at the time ``origin + pace * t``, on the line through
    two neighbours, the first of which is at most step ``top``.
    """
    return types.void(
        source, target, read, write, step, position, origin, pace, types.int32
    ), _emit


def _emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    source, target = pointers(context, builder, signature, arguments, 2)
    read, write, step = arguments[2:5]
    position, origin, pace, top = (spread(builder, value, STEPS) for value in arguments[5:])
    number = context.get_data_type(signature.args[0].dtype)

    position = builder.fadd(position, _DOUBLES([float(i) for i in range(STEPS)]))
    time = builder.fadd(origin, builder.fmul(pace, position))
    below = builder.fptosi(time, _PLACES)
    below = builder.select(builder.icmp_signed("<", below, top), below, top)
    pairs, series = [], builder.gep(source, [read])
    for lane in range(STEPS):
        place = builder.zext(builder.extract_element(below, ir.IntType(32)(lane)), read.type)
        pair = builder.bitcast(
            builder.gep(series, [place]), ir.VectorType(number, 2).as_pointer()
        )
        pairs.append(builder.load(pair, align=1))
    halves = [shuffle(builder, pairs[i], pairs[i + 2], [0, 1, 2, 3]) for i in (0, 1)]
    low, high = (
        builder.fpext(shuffle(builder, halves[0], halves[1], places), _DOUBLES)
        for places in ([0, 4, 2, 6], [1, 5, 3, 7])
    )
    weight = builder.fsub(time, builder.sitofp(below, _DOUBLES))
    values = builder.fadd(low, builder.fmul(weight, builder.fsub(high, low)))
    stored = ir.VectorType(number, STEPS)
    place = builder.bitcast(
        builder.gep(target, [builder.add(write, step)]), stored.as_pointer()
    )
    builder.store(builder.fptrunc(values, stored), place, align=1)
    return context.get_dummy_value()
