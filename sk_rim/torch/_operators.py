"""The engine's random draws, as operators that ``torch.compile`` and ``torch.func`` can call.

A key is a tensor of two numbers: a seed, and the number of a copy.
"""

import threading

# torch 2.6 reads the signature of an operator, and knows only this spelling of Sequence.
from typing import Any, Sequence  # noqa: UP035

import numpy as np
import torch
from torch import Tensor
from torch.utils.data import get_worker_info

from sk_rim._compat._torch import draw_once, is_eager
from sk_rim._engine._draws import RANDOM_DRAWS, Draws
from sk_rim._settings import LambdaDistribution

# The replicas of DataParallel run in threads, and share one count of calls.
_COUNTING = threading.Lock()


def unpack(key: Tensor) -> tuple[int, int]:
    """Return the seed and the number of the copy."""
    seed, copy = key.tolist()
    return seed % 2**64, copy


def process_rank(of_parent: int = 0) -> int:
    """Return this process's rank. A spawned worker has no group, and takes its parent's."""
    if torch.distributed.is_available() and torch.distributed.is_initialized():
        return torch.distributed.get_rank()
    return of_parent if of_parent and get_worker_info() is not None else 0


def next_key(seed: Tensor, calls: Tensor, X: Tensor) -> Tensor:
    """Return the key of a seeded layer's next copy, and count the call in place."""
    return _count_call(seed, calls) if is_eager() else _next_key(seed, calls, X.detach())


def _count_call(seed: Tensor, calls: Tensor) -> Tensor:
    def draw() -> Tensor:
        with _COUNTING:
            key = torch.tensor([int(seed), int(calls)], device="cpu")
            calls.numpy()[...] += 1
        worker = get_worker_info()
        return key if worker is None else key ^ (worker.seed % 2**62)

    return draw_once(draw)


@torch.library.custom_op("sk_rim::next_key", mutates_args=["calls"])
def _next_key(seed: Tensor, calls: Tensor, X: Tensor) -> Tensor:
    """``X`` is not read. It is passed so that vmap knows that each sample may need a key."""
    return _count_call(seed, calls)


@_next_key.register_fake
def _key_shape(seed: Tensor, calls: Tensor, X: Tensor) -> Tensor:
    return seed.new_empty(2)


@_next_key.register_vmap
def _key_of_each_sample(
    info: Any, in_dims: Any, seed: Tensor, calls: Tensor, X: Tensor
) -> tuple[Tensor, int | None]:
    if info.randomness == "error":
        raise RuntimeError(
            'RIM is random in training mode. Pass randomness="different" or "same" to vmap.'
        )
    if info.randomness == "same":
        return _next_key(seed, calls, X), None
    return torch.stack([_next_key(seed, calls, X) for _ in range(info.batch_size)]), 0


def draw(
    key: Tensor, name: str, shape: Sequence[int], quantiles: Tensor, lambda_max: Tensor
) -> Tensor:
    """Call the ``random_draw`` of this name, for one copy of ``shape[0]`` series."""
    seed, copy = unpack(key)
    distribution = LambdaDistribution(quantiles.numpy(), float(lambda_max), False)
    draws = Draws(seed, np.arange(shape[0]), np.array([copy]), distribution)
    return torch.from_numpy(np.ascontiguousarray(RANDOM_DRAWS[name](draws, tuple(shape[1:]))))


traceable_draw = torch.library.custom_op("sk_rim::random_draw", draw, mutates_args=())


@traceable_draw.register_fake
def _draw_shape(key: Tensor, name: str, shape: Sequence[int], *others: Tensor) -> Tensor:
    return key.new_empty(shape, dtype=torch.float64)


@traceable_draw.register_vmap
def _draw_for_each_key(
    info: Any, in_dims: Any, keys: Tensor, *others: Any
) -> tuple[Tensor, int]:
    return torch.stack([traceable_draw(key, *others) for key in keys.unbind(in_dims[0])]), 0
