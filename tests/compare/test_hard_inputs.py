"""Ordinary models and inputs on which compare or a search could be wrong with no message."""

import random

import numpy as np
import polars as pl
import pytest
from imblearn.over_sampling import SMOTE
from imblearn.pipeline import make_pipeline
from joblib import parallel_config
from numpy.testing import assert_allclose, assert_array_equal
from pandas.testing import assert_frame_equal
from sklearn.base import BaseEstimator, ClassifierMixin, clone
from sklearn.compose import TransformedTargetRegressor
from sklearn.ensemble import (
    ExtraTreesClassifier,
    HistGradientBoostingClassifier,
    StackingClassifier,
    VotingClassifier,
)
from sklearn.frozen import FrozenEstimator
from sklearn.linear_model import LogisticRegression, Ridge, RidgeClassifier, SGDClassifier
from sklearn.model_selection import GridSearchCV, StratifiedKFold, cross_val_score
from sklearn.neighbors import KNeighborsClassifier
from sklearn.pipeline import make_pipeline as plain_pipeline
from sktime.classification.kernel_based import RocketClassifier
from sktime.classification.sklearn import RotationForest
from sktime.transformations.summarize import SummaryTransformer

from sk_rim import RIMAugmenter, RIMClassifierCV, RIMRegressorCV, compare
from sk_rim._evaluation._seeds import seeded

RNG = np.random.default_rng(0)
y, RARE = np.arange(60) % 2, 1 * (np.arange(60) % 4 == 0)
X = RNG.normal(size=(60, 2, 24)) + 0.3 * y[:, None, None]
TABLE, NEAREST, FOLDS = X[:, 0], KNeighborsClassifier(1), StratifiedKFold(3)
ONE_COPY = {"c": RIMAugmenter(1)}


def test_probabilities_of_0_and_1_do_not_make_a_candidate_help():
    rng, labels = np.random.default_rng(0), np.arange(300) % 2
    waves = np.sin((0.7 + 0.15 * labels[:, None]) * np.arange(24) + rng.uniform(0, 7, (300, 1)))
    series, rocket = waves + rng.normal(0, 1, waves.shape), RocketClassifier(50, random_state=0)
    same = {"same": RIMClassifierCV(rocket, param_grid={"n": [0]})}
    for scoring in ("roc_auc", "neg_log_loss"):
        with pytest.warns(UserWarning, match="predict_proba gives only 0 and 1") as caught:
            result = compare(
                rocket, series, labels, candidates=same, scoring=scoring, cv=5, random_state=0
            )
        assert len(caught) == 1
        assert result.table.loc["same", "low"] > 0
        assert result.verdicts == {"same": "cannot tell"}
        assert "compares their predicted labels" in " ".join(str(result).split())


AUGMENTED = make_pipeline(RIMAugmenter(), NEAREST)
REGRESSING = make_pipeline(RIMAugmenter(task="regression"), Ridge())


@pytest.mark.parametrize(
    ("model", "plain"),
    [
        (TransformedTargetRegressor(REGRESSING), Ridge()),
        (VotingClassifier([("a", AUGMENTED), ("b", NEAREST)]), NEAREST),
        (StackingClassifier([("a", AUGMENTED)], cv=2), NEAREST),
        (
            GridSearchCV(
                make_pipeline("passthrough", NEAREST), {"passthrough": [RIMAugmenter()]}, cv=2
            ),
            NEAREST,
        ),
    ],
)
def test_a_sampler_inside_a_wrapper_is_found(model, plain):
    with pytest.raises(ValueError, match="Take the sampler out"):
        compare(model, TABLE, y)
    result = compare(plain, TABLE, y, candidates={"wrapped": model}, cv=2)
    assert (result.failures, result.resampled) == ({}, ["repeats", "wrapped"])
    search = (RIMClassifierCV if plain is NEAREST else RIMRegressorCV)(
        model, param_grid={"n": [0]}, cv=2
    )
    assert "holds its own RIMAugmenter" in search.fit(TABLE, y).explain()


class HoldOut:
    def __init__(self, names):
        self.names = names

    def get_n_splits(self, X=None, y=None, groups=None):
        return 1

    def split(self, X, y=None, groups=None):
        is_tested = np.isin(groups, self.names)
        yield np.flatnonzero(~is_tested), np.flatnonzero(is_tested)


@pytest.mark.parametrize("names", [[1, 2, 3, 4, 5], list("edcba")])
def test_a_splitter_gets_the_users_own_groups(names):
    groups, cv = np.repeat(names, 12), HoldOut(names[1:3])
    result = compare(NEAREST, TABLE, y, candidates=ONE_COPY, groups=groups, cv=cv)
    assert sorted(result.by_group.dropna().index) == sorted(names[1:3])
    search = RIMClassifierCV(NEAREST, param_grid={"n": [0]}, cv=cv).fit(TABLE, y, groups)
    assert search.best_score_ == cross_val_score(NEAREST, TABLE, y, groups=groups, cv=cv)[0]


@pytest.mark.parametrize("data", [TABLE, X])
@pytest.mark.parametrize("model", [LogisticRegression(), KNeighborsClassifier(4)])
def test_every_row_takes_the_one_hot_y_that_was_scored(model, data):
    labels, candidates = np.arange(60) % 3, {"c": RIMAugmenter(1, random_state=0)}
    one_hot, by_label = (
        compare(model, data, each, candidates=candidates, cv=2)
        for each in (np.eye(3)[labels], labels)
    )
    for name in ("no copies", "c"):
        expected = by_label.rows[name].fit(data, labels)
        fitted = clone(one_hot.rows[name]).fit(data, np.eye(3)[labels])
        assert_array_equal(fitted.predict(data), np.eye(3)[expected.predict(data)])
        assert fitted.score(data, np.eye(3)[labels]) == expected.score(data, labels)


@pytest.mark.parametrize("seed", [np.int64(3), np.random.RandomState(3)])
def test_rocket_repeats_with_any_kind_of_seed(seed):
    rocket = RocketClassifier(20, random_state=seed)
    first, again = (
        compare(rocket, X, y, candidates={"same": rocket}, cv=FOLDS) for _ in range(2)
    )
    assert_frame_equal(first.scores, again.scores)
    assert_array_equal(first.scores["same"], first.scores["no copies"])
    assert type(first.estimator.random_state) is int
    first, again = (RIMClassifierCV(rocket, param_grid={"n": [0]}).fit(X, y) for _ in range(2))
    assert_array_equal(first.decision_function(X), again.decision_function(X))


def test_seeds_reach_the_models_of_a_grid_and_leave_a_frozen_one_alone():
    frozen = ExtraTreesClassifier(2).fit(TABLE, y)
    grid = {"estimator": [ExtraTreesClassifier(2), FrozenEstimator(frozen)]}
    search = GridSearchCV(NEAREST, grid)
    assert seeded(search, 7).param_grid["estimator"][0].random_state == 7
    assert (frozen.random_state, grid["estimator"][0].random_state) == (None, None)


class Guesser(ClassifierMixin, BaseEstimator):
    def fit(self, X, y):
        self.classes_ = np.unique(y)
        return self

    def predict(self, X):
        return np.random.randint(2, size=len(X)) * random.randint(0, 1)  # noqa: NPY002


@pytest.mark.parametrize(
    "run",
    [
        lambda: compare(Guesser(), TABLE, y, candidates=ONE_COPY, n_jobs=2, random_state=0),
        lambda: cross_val_score(
            RIMClassifierCV(Guesser(), cv=2, random_state=0),
            TABLE,
            y,
            n_jobs=2,
            scoring=lambda *_: 0,
        ),
    ],
)
def test_threads_leave_the_callers_generators_as_they_were(run):
    before = random.getstate(), np.random.get_state()[1:3]  # noqa: NPY002
    with parallel_config("threading"):
        run()
    np.testing.assert_equal((random.getstate(), np.random.get_state()[1:3]), before)  # noqa: NPY002


@pytest.mark.parametrize(
    "run",
    [
        lambda model, n: compare(
            model, TABLE[:, :3], y, candidates={"c": RIMAugmenter(n)}, cv=2
        ),
        lambda model, n: RIMClassifierCV(model, param_grid={"n": [n]}, cv=2).fit(
            TABLE[:, :3], y
        ),
    ],
)
def test_boosting_that_stops_early_only_with_copies_gets_the_warning(run):
    model = HistGradientBoostingClassifier(max_iter=1)
    assert run(model, 5) is not None
    with pytest.warns(UserWarning, match='early_stopping="auto".*near duplicates'):
        run(model, 170)


def test_a_model_of_a_grid_that_validates_gets_the_warning():
    model = GridSearchCV(
        plain_pipeline(RidgeClassifier()),
        {"ridgeclassifier": [SGDClassifier(early_stopping=True, validation_fraction=0.3)]},
        cv=2,
    )
    with pytest.warns(UserWarning, match="SGDClassifier sets rows aside"):
        compare(model, TABLE, y, candidates=ONE_COPY, cv=2)


@pytest.mark.parametrize("library", ["sktime", "aeon"])
def test_a_rotation_forest_gets_a_table(library):
    kind = RotationForest
    if library == "aeon":
        kind = pytest.importorskip("aeon.classification.sklearn").RotationForestClassifier
    model = kind(n_estimators=2, random_state=0)
    expected = cross_val_score(model, X.reshape(60, -1), y, cv=FOLDS)
    assert_allclose(
        compare(model, X, y, candidates=ONE_COPY, cv=FOLDS).scores["no copies"], expected
    )
    search = RIMClassifierCV(model, param_grid={"n": [0]}, cv=FOLDS)
    assert search.fit(X, y).best_score_ == pytest.approx(expected.mean())


@pytest.mark.filterwarnings("ignore::numba.core.errors.NumbaTypeSafetyWarning")
@pytest.mark.parametrize("data", [TABLE, X[:, :1]])
def test_aeons_smote_is_a_candidate(data):
    smote = pytest.importorskip("aeon.transformations.collection.imbalance").SMOTE(2)
    result = compare(KNeighborsClassifier(), data, RARE, candidates={"c": smote}, cv=2)
    assert not result.failures
    assert result.rows["c"].fit(data, RARE)[-1].n_samples_fit_ == 90


def test_imblearns_smote_takes_a_polars_table():
    found, expected = (
        compare(
            NEAREST, data, RARE, candidates={"c": SMOTE(k_neighbors=2)}, cv=2, random_state=0
        )
        for data in (pl.DataFrame(TABLE), TABLE)
    )
    assert_frame_equal(found.scores, expected.scores)


@pytest.mark.parametrize(
    "model",
    [
        plain_pipeline(SummaryTransformer(), RidgeClassifier()),
        plain_pipeline(RocketClassifier(9)),
    ],
)
def test_an_sktime_step_works_in_scikit_learns_pipeline(model):
    result = compare(model, X[:20], y[:20], candidates=ONE_COPY, cv=2)
    assert result.rows["no copies"].fit(X, y).predict(X).shape == (60,)
    search = RIMClassifierCV(model, param_grid={"n": [1]}, cv=2).fit(X[:20], y[:20])
    assert search.predict(X[:3]).shape == (3,)
    assert not hasattr(search.estimator_[0], "_parent_callback_ctx")


@pytest.mark.slow
def test_multirocket_names_its_least_length():
    model = RocketClassifier(84, rocket_transform="multirocket")
    for run in (compare, lambda model, *data: RIMClassifierCV(model).fit(*data)):
        with pytest.raises(ValueError, match="at least 10 steps, but X has 5"):
            run(model, TABLE[:, :5], y)
    assert RIMClassifierCV(model).fit(TABLE[:, :10], y).predict(TABLE[:, :10]).shape == (60,)


@pytest.mark.parametrize("n_steps", [3, 8, 10, 11])
def test_rocket_on_short_series_scores_as_sktimes(n_steps):
    rocket, series = RocketClassifier(100, random_state=0), X[..., :n_steps]
    result = compare(rocket, series, y, candidates=ONE_COPY, cv=FOLDS)
    assert_allclose(result.scores["no copies"], cross_val_score(rocket, series, y, cv=FOLDS))


def test_spaces_between_numbers_are_no_misspelling():
    groups = np.repeat(["1 11", "11 1", "2 2"], 20)
    assert len(compare(NEAREST, TABLE, y, groups=groups, cv=3).by_group) == 3
    with pytest.warns(UserWarning, match="differ only in case, spaces"):
        compare(NEAREST, TABLE, y, groups=np.repeat(["1 11", "1  11", "2"], 20), cv=3)
