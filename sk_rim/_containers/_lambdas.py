"""Run the recursion with lambdas that the caller gives, as ``interpolate`` does."""

from typing import Any

import numpy as np

from sk_rim._engine._definition._method import recursion
from sk_rim._engine._panel import Panel, as_numbers
from sk_rim._engine._writers import is_worth_compiling


def interpolate_panel(
    panel: Panel, lam: Any, shape: tuple[int, ...] | None, in_a_loop: bool = False
) -> np.ndarray:
    """Return the interpolated series end to end.

    ``shape`` is that of the caller's array, or None if the series do not form one array.
    """
    lambdas = _broadcast_to_panel(lam, panel, shape)
    if not is_worth_compiling(lambdas.size, panel.sizes, in_a_loop):
        return _interpolate_by_definition(panel, lambdas)
    source = panel.flat(slice(None))
    output = np.empty_like(source)
    if shape is None:
        rows = np.arange(len(panel))
        for series, its_lambdas, its_output in zip(
            panel.split(source, rows), lambdas, panel.split(output, rows), strict=True
        ):
            _interpolate_block(panel, series[None], its_lambdas[None], its_output[None])
    else:
        panel_shape = (len(panel), *panel.series[0].shape)
        values = source.reshape(panel_shape)
        _interpolate_block(panel, values, lambdas, output.reshape(panel_shape))
    return output


def check_lambda_range(lambdas: np.ndarray) -> None:
    """Refuse lambdas outside [0, 1], and NaN."""
    if lambdas.size and not (lambdas.min() >= 0 and lambdas.max() <= 1):
        raise ValueError(
            f"lam must lie in [0, 1], but ranges from {lambdas.min()} to {lambdas.max()}."
        )


def align_lambdas(lam: Any, shape: tuple[int, ...], time_axis: int) -> Any:
    """Add axes to an array, Dask array or tensor, so that it broadcasts to ``shape``.

    A 1-D ``lam`` has one value for each time step, wherever the time axis is.
    """
    given_shape = tuple(lam.shape)
    ndim = len(shape)
    if lam.ndim == 1:
        axes_after_time = ndim - 1 - time_axis % ndim
        lam = lam[(..., *[None] * axes_after_time)]
    lam = lam[(None,) * (ndim - lam.ndim)]
    broadcasts = lam.ndim == ndim and all(
        length in (1, needed) for length, needed in zip(lam.shape, shape, strict=True)
    )
    if not broadcasts:
        raise ValueError(
            f"lam has shape {given_shape}, but must be a number, have one value for each of "
            f"the {shape[time_axis]} time steps, or broadcast to {tuple(shape)}."
        )
    return lam


def _interpolate_by_definition(panel: Panel, lambdas: np.ndarray) -> np.ndarray:
    if panel.has_infinity():
        panel.raise_at_infinity()
    # Lambdas that many series share stay one row, so that their products are found once.
    shared = tuple(slice(None if stride else 1) for stride in lambdas.strides[:2])
    with np.errstate(all="ignore"):
        copies = recursion(panel.padded().astype(np.float64, copy=False), lambdas[shared])
    is_step = np.arange(copies.shape[2]) < panel.sizes[:, None, None] // panel.n_channels
    axes = (0, 2, 1) if panel.channels_last else (0, 1, 2)
    is_step = np.broadcast_to(is_step, copies.shape).transpose(axes)
    return copies.transpose(axes)[is_step].astype(panel.dtype, copy=False)


def _interpolate_block(
    panel: Panel, values: np.ndarray, lambdas: np.ndarray, output: np.ndarray
) -> None:
    """Write the result for some series of ``panel``, all of one length, into ``output``."""
    from sk_rim._engine._kernels._values import apply_lambdas

    if panel.channels_last:
        values = values.transpose(0, 2, 1)
        output = output.transpose(0, 2, 1)
    all_finite = apply_lambdas(values, lambdas, output)
    if not all_finite:
        panel.raise_at_infinity()


def _broadcast_to_panel(lam: Any, panel: Panel, shape: tuple[int, ...] | None) -> np.ndarray:
    """Check the lambdas, and return a (series, channels, time) view of them."""
    lambdas = as_numbers(lam, "lam").astype(np.float64, copy=False)
    longest = int(panel.sizes.max()) // panel.n_channels
    panel_shape = (len(panel), panel.n_channels, longest)
    time_axis = -2 if shape is not None and panel.channels_last else -1
    if shape is None:
        without_channels = lambdas.ndim == 2 and panel.n_channels == 1
        shape = (len(panel), longest) if without_channels else panel_shape
    view = np.broadcast_to(align_lambdas(lambdas, shape, time_axis), shape)
    view = np.moveaxis(view, time_axis, -1).reshape(panel_shape)
    check_lambda_range(view[..., 1:])  # the lambda of the first step is never used
    return view
