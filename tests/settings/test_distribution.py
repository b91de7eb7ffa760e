import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

from sk_rim import RIMAugmenter, augment
from sk_rim._settings import check_recipe
from tests.reference import lambdas_of, recovered_lambdas

pytestmark = pytest.mark.usefixtures("by_kernels")


def exact_draws(**parameters):
    """A step from 1 down to 0 comes out as lambda itself, to the last bit."""
    X = np.broadcast_to([1.0, 0.0], (100_000, 2))
    return augment(X, 10, random_state=0, **parameters)[..., 1].ravel()


@pytest.mark.parametrize(
    ("alpha", "beta"),
    [(1, 1), (2, 2), (0.5, 0.5), (2, 5), (0.02, 5), (0.1, 50), (50, 0.3), (2, 2000)],
)
def test_a_million_draws_follow_the_beta(alpha, beta):
    lam, distribution = exact_draws(alpha=alpha, beta=beta), stats.beta(alpha, beta)
    assert stats.kstest(lam, distribution.cdf).pvalue > 0.01
    # The KS test is blind to the tails, where a coarse table would go wrong.
    assert_allclose(
        [lam.mean(), lam.std()], [distribution.mean(), distribution.std()], rtol=0.03
    )
    assert 0 <= lam.min() <= lam.max() <= min(distribution.isf(1e-10), 1 - 2**-53)


def test_draws_along_time_follow_the_scaled_beta():
    options = {"alpha": 2, "beta": 5, "lambda_max": 0.4, "random_state": 1}
    lam = recovered_lambdas((1, 1, 1_000_001), **options).ravel()
    assert stats.kstest(lam, stats.beta(2, 5, scale=0.4).cdf).pvalue > 0.01


@pytest.mark.parametrize(
    "distribution",
    [stats.uniform(0.2, 0.3), stats.triang(0.1), stats.truncnorm(-1, 4, 0.2, 0.2)],
)
def test_draws_follow_a_frozen_distribution(distribution):
    assert stats.kstest(exact_draws(distribution=distribution), distribution.cdf).pvalue > 0.01


def test_a_discrete_distribution_stays_discrete():
    distribution = stats.rv_discrete(values=([0, 1], [0.7, 0.3]))
    lam = exact_draws(distribution=distribution, lambda_max=0.5)
    assert_allclose(np.unique(lam), [0, 0.5])
    assert (lam > 0).mean() == pytest.approx(0.3, abs=0.002)


@pytest.mark.parametrize("axis", range(5), ids=["seed", "copy", "series", "channel", "time"])
@pytest.mark.parametrize("lag", [1, 2])
def test_draws_are_independent(axis, lag):
    options = {"share_channels": False, "lambda_max": 0.5}
    lam = [recovered_lambdas((10, 6, 300), 8, random_state=s, **options) for s in range(8)]
    lam = np.moveaxis(lam, axis, 0)
    first, second = lam[: -lag : 2 * lag].ravel(), lam[lag :: 2 * lag].ravel()
    counts = np.histogram2d(first, second, bins=12)[0]
    assert stats.chi2_contingency(counts).pvalue > 0.001
    assert abs(np.corrcoef(first, second)[0, 1]) < 4 / np.sqrt(first.size)


def test_no_stream_is_a_shift_or_a_swap_of_another():
    options = {"share_channels": False, "lambda_max": 0.5}
    lam = [recovered_lambdas((4, 4, 20), 4, random_state=s, **options) for s in range(4)]
    assert np.diff(np.sort(lam, axis=None)).min() > 1e-13


@pytest.mark.parametrize("alpha", [1, 2])
def test_bare_draws_are_those_of_the_first_copy(alpha):
    options = {
        "alpha": alpha,
        "lambda_max": 0.5,
        "share_channels": False,
        "random_state": 5,
    }
    recipe = check_recipe(RIMAugmenter(**options).get_params(), "test")
    expected = recovered_lambdas((3, 2, 400), **options)[0]
    assert_allclose(lambdas_of(recipe.seeded(5), (3, 2, 400))[..., 1:], expected, atol=1e-12)


def test_kinds_of_random_state():
    X = np.arange(10.0)
    assert_array_equal(augment(X, random_state=7), augment(X, random_state=np.uint8(7)))
    assert len(np.unique(augment(X, random_state=7), axis=0)) == 5
    assert not np.array_equal(augment(X), augment(X))
    for make in (np.random.RandomState, np.random.default_rng):
        generator = make(0)
        first = augment(X, random_state=generator)
        assert not np.array_equal(first, augment(X, random_state=generator))
        assert_array_equal(first, augment(X, random_state=make(0)))


@pytest.mark.parametrize("random_state", [None, 0])
def test_numpys_global_state_is_left_alone(random_state):
    before = np.random.get_state()  # noqa: NPY002
    augment(np.arange(5.0), distribution=stats.beta(2, 3), random_state=random_state)
    np.testing.assert_equal(np.random.get_state(), before)  # noqa: NPY002


@pytest.mark.parametrize(
    ("parameters", "message"),
    [
        ({"alpha": 0}, "'alpha' parameter"),
        ({"beta": np.inf}, "'beta' parameter"),
        ({"lambda_max": 1.1}, "'lambda_max' parameter"),
        ({"lambda_max": np.nan}, "'lambda_max' parameter"),
        ({"share_channels": "no"}, "'share_channels' parameter"),
        ({"random_state": -1}, "'random_state' parameter"),
        ({"n": 2.5}, "'n' parameter"),
        ({"n": -1}, "'n' parameter"),
        ({"n_jobs": 0}, "'n_jobs' parameter"),
        ({"distribution": "uniform"}, "frozen SciPy"),
        ({"distribution": stats.beta}, "frozen SciPy"),
        ({"distribution": stats.norm()}, r"support is \[-inf, inf\]"),
        ({"distribution": stats.beta(-1, 1)}, "support is"),
        ({"distribution": stats.beta([1, 2], 1)}, "one distribution"),
        ({"distribution": stats.uniform(), "beta": 2}, "one or the other"),
    ],
)
def test_bad_parameters(parameters, message):
    with pytest.raises(ValueError, match=message):
        augment([1.0, 2.0], **parameters)
