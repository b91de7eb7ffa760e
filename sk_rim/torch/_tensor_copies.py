"""The recursion and the shift in tensor operations, for gradients, GPUs and compilers.

These give the same copies as the engine's kernels. Series are (series, channels, time). The
draws are on the CPU, and broadcast to the series. Each kind of copy has two methods:
``blend`` for measurements, and ``read_nearest`` for categories.
"""

import torch
from torch import Tensor

from sk_rim._engine._time_warp import N_KNOTS, N_SEGMENTS
from sk_rim.torch._scan import may_have_gaps, scan


class Span:
    """The steps of some series, and the first and the last of each that are not padding."""

    def __init__(self, X: Tensor) -> None:
        # Times need float64 on long series, and Apple's GPUs have none.
        self.device = torch.device("cpu") if X.is_mps else X.device
        self.steps = steps = torch.arange(X.shape[-1], device=self.device)
        self.first, self.last = steps[:1], steps[-1:]
        self.has_gaps = may_have_gaps(X)
        if self.has_gaps:
            padding = X.isnan().all(1, keepdim=True).to(self.device)
            self.last = torch.where(padding, 0, steps).amax(-1, keepdim=True)
            self.first = torch.where(padding, self.last, steps).amin(-1, keepdim=True)

    def padding(self) -> Tensor:
        """Mark the steps before the first and after the last."""
        return (self.steps < self.first) | (self.steps > self.last)


class ValuesCopy:
    """The paper's recursion."""

    n_draws: int | None = None  # one for each step

    def __init__(self, lam: Tensor, backward: Tensor | None, span: Span) -> None:
        self._lam, self._backward = _reverse(lam, backward), backward

    def blend(self, X: Tensor) -> Tensor:
        return _reverse(scan(_reverse(X, self._backward), self._lam), self._backward)

    def read_nearest(self, X: Tensor) -> Tensor:
        return X


class WarpedCopy:
    """Time warping: ``lam`` moves the knots, which set the time at which each step is read."""

    n_draws: int | None = N_KNOTS

    def __init__(self, lam: Tensor, backward: Tensor | None, span: Span) -> None:
        moves, first = _knot_moves(lam, backward).to(span.device), span.first
        self._times = first + self._warp(moves, span.steps - first, span.last - first)
        self._span = span

    def blend(self, X: Tensor) -> Tensor:
        values, fixed = X.to(torch.promote_types(X.dtype, torch.float32)), self._fixed(X)
        if fixed is not None:
            values = fill_gaps(values.masked_fill(fixed, 0), fixed)
        below, above = self._times.floor(), self._times.ceil()
        low, high = (values.gather(-1, _as_index(each, X)) for each in (below, above))
        weight = (self._times - below).to(values.dtype).to(X.device)
        result = torch.addcmul(low, weight, high - low).to(X.dtype)
        return result if fixed is None else torch.where(fixed, X, result)

    def read_nearest(self, X: Tensor) -> Tensor:
        fixed, times = self._fixed(X), self._times
        if fixed is None:
            return X.gather(-1, _as_index((times + 0.5).floor(), X))
        before, after = neighbours(fixed)
        before = before.gather(-1, _as_index(times.floor(), X))
        after = after.gather(-1, _as_index(times.ceil(), X))
        later = (2 * times >= (before + after).to(times.device)).to(X.device)
        return torch.where(fixed, X, X.gather(-1, torch.where(later, after, before)))

    def _warp(self, moves: Tensor, steps: Tensor, last: Tensor) -> Tensor:
        """Return the time, from 0 to ``last``, at which each step is read."""
        segment = _segment_of(steps, last, moves)
        start, slope = moves.gather(-1, segment), moves.diff().gather(-1, segment)
        end = last.to(moves.dtype)
        times = (start - segment * slope) * (end / N_SEGMENTS) + (1 + slope) * steps
        times = torch.where(steps < last, times, end + moves[..., -1:] * (end / N_SEGMENTS))
        return times.clamp(min=0).minimum(end)

    def _fixed(self, X: Tensor) -> Tensor | None:
        """Mark what stays in place and is never read: gaps and padding."""
        if not (self._span.has_gaps or may_have_gaps(X)):
            return None
        return X.isnan() | self._span.padding().to(X.device)


class SegmentsCopy(WarpedCopy):
    """Each segment moves as a whole, so every step is read at a whole time."""

    def blend(self, X: Tensor) -> Tensor:
        return self.read_nearest(X)

    def _warp(self, moves: Tensor, steps: Tensor, last: Tensor) -> Tensor:
        width = last.to(moves.dtype) / N_SEGMENTS
        whole_moves = ((moves[..., :-1] + moves[..., 1:]) * width / 2 + 0.5).floor()
        numbers = torch.arange(N_SEGMENTS, device=moves.device)
        begins = (numbers * last + N_SEGMENTS - 1) // N_SEGMENTS
        ends = torch.cat([begins[..., 1:], last + 1], -1)
        # A segment cannot leave the series.
        whole_moves = whole_moves.maximum(-begins).minimum(last + 1 - ends)
        times = steps + whole_moves.gather(-1, _segment_of(steps, last, moves))
        return times.clamp(min=0).minimum(last)


TensorCopy = ValuesCopy | WarpedCopy
TENSOR_KINDS: dict[str, type[TensorCopy]] = {
    "values": ValuesCopy,
    "time": WarpedCopy,
    "segments": SegmentsCopy,
}


def roll(X: Tensor, uniform: Tensor, shift: float, span: Span) -> Tensor:
    """Roll each series by the distance that its ``uniform`` draw picks. Padding stays."""
    n_steps = span.last - span.first + 1
    most = (shift * n_steps.double()).long()
    distance = (uniform.to(span.device) * (2 * most + 1)).long() - most
    steps = span.first + (span.steps - span.first - distance) % n_steps
    return X.gather(-1, _as_index(torch.where(span.padding(), span.steps, steps), X))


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


def fill_gaps(values: Tensor, gaps: Tensor) -> Tensor:
    """Fill the ``gaps``, which must hold zeros, with straight lines."""
    before, after = neighbours(gaps)
    steps = torch.arange(gaps.shape[-1], device=gaps.device)
    weight = (steps - before).to(values.dtype) / (after - before).clamp(min=1)
    low, high = values.gather(-1, before), values.gather(-1, after)
    return torch.addcmul(low, weight, high - low)


def _as_index(times: Tensor, X: Tensor) -> Tensor:
    return times.long().to(X.device).expand(X.shape)


def _reverse(X: Tensor, backward: Tensor | None) -> Tensor:
    """Reverse time in the series whose copies run backward."""
    return X if backward is None else torch.where(backward.to(X.device), X.flip(-1), X)


def _knot_moves(lam: Tensor, backward: Tensor | None) -> Tensor:
    """Return how far each knot moves, in segments."""
    weights = _reverse(lam, backward).unbind(-1)
    moves = [torch.zeros_like(weights[0])]
    for weight in weights[1:]:
        moves.append(weight * (moves[-1] - 1))
    lags = torch.stack(moves, -1)
    return lags if backward is None else torch.where(backward, -lags.flip(-1), lags)


def _segment_of(steps: Tensor, last: Tensor, moves: Tensor) -> Tensor:
    """Return the number of each step's segment, as an index into ``moves``."""
    segment = torch.where(steps < last, steps * N_SEGMENTS // last.clamp(min=1), N_SEGMENTS)
    return segment.clamp(0, N_SEGMENTS - 1).expand(*moves.shape[:2], -1)
