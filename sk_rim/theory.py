"""Exact statistics of RIM augmentation, and the quantities in the paper's theorems.

Every function takes any :ref:`container <containers>`, and treats each channel of each
series independently. Memory use is linear in the series length. Results are NumPy arrays, in
which shorter series are padded with NaN.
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
from sk_rim._settings import check_lambda, document_lambda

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
    """Return the exact mean and variance of an augmented copy at each time step.

    .. versionadded:: 0.1.0

    Parameters
    ----------
    X : array-like
        The series. The recursion skips a NaN, and the result is NaN there.
    time_axis : int, default=None
        The time axis, as in :func:`sk_rim.augment`.
    {lambda_distribution}

    Returns
    -------
    mean, variance : ndarray
        Each with the shape of ``X``.

    See Also
    --------
    rms_deviation : The root mean square deviation from the original series.
    sk_rim.augment : Draws the copies that these moments describe.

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
    """Return the root mean square deviation of augmented copies from the original series.

    The unit is the standard deviation of each channel of the original series.

    .. versionadded:: 0.1.0

    Parameters
    ----------
    X : array-like
        The series. NaN values and constant channels are ignored.
    time_axis : int, default=None
        The time axis, as in :func:`sk_rim.augment`.
    {lambda_distribution}

    Returns
    -------
    float
        The square root of the expected squared deviation, averaged over all steps.

    See Also
    --------
    lambda_max_for_deviation : The inverse of this function.
    copy_moments : The mean and variance at each step.

    Examples
    --------
    >>> import numpy as np
    >>> from sk_rim.theory import rms_deviation
    >>> steps = np.arange(200)
    >>> round(rms_deviation(np.sin(steps / 20)), 2), round(rms_deviation(np.sin(steps)), 2)
    (0.07, 0.7)
    """
    moments = _lambda_moments(locals(), "rms_deviation")
    return _rms_deviation(_standardised(X, time_axis), *moments)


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

    .. versionadded:: 0.1.0

    Parameters
    ----------
    X : array-like
        The training series.
    deviation : float
        The target deviation, in standard deviations. A ValueError is raised if even
        ``lambda_max=1`` gives less.
    time_axis : int, default=None
        The time axis, as in :func:`sk_rim.augment`.
    alpha, beta, distribution
        The distribution that ``lambda_max`` scales, as in :func:`sk_rim.augment`.

    Returns
    -------
    float
        A value in [0, 1].

    See Also
    --------
    rms_deviation : The deviation at a given ``lambda_max``.

    Examples
    --------
    >>> import numpy as np
    >>> from sk_rim.theory import lambda_max_for_deviation
    >>> round(lambda_max_for_deviation(np.sin(np.arange(200)), 0.1), 2)
    0.17
    """
    parameters = {**locals(), "lambda_max": 1}
    caller = "lambda_max_for_deviation"
    constraints = {"deviation": [Interval(Real, 0, None, closed="left")]}
    validate_parameter_constraints(constraints, parameters, caller)
    mean, mean_square = _lambda_moments(parameters, caller)
    values = _standardised(X, time_axis)

    def deviation_at(lambda_max: float) -> float:
        return _rms_deviation(values, lambda_max * mean, lambda_max**2 * mean_square)

    largest = deviation_at(1)
    if largest < deviation:
        raise ValueError(
            f"Even lambda_max=1 gives a deviation of only {largest:.3g}, not "
            f"{deviation}. Lower the deviation, or raise alpha to draw lambda closer to 1."
        )
    root = brentq(lambda lambda_max: deviation_at(lambda_max) - deviation, 0, 1, xtol=1e-10)
    return float(root)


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
    its largest absolute first difference, and ``N`` its number of first differences.

    .. versionadded:: 0.1.0

    Parameters
    ----------
    X : array-like
        The series. The recursion skips a NaN.
    time_axis : int, default=None
        The time axis, as in :func:`sk_rim.augment`.
    {lambda_distribution}

    Returns
    -------
    bias : ndarray
        ``min(3 e m, e m' / (1 - e), N e m')``, which bounds ``abs(E[x' - x])``. It has
        the shape of ``X`` without its time axis.
    distance : ndarray
        ``2 e m``, which bounds ``E[abs(x' - x)]``. The paper misprints ``e`` as lambda.

    See Also
    --------
    copy_moments : The exact mean, whose distance from the original series is bounded here.

    Examples
    --------
    >>> from sk_rim.theory import deviation_bounds
    >>> deviation_bounds([[0, 1, 2, 3]])
    (array([1.]), array([3.]))
    """
    lambda_mean, _ = _lambda_moments(locals(), "deviation_bounds")
    values, _ = _time_last(read_container(X, time_axis))
    # Fill each NaN with the value before it, so that a change across a gap is counted.
    is_known = ~np.isnan(values)
    last_known = np.maximum.accumulate(is_known * np.arange(values.shape[-1]), axis=-1)
    changes = np.diff(np.take_along_axis(values, last_known, -1))
    largest_value = np.fmax.reduce(abs(values), axis=-1, initial=0)
    largest_change = np.fmax.reduce(abs(changes), axis=-1, initial=0)
    n_changes = np.maximum(is_known.sum(axis=-1) - 1, 0)

    bound_from_changes = largest_change * np.minimum(1 / (1 - lambda_mean), n_changes)
    bias = lambda_mean * np.minimum(3 * largest_value, bound_from_changes)
    distance = 2 * lambda_mean * largest_value
    return bias, distance


def lambda_derivative(
    X: ArrayLike, lam: ArrayLike, step: int, *, time_axis: int | None = None
) -> np.ndarray:
    """Return the derivative of ``interpolate(X, lam)`` with respect to one step's lambda.

    .. versionadded:: 0.1.0

    Parameters
    ----------
    X : array-like
        The series. The recursion skips a NaN, and the result is NaN there.
    lam : float or array-like
        The point at which to differentiate, as in :func:`sk_rim.interpolate`.
    step : int
        The time step whose lambda is varied. Each step gives one column of the Jacobian.
    time_axis : int, default=None
        The time axis, as in :func:`sk_rim.augment`.

    Returns
    -------
    ndarray
        It has the shape of ``X``. It is 0 before ``step``, and ``x'[step-1] - x[step]`` at
        ``step``. Each later value is the one before it, times that step's lambda.

    See Also
    --------
    derivative_norms : The norms of all such derivatives at a lambda of 0.
    sk_rim.interpolate : The function that is differentiated.

    Examples
    --------
    >>> from sk_rim.theory import lambda_derivative
    >>> lambda_derivative([4, 0, 0, 0], 0.5, step=1)
    array([0., 4., 2., 1.])
    """
    container = read_container(X, time_axis)
    values, time_axis = _time_last(container)
    lam = container.place_lambdas(lam)
    constraints = {"step": [Interval(Integral, 0, values.shape[-1], closed="left")]}
    validate_parameter_constraints(constraints, {"step": step}, "lambda_derivative")
    lambdas = as_numbers(lam, "lam").astype(np.float64)
    lambdas = align_lambdas(lambdas, np.moveaxis(values, -1, time_axis).shape, time_axis)
    lambdas = np.moveaxis(lambdas, time_axis, -1)
    interpolate(values, lambdas)  # This checks all lambdas, even the one that is replaced next.

    # A copy is linear in each single lambda, so this difference is the exact derivative.
    is_chosen = np.arange(values.shape[-1]) == step
    at_one = interpolate(values, np.where(is_chosen, 1, lambdas))
    at_zero = interpolate(values, np.where(is_chosen, 0, lambdas))
    return np.moveaxis(at_one - at_zero, -1, time_axis)


def derivative_norms(
    X: ArrayLike, *, time_axis: int | None = None
) -> tuple[np.ndarray, np.ndarray]:
    """Return the Frobenius norms of the paper's matrices A and B_i.

    A is the Jacobian of an augmented copy with respect to the lambdas, evaluated where all
    lambdas are 0. B_i is the derivative of A with respect to lambda ``i``. The paper uses them
    to bound the change in a model's loss. It omits the remainder of a Taylor series, so treat
    that bound as an approximation.

    .. versionadded:: 0.1.0

    Parameters
    ----------
    X : array-like
        The series, without NaN.
    time_axis : int, default=None
        The time axis, as in :func:`sk_rim.augment`.

    Returns
    -------
    velocity : ndarray
        The norm of A, with the shape of ``X`` without its time axis.
    acceleration : ndarray
        The norm of each B_i, starting at ``i = 1``. Its time axis is one step shorter than
        that of ``X``.

    See Also
    --------
    lambda_derivative : One first derivative, at any lambda.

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
    # At 0, a second derivative is non-zero only for two neighbouring lambdas. It is then the
    # change of the series at the earlier one, and so appears in the B of both.
    paired = np.zeros_like(squares)
    paired[..., 1:] += squares[..., :-1]
    paired[..., :-1] += squares[..., :-1]
    return np.sqrt(squares.sum(axis=-1)), np.moveaxis(np.sqrt(paired), -1, time_axis)


def _time_last(container: Container) -> tuple[np.ndarray, int]:
    """Return the values with time as the last axis, and the axis that time had before."""
    container.check_finite()
    values, axis = container.as_array()
    return np.moveaxis(values.astype(np.float64), axis, -1), axis


def _standardised(X: ArrayLike, time_axis: int | None) -> np.ndarray:
    """Return the z-scores of each channel that is not constant, as (channels, time)."""
    values, _ = _time_last(read_container(X, time_axis))
    values = values.reshape(-1, values.shape[-1])
    varies = np.fmax.reduce(values, axis=1) > np.fmin.reduce(values, axis=1)
    values = values[varies]
    centred = values - np.nanmean(values, axis=1, keepdims=True)
    return centred / np.nanstd(values, axis=1, keepdims=True)


def _lambda_moments(parameters: Mapping[str, Any], caller: str) -> tuple[float, float]:
    """Return the means of lambda and of its square."""
    check_lambda(parameters, caller)
    distribution = parameters["distribution"]
    if distribution is None:
        alpha = float(parameters["alpha"])
        beta = float(parameters["beta"])
        mean = alpha / (alpha + beta)
        mean_square = mean * (alpha + 1) / (alpha + beta + 1)
    else:
        mean = float(distribution.mean())
        mean_square = float(distribution.moment(2))
    lambda_max = float(parameters["lambda_max"])
    below_one = np.nextafter(1, 0)  # The formulas divide by one minus these.
    return min(lambda_max * mean, below_one), min(lambda_max**2 * mean_square, below_one)


def _moments(
    values: np.ndarray, lambda_mean: float, lambda_mean_square: float
) -> tuple[np.ndarray, np.ndarray]:
    """Return the mean and the variance of a copy. Both follow the recursion itself.

    ::

        mean[t] = (1 - E[lam]) x[t] + E[lam] mean[t-1]
        var[t] = Var(lam) (mean[t-1] - x[t])^2 + E[lam^2] var[t-1]
    """
    mean = interpolate(values, lambda_mean)
    # By the first line, mean[t-1] - x[t] equals (mean[t] - x[t]) / E[lam].
    distance = (mean - values) / lambda_mean if lambda_mean else mean - values
    lambda_variance = max(lambda_mean_square - lambda_mean**2, 0)
    # interpolate multiplies its input by 1 - E[lam^2], so divide by that first.
    new_variance = lambda_variance / (1 - lambda_mean_square) * distance**2
    return mean, interpolate(new_variance, lambda_mean_square)


def _rms_deviation(values: np.ndarray, lambda_mean: float, lambda_mean_square: float) -> float:
    if not values.size:
        return 0.0
    mean, variance = _moments(values, lambda_mean, lambda_mean_square)
    return float(np.sqrt(np.nanmean((mean - values) ** 2 + variance)))
