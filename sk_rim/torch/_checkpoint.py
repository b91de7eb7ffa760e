"""Give the second pass of ``torch.utils.checkpoint`` the keys that the first one drew.

A checkpoint restores only torch's own generator, and has no hook for other state. So the
call stack is searched for the objects that stand for its regions, and the keys are kept on
those, and freed with them. A second pass whose region is not found is an error.
"""

import inspect
from collections.abc import Callable
from dataclasses import dataclass, field
from types import FrameType
from typing import Any

import torch
from torch import Tensor


@dataclass
class _Record:
    keys: list[Tensor] = field(default_factory=list)
    #: How many keys each backward pass has taken.
    taken: dict[int, int] = field(default_factory=dict)


def draw_once(draw: Callable[[], Tensor]) -> Tensor:
    """Return ``draw()``, or in a second pass what it gave in the first."""
    recording, replaying = _enclosing_regions()
    backward_pass = torch._C._current_graph_task_id()
    if replaying is not None and replaying.keys:
        position = replaying.taken.get(backward_pass, 0)
        replaying.taken[backward_pass] = position + 1
        key = replaying.keys[position % len(replaying.keys)]
    elif replaying is None and backward_pass == -1:
        key = draw()
    else:
        raise RuntimeError(
            "A RIM layer with a random_state was called during a backward pass, and cannot "
            "tell which copy to repeat. Use torch.utils.checkpoint outside torch.compile, or "
            "leave random_state as None and call torch.manual_seed."
        )
    for record in recording:
        record.keys.append(key)
    return key.clone()


def _enclosing_regions() -> tuple[list[_Record], _Record | None]:
    """Return the records of the regions in their first pass, and of one in its second."""
    recording: list[_Record] = []
    frame = inspect.currentframe()
    while frame := frame and frame.f_back:
        if frame.f_globals.get("__name__") != "torch.utils.checkpoint":
            continue
        if (region := _region_of(frame)) is not None:
            record = vars(region).setdefault("_sk_rim_record", _Record())
            if frame.f_code.co_name in ("backward", "unpack_hook"):
                return recording, record
            recording.append(record)
    return recording, None


def _region_of(frame: FrameType) -> Any:
    function, variables = frame.f_code.co_name, frame.f_locals
    if function in ("forward", "backward"):  # use_reentrant=True
        return variables.get("ctx")
    if function == "checkpoint" and "gen" in variables:
        return inspect.getgeneratorlocals(variables["gen"]).get("new_frame")
    return variables.get("frame") if function == "unpack_hook" else None
