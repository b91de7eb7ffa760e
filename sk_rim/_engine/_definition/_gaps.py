"""Reading series at other times than their own, around gaps and padding.

Padding is the steps at either end of a series at which every channel is NaN. Any other NaN
is a gap. Both stay where they are, and neither spreads.
"""

from typing import NamedTuple

from sk_rim._compat._array_api import (
    Array,
    add_product,
    may_have,
    may_have_gaps,
    namespace,
    precise,
    read,
)


class Span(NamedTuple):
    """The steps of some series, and the first and the last of each that are not padding."""

    steps: Array
    first: Array
    last: Array

    # This is no property, as torch.compile cannot read one from a named tuple in torch 2.6.
    def padding(self) -> Array:
        """Return True at the steps before the first and after the last."""
        return (self.steps < self.first) | (self.steps > self.last)


def span_of(x: Array) -> Span:
    """Find the padding of each series."""
    xp = namespace(x)
    steps = steps_of(x)
    if not may_have_gaps(x):
        return Span(steps, steps[:1], steps[-1:])
    is_blank = xp.all(xp.isnan(x), axis=-2, keepdims=True)
    last = xp.max(xp.where(is_blank, 0, steps), axis=-1, keepdims=True)
    return Span(steps, xp.min(xp.where(is_blank, last, steps), axis=-1, keepdims=True), last)


def steps_of(x: Array) -> Array:
    """Return 0, 1, 2 and so on, for each step of ``x``."""
    return namespace(x).arange(x.shape[-1], device=getattr(x, "device", None))


def neighbours(gaps: Array) -> tuple[Array, Array]:
    """Return the steps with a value at or before, and at or after, each step.

    Where one side has none, the other stands for both.
    """
    xp = namespace(gaps)
    known_steps = xp.sort(xp.where(gaps, gaps.shape[-1] - 1, steps_of(gaps)), stable=False)
    rank = (~gaps).cumsum(-1) - 1
    next_rank = xp.minimum(xp.where(gaps, rank + 1, rank), rank[..., -1:])
    return read(known_steps, rank.clip(0)), read(known_steps, next_rank.clip(0))


def between(low: Array, high: Array, weight: Array) -> Array:
    """Interpolate linearly, so that a constant stays exact and huge values do not overflow."""
    xp = namespace(low)
    weight, rise = xp.astype(weight, low.dtype, copy=False), high - low
    result = add_product(low, weight, rise)
    if may_have_gaps(rise):
        return xp.where(xp.isinf(rise), (1 - weight) * low + weight * high, result)
    return result


def fill_gaps(x: Array, gaps: Array) -> Array:
    """Fill the gaps with straight lines. A channel with no value gets zeros."""
    before, after = neighbours(gaps)
    known = namespace(x).where(gaps, 0, x)
    weight = precise(steps_of(x) - before) / (after - before).clip(1)
    return between(read(known, before), read(known, after), weight)


def read_between(x: Array, times: Array, span: Span) -> Array:
    """Read ``x`` at these times, on a straight line between the steps on either side."""
    xp = namespace(x)
    fixed = _fixed_steps(x, span)
    values = x if fixed is None else fill_gaps(x, fixed)
    below = xp.astype(times, xp.int64)
    above = xp.minimum(below + 1, span.last)
    result = between(read(values, below), read(values, above), times - below)
    return result if fixed is None else xp.where(fixed, x, result)


def nearest_steps(x: Array, times: Array, span: Span) -> Array:
    """Return, for each of these times, the nearest step at which ``x`` has a value."""
    xp = namespace(x)
    if (fixed := _fixed_steps(x, span)) is None:
        return xp.astype(times + 0.5, xp.int64)
    before, after = neighbours(fixed)
    before = read(before, xp.astype(times, xp.int64))
    after = read(after, xp.astype(xp.ceil(times), xp.int64))
    return xp.where(fixed, span.steps, xp.where(2 * times < before + after, before, after))


def _fixed_steps(x: Array, span: Span) -> Array | None:
    """Mark what stays in place and is never read. Return None if there is no such step."""
    has_any = may_have_gaps(x) or may_have(span.padding())
    return namespace(x).isnan(x) | span.padding() if has_any else None


def join_knots(knots: Array, span: Span) -> Array:
    """Spread the knots evenly over each series, and join them by straight lines."""
    xp, n_pieces = namespace(knots), knots.shape[-1] - 1
    place = precise(span.steps - span.first) * n_pieces / (span.last - span.first).clip(1)
    piece = xp.astype(place, xp.int64).clip(0, n_pieces - 1)
    along = xp.astype((place - piece).clip(0, 1), knots.dtype, copy=False)
    rises = knots[..., 1:] - knots[..., :-1]
    return add_product(read(knots, piece), along, read(rises, piece))
