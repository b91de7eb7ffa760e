"""The plain loop against the paper's formula, and the fast kernels against the plain loop."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from sk_rim import RIMAugmenter, augment
from sk_rim._engine._method import apply_lambdas
from sk_rim._recipe import check_recipe
from tests.reference import closed_form

RNG = np.random.default_rng(0)
RECIPE = check_recipe(RIMAugmenter().get_params(), "test").seeded(0)


def plain_loop(X, lam):
    copies = np.empty_like(X)
    assert apply_lambdas(X, np.broadcast_to(lam, X.shape), copies)
    return copies


def test_the_plain_loop_gives_the_closed_form_of_the_paper():
    X, lam = RNG.normal(size=(1, 1, 12)), RNG.random((1, 1, 12))
    assert_allclose(plain_loop(X, lam)[0, 0], closed_form(X[0, 0], lam[0, 0]))


@pytest.mark.parametrize("shape", [(1, 1, 700), (11, 1, 37), (5, 3, 300)])
def test_the_kernel_for_values_gives_every_bit_of_the_plain_loop(shape):
    X = RNG.normal(size=shape)
    X[-1, 0, 20] = np.nan
    for number, copy in enumerate(augment(X, 3, random_state=0)):
        assert_array_equal(copy, plain_loop(X, RECIPE.lambdas(shape, number)))


def test_time_warping_is_the_plain_loop_on_the_times_of_the_knots():
    X, steps, knots = RNG.normal(size=(4, 2, 101)), np.arange(101), np.linspace(0, 100, 11)
    moved_knots = plain_loop(np.tile(knots, (4, 1, 1)), RECIPE.lambdas((4, 1, 11)))
    (copies,) = augment(X, 1, on="time", random_state=0)
    for series, channel in np.ndindex(4, 2):
        times = np.interp(steps, knots, moved_knots[series, 0])
        expected = np.interp(times, steps, X[series, channel])
        assert_allclose(copies[series, channel], expected, atol=1e-12)
