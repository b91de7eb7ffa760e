import pickle

import numpy as np
import pandas as pd
import pytest
from imblearn.over_sampling import SMOTE
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.base import clone
from sklearn.dummy import DummyClassifier
from sklearn.linear_model import LogisticRegression
from sktime.classification.kernel_based import RocketClassifier

from sk_rim import RIMAugmenter, RIMClassifierCV

RNG = np.random.default_rng(0)
y = np.arange(16) % 2
X = RNG.normal(size=(16, 4, 20)).cumsum(axis=-1) + y[:, None, None]
X[:, 3] = RNG.integers(3, size=(16, 20))
FRAMES = [pd.DataFrame(x.T, columns=list("xyzm")) for x in X]
CHANNELS = {"vector_features": [[0, 1, 2]], "categorical_features": [3]}


class Keeper(DummyClassifier):
    def fit(self, X, y):
        self.X_ = np.asarray(X)
        return super().fit(X, y)


def most_rows(model, X, y):
    return len(model.X_)


def search(**options):
    return RIMClassifierCV(Keeper(), **{"cv": 2, "scoring": most_rows} | options)


def test_a_candidate_is_the_sampler_with_the_values_of_the_grid():
    preset = RIMAugmenter.recommended(n=2, **CHANNELS)
    before = pickle.dumps(preset)
    fitted = search(augmenter=preset, param_grid={"drift": [0.3]}, random_state=4).fit(X, y)
    assert pickle.dumps(preset) == before
    expected = clone(preset).set_params(drift=0.3)
    assert RIMAugmenter(**fitted.best_params_).get_params() == expected.get_params()
    copies = expected.set_params(random_state=4).fit_resample(X, y)[0]
    assert_allclose(fitted.estimator_.X_, copies)


@pytest.mark.parametrize(
    ("settings", "grid", "tried"),
    [
        ({}, None, [{"n": 5}]),
        ({"n": 0}, None, []),
        ({"n": 0, "alpha": 2}, {"n": [0, 1]}, [{"n": 1, "alpha": 2}]),
        ({"sampling_strategy": "all"}, {"n": [0]}, [{"n": 0, "sampling_strategy": "all"}]),
    ],
)
def test_no_copies_is_tried_first_and_once(settings, grid, tried):
    fitted = search(augmenter=RIMAugmenter(**settings), param_grid=grid).fit(X, y)
    assert fitted.cv_results_["params"] == [{"n": 0}, *tried]


@pytest.mark.parametrize(("own", "samplers", "used"), [(1, 2, 1), (None, 2, 2), (1, None, 1)])
def test_the_seed_of_the_search_comes_first(own, samplers, used):
    fitted = search(augmenter=RIMAugmenter(random_state=samplers), random_state=own).fit(X, y)
    assert_allclose(fitted.estimator_.X_, RIMAugmenter(random_state=used).fit_resample(X, y)[0])


def test_the_generator_of_the_sampler_does_not_advance():
    model = search(augmenter=RIMAugmenter(random_state=np.random.default_rng(0)))
    assert_array_equal(model.fit(X, y).estimator_.X_, model.fit(X, y).estimator_.X_)


@pytest.mark.parametrize("given", ["augmenter", "grid", "both"])
def test_channel_settings_come_from_the_sampler_or_its_resolved_params(given):
    steps = X.transpose(0, 2, 1)
    sampler = RIMAugmenter.recommended(time_axis=1, circular_features={0: 50}, random_state=0)
    expected = sampler.set_params(categorical_features=[3]).fit_resample(steps, y)[0]
    grid = {name: [value] for name, value in sampler.resolved_params_.items()}
    fitted = search(
        augmenter=None if given == "grid" else sampler,
        param_grid=None if given == "augmenter" else grid,
        random_state=0,
    ).fit(steps, y)
    assert_allclose(fitted.estimator_.X_, expected)
    assert fitted.predict(steps[:, :10]).shape == y.shape


def test_a_name_and_its_position_do_not_conflict():
    sampler = RIMAugmenter(1, vector_features=[list("xyz")], categorical_features=["m"])
    fitted = search(augmenter=sampler, **CHANNELS).fit(FRAMES, y)
    assert set(fitted.estimator_.X_[:, 3].ravel()) == {0, 1, 2}


@pytest.mark.parametrize(
    ("name", "own", "other"),
    [
        ("time_axis", 1, 2),
        ("categorical_features", [3], None),
        ("circular_features", {0: 360}, {0: 24}),
        ("vector_features", [[0, 1, 2]], [[1, 2, 3]]),
        ("lambda_max", 0.5, "auto"),
    ],
)
def test_two_values_of_a_setting_are_refused(name, own, other):
    with pytest.raises(ValueError, match=f"RIMClassifierCV has {name}=.* augmenter has {name}"):
        search(augmenter=RIMAugmenter(**{name: other}), **{name: own}).fit(X, y)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"augmenter": SMOTE()}, "must be a RIMAugmenter.*SMOTE"),
        ({"augmenter": RIMAugmenter(task="regression")}, "task='regression'"),
        ({"augmenter": RIMAugmenter(-1)}, "'n' parameter"),
        ({"param_grid": {"time_axis": [1, 2]}}, "only one value"),
    ],
)
def test_what_cannot_be_searched_is_refused(options, message):
    with pytest.raises(ValueError, match=message):
        search(**options).fit(X, y)


def test_rocket_takes_the_preset():
    rocket = RocketClassifier(20, random_state=0)
    preset = RIMAugmenter.recommended(n=1)
    results = RIMClassifierCV(rocket, augmenter=preset, cv=2).fit(X[:, :3], y).cv_results_
    assert results["deviation"][0] == 0 < results["deviation"][1]


def test_an_older_pickle_has_no_augmenter():
    fitted = search(param_grid={"n": [1]}, time_axis=1).fit(X, y)
    del fitted.augmenter, fitted._reading
    loaded = pickle.loads(pickle.dumps(fitted))
    assert loaded.get_params()["augmenter"] is None
    assert_array_equal(loaded.predict(X[:, :3]), 0)


def test_an_old_grid_warns_that_an_augmenter_would_place_the_threshold():
    rare = (np.arange(100) < 8).astype(int)
    table = np.random.default_rng(0).normal(size=(100, 8)) + rare[:, None]
    model = RIMClassifierCV(
        LogisticRegression(C=0.001),
        param_grid={"lambda_max": [0.2]},
        scoring="balanced_accuracy",
        random_state=0,
    )
    with pytest.warns(UserWarning, match="To place the threshold.*augmenter="):
        model.fit(table, rare)
    assert not model.predict(table).any()
    assert clone(model).set_params(scoring="roc_auc").fit(table, rare).best_score_ > 0.8
    assert model.set_params(augmenter=RIMAugmenter()).fit(table, rare).best_score_ > 0.75
    assert model.predict(table[:8]).mean() > 0.7
