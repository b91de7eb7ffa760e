"""Angles, rotation, magnitude and drift in tensor operations. Each depends on the channel."""

from collections.abc import Sequence

import torch
from torch import Tensor

from sk_rim._engine._magnitude import N_PIECES
from sk_rim._engine._recipe import Roles
from sk_rim.torch._tensor_copies import (
    SegmentsCopy,
    Span,
    TensorCopy,
    fill_gaps,
    neighbours,
)


def copy_by_role(X: Tensor, copy: TensorCopy, roles: Roles) -> Tensor:
    """Blend measurements, blend angles the short way round, and read categories."""
    copies = copy.blend(X)
    if isinstance(copy, SegmentsCopy):  # nothing was blended
        return copies
    if roles.circular:
        periods = [dict(roles.circular).get(channel, 1.0) for channel in range(X.shape[1])]
        angles = _blend_angles(X, copy, periods)
        copies = in_channels([channel for channel, _ in roles.circular], angles, copies)
    if roles.categorical:
        copies = in_channels(roles.categorical, copy.read_nearest(X), copies)
    return copies


def rotate(copies: Tensor, matrices: Tensor, devices: Sequence[Sequence[int]]) -> Tensor:
    """Turn each device's vectors by its matrix. ``matrices`` is (series, devices, 3, 3)."""
    dtype = torch.promote_types(copies.dtype, torch.float32)
    for number, device in enumerate(devices):
        channels = torch.tensor(device, device=copies.device)
        values = copies.index_select(1, channels).to(dtype)
        gaps = values.isnan()
        vectors = fill_gaps(values.masked_fill(gaps, 0), gaps).unflatten(1, (-1, 1, 3))
        # Not by matmul, which autocast would run in half precision.
        matrix = matrices[:, number, None, :, :, None].to(dtype).to(copies.device)
        turned = (matrix * vectors).sum(3).flatten(1, 2).masked_fill(gaps, torch.nan)
        copies = copies.index_copy(1, channels, turned.to(copies.dtype))
    return copies


def scale_and_drift(
    X: Tensor, copies: Tensor, knots: Tensor, leaders: list[int], non_negative: bool
) -> Tensor:
    """Apply magnitude and drift to every channel of ``copies``, as the engine does.

    ``X`` gives each channel's mean and standard deviation. ``knots`` is (series, channels, 2,
    knots), and already multiplied by the two strengths. Channel ``i`` takes the curves of
    channel ``leaders[i]``. With ``non_negative``, a channel with no negative value stays so.
    """
    dtype = torch.promote_types(X.dtype, torch.float32)
    log_gain, drift = _join_knots(knots[:, leaders].to(dtype).to(X.device), Span(X))
    gaps = X.isnan()
    source = X.to(dtype).masked_fill(gaps, 0)
    mean, sd = _mean_and_sd(source, gaps)
    if followers := [channel for channel, leader in enumerate(leaders) if channel != leader]:
        scores = ((source - mean) / torch.where(sd > 0, sd, 1)).masked_fill(gaps, 0)
        count = (~gaps & ~gaps[:, leaders]).sum(-1, keepdim=True).clamp(min=1)
        correlation = (scores * scores[:, leaders]).sum(-1, keepdim=True) / count
        drift = in_channels(followers, drift * correlation, drift)

    moved_gaps = copies.isnan()  # a shift has taken them along
    values = copies.to(dtype).masked_fill(moved_gaps, 0)
    scaled = mean + sd * drift + (values - mean) * log_gain.exp()
    if non_negative:
        fade = (values / torch.where(sd > 0, sd, 1)).clamp(max=1)
        faded = (values + (scaled - values) * fade).clamp(min=0)
        scaled = torch.where((source >= 0).all(-1, keepdim=True), faded, scaled)
    return scaled.masked_fill(moved_gaps, torch.nan).to(X.dtype)


def in_channels(channels: Sequence[int], chosen: Tensor, others: Tensor) -> Tensor:
    """Take these channels from ``chosen``, and the rest from ``others``."""
    if len(channels) == chosen.shape[1]:
        return chosen
    mask = torch.tensor([[c in channels] for c in range(chosen.shape[1])], device=chosen.device)
    return torch.where(mask, chosen, others)


def _join_knots(knots: Tensor, span: Span) -> tuple[Tensor, ...]:
    """Return the two curves at each step: straight lines between their knots."""
    place = (
        (span.steps - span.first).double() * N_PIECES / (span.last - span.first).clamp(min=1)
    )
    place = place.clamp(0, N_PIECES).expand(len(knots), 1, -1)[:, :, None]
    piece = place.long().clamp(max=N_PIECES - 1)
    index = piece.to(knots.device).expand(*knots.shape[:3], -1)
    along = (place - piece).to(knots.dtype).to(knots.device)
    return (knots.gather(-1, index) + along * knots.diff().gather(-1, index)).unbind(2)


def _mean_and_sd(values: Tensor, gaps: Tensor) -> tuple[Tensor, Tensor]:
    """Subtract one of the values first, so that a constant channel gets its mean exactly."""
    count = (~gaps).sum(-1, keepdim=True).clamp(min=1)
    origin = values.detach().gather(-1, (~gaps).byte().argmax(-1, keepdim=True))
    mean = origin + (values - origin).masked_fill(gaps, 0).sum(-1, keepdim=True) / count
    deviations = (values - mean).masked_fill(gaps, 0)
    unit = deviations.detach().abs().amax(-1, keepdim=True)  # so that no square overflows
    varies = unit > 0
    squares = (deviations / torch.where(varies, unit, 1)).square()
    variance = squares.sum(-1, keepdim=True) / count
    # The square root has no derivative at 0, so a constant channel must not reach it.
    return mean, unit * torch.where(varies, variance, 1).sqrt()


def _blend_angles(X: Tensor, copy: TensorCopy, periods: list[float]) -> Tensor:
    """Unwrap the angles, blend them, and bring them back into the range of their source."""
    angles, gaps = X.float() if X.is_mps else X.double(), X.isnan()
    period = angles.new_tensor(periods)[:, None]
    filled = angles.detach().gather(-1, neighbours(gaps)[0]).nan_to_num()
    turns = (filled.diff(prepend=filled[..., :1]) / period + 0.5).floor().cumsum(-1)
    unwrapped = angles - period * turns
    result = angles + (copy.blend(unwrapped) - unwrapped)
    low, high = filled.amin(-1, keepdim=True), filled.amax(-1, keepdim=True)
    low = torch.where(low < 0, low.minimum(-period / 2), 0)
    inside = (low <= result) & (result <= high.maximum(low + period))
    return torch.where(inside, result, low + (result - low) % period).to(X.dtype)
