import numpy as np
import pytest
from numpy.testing import assert_array_equal

from sk_rim import augment, interpolate
from sk_rim._settings import LambdaDistribution, Recipe
from tests.reference import lambdas_of, one_step_allowed

pytestmark = pytest.mark.usefixtures("by_kernels")


@pytest.mark.parametrize("dtype", ["f4", "f8"])
@pytest.mark.parametrize("shared", [True, False])
@pytest.mark.parametrize("length", [1, 7, 8, 9, 16, 255, 256, 257, 521])
@one_step_allowed
def test_the_vector_loop_gives_the_bits_of_the_scalar_one(length, shared, dtype):
    distribution, rng = LambdaDistribution(np.empty(0), 1.0, shared), np.random.default_rng(0)
    for n_series, n_channels in [
        (1, 1),
        (2, 1),
        (7, 1),
        (8, 1),
        (9, 1),
        (1, 3),
        (6, 3),
        (2, 11),
    ]:
        X = rng.normal(size=(n_series, n_channels, length)).astype(dtype)
        expected = interpolate(X, lambdas_of(Recipe(distribution).seeded(0), X.shape))
        assert_array_equal(augment(X, 1, share_channels=shared, random_state=0)[0], expected)
