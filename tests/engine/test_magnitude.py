import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from sk_rim import augment
from sk_rim._engine._definition._changes import draw_curves
from sk_rim._settings import Recipe
from tests.reference import assert_same_copies, draws_of

pytestmark = pytest.mark.usefixtures("each_writer")

RNG = np.random.default_rng(0)
STRENGTHS = {"magnitude": 0.3, "drift": 0.2, "random_state": 0}
every_on = pytest.mark.parametrize("on", ["values", "time", "segments"])


def curves(shape, copy):
    draws = draws_of(Recipe(None).seeded(0), shape[0], copy)
    knots = draw_curves(draws, (2, shape[1], 5)).swapaxes(1, 2)
    times = np.linspace(0, 4, shape[2])
    return np.apply_along_axis(lambda k: np.interp(times, range(5), k), -1, knots)


@every_on
@pytest.mark.parametrize("length", [2, 3, 5, 24, 301])
def test_copies_follow_the_definition_in_any_layout_and_dtype(on, length):
    X = RNG.normal(3, 2, (4, 3, length))
    mean, sd = X.mean(-1, keepdims=True), X.std(-1, keepdims=True)
    copies = augment(X, 2, on=on, **STRENGTHS)
    for k, plain in enumerate(augment(X, 2, on=on, random_state=0)):
        gain, drift = np.moveaxis(curves(X.shape, k), 2, 0)
        expected = mean + (plain - mean) * np.exp(0.3 * gain) + 0.2 * sd * drift
        assert_allclose(copies[k], expected, atol=1e-11)
    last = augment(X.transpose(0, 2, 1), 2, on=on, time_axis=1, **STRENGTHS)
    assert_array_equal(last.transpose(0, 1, 3, 2), copies)
    single = augment(X.astype("f4"), 2, on=on, **STRENGTHS)
    assert single.dtype == "f4"
    assert_allclose(single, copies, atol=1e-4)


def test_the_curves_are_slow_independent_and_of_unit_size():
    c = curves((8000, 2, 41), 0)
    assert (c.mean(), c.std()) == pytest.approx((0, 1), abs=0.02)
    assert np.corrcoef(c[:, 0, 0, 10], c[:, 0, 0, 20])[0, 1] == pytest.approx(0.5, abs=0.05)
    four = np.corrcoef(c[..., 20].reshape(-1, 4).T)
    assert_allclose(four, np.eye(4), atol=0.07)


@pytest.mark.parametrize(("unit", "offset"), [(1e3, 1e9), (1e-200, 0), (1e200, 0), (1, -7)])
def test_units_and_offsets_do_not_matter(unit, offset):
    X = RNG.normal(size=(3, 2, 50))
    moved = (augment(X * unit + offset, **STRENGTHS) - offset) / unit
    assert_allclose(moved, augment(X, **STRENGTHS), atol=1e-8)


def test_the_largest_magnitude_on_a_long_series_stays_exact():
    x = np.tile([1.0, -1.0], 200_000)
    gains = augment(x, 1, lambda_max=0, magnitude=5, random_state=0)[0] / x
    assert_allclose(gains, np.exp(5 * curves((1, 1, len(x)), 0)[0, 0, 0]), rtol=1e-9)


@every_on
def test_constant_channels_stay_exact_and_infinity_is_located(on):
    X = np.full((2, 2, 30), 0.1)
    X[0, 0, :3] = X[1, 1] = np.nan
    assert_array_equal(augment(X, 1, on=on, **STRENGTHS)[0], X)
    X[1, 0, 7] = np.inf
    with pytest.raises(ValueError, match="series 1, channel 0, time step 7"):
        augment(X, on=on, **STRENGTHS)


@every_on
@pytest.mark.parametrize(
    "roles", [{}, {"categorical_features": [0], "circular_features": {2: 1}}]
)
def test_dask_gives_the_same_copies_for_any_chunks(on, roles):
    da = pytest.importorskip("dask.array")
    X = RNG.normal(size=(5, 3, 40))
    X[1, 1, 9:12] = X[2, :, 30:] = np.nan
    lazy = augment(da.from_array(X, (2, 1, 7)), 2, on=on, **STRENGTHS, **roles)
    assert_same_copies(lazy.compute(), augment(X, 2, on=on, **STRENGTHS, **roles))


@pytest.mark.parametrize("first", ["constant", "blank", "unrelated"])
@pytest.mark.parametrize("order", [[0, 1, 2, 3], [1, 2, 3, 0], [3, 0, 1, 2]])
def test_channels_that_share_a_curve_drift_whatever_comes_first(first, order):
    X = np.random.default_rng(0).normal(size=(30, 4, 200)) * [[1], [1], [0.2], [0]]
    X[:, 2] += X[:, 1]
    X[:, 3] = X[:, 1] - 3 * X[:, 2]
    X[:, 0] = {"constant": 7.0, "blank": np.nan, "unrelated": X[:, 0]}[first]
    options = {"lambda_max": 0, "drift": 0.5, "share_curves": True, "random_state": 0}
    copies = augment(X[:, order], **options)[:, :, np.argsort(order)]
    moves = ((copies - X)[:, :, 1:] / X[:, 1:].std(axis=-1, keepdims=True)).std(axis=(0, 1, 3))
    assert_allclose(moves, 0.5, rtol=0.15)
    assert_allclose(copies[:, :, 3], copies[:, :, 1] - 3 * copies[:, :, 2], atol=1e-9)


def test_unrelated_channels_that_share_a_curve_all_drift():
    X = np.random.default_rng(0).normal(size=(30, 5, 200))
    copies = augment(X, lambda_max=0, drift=0.5, share_curves=True, random_state=0)
    assert_allclose((copies - X).std(axis=(0, 1, 3)), 0.5, rtol=0.2)


def test_unscaled_channels_get_neither_and_the_others_are_as_before():
    X = RNG.normal(size=(3, 3, 50))
    copies = augment(X, unscaled_features=[1], **STRENGTHS)
    assert_same_copies(copies[:, :, 1], augment(X, random_state=0)[:, :, 1])
    assert_same_copies(copies[:, :, ::2], augment(X, **STRENGTHS)[:, :, ::2])


@pytest.mark.parametrize(("listed", "held"), [(True, [1, 1]), ([1], [0, 1]), ([], [0, 0])])
def test_keep_level_holds_only_the_listed_channels_above_zero(listed, held):
    copies = augment(RNG.random((9, 2, 50)), drift=2, keep_level=listed, random_state=0)
    assert_array_equal(copies.min(axis=(0, 1, 3)) >= 0, held)
