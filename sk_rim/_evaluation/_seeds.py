"""Make a fit repeatable, also if its model draws from a global generator, as skorch does."""

import random
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from typing import Any

import numpy as np
from sklearn.base import clone


def seeded(estimator: Any, seed: int | None) -> Any:
    """Return a clone in which every ``random_state`` that was None is ``seed``."""
    cloned = clone(estimator)
    unseeded = [
        name
        for name, value in cloned.get_params().items()
        if name.rpartition("__")[2] == "random_state" and value is None and seed is not None
    ]
    return cloned.set_params(**dict.fromkeys(unseeded, seed)) if unseeded else cloned


@contextmanager
def global_seeds(seed: int | None) -> Iterator[None]:
    """Seed the generators of Python, NumPy and torch, and put them back afterwards."""
    with ExitStack() as undo:
        if seed is not None:
            undo.callback(random.setstate, random.getstate())
            undo.callback(np.random.set_state, np.random.get_state(legacy=False))  # noqa: NPY002
            random.seed(seed)
            np.random.seed(seed)  # noqa: NPY002
        if seed is not None and (torch := sys.modules.get("torch")):
            # A GPU that is not in use yet is left alone, as reading its state would start it.
            on_gpus = torch.cuda.default_generators if torch.cuda.is_initialized() else ()
            for generator in (torch.default_generator, *on_gpus):
                undo.callback(generator.set_state, generator.get_state())
                generator.manual_seed(seed)
        yield
