"""The recursion on tensors, as a parallel scan, and the checks of a tensor."""

from typing import Any

import torch
from torch import Tensor
from torch.nn.functional import pad

from sk_rim import _functions
from sk_rim._compat._torch import is_inside_torch_func
from sk_rim._containers._arrays import panel_view
from sk_rim._containers._lambdas import align_lambdas
from sk_rim._engine._panel import Panel


def interpolate(X: Tensor, lam: Any, *, time_axis: int = -1) -> Tensor:
    """Run the recursion on a tensor, differentiably in both ``X`` and ``lam``.

    .. versionadded:: 0.1.0

    Parameters
    ----------
    X : Tensor
        One series, (instances, time) or (instances, channels, time). A NaN stays
        in place and is stepped over.
    lam : float, array-like or Tensor
        Weights in [0, 1]: one number, one per time step, or a tensor that
        broadcasts to ``X``. Those of the first step are not used.
    time_axis : int, default=-1
        The axis of time, as in :func:`sk_rim.interpolate`.

    Returns
    -------
    Tensor
        With the shape, device and dtype of ``X``; integers become float64.

    See Also
    --------
    RIM : A layer that draws the lambdas at random.
    sk_rim.interpolate : The same recursion on arrays and data frames.

    Examples
    --------
    >>> import torch
    >>> from sk_rim.torch import interpolate
    >>> interpolate(torch.tensor([0.0, 1.0, 0.0]), 0.5)
    tensor([0.0000, 0.5000, 0.2500])
    """
    X = as_floats(X)
    if is_empty_batch(X, time_axis):
        return X.clone()
    panel_view(X, time_axis)
    if not isinstance(lam, Tensor):
        lam = torch.tensor(lam, dtype=torch.float64)
    if runs_in_numba(X) and runs_in_numba(lam):
        result = _functions.interpolate(as_array(X), as_array(lam), time_axis=time_axis)
        return torch.from_numpy(result).to(X.dtype)
    weights = align_lambdas(lam, X.shape, time_axis).movedim(time_axis, -1)
    weights = weights.expand(*weights.shape[:-1], X.shape[time_axis])
    if is_inspectable(weights) and not ((weights >= 0) & (weights <= 1))[..., 1:].all():
        raise ValueError("lam must lie in [0, 1], but has a value outside it.")
    check_finite(X, time_axis)
    return scan(X.movedim(time_axis, -1), weights).movedim(-1, time_axis).contiguous()


def scan(X: Tensor, lam: Tensor) -> Tensor:
    """Run the recursion along the last axis, in log2(steps) rounds of tensor operations.

    ``lam`` has a value for every step, and broadcasts to ``X``. The scan solves for the copy's
    deviation from its source, ``d[t] = lam[t] * (d[t-1] + x[t-1] - x[t])``, which is exactly 0
    on a constant series. Each round doubles the number of earlier steps that ``d[t]`` includes.
    ``forgets`` is 1 - prod(lam) over those steps, as the product itself rounds badly near 1.
    """
    dtype = torch.promote_types(X.dtype, torch.float32)
    values, lam = X.to(dtype), pad(lam[..., 1:], (1, 0))
    forgets, lam = (1 - lam).to(X.device, dtype), lam.to(X.device, dtype)
    has_gaps = may_have_gaps(values)
    if has_gaps:
        gaps = values.isnan()
        # A gap repeats the value before it, and hands the deviation on unchanged.
        steps = torch.arange(X.shape[-1], device=X.device)
        latest = torch.where(gaps, -1, steps).cummax(-1).values
        values = values.masked_fill(gaps, 0).gather(-1, latest.clamp(min=0))
        lam = torch.where(_delay(latest >= 0, 1), lam, 0)
        forgets = torch.where(gaps, 0, forgets)
    deviation = lam * (_delay(values, 1) - values)
    # Stop early only if lambda needs no gradient, as a weight of 0 still has a derivative.
    reach, may_stop = 1, runs_in_numba(forgets)
    while reach < X.shape[-1]:
        keeps = 1 - forgets
        if may_stop and keeps.max() == 0:  # earlier steps no longer have any effect
            break
        deviation = torch.addcmul(deviation, keeps, _delay(deviation, reach))
        forgets = torch.addcmul(forgets, keeps, _delay(forgets, reach))
        reach *= 2
    result = values + deviation
    return (result.masked_fill(gaps, torch.nan) if has_gaps else result).to(X.dtype)


def as_floats(X: Tensor) -> Tensor:
    """Check that ``X`` is a dense tensor of real numbers; integers become float64."""
    if not isinstance(X, Tensor):
        raise TypeError(
            f"X must be a Tensor, but is of type {type(X).__name__}. Convert it with "
            "torch.as_tensor, or use sk_rim.augment."
        )
    if X.is_complex() or X.dtype == torch.bool or X.layout != torch.strided or X.is_nested:
        raise ValueError(
            f"X must be a dense tensor of real numbers, but has {X.dtype} and {X.layout}. "
            "Convert it, and pad series of unequal length with NaN."
        )
    return X if X.is_floating_point() else X.double()


def is_eager() -> bool:
    """Say if tensors hold their values, with no compiler or ``torch.func`` in between."""
    if torch.compiler.is_compiling() or torch.jit.is_tracing():
        return False
    return not is_inside_torch_func()


def is_inspectable(X: Tensor) -> bool:
    """Say if values can be read without stalling a device or breaking a graph."""
    return is_eager() and X.is_cpu


def may_have_gaps(X: Tensor) -> bool:
    """Say if ``X`` holds a NaN, or cannot be searched for one."""
    return not is_inspectable(X) or bool(X.detach().sum().isnan())


def is_empty_batch(X: Tensor, time_axis: int) -> bool:
    """Say if ``X`` is a collection of no series, which torch's own layers pass on."""
    return X.ndim in (2, 3) and X.shape[0] == 0 and time_axis not in (0, -X.ndim)


def runs_in_numba(X: Tensor) -> bool:
    """Say if the NumPy kernel can serve: on the CPU, with no gradient wanted."""
    if not is_inspectable(X) or (X.requires_grad and torch.is_grad_enabled()):
        return False
    return torch.autograd.forward_ad.unpack_dual(X).tangent is None


def as_array(X: Tensor) -> Any:
    """View a CPU tensor as an array; half precision is widened to float32."""
    return X.to(torch.promote_types(X.dtype, torch.float32)).numpy(force=True)


def check_finite(X: Tensor, time_axis: int) -> None:
    """Raise the NumPy path's error at an infinity, where values can be read."""
    if is_inspectable(X) and not X.detach().sum().isfinite() and X.isinf().any():
        view, channels_last, _ = panel_view(as_array(X), time_axis)
        Panel.from_array(view, channels_last).raise_at_infinity()


def _delay(X: Tensor, steps: int) -> Tensor:
    return pad(X, (steps, -steps))
