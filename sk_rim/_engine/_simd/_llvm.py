"""Pieces for writing loops in portable LLVM vector code."""

from typing import Any

import numpy as np
from llvmlite import ir
from numba import extending, types
from numba.core import cgutils

from sk_rim._engine._compile import JIT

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
