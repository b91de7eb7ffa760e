"""The engine's random draws, as operators that ``torch.compile`` and ``torch.func`` can call.

A key is a tensor of two numbers: a seed, and the number of a copy.
"""

import threading
from collections.abc import Callable
from typing import Any

import numpy as np
import torch
from torch import Tensor
from torch.utils.data import get_worker_info

from sk_rim._compat._torch import draw_once
from sk_rim._engine import _magnitude, _rotation
from sk_rim._engine._magnitude import N_CURVE_KNOTS
from sk_rim._recipe import LambdaDistribution, Recipe
from sk_rim.torch._scan import is_eager

# The replicas of DataParallel run in threads, and share one count of calls.
_COUNTING = threading.Lock()


def unpack(key: Tensor) -> tuple[np.uint64, int]:
    """Return the seed and the number of the copy."""
    seed, copy = key.tolist()
    return np.uint64(seed % 2**64), copy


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


@torch.library.custom_op("sk_rim::draw", mutates_args=())
def draw_lambdas(
    key: Tensor, n_series: int, n_channels: int, n_steps: int, quantiles: Tensor, scale: float
) -> Tensor:
    """Return the (series, channel, time) lambdas of one copy."""
    lam = LambdaDistribution(quantiles.numpy(), scale, share_channels=False)
    seed, copy = unpack(key)
    return torch.from_numpy(Recipe(lam, seed).lambdas((n_series, n_channels, n_steps), copy))


@draw_lambdas.register_fake
def _lambdas_shape(
    key: Tensor, n_series: int, n_channels: int, n_steps: int, quantiles: Tensor, scale: float
) -> Tensor:
    return quantiles.new_empty((n_series, n_channels, n_steps))


@torch.library.custom_op("sk_rim::draw_directions", mutates_args=())
def draw_directions(key: Tensor, n_series: int) -> Tensor:
    """Say for each series whether its copy runs backward, where half of them do."""
    seed, copy = unpack(key)
    recipe = Recipe(LambdaDistribution(np.empty(0), 1.0, True), seed, direction="both")
    return torch.from_numpy(recipe.backward(n_series, copy))


@draw_directions.register_fake
def _directions_shape(key: Tensor, n_series: int) -> Tensor:
    return key.new_empty(n_series, dtype=torch.bool)


@torch.library.custom_op("sk_rim::draw_curves", mutates_args=())
def draw_curves(key: Tensor, n_series: int, n_channels: int) -> Tensor:
    """Return the knots of magnitude and of drift, as (series, channels, 2, knots)."""
    seed, copy = unpack(key)
    knots = np.empty((2, N_CURVE_KNOTS, n_series * n_channels))
    _magnitude.draw_curves(knots, seed, np.arange(n_series), copy, np.arange(n_channels))
    return torch.from_numpy(knots).permute(2, 0, 1).unflatten(0, (n_series, -1)).contiguous()


@draw_curves.register_fake
def _curves_shape(key: Tensor, n_series: int, n_channels: int) -> Tensor:
    return key.new_empty((n_series, n_channels, 2, N_CURVE_KNOTS), dtype=torch.float64)


@torch.library.custom_op("sk_rim::draw_rotations", mutates_args=())
def draw_rotations(key: Tensor, n_series: int, n_devices: int, degrees: float) -> Tensor:
    """Return the rotation of each device, as (series, devices, 3, 3)."""
    matrices = np.empty((n_series, n_devices, 3, 3))
    _rotation.draw_rotations(matrices, *unpack(key), degrees)
    return torch.from_numpy(matrices)


@draw_rotations.register_fake
def _rotations_shape(key: Tensor, n_series: int, n_devices: int, degrees: float) -> Tensor:
    return key.new_empty((n_series, n_devices, 3, 3), dtype=torch.float64)


def _key_by_key(operator: Callable[..., Tensor]) -> Callable[..., tuple[Tensor, int]]:
    """Return the rule by which vmap calls an operator: once for each key."""

    def rule(info: Any, in_dims: Any, keys: Tensor, *others: Any) -> tuple[Tensor, int]:
        return torch.stack([operator(key, *others) for key in keys.unbind(in_dims[0])]), 0

    return rule


draw_lambdas.register_vmap(_key_by_key(draw_lambdas))
draw_directions.register_vmap(_key_by_key(draw_directions))
draw_curves.register_vmap(_key_by_key(draw_curves))
draw_rotations.register_vmap(_key_by_key(draw_rotations))
