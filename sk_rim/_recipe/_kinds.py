"""The kinds of copy, by their value of ``on``. A new kind is registered here alone."""

from typing import NamedTuple

from sk_rim._engine import _time_warp, _values
from sk_rim._engine._work import Kernel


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
