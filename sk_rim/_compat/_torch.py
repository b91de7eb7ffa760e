"""Workarounds for PyTorch, and every private PyTorch name that the package uses.

``torch.utils.checkpoint`` runs a region of a model twice: in the forward pass, and again in the
backward pass. It restores torch's own random generator for the second run, but has no hook
for any other state. A layer with its own ``random_state`` would draw another copy then, and
its gradients would be wrong.

So ``draw_once`` searches the call stack for the object that torch keeps for each region. It
stores the keys of the first run on that object, and hands them out again in the second.

A later torch may have a stack that this code does not know. The second run then finds no keys,
and raises an error. It never draws new ones, because it can always tell that it is inside a
backward pass. A layer without ``random_state`` needs none of this.

Remove when ``torch.utils.checkpoint`` lets a module save and restore state of its own.
"""

import inspect
from collections.abc import Callable
from dataclasses import dataclass, field
from types import FrameType
from typing import Any

import torch
from torch import Tensor

_NO_BACKWARD_PASS = -1
_ADVICE = "Leave random_state as None, and call torch.manual_seed instead."


def is_eager() -> bool:
    """Say if tensors hold their values, with no compiler or ``torch.func`` in between.

    Remove the private name when torch has a public way to ask about ``torch.func``.
    """
    if torch.compiler.is_compiling() or torch.jit.is_tracing():
        return False
    return not torch._C._are_functorch_transforms_active()


def is_inspectable(X: Tensor) -> bool:
    """Say if values can be read without stalling a device or breaking a graph."""
    return is_eager() and X.is_cpu


def send(values: Tensor, like: Tensor) -> Tensor:
    """Put a CPU tensor on the device of ``like``, without waiting for that device.

    Apple's GPUs have no float64. And there we must wait, or they may read freed memory:
    https://github.com/pytorch/pytorch/issues/189690.
    """
    if like.is_mps:
        return (values.float() if values.is_floating_point() else values).to(like.device)
    return values.to(like.device, non_blocking=True)


@dataclass
class _Record:
    """The keys that were drawn in the first run of one region."""

    keys: list[Tensor] = field(default_factory=list)
    #: How many of them each backward pass has taken.
    taken: dict[int, int] = field(default_factory=dict)


def draw_once(draw: Callable[[], Tensor]) -> Tensor:
    """Return ``draw()`` or, in the second run of a checkpoint, what it gave in the first."""
    backward_pass = _current_backward_pass()
    in_first_run, in_second_run = _enclosing_regions()
    if in_second_run is not None and in_second_run.keys:
        position = in_second_run.taken.get(backward_pass, 0)
        in_second_run.taken[backward_pass] = position + 1
        key = in_second_run.keys[position % len(in_second_run.keys)]
    elif in_second_run is None and backward_pass == _NO_BACKWARD_PASS:
        key = draw()
    else:
        raise RuntimeError(
            "A RIM layer with a random_state was called during a backward pass, and cannot "
            "tell which copy to repeat. This happens with a checkpoint inside torch.compile, "
            f"or if sk-rim does not know the checkpoints of torch {torch.__version__}. "
            f"{_ADVICE}"
        )
    for record in in_first_run:
        record.keys.append(key)
    return key.clone()


def _current_backward_pass() -> int:
    if not hasattr(torch._C, "_current_graph_task_id"):
        raise RuntimeError(
            f"In torch {torch.__version__}, a RIM layer with a random_state cannot tell if a "
            f"checkpoint runs it a second time, so its gradients could be wrong. {_ADVICE}"
        )
    return torch._C._current_graph_task_id()


def _enclosing_regions() -> tuple[list[_Record], _Record | None]:
    """Return the records of the regions in their first run, and of one in its second."""
    in_first_run: list[_Record] = []
    frame = inspect.currentframe()
    while frame := frame and frame.f_back:
        module = frame.f_globals.get("__name__")
        if module == "torch.autograd":
            break  # this backward pass started here, so any further region has other keys
        if module == "torch.utils.checkpoint" and (region := _region_of(frame)) is not None:
            record = vars(region).setdefault("_sk_rim_record", _Record())
            if frame.f_code.co_name in ("backward", "unpack_hook"):
                return in_first_run, record
            in_first_run.append(record)
    return in_first_run, None


def _region_of(frame: FrameType) -> Any:
    """Return the object that torch keeps for the region that this frame runs, or None."""
    function, variables = frame.f_code.co_name, frame.f_locals
    if function in ("forward", "backward"):  # use_reentrant=True
        return variables.get("ctx")
    if function == "checkpoint" and inspect.isgenerator(variables.get("gen")):
        return inspect.getgeneratorlocals(variables["gen"]).get("new_frame")
    return variables.get("frame") if function == "unpack_hook" else None
