"""Find the parts of a model, by one walk through its parameters."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
from sklearn.frozen import FrozenEstimator


def parts_of(model: Any, closed: type | tuple[type, ...] = ()) -> Iterator[Any]:
    """Yield a model, and then every estimator, splitter and PyTorch module in it, in order.

    That covers the steps of a pipeline, the members of an ensemble and the values of a grid.
    A part of a ``closed`` class is yielded, but not what it holds.
    """
    seen = {}  # It keeps each object alive, so that no id is used twice.
    waiting = [model]
    while waiting:
        value = waiting.pop()
        if id(value) in seen or isinstance(value, type):
            continue
        seen[id(value)] = value
        if any(hasattr(value, name) for name in ("get_params", "get_n_splits", "forward")):
            yield value
        # A frozen model is never fitted again, and its clones share it with the caller.
        if not isinstance(value, (closed, FrozenEstimator)):
            waiting += reversed(_contents(value))


def comes_from(part: Any, modules: str | tuple[str, ...]) -> bool:
    """Say if the part's class, or a base of it, is from a module whose name starts so."""
    return any(each.__module__.startswith(modules) for each in type(part).__mro__)


def is_our_layer(part: Any) -> bool:
    """Say if this is ``sk_rim.torch.RIM``, without importing torch."""
    return comes_from(part, "sk_rim.torch.")


def _contents(value: Any) -> list[Any]:
    if hasattr(value, "get_params"):
        # Of a module that was given as a class, skorch keeps the instance in module_.
        return [*value.get_params(deep=False).values(), vars(value).get("module_")]
    if hasattr(value, "named_children"):
        return list(value.children())
    if isinstance(value, Mapping):
        return list(value.values())
    is_object_array = isinstance(value, np.ndarray) and value.dtype == object and value.ndim > 0
    return list(value) if isinstance(value, list | tuple) or is_object_array else []
