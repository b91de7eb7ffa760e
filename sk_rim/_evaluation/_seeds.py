"""Make a fit repeatable, also if its model draws from a global generator, as skorch does."""

import random
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from copy import deepcopy
from threading import Lock
from typing import Any

import numpy as np
from sklearn.base import clone
from sklearn.frozen import FrozenEstimator

from sk_rim._evaluation._parts import parts_of
from sk_rim._settings import draw_seed


def seeded(estimator: Any, seed: int | None) -> Any:
    """Return a clone in which every ``random_state`` that was None is ``seed``."""
    cloned = clone(estimator)
    for part in parts_of(cloned):
        if not hasattr(part, "set_params") or isinstance(part, FrozenEstimator):
            continue
        changes = {}
        for name, value in part.get_params(deep=False).items():
            if name.rpartition("__")[2] != "random_state":
                continue
            if value is None and seed is not None:
                changes[name] = seed
            elif not (value is None or isinstance(value, int)) and _needs_an_int(part):
                is_number = isinstance(value, np.integer)
                changes[name] = int(value if is_number else draw_seed(deepcopy(value)) % 2**31)
        if changes:
            part.set_params(**changes)
    return cloned


def _needs_an_int(part: Any) -> bool:
    """Say if this is of sktime's ROCKET family, which silently drops any other seed."""
    return any(
        each.__module__.startswith("sktime.") and "Rocket" in each.__name__
        for each in type(part).__mro__
    )


@contextmanager
def global_seeds(seed: int | None) -> Iterator[None]:
    """Seed the generators of Python, NumPy and torch, and put them back afterwards."""
    if seed is None:
        yield
        return
    with _CALLERS_STATE, _saved_state():
        random.seed(seed)
        np.random.seed(seed)  # noqa: NPY002
        for generator in _torch_generators():
            generator.manual_seed(seed)
        yield


def _saved_state() -> ExitStack:
    undo = ExitStack()
    undo.callback(random.setstate, random.getstate())
    undo.callback(np.random.set_state, np.random.get_state(legacy=False))  # noqa: NPY002
    for generator in _torch_generators():
        undo.callback(generator.set_state, generator.get_state())
    return undo


def _torch_generators() -> tuple[Any, ...]:
    if not (torch := sys.modules.get("torch")):
        return ()
    # A GPU that is not in use yet is left alone, as reading its state would start it.
    on_gpus = torch.cuda.default_generators if torch.cuda.is_initialized() else ()
    return torch.default_generator, *on_gpus


class _CallersState:
    """The first thread to seed the generators saves them, and the last to end restores them.

    Threads share the generators, so a later one can only save what an earlier one has seeded.
    """

    def __init__(self) -> None:
        self._lock, self._n_users = Lock(), 0

    def __enter__(self) -> None:
        with self._lock:
            if not self._n_users:
                self._undo = _saved_state()
            self._n_users += 1

    def __exit__(self, *error: object) -> None:
        with self._lock:
            self._n_users -= 1
            if not self._n_users:
                self._undo.close()


_CALLERS_STATE = _CallersState()
