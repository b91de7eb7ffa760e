import tracemalloc

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from sk_rim import augment, interpolate, theory

RNG = np.random.default_rng(0)
X = RNG.normal(size=(2, 12)).cumsum(axis=1)
GAPPY = np.where([[1, 0, 0, 1, 1] + [0] * 7, [0] * 11 + [1]], np.nan, X)
LAMBDA_SETTINGS = [
    {},
    {"alpha": 2, "beta": 5},
    {"lambda_max": 0.3},
    {"distribution": stats.triang(0.9)},
]


@pytest.mark.parametrize("lambda_options", [*LAMBDA_SETTINGS, {"lambda_max": 0}])
def test_moments_deviation_and_bounds_against_simulation(lambda_options):
    copies = augment(GAPPY, 200_000, random_state=0, **lambda_options)
    mean, variance = theory.copy_moments(GAPPY, **lambda_options)
    assert_allclose(mean, copies.mean(axis=0), atol=0.006)
    assert_allclose(variance, copies.var(axis=0), rtol=0.03, atol=1e-12)
    relative = (copies - GAPPY) / np.nanstd(GAPPY, axis=1, keepdims=True)
    assert theory.rms_deviation(GAPPY, **lambda_options) == pytest.approx(
        np.nanmean(relative**2) ** 0.5, rel=0.01
    )
    bias, distance = theory.deviation_bounds(GAPPY, **lambda_options)
    assert (np.nanmax(abs(mean - GAPPY), axis=1) <= bias).all()
    assert (np.nanmax(abs(copies - GAPPY).mean(axis=0), axis=1) <= distance).all()


def test_each_term_of_the_bias_bound_can_be_the_least():
    assert theory.deviation_bounds([1, -1] * 5) == (1.5, 1)
    assert theory.deviation_bounds([10, np.nan, 12, 13, 14]) == (2, 14)
    assert theory.deviation_bounds([10, 11]) == (0.5, 11)


@pytest.mark.parametrize("lambda_options", [{}, {"alpha": 3}])
@pytest.mark.parametrize("deviation", [0, 0.01, 0.3])
def test_lambda_max_gives_the_wanted_deviation(lambda_options, deviation):
    found = theory.lambda_max_for_deviation(X, deviation, **lambda_options)
    relative = (
        augment(X, 50_000, lambda_max=found, random_state=0, **lambda_options) - X
    ) / X.std(axis=1)[:, None]
    assert np.mean(relative**2) ** 0.5 == pytest.approx(deviation, rel=0.01)


@pytest.mark.parametrize("step", [0, 1, 4, 5, 11])
def test_the_derivative_against_finite_differences(step):
    lam, nudge = RNG.uniform(0.1, 0.9, X.shape), 1e-6 * (np.arange(12) == step)
    expected = (interpolate(GAPPY, lam + nudge) - interpolate(GAPPY, lam - nudge)) / 2e-6
    assert_allclose(theory.lambda_derivative(GAPPY, lam, step), expected, atol=1e-8)
    assert_allclose(
        theory.lambda_derivative(GAPPY.T, lam.T, step, time_axis=0).T, expected, atol=1e-8
    )


def test_the_norms_against_matrices_of_finite_differences():
    x, nudges = X[0], 1e-4 * np.eye(12)[1:]

    def jacobian(lam):
        return np.array([interpolate(x, lam + h) - interpolate(x, lam) for h in nudges]) / 1e-4

    A = jacobian(np.zeros(12))
    velocity, acceleration = theory.derivative_norms(x)
    assert velocity == pytest.approx(np.linalg.norm(A))
    assert_allclose(
        acceleration, [np.linalg.norm(jacobian(h) - A) / 1e-4 for h in nudges], rtol=1e-5
    )


def test_memory_is_linear_in_the_length():
    x = RNG.normal(size=200_000)
    theory.lambda_derivative(x[:9], 0.5, 1)
    tracemalloc.start()
    theory.derivative_norms(x), theory.lambda_derivative(x, 0.5, 9), theory.copy_moments(x)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 15 * x.nbytes


def test_time_axis_and_constant_channels():
    assert_allclose(theory.copy_moments(X.T, time_axis=0)[1].T, theory.copy_moments(X)[1])
    assert theory.rms_deviation([*X, np.full(12, 0.1)]) == pytest.approx(
        theory.rms_deviation(X)
    )


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: theory.lambda_max_for_deviation(X, 5), "only 0.*raise alpha"),
        (lambda: theory.lambda_max_for_deviation(X, -1), "'deviation' parameter"),
        (lambda: theory.derivative_norms(GAPPY), "NaN"),
        (lambda: theory.lambda_derivative(X, 0.5, 12), "'step' parameter"),
        (lambda: theory.copy_moments([0, np.inf]), "infinity"),
    ],
)
def test_bad_input(call, message):
    with pytest.raises(ValueError, match=message):
        call()
