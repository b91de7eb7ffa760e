"""``interpolate`` on tensors, and the checks of a tensor."""

from typing import Any

import torch
from torch import Tensor

from sk_rim._compat._array_api import precise
from sk_rim._compat._torch import is_inspectable, send
from sk_rim._containers._arrays import panel_view
from sk_rim._containers._lambdas import align_lambdas, interpolate_panel
from sk_rim._engine._definition._method import recursion
from sk_rim._engine._panel import Panel


def interpolate(X: Tensor, lam: Any, *, time_axis: int = -1) -> Tensor:
    """Apply the RIM recursion to a tensor, differentiably in both ``X`` and ``lam``.

    .. versionadded:: 0.1.0

    Parameters
    ----------
    X : Tensor
        One series, (instances, time) or (instances, channels, time). NaN values stay
        in place, and the recursion skips them.
    lam : float, array-like or Tensor
        The weights (lambdas), in [0, 1]: a scalar, one per time step, or a tensor that
        broadcasts to ``X``. Those of the first step are ignored.
    time_axis : int, default=-1
        The time axis, as in :func:`sk_rim.interpolate`.

    Returns
    -------
    Tensor
        With the shape, device and dtype of ``X``; integers become float64, or float32
        on Apple's GPUs.

    See Also
    --------
    RIM : A module that applies the recursion with random weights.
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
    view, channels_last, _ = panel_view(X, time_axis)
    if not isinstance(lam, Tensor):
        lam = torch.tensor(lam, dtype=torch.float64, device="cpu")
    if runs_in_numba(X) and runs_in_numba(lam):
        panel = Panel.from_array(as_array(view), channels_last)
        flat = interpolate_panel(panel, as_array(lam), tuple(X.shape), in_a_loop=True)
        return torch.from_numpy(flat).view(X.shape).to(X.dtype)
    weights = align_lambdas(lam, X.shape, time_axis).movedim(time_axis, -1)
    weights = weights.expand(*weights.shape[:-1], X.shape[time_axis])
    if is_inspectable(weights) and not ((weights >= 0) & (weights <= 1))[..., 1:].all():
        raise ValueError("lam must lie in [0, 1], but has a value outside it.")
    check_finite(X, time_axis)
    weights = send(weights, X) if weights.is_cpu else weights.to(X.device)
    result = recursion(widened(X).movedim(time_axis, -1), widened(weights))
    return result.movedim(-1, time_axis).to(X.dtype).contiguous()


def widened(X: Tensor) -> Tensor:
    """Convert half precision to float32, in which the arithmetic is done."""
    return X.to(torch.promote_types(X.dtype, torch.float32))


def as_floats(X: Tensor) -> Tensor:
    """Check that ``X`` is a dense tensor of real numbers, and convert integers to floats."""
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
    return X if X.is_floating_point() else precise(X)


def is_empty_batch(X: Tensor, time_axis: int) -> bool:
    """Say if ``X`` is a collection of no series, which torch's own layers pass on."""
    return X.ndim in (2, 3) and X.shape[0] == 0 and time_axis not in (0, -X.ndim)


def runs_in_numba(X: Tensor) -> bool:
    """Say if the compiled kernels can serve: on the CPU, with no gradient wanted."""
    if not is_inspectable(X) or (X.requires_grad and torch.is_grad_enabled()):
        return False
    return torch.autograd.forward_ad.unpack_dual(X).tangent is None


def as_array(X: Tensor) -> Any:
    """View a CPU tensor as an array; half precision is widened to float32."""
    return widened(X).numpy(force=True)


def check_finite(X: Tensor, time_axis: int) -> None:
    """Raise the NumPy path's error at an infinity, where values can be read."""
    if is_inspectable(X) and not X.detach().sum().isfinite() and X.isinf().any():
        view, channels_last, _ = panel_view(as_array(X), time_axis)
        Panel.from_array(view, channels_last).raise_at_infinity()
