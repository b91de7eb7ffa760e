"""Everything that decides what a copy is, as one value."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from sk_rim._engine import _values
from sk_rim._engine._draws import Draws, draw_lambdas
from sk_rim._engine._work import Kernel
from sk_rim._recipe._law import LambdaLaw, check_lambda
from sk_rim._recipe._parameters import RandomStateLike

_NO_SEED = np.uint64(0)


@dataclass(frozen=True)
class Recipe:
    """Checked parameters and a seed. A recipe and a series' place decide its copies."""

    law: LambdaLaw
    seed: np.uint64 = _NO_SEED

    @property
    def kernel(self) -> Kernel:
        """The compiled function that writes this kind of copy."""
        return _values.write_copies

    @property
    def draws(self) -> Draws:
        """The recipe as plain numbers, which compiled code can read."""
        law = self.law
        return Draws(self.seed, law.quantiles, law.scale, law.share_channels)

    def seeded(self, random_state: RandomStateLike) -> Self:
        """Return this recipe with a seed drawn from ``random_state``."""
        return replace(self, seed=draw_seed(random_state))

    def lambdas(self, shape: tuple[int, int, int], copy: int = 0) -> np.ndarray:
        """Return the lambdas of one copy of (series, channels, time) values."""
        lam = np.empty((shape[0], 1 if self.law.share_channels else shape[1], shape[2]))
        draw_lambdas(lam, copy, self.draws)
        return lam


def check_recipe(parameters: Mapping[str, Any], caller: str) -> Recipe:
    """Check the recipe among ``parameters``. No seed is drawn, so no generator advances."""
    return Recipe(check_lambda(parameters, caller))


def draw_seed(random_state: RandomStateLike) -> np.uint64:
    """Return the 64 bits that decide every draw of one call."""
    if isinstance(random_state, np.random.RandomState | np.random.Generator):
        return np.uint64(int.from_bytes(random_state.bytes(8), "little"))
    entropy = None if random_state is None else int(random_state)
    return np.random.SeedSequence(entropy).generate_state(1, np.uint64)[0]
