"""Pieces for writing loops in portable LLVM vector code."""

from typing import Any

from llvmlite import ir
from numba import extending

# numba's annotation keeps an intrinsic's first argument, which callers omit.
intrinsic: Any = extending.intrinsic


def pointers(
    context: Any, builder: Any, signature: Any, arguments: Any, count: int
) -> list[Any]:
    """Return the data of the first ``count`` arguments, which are arrays."""
    pairs = zip(signature.args[:count], arguments[:count], strict=True)
    return [context.make_array(kind)(context, builder, array).data for kind, array in pairs]


def shuffle(builder: Any, first: Any, second: Any, places: list[int]) -> Any:
    """Pick ``places`` from two vectors laid end to end."""
    picks = ir.VectorType(ir.IntType(32), len(places))(places)
    return builder.shuffle_vector(first, second, picks)


def spread(builder: Any, value: Any, lanes: int) -> Any:
    """Return a vector with ``value`` in every lane."""
    empty = ir.VectorType(value.type, lanes)(ir.Undefined)
    first = builder.insert_element(empty, value, ir.IntType(32)(0))
    return shuffle(builder, first, first, [0] * lanes)
