"""The paper's two synthetic classification tasks.

In each, a series is a noisy solution of one of two ordinary differential equations (ODEs), and
its class label identifies the equation.
"""

from collections.abc import Callable, Sequence
from numbers import Integral, Real

import numpy as np
from scipy.integrate import solve_ivp

from sk_rim._compat._sklearn import Interval, validate_parameter_constraints
from sk_rim._settings import LAMBDA_CONSTRAINTS, RandomStateLike, draw_seed

__all__ = ["make_exponential_ode", "make_trigonometric_ode"]

_CONSTRAINTS = {
    "n_samples": [Interval(Integral, 2, None, closed="left")],
    "n_timepoints": [Interval(Integral, 2, None, closed="left")],
    "noise": [Interval(Real, 0, None, closed="left")],
    "random_state": LAMBDA_CONSTRAINTS["random_state"],
}


def make_exponential_ode(
    n_samples: int = 100,
    *,
    n_timepoints: int = 50,
    noise: float = 0.5,
    random_state: RandomStateLike = None,
) -> tuple[np.ndarray, np.ndarray]:
    """Generate noisy solutions of two ODEs with exponential terms.

    Class 0 solves ``y' = -0.5 y**2 + exp(-y)``, and class 1 solves
    ``y' = -0.3 y**2 + 1.5 exp(-y)``. The paper gives no times or initial values.
    Here time runs from 0 to 5, and ``y(0)`` is uniform on [0, 2).

    .. versionadded:: 0.1.0

    Parameters
    ----------
    n_samples : int, default=100
        The number of series. The classes alternate.
    n_timepoints : int, default=50
        The number of equally spaced steps.
    noise : float, default=0.5
        The standard deviation of the Gaussian noise added to each step.
    random_state : int, RandomState, Generator or None, default=None
        Controls the initial values and the noise.

    Returns
    -------
    X : ndarray of shape (n_samples, 1, n_timepoints)
        The series.
    y : ndarray of shape (n_samples,)
        The class of each series, 0 or 1.

    See Also
    --------
    make_trigonometric_ode : The paper's other synthetic task.

    Examples
    --------
    >>> from sk_rim.datasets import make_exponential_ode
    >>> X, y = make_exponential_ode(4, random_state=0)
    >>> X.shape, y
    ((4, 1, 50), array([0, 1, 0, 1]))
    """
    validate_parameter_constraints(_CONSTRAINTS, locals(), "make_exponential_ode")
    slopes = [lambda y: -0.5 * y**2 + np.exp(-y), lambda y: -0.3 * y**2 + 1.5 * np.exp(-y)]
    return _noisy_solutions(slopes, n_samples, n_timepoints, noise, random_state)


def make_trigonometric_ode(
    n_samples: int = 100,
    *,
    n_timepoints: int = 50,
    noise: float = 0.5,
    random_state: RandomStateLike = None,
) -> tuple[np.ndarray, np.ndarray]:
    """Generate noisy solutions of two ODEs with trigonometric terms.

    Class 0 solves ``y' = 0.6 + 0.5 sin(y)``, and class 1 solves ``y' = 1 + cos(y)``,
    with the same times and initial values as :func:`make_exponential_ode`.

    .. versionadded:: 0.1.0

    Parameters
    ----------
    n_samples : int, default=100
        The number of series. The classes alternate.
    n_timepoints : int, default=50
        The number of equally spaced steps.
    noise : float, default=0.5
        The standard deviation of the Gaussian noise added to each step.
    random_state : int, RandomState, Generator or None, default=None
        Controls the initial values and the noise.

    Returns
    -------
    X : ndarray of shape (n_samples, 1, n_timepoints)
        The series.
    y : ndarray of shape (n_samples,)
        The class of each series, 0 or 1.

    See Also
    --------
    make_exponential_ode : The paper's other synthetic task.

    Examples
    --------
    >>> from sk_rim.datasets import make_trigonometric_ode
    >>> make_trigonometric_ode(6, n_timepoints=20)[0].shape
    (6, 1, 20)
    """
    validate_parameter_constraints(_CONSTRAINTS, locals(), "make_trigonometric_ode")
    slopes = [lambda y: 0.6 + 0.5 * np.sin(y), lambda y: 1 + np.cos(y)]
    return _noisy_solutions(slopes, n_samples, n_timepoints, noise, random_state)


def _noisy_solutions(
    slopes: Sequence[Callable[[np.ndarray], np.ndarray]],
    n_samples: int,
    n_timepoints: int,
    noise: float,
    random_state: RandomStateLike,
) -> tuple[np.ndarray, np.ndarray]:
    """Return ``X`` and ``y``, where class ``i`` solves ``y' = slopes[i](y)``."""
    # NumPy may change what a Generator draws, but keeps RandomState the same for ever.
    rng = np.random.RandomState(np.random.PCG64(int(draw_seed(random_state))))
    labels = np.arange(n_samples) % 2
    # All the series are solved at once, as one system of independent equations.
    solutions = solve_ivp(
        lambda _, y: np.choose(labels, [slope(y) for slope in slopes]),
        t_span=(0, 5),
        y0=rng.uniform(0, 2, n_samples),
        t_eval=np.linspace(0, 5, n_timepoints),
        rtol=1e-9,
        atol=1e-9,
    ).y
    noisy = solutions + rng.normal(0, noise, solutions.shape)
    return noisy[:, None], labels
