"""The terms in which work is handed to the engine, and by it to a kernel."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple, Protocol, TypeAlias

import numpy as np

from sk_rim._engine._draws import Draws
from sk_rim._engine._memory import check_fits


class Source(NamedTuple):
    """Series end to end: number ``ids[i]`` is ``values[bounds[i]:bounds[i + 1]]``."""

    values: np.ndarray
    bounds: np.ndarray
    ids: np.ndarray
    n_channels: int
    channels_last: bool
    first_step: int = 0


class Target(NamedTuple):
    """Copy ``first_copy + k`` of a source goes to ``values[k * stride:]``, laid out alike.

    ``carry`` is empty, or holds the last value of each (series, copy, channel) before
    the source's first step, and receives the last value after this stretch.
    """

    values: np.ndarray
    stride: int
    first_copy: int
    n_copies: int
    carry: np.ndarray = np.empty(0)


#: Writes the copies, and returns False if it meets an infinity.
Kernel: TypeAlias = Callable[[Source, Target, Draws], bool]


class Roles(NamedTuple):
    """The channels that are not plain measurements: positions, and (position, period)."""

    categorical: tuple[int, ...] = ()
    circular: tuple[tuple[int, float], ...] = ()

    def measured(self, n_channels: int) -> list[int]:
        """Return the positions of the other channels."""
        coded = [*self.categorical, *(channel for channel, _ in self.circular)]
        return [channel for channel in range(n_channels) if channel not in coded]


class Instructions(Protocol):
    """What the engine reads of a recipe; ``Recipe`` says what each part means."""

    @property
    def kernel(self) -> Kernel: ...
    @property
    def draws(self) -> Draws: ...
    @property
    def moves_steps(self) -> bool: ...
    @property
    def magnitude(self) -> float: ...
    @property
    def drift(self) -> float: ...
    @property
    def roles(self) -> Roles: ...


@dataclass(frozen=True)
class Batch:
    """Copies number ``first`` to ``first + n - 1`` of the series ``rows``, ascending.

    The output holds one copy of every series, then the next copy of every series.
    With ``originals``, the series themselves come first.
    """

    rows: np.ndarray
    n: int
    first: int = 0
    originals: bool = False

    @property
    def rounds(self) -> int:
        """How many times each series appears in the output."""
        return self.n + self.originals


def count_series(batches: Sequence[Batch]) -> int:
    """Return how many series the batches make."""
    return sum(batch.rounds * len(batch.rows) for batch in batches)


def source_rows(batches: Sequence[Batch]) -> np.ndarray:
    """Return the source of each series that the batches make."""
    check_fits(8 * count_series(batches), f"{count_series(batches):,} series")
    return np.concatenate([np.tile(batch.rows, batch.rounds) for batch in batches])
