"""The recipe: everything that decides what a copy is, as one immutable value."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, NamedTuple, Self, TypeAlias

import numpy as np

RandomStateLike: TypeAlias = (
    int | np.integer | np.random.RandomState | np.random.Generator | None
)
#: The values of ``on`` with which a step of a copy comes from another time than its own.
TIME_WARPS = ("time", "segments")


@dataclass(frozen=True)
class LambdaDistribution:
    """The distribution of lambda, in the form that is drawn from.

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


class StepLayout(NamedTuple):
    """What the copies of step targets must know, besides the targets themselves."""

    #: The first and the last step of each series. Targets follow the padding of X.
    spans: np.ndarray
    #: For each code in a categorical channel, a number that is the same for equal labels.
    labels: np.ndarray


class Recipe(NamedTuple):
    """Checked parameters and a seed. These and a series' number decide its copies."""

    distribution: LambdaDistribution
    seed: int = 0
    on: str = "values"
    direction: str = "forward"
    #: The length of a season, which only on="seasons" reads.
    sp: int = 1
    #: The strength of each change after the recursion, by name. One that is absent is 0.
    strengths: Mapping[str, float] = {}
    keep_level: bool = False
    #: The channels that keep_level may hold above zero. None is all of them.
    non_negative: tuple[int, ...] | None = None
    roles: Roles = Roles()
    #: The channels of each device, in threes.
    devices: tuple[tuple[int, ...], ...] = ()
    #: The channels that have one curve of magnitude and one of drift between them.
    sharing_curves: tuple[int, ...] = ()
    #: The channels that magnitude and drift leave alone.
    unscaled: tuple[int, ...] = ()
    #: Set if the series are the step targets of other series.
    step_layout: StepLayout | None = None

    def warps_time(self) -> bool:
        """Say if the recursion runs on the times at which a series is read."""
        return self.on in TIME_WARPS

    def strength(self, name: str) -> float:
        """Return the strength that this setting has in effect."""
        if name == "lambda_max":
            return self.distribution.scale
        return 0.0 if name == "rotation" and not self.devices else self.strengths.get(name, 0.0)

    def varied(self, n_channels: int) -> tuple[list[int], list[int]]:
        """Return the channels that get magnitude and drift: the unturned, then the turned."""
        devices = self.devices if self.strength("rotation") else ()
        turned = [channel for device in devices for channel in device]
        varied = [each for each in self.roles.measured(n_channels) if each not in self.unscaled]
        return [c for c in varied if c not in turned], [c for c in varied if c in turned]

    def curve_leader(self, channel: int) -> int:
        """Return the channel whose curves of magnitude and drift this one takes."""
        return self.sharing_curves[0] if channel in self.sharing_curves else channel

    def may_hold(self, channel: int) -> bool:
        """Say if a copy stays above zero in this channel, provided that its source does."""
        return self.keep_level and (self.non_negative is None or channel in self.non_negative)

    def changed(self, **fields: Any) -> Self:
        """Do as ``_replace`` does, which torch.compile cannot follow in torch 2.6."""
        return type(self)(**{name: fields.get(name, getattr(self, name)) for name in _FIELDS})

    def scaled(self, factor: float) -> Self:
        """Return this recipe with every lambda multiplied by ``factor``."""
        lam = self.distribution
        scaled = replace(lam, quantiles=lam.quantiles * factor, scale=lam.scale * factor)
        return self._replace(distribution=scaled)

    def seeded(self, random_state: RandomStateLike) -> Self:
        """Return this recipe with a seed drawn from ``random_state``."""
        return self._replace(seed=int(draw_seed(random_state)))


_FIELDS = Recipe._fields


def draw_seed(random_state: RandomStateLike) -> np.uint64:
    """Return the 64 bits that decide every draw of one call."""
    if isinstance(random_state, np.random.RandomState | np.random.Generator):
        return np.uint64(int.from_bytes(random_state.bytes(8), "little"))
    entropy = None if random_state is None else int(random_state)
    return np.random.SeedSequence(entropy).generate_state(1, np.uint64)[0]
