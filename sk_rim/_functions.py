"""The recursion as two functions: one deterministic, one random."""

from collections.abc import Mapping
from numbers import Integral
from typing import Any

from numpy.typing import ArrayLike

from sk_rim._compat._sklearn import validate_parameter_constraints
from sk_rim._containers import read_container, read_with_roles
from sk_rim._containers._base import warn_of_one_step
from sk_rim._settings import (
    CHANNEL_CONSTRAINTS,
    COUNT,
    N_JOBS,
    RandomStateLike,
    check_recipe,
    document_lambda,
    warn_of_idle_rotation,
)
from sk_rim._settings._channels import check_groups, with_channel_groups

COPY_CONSTRAINTS: dict[str, Any] = {
    "n": COUNT,
    "time_axis": [Integral, None],
    "n_jobs": N_JOBS,
    **CHANNEL_CONSTRAINTS,
}


def interpolate(X: Any, lam: ArrayLike, *, time_axis: int | None = None) -> Any:
    """Apply the RIM recursion with given interpolation weights.

    The result is ``x'[0] = x[0]``, and then
    ``x'[t] = (1 - lam[t]) * x[t] + lam[t] * x'[t-1]``.

    .. versionadded:: 0.1.0

    Parameters
    ----------
    X : array-like or panel
        One series, (instances, time), (instances, channels, time), or any other
        :ref:`container <containers>`. NaN values stay in place, and the recursion skips them.
    lam : float or array-like
        The weights (lambdas), in [0, 1]: a scalar, one per time step, or an array that
        broadcasts to ``X``. Those of the first step are ignored. For series of
        unequal length, give one per step of the longest. An sktime panel is treated as
        (instances, channels, time).
    time_axis : int, default=None
        The time axis. None infers it :ref:`from the axis labels <time-axis>`, such as a
        datetime index, and falls back to the last axis. Use 0 for one (time, channels)
        recording, and 1 for (instances, time, channels).

    Returns
    -------
    array-like or panel
        The interpolated series, in the same container type as ``X``. Rectangular lists of
        numbers are returned as an array. A Dask array gives a lazy Dask array.

    See Also
    --------
    augment : Apply the recursion with random weights.
    sk_rim.torch.interpolate : The same recursion on tensors, with gradients.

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
    warn_of_one_step(container)
    return container.interpolate(lam)


@document_lambda
def augment(
    X: Any,
    n: int = 5,
    *,
    time_axis: int | None = None,
    n_jobs: int | None = None,
    on: str = "values",
    direction: str = "forward",
    alpha: float = 1.0,
    beta: float = 1.0,
    distribution: Any = None,
    lambda_max: float = 1.0,
    share_channels: bool = True,
    shift: float = 0.0,
    rotation: float = 0.0,
    magnitude: float = 0.0,
    drift: float = 0.0,
    share_curves: Any = False,
    keep_level: Any = False,
    unscaled_features: Any = None,
    vector_features: Any = None,
    categorical_features: Any = "auto",
    circular_features: Mapping[Any, float] | None = None,
    random_state: RandomStateLike = None,
) -> Any:
    """Generate ``n`` augmented copies of every series.

    Each copy is a synthetic series, a random transform of one original series. The defaults
    give the Recursive Interpolation Method (RIM) as published.

    .. versionadded:: 0.1.0

    Parameters
    ----------
    X : array-like or panel
        One series, (instances, time), (instances, channels, time), or any other
        :ref:`container <containers>`. NaN values stay in place, and the recursion skips them.
    n : int, default=5
        The number of copies of each series. For a given seed, increasing ``n`` leaves the
        earlier copies unchanged.
    time_axis : int, default=None
        The time axis. None infers it :ref:`from the axis labels <time-axis>`, such as a
        datetime index, and falls back to the last axis. Use 0 for one (time, channels)
        recording, and 1 for (instances, time, channels).
    n_jobs : int, default=None
        The number of threads; -1 uses all cores. The result does not depend on it.
    {copy_settings}
    {features}
    {random_state}

    Returns
    -------
    array or list
        The copies, without the originals, with shape ``(n, *X.shape)``. Series of
        unequal length, lists of frames, sktime panels and frames with text or categories
        give a list of ``n`` containers like ``X``.
        A Dask array gives a lazy Dask array, and an
        xarray object gains a first dimension, ``"copy"``.

    See Also
    --------
    RIMAugmenter : Augment a labelled training set, and estimate the parameters from it.
    interpolate : Apply the recursion with given weights.

    Examples
    --------
    >>> from sk_rim import augment
    >>> augment([0.0, 1.0, 0.0, 1.0], n=2, random_state=0).round(2)
    array([[0.  , 0.  , 0.  , 0.98],
           [0.  , 0.78, 0.36, 0.55]])

    With time warping, a peak moves and keeps its shape:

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
    warn_of_idle_rotation(parameters)
    container, roles = read_with_roles(X, time_axis, categorical_features, circular_features)
    recipe = with_channel_groups(
        recipe._replace(roles=roles),
        check_groups(parameters),
        container.channels,
        container.n_channels,
    )
    return container.copies(int(n), recipe.seeded(random_state), n_jobs)
