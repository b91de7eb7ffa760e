import dask
import dask.array as da
import dask.dataframe as dd
import joblib
import numpy as np
import pandas as pd
import pytest
import xarray as xr
from distributed import Client, LocalCluster
from hypothesis import given
from hypothesis import strategies as st
from imblearn.pipeline import Pipeline
from numpy.testing import assert_array_equal
from sklearn.model_selection import GridSearchCV
from sktime.classification.kernel_based import RocketClassifier
from sktime.datasets import load_unit_test

from sk_rim import RIMAugmenter, augment, interpolate

# Dask always uses the kernels, so it must give their every bit.
pytestmark = pytest.mark.usefixtures("by_kernels")

X = np.random.default_rng(0).normal(size=(9, 4, 11))
X[X > 1] = np.nan
y = np.array([0, 1, 1, 1, 0, 1, 1, 2, 1])
LAW = {"alpha": 2, "share_channels": False, "random_state": 0}
KINDS = st.fixed_dictionaries(
    {
        "on": st.sampled_from(["values", "time"]),
        "direction": st.sampled_from(["forward", "both"]),
    }
)


@st.composite
def chunked(draw, values):
    """Any chunking, with empty chunks too."""
    cuts = [sorted(draw(st.lists(st.integers(0, size), max_size=3))) for size in values.shape]
    edges = [[0, *cut, size] for cut, size in zip(cuts, values.shape, strict=True)]
    return da.from_array(values, tuple(tuple(np.diff(each).tolist()) for each in edges))


@given(
    st.data(),
    st.sampled_from([(X, -1), (X.astype("f4"), 1), (X[0], -1), (X[0], 0), (np.arange(9), 0)]),
    st.integers(0, 2),
    KINDS,
)
def test_augment_gives_the_in_memory_values_for_any_chunking(data, case, n, kind):
    values, time_axis = case
    lazy = augment(data.draw(chunked(values)), n, time_axis=time_axis, **LAW, **kind)
    expected = augment(values, n, time_axis=time_axis, **LAW, **kind)
    assert (lazy.shape, lazy.dtype) == (expected.shape, expected.dtype)
    assert_array_equal(lazy.compute(scheduler="sync"), expected, strict=True)


@given(
    st.data(),
    st.sampled_from([None, "auto"]),
    st.sampled_from([(X, -1), (X, 1), (X[:, 0], 1)]),
    KINDS,
)
def test_the_sampler_gives_the_in_memory_values_for_any_chunking(data, strategy, case, kind):
    sampler = RIMAugmenter(2, sampling_strategy=strategy, time_axis=case[1], **LAW, **kind)
    lazy = sampler.fit_resample(data.draw(chunked(case[0])), da.from_array(y, 4))
    assert all(isinstance(part, da.Array) for part in lazy)
    np.testing.assert_equal(
        dask.compute(*lazy, scheduler="sync"), sampler.fit_resample(case[0], y)
    )


@pytest.mark.parametrize(
    "call",
    [augment, lambda X: interpolate(X, 0.5), lambda X: RIMAugmenter(0).fit_resample(X, y)[0]],
)
def test_nothing_is_read_before_compute_and_infinity_is_located(call):
    spoiled = X.copy()
    spoiled[7, 3, 8] = np.inf
    lazy = call(da.from_array(spoiled, 3))
    with pytest.raises(ValueError, match="series 7, channel 3, time step 8"):
        lazy.compute()


def test_an_unseeded_result_is_fixed_once_built():
    first, second = (augment(da.from_array(X, 5)) for _ in range(2))
    assert_array_equal(first.compute(), first.compute())
    assert not np.array_equal(*dask.compute(first, second), equal_nan=True)


def test_size_limits_apply_to_the_graph_and_not_to_the_values():
    assert augment(da.zeros((10**5, 10**7), chunks=(10**4, 10**6))).nbytes == 4 * 10**13
    with pytest.raises(MemoryError, match="graph"):
        augment(da.zeros(4), 10**12)


def test_bad_input():
    lazy = da.from_array(X)
    with pytest.raises(ValueError, match="compute_chunk_sizes"):
        augment(lazy[lazy[:, 0, 0] > 0])
    with pytest.raises(ValueError, match="dtype bool"):
        augment(lazy > 0)


@pytest.mark.slow
def test_a_cluster_makes_copies_and_runs_the_grid_search():
    series, labels = load_unit_test(return_type="numpy3D")
    steps = [
        ("rim", RIMAugmenter(random_state=0)),
        ("clf", RocketClassifier(100, random_state=0)),
    ]
    search = GridSearchCV(Pipeline(steps), {"rim__alpha": [0.5, 2]}, cv=2, error_score="raise")
    expected = search.fit(series, labels).cv_results_["mean_test_score"]
    local = {"host": "127.0.0.1", "dashboard_address": None, "threads_per_worker": 1}
    with LocalCluster(n_workers=2, **local) as cluster, Client(cluster):
        assert_array_equal(augment(da.from_array(X, 4), **LAW).compute(), augment(X, **LAW))
        with joblib.parallel_config("dask"):
            search.set_params(n_jobs=2).fit(series, labels)
    assert_array_equal(search.cv_results_["mean_test_score"], expected)


def test_the_strength_is_learnt_from_a_lazy_array():
    sampler = RIMAugmenter(on="time", lambda_max="auto", random_state=0)
    lazy, _ = sampler.fit_resample(da.from_array(X, 3), y)
    assert_array_equal(lazy.compute(), sampler.fit_resample(X, y)[0])


@given(
    st.data(),
    st.sampled_from([(X, -1), (X.astype("f4"), 1), (X[0], -1), (X[0], 0), (np.arange(9), 0)]),
    st.sampled_from(["number", "steps", "full", "lazy", "lazy row"]),
)
def test_interpolate_gives_the_in_memory_values_for_any_chunking(data, case, kind):
    values, time_axis = case
    full = np.random.default_rng(0).random(values.shape)
    steps = np.append(np.nan, np.linspace(0, 1, values.shape[time_axis] - 1))
    lam = {"number": 0.3, "steps": steps, "lazy row": full[:1]}.get(kind, full)
    weights = data.draw(chunked(lam)) if "lazy" in kind else lam
    lazy = interpolate(data.draw(chunked(values)), weights, time_axis=time_axis)
    expected = interpolate(values, lam, time_axis=time_axis)
    assert (lazy.shape, lazy.dtype) == (expected.shape, expected.dtype)
    assert_array_equal(lazy.compute(scheduler="sync"), expected, strict=True)


def test_bad_lambdas_are_refused_as_soon_as_they_are_known():
    lazy = da.from_array(X, 3)
    with pytest.raises(ValueError, match=r"shape \(4,\).*11 time steps"):
        interpolate(lazy, np.zeros(4))
    with pytest.raises(ValueError, match="lie in"):
        interpolate(lazy, 2)
    result = interpolate(lazy, da.full(11, 2))
    with pytest.raises(ValueError, match="lie in"):
        result.compute()


@pytest.mark.parametrize("convert", [xr.DataArray.copy, lambda X: X.to_dataset("channel")])
@pytest.mark.parametrize(
    "call",
    [
        lambda X: augment(X, 2, on="time", **LAW),
        lambda X: interpolate(X, 0.4),
        lambda X: RIMAugmenter(sampling_strategy="auto", **LAW).fit_resample(X, y)[0],
    ],
)
def test_xarray_stays_lazy(convert, call):
    array = xr.DataArray(X, {"channel": list("abcd")}, ("case", "channel", "time"))
    data = convert(array.transpose("time", "case", "channel"))
    with dask.config.set(scheduler=lambda *_, **__: pytest.fail("It was computed.")):
        lazy = call(data.chunk(3))
    assert lazy.chunks
    xr.testing.assert_identical(lazy.compute(), call(data))


def test_a_dask_frame_is_read_by_its_index():
    frame = pd.DataFrame({"low": 0.0, "high": 100.0}, pd.date_range("2024", periods=8))
    assert_array_equal(augment(dd.from_pandas(frame, 2), 1), [frame])
