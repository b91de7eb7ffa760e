"""Each kind of copy in tensor operations, for gradients, other devices and compilers.

Series are (series, channels, time). Lambdas, and ``backward`` if some copies run that
way, are on the CPU and broadcast to them. A kind blends measurements, and carries categories.
"""

import torch
from torch import Tensor

from sk_rim._engine._time_warp import N_KNOTS
from sk_rim.torch._scan import may_have_gaps, scan

_SEGMENTS = N_KNOTS - 1


class Span:
    """The steps of each series, and the first and last at which any channel has a value."""

    def __init__(self, X: Tensor) -> None:
        # Times need float64 on long series, and Apple's GPUs have none.
        self.device = torch.device("cpu") if X.is_mps else X.device
        self.steps = steps = torch.arange(X.shape[-1], device=self.device)
        self.first, self.last, self.has_gaps = steps[:1], steps[-1:], may_have_gaps(X)
        if self.has_gaps:
            padding = X.isnan().all(1, keepdim=True).to(self.device)
            self.last = torch.where(padding, 0, steps).amax(-1, keepdim=True)
            self.first = torch.where(padding, self.last, steps).amin(-1, keepdim=True)


class ValuesCopy:
    """The paper's recursion."""

    n_draws: int | None = None  # one a step

    def __init__(self, lam: Tensor, backward: Tensor | None, span: Span) -> None:
        self._lam, self._backward = _turn(lam, backward), backward

    def blend(self, X: Tensor) -> Tensor:
        return _turn(scan(_turn(X, self._backward), self._lam), self._backward)

    def carry(self, X: Tensor) -> Tensor:
        return X


class WarpedCopy:
    """Time warping: ``lam`` moves the knots of a function by which each series is read."""

    n_draws: int | None = N_KNOTS

    def __init__(self, lam: Tensor, backward: Tensor | None, span: Span) -> None:
        shifts, first = _knot_shifts(lam, backward).to(span.device), span.first
        self._times = first + _warped_times(shifts, span.steps - first, span.last - first)
        self._span = span

    def blend(self, X: Tensor) -> Tensor:
        values, fixed = X.to(torch.promote_types(X.dtype, torch.float32)), self._fixed(X)
        if fixed is not None:
            values = _bridge_gaps(values.masked_fill(fixed, 0), fixed)
        below, above = self._times.floor(), self._times.ceil()
        low, high = (values.gather(-1, _as_index(each, X)) for each in (below, above))
        weight = (self._times - below).to(values.dtype).to(X.device)
        result = torch.addcmul(low, weight, high - low).to(X.dtype)
        return result if fixed is None else torch.where(fixed, X, result)

    def carry(self, X: Tensor) -> Tensor:
        fixed, times = self._fixed(X), self._times
        if fixed is None:
            return X.gather(-1, _as_index((times + 0.5).floor(), X))
        before, after = neighbours(fixed)
        before = before.gather(-1, _as_index(times.floor(), X))
        after = after.gather(-1, _as_index(times.ceil(), X))
        later = (2 * times >= (before + after).to(times.device)).to(X.device)
        return torch.where(fixed, X, X.gather(-1, torch.where(later, after, before)))

    def _fixed(self, X: Tensor) -> Tensor | None:
        """Mark what stays in place and is never read: gaps, and steps beside the span."""
        span = self._span
        if not (span.has_gaps or may_have_gaps(X)):
            return None
        return X.isnan() | ((span.steps < span.first) | (span.steps > span.last)).to(X.device)


TensorCopy = ValuesCopy | WarpedCopy
TENSOR_KINDS: dict[str, type[TensorCopy]] = {"values": ValuesCopy, "time": WarpedCopy}


def neighbours(gaps: Tensor) -> tuple[Tensor, Tensor]:
    """Return the steps with a value at or before, and at or after, each step.

    Where one side has none, the other stands for both.
    """
    n_steps = gaps.shape[-1]
    steps = torch.arange(n_steps, device=gaps.device)
    before = torch.where(gaps, -1, steps).cummax(-1).values
    after = torch.where(gaps, n_steps, steps).flip(-1).cummin(-1).values.flip(-1)
    before = torch.where(before < 0, after, before).clamp(max=n_steps - 1)
    return before, torch.where(after < n_steps, after, before)


def _bridge_gaps(values: Tensor, gaps: Tensor) -> Tensor:
    before, after = neighbours(gaps)
    steps = torch.arange(gaps.shape[-1], device=gaps.device)
    weight = (steps - before).to(values.dtype) / (after - before).clamp(min=1)
    low, high = values.gather(-1, before), values.gather(-1, after)
    return torch.addcmul(low, weight, high - low)


def _as_index(times: Tensor, X: Tensor) -> Tensor:
    return times.long().to(X.device).expand(X.shape)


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
