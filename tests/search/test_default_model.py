import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.base import clone
from sklearn.linear_model import LogisticRegression, RidgeClassifierCV
from sklearn.model_selection import GroupKFold, cross_val_score
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.utils.estimator_checks import parametrize_with_checks
from sktime.datasets import load_japanese_vowels

from sk_rim import RIMAugmenter, RIMClassifierCV, RIMRegressorCV, RocketFeatures, compare
from sk_rim._search import _default_model
from sk_rim._search._ridge import _route, _solver

RNG = np.random.default_rng(0)
y, PEOPLE = np.arange(24) % 2, np.arange(24) // 6
X = RNG.normal(size=(24, 3, 20)).cumsum(axis=-1) * (1 + y[:, None, None])
FRAMES = [pd.DataFrame(each.T, columns=["x", "y", "z"]) for each in X]
ONE_COPY = {"augmenter": RIMAugmenter(1, shift=0.5, rotation=10), "random_state": 0}


def known_limits(estimator):
    reason = "a series that is given twice gets two sets of random copies"
    return {"check_sample_weight_equivalence_on_dense_data": reason}


@pytest.mark.slow
@parametrize_with_checks(
    [RIMClassifierCV(), RIMRegressorCV()], expected_failed_checks=known_limits
)
def test_scikit_learn_checks(estimator, check):
    check(estimator)


@pytest.mark.parametrize("kind", [RIMClassifierCV, RIMRegressorCV])
def test_it_is_the_documented_pipeline_with_the_searchs_settings(kind):
    options = {"vector_features": [[0, 1, 2]], "time_axis": 1, "n_jobs": 2, "random_state": 4}
    data = X.transpose(0, 2, 1)
    fitted = kind(**options).fit(data, y, PEOPLE)
    features, scaler, _ = (step for _, step in fitted.estimator_.steps)
    assert (
        features.get_params()
        == RocketFeatures(**options, categorical_features=None).get_params()
    )
    assert type(scaler) is StandardScaler
    assert fitted.estimator is None
    assert_array_equal(
        pickle.loads(pickle.dumps(fitted.estimator_)).predict(data), fitted.predict(data)
    )

    alone = kind(param_grid={"n": [0]}, **options).fit(data, y)
    plain = clone(fitted.estimator_).fit(data, y)
    assert_allclose(alone.predict(data[::-1] + 0.5), plain.predict(data[::-1] + 0.5), atol=1e-4)


@pytest.mark.parametrize(
    ("data", "options"),
    [
        (FRAMES, {"vector_features": [["x", "y", "z"]]}),
        (X.transpose(0, 2, 1), {"time_axis": 1}),
        ([each.T for each in X], {"time_axis": 1}),
        (X, {"time_axis": -1}),
    ],
)
@pytest.mark.parametrize("where", ["default", "search", "transformer"])
def test_every_layout_gives_one_model(data, options, where):
    def outputs(data, options):
        options = {"vector_features": [[0, 1, 2]]} | options
        own = (
            options
            if where == "transformer"
            else {"vector_features": options["vector_features"]}
        )
        model = make_pipeline(RocketFeatures(50, **own), StandardScaler(), RidgeClassifierCV())
        given = (
            {"vector_features": options["vector_features"]}
            if where == "transformer"
            else options
        )
        search = RIMClassifierCV(None if where == "default" else model, **given, **ONE_COPY)
        return search.fit(data, y).decision_function(data)

    assert_allclose(outputs(data, options), outputs(X, {}), atol=1e-5)


def test_unequal_lengths_gaps_text_and_angles():
    frames = [
        each.assign(
            mode="ab"[i % 3 == 0], angle=each["x"] % 6, y=each["y"].where(each.index % 5 > 0)
        )[: 12 + i % 9]
        for i, each in enumerate(FRAMES)
    ]
    fitted = RIMClassifierCV(circular_features={"angle": 6}, random_state=0).fit(frames, y)
    features = fitted.estimator_[0]
    assert (features.categorical_features, features.circular_features) == ([3], {4: 6})
    assert_allclose(
        fitted.predict_proba(frames[3:4]), fitted.predict_proba(frames)[3:4], atol=1e-6
    )
    assert fitted.score(frames, y) == 1


def test_real_series_of_unequal_length():
    (X_train, y_train), (X_test, y_test) = (
        load_japanese_vowels(split=s) for s in ("train", "test")
    )
    fitted = RIMClassifierCV(random_state=0).fit(X_train[::6], y_train[::6])
    assert fitted.score(X_test[::3], y_test[::3]) > 0.85


def test_the_features_also_serve_a_model_that_is_refitted():
    model = make_pipeline(RocketFeatures(30), StandardScaler(), LogisticRegression())
    ragged = [each[:, : 12 + i % 9] for i, each in enumerate(X)]
    fitted = RIMClassifierCV(model, param_grid={"n": [1]}, cv=2, random_state=0).fit(ragged, y)
    assert fitted.score(ragged, y) == 1


@pytest.mark.parametrize("kind", [RIMClassifierCV, RIMRegressorCV])
@pytest.mark.parametrize("data", [X, FRAMES])
def test_compare_shows_the_same_model_with_and_without_augmentation(kind, data):
    search = kind(
        vector_features=[["x", "y", "z"] if data is FRAMES else [0, 1, 2]], **ONE_COPY
    )
    options = {"groups": PEOPLE, "cv": GroupKFold(2)}
    result = compare(search, data, y, **options)
    assert (list(result.scores), list(result.rivals)) == (
        ["no copies", "repeats", "as given"],
        [],
    )
    plain = clone(clone(search).fit(data, y).estimator_)
    expected = cross_val_score(plain, X, y, scoring=result.scoring, **options)
    assert_allclose(result.scores["no copies"], expected, rtol=1e-6)


@pytest.mark.parametrize(
    ("limits", "n_candidates"), [((24, 24), 4), ((23, 24), 2), ((9, 23), 1)]
)
def test_a_large_training_set_gets_fewer_candidates(limits, n_candidates, monkeypatch):
    monkeypatch.setattr(_default_model, "_MOST_FOR_EVERY_CANDIDATE", limits[0])
    monkeypatch.setattr(_default_model, "_MOST_TO_AUGMENT", limits[1])
    monkeypatch.setattr(_default_model, "_MANY_SERIES", limits[1])
    fitted = RIMClassifierCV(random_state=0).fit(X, y)
    assert len(fitted.cv_results_["params"]) == n_candidates
    assert fitted.estimator_[0].n_kernels == (2500 if n_candidates == 1 else 5000)


@pytest.mark.parametrize("lambda_max", [0, 0.5])
def test_single_precision_gives_the_same_model(lambda_max, monkeypatch):
    search = RIMClassifierCV(augmenter=RIMAugmenter(lambda_max=lambda_max), random_state=0)
    expected = clone(search).fit(X, y, PEOPLE)
    monkeypatch.setattr(_solver, "_LARGE", 0)
    errors = search.fit(X, y, PEOPLE).cv_results_["held_out_error"]
    assert_allclose(errors, expected.cv_results_["held_out_error"], rtol=1e-3)
    assert not np.array_equal(errors, expected.cv_results_["held_out_error"])
    assert_allclose(
        search.decision_function(X + 1), expected.decision_function(X + 1), atol=1e-3
    )


def test_a_grid_for_the_default_model_is_not_taken_for_that_of_an_earlier_release():
    search = RIMClassifierCV(param_grid={"n": [1]}, scoring="f1", random_state=0)
    assert "threshold was moved" in search.fit(X, np.arange(24) % 4 == 0).explain()


def test_compare_calibrates_the_plain_model_too_if_the_score_needs_probabilities():
    options = {"scoring": "neg_log_loss", "cv": 2, "random_state": 0}
    result = compare(RIMClassifierCV(augmenter=RIMAugmenter(0)), X, y, **options)
    assert_allclose(result.scores["no copies"], result.scores["as given"])
    assert not result.failures


def test_threads_change_the_model_only_by_rounding(monkeypatch):
    monkeypatch.setattr(_route, "_FEW_SERIES", 0)
    one, two = (RIMClassifierCV(n_jobs=each, random_state=0).fit(X, y) for each in (1, 2))
    assert_allclose(one.decision_function(X + 1), two.decision_function(X + 1), atol=1e-6)
