import pickle

import numpy as np
import pandas as pd
import polars as pl
import pytest
import xarray as xr
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy.ndimage import correlate1d
from scipy.spatial.transform import Rotation
from sklearn.linear_model import RidgeClassifierCV
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.utils.estimator_checks import (
    check_set_output_transform_pandas,
    check_transformer_get_feature_names_out,
    parametrize_with_checks,
)

from sk_rim import RocketFeatures
from sk_rim._features._kernels import Kernels
from sk_rim._features._representations import REPRESENTATIONS
from tests.reference import run_python

X = np.random.default_rng(0).normal(size=(40, 3, 50)).cumsum(axis=-1)
y = np.arange(40) % 2
FRAMES = [pd.DataFrame(each.T, columns=["a", "b", "c"]) for each in X]


def transformer(**options):
    return RocketFeatures(200, random_state=0, **options)


def features(data, **options):
    return transformer(**options).fit_transform(data)


def assert_same_features(found, expected):
    """An output within rounding of its threshold may fall on either side."""
    assert np.mean(abs(found - expected) > 1e-4) < 2e-3


def held_out_accuracy(data, **options):
    model = make_pipeline(transformer(**options), StandardScaler(), RidgeClassifierCV())
    return model.fit(data[:20], y[:20]).score(data[20:], y[20:])


@parametrize_with_checks([RocketFeatures(30)])
def test_scikit_learn_checks(estimator, check):
    check(estimator)


@pytest.mark.filterwarnings("ignore:X (does not have valid|has) feature names")
@pytest.mark.parametrize(
    "check", [check_transformer_get_feature_names_out, check_set_output_transform_pandas]
)
def test_scikit_learns_checks_of_names(check):
    check("RocketFeatures", transformer())


def test_the_loop_pools_dilated_convolutions():
    values = X[:7].astype("f4")
    kernels = Kernels.draw(
        60, values, np.arange(3), REPRESENTATIONS["arcsinh"], 0.5, np.random.default_rng(0)
    )
    found, pitch = kernels.apply(values), 50 + kernels.padding
    assert len(set(kernels.n_outputs)) > 1
    for k, (first, second) in enumerate(kernels.thresholds):
        taps = np.s_[kernels.first_taps[k] : kernels.first_taps[k + 1]]
        n_channels = 1 + (taps.stop - taps.start > 11)
        outputs = 0
        for places, weights in zip(
            np.split(kernels.places[taps], n_channels),
            np.split(kernels.weights[taps], n_channels),
            strict=True,
        ):
            channel, start = divmod(places[len(places) // 2] - kernels.padding, pitch)
            dilated = np.zeros(np.ptp(places) + 1)
            dilated[places - places[0]] = weights
            whole = correlate1d(values[:, channel].astype(float), dilated, mode="constant")
            outputs = outputs + whole[:, start : start + kernels.n_outputs[k]]
        other = (
            outputs.max(axis=1) - first if np.isnan(second) else (outputs > second).mean(axis=1)
        )
        assert_allclose(found[:, 2 * k], (outputs > first).mean(axis=1), atol=1e-6)
        assert_allclose(found[:, 2 * k + 1], other, atol=1e-4)


@pytest.mark.slow
def test_without_the_compiler_the_features_are_the_same(tmp_path):
    code = """
        import numpy as np, sk_rim
        X = np.load("X.npy")
        np.save("found.npy", sk_rim.RocketFeatures(200, random_state=0).fit_transform(X))
    """
    np.save(tmp_path / "X.npy", X)
    run_python(code, tmp_path, NUMBA_DISABLE_JIT="1")
    assert_same_features(np.load(tmp_path / "found.npy"), features(X))


@pytest.mark.parametrize(
    ("data", "options"),
    [
        (list(X), {}),
        (FRAMES, {}),
        (list(map(pl.from_pandas, FRAMES)), {}),
        (pd.concat(dict(enumerate(FRAMES))), {}),
        (xr.DataArray(X, dims=("case", "channel", "time")), {}),
        (X.transpose(0, 2, 1), {"time_axis": 1}),
        (np.pad(X, [(0, 0), (0, 0), (0, 9)], constant_values=np.nan), {}),
        (X, {"n_jobs": 2}),
    ],
)
def test_every_container_and_any_n_jobs_give_the_same_features(data, options):
    assert_array_equal(features(data, **options), features(X))


def test_a_window_gets_the_same_features_alone_and_after_a_pickle():
    fitted = transformer(vector_features=[[0, 1, 2]]).fit(X)
    stored = pickle.loads(pickle.dumps(fitted))
    alone = np.concatenate([stored.transform(X[[i]]) for i in (0, 17, 39)])
    assert_array_equal(alone, fitted.transform(X)[[0, 17, 39]])


@pytest.mark.parametrize(
    ("scale", "offset"), [([1e-12, 1, 1e12], 0), (1, [1e9, 0, -1e6]), (1e200, 0), (1e-200, 0)]
)
def test_the_unit_and_the_offset_of_a_channel_do_not_matter(scale, offset):
    other = X * np.reshape(scale, (-1, 1)) + np.reshape(offset, (-1, 1))
    assert_same_features(features(other), features(X))


@pytest.mark.parametrize("constant", [0, 0.1, 1e9, np.nan])
def test_a_constant_channel_is_ignored(constant):
    more = np.concatenate([X, np.full((40, 1, 50), constant)], axis=1)
    fitted = transformer().fit(more)
    more[:, 3] = X[:, 0]
    assert_array_equal(fitted.transform(more), features(X))


def test_gaps_are_interpolated_and_other_lengths_are_resampled():
    fitted, ramps = transformer().fit(X), np.linspace(X[..., 0], X[..., -1], 50, axis=-1)
    gappy = ramps.copy()
    gappy[:, 1, 10:30] = np.nan
    ragged = [np.linspace(x[:, 0], x[:, -1], 2 + 3 * i, axis=-1) for i, x in enumerate(X)]
    for data in (gappy, ragged):
        assert_same_features(fitted.transform(data), fitted.transform(ramps))
    assert transformer().fit(ragged).n_steps_ == 60


@pytest.mark.parametrize("kind", ["level", "amplitude", "frequency", "place"])
@pytest.mark.parametrize("wild", [None, 1e30])
def test_it_sees_what_classes_differ_by_even_beside_wild_values(kind, wild):
    rng, steps, classes = np.random.default_rng(0), np.arange(64), y[:, None]
    noise = rng.normal(size=(40, 64))
    series = {
        "level": noise + 2 * classes,
        "amplitude": noise * (1 + 2 * classes),
        "frequency": np.sin((0.5 + 0.3 * classes) * steps + rng.uniform(0, 7, (40, 1)))
        + noise / 3,
        "place": np.sin(steps / 9) + 0.05 * (steps // 4 == 5 + 4 * classes) + noise / 200,
    }[kind]
    if wild:
        series[[2, 3, 30], [5, 40, 9]] = wild
    assert held_out_accuracy(series) >= 0.9


@pytest.mark.filterwarnings("ignore:.*(one|1|single) (time )?step")
@settings(max_examples=40)
@given(
    st.integers(1, 5), st.integers(1, 3), st.integers(1, 12), st.integers(1, 30),
    st.sampled_from([0, 0.3, 0.9]), st.sampled_from([0, 1, 1e300]),
)  # fmt: skip
def test_any_small_input_gives_finite_features(
    n_series, n_channels, n_steps, n_kernels, gaps, size
):
    rng = np.random.default_rng(n_kernels)
    data = size * rng.normal(size=(n_series, n_channels, n_steps))
    data[rng.random(data.shape) < gaps] = np.nan
    data[0, 0, 0] = 1
    fitted = RocketFeatures(n_kernels, random_state=0).fit(data)
    found = fitted.transform(np.concatenate([data, 1e6 * np.ones_like(data)]))
    assert found.shape == (2 * n_series, 2 * n_kernels)
    assert np.isfinite(found).all()


def test_names_say_the_representation_and_aligned_series_get_other_kernels():
    noise = np.random.default_rng(0).normal(size=(40, 50))
    unaligned, aligned = (transformer().fit(each) for each in (noise, noise + np.arange(50)))
    names = unaligned.get_feature_names_out()
    assert len(set(names)) == len(names) == 400
    assert {name.rsplit("_", 2)[0] for name in names} == set(unaligned.kernel_counts_)
    assert unaligned.kernel_counts_["log_spectrum"] > 15 < aligned.kernel_counts_["deviation"]
    assert "log_spectrum" not in aligned.kernel_counts_


def test_no_rotation_changes_the_features_of_a_vectors_norm():
    fitted = transformer(vector_features=[["a", "b", "c"]]).fit(FRAMES)
    of_norm = [name.startswith("norm_") for name in fitted.get_feature_names_out()]
    turned = Rotation.from_rotvec([1, 2, 0.5]).as_matrix() @ X
    assert_same_features(fitted.transform(turned)[:, of_norm], fitted.transform(X)[:, of_norm])


def test_an_angle_may_wrap_anywhere():
    found, expected = (
        features(each, circular_features={0: 5})
        for each in (X, np.concatenate([X[:, :1] % 5, X[:, 1:]], axis=1))
    )
    assert_same_features(found, expected)


def test_categories_are_told_apart_whatever_a_batch_holds():
    frames = [
        each.assign(mode=["walk", "run"][label]) for each, label in zip(FRAMES, y, strict=True)
    ]
    assert held_out_accuracy(frames) == 1
    fitted = transformer().fit(frames)
    assert_array_equal(fitted.transform(frames[:1]), fitted.transform(frames)[:1])
    assert np.isfinite(fitted.transform([FRAMES[0].assign(mode="swim")])).all()


@pytest.mark.parametrize(
    ("data", "options", "new_data", "message"),
    [
        (np.where(X > 9, np.inf, X), {}, X, "infinit"),
        (X * np.nan, {}, X, "only NaN"),
        (FRAMES, {"categorical_features": ["b"]}, X, "channel 'b' has 2000 values"),
        (X, {"vector_features": [[0, 1, 7]]}, X, "names 7"),
        (
            X,
            {"vector_features": [[0, 1, 2]], "circular_features": {0: 9}},
            X,
            "only one of them",
        ),
        (X, {"n_kernels": 0}, X, "n_kernels"),
        (X, {}, X[:, :2], "2 channels, but RocketFeatures was fitted on 3"),
        (FRAMES, {}, [FRAMES[0][["b", "a", "c"]]], "same order"),
    ],
)
def test_bad_input_is_named(data, options, new_data, message):
    with pytest.raises(ValueError, match=message):
        RocketFeatures(**{"n_kernels": 9} | options).fit(data).transform(new_data)
