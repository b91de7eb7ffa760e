"""The kernel's inner loop in vector instructions, one series in each lane.

Each step waits for the last, so a compiler cannot vectorise along time. This loop
loads a square of series by steps, transposes it, advances all series at once, and
transposes back. It is portable LLVM code, and rounds exactly as the scalar loop does.
"""

from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

LANES = 8

_DOUBLES = ir.VectorType(ir.DoubleType(), LANES)
_PLACES = ir.VectorType(ir.IntType(32), LANES)
_intrinsic: Any = intrinsic  # its annotation keeps the first argument, which callers omit


@_intrinsic
def advance_squares(
    typing_context: Any,
    source: Any,
    read: Any,
    lam: Any,
    drawn: Any,
    target: Any,
    write: Any,
    reached: Any,
    n_squares: Any,
) -> Any:
    """Advance each lane from ``reached`` by ``n_squares * LANES`` adjacent steps.

    Lane ``i`` starts at ``source[read[i]]``, ``lam[drawn[i]]`` and ``target[write[i]]``.
    """
    return types.void(source, read, lam, drawn, target, write, reached, n_squares), _emit


def _emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    source, read, lam, drawn, target, write, reached = (
        context.make_array(kind)(context, builder, array).data
        for kind, array in zip(signature.args[:-1], arguments[:-1], strict=True)
    )
    stored = ir.VectorType(context.get_data_type(signature.args[0].dtype), LANES)

    def rows(data: Any, starts: Any, vector: Any) -> list[Any]:
        offsets = [builder.load(cgutils.gep(builder, starts, lane)) for lane in range(LANES)]
        return [builder.bitcast(builder.gep(data, [at]), vector.as_pointer()) for at in offsets]

    def columns(pointers: list[Any], square: Any) -> list[Any]:
        loaded = [builder.load(builder.gep(row, [square]), align=1) for row in pointers]
        return _transpose(builder, [builder.fpext(row, _DOUBLES) for row in loaded])

    inputs, outputs = rows(source, read, stored), rows(target, write, stored)
    lambdas, result = (
        rows(lam, drawn, _DOUBLES),
        builder.bitcast(reached, _DOUBLES.as_pointer()),
    )
    state = cgutils.alloca_once_value(builder, builder.load(result, align=1))
    with cgutils.for_range(builder, arguments[-1]) as loop:
        previous, steps = builder.load(state), []
        square = zip(columns(inputs, loop.index), columns(lambdas, loop.index), strict=True)
        for value, weight in square:
            previous = builder.fadd(value, builder.fmul(weight, builder.fsub(previous, value)))
            steps.append(previous)
        builder.store(previous, state)
        for row, values in zip(outputs, _transpose(builder, steps), strict=True):
            builder.store(
                builder.fptrunc(values, stored), builder.gep(row, [loop.index]), align=1
            )
    builder.store(builder.load(state), result, align=1)
    return context.get_dummy_value()


def _transpose(builder: Any, rows: list[Any]) -> list[Any]:
    """Swap the off-diagonal blocks of size 1, then 2, then 4."""
    for size in (1, 2, 4):
        upper = [i + LANES - size if i & size else i for i in range(LANES)]
        lower = [i + size for i in upper]
        rows = [
            builder.shuffle_vector(
                rows[i & ~size], rows[i | size], _PLACES(lower if i & size else upper)
            )
            for i in range(LANES)
        ]
    return rows
