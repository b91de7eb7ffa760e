"""The inner loop of the recursion on the values, in vector instructions.

Each step depends on the one before, so a compiler cannot vectorise along time. This loop puts
one series in each lane. It loads a square of 8 series by 8 steps, transposes it, advances all
8 series at once, and transposes back. It rounds exactly as ``_values.blend`` does.
"""

from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils

from sk_rim._engine._kernels._hashing import emit_uniform
from sk_rim._engine._kernels._simd._llvm import broadcast, intrinsic, pointers, shuffle

LANES = 8

_DOUBLES = ir.VectorType(ir.DoubleType(), LANES)
_WORDS = ir.VectorType(ir.IntType(64), LANES)


@intrinsic
def advance_squares(
    typing_context: Any,
    values: Any,
    read: Any,
    copies: Any,
    write: Any,
    reached: Any,
    lam: Any,
    drawn: Any,
    n_squares: Any,
) -> Any:
    """Advance each lane from ``reached`` by ``n_squares * LANES`` adjacent steps.

    Lane ``i`` starts at ``values[read[i]]``, ``lam[drawn[i]]`` and ``copies[write[i]]``.
    """

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        lambdas = _rows(builder, *pointers(context, builder, signature, arguments, 7)[5:])
        return _emit(
            context, builder, signature, arguments, lambda at: _columns(builder, lambdas, at)
        )

    return types.void(values, read, copies, write, reached, lam, drawn, n_squares), emit


@intrinsic
def draw_and_advance_squares(
    typing_context: Any,
    values: Any,
    read: Any,
    copies: Any,
    write: Any,
    reached: Any,
    states: Any,
    scale: Any,
    n_squares: Any,
) -> Any:
    """Do as ``advance_squares`` does, but draw uniform lambdas on the way.

    Lane ``i`` draws from the generator state ``states[i]`` onward. These lambdas need no
    memory and no transposing, and are drawn while a step waits for the one before it.
    """

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        first = pointers(context, builder, signature, arguments, 6)[5]
        first = builder.load(builder.bitcast(first, _WORDS.as_pointer()), align=1)
        state = cgutils.alloca_once_value(builder, first)
        top = broadcast(builder, arguments[6], LANES)

        def weights(_: Any) -> Any:
            return (builder.fmul(emit_uniform(builder, state), top) for _ in range(LANES))

        return _emit(context, builder, signature, arguments, weights)

    return types.void(values, read, copies, write, reached, states, scale, n_squares), emit


def _emit(
    context: Any, builder: Any, signature: Any, arguments: Any, weights: Callable[[Any], Any]
) -> Any:
    values, read, copies, write, reached = pointers(context, builder, signature, arguments, 5)
    inputs, outputs = _rows(builder, values, read), _rows(builder, copies, write)
    stored = ir.VectorType(context.get_data_type(signature.args[0].dtype), LANES)
    result = builder.bitcast(reached, _DOUBLES.as_pointer())
    state = cgutils.alloca_once_value(builder, builder.load(result, align=1))
    with cgutils.for_range(builder, arguments[-1]) as loop:
        previous, steps = builder.load(state), []
        square = zip(_columns(builder, inputs, loop.index), weights(loop.index), strict=True)
        for value, weight in square:
            previous = builder.fadd(value, builder.fmul(weight, builder.fsub(previous, value)))
            steps.append(builder.fptrunc(previous, stored))
        builder.store(previous, state)
        for row, written in zip(outputs, _transpose(builder, steps), strict=True):
            builder.store(written, builder.gep(row, [loop.index]), align=1)
    builder.store(builder.load(state), result, align=1)
    return context.get_dummy_value()


def _rows(builder: Any, data: Any, starts: Any) -> list[Any]:
    """Return a pointer to the first vector of each lane's series."""
    vector = ir.VectorType(data.type.pointee, LANES).as_pointer()
    offsets = [builder.load(cgutils.gep(builder, starts, lane)) for lane in range(LANES)]
    return [builder.bitcast(builder.gep(data, [at]), vector) for at in offsets]


def _columns(builder: Any, rows: list[Any], square: Any) -> list[Any]:
    """Load one square, and return a vector of doubles for each of its steps."""
    loaded = [builder.load(builder.gep(row, [square]), align=1) for row in rows]
    return [builder.fpext(column, _DOUBLES) for column in _transpose(builder, loaded)]


def _transpose(builder: Any, rows: list[Any]) -> list[Any]:
    """Transpose a square: swap its off-diagonal blocks of size 1, then 2, then 4."""
    for size in (1, 2, 4):
        upper = [i + LANES - size if i & size else i for i in range(LANES)]
        lower = [i + size for i in upper]
        rows = [
            shuffle(builder, rows[i & ~size], rows[i | size], lower if i & size else upper)
            for i in range(LANES)
        ]
    return rows
