"""Fit the caller's own lambdas to a panel, and run the recursion with them."""

from typing import Any, NoReturn

import numpy as np

from sk_rim._engine._panel import Panel, as_numbers
from sk_rim._engine._values import apply_lambdas


def interpolate_panel(panel: Panel, lam: Any, shape: tuple[int, ...] | None) -> np.ndarray:
    """Return the interpolated series end to end; ``shape`` is that of the caller's array."""
    rows, weights = np.arange(len(panel)), _broadcast(lam, panel, shape)
    source = panel.flat(slice(None))
    flat = np.empty_like(source)
    if shape is None:
        pieces = zip(panel.split(source, rows), weights, panel.split(flat, rows), strict=True)
        groups = [(old[None], weight[None], new[None]) for old, weight, new in pieces]
    else:
        stacked = (len(panel), *panel.series[0].shape)
        groups = [(source.reshape(stacked), weights, flat.reshape(stacked))]
    for old, weight, new in groups:
        if panel.channels_last:
            old, new = old.transpose(0, 2, 1), new.transpose(0, 2, 1)
        if not apply_lambdas(old, weight, new):
            panel.raise_at_infinity()
    return flat


def check_lambda_range(used: np.ndarray) -> None:
    """Refuse weights outside [0, 1]."""
    if used.size and not (used.min() >= 0 and used.max() <= 1):
        raise ValueError(
            f"lam must lie in [0, 1], but ranges from {used.min()} to {used.max()}."
        )


def refuse_lambda_shape(given: Any, n_steps: int, shape: tuple[int, ...]) -> NoReturn:
    """Raise the error for weights that do not broadcast."""
    raise ValueError(
        f"lam has shape {given}, but must be a number, have one value "
        f"for each of the {n_steps} time steps, or broadcast to {shape}."
    ) from None


def _broadcast(lam: Any, panel: Panel, shape: tuple[int, ...] | None) -> np.ndarray:
    """Return a checked (series, channel, time) view of the lambdas."""
    weights = as_numbers(lam, "lam").astype(np.float64, copy=False)
    n_steps = int(panel.sizes.max()) // panel.n_channels
    full = (len(panel), panel.n_channels, n_steps)
    try:
        if weights.ndim <= 1 or shape is None:
            univariate = weights.ndim == 2 and panel.n_channels == 1
            view = np.broadcast_to(weights[:, None] if univariate else weights, full)
        elif panel.channels_last:
            view = np.broadcast_to(weights, shape).reshape(-1, n_steps, full[1])
            view = view.transpose(0, 2, 1)
        else:
            view = np.broadcast_to(weights, shape).reshape(full)
    except ValueError:
        refuse_lambda_shape(weights.shape, n_steps, shape or full)
    check_lambda_range(view[..., 1:])
    return view
