import pickle
from pathlib import Path
from typing import ClassVar

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.dummy import DummyClassifier
from sklearn.linear_model import LogisticRegression
from sklearn.model_selection import GroupKFold, cross_val_score
from sklearn.neighbors import KNeighborsClassifier
from sklearn.svm import LinearSVC
from sklearn.utils.estimator_checks import (
    check_sample_weight_equivalence_on_dense_data,
    parametrize_with_checks,
)
from sktime.classification.dummy import DummyClassifier as PanelDummy
from sktime.classification.kernel_based import RocketClassifier
from sktime.datasets import load_basic_motions, load_gunpoint
from sktime.datatypes import convert_to

from sk_rim import RIMClassifierCV
from tests.reference import run_python

RNG = np.random.default_rng(0)
WALKS, LABELS = RNG.normal(size=(60, 30)).cumsum(axis=1), RNG.integers(2, size=60)


def rocket(**options):
    return RocketClassifier(num_kernels=100, random_state=0, **options)


def search(model, **options):
    return RIMClassifierCV(model, random_state=0, **options)


def known_limits(estimator):
    # As for scikit-learn's own forests. The next test holds it to this check where it can be.
    if isinstance(estimator.estimator, LogisticRegression):
        reason = "a series that is given twice gets two sets of random copies"
        return {"check_sample_weight_equivalence_on_dense_data": reason}
    return {}


@parametrize_with_checks(
    [RIMClassifierCV(LogisticRegression(), cv=2), search(rocket())],
    expected_failed_checks=known_limits,
)
def test_scikit_learn_checks(estimator, check):
    check(estimator)


@pytest.mark.parametrize("model", [LogisticRegression(C=0.1), rocket()])
def test_a_weight_equals_repeats_where_copies_are_not_random(model):
    exact = search(model, param_grid={"n": [3], "lambda_max": [0]})
    check_sample_weight_equivalence_on_dense_data("RIMClassifierCV", exact)


class Witness(DummyClassifier):
    """Each series is constant, so a copy shows which series it came from."""

    meetings: ClassVar[list] = []

    def fit(self, X, y, sample_weight=None):
        self.seen_, self.weights_ = X[:, 0], sample_weight
        return super().fit(X, y)

    def predict(self, X):
        self.meetings.append((self.seen_, X[:, 0]))
        return super().predict(X)


@pytest.mark.parametrize("cv", [3, GroupKFold(3)])
def test_families_and_groups_stay_on_one_side_and_only_originals_are_scored(cv):
    X, y, groups = np.arange(24.0)[:, None] * np.ones(5), np.arange(24) % 2, np.arange(24) // 4
    Witness.meetings.clear()
    model = search(Witness(), cv=cv).fit(X, y, groups=list(map(str, groups)))
    assert len(Witness.meetings) == 9
    for number, (trained, scored) in enumerate(Witness.meetings):
        assert not set(trained // 4) & set(scored // 4)
        assert len(scored) == len(set(scored))
        assert len(trained) == (24 - len(scored)) * (1 if number < 3 else 11)
    assert model.cv_results_["tied"].all()
    assert model.best_params_["on"] == "time", "a tie goes to what is best in general"
    own = search(Witness(), cv=cv, param_grid={"on": ["time"]}).fit(X, y, groups)
    assert own.best_params_ == {"n": 0}, "in the caller's grid, to no augmentation"


@pytest.mark.parametrize("model", [KNeighborsClassifier(1), rocket()])
def test_random_labels_score_near_chance(model):
    assert search(model).fit(WALKS, LABELS).best_score_ < 0.7


def test_rocket_leaves_whole_groups_out():
    twins, labels = np.repeat(WALKS[:30], 2, axis=0), np.repeat(LABELS[:30], 2)
    assert search(rocket()).fit(twins, labels).best_score_ > 0.95
    for cv in (5, GroupKFold(3)):
        assert search(rocket(), cv=cv).fit(twins, labels, np.arange(60) // 2).best_score_ < 0.75


def test_it_declines_copies_that_hurt_and_takes_those_that_help():
    rng, y = np.random.default_rng(1), np.arange(40) % 2
    noise = rng.normal(size=(40, 60))
    # The classes differ by a lag, which is what copies add.
    lagged = np.sin(2 * np.arange(60) - y[:, None]) + noise
    for model in (rocket(), LogisticRegression()):
        declined = search(model, param_grid={"n": [10]}).fit(lagged, y)
        assert declined.best_params_ == {"n": 0}
        assert declined.cv_results_["share"][0] > 0.5
    level = search(KNeighborsClassifier(1), param_grid={"alpha": [5], "n": [20]})
    assert level.fit(noise + 0.45 * y[:, None], y).best_params_ == {"alpha": 5, "n": 20}


@pytest.mark.parametrize(
    ("load", "transform"),
    [(load_gunpoint, "rocket"), (load_basic_motions, "rocket"), (load_gunpoint, "minirocket")],
)
def test_rocket_without_copies_is_sktimes(load, transform):
    (X, y), (X_test, _) = (load(split=s, return_type="numpy3D") for s in ("train", "test"))
    plain = rocket(rocket_transform=transform)
    alone = search(plain, param_grid={"n": [0]}).fit(X, y)
    assert_array_equal(alone.predict(X_test), plain.fit(X, y).predict(X_test))


@pytest.mark.slow
def test_multivariate_minirocket_without_copies_is_sktimes(tmp_path):
    # sktime takes over a minute to compile this transform, and a second to interpret it.
    code = """
        from sktime.classification.kernel_based import RocketClassifier
        from sktime.datasets import load_basic_motions
        from sk_rim import RIMClassifierCV
        (X, y), (X_test, _) = (
            load_basic_motions(split=s, return_type="numpy3D") for s in ("train", "test")
        )
        plain = RocketClassifier(100, rocket_transform="minirocket", random_state=0)
        alone = RIMClassifierCV(plain, param_grid={"n": [0]}).fit(X, y)
        print(sum(alone.predict(X_test) == plain.fit(X, y).predict(X_test)))
    """
    root = str(Path(__file__).parents[2])
    assert run_python(code, tmp_path, NUMBA_DISABLE_JIT="1", PYTHONPATH=root).split() == ["40"]


def test_rocket_results_probabilities_and_pickle(capsys):
    (X, y), (X_test, y_test) = (load_gunpoint(split=s) for s in ("train", "test"))
    model = search(rocket(), verbose=1, n_jobs=-1).fit(X, y)
    assert "4/4 candidates" in capsys.readouterr().err
    results = model.cv_results_
    assert {len(column) for column in results.values()} == {4}
    assert results["params"][results["rank_test_score"].argmin()] == model.best_params_
    assert results["share"].sum() == pytest.approx(1)
    probabilities = pickle.loads(pickle.dumps(model)).predict_proba(X_test)
    assert_allclose(probabilities.sum(axis=1), 1)
    assert_array_equal(model.classes_[probabilities.argmax(axis=1)], model.predict(X_test))
    assert model.score(X_test, y_test) > 0.9
    by_auc = search(rocket(), scoring="roc_auc").fit(X, y)
    assert sorted(by_auc.cv_results_["share"]) == [0, 0, 0, 1]
    assert cross_val_score(search(rocket()), X, y, cv=2, error_score="raise").min() > 0.8


@pytest.mark.filterwarnings("ignore:The number of unique classes")
@pytest.mark.filterwarnings("ignore:No fold can both train on and test")
@pytest.mark.parametrize("model", [LogisticRegression(max_iter=500), rocket()])
@pytest.mark.parametrize(
    ("labels", "folds"), [("aaaabb", 2), ("aaaab", 4), ("aaabbbc", 3), ("ab", 0)]
)
def test_classes_smaller_than_cv(model, labels, folds):
    X = WALKS[: len(labels)]
    fitted = search(model).fit(X, list(labels))
    assert sum(name.startswith("split") for name in fitted.cv_results_) == folds
    assert fitted.predict_proba(X).shape == (len(labels), len(set(labels)))
    assert folds or fitted.best_params_ == {"n": 0}


@pytest.mark.parametrize("mtype", ["nested_univ", "pd-multiindex", "df-list"])
def test_containers_and_jobs_give_the_same_result(mtype):
    expected = search(rocket()).fit(WALKS, LABELS).predict_proba(WALKS)
    panel = convert_to(WALKS[:, None], mtype, "Panel")
    assert_allclose(
        search(rocket(), n_jobs=2).fit(panel, LABELS).predict_proba(panel), expected
    )


def test_unequal_lengths_reach_an_sktime_classifier():
    ragged = [walk[: 10 + i] for i, walk in enumerate(WALKS[:6])]
    assert (
        list(search(PanelDummy(), cv=2).fit(ragged, list("aaaabb")).predict(ragged))
        == ["a"] * 6
    )


def test_weights_reach_the_estimator_and_probabilities_follow_it():
    def favour_weighted(model, X, y):
        return float(model.weights_ is not None)

    grid = {"n": [2], "weight": [0.5]}
    model = search(Witness(), param_grid=grid, scoring=favour_weighted).fit(WALKS, LABELS)
    assert_array_equal(model.estimator_.weights_, np.repeat([1, 0.25, 0.25], 60))
    assert not hasattr(search(LinearSVC()), "predict_proba")


@pytest.mark.parametrize(
    ("model", "options", "X", "message"),
    [
        (
            rocket(),
            {"param_grid": {"rim__alpha": [1]}},
            WALKS,
            r"unknown keys \['rim__alpha'\]",
        ),
        (rocket(), {"param_grid": {"lambda_max": [2]}}, WALKS, "'lambda_max' parameter"),
        (rocket(), {"param_grid": {"on": ["time"], "deviation": [1]}}, WALKS, "applies to"),
        (rocket(), {"cv": [(range(60), range(5))]}, WALKS, "both sides"),
        (rocket(), {}, np.where(WALKS > 5, np.nan, WALKS), "cannot take NaN"),
        (KNeighborsClassifier(), {"param_grid": {"weight": [1]}}, WALKS, "no sample_weight"),
        (KNeighborsClassifier(), {}, WALKS[:9], "9 series"),
    ],
)
def test_bad_input(model, options, X, message):
    with pytest.raises(ValueError, match=message):
        search(model, **options).fit(X, LABELS)


def test_rocket_refuses_another_length_at_predict():
    model = search(rocket()).fit(WALKS[:, None], LABELS)
    assert_array_equal(model.predict(WALKS), model.predict(WALKS[:, None]))
    with pytest.raises(ValueError, match=r"\(1, 20\).*\(1, 30\)"):
        model.predict(WALKS[:, None, :20])
