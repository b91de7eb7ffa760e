"""The inner loops of time warping, in vector instructions.

A compiler would leave them scalar, because they are short, or because each step loads from a
place of its own. They round exactly as the scalar loops in ``_time_warp.py`` do.
"""

from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils

from sk_rim._engine._kernels._simd._llvm import broadcast, intrinsic, pointers, shuffle

# A vector holds this many steps where they are interpolated, and where they are only copied.
STEPS, COPIED_STEPS = 4, 8

_DOUBLES = ir.VectorType(ir.DoubleType(), STEPS)
_INDICES = ir.VectorType(ir.IntType(32), STEPS)


@intrinsic
def place_steps(
    typing_context: Any,
    below: Any,
    weights: Any,
    at: Any,
    begin: Any,
    end: Any,
    origin: Any,
    pace: Any,
    top: Any,
) -> Any:
    """Split the time ``origin + pace * t`` into a step and a weight, for ``begin <= t < end``.

    The step is at most ``top``. The results start at ``below[at]`` and ``weights[at]``, and up
    to ``STEPS - 1`` more entries after them are overwritten.
    """
    numbers = [*[types.intp] * 3, types.float64, types.float64, types.int32]
    return types.void(below, weights, *numbers), _emit_placing


def _emit_placing(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    below, weights = pointers(context, builder, signature, arguments, 2)
    at, begin, end = arguments[2:5]
    origin, pace, top = (broadcast(builder, value, STEPS) for value in arguments[5:])
    first = broadcast(builder, builder.sitofp(begin, _DOUBLES.element), STEPS)
    lanes = _DOUBLES([float(lane) for lane in range(STEPS)])
    steps = cgutils.alloca_once_value(builder, builder.fadd(first, lanes))
    stop = builder.add(at, builder.sub(end, begin))
    with cgutils.for_range_slice(builder, at, stop, at.type(STEPS)) as (i, _):
        times = builder.fadd(origin, builder.fmul(pace, builder.load(steps)))
        whole = builder.fptosi(times, _INDICES)
        whole = builder.select(builder.icmp_signed("<", whole, top), whole, top)
        fractions = builder.fsub(times, builder.sitofp(whole, _DOUBLES))
        builder.store(whole, _vector_at(builder, below, i), align=1)
        builder.store(fractions, _vector_at(builder, weights, i), align=1)
        builder.store(
            builder.fadd(builder.load(steps), _DOUBLES([float(STEPS)] * STEPS)), steps
        )
    return context.get_dummy_value()


@intrinsic
def read_steps(
    typing_context: Any,
    values: Any,
    copies: Any,
    below: Any,
    weights: Any,
    read: Any,
    write: Any,
    n_steps: Any,
) -> Any:
    """Write ``n_steps`` adjacent steps, at least ``STEPS``, from ``copies[write]``.

    Step ``i`` is ``weights[i]`` of the way from ``values[read + below[i]]`` to the next value.
    """
    return types.void(values, copies, below, weights, *[types.intp] * 3), _emit_reading


def _emit_reading(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    values, copies, below, weights = pointers(context, builder, signature, arguments, 4)
    read, write, n_steps = arguments[4:]
    series, copy = builder.gep(values, [read]), builder.gep(copies, [write])
    stored = ir.VectorType(copy.type.pointee, STEPS)

    def write_vector(i: Any) -> None:
        pairs = []  # one load brings both neighbours of a time
        for lane in range(STEPS):
            step = builder.load(builder.gep(below, [builder.add(i, i.type(lane))]))
            place = _vector_at(builder, series, builder.zext(step, i.type), lanes=2)
            pairs.append(builder.load(place, align=1))
        halves = [shuffle(builder, pairs[k], pairs[k + 2], [0, 1, 2, 3]) for k in (0, 1)]
        low = builder.fpext(shuffle(builder, halves[0], halves[1], [0, 4, 2, 6]), _DOUBLES)
        high = builder.fpext(shuffle(builder, halves[0], halves[1], [1, 5, 3, 7]), _DOUBLES)
        weight = builder.load(_vector_at(builder, weights, i), align=1)
        result = builder.fadd(low, builder.fmul(weight, builder.fsub(high, low)))
        builder.store(builder.fptrunc(result, stored), _vector_at(builder, copy, i), align=1)

    _for_each_vector(builder, n_steps, STEPS, write_vector)
    return context.get_dummy_value()


@intrinsic
def copy_steps(
    typing_context: Any, values: Any, copies: Any, read: Any, write: Any, n_steps: Any
) -> Any:
    """Copy ``n_steps``, at least ``COPIED_STEPS``, from ``values[read]`` to ``copies[write]``.

    A segment is often so short that a call of ``memcpy`` would cost more than the copying.
    """
    return types.void(values, copies, *[types.intp] * 3), _emit_copying


def _emit_copying(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    values, copies = pointers(context, builder, signature, arguments, 2)
    read, write, n_steps = arguments[2:]
    series, copy = builder.gep(values, [read]), builder.gep(copies, [write])

    def copy_vector(i: Any) -> None:
        vector = builder.load(_vector_at(builder, series, i, COPIED_STEPS), align=1)
        builder.store(vector, _vector_at(builder, copy, i, COPIED_STEPS), align=1)

    _for_each_vector(builder, n_steps, COPIED_STEPS, copy_vector)
    return context.get_dummy_value()


def _for_each_vector(
    builder: Any, n_steps: Any, lanes: int, emit: Callable[[Any], None]
) -> None:
    """Loop over the steps a vector at a time. The last vector overlaps the one before it."""
    final = builder.sub(n_steps, n_steps.type(lanes))
    with cgutils.for_range_slice(builder, final.type(0), final, final.type(lanes)) as (i, _):
        emit(i)
    emit(final)


def _vector_at(builder: Any, data: Any, index: Any, lanes: int = STEPS) -> Any:
    """Return a pointer to the vector that starts at ``data[index]``."""
    vector = ir.VectorType(data.type.pointee, lanes)
    return builder.bitcast(builder.gep(data, [index]), vector.as_pointer())
