"""What the definition of a copy needs of NumPy and PyTorch beyond the array API standard.

The definition also calls the methods ``clip`` and ``cumsum``, which both libraries have. The
functions of those names in array-api-compat are slow, or make ``torch.compile`` warn.

Remove a function when the standard has it, and both libraries run it as fast.
"""

from collections.abc import Sequence
from typing import Any, TypeAlias

import numpy as np
from array_api_compat import numpy as numpy_namespace

#: A NumPy array or a PyTorch tensor.
Array: TypeAlias = Any


def namespace(x: Array) -> Any:
    """Return the array API's functions for ``x``, in a way that torch.compile can follow."""
    if isinstance(x, np.ndarray):
        return numpy_namespace
    from array_api_compat import torch as torch_namespace

    return torch_namespace


def may_have(marks: Array) -> bool:
    """Say if any mark is True, or if looking would stall a GPU or break a compiled graph."""
    if isinstance(marks, np.ndarray):
        return bool(marks.any())
    from sk_rim._compat._torch import is_inspectable

    return not is_inspectable(marks) or bool(marks.any())


def may_have_gaps(x: Array) -> bool:
    """Do the same for NaN and infinity, in one quick pass. Huge values may also count."""
    return may_have(~namespace(x).isfinite(without_gradient(x).sum()[None]))


def without_gradient(x: Array) -> Array:
    """Return the same values, as a constant."""
    return x if isinstance(x, np.ndarray) else x.detach()


def precise(x: Array) -> Array:
    """Convert to float64 or, on Apple's GPUs, which lack it, to float32."""
    if isinstance(x, np.ndarray):
        return x.astype(np.float64, copy=False)
    return x.float() if x.is_mps else x.double()


def constant(numbers: Sequence[int], like: Array) -> Array:
    """Put whole numbers on the device of ``like``."""
    if isinstance(like, np.ndarray):
        return np.array(numbers)
    from sk_rim._compat._torch import send

    return send(namespace(like).tensor(numbers, device="cpu"), like)


def read(x: Array, steps: Array) -> Array:
    """Return ``x`` at these steps of its last axis. Their other axes broadcast."""
    if not isinstance(x, np.ndarray):
        shape = (*namespace(x).broadcast_shapes(x.shape[:-1], steps.shape[:-1]), -1)
        return x.expand(shape).gather(-1, steps.expand(shape))
    if steps.ndim == 1:
        return x.take(steps, axis=-1)
    # This is several times as fast as np.take_along_axis.
    starts = np.arange(0, x.size, x.shape[-1]).reshape(*x.shape[:-1], 1)
    return x.take(starts + steps)


def pad(x: Array, before: int, after: int) -> Array:
    """Add so many zeros at each end of the last axis. A negative number removes steps."""
    if not isinstance(x, np.ndarray):
        return namespace(x).constant_pad_nd(x, (before, after))
    if before == after == 0:
        return x
    kept = x[..., max(-before, 0) : x.shape[-1] + min(after, 0)]
    padded = np.zeros((*x.shape[:-1], x.shape[-1] + before + after), x.dtype)
    padded[..., max(before, 0) :][..., : kept.shape[-1]] = kept
    return padded


def delay(x: Array, n_steps: int) -> Array:
    """Move ``x`` later along its last axis, or earlier if negative, and fill with zeros."""
    return pad(x, n_steps, -n_steps)


def add_product(x: Array, one: Array, other: Array) -> Array:
    """Return ``x + one * other``, which PyTorch can do in one pass."""
    return x + one * other if isinstance(x, np.ndarray) else x.addcmul(one, other)


def unstack(x: Array) -> tuple[Array, ...]:
    """Split the last axis. The version in array-api-compat fails under ``torch.vmap``."""
    return tuple(np.moveaxis(x, -1, 0)) if isinstance(x, np.ndarray) else x.unbind(-1)


def range_so_far(x: Array) -> tuple[Array, Array]:
    """Return the least and the greatest value up to each step, without the gaps.

    PyTorch cannot do this quickly on every device, so it takes the range of all the steps.
    """
    if isinstance(x, np.ndarray):
        return np.fmin.accumulate(x, axis=-1), np.fmax.accumulate(x, axis=-1)
    return x.nan_to_num(np.inf).amin(-1, True), x.nan_to_num(-np.inf).amax(-1, True)


def pick(x: Array, channels: Sequence[int]) -> Array:
    """Return these channels. An array with one channel stands for all of them."""
    if x.shape[-2] == 1 or list(channels) == list(range(x.shape[-2])):
        return x
    return namespace(x).take(x, constant(channels, x), axis=x.ndim - 2)


def put(x: Array, channels: Sequence[int], values: Array) -> Array:
    """Return a new array that has ``values`` in these channels, and ``x`` in the others."""
    xp, channels, count = namespace(x), list(channels), x.shape[-2]
    if channels == list(range(count)):
        return values
    both = xp.concat([xp.broadcast_to(x, (*values.shape[:-2], *x.shape[-2:])), values], axis=-2)
    return pick(both, [count + channels.index(i) if i in channels else i for i in range(count)])
