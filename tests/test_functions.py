import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra import numpy as hnp
from numpy.testing import assert_allclose, assert_array_equal
from scipy import sparse

from sk_rim import augment, interpolate
from tests.reference import closed_form, one_step_allowed, recovered_lambdas, recursion

pytestmark = pytest.mark.usefixtures("each_writer")

NAN = np.nan
values = st.floats(-1e6, 1e6)
shapes = st.tuples(st.integers(1, 5), st.integers(1, 3), st.integers(1, 12))
panels = hnp.arrays(np.float64, shapes, elements=values)
gappy_panels = hnp.arrays(np.float64, shapes, elements=values | st.just(NAN))
seeds = st.integers(0, 2**70)
lambda_settings = st.fixed_dictionaries(
    {
        "alpha": st.sampled_from([1, 0.02, 2]),
        "beta": st.sampled_from([1, 0.02, 5]),
        "share_channels": st.booleans(),
        "random_state": seeds,
    }
)


@given(st.lists(st.tuples(values, st.floats(0, 1)), min_size=1, max_size=12))
def test_interpolate_equals_the_closed_form(steps):
    series, lam = zip(*steps, strict=True)
    assert_allclose(interpolate(series, lam), closed_form(series, lam), atol=1e-8)


@given(gappy_panels, seeds)
@one_step_allowed
def test_interpolate_equals_the_plain_recursion(X, seed):
    lam = np.random.default_rng(seed).random(X.shape)
    result = interpolate(X, lam)
    for place in np.ndindex(X.shape[:2]):
        assert_allclose(result[place], recursion(X[place], lam[place]), atol=1e-8)


@pytest.mark.parametrize("gaps", [0, 0.002, 0.3])
@pytest.mark.parametrize("n_series", [1, 2, 5])
@pytest.mark.parametrize("alpha", [1, 2])
def test_augment_is_the_plain_recursion_on_its_draws(gaps, n_series, alpha):
    rng = np.random.default_rng(0)
    X = rng.normal(size=(n_series, 1, 700))
    X[rng.random(X.shape) < gaps] = NAN
    lambda_options = {"alpha": alpha, "lambda_max": 0.9, "random_state": 3}
    lam, copies = (
        recovered_lambdas(X.shape, 1, **lambda_options)[0],
        augment(X, 1, **lambda_options)[0],
    )
    for i in range(n_series):
        assert_allclose(copies[i, 0], recursion(X[i, 0], [0, *lam[i, 0]]), atol=1e-9)


@given(gappy_panels, lambda_settings, st.sampled_from([np.float32, np.float64]))
@one_step_allowed
def test_copies_stay_inside_the_range_so_far(X, lambda_options, dtype):
    X = X.astype(dtype)
    copies = augment(X, 3, **lambda_options)
    assert copies.dtype == dtype
    assert_array_equal(np.isnan(copies), np.broadcast_to(np.isnan(X), copies.shape))
    assert not (copies < np.fmin.accumulate(X, axis=-1)).any()
    assert not (copies > np.fmax.accumulate(X, axis=-1)).any()


@given(gappy_panels, lambda_settings, st.integers(1, 12))
@one_step_allowed
def test_copies_do_not_depend_on_later_steps(X, lambda_options, stop):
    assert_array_equal(
        augment(X[..., :stop], **lambda_options), augment(X, **lambda_options)[..., :stop]
    )


@given(panels, lambda_settings, st.floats(-10, 10), values)
@one_step_allowed
def test_copies_follow_an_affine_map(X, lambda_options, scale, shift):
    expected = scale * augment(X, **lambda_options) + shift
    assert_allclose(augment(scale * X + shift, **lambda_options), expected, atol=1e-6)


@given(gappy_panels, lambda_settings)
@one_step_allowed
def test_more_copies_or_series_keep_the_earlier_ones(X, lambda_options):
    assert_array_equal(
        augment(X, 7, **lambda_options)[:2, :1], augment(X[:1], 2, **lambda_options)
    )


@given(gappy_panels, lambda_settings)
@one_step_allowed
def test_every_layout_gives_the_same_copies(X, lambda_options):
    expected = augment(X, **lambda_options)
    keras = augment(X.transpose(0, 2, 1), time_axis=1, **lambda_options)
    assert_array_equal(keras, expected.transpose(0, 1, 3, 2))
    assert keras.flags.c_contiguous
    assert_array_equal(augment(X[0].T, time_axis=0, **lambda_options), keras[:, 0])
    assert_array_equal(augment(X[0].T.tolist(), time_axis=0, **lambda_options), keras[:, 0])
    assert_array_equal(augment(X[:, 0], **lambda_options), expected[:, :, 0])
    assert_array_equal(augment(X[0, 0], **lambda_options), expected[:, 0, 0])
    assert_array_equal(augment(np.asfortranarray(X), **lambda_options), expected)
    assert_array_equal(augment(X.astype(">f8"), **lambda_options), expected)
    assert_array_equal(augment(X.tolist(), **lambda_options), expected)


def test_seeded_output_is_pinned(each_writer):
    X = np.arange(12.0).reshape(2, 2, 3) ** 2
    uniform = augment(X, 2, share_channels=False, random_state=42)
    pinned = [
        2.5897777942481754,
        16.468516575048078,
        52.23929445706807,
        112.62097634055344,
        3.774686435112906,
        23.025499144526556,
        46.01521932990009,
        115.58191153523784,
    ]
    rounding = 0 if each_writer == "kernels" else 1e-15
    assert_allclose(uniform[:, :, :, -1].ravel(), pinned, rtol=rounding)
    skewed = augment(X, 2, alpha=2, beta=5, lambda_max=0.5, random_state=42)
    assert_allclose(
        skewed[:, :, 0, -1].ravel(),
        [3.649058172836593, 61.76569984756136, 3.8892970216318763, 60.81031817873266],
        rtol=1e-12,
    )


@pytest.mark.parametrize(
    ("series", "expected"),
    [
        ([1, NAN, 3, 4], [1, NAN, 2, 3]),
        ([NAN, NAN, 2, 4], [NAN, NAN, 2, 3]),
        ([2, 4, NAN, NAN], [2, 3, NAN, NAN]),
        ([NAN, NAN], [NAN, NAN]),
        ([0, 1, 0], [0, 0.5, 0.25]),
        ([1e308, -1e308, 0], [1e308, 0, 0]),
        (np.array([255, 0], np.uint8), [255, 127.5]),
    ],
)
def test_values_worked_by_hand(series, expected):
    result = interpolate(series, 0.5)
    assert result.dtype == np.float64
    assert_array_equal(result, expected)


def test_huge_values_do_not_overflow():
    assert np.isfinite(augment([1.7e308, -1.7e308] * 20, random_state=0)).all()


def test_lambda_zero_copies_and_lambda_one_holds():
    X = np.random.default_rng(0).normal(size=(3, 9))
    assert_array_equal(augment(X, 2, lambda_max=0, alpha=2), [X, X])
    assert_array_equal(interpolate(X, 1), np.repeat(X[:, :1], 9, axis=1))
    assert augment(X, 0).shape == (0, 3, 9)


def test_shared_lambdas_keep_the_order_of_channels():
    close = np.random.default_rng(0).normal(size=(20, 1, 50))
    X = close + np.array([-0.01, 0, 0.01])[:, None]
    assert (np.diff(augment(X, random_state=0), axis=2) > 0).all()
    assert (np.diff(augment(X, share_channels=False, random_state=0), axis=2) < 0).any()


def test_lam_follows_the_time_axis_and_its_first_value_is_unused():
    X = np.random.default_rng(0).normal(size=(2, 4, 4))
    lam = np.array([NAN, 0.1, 0.5, 0.9])
    expected = interpolate(X, lam).transpose(0, 2, 1)
    keras = X.transpose(0, 2, 1)
    assert_array_equal(interpolate(keras, lam, time_axis=1), expected)
    assert_array_equal(interpolate(keras, lam[:, None], time_axis=1), expected)
    assert_array_equal(interpolate(keras[0], lam[:, None], time_axis=0), expected[0])
    assert_array_equal(interpolate(X[0], [[0], [0], [0], [0.5]])[:3], X[0, :3])


@pytest.mark.parametrize(
    ("lam", "message"),
    [
        (1.5, r"lie in \[0, 1\]"),
        ([0, -0.1, 0], r"lie in \[0, 1\]"),
        (NAN, r"lie in \[0, 1\]"),
        ([0.5, 0.5], r"shape \(2,\).*3 time steps"),
        (np.zeros((4, 3)), r"shape \(4, 3\)"),
        ("half", "lam must hold real numbers"),
    ],
)
def test_bad_lam(lam, message):
    with pytest.raises(ValueError, match=message):
        interpolate([1.0, 2.0, 3.0], lam)


@pytest.mark.parametrize("function", [augment, lambda X, **k: interpolate(X, 0.5, **k)])
@pytest.mark.parametrize(
    ("X", "options", "message"),
    [
        (np.zeros((2, 2, 2, 2)), {}, "4 dimensions.*X can be"),
        (np.float64(1), {}, "0 dimensions"),
        (np.zeros((0, 5)), {}, "no series"),
        ([], {}, "no series"),
        (np.zeros((2, 1, 0)), {}, "no values"),
        ([[1.0], []], {}, "Series 1 of X is empty"),
        ([np.zeros((2, 4)), np.zeros((3, 4))], {}, "3 channels.*time_axis=1"),
        ([np.zeros(4), np.zeros((1, 4))], {}, "all 1-D"),
        ([[[1, 2], [3]]], {}, "not rectangular"),
        (sparse.eye(3, format="csr"), {}, "sparse.*toarray"),
        ({"a": 1}, {}, "of type dict"),
        (["1", "2"], {}, "real numbers"),
        (np.array([1.0, "2"], object), {}, "the value '2'"),
        ([True, False], {}, "dtype bool"),
        (np.arange(3).astype("datetime64[D]"), {}, "datetime64"),
        ([1j, 2], {}, "Complex"),
        ([[0, 1, 2], [0, NAN, -np.inf]], {}, "series 1, channel 0, time step 2"),
        ([[0, np.inf], [0, 1], [0, 1]], {"time_axis": 0}, "channel 1, time step 0"),
        (np.zeros((2, 3)), {"time_axis": 2}, "out of range"),
        (np.zeros((2, 3, 4)), {"time_axis": 0}, "is the instance axis"),
        (np.zeros(3), {"time_axis": "last"}, "'time_axis' parameter"),
    ],
)
def test_bad_input(function, X, options, message):
    with pytest.raises((ValueError, TypeError), match=message):
        function(X, **options)
