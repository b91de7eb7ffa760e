"""The paper's formula against a plain loop, and both ways of making copies against that."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from sk_rim import RIMAugmenter, augment
from sk_rim._settings import check_recipe
from tests.reference import assert_same_copies, closed_form, lambdas_of, recursion

pytestmark = pytest.mark.usefixtures("each_writer")

RNG = np.random.default_rng(0)
RECIPE = check_recipe(RIMAugmenter().get_params(), "test").seeded(0)


def plain_loop(X, lam):
    rows = (each.reshape(-1, X.shape[-1]) for each in np.broadcast_arrays(X, lam))
    return np.reshape(list(map(recursion, *rows)), X.shape)


def test_the_plain_loop_gives_the_closed_form_of_the_paper():
    X, lam = RNG.normal(size=(1, 1, 12)), RNG.random((1, 1, 12))
    assert_allclose(plain_loop(X, lam)[0, 0], closed_form(X[0, 0], lam[0, 0]))


@pytest.mark.parametrize("shape", [(1, 1, 700), (11, 1, 37), (5, 3, 300)])
def test_copies_of_the_values_are_those_of_the_plain_loop(shape):
    X = RNG.normal(size=shape)
    X[-1, 0, 20] = np.nan
    for number, copy in enumerate(augment(X, 3, random_state=0)):
        assert_same_copies(copy, plain_loop(X, lambdas_of(RECIPE, shape, number)), 1e-14)


def test_time_warping_is_the_plain_loop_on_the_times_of_the_knots():
    X, steps, knots = RNG.normal(size=(4, 2, 101)), np.arange(101), np.linspace(0, 100, 11)
    moved_knots = plain_loop(np.tile(knots, (4, 1, 1)), lambdas_of(RECIPE, (4, 1, 11)))
    (copies,) = augment(X, 1, on="time", random_state=0)
    for series, channel in np.ndindex(4, 2):
        times = np.interp(steps, knots, moved_knots[series, 0])
        expected = np.interp(times, steps, X[series, channel])
        assert_allclose(copies[series, channel], expected, atol=1e-12)
