"""Pieces for writing loops in portable LLVM vector code."""

from typing import Any

import numpy as np
from llvmlite import ir
from numba import extending, types
from numba.core import cgutils

from sk_rim._engine._kernels._compile import JIT

# numba's own annotation asks callers for an intrinsic's first argument, which they never pass.
intrinsic: Any = extending.intrinsic


def pointers(
    context: Any, builder: Any, signature: Any, arguments: Any, count: int
) -> list[Any]:
    """Return pointers to the data of the first ``count`` arguments, which are arrays."""
    pairs = zip(signature.args[:count], arguments[:count], strict=True)
    return [context.make_array(kind)(context, builder, array).data for kind, array in pairs]


def shuffle(builder: Any, first: Any, second: Any, places: list[int]) -> Any:
    """Pick ``places`` from two vectors laid end to end."""
    picks = ir.VectorType(ir.IntType(32), len(places))(places)
    return builder.shuffle_vector(first, second, picks)


def broadcast(builder: Any, value: Any, lanes: int) -> Any:
    """Return a vector with ``value`` in every lane."""
    empty = ir.VectorType(value.type, lanes)(ir.Undefined)
    first = builder.insert_element(empty, value, ir.IntType(32)(0))
    return shuffle(builder, first, first, [0] * lanes)


@intrinsic
def _memmove(
    typing_context: Any, output: Any, values: Any, to: Any, at: Any, count: Any
) -> Any:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        output, values = pointers(context, builder, signature, arguments, 2)
        to, at, count = arguments[2:]
        item_size = signature.args[0].dtype.bitwidth // 8
        places = builder.gep(output, [to]), builder.gep(values, [at])
        cgutils.raw_memmove(builder, *places, count, item_size)
        return context.get_dummy_value()

    return types.void(output, values, types.intp, types.intp, types.intp), emit


def _assign(output: np.ndarray, values: np.ndarray, to: int, at: int, count: int) -> None:
    output[to : to + count] = values[at : at + count]


#: Copies ``count`` values from ``values[at]`` to ``output[to]``. The two may overlap. numba
#: would allocate a temporary array for the same assignment of slices.
move_values = _memmove if JIT else _assign


@intrinsic
def prefetch(typing_context: Any, values: Any, at: Any, count: Any) -> Any:
    """Fetch ``values[at : at + count]`` into the cache. It is safe past the array's end."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        (values,) = pointers(context, builder, signature, arguments, 1)
        at, count = arguments[1:]
        flag, address = ir.IntType(32), ir.IntType(8).as_pointer()
        kind = ir.FunctionType(ir.VoidType(), [address, flag, flag, flag])
        function = cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0")
        per_line = at.type(512 // signature.args[0].dtype.bitwidth)  # a line has 64 bytes
        with cgutils.for_range_slice(builder, at, builder.add(at, count), per_line) as (i, _):
            line = builder.bitcast(builder.gep(values, [i]), address)
            builder.call(function, [line, flag(1), flag(3), flag(1)])  # to write, soon, as data
        return context.get_dummy_value()

    return types.void(values, types.intp, types.intp), emit
