"""Everything that decides what a copy is, as one value that the engine reads."""

from dataclasses import dataclass, field, replace
from typing import NamedTuple, Self, TypeAlias

import numpy as np

from sk_rim._engine import _time_warp, _values
from sk_rim._engine._buffers import Kernel
from sk_rim._engine._draws import Draws, draw_directions, draw_lambdas

RandomStateLike: TypeAlias = (
    int | np.integer | np.random.RandomState | np.random.Generator | None
)
_NO_SEED = np.uint64(0)


class Kind(NamedTuple):
    """What the recursion runs on, and which data that suits."""

    kernel: Kernel
    for_series: bool = True
    for_histories: bool = True
    #: The most that lambda_max="auto" may choose.
    ceiling: float = 1.0
    #: Whether a step of a copy stands for another time than its own.
    moves_steps: bool = False


KINDS = {
    "values": Kind(_values.write_copies),
    "time": Kind(_time_warp.write_copies, for_histories=False, ceiling=0.4, moves_steps=True),
    "seasons": Kind(_values.write_copies, for_series=False),
}


@dataclass(frozen=True)
class LambdaDistribution:
    """Checked lambda parameters, in the form that the kernel takes.

    Lambda is one of the equally likely ``quantiles`` or, if there are none, uniform
    on [0, ``scale``).
    """

    quantiles: np.ndarray
    scale: float
    share_channels: bool


class Roles(NamedTuple):
    """The channels that are not plain measurements: positions, and (position, period)."""

    categorical: tuple[int, ...] = ()
    circular: tuple[tuple[int, float], ...] = ()

    def measured(self, n_channels: int) -> list[int]:
        """Return the positions of the other channels."""
        coded = [*self.categorical, *(channel for channel, _ in self.circular)]
        return [channel for channel in range(n_channels) if channel not in coded]


@dataclass(frozen=True)
class Recipe:
    """Checked parameters and a seed. A recipe and a series' place decide its copies."""

    distribution: LambdaDistribution
    seed: np.uint64 = _NO_SEED
    on: str = "values"
    direction: str = "forward"
    #: The length of a season, which only on="seasons" reads.
    sp: int = 1
    magnitude: float = 0.0
    drift: float = 0.0
    roles: Roles = Roles()  # noqa: RUF009
    #: The first and last step to warp of each series, if its own padding is not to say.
    spans: np.ndarray = field(default_factory=lambda: np.empty((0, 2), np.int64))

    @property
    def kernel(self) -> Kernel:
        """The compiled function that writes this kind of copy."""
        return KINDS[self.on].kernel

    @property
    def draws(self) -> Draws:
        """The recipe as plain numbers, which compiled code can read."""
        lam, both_ways = self.distribution, self.direction == "both"
        period = self.sp if self.on == "seasons" else 1
        return Draws(
            self.seed,
            lam.quantiles,
            lam.scale,
            lam.share_channels,
            both_ways,
            period,
            self.spans,
        )

    @property
    def streams(self) -> bool:
        """Whether a copy can be made a stretch at a time, from its last value alone."""
        plain = not (self.magnitude or self.drift or any(self.roles))
        return plain and self.on == "values" and self.direction == "forward"

    @property
    def moves_steps(self) -> bool:
        """Whether a step of a copy stands for another time than its own."""
        return KINDS[self.on].moves_steps

    def for_step_targets(self, roles: Roles) -> Self:
        """Return the recipe by which a target for each step moves along with its series."""
        shared = replace(self.distribution, share_channels=True)
        return replace(self, distribution=shared, magnitude=0.0, drift=0.0, roles=roles)

    def scaled(self, factor: float) -> Self:
        """Return this recipe with every lambda multiplied by ``factor``."""
        lam = self.distribution
        scaled = replace(lam, quantiles=lam.quantiles * factor, scale=lam.scale * factor)
        return replace(self, distribution=scaled)

    def seeded(self, random_state: RandomStateLike) -> Self:
        """Return this recipe with a seed drawn from ``random_state``."""
        return replace(self, seed=draw_seed(random_state))

    def lambdas(self, shape: tuple[int, int, int], copy: int = 0) -> np.ndarray:
        """Return the lambdas of one copy of (series, channels, time) values."""
        lam = np.empty(
            (shape[0], 1 if self.distribution.share_channels else shape[1], shape[2])
        )
        draw_lambdas(lam, copy, self.draws)
        return lam

    def backward(self, n_series: int, copy: int = 0) -> np.ndarray:
        """Say for each series whether this copy of it runs backward."""
        backward = np.empty(n_series, bool)
        draw_directions(backward, copy, self.draws)
        return backward


def draw_seed(random_state: RandomStateLike) -> np.uint64:
    """Return the 64 bits that decide every draw of one call."""
    if isinstance(random_state, np.random.RandomState | np.random.Generator):
        return np.uint64(int.from_bytes(random_state.bytes(8), "little"))
    entropy = None if random_state is None else int(random_state)
    return np.random.SeedSequence(entropy).generate_state(1, np.uint64)[0]
