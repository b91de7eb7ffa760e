"""Where the search puts the decision, and that every way to predict follows it."""

import pickle
from contextlib import nullcontext

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.stats import norm
from sklearn.base import clone
from sklearn.ensemble import ExtraTreesClassifier
from sklearn.linear_model import LogisticRegression, RidgeClassifier
from sklearn.metrics import balanced_accuracy_score, f1_score, fbeta_score, make_scorer
from sklearn.model_selection import KFold
from sklearn.neighbors import KNeighborsClassifier
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.svm import SVC
from sktime.classification.kernel_based import RocketClassifier

from sk_rim import RIMClassifierCV
from sk_rim._evaluation._scores import Scorer
from sk_rim._search._threshold._held_out import HeldOut
from sk_rim._search._threshold._placing import place_threshold, predict_with_threshold

# Naming magnitude makes a grid one that may move the threshold.
NO_COPIES = {"n": [0], "magnitude": [0]}
ROCKET = RocketClassifier(50, random_state=0)
MODELS = [
    LogisticRegression(C=0.01),
    RidgeClassifier(300),
    ExtraTreesClassifier(20, random_state=0),
    SVC(),
    ROCKET,
]


def draw(*sizes, seed=0):
    codes = np.repeat(np.arange(len(sizes)), sizes)
    waves = np.sin(np.arange(40) * codes[:, None] / 3) * 0.9
    return np.random.default_rng(seed).normal(size=waves.shape) + waves, np.array([*"bca"])[
        codes
    ]


def search(model, scoring="balanced_accuracy", param_grid=NO_COPIES, **options):
    return RIMClassifierCV(
        model, scoring=scoring, param_grid=param_grid, random_state=0, **options
    )


@pytest.mark.parametrize("sizes", [(60, 6), (60, 6, 8)])
@pytest.mark.parametrize("model", MODELS)
def test_rare_classes_are_found_and_every_method_agrees(model, sizes):
    (X, y), (X_test, y_test) = draw(*sizes), draw(*[150] * len(sizes), seed=1)
    fitted = pickle.loads(pickle.dumps(search(model).fit(X, y)))
    guess = fitted.predict(X_test)
    assert np.mean(guess == y_test) > clone(model).fit(X, y).score(X_test, y_test) + 0.08
    assert_array_equal(fitted.estimator_.predict(X_test), guess)
    if hasattr(model, "predict_proba"):
        probabilities = fitted.predict_proba(X_test)
        assert_allclose(probabilities.sum(axis=1), 1)
        assert_array_equal(fitted.classes_[probabilities.argmax(axis=1)], guess)
    assert hasattr(fitted, "decision_function") != isinstance(model, ExtraTreesClassifier)
    if hasattr(fitted, "decision_function"):
        decisions = fitted.decision_function(X_test)
        codes = (decisions > 0).astype(int) if len(sizes) == 2 else decisions.argmax(axis=1)
        assert_array_equal(fitted.classes_[codes], guess)


def test_the_final_model_is_the_classifier_shifted_and_shows_its_attributes():
    X, y = draw(60, 6)
    pipeline = make_pipeline(StandardScaler(), LogisticRegression())
    final = search(pipeline).fit(X, y).estimator_
    moves = final.decision_function(X) - pipeline.fit(X, y).decision_function(X)
    assert_allclose(moves, final.offsets[0] - final.offsets[1])
    assert moves[0] > 0
    assert_array_equal(final[-1].coef_, pipeline[-1].coef_)
    assert list(final.named_steps) == list(pipeline.named_steps)
    assert_allclose(np.exp(final.predict_log_proba(X)), final.predict_proba(X))
    assert_array_equal(clone(final).fit(X, y).predict(X), final.predict(X))


@pytest.mark.parametrize("model", [LogisticRegression(C=0.01), ROCKET])
@pytest.mark.parametrize(
    "options",
    [{"param_grid": {"n": [0]}}, {"scoring": "accuracy"}, {"scoring": "roc_auc"}],
    ids=["legacy grid", "accuracy", "no threshold in the score"],
)
def test_the_threshold_stays(model, options):
    (X, y), (X_test, _) = draw(60, 6), draw(99, 99, seed=1)
    expected = clone(model).fit(X, y).predict(X_test)
    old_grid = "param_grid" in options
    with pytest.warns(UserWarning, match="augmenter=") if old_grid else nullcontext():
        fitted = search(model, **options).fit(X, y)
    assert_array_equal(fitted.predict(X_test), expected)


def test_hard_votes_are_balanced_instead():
    fitted = RIMClassifierCV(KNeighborsClassifier(1), random_state=0).fit(*draw(30, 5))
    assert type(fitted.estimator_) is KNeighborsClassifier
    tied = [
        p
        for p, tie in zip(*map(fitted.cv_results_.get, ["params", "tied"]), strict=True)
        if tie
    ]
    assert any("sampling_strategy" in params for params in tied)
    assert fitted.best_params_["sampling_strategy"] == "auto"


def test_decisions_between_pairs_are_not_taken_for_classes():
    assert (
        type(search(SVC(decision_function_shape="ovo")).fit(*draw(30, 5, 5)).estimator_) is SVC
    )


@pytest.mark.parametrize("model", [LogisticRegression(C=0.01), ROCKET])
def test_f1_gets_a_threshold_of_its_own(model):
    (X, y), (X_test, y_test) = draw(200, 10), draw(2000, 100, seed=1)
    fitted = {
        name: search(model, name).fit(X, y == "c").predict(X_test)
        for name in ("balanced_accuracy", "f1", "accuracy")
    }
    assert fitted["balanced_accuracy"].sum() > fitted["f1"].sum() > fitted["accuracy"].sum()
    for name, metric in [("f1", f1_score), ("balanced_accuracy", balanced_accuracy_score)]:
        assert max(fitted, key=lambda key: metric(y_test == "c", fitted[key])) == name


def test_candidates_are_compared_at_their_thresholds():
    fitted = RIMClassifierCV(LogisticRegression(C=0.001), random_state=0).fit(*draw(60, 10))
    assert fitted.cv_results_["params"][0] == {"n": 0}
    assert fitted.cv_results_["mean_test_score"][0] > 0.8, "unmoved, it finds no rare series"


def normal_outputs(sizes, means, stds):
    decisions = [
        norm.ppf((np.arange(n) + 0.5) / n, *x) for n, *x in zip(sizes, means, stds, strict=True)
    ]
    outputs = np.concatenate(decisions)[:, None] * [-0.5, 0.5]
    return HeldOut(outputs, np.arange(sum(sizes))), np.repeat([0, 1], sizes)


@pytest.mark.parametrize(
    ("scoring", "stds", "cut"),
    [
        ("balanced_accuracy", (1, 1), -1.0),
        ("balanced_accuracy", (0.5, 1.5), -2.0),
        (
            make_scorer(lambda truth, guess: np.mean(truth == guess)),
            (1, 1),
            -1 + np.log(10) / 4,
        ),
        (make_scorer(fbeta_score, beta=10**0.5), (1, 1), -1.0),
    ],
)
def test_the_cut_between_two_normal_classes(scoring, stds, cut):
    held_out, y = normal_outputs((5000, 500), (-3, 1), stds)
    offsets = place_threshold(held_out, Scorer(scoring, y, None))
    assert offsets[1] - offsets[0] == pytest.approx(cut, abs=0.15)


def test_a_bias_in_the_outputs_of_many_classes_is_undone():
    rng, y = np.random.default_rng(0), np.repeat(np.arange(4), [900, 300, 200, 100])
    bias = np.array([3, 0.5, -1, -2.5])
    held_out = HeldOut(
        2 * np.eye(4)[y] + rng.normal(size=(len(y), 4)) + bias, np.arange(len(y))
    )
    assert_allclose(
        place_threshold(held_out, Scorer("balanced_accuracy", y, None)), bias, atol=0.15
    )


def test_no_fold_is_scored_at_a_threshold_that_it_helped_to_place():
    rng, y = np.random.default_rng(0), np.tile(np.arange(8), 2)
    scorer, tests = Scorer("balanced_accuracy", y, None), np.split(np.arange(16), 2)
    noise = (HeldOut(rng.normal(size=(16, 8)), np.arange(16)) for _ in range(200))
    scores = [
        scorer.of_outputs({"predict": labels}, test)
        for held_out in noise
        for labels, test in zip(
            predict_with_threshold(held_out, tests, scorer), tests, strict=True
        )
    ]
    assert np.mean(scores) == pytest.approx(1 / 8, abs=0.02)


@pytest.mark.parametrize("model", [LogisticRegression(), ROCKET])
def test_the_threshold_comes_from_other_groups(model):
    # Within a group, rare series are twins, so any held out beside the others looks easy.
    (X, y), (X_test, y_test) = draw(30, 5), draw(200, 200, seed=1)
    X, y, groups = (np.repeat(each, 4, axis=0) for each in (X, y, np.arange(35)))
    grouped, leaky = (search(model).fit(X, y, g).score(X_test, y_test) for g in (groups, None))
    assert grouped > leaky + 0.02


@pytest.mark.filterwarnings("ignore:No fold can both train on and test")
@pytest.mark.parametrize("model", [LogisticRegression(), ROCKET])
@pytest.mark.parametrize(
    ("sizes", "cv"),
    [
        ((20, 1), 5),
        ((20, 2), 5),
        ((20, 4, 1), 5),
        ((20, 4, 3), KFold(9)),
        ((20, 4), [([*range(10), 20, 21], [*range(10, 20), 22, 23])]),
    ],
)
def test_classes_that_some_folds_lack(model, sizes, cv):
    X, y = draw(*sizes)
    fitted = RIMClassifierCV(model, cv=cv, random_state=0).fit(X, y)
    assert fitted.cv_results_["share"].sum() == pytest.approx(1)
    assert balanced_accuracy_score(y, fitted.predict(X)) > 0.8


def test_a_split_that_trains_on_one_class_is_named():
    with pytest.raises(ValueError, match="only 1 class to train on"):
        RIMClassifierCV(LogisticRegression(), cv=KFold(2)).fit(*draw(20, 4))


@pytest.mark.parametrize("model", [LogisticRegression(), ExtraTreesClassifier(3), ROCKET])
def test_series_that_are_all_alike(model):
    X, y = np.ones((24, 12)), np.arange(24) < 4
    fitted = RIMClassifierCV(model, cv=2, random_state=0).fit(X, y)
    assert np.isfinite(fitted.predict_proba(X)).all()
    assert fitted.best_score_ <= 0.5


@pytest.mark.parametrize(
    ("sizes", "options", "tuned"),
    [
        ((18, 6), {}, "balanced_accuracy"),
        ((17, 6), {}, "accuracy"),
        ((18, 6), {"scoring": "accuracy"}, "accuracy"),
        ((18, 6), {"scoring": "f1_macro"}, "f1_macro"),
        ((18, 6), {"param_grid": {"n": [1]}}, "accuracy"),
    ],
)
def test_the_search_says_what_it_tuned(sizes, options, tuned, capsys):
    fitted = RIMClassifierCV(ROCKET, verbose=1, **options).fit(*draw(*sizes))
    assert fitted.scoring_ == tuned
    said = capsys.readouterr().err
    assert f"tuning {tuned}" in said
    assert ("threshold placed" in said) == (tuned != "accuracy")
    assert ('scoring="accuracy"' in said) == (tuned == "balanced_accuracy")


def test_naming_the_default_score_changes_nothing():
    X, y = draw(30, 5)
    named, default = (search(ROCKET, s, None).fit(X, y) for s in ("balanced_accuracy", None))
    assert_array_equal(named.decision_function(X), default.decision_function(X))
