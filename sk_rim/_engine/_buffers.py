"""The terms in which work is handed to the engine, and by it to a kernel."""

from collections.abc import Callable
from typing import NamedTuple, TypeAlias

import numpy as np

from sk_rim._engine._draws import Draws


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
