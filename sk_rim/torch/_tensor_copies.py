"""Each kind of copy in tensor operations, for gradients, other devices and compilers.

Series are (series, channels, time). Lambdas, and ``backward`` if some copies run that
way, are on the CPU and broadcast to them.
"""

import torch
from torch import Tensor

from sk_rim._engine._time_warp import N_KNOTS
from sk_rim.torch._scan import is_inspectable, scan

_SEGMENTS = N_KNOTS - 1


def copy_values(X: Tensor, lam: Tensor, backward: Tensor | None) -> Tensor:
    """Run the recursion on the values."""
    return _turn(scan(_turn(X, backward), _turn(lam, backward)), backward)


def copy_time(X: Tensor, lam: Tensor, backward: Tensor | None) -> Tensor:
    """Move the knots of a warping function by ``lam``, and read each series by it."""
    values = X.to(torch.promote_types(X.dtype, torch.float32))
    # Times need float64 on long series, and Apple's GPUs have none.
    device = torch.device("cpu") if X.is_mps else X.device
    steps = torch.arange(X.shape[-1], device=device)
    first, last = steps[:1], steps[-1:]
    may_have_gaps = not is_inspectable(X) or bool(values.detach().sum().isnan())
    if may_have_gaps:
        gaps = values.isnan()
        values = values.masked_fill(gaps, 0)
        padding = gaps.all(1, keepdim=True).to(device)
        last = torch.where(padding, 0, steps).amax(-1, keepdim=True)
        first = torch.where(padding, last, steps).amin(-1, keepdim=True)
    times = _warped_times(_knot_shifts(lam, backward).to(device), steps - first, last - first)
    whole = times.floor()
    below, above = (
        (each.long() + first).to(X.device).expand(X.shape) for each in (whole, times.ceil())
    )
    low, high = values.gather(-1, below), values.gather(-1, above)
    result = torch.addcmul(low, (times - whole).to(values.dtype).to(X.device), high - low)
    if may_have_gaps:  # a reading that touches a gap keeps the step's own value
        result = torch.where(gaps.gather(-1, below) | gaps.gather(-1, above), values, result)
        result = result.masked_fill(gaps, torch.nan)
    return result.to(X.dtype)


#: For each kind that tensors have: its function, and its lambdas a channel if not one a step.
TENSOR_KINDS = {"values": (copy_values, None), "time": (copy_time, N_KNOTS)}


def _turn(X: Tensor, backward: Tensor | None) -> Tensor:
    return X if backward is None else torch.where(backward.to(X.device), X.flip(-1), X)


def _knot_shifts(lam: Tensor, backward: Tensor | None) -> Tensor:
    """Return how far each knot moves, in segments."""
    weights = _turn(lam, backward).unbind(-1)
    shifts = [torch.zeros_like(weights[0])]
    for weight in weights[1:]:
        shifts.append(weight * (shifts[-1] - 1))
    lags = torch.stack(shifts, -1)
    return lags if backward is None else torch.where(backward, -lags.flip(-1), lags)


def _warped_times(shifts: Tensor, steps: Tensor, span: Tensor) -> Tensor:
    """Return the time, from 0 to ``span``, at which each step is read."""
    segment = (steps * _SEGMENTS // span.clamp(min=1)).clamp(0, _SEGMENTS - 1)
    segment = segment.expand(*shifts.shape[:2], -1)
    start, slope = shifts.gather(-1, segment), shifts.diff().gather(-1, segment)
    end = span.to(shifts.dtype)
    times = (start - segment * slope) * (end / _SEGMENTS) + (1 + slope) * steps
    times = torch.where(steps < span, times, end + shifts[..., -1:] * (end / _SEGMENTS))
    return times.clamp(min=0).minimum(end)
