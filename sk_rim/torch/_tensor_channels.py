"""What depends on a channel's role, in tensor operations: angles, magnitude and drift."""

import torch
from torch import Tensor

from sk_rim._engine._magnitude import N_CURVE_KNOTS
from sk_rim._engine._recipe import Roles
from sk_rim.torch._tensor_copies import Span, TensorCopy, neighbours

_SEGMENTS = N_CURVE_KNOTS - 1


def copy_by_role(X: Tensor, copy: TensorCopy, roles: Roles) -> Tensor:
    """Blend the measured channels, angles the short way round, and carry the categories."""
    copies = copy.blend(X)
    if roles.circular:
        periods = [dict(roles.circular).get(channel, 1.0) for channel in range(X.shape[1])]
        angles = _blend_angles(X, copy, periods)
        copies = _in_channels([channel for channel, _ in roles.circular], angles, copies)
    return (
        _in_channels(list(roles.categorical), copy.carry(X), copies)
        if roles.categorical
        else copies
    )


def scale_and_drift(
    X: Tensor, copies: Tensor, knots: Tensor, span: Span, roles: Roles
) -> Tensor:
    """Apply curves whose ``knots``, (series, channels, 2, knots), are already to size."""
    dtype = torch.promote_types(X.dtype, torch.float32)
    place = (
        (span.steps - span.first).double() * _SEGMENTS / (span.last - span.first).clamp(min=1)
    )
    place = place.clamp(0, _SEGMENTS).expand(len(X), 1, -1)[:, :, None]
    segment = place.long().clamp(max=_SEGMENTS - 1)
    knots, index = (
        knots.to(dtype).to(X.device),
        segment.to(X.device).expand(*knots.shape[:3], -1),
    )
    along = (place - segment).to(dtype).to(X.device)
    log_gain, drift = (knots.gather(-1, index) + along * knots.diff().gather(-1, index)).unbind(
        2
    )

    gaps = X.isnan()
    mean, sd = _mean_and_sd(X.to(dtype).masked_fill(gaps, 0), gaps)
    deviations = copies.to(dtype).masked_fill(gaps, 0) - mean
    varied = (mean + sd * drift + deviations * log_gain.exp()).masked_fill(gaps, torch.nan)
    return _in_channels(roles.measured(X.shape[1]), varied.to(X.dtype), copies)


def _mean_and_sd(values: Tensor, gaps: Tensor) -> tuple[Tensor, Tensor]:
    """Work from one of the values, so that a constant channel gets its mean exactly."""
    count = (~gaps).sum(-1, keepdim=True).clamp(min=1)
    origin = values.detach().gather(-1, (~gaps).byte().argmax(-1, keepdim=True))
    mean = origin + (values - origin).masked_fill(gaps, 0).sum(-1, keepdim=True) / count
    deviations = (values - mean).masked_fill(gaps, 0)
    unit = deviations.detach().abs().amax(-1, keepdim=True)  # so that no square overflows
    varies = unit > 0
    variance = (deviations / torch.where(varies, unit, 1)).square().sum(
        -1, keepdim=True
    ) / count
    return mean, unit * torch.where(varies, variance, 1).sqrt()  # a root has no slope at 0


def _blend_angles(X: Tensor, copy: TensorCopy, periods: list[float]) -> Tensor:
    angles, gaps = X.float() if X.is_mps else X.double(), X.isnan()
    period = angles.new_tensor(periods)[:, None]
    held = angles.detach().gather(-1, neighbours(gaps)[0]).nan_to_num()
    turns = (held.diff(prepend=held[..., :1]) / period + 0.5).floor().cumsum(-1)
    unwrapped = angles - period * turns
    result = angles + (copy.blend(unwrapped) - unwrapped)
    low, high = held.amin(-1, keepdim=True), held.amax(-1, keepdim=True)
    low = torch.where(low < 0, low.minimum(-period / 2), 0)
    inside = (low <= result) & (result <= high.maximum(low + period))
    return torch.where(inside, result, low + (result - low) % period).to(X.dtype)


def _in_channels(channels: list[int], chosen: Tensor, others: Tensor) -> Tensor:
    if len(channels) == chosen.shape[1]:
        return chosen
    mask = torch.tensor([[c in channels] for c in range(chosen.shape[1])], device=chosen.device)
    return torch.where(mask, chosen, others)
