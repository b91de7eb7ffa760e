"""The recipe: everything that decides what a copy is, as one immutable value."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple, Self, TypeAlias

import numpy as np

from sk_rim._engine import _time_warp, _values
from sk_rim._engine._buffers import Kernel
from sk_rim._engine._draws import Draws, draw_directions, draw_lambdas

RandomStateLike: TypeAlias = (
    int | np.integer | np.random.RandomState | np.random.Generator | None
)
#: The values of ``on`` with which a step of a copy comes from another time than its own.
TIME_WARPS = ("time", "segments")
_NO_SEED = np.uint64(0)


@dataclass(frozen=True)
class LambdaDistribution:
    """The distribution of lambda, in the form that the kernels draw from.

    Lambda is one of the equally likely ``quantiles`` or, if there are none, uniform
    on [0, ``scale``).
    """

    quantiles: np.ndarray
    scale: float
    share_channels: bool


class Roles(NamedTuple):
    """The channels that are not plain measurements."""

    #: The positions of the categorical channels.
    categorical: tuple[int, ...] = ()
    #: The position and the period of each circular channel.
    circular: tuple[tuple[int, float], ...] = ()

    def measured(self, n_channels: int) -> list[int]:
        """Return the positions of the other channels."""
        coded = [*self.categorical, *(channel for channel, _ in self.circular)]
        return [channel for channel in range(n_channels) if channel not in coded]


@dataclass(frozen=True)
class Recipe:
    """Checked parameters and a seed. These and a series' number decide its copies."""

    distribution: LambdaDistribution
    seed: np.uint64 = _NO_SEED
    on: str = "values"
    direction: str = "forward"
    #: The length of a season, which only on="seasons" reads.
    sp: int = 1
    shift: float = 0.0
    rotation: float = 0.0
    magnitude: float = 0.0
    drift: float = 0.0
    keep_level: bool = False
    roles: Roles = Roles()  # noqa: RUF009
    #: The channels of each device, in threes.
    devices: tuple[tuple[int, ...], ...] = ()
    #: The channels that have one curve of magnitude and one of drift between them.
    sharing_curves: tuple[int, ...] = ()
    #: The first and the last step to move in each series. If there are no rows, each series'
    #: own padding decides. Step targets need this, as they follow the padding of X.
    spans: np.ndarray = field(default_factory=lambda: np.empty((0, 2), np.int64))

    @property
    def warps_time(self) -> bool:
        """Whether the recursion runs on the times at which a series is read."""
        return self.on in TIME_WARPS

    @property
    def moves_steps(self) -> bool:
        """Whether a step of a copy may come from another time than its own."""
        return self.warps_time or self.shift > 0

    @property
    def rotates(self) -> bool:
        """Whether there is an angle, and also a device to turn by it."""
        return bool(self.rotation and self.devices)

    @property
    def streams(self) -> bool:
        """Whether a copy can be made a part at a time, from the recursion's state alone."""
        needs_more = (
            self.shift or self.rotates or self.magnitude or self.drift or any(self.roles)
        )
        return self.on == "values" and self.direction == "forward" and not needs_more

    @property
    def kernel(self) -> Kernel:
        """The compiled function that runs the recursion."""
        return _time_warp.write_copies if self.warps_time else _values.write_copies

    @cached_property
    def draws(self) -> Draws:
        """The settings of the recursion, in the form that the kernel takes."""
        return Draws(
            self.seed,
            self.distribution.quantiles,
            self.distribution.scale,
            self.distribution.share_channels,
            both_ways=self.direction == "both",
            period=self.sp if self.on == "seasons" else 1,
            whole_segments=self.on == "segments",
            shift=self.shift,
            spans=self.spans,
        )

    @property
    def vectors(self) -> list[tuple[int, ...]]:
        """For each vector that is turned: its device's number, and its three channels."""
        return [
            (number, *device[first : first + 3])
            for number, device in enumerate(self.devices if self.rotation else ())
            for first in range(0, len(device), 3)
        ]

    def curve_leader(self, channel: int) -> int:
        """Return the channel whose curves of magnitude and drift this one takes."""
        return self.sharing_curves[0] if channel in self.sharing_curves else channel

    def for_step_targets(self, roles: Roles) -> "Recipe":
        """Return the recipe that moves a target for each step along with its series."""
        shared = replace(self.distribution, share_channels=True)
        return Recipe(shared, self.seed, self.on, self.direction, shift=self.shift, roles=roles)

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
        n_series, n_channels, n_steps = shape
        lam = np.empty(
            (n_series, 1 if self.distribution.share_channels else n_channels, n_steps)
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
