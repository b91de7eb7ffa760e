"""The recursion as two functions: one deterministic, one random."""

from numbers import Integral
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from sk_rim._compat._sklearn import validate_parameter_constraints
from sk_rim._containers import read_container
from sk_rim._containers._dask import LazyArray, is_dask
from sk_rim._engine._panel import Panel, as_numbers
from sk_rim._engine._values import apply_lambdas
from sk_rim._recipe import (
    COUNT,
    N_JOBS,
    RandomStateLike,
    check_recipe,
    document_lambda,
)

COPY_CONSTRAINTS: dict[str, Any] = {
    "n": COUNT,
    "time_axis": [Integral],
    "n_jobs": N_JOBS,
}


def interpolate(X: Any, lam: ArrayLike, *, time_axis: int = -1) -> Any:
    """Run the recursion with the given lambdas.

    The result is ``x'[0] = x[0]``, then
    ``x'[t] = (1 - lam[t]) * x[t] + lam[t] * x'[t-1]``.

    Parameters
    ----------
    X : array-like or panel
        One series, (instances, time), (instances, channels, time), or any other
        :ref:`container <containers>`. A NaN stays in place and is stepped over.
    lam : float or array-like
        Weights in [0, 1]: one number, one per time step, or an array that
        broadcasts to ``X``. Those of the first step are not used. For series of
        unequal length, give one per step of the longest. An sktime panel counts as
        (instances, channels, time).
    time_axis : int, default=-1
        The axis of time. Use 0 for one (time, channels) recording, and 1 for
        (instances, time, channels).

    Returns
    -------
    array-like or panel
        The interpolated series, in the container of ``X``. Rectangular lists of
        numbers return as an array.

    Examples
    --------
    >>> from sk_rim import interpolate
    >>> interpolate([0, 1, 0], 0.5)
    array([0.  , 0.5 , 0.25])
    >>> interpolate([1, float("nan"), 3, 4], 0.5)
    array([ 1., nan,  2.,  3.])
    """
    validate_parameter_constraints(COPY_CONSTRAINTS, locals(), "interpolate")
    container = read_container(X, time_axis)
    panel, rows = container.panel, np.arange(len(container.panel))
    weights = _broadcast_lambdas(lam, panel, container.shape)
    source = panel.flat(slice(None))
    flat = np.empty_like(source)
    if container.shape is None:
        pieces = zip(panel.split(source, rows), weights, panel.split(flat, rows), strict=True)
        groups = [(old[None], weight[None], new[None]) for old, weight, new in pieces]
    else:
        shape = (len(panel), *panel.series[0].shape)
        groups = [(source.reshape(shape), weights, flat.reshape(shape))]
    for old, weight, new in groups:
        if panel.channels_last:
            old, new = old.transpose(0, 2, 1), new.transpose(0, 2, 1)
        if not apply_lambdas(old, weight, new):
            panel.raise_at_infinity()
    plain_lists = isinstance(X, list | tuple) and isinstance(X[0], list | tuple)
    if plain_lists and container.shape is not None:
        return flat.reshape(container.shape)
    return container.rebuild(flat, rows)


@document_lambda
def augment(
    X: Any,
    n: int = 5,
    *,
    time_axis: int = -1,
    n_jobs: int | None = None,
    on: str = "values",
    direction: str = "forward",
    alpha: float = 1.0,
    beta: float = 1.0,
    distribution: Any = None,
    lambda_max: float = 1.0,
    share_channels: bool = True,
    random_state: RandomStateLike = None,
) -> Any:
    """Make ``n`` random copies of every series.

    Parameters
    ----------
    X : array-like or panel
        One series, (instances, time), (instances, channels, time), or any other
        :ref:`container <containers>`. A NaN stays in place and is stepped over.
    n : int, default=5
        The number of copies. Raising it keeps the earlier copies.
    time_axis : int, default=-1
        The axis of time. Use 0 for one (time, channels) recording, and 1 for
        (instances, time, channels).
    n_jobs : int, default=None
        The number of threads; -1 is one per core. It never changes the result.
    {on_series}
    {lambda_parameters}
    {random_state}

    Returns
    -------
    ndarray or list
        The copies, without the originals, in the shape ``(n, *X.shape)``. Series of
        unequal length and sktime panels have no such shape, and give a list of ``n``
        containers like ``X``. A Dask array gives a lazy Dask array.

    Examples
    --------
    >>> from sk_rim import augment
    >>> augment([0.0, 1.0, 0.0, 1.0], n=2, random_state=0).round(2)
    array([[0.  , 0.  , 0.  , 0.98],
           [0.  , 0.78, 0.36, 0.55]])

    On time, a peak moves and keeps its shape:

    >>> import numpy as np
    >>> peak = np.exp(-((np.arange(100) - 50) ** 2) / 20)
    >>> copies = augment(peak, 4, on="time", direction="both", lambda_max=0.4, random_state=0)
    >>> copies.argmax(axis=1)
    array([54, 50, 54, 48])
    >>> copies.max(axis=1).round(1)
    array([1., 1., 1., 1.])
    """
    parameters = dict(locals())
    validate_parameter_constraints(COPY_CONSTRAINTS, parameters, "augment")
    recipe = check_recipe(parameters, "augment")
    container = LazyArray(X, time_axis) if is_dask(X) else read_container(X, time_axis)
    return container.copies(int(n), recipe.seeded(random_state), n_jobs)


def _broadcast_lambdas(
    lam: ArrayLike, panel: Panel, shape: tuple[int, ...] | None
) -> np.ndarray:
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
        raise ValueError(
            f"lam has shape {weights.shape}, but must be a number, have one value "
            f"for each of the {n_steps} time steps, or broadcast to {shape or full}."
        ) from None
    used = view[..., 1:]
    if used.size and not (used.min() >= 0 and used.max() <= 1):
        raise ValueError(
            f"lam must lie in [0, 1], but ranges from {used.min()} to {used.max()}."
        )
    return view
