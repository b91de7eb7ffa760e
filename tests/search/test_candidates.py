from typing import ClassVar

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.dummy import DummyClassifier
from sktime.classification.kernel_based import RocketClassifier

from sk_rim import RIMAugmenter, RIMClassifierCV, augment
from sk_rim._containers._padded import Padded
from sk_rim._engine._recipe import Roles
from sk_rim._search._candidates import make_candidate
from sk_rim._search._default_grid import default_grid
from sk_rim._search._earlier_releases import with_copies_of_0_1

X = np.random.default_rng(0).normal(size=(40, 2, 60))


def families(data, **candidate):
    series = enlarged(data, **candidate)
    return series.values.reshape(-1, len(data), *series.values.shape[1:])


def enlarged(data, **params):
    padded, rows = Padded.read(data), np.arange(len(data))
    (candidate,) = with_copies_of_0_1([make_candidate(params, {}, padded, 0)], 7, rocket=False)
    return candidate.enlarge(padded.values, rows % 2, rows)


def test_lambda_parameters_alone_give_the_papers_method():
    assert_array_equal(families(X, alpha=2), [X, *augment(X, alpha=2, random_state=7)])


def test_half_of_the_copies_run_backward():
    copies = families(X, n=4, direction="both")[1:]
    assert (copies == X).all(axis=(1, 2))[:, [0, -1]].tolist() == [[1, 0]] * 2 + [[0, 1]] * 2


@pytest.mark.parametrize("data", [X, np.sin(np.arange(200) / 20 + X[..., :1])])
def test_rough_and_smooth_series_reach_the_same_deviation(data):
    assert enlarged(data, deviation=0.35).deviation(Roles()) == pytest.approx(0.35, rel=0.03)


def test_warped_copies_are_monotone_at_each_length():
    ramps = [np.arange(41.0), np.arange(21.0)]
    ramps[0][5] = np.nan
    made = families(ramps, on="time", lambda_max=0.5)
    assert (np.isnan(made) == np.isnan(made[0])).all()
    short = made[1:, 1, 0, :21]
    assert (np.diff(short) > 0).all()
    assert (20 - short[:, -1] > 0).all()
    assert (20 - short[:, -1] < 2).all()
    assert_allclose(families(X, on="time", lambda_max=0), [X] * 6, atol=1e-12)


class Keeper(DummyClassifier):
    """Keeps every training set that it is given."""

    seen: ClassVar[list] = []

    def fit(self, X, y):
        self.seen.append(X)
        return super().fit(X, y)


def default_copies(series, y, rocket, **options):
    """Return the parameters of each default candidate that makes copies, with its result."""
    data = Padded.read(series)
    width = 20_000 if rocket else None
    grid, _ = default_grid(data, y, options.get("vector_features"), width, thresholded=True)
    candidates = [make_candidate(params, options, data, 0) for params in grid[1:]]
    return [(c.params, c.enlarge(data.values, y, np.arange(len(y)))) for c in candidates]


IMBALANCED = (np.arange(40) < 8).astype(int)


@pytest.mark.parametrize("rocket", [False, True])
def test_no_default_candidate_makes_a_negative_count(rocket):
    rates = 0.1 + 9 * np.exp(-((np.arange(24) - 10 - 4 * IMBALANCED[:, None]) ** 2) / 12)
    counts = np.random.default_rng(0).poisson(rates).astype(float)
    for params, series in default_copies(counts, IMBALANCED, rocket):
        assert series.values.min() >= 0, params


@pytest.mark.parametrize("rocket", [False, True])
def test_no_default_candidate_damps_a_rough_signal(rocket):
    tried = default_copies(X, IMBALANCED, rocket)
    for params, series in tried:
        roughness = np.diff(series.values[40:]).std() / np.diff(X).std()
        assert roughness > 0.93, params
    assert (tried[0][0]["on"], tried[0][0]["shift"]) == ("segments", 0.5)


@pytest.mark.parametrize("rocket", [False, True])
def test_no_default_candidate_parts_correlated_channels(rocket):
    mixed = X[:, :1].cumsum(axis=2) * [[1], [2], [-1]]
    for params, series in default_copies(mixed, IMBALANCED, rocket):
        assert_allclose(series.values[:, 1], 2 * series.values[:, 0], atol=1e-9, err_msg=params)


@pytest.mark.parametrize("rocket", [False, True])
def test_some_default_candidates_rotate_the_devices_and_some_do_not(rocket):
    vectors = np.concatenate([X, X[::-1, :1]], axis=1)
    y = IMBALANCED if rocket else np.arange(40) % 2
    tried = default_copies(vectors, y, rocket, vector_features=[[0, 1, 2]])
    assert {"rotation" in params for params, _ in tried} == {True, False}


def test_a_grid_takes_the_new_settings_and_channels_by_name():
    frames = [pd.DataFrame(np.c_[x.T, x.T**2], columns=["t", "z", "y", "x"]) for x in X]
    grid = {"n": [1], "lambda_max": [0], "rotation": [30], "share_curves": [["x", "t"]]}
    Keeper.seen.clear()
    search = RIMClassifierCV(
        Keeper(),
        param_grid=grid,
        scoring=lambda model, X, y: len(model.seen[-1]),
        vector_features=[["x", "y", "z"]],
        random_state=0,
    ).fit(frames, IMBALANCED)
    expected, _ = RIMAugmenter(**search.best_params_, random_state=0).fit_resample(
        frames, IMBALANCED
    )
    assert_array_equal(Keeper.seen[-1], np.transpose(expected, (0, 2, 1)))
    assert not np.allclose(Keeper.seen[-1][40:], Keeper.seen[-1][:40])
    with pytest.raises(ValueError, match="vector_features names 'w'"):
        search.set_params(vector_features=[["w", "y", "z"]]).fit(frames, IMBALANCED)


@pytest.mark.parametrize("grid", [{"shift": [0, 0.5]}, {"rotation": [0, 40]}])
def test_rocket_transforms_copies_that_are_only_shifted_or_rotated(grid):
    search = RIMClassifierCV(
        RocketClassifier(20, random_state=0),
        param_grid={"n": [1], "lambda_max": [0]} | grid,
        vector_features=[[0, 1, 2]],
    ).fit(np.concatenate([X, X[::-1]], axis=1), IMBALANCED)
    _, repeated, moved = search.cv_results_["held_out_error"]
    assert repeated != moved


def test_on_windows_rocket_averages_no_copies_the_preset_and_its_halves():
    rocket, y = RocketClassifier(20, random_state=0), np.arange(40) % 2
    results = RIMClassifierCV(rocket, random_state=0).fit(X, y).cv_results_
    kinds = [(p["n"], p.get("lambda_max"), "magnitude" in p) for p in results["params"]]
    assert kinds == [(0, None, False), (5, "auto", False), (5, 0, True), (10, "auto", True)]
    assert_allclose(results["share"], 0.25)


@pytest.mark.parametrize("rocket", [False, True])
def test_no_default_candidate_makes_a_counter_fall(rocket):
    counted = np.hstack([X, abs(X[:, :1]).cumsum(axis=-1)])
    for params, series in default_copies(counted, IMBALANCED, rocket):
        assert np.diff(series.values[:, -1]).min() > -1e-12, params


@pytest.mark.parametrize(("n_features", "n"), [(20_000, 3), (9_996, 5)])
def test_the_ensemble_makes_fewer_copies_where_its_ridges_cost_more(n_features, n):
    data = Padded.read(np.random.default_rng(0).normal(size=(150, 3, 64)))
    grid = default_grid(data, np.arange(150) % 2, [[0, 1, 2]], n_features, thresholded=False)
    assert grid.is_ensemble
    assert [params["n"] for params in grid.params] == [0, n, n, 2 * n]
