"""The Recursive Interpolation Method, and the three things that it can run on.

A copy ``x'`` of a series ``x`` starts at the same value. Each later value is a blend of the
series and of the copy's own previous value::

    x'[0] = x[0]
    x'[t] = (1 - lam[t]) * x[t] + lam[t] * x'[t-1]

The paper runs this on the values. Time warping and segments run it on the times of eleven
evenly spaced knots, and then read the series at the moved times.
"""

# The compiler of torch 2.6 cannot evaluate the annotations of an inner function.
from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from sk_rim._compat._array_api import (
    Array,
    add_product,
    delay,
    may_have_gaps,
    namespace,
    pad,
    pick,
    precise,
    put,
    range_so_far,
    read,
    unstack,
    without_gradient,
)
from sk_rim._engine._definition._events import keep_events
from sk_rim._engine._definition._gaps import (
    Span,
    join_knots,
    nearest_steps,
    neighbours,
    read_between,
    steps_of,
)
from sk_rim._engine._draws import N_QUANTILES, Draws, RandomDraw, random_bits, random_draw
from sk_rim._engine._recipe import Recipe

N_KNOTS = 11
N_SEGMENTS = N_KNOTS - 1


def recursion(x: Array, lam: Array) -> Array:
    """Run the recursion along the last axis. A gap stays a gap, and is stepped over."""
    xp, n_steps = namespace(x), x.shape[-1]
    known, weights = x, xp.where(steps_of(x) == 0, 1, 1 - lam)
    if has_gaps := may_have_gaps(x):
        gaps = xp.isnan(x)
        weights = xp.where(gaps, 0, xp.where((~gaps).cumsum(-1) == 1, 1, weights))
        known = xp.where(gaps, 0, x)

    weights, length = xp.astype(weights, x.dtype, copy=False), 1
    while length < n_steps:
        length *= 2
    copy = _solve(*(pad(each, 0, length - n_steps) for each in (weights * known, weights)))[
        ..., :n_steps
    ]

    # Rounding must not take a copy out of its source's range, nor move a constant.
    rounded = without_gradient(copy)
    copy = copy + (rounded.clip(*range_so_far(without_gradient(x))) - rounded)
    return xp.where(gaps, xp.nan, copy) if has_gaps else copy


def _solve(terms: Array, weights: Array) -> Array:
    """Solve ``copy[t] = terms[t] + (1 - weights[t]) * copy[t-1]``, for a power of two steps.

    A loop over the steps would be slow on a long series. But two steps in a row act as one
    step of the same form. So solve for the odd steps first, and get the even ones from those.
    """
    xp = namespace(terms)
    if terms.shape[-1] == 1:
        return terms
    (even_terms, odd_terms), (even_weights, odd_weights) = (
        unstack(xp.reshape(each, (*each.shape[:-1], -1, 2))) for each in (terms, weights)
    )
    lam = 1 - odd_weights
    odd = _solve(
        add_product(odd_terms, lam, even_terms), add_product(odd_weights, lam, even_weights)
    )
    even = add_product(even_terms, 1 - even_weights, delay(odd, 1))
    return xp.reshape(xp.stack([even, odd], axis=-1), terms.shape)


class Job(NamedTuple):
    """What a change may know, besides the copy so far and its own strength."""

    source: Array
    span: Span
    recipe: Recipe
    #: Calls a ``random_draw`` with a shape, and returns precise floats beside ``source``.
    draw: Callable[[RandomDraw, tuple[int, ...]], Array]
    #: Set if the categorical channels are step targets. Equal labels have equal numbers here.
    labels: Array = None


@random_draw
def draw_lambdas(draws: Draws, shape: tuple[int, ...]) -> np.ndarray:
    """Draw (channels, steps) lambdas."""
    uniform, quantiles = draws.uniform(0, *shape), draws.distribution.quantiles
    if quantiles.size:
        return quantiles[(uniform * N_QUANTILES).astype(np.intp)]
    return uniform * draws.distribution.scale


@random_draw
def draw_directions(draws: Draws, shape: tuple[int, ...]) -> np.ndarray:
    """Return 1 for each copy in the half that runs backward, and else 0.

    The copies of a series alternate in direction, and so do series 0 and 1, 2 and 3, and so
    on. A random bit decides which of each pair starts. Without it, labels that alternate
    could be told from the direction.
    """
    coins = (random_bits(~np.uint64(draws.seed), draws.series // 2) >> 63).astype(np.int64)
    return ((coins + draws.series + draws.copies) % 2 * 1.0)[..., None, None]


def run_recursion(x: Array, job: Job, _lambda_max: float) -> Array:
    """Draw the lambdas, which are at their strength already, and run the recursion."""
    xp, recipe, span = namespace(x), job.recipe, job.span
    n_channels = x.shape[-2]
    n_streams = 1 if recipe.distribution.share_channels else n_channels
    lam = job.draw(draw_lambdas, (n_streams, N_KNOTS if recipe.warps_time() else x.shape[-1]))
    backward = job.draw(draw_directions, (1, 1)) > 0 if recipe.direction == "both" else None

    def turned(values: Array) -> Array:
        return (
            values if backward is None else xp.where(backward, xp.flip(values, axis=-1), values)
        )

    if recipe.warps_time():
        knots = precise(steps_of(lam))
        moves = turned(recursion(turned(knots), turned(lam))) - knots
        if recipe.on == "segments":  # nothing is blended, so all channels are alike
            return read(x, nearest_steps(x, segment_times(moves, span), span))
        times = warped_times(moves, span)

    def blend(values: Array, channels: list[int]) -> Array:
        if recipe.warps_time():
            return read_between(values, pick(times, channels), span)
        return turned(recursion(turned(values), turned(pick(lam, channels))))

    copy = x
    if measured := recipe.roles.measured(n_channels):
        copy = put(copy, measured, blend(pick(x, measured), measured))
    for channel, period in recipe.roles.circular:  # a blend goes the short way round
        angles = precise(pick(x, [channel]))
        unwrapped = _unwrap(angles, period)
        angles = _wrap(angles + (blend(unwrapped, [channel]) - unwrapped), angles, period)
        copy = put(copy, [channel], xp.astype(angles, x.dtype))
    if recipe.warps_time() and (coded := list(recipe.roles.categorical)):
        categories = pick(x, coded)
        steps = nearest_steps(categories, pick(times, coded), span)
        if job.labels is not None:
            steps = keep_events(pick(job.labels, coded), steps, times, span)
        copy = put(copy, coded, read(categories, steps))
    return copy


def warped_times(moves: Array, span: Span) -> Array:
    """Stretch time evenly between the knots. ``moves`` is how far each moved, in segments."""
    width = precise(span.last - span.first) / N_SEGMENTS
    times = span.steps + join_knots(moves * width, span)
    return times.clip(precise(span.first), precise(span.last))


def segment_times(moves: Array, span: Span) -> Array:
    """Move each segment as a whole, by the mean of its knots' moves, in whole steps."""
    xp, last = namespace(moves), span.last - span.first
    width = precise(last) / N_SEGMENTS
    whole_moves = xp.floor((moves[..., :-1] + moves[..., 1:]) * width / 2 + 0.5)
    # A segment begins at the first step at or after its knot, and cannot leave the series.
    begins = (steps_of(whole_moves) * last + N_SEGMENTS - 1) // N_SEGMENTS
    ends = xp.concat([begins[..., 1:], last + 1], axis=-1)
    whole_moves = whole_moves.clip(precise(-begins), precise(last + 1 - ends))
    segment = ((span.steps - span.first) * N_SEGMENTS // last.clip(1)).clip(0, N_SEGMENTS - 1)
    times = span.steps + read(whole_moves, segment)
    return times.clip(precise(span.first), precise(span.last))


def _unwrap(angles: Array, period: float) -> Array:
    """Add whole turns, so that no step is longer than half a turn."""
    xp = namespace(angles)
    filled = _without_gaps(angles)
    rises = xp.where(steps_of(angles) == 0, 0, filled - delay(filled, 1))
    return angles - period * xp.floor(rises / period + 0.5).cumsum(-1)


def _wrap(copy: Array, angles: Array, period: float) -> Array:
    """Return to the range of the source: -180 to 180 if it has a negative, else 0 to 360."""
    xp = namespace(angles)
    filled = _without_gaps(angles)
    low, high = xp.min(filled, axis=-1, keepdims=True), xp.max(filled, axis=-1, keepdims=True)
    low = xp.where(low < 0, low.clip(None, -period / 2), 0)
    inside = (low <= copy) & (copy <= xp.maximum(high, low + period))
    return xp.where(inside, copy, low + (copy - low) % period)


def _without_gaps(angles: Array) -> Array:
    xp, gaps = namespace(angles), namespace(angles).isnan(angles)
    return read(xp.where(gaps, 0, without_gradient(angles)), neighbours(gaps)[0])
