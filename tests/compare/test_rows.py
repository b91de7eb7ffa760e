"""A row of a comparison is the estimator that the user will train."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from imblearn import FunctionSampler
from imblearn.over_sampling import SMOTE, RandomOverSampler
from imblearn.pipeline import make_pipeline
from imblearn.under_sampling import RandomUnderSampler
from numpy.testing import assert_allclose, assert_array_equal
from pandas.testing import assert_frame_equal
from sklearn import config_context
from sklearn.base import BaseEstimator, ClassifierMixin
from sklearn.calibration import CalibratedClassifierCV
from sklearn.compose import TransformedTargetRegressor
from sklearn.ensemble import BaggingClassifier, ExtraTreesClassifier, VotingClassifier
from sklearn.linear_model import (
    LogisticRegression,
    PoissonRegressor,
    Ridge,
    SGDClassifier,
    SGDRegressor,
)
from sklearn.metrics import f1_score, make_scorer
from sklearn.model_selection import (
    GridSearchCV,
    GroupKFold,
    GroupShuffleSplit,
    LeaveOneGroupOut,
    ShuffleSplit,
    StratifiedKFold,
    cross_val_score,
)
from sklearn.neighbors import KNeighborsClassifier
from sklearn.pipeline import make_pipeline as plain_pipeline
from sklearn.preprocessing import StandardScaler
from sktime.classification.kernel_based import RocketClassifier

from sk_rim import RIMAugmenter, RIMClassifierCV, compare
from sk_rim._evaluation._rocket import _stand_in

RNG = np.random.default_rng(0)
y, PEOPLE = np.arange(48) % 2, np.array(list("dfbeac")).repeat(8)
X = RNG.normal(size=(48, 2, 24)) + 0.3 * y[:, None, None]
TABLE, NEAREST = X[:, 0], KNeighborsClassifier(1)
CONTAINERS = [
    X,
    X.astype("f4"),
    list(X),
    TABLE,
    (9 * TABLE).astype(int),
    pd.DataFrame(TABLE).add_prefix("t"),
    [pd.DataFrame(each.T) for each in X],
]
SPLITTERS = [
    StratifiedKFold(3, shuffle=True, random_state=0),
    ShuffleSplit(3, test_size=0.4, random_state=0),
    GroupKFold(3),
    GroupShuffleSplit(2, random_state=0),
    LeaveOneGroupOut(),
]
CLASSIFIERS = [
    NEAREST,
    ExtraTreesClassifier(3, random_state=0),
    SGDClassifier("log_loss", max_iter=3, tol=None, shuffle=False),
    plain_pipeline(plain_pipeline(StandardScaler()), LogisticRegression()),
    GridSearchCV(KNeighborsClassifier(), {"n_neighbors": [1, 3]}, scoring="f1", cv=2),
    BaggingClassifier(NEAREST, 2, random_state=0),
    VotingClassifier([("near", NEAREST), ("line", LogisticRegression())], voting="soft"),
]
SCORES = [
    "accuracy",
    "balanced_accuracy",
    "roc_auc",
    make_scorer(f1_score, average="macro"),
    lambda model, X, y: model.predict_proba(X)[:, 1].mean(),
    lambda model, X, y: model.score(X, y),
]


def assert_rows_are_their_estimators(model, sampler, data, targets, **options):
    groups = PEOPLE if "Group" in repr(options["cv"]) else None
    result = compare(model, data, targets, candidates={"c": sampler}, groups=groups, **options)
    for name in ("no copies", "c"):
        expected = cross_val_score(result.rows[name], data, targets, groups=groups, **options)
        assert_allclose(result.scores[name], expected, rtol=1e-6)


@pytest.mark.slow
@settings(max_examples=40)
@given(*map(st.sampled_from, [CLASSIFIERS, CONTAINERS, SPLITTERS, SCORES]))
def test_a_classifier_scores_as_in_cross_val_score(model, data, cv, scoring):
    sampler = RIMAugmenter(2, on="time", random_state=0)
    assert_rows_are_their_estimators(model, sampler, data, y, cv=cv, scoring=scoring)


@settings(max_examples=15)
@given(
    st.sampled_from(
        [
            Ridge(),
            SGDRegressor(max_iter=3, tol=None, shuffle=False),
            TransformedTargetRegressor(Ridge(), transformer=StandardScaler()),
            GridSearchCV(Ridge(), {}, scoring="neg_max_error", cv=2),
        ]
    ),
    st.sampled_from(CONTAINERS),
    st.sampled_from([X[:, 1, 0], pd.Series(X[:, 1, 0]), list(X[:, 1, 0])]),
    st.sampled_from(SPLITTERS[1:]),
    st.sampled_from(["r2", "neg_mean_absolute_error", SCORES[-1]]),
)
def test_a_regressor_scores_as_in_cross_val_score(model, data, targets, cv, scoring):
    sampler = RIMAugmenter(2, task="regression", random_state=0)
    assert_rows_are_their_estimators(model, sampler, data, targets, cv=cv, scoring=scoring)


def test_a_container_that_cannot_be_indexed_keeps_the_order_of_the_splitter():
    long = pd.concat({i: pd.DataFrame(each.T) for i, each in enumerate(X)})
    sampler, options = (
        RIMAugmenter(2, random_state=0),
        {"cv": SPLITTERS[1], "scoring": "roc_auc"},
    )
    found = compare(CLASSIFIERS[2], long, y, candidates={"c": sampler}, **options)
    expected = compare(CLASSIFIERS[2], X, y, candidates={"c": sampler}, **options)
    assert_frame_equal(found.scores, expected.scores)


class RowCounter(ClassifierMixin, BaseEstimator):
    def fit(self, X, y):
        self.classes_, self.counts_ = np.unique(y, return_counts=True)
        return self

    def predict(self, X):
        return np.zeros(len(X), int)


def counts(model, X, y):
    while hasattr(model, "steps") or hasattr(model, "best_estimator_"):
        model = getattr(model, "best_estimator_", None) or model[-1]
    return model.counts_ @ [1000, 1]


def triple(X, y):
    return np.tile(X, (3, 1)), np.tile(y, 3)


@pytest.mark.parametrize(
    "candidate",
    [
        RIMAugmenter(sampling_strategy="auto"),
        make_pipeline(StandardScaler(), RIMAugmenter(7), RowCounter()),
        make_pipeline(RIMAugmenter(1), StandardScaler(), SMOTE(), RowCounter()),
        GridSearchCV(make_pipeline(RIMAugmenter(2), RowCounter()), {}, cv=2),
        FunctionSampler(func=triple),
        RandomOverSampler(),
    ],
)
def test_repeats_have_as_many_rows_as_the_first_candidate_with_a_sampler(candidate):
    candidates = {"rival": RowCounter(), "first": candidate, "other": RIMAugmenter(9)}
    rare = 1 * (np.arange(48) < 14)
    result = compare(RowCounter(), TABLE, rare, candidates=candidates, scoring=counts, cv=3)
    assert_array_equal(result.scores["repeats"], result.scores["first"])
    assert (result.scores["repeats"] > result.scores["no copies"]).all()


@pytest.mark.parametrize(
    "model",
    [
        make_pipeline(RIMAugmenter(2), RowCounter()),
        make_pipeline(StandardScaler(), RIMAugmenter(2), RowCounter()),
    ],
)
def test_a_sampler_in_the_model_becomes_the_candidate(model):
    result = compare(model, TABLE, y, scoring=counts, cv=2)
    assert result.table["score"].to_dict() == {
        "no copies": 12012,
        "repeats": 36036,
        "as given": 36036,
    }


def test_a_search_as_the_model_becomes_the_candidate_and_an_under_sampler_stays():
    result = compare(RIMClassifierCV(NEAREST, param_grid={"n": [1]}, cv=2), TABLE, y, cv=2)
    assert list(result.verdicts) == ["as given"]
    assert isinstance(result.rows["no copies"], KNeighborsClassifier)
    fewer, rare = make_pipeline(RandomUnderSampler(), RowCounter()), 1 * (np.arange(48) < 12)
    result = compare(fewer, X, rare, candidates={"c": RIMAugmenter(1)}, scoring=counts, cv=2)
    assert result.table["score"].tolist() == [6006, 12012, 12012]
    with pytest.raises(ValueError, match="Take the sampler out"):
        compare(GridSearchCV(make_pipeline(RIMAugmenter(), NEAREST), {}), TABLE, y)


@pytest.mark.parametrize("where", ["compare", "candidate", "augmenter", "grid"])
def test_every_row_reads_time_on_the_same_axis(where):
    def run(data, axis):
        def axis_of(place):
            return axis if place == where else None

        grid = {"n": [1]} | ({"time_axis": [axis]} if where == "grid" and axis else {})
        augmenter = RIMAugmenter(time_axis=axis_of("augmenter"))
        candidates = {
            "one": RIMAugmenter(1, shift=0.5),
            "other": RIMAugmenter(0, time_axis=axis_of("candidate")),
            "SMOTE": SMOTE(sampling_strategy={0: 40}),
            "search": RIMClassifierCV(rocket, augmenter=augmenter, param_grid=grid),
        }
        options = {"candidates": candidates, "time_axis": axis_of("compare")}
        return compare(rocket, data, y, cv=2, random_state=0, **options).scores

    rocket = RocketClassifier(20)
    assert_frame_equal(run(X.transpose(0, 2, 1), 1), run(X, None))


def test_two_axes_of_time_are_refused():
    last = {"last": RIMAugmenter(1, time_axis=-1)}
    assert len(compare(NEAREST, X, y, candidates=last, time_axis=2, cv=2).scores) == 2
    with pytest.raises(ValueError, match="every row must read X alike"):
        compare(NEAREST, X, y, candidates=last, time_axis=1)


@pytest.mark.parametrize("routing", [False, True])
@pytest.mark.parametrize("kind", ["grid", "pipeline", "calibration"])
def test_a_model_gets_the_groups_and_a_copy_has_its_sources(kind, routing):
    seen = []

    class Recorder(GroupKFold):
        def split(self, X, y=None, groups=None):
            seen.append(groups)
            return super().split(X, y, groups)

    model = GridSearchCV(LogisticRegression(), {}, cv=Recorder(2))
    model = {
        "grid": model,
        "pipeline": plain_pipeline(StandardScaler(), model),
        "calibration": CalibratedClassifierCV(LogisticRegression(), cv=Recorder(2)),
    }[kind]
    split, copies = [(np.arange(32), np.arange(32, 48))], {"c": RIMAugmenter(2)}
    with config_context(enable_metadata_routing=routing):
        result = compare(model, X, y, candidates=copies, groups=PEOPLE, cv=split)
        assert any(np.array_equal(each, np.tile(PEOPLE[:32], 3)) for each in seen)
        assert not result.failures
        for name, n_rounds in [("no copies", 1), ("c", 3)]:
            assert result.rows[name].fit(X, y, groups=PEOPLE).predict(X).shape == y.shape
            assert_array_equal(seen[-1], np.tile(PEOPLE, n_rounds))
        RIMClassifierCV(model, param_grid={"n": [1]}, cv=split).fit(X, y, PEOPLE)
        assert_array_equal(seen[-1], np.tile(PEOPLE, len(seen[-1]) // 48))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("transform", "data", "scoring"),
    [
        ("rocket", X, "accuracy"),
        ("rocket", TABLE.astype("f4"), "roc_auc"),
        ("minirocket", X, "f1"),
    ],
)
def test_the_fast_rocket_scores_as_the_stock_one(data, transform, scoring):
    rocket = RocketClassifier(84, rocket_transform=transform, random_state=0)
    sampler = RIMAugmenter(2, on="time", random_state=0)
    assert_rows_are_their_estimators(
        rocket, sampler, data, y, cv=GroupKFold(2), scoring=scoring
    )


def test_rocket_transforms_each_series_once_and_stays_stock_in_the_estimator(monkeypatch):
    sizes, transform = [], _stand_in.rocket_features
    monkeypatch.setattr(
        _stand_in, "rocket_features", lambda t, X: sizes.append(len(X)) or transform(t, X)
    )
    rocket, copies = RocketClassifier(20, random_state=0), {"c": RIMAugmenter(2)}
    result = compare(rocket, X, y, candidates=copies, groups=PEOPLE, cv=3)
    assert sum(sizes) == 48 + 3 * 2 * 32
    assert type(result.rows["no copies"]) is type(result.rows["c"][-1]) is RocketClassifier
    assert "RIMClassifierCV" in str(result)
    with pytest.raises(ValueError, match="missing values"):
        compare(rocket, np.where(X > 2, np.nan, X), y, cv=2)


def own_score(model, X, y):
    return model.score(X, y)


@pytest.mark.parametrize(
    ("model", "targets"),
    [
        (GridSearchCV(LogisticRegression(), {}, scoring="f1", cv=2), 1 * (X[:, 1, 0] > 0.5)),
        (plain_pipeline(StandardScaler(), PoissonRegressor()), np.exp(X[:, 0, 0]).round()),
    ],
)
def test_a_scorer_gets_the_models_own_score(model, targets):
    cv, candidates = ShuffleSplit(2, test_size=0.4, random_state=0), {"c": model}
    expected = cross_val_score(model, TABLE, targets, cv=cv)
    result = compare(model, TABLE, targets, candidates=candidates, scoring=own_score, cv=cv)
    assert_allclose(result.scores["no copies"], expected)


def test_the_search_gets_the_models_own_score():
    model = GridSearchCV(LogisticRegression(), {}, scoring="neg_log_loss", cv=2)
    search = RIMClassifierCV(
        model, augmenter=RIMAugmenter(1), scoring=own_score, cv=SPLITTERS[0]
    )
    expected = cross_val_score(model, TABLE, y, cv=SPLITTERS[0]).mean()
    assert search.fit(TABLE, y).cv_results_["mean_test_score"][0] == pytest.approx(expected)


@pytest.mark.parametrize("in_pipeline", [False, True])
def test_a_scorer_gets_the_users_model_and_x_as_that_reads_it(in_pipeline):
    def fit_of(model, X, y):
        return np.mean(X @ (model["logisticregression"] if in_pipeline else model).coef_[0] * y)

    model = LogisticRegression()
    model = plain_pipeline(StandardScaler(), model) if in_pipeline else model
    candidates = {"c": RIMAugmenter(1), "SMOTE": SMOTE()}
    result = compare(model, X, y, candidates=candidates, scoring=fit_of, cv=SPLITTERS[0])
    expected = cross_val_score(model, X.reshape(48, -1), y, scoring=fit_of, cv=SPLITTERS[0])
    assert_allclose(result.scores["no copies"], expected)
    assert_allclose(result.scores["SMOTE"], expected)
    assert not result.failures


def drop_outliers(X, y):
    kept = X.reshape(len(X), -1)[:, 0] < 50
    return X[kept], y[kept]


@pytest.mark.parametrize("data", [TABLE, X])
@pytest.mark.parametrize("where", ["first", "before a sampler", "in a search"])
def test_a_step_that_adds_no_rows_stays_in_every_row(data, where):
    data = data + 100 * (np.arange(48) < 4).reshape(-1, *[1] * (data.ndim - 1))
    steps = [FunctionSampler(func=drop_outliers), RowCounter()]
    model = {
        "first": make_pipeline(*steps),
        "before a sampler": make_pipeline(steps[0], RIMAugmenter(2), steps[1]),
        "in a search": GridSearchCV(make_pipeline(*steps), {}, cv=2),
    }[where]
    candidates = None if where == "before a sampler" else {"c": RIMAugmenter(2)}
    split = [(np.arange(24), np.arange(24, 48))]
    result = compare(model, data, y, candidates=candidates, scoring=counts, cv=split)
    assert result.table["score"].tolist() == [10010, 30030, 30030]
    assert counts(result.rows["no copies"].fit(data, y), None, None) == 22022


@pytest.mark.parametrize("container", [list, pd.Series])
@pytest.mark.parametrize("cv", [3, GroupKFold(3)])
def test_groups_may_mix_tuples_and_numbers(container, cv):
    groups = container([("a", i) if i % 2 else i for i in (np.arange(48) // 8).tolist()])
    result = compare(NEAREST, TABLE, y, groups=groups, cv=cv)
    assert result.by_group.index.tolist() == [0, ("a", 1), 2, ("a", 3), 4, ("a", 5)]
    assert RIMClassifierCV(NEAREST, cv=cv).fit(TABLE, y, groups).score(TABLE, y) == 1
