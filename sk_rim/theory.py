"""What a copy looks like, exactly, and the quantities in the paper's theorems.

Every function takes any :ref:`container <containers>`, treats each channel of each
series on its own, and needs memory linear in the length. Results are NumPy arrays,
in which shorter series are padded with NaN.
"""

from collections.abc import Mapping
from numbers import Integral, Real
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import brentq

from sk_rim._compat._sklearn import Interval, validate_parameter_constraints
from sk_rim._containers import Container, read_container
from sk_rim._containers._lambdas import align_lambdas
from sk_rim._engine._panel import as_numbers
from sk_rim._functions import interpolate
from sk_rim._recipe import check_lambda, document_lambda

__all__ = [
    "copy_moments",
    "derivative_norms",
    "deviation_bounds",
    "lambda_derivative",
    "lambda_max_for_deviation",
    "rms_deviation",
]


@document_lambda
def copy_moments(
    X: ArrayLike,
    *,
    time_axis: int | None = None,
    alpha: float = 1.0,
    beta: float = 1.0,
    distribution: Any = None,
    lambda_max: float = 1.0,
) -> tuple[np.ndarray, np.ndarray]:
    """Return the exact mean and variance of a copy at each step.

    Parameters
    ----------
    X : array-like
        The series. A NaN is stepped over, and is NaN in the result.
    time_axis : int, default=None
        The axis of time, as in :func:`sk_rim.augment`.
    {lambda_distribution}

    Returns
    -------
    mean, variance : ndarray
        Each with the shape of ``X``.

    Examples
    --------
    >>> from sk_rim.theory import copy_moments
    >>> copy_moments([0, 6])
    (array([0., 3.]), array([0., 3.]))
    """
    moments = _lambda_moments(locals(), "copy_moments")
    values, time_axis = _time_last(read_container(X, time_axis))
    mean, variance = _moments(values, *moments)
    return np.moveaxis(mean, -1, time_axis), np.moveaxis(variance, -1, time_axis)


@document_lambda
def rms_deviation(
    X: ArrayLike,
    *,
    time_axis: int | None = None,
    alpha: float = 1.0,
    beta: float = 1.0,
    distribution: Any = None,
    lambda_max: float = 1.0,
) -> float:
    """Return how far copies stray from their series, in the series' standard deviations.

    Parameters
    ----------
    X : array-like
        The series. NaN values and constant channels are left out.
    time_axis : int, default=None
        The axis of time, as in :func:`sk_rim.augment`.
    {lambda_distribution}

    Returns
    -------
    float
        The root of the expected squared deviation, averaged over all steps.

    Examples
    --------
    >>> import numpy as np
    >>> from sk_rim.theory import rms_deviation
    >>> steps = np.arange(200)
    >>> round(rms_deviation(np.sin(steps / 20)), 2), round(rms_deviation(np.sin(steps)), 2)
    (0.07, 0.7)
    """
    moments = _lambda_moments(locals(), "rms_deviation")
    return _rms(_standardised(X, time_axis), *moments)


def lambda_max_for_deviation(
    X: ArrayLike,
    deviation: float,
    *,
    time_axis: int | None = None,
    alpha: float = 1.0,
    beta: float = 1.0,
    distribution: Any = None,
) -> float:
    """Return the ``lambda_max`` at which :func:`rms_deviation` equals ``deviation``.

    Parameters
    ----------
    X : array-like
        The training series.
    deviation : float
        The wanted deviation, in standard deviations. It is an error if even
        ``lambda_max=1`` falls short of it.
    time_axis : int, default=None
        The axis of time, as in :func:`sk_rim.augment`.
    alpha, beta, distribution
        The distribution that ``lambda_max`` scales, as in :func:`sk_rim.augment`.

    Returns
    -------
    float
        A value in [0, 1].

    Examples
    --------
    >>> import numpy as np
    >>> from sk_rim.theory import lambda_max_for_deviation
    >>> round(lambda_max_for_deviation(np.sin(np.arange(200)), 0.1), 2)
    0.17
    """
    parameters, name = {**locals(), "lambda_max": 1}, "lambda_max_for_deviation"
    allowed = {"deviation": [Interval(Real, 0, None, closed="left")]}
    validate_parameter_constraints(allowed, parameters, name)
    mean, square = _lambda_moments(parameters, name)
    values = _standardised(X, time_axis)

    def excess(scale: float) -> float:
        return _rms(values, scale * mean, scale**2 * square) - deviation

    if (most := excess(1)) < 0:
        raise ValueError(
            f"Even lambda_max=1 gives a deviation of only {most + deviation:.3g}, not "
            f"{deviation}. Ask for less, or raise alpha to draw lambda closer to 1."
        )
    return float(brentq(excess, 0, 1, xtol=1e-10))


@document_lambda
def deviation_bounds(
    X: ArrayLike,
    *,
    time_axis: int | None = None,
    alpha: float = 1.0,
    beta: float = 1.0,
    distribution: Any = None,
    lambda_max: float = 1.0,
) -> tuple[np.ndarray, np.ndarray]:
    """Return the two bounds of the paper's first theorem, which hold at every step.

    Let ``e`` be the mean of lambda, ``m`` the largest absolute value of a series, ``m'``
    its largest absolute change, and ``N`` its number of changes.

    Parameters
    ----------
    X : array-like
        The series. A NaN is stepped over.
    time_axis : int, default=None
        The axis of time, as in :func:`sk_rim.augment`.
    {lambda_distribution}

    Returns
    -------
    bias : ndarray
        ``min(3 e m, e m' / (1 - e), N e m')``, which bounds ``abs(E[x' - x])``. It has
        the shape of ``X`` without its time axis.
    distance : ndarray
        ``2 e m``, which bounds ``E[abs(x' - x)]``. The paper misprints ``e`` as lambda.

    Examples
    --------
    >>> from sk_rim.theory import deviation_bounds
    >>> deviation_bounds([[0, 1, 2, 3]])
    (array([1.]), array([3.]))
    """
    e, _ = _lambda_moments(locals(), "deviation_bounds")
    values, _ = _time_last(read_container(X, time_axis))
    seen = ~np.isnan(values)
    latest = np.maximum.accumulate(seen * np.arange(values.shape[-1]), axis=-1)
    changes = np.diff(np.take_along_axis(values, latest, -1))
    size, change = (np.fmax.reduce(abs(v), axis=-1, initial=0) for v in (values, changes))
    n_changes = np.maximum(seen.sum(axis=-1) - 1, 0)
    return e * np.minimum(3 * size, change * np.minimum(1 / (1 - e), n_changes)), 2 * e * size


def lambda_derivative(
    X: ArrayLike, lam: ArrayLike, step: int, *, time_axis: int | None = None
) -> np.ndarray:
    """Return the derivative of ``interpolate(X, lam)`` by the lambda of one step.

    Parameters
    ----------
    X : array-like
        The series. A NaN is stepped over, and is NaN in the result.
    lam : float or array-like
        The point at which to differentiate, as in :func:`sk_rim.interpolate`.
    step : int
        Which lambda to vary. Each step gives one column of the Jacobian.
    time_axis : int, default=None
        The axis of time, as in :func:`sk_rim.augment`.

    Returns
    -------
    ndarray
        With the shape of ``X``: 0 before ``step``, ``x'[step-1] - x[step]`` at it, and
        that times the later lambdas after it.

    Examples
    --------
    >>> from sk_rim.theory import lambda_derivative
    >>> lambda_derivative([4, 0, 0, 0], 0.5, step=1)
    array([0., 4., 2., 1.])
    """
    container = read_container(X, time_axis)
    (values, time_axis), lam = _time_last(container), container.place_lambdas(lam)
    steps = {"step": [Interval(Integral, 0, values.shape[-1], closed="left")]}
    validate_parameter_constraints(steps, {"step": step}, "lambda_derivative")
    weights = as_numbers(lam, "lam").astype(np.float64)
    weights = align_lambdas(weights, np.moveaxis(values, -1, time_axis).shape, time_axis)
    weights = np.moveaxis(weights, time_axis, -1)
    interpolate(values, weights)  # checks them
    # A copy is linear in each single lambda, so this difference is the derivative.
    chosen = np.arange(values.shape[-1]) == step
    high, low = (interpolate(values, np.where(chosen, end, weights)) for end in (1, 0))
    return np.moveaxis(high - low, -1, time_axis)


def derivative_norms(
    X: ArrayLike, *, time_axis: int | None = None
) -> tuple[np.ndarray, np.ndarray]:
    """Return the Frobenius norms of the paper's matrices A and B_i.

    A holds a copy's first derivatives by lambda at 0, and B_i the derivatives of
    those by lambda ``i``. The paper bounds a change of loss with them, but drops a
    Taylor remainder, so treat that bound as an estimate.

    Parameters
    ----------
    X : array-like
        The series, without NaN.
    time_axis : int, default=None
        The axis of time, as in :func:`sk_rim.augment`.

    Returns
    -------
    velocity : ndarray
        The norm of A, with the shape of ``X`` without its time axis.
    acceleration : ndarray
        The norm of B_i for ``i`` from 1, along the time axis; one shorter than ``X``.

    Examples
    --------
    >>> from sk_rim.theory import derivative_norms
    >>> derivative_norms([[0, 3, 7, 7]])
    (array([5.]), array([[3., 5., 4.]]))
    """
    values, time_axis = _time_last(read_container(X, time_axis))
    if np.isnan(values).any():
        raise ValueError("X contains NaN, where A and B_i are not defined. Drop those steps.")
    squares = np.diff(values) ** 2
    # Only neighbouring lambdas interact at 0, through the change at the earlier one.
    paired = np.zeros_like(squares)
    paired[..., 1:] += squares[..., :-1]
    paired[..., :-1] += squares[..., :-1]
    return np.sqrt(squares.sum(axis=-1)), np.moveaxis(np.sqrt(paired), -1, time_axis)


def _time_last(container: Container) -> tuple[np.ndarray, int]:
    """Return the numbers with time last, and the axis at which it was."""
    container.check_finite()
    values, axis = container.as_array()
    return np.moveaxis(values.astype(np.float64), axis, -1), axis


def _standardised(X: ArrayLike, time_axis: int | None) -> np.ndarray:
    values, _ = _time_last(read_container(X, time_axis))
    values = values.reshape(-1, values.shape[-1])
    values = values[np.fmax.reduce(values, axis=1) > np.fmin.reduce(values, axis=1)]
    centred = values - np.nanmean(values, axis=1, keepdims=True)
    return centred / np.nanstd(values, axis=1, keepdims=True)


def _lambda_moments(parameters: Mapping[str, Any], caller: str) -> tuple[float, float]:
    """Return the means of lambda and of its square."""
    check_lambda(parameters, caller)
    a, b, scale = (float(parameters[name]) for name in ("alpha", "beta", "lambda_max"))
    mean, square = a / (a + b), a / (a + b) * (a + 1) / (a + b + 1)
    if (distribution := parameters["distribution"]) is not None:
        mean, square = float(distribution.mean()), float(distribution.moment(2))
    below_one = np.nextafter(1, 0)
    return min(scale * mean, below_one), min(scale**2 * square, below_one)


def _moments(values: np.ndarray, e: float, square: float) -> tuple[np.ndarray, np.ndarray]:
    mean = interpolate(values, e)
    # var[t] = E[lam^2] var[t-1] + Var(lam) (mean[t-1] - x[t])^2 is the recursion again.
    gap = (mean - values) / e if e else mean - values
    return mean, interpolate(max(square - e**2, 0) / (1 - square) * gap**2, square)


def _rms(values: np.ndarray, e: float, square: float) -> float:
    if not values.size:
        return 0.0
    mean, variance = _moments(values, e, square)
    return float(np.sqrt(np.nanmean((mean - values) ** 2 + variance)))
