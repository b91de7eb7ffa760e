"""The changes that turn a series into its copy: the draw and the effect of each, in order."""

from collections.abc import Callable, Mapping
from math import pi
from typing import Any, NamedTuple

import numpy as np

from sk_rim._compat._array_api import (
    Array,
    add_product,
    constant,
    may_have,
    may_have_gaps,
    namespace,
    pick,
    precise,
    put,
    read,
    unstack,
    without_gradient,
)
from sk_rim._engine._definition._gaps import fill_gaps, join_knots, span_of
from sk_rim._engine._definition._method import Job, recursion, run_recursion
from sk_rim._engine._draws import Draws, random_draw
from sk_rim._engine._recipe import Recipe

SHIFT_STREAM = 0x2545F4914F6CDD1D
ROTATION_STREAM = 0x6A09E667F3BCC909
CURVE_STREAM = 0xC0FFEE5EED0C0DE5
N_CURVE_KNOTS = 5
#: Uniform noise has a variance of 1/12. The recursion keeps half of it, and the lines between
#: the knots 5/6 of that.
TO_UNIT_VARIANCE = (12 * 2 * 6 / 5) ** 0.5
#: A channel that shares a curve must drift by at least this share of its own drift.
LEAST_SHARED_DRIFT = 1 / 3
_CHANNELS_AT_ONCE = 32


def make_copy(job: Job, strengths: Mapping[str, Any]) -> Array:
    """Apply each active change to the source. Under torch.compile, a strength is a tensor."""
    copy = job.source
    for change in active_changes(job.recipe):
        copy = change.apply(copy, job, *[strengths[name] for name in change.strengths])
    return copy


@random_draw
def draw_shifts(draws: Draws, shape: tuple[int, ...]) -> np.ndarray:
    """Draw one number in [0, 1) for each copy."""
    return draws.uniform(SHIFT_STREAM, *shape)


def shift(copy: Array, job: Job, share: float) -> Array:
    """Roll each copy by up to this share of its length. Gaps move along, and padding stays."""
    xp, (steps, first, last) = namespace(copy), job.span
    length = last - first + 1
    most = xp.astype(share * precise(length), xp.int64)
    distance = xp.astype(job.draw(draw_shifts, (1, 1)) * (2 * most + 1), xp.int64) - most
    origins = steps - distance
    origins = origins + length * (origins < first) - length * (origins > last)
    return read(copy, xp.where(job.span.padding(), steps, origins))


@random_draw
def draw_axes(draws: Draws, shape: tuple[int, ...]) -> np.ndarray:
    """Draw nearly normal vectors of RMS length 1, each as its cross-product matrix."""
    vectors = (draws.coarse_uniform(ROTATION_STREAM, shape[0], 3) + 2.0**-17).sum(axis=-1) - 2
    return np.cross(np.eye(3), vectors[..., None, :])


def rotate(copy: Array, job: Job, degrees: float) -> Array:
    """Turn the vectors of each device together, about a random axis, by Rodrigues' formula."""
    xp = namespace(copy)
    axes = job.draw(draw_axes, (len(job.recipe.devices), 3, 3))
    size = xp.sqrt(xp.sum(axes * axes, axis=(-2, -1), keepdims=True) / 2)
    # This is size * degrees to four digits. It is what the kernel reaches without a sine.
    axes, angle = axes / size, 512 * xp.atan(size * degrees * (pi / 180 / 512))
    increments = xp.sin(angle) * axes + (1 - xp.cos(angle)) * (axes @ axes)
    identity = xp.eye(3, dtype=axes.dtype, device=getattr(axes, "device", None))
    matrices = xp.astype(identity + increments, copy.dtype)

    for number, device in enumerate(job.recipe.devices):
        values = pick(copy, device)
        gaps = xp.isnan(values) if may_have_gaps(values) else None
        values = values if gaps is None else fill_gaps(values, gaps)
        vectors = xp.reshape(values, (*values.shape[:-2], -1, 3, values.shape[-1]))
        turned = matrices[..., number, None, :, :] @ vectors
        turned = xp.reshape(turned, (*turned.shape[:-3], *values.shape[-2:]))
        copy = put(copy, device, turned if gaps is None else xp.where(gaps, xp.nan, turned))
    return copy


@random_draw
def draw_curves(draws: Draws, shape: tuple[int, ...]) -> np.ndarray:
    """Draw the knots of two curves for each channel: the recursion, run on uniform noise."""
    numbers = np.moveaxis(draws.coarse_uniform(CURVE_STREAM, *shape[1:]), -1, -3)
    noise = (numbers[..., ::2, :, :] + (2.0**-17 - 0.5)) * TO_UNIT_VARIANCE
    noise[..., 0] *= 0.5**0.5  # start at the variance that later knots settle to
    return recursion(noise, numbers[..., 1::2, :, :])


def scale_and_drift(copy: Array, job: Job, magnitude: float, drift: float) -> Array:
    """Turn each ``x`` into ``mean + (x - mean) * exp(magnitude * c[t]) + drift * sd * d[t]``.

    ``c`` and ``d`` are slow random curves of variance 1.
    """
    xp, recipe, n_channels = namespace(copy), job.recipe, copy.shape[-2]
    knots = job.draw(draw_curves, (2, n_channels, N_CURVE_KNOTS))
    log_gains = magnitude * knots[..., 0, :, :]
    if recipe.keep_level:
        log_gains = log_gains - log_gain_bias(magnitude)

    for channels, is_turned in zip(recipe.varied(n_channels), (False, True), strict=True):
        if not channels:
            continue
        # A turned channel no longer has its source's mean and variance, so it uses its own.
        source = copy if is_turned else job.source
        span = span_of(source) if is_turned else job.span
        mean, sd = _mean_and_sd(source)
        drifts = drift * sd * _shared_drifts(source, mean, sd, recipe)
        mean, sd, drifts, x = (pick(each, channels) for each in (mean, sd, drifts, copy))
        leaders = [recipe.curve_leader(channel) for channel in channels]
        log_gain, curve = (
            join_knots(xp.astype(pick(each, leaders), x.dtype), span)
            for each in (log_gains, knots[..., 1, :, :])
        )
        gaps = xp.isnan(x) if may_have_gaps(x) else None
        x = x if gaps is None else xp.where(gaps, 0, x)  # a NaN would spread in the gradient
        scaled = add_product(add_product(mean, drifts, curve), x - mean, xp.exp(log_gain))
        if recipe.keep_level:
            may_hold = (
                constant([int(recipe.may_hold(each)) for each in channels], x)[:, None] > 0
            )
            is_signed = xp.any(pick(source, channels) < 0, axis=-1, keepdims=True)
            scaled = _hold_above_zero(x, scaled, sd, may_hold & ~is_signed)
        copy = put(copy, channels, scaled if gaps is None else xp.where(gaps, xp.nan, scaled))
    return copy


def log_gain_bias(magnitude: float) -> float:
    """Return the log of the factor by which the gain raises a copy's RMS, on average.

    A gain of exp(c) adds more than one of exp(-c) takes away. This formula is a fit to the
    mean over many curves, and is within 1% of that factor up to a magnitude of 0.5.
    """
    return 0.75 * magnitude * magnitude / (1 + magnitude / 4)


def _hold_above_zero(x: Array, scaled: Array, sd: Array, held: Array) -> Array:
    """Fade the change out over the last standard deviation above zero, so that 0 stays 0."""
    xp = namespace(x)
    if not may_have(held):
        return scaled
    fade = (x / xp.where(sd > 0, sd, 1)).clip(None, 1)
    return xp.where(held, add_product(x, fade, scaled - x).clip(0), scaled)


def _mean_and_sd(x: Array) -> tuple[Array, Array]:
    """Describe each channel. Gaps are skipped, and a constant gets its mean exactly."""
    xp = namespace(x)
    known = xp.astype(~xp.isnan(x), x.dtype)
    x, count = xp.where(known > 0, x, 0), xp.sum(known, axis=-1, keepdims=True).clip(1)
    unit = xp.max(xp.abs(without_gradient(x)), axis=-1, keepdims=True)
    unit = xp.where(unit > 0, unit, 1)  # in this unit, no square overflows or vanishes
    x = x / unit
    mean = xp.sum(x, axis=-1, keepdims=True) / count
    variance = xp.sum(((x - mean) * known) ** 2, axis=-1, keepdims=True) / count
    # The square root has no derivative at 0, so a constant channel must not reach it.
    sd = xp.where(variance > 0, xp.sqrt(xp.where(variance > 0, variance, 1)), 0)
    return mean * unit, sd * unit


def _shared_drifts(x: Array, mean: Array, sd: Array, recipe: Recipe) -> Array:
    """Return what share of its own drift each channel gets, so that linear relations hold.

    The first of the channels that share a curve drifts fully, and pulls the others along
    by their correlation. The next channel that has barely moved then does the same, and so on.
    """
    xp, sharing = namespace(x), recipe.sharing_curves
    if len(sharing) < 2 or not recipe.strength("drift"):
        return 1
    scores = pick((xp.where(xp.isnan(x), mean, x) - mean) / xp.where(sd > 0, sd, 1), sharing)
    known = xp.astype(~xp.isnan(pick(x, sharing)), x.dtype)
    shares = xp.zeros_like(scores[..., 0])
    # The correlations of all pairs of many channels would be far larger than the series.
    for first in range(0, len(sharing), _CHANNELS_AT_ONCE):
        products, counts = (
            each @ xp.matrix_transpose(each[..., first : first + _CHANNELS_AT_ONCE, :])
            for each in (scores, known)
        )
        for i, pulls in enumerate(unstack(products / counts.clip(1))):
            share = shares[..., first + i, None]
            shares = shares + pulls * xp.where(xp.abs(share) < LEAST_SHARED_DRIFT, 1 - share, 0)
    return put(xp.ones_like(sd), sharing, shares[..., None])


class Change(NamedTuple):
    """One step in making a copy."""

    #: Takes the copy so far, the job and the strengths, and returns the changed copy.
    apply: Callable[..., Array]
    #: The settings that say how strong it is. It is off if all are 0.
    strengths: tuple[str, ...]
    #: Its other settings.
    details: tuple[str, ...] = ()
    #: True if a target for each step must be changed along with its series.
    moves_targets: bool = False


#: The one list of the changes. The kernels, the layer, the search and the plots all read it.
CHANGES = (
    Change(
        run_recursion,
        ("lambda_max",),
        ("on", "direction", "alpha", "beta", "distribution", "share_channels"),
        moves_targets=True,
    ),
    Change(shift, ("shift",), moves_targets=True),
    Change(rotate, ("rotation",), ("vector_features",)),
    Change(
        scale_and_drift,
        ("magnitude", "drift"),
        ("share_curves", "keep_level", "unscaled_features"),
    ),
)
STRENGTHS = tuple(name for change in CHANGES for name in change.strengths)


def active_changes(recipe: Recipe) -> list[Change]:
    """Return the changes that make this recipe's copies. The recursion always runs."""
    later = [each for each in CHANGES[1:] if any(map(recipe.strength, each.strengths))]
    return [CHANGES[0], *later]


def is_papers(recipe: Recipe) -> bool:
    """Say if the copies are those of the paper, which can also be made a part at a time."""
    is_forward = (recipe.on, recipe.direction) == ("values", "forward")
    return is_forward and len(active_changes(recipe)) == 1 and not any(recipe.roles)


def target_strengths(strengths: Mapping[str, Any]) -> dict[str, Any]:
    """Keep the strengths of the changes that a target for each step follows."""
    names = [name for change in CHANGES if change.moves_targets for name in change.strengths]
    return {name: strength for name, strength in strengths.items() if name in names}
