"""The search asks the fitted classifier what it can do, and goes on when a candidate fails."""

import numpy as np
import pandas as pd
import polars as pl
import pytest
from imblearn import FunctionSampler
from imblearn.pipeline import make_pipeline as make_sampling_pipeline
from joblib import parallel_config
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.base import clone
from sklearn.calibration import CalibratedClassifierCV
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.dummy import DummyClassifier
from sklearn.ensemble import (
    BaggingClassifier,
    HistGradientBoostingClassifier,
    StackingClassifier,
    VotingClassifier,
)
from sklearn.exceptions import FitFailedWarning
from sklearn.linear_model import LogisticRegression, RidgeClassifier, SGDClassifier
from sklearn.model_selection import FixedThresholdClassifier, GridSearchCV, GroupKFold
from sklearn.multiclass import OneVsOneClassifier, OutputCodeClassifier
from sklearn.naive_bayes import GaussianNB, MultinomialNB
from sklearn.neighbors import KNeighborsClassifier, NearestCentroid
from sklearn.pipeline import Pipeline, make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.svm import SVC
from sktime.classification.dummy import DummyClassifier as PanelDummy
from sktime.classification.ensemble import BaggingClassifier as PanelBagging
from sktime.classification.kernel_based import RocketClassifier, TimeSeriesSVC
from sktime.dists_kernels.compose_tab_to_panel import FlatDist

from sk_rim import RIMClassifierCV

ROCKET = RocketClassifier(50, random_state=0)
THRESHOLD_ALONE = {"param_grid": {"n": [0], "magnitude": [0]}, "scoring": "balanced_accuracy"}


def draw(*counts, seed=0):
    y = np.repeat(np.arange(len(counts)), counts)
    sines = np.sin(np.arange(24) / 2 + 1.5 * y[:, None])
    return np.random.default_rng(seed).normal(size=sines.shape) + sines, y


def search(model, **options):
    return RIMClassifierCV(model, **{"cv": 2, "random_state": 0} | options)


def check_methods_agree(fitted, X):
    predicted = fitted.predict(X)
    assert np.isin(predicted, fitted.classes_).all()
    if hasattr(fitted, "predict_proba"):
        assert_allclose(fitted.predict_proba(X).sum(axis=1), 1)
    if hasattr(fitted.estimator_, "offsets"):
        assert_array_equal(fitted.estimator_.predict(X), predicted)


@pytest.mark.parametrize("counts", [(10, 10), (24, 8, 8)])
@pytest.mark.parametrize(
    "model",
    [
        DummyClassifier(strategy="stratified", random_state=0),
        GaussianNB(),
        LinearDiscriminantAnalysis(),
        NearestCentroid(),
        OneVsOneClassifier(RidgeClassifier()),
        OutputCodeClassifier(RidgeClassifier(), random_state=0),
        SGDClassifier(random_state=0),
        StackingClassifier([("ridge", RidgeClassifier())], cv=2),
        SVC(),
        VotingClassifier([("ridge", RidgeClassifier()), ("near", KNeighborsClassifier(3))]),
        PanelDummy(),
    ],
    ids=lambda model: type(model).__name__,
)
def test_a_sample_of_all_classifiers(model, counts):
    X, y = draw(*counts)
    fitted = search(model).fit(X, y)
    check_methods_agree(fitted, X)
    assert hasattr(fitted, "predict_proba") == hasattr(clone(model).fit(X, y), "predict_proba")
    if "Dummy" not in type(model).__name__:
        assert fitted.score(*draw(*counts, seed=1)) > 0.6


@pytest.mark.filterwarnings("ignore:The `probability` parameter was deprecated")  # by sktime
def test_probabilities_that_raise_are_neither_used_nor_offered():
    X, y = draw(12, 4)
    model = TimeSeriesSVC(kernel=FlatDist(lambda a, b=None: a @ (a if b is None else b).T))
    fitted = search(model).fit(X, y)
    assert type(fitted.estimator_) is TimeSeriesSVC
    assert not hasattr(fitted, "predict_proba")
    assert not fitted.get_tag("capability:predict_proba")
    assert fitted.score(X, y) > 0.9


@pytest.mark.parametrize("n_classes", [3, 4])
def test_decisions_between_pairs_inside_a_search_are_not_taken_for_classes(n_classes):
    X, y = draw(30, *[8] * (n_classes - 1))
    inner = GridSearchCV(SVC(), {"decision_function_shape": ["ovo"]}, cv=2)
    fitted = search(inner, **THRESHOLD_ALONE).fit(X, y)
    assert_array_equal(fitted.predict(X), inner.fit(X, y).predict(X))


def test_an_svm_whose_votes_tie_still_gets_a_threshold():
    rng = np.random.default_rng(0)
    X, y = rng.normal(size=(200, 6)), np.arange(200) % 5
    plain = SVC(C=30).fit(X[:100], y[:100])
    assert (plain.decision_function(X).argmax(axis=1) != plain.predict(X)).any()
    assert hasattr(search(SVC(C=30), **THRESHOLD_ALONE).fit(X, y).estimator_, "offsets")


def test_outputs_that_do_not_explain_the_predictions_are_not_used():
    model = FixedThresholdClassifier(LogisticRegression(C=0.01), threshold=0.2)
    fitted = search(model, **THRESHOLD_ALONE).fit(*draw(40, 10))
    assert type(fitted.estimator_) is FixedThresholdClassifier


@pytest.mark.parametrize("neighbours_at", [[24], [25], [49], [24, 25], [24, 25, 49]])
def test_a_threshold_needs_one_kind_of_output_in_every_fold_and_in_the_end(neighbours_at):
    def by_row_count(model, X, y):
        picks_neighbours = 2 * len(y) - 1 in neighbours_at or 2 * len(y) in neighbours_at
        return float(isinstance(model[-1], KNeighborsClassifier) == picks_neighbours)

    class FirstHalf:
        def get_n_splits(self, *arguments, **options):
            return 1

        def split(self, X, y, groups=None):
            yield np.arange(len(y)), np.arange((len(y) + 1) // 2)

    X, y = draw(39, 10)
    grid = {"last": [KNeighborsClassifier(), SVC()]}
    inner = GridSearchCV(
        Pipeline([("last", SVC())]), grid, scoring=by_row_count, cv=FirstHalf()
    )
    fitted = search(inner, **THRESHOLD_ALONE).fit(X, y)
    assert hasattr(fitted.estimator_, "offsets") == (len(neighbours_at) == 3)
    check_methods_agree(fitted, X)
    if len(neighbours_at) < 3:
        unmoved = search(inner, param_grid={"n": [0]}, scoring="balanced_accuracy")
        with pytest.warns(UserWarning, match="augmenter="):
            unmoved.fit(X, y)
        assert fitted.best_score_ == unmoved.best_score_


@pytest.mark.parametrize("counts", [(12, 12), (24, 6)])
def test_the_methods_follow_the_fitted_model(counts):
    X, y = draw(*counts)
    inner = GridSearchCV(SGDClassifier(random_state=0), {"loss": ["log_loss"]}, cv=2)
    assert not hasattr(search(inner), "predict_proba")
    fitted = search(inner).fit(X, y)
    assert_array_equal(fitted.predict_proba(X).argmax(axis=1), fitted.predict(X))


def test_sktimes_bagging_takes_a_search_without_probabilities():
    X, y = draw(12, 12)
    inner = search(RidgeClassifier())
    assert not inner.get_tag("capability:predict_proba")
    assert PanelBagging(inner, 3, random_state=0).fit(X, y).score(X, y) > 0.9
    assert not hasattr(clone(inner).fit(X, y), "predict_proba")


@pytest.mark.parametrize(
    "model",
    [
        VotingClassifier([("ridge", RidgeClassifier()), ("near", KNeighborsClassifier(1))]),
        StackingClassifier([("ridge", RidgeClassifier())], KNeighborsClassifier(1), cv=2),
        GridSearchCV(Pipeline([("last", SVC())]), {"last": [KNeighborsClassifier(1)]}, cv=2),
    ],
)
def test_a_part_that_takes_no_weights_is_named_and_bagging_still_works(model):
    X, y = draw(20, 20)
    inner = search(model, param_grid={"n": [1]})
    assert BaggingClassifier(inner, 2, random_state=0).fit(X, y).score(X, y) > 0.9
    with pytest.raises(ValueError, match=r"KNeighborsClassifier\.fit.* takes no sample_weight"):
        inner.fit(X, y, sample_weight=np.linspace(0.5, 2, 40))


def unchanged(X, y):
    return X, y


def test_a_function_sampler_passes_the_panel_on():
    X, y = draw(10, 10)
    panel = X.reshape(20, 2, 12)
    sampler = FunctionSampler(func=unchanged, validate=False)
    fitted = search(make_sampling_pipeline(sampler, PanelDummy())).fit(panel, y)
    assert fitted.estimator_[-1]._X_metadata["is_univariate"] is False
    of_tables = search(make_sampling_pipeline(sampler, RidgeClassifier())).fit(panel, y)
    assert of_tables.estimator_[-1].n_features_in_ == 24


@pytest.mark.parametrize("dtype", [pl.Categorical, pl.Enum(["south", "north"])])
def test_a_polars_category_arrives_as_a_category(dtype):
    y = np.arange(24) % 2
    sites = pl.Series("site", np.array(["north", "south"])[y], dtype)
    table = pl.DataFrame(np.random.default_rng(0).normal(size=(24, 5))).with_columns(sites)
    model = HistGradientBoostingClassifier(max_iter=5, min_samples_leaf=2)
    fitted = search(model, param_grid={"n": [1]}).fit(table, y)
    assert fitted.estimator_.is_categorical_.tolist() == [False] * 5 + [True]
    assert_array_equal(fitted.predict(table[1::2]), y[1::2])


def counts_by_hour():
    y = np.arange(30) % 2
    rates = 0.2 + 9 * np.exp(-((np.arange(24) - 10 - 4 * y[:, None]) ** 2) / 12)
    return np.random.default_rng(0).poisson(rates).astype(float), y


@pytest.mark.parametrize("n_jobs", [None, 2])
def test_a_candidate_that_fails_is_skipped_with_a_warning(n_jobs):
    X, y = counts_by_hour()
    grid = {"drift": [2.0, 0.0]}
    with (
        pytest.warns(FitFailedWarning, match=r"'drift': 2\.0.*Negative values"),
        parallel_config("threading"),
    ):
        fitted = search(MultinomialNB(), param_grid=grid, n_jobs=n_jobs).fit(X, y)
    results = fitted.cv_results_
    assert np.isnan(results["mean_test_score"]).tolist() == [False, True, False]
    assert (results["rank_test_score"][1], results["share"][1]) == (3, 0)
    assert fitted.best_params_ == results["params"][fitted.best_index_]
    assert fitted.best_score_ == results["mean_test_score"][fitted.best_index_]
    assert fitted.best_estimator_ is fitted.estimator_


@pytest.mark.parametrize("model", [RidgeClassifier(), ROCKET])
def test_a_sampling_strategy_that_fails_is_skipped(model):
    X, y = draw(12, 12)
    grid = {"sampling_strategy": [{0: 1}, None]}
    with pytest.warns(FitFailedWarning, match="sampling_strategy"):
        fitted = search(model, param_grid=grid).fit(X, y)
    assert fitted.cv_results_["share"][1] == 0
    assert fitted.score(X, y) > 0.9


@pytest.mark.parametrize(
    ("model", "message"),
    [(MultinomialNB(), "Negative values"), (KNeighborsClassifier(99), "n_neighbors")],
)
def test_an_error_without_copies_is_raised(model, message):
    with pytest.raises(ValueError, match=message):
        search(model).fit(*draw(10, 10))


def test_a_classifier_that_only_fails_on_folds_is_fitted_without_copies():
    X, y = draw(20, 5)
    model = CalibratedClassifierCV(RidgeClassifier(), cv=5)
    with pytest.warns(FitFailedWarning, match="works on all the series, but fails on a fold"):
        fitted = search(model, cv=5).fit(X, y)
    assert fitted.best_params_ == {"n": 0}
    assert np.isnan(fitted.best_score_)
    assert_allclose(fitted.predict_proba(X), model.fit(X, y).predict_proba(X))


def test_a_transformer_is_refused():
    with pytest.raises(ValueError, match="StandardScaler has no method 'predict'"):
        search(StandardScaler()).fit(*draw(10, 10))


@pytest.mark.parametrize("model", [make_pipeline(LogisticRegression()), ROCKET])
@pytest.mark.parametrize("cv", [5, GroupKFold(3)])
@pytest.mark.parametrize("counts", [(40, 8), (20, 20, 8)])
def test_a_class_in_one_group_gets_a_warning_and_no_score(model, cv, counts):
    X, y = draw(*counts)
    groups = np.where(y == y.max(), "ward", (np.arange(len(y)) % 4).astype(str))
    with pytest.warns(UserWarning, match=rf"class {y.max()} \(8 series, in groups \['ward'\]"):
        fitted = search(model, cv=cv, scoring="balanced_accuracy").fit(X, y, groups)
    assert np.isnan(fitted.best_score_)
    assert np.isnan(fitted.cv_results_["mean_test_score"]).all() == (len(counts) == 2)
    assert fitted.score(X, y) > 0.9


@pytest.mark.parametrize("model", [LogisticRegression(), ROCKET])
@pytest.mark.parametrize("container", [np.asarray, pd.DataFrame, np.ndarray.tolist])
def test_one_hot_labels_come_back_as_one_hot_rows(model, container):
    X, y = draw(18, 6, 6)
    one_hot = np.eye(3, dtype=int)[y]
    fitted, expected = search(model).fit(X, container(one_hot)), search(model).fit(X, y)
    assert_array_equal(fitted.predict(X), np.eye(3)[expected.predict(X)])
    assert fitted.score(X, one_hot) == expected.score(X, y)
