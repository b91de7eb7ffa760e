"""Fit the caller's own lambdas to a panel, and run the recursion with them."""

from typing import Any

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


def align_lambdas(lam: Any, shape: tuple[int, ...], time_axis: int) -> Any:
    """Give an array, Dask array or tensor the axes of ``shape``. A vector runs along time."""
    given, ndim = tuple(lam.shape), len(shape)
    if lam.ndim == 1:
        lam = lam[(..., *[None] * (ndim - 1 - time_axis % ndim))]
    lam = lam[(None,) * (ndim - lam.ndim)]
    if lam.ndim > ndim or any(a not in (1, b) for a, b in zip(lam.shape, shape, strict=True)):
        raise ValueError(
            f"lam has shape {given}, but must be a number, have one value for each of the "
            f"{shape[time_axis]} time steps, or broadcast to {tuple(shape)}."
        )
    return lam


def _broadcast(lam: Any, panel: Panel, shape: tuple[int, ...] | None) -> np.ndarray:
    """Return a checked (series, channel, time) view of the lambdas."""
    weights = as_numbers(lam, "lam").astype(np.float64, copy=False)
    full = (len(panel), panel.n_channels, int(panel.sizes.max()) // panel.n_channels)
    axis = -2 if shape is not None and panel.channels_last else -1
    if shape is None:
        shape = full[::2] if weights.ndim == 2 and panel.n_channels == 1 else full
    view = np.broadcast_to(align_lambdas(weights, shape, axis), shape)
    view = np.moveaxis(view, axis, -1).reshape(full)
    check_lambda_range(view[..., 1:])
    return view
