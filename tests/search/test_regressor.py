import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from sklearn.base import clone
from sklearn.linear_model import Ridge, RidgeCV
from sklearn.model_selection import GroupKFold, KFold, LeaveOneGroupOut, cross_val_score
from sklearn.neighbors import KNeighborsRegressor
from sklearn.utils.estimator_checks import (
    check_sample_weight_equivalence_on_dense_data,
    parametrize_with_checks,
)
from sktime.regression.dummy import DummyRegressor
from sktime.regression.kernel_based import RocketRegressor

from sk_rim import RIMAugmenter, RIMRegressorCV
from sk_rim.plotting import plot_search

RNG = np.random.default_rng(0)
HEIGHT, PLACE = RNG.uniform(1, 3, 40), RNG.uniform(0.3, 0.7, 40)
X = HEIGHT[:, None] * np.exp(-(((np.linspace(0, 1, 30) - PLACE[:, None]) / 0.1) ** 2))
X += RNG.normal(0, 0.05, X.shape)
BOTH, PEOPLE = np.column_stack([HEIGHT, PLACE]), np.arange(40) // 5
ALPHAS = np.logspace(-3, 3, 10)


def known_limits(estimator):
    # As for the classifier. The next test holds it to this check where it can be.
    reason = "a series that is given twice gets two sets of random copies"
    return {"check_sample_weight_equivalence_on_dense_data": reason}


@parametrize_with_checks(
    [RIMRegressorCV(Ridge(), cv=2), RIMRegressorCV(RidgeCV())],
    expected_failed_checks=known_limits,
)
def test_scikit_learn_checks(estimator, check):
    check(estimator)


@pytest.mark.parametrize("model", [Ridge(), RidgeCV()])
def test_a_weight_equals_repeats_where_copies_are_not_random(model):
    exact = RIMRegressorCV(model, param_grid={"n": [3], "lambda_max": [0]})
    check_sample_weight_equivalence_on_dense_data("RIMRegressorCV", exact)


@pytest.mark.parametrize("y", [HEIGHT, BOTH, pd.DataFrame(BOTH), list(HEIGHT)])
def test_it_scores_the_plain_model_as_cross_val_score_does(y):
    model, cv = KNeighborsRegressor(2), GroupKFold(4)
    fitted = RIMRegressorCV(model, cv=cv, random_state=0).fit(X, y, PEOPLE)
    expected = cross_val_score(model, X, y, groups=PEOPLE, cv=cv, scoring=fitted.scoring_)
    scores = fitted.cv_results_["mean_test_score"]
    assert fitted.scoring_ == "neg_root_mean_squared_error"
    assert scores[0] == pytest.approx(expected.mean())
    assert fitted.best_score_ == scores.max()
    assert fitted.predict(X).shape == np.shape(y)


def test_the_winner_can_be_rebuilt_and_drawn():
    fitted = RIMRegressorCV(KNeighborsRegressor(1), random_state=0).fit(X, HEIGHT)
    assert fitted.best_params_["n"] > 0
    sampler = RIMAugmenter(task="regression", random_state=0, **fitted.best_params_)
    rebuilt = KNeighborsRegressor(1).fit(*sampler.fit_resample(X, HEIGHT))
    assert_allclose(fitted.predict(X + 0.1), rebuilt.predict(X + 0.1))
    assert "neg_root_mean_squared_error" in fitted.explain()
    assert plot_search(fitted).get_ylabel() == "cross-validated score"


@pytest.mark.parametrize("model", [KNeighborsRegressor(1), RidgeCV(ALPHAS)])
def test_it_declines_a_transform_that_changes_the_target(model):
    grid = {"lambda_max": [0], "magnitude": [0.9]}
    assert RIMRegressorCV(model, param_grid=grid, random_state=0).fit(
        X, HEIGHT
    ).best_params_ == {"n": 0}


@pytest.mark.parametrize(
    "model",
    [
        RidgeCV(ALPHAS),
        RidgeCV(ALPHAS, alpha_per_target=True),
        RocketRegressor(30, random_state=0),
    ],
)
def test_several_targets_in_closed_form(model):
    y = np.column_stack([PLACE, np.random.default_rng(1).normal(size=40)])
    fitted = RIMRegressorCV(model, param_grid={"n": [0]}).fit(X, y)
    assert "closed form" in " ".join(fitted.explain().split())
    assert_allclose(fitted.predict(X + 0.1), clone(model).fit(X, y).predict(X + 0.1), atol=1e-3)


@pytest.mark.parametrize("model", [KNeighborsRegressor(1), RidgeCV(ALPHAS)])
def test_groups_are_left_out_whole(model):
    rng = np.random.default_rng(1)
    twins, y = rng.normal(size=(20, 60)).repeat(2, axis=0), rng.normal(size=20).repeat(2)
    search = RIMRegressorCV(model, scoring="r2", random_state=0)
    assert search.fit(twins, y).best_score_ > 0.4
    assert search.fit(twins, y, np.arange(40) // 2).best_score_ < 0.2


@pytest.mark.parametrize("model", [Ridge(), RidgeCV()])
def test_one_target_a_person_is_pooled(model):
    search = RIMRegressorCV(model, scoring="r2", cv=LeaveOneGroupOut(), random_state=0)
    assert "pools" in search.fit(X, PEOPLE * 1.0, PEOPLE).explain()
    assert -9 < search.best_score_ < 1


def test_a_grid_gives_the_samplers_copies_whatever_its_keys():
    seen = []

    class Witness(KNeighborsRegressor):
        def fit(self, X, y):
            seen.append(X)
            return super().fit(X, y)

    search = RIMRegressorCV(Witness(), param_grid={"n": [2]}, cv=KFold(2), random_state=3)
    search.fit(X, HEIGHT)
    sampler = RIMAugmenter(2, task="regression", random_state=3)
    expected = sampler.fit_resample(X[20:], HEIGHT[20:])[0]
    assert any(np.array_equal(each, expected) for each in seen)


def test_unequal_lengths_reach_an_sktime_regressor():
    ragged = [each[: 20 + i % 9] for i, each in enumerate(X)]
    fitted = RIMRegressorCV(DummyRegressor(), cv=2).fit(ragged, HEIGHT)
    assert_allclose(fitted.predict(ragged), HEIGHT.mean())


@pytest.mark.parametrize(
    ("options", "y", "message"),
    [
        ({}, np.where(HEIGHT > 2, np.nan, HEIGHT), "finite numbers"),
        ({}, ["tall"] * 40, "finite numbers"),
        ({}, HEIGHT[:9], "40 series"),
        ({"param_grid": {"sampling_strategy": ["auto"]}}, HEIGHT, "no classes"),
        ({"augmenter": RIMAugmenter(task="segmentation")}, HEIGHT, 'needs "regression"'),
    ],
)
def test_bad_input(options, y, message):
    with pytest.raises(ValueError, match=message):
        RIMRegressorCV(Ridge(), **options).fit(X, y)
