"""A score means what its name says, under any splitter."""

import numpy as np
import pytest
from sklearn import config_context
from sklearn.dummy import DummyClassifier
from sklearn.linear_model import LogisticRegression, Ridge
from sklearn.metrics import balanced_accuracy_score, make_scorer, r2_score, roc_auc_score
from sklearn.model_selection import (
    GroupKFold,
    KFold,
    LeaveOneGroupOut,
    LeaveOneOut,
    cross_val_predict,
    cross_val_score,
    cross_validate,
)
from sktime.classification.kernel_based import RocketClassifier

from sk_rim import RIMAugmenter, RIMClassifierCV, compare

RNG = np.random.default_rng(0)
PEOPLE = np.arange(30).repeat(2)
ILL = 1 * (PEOPLE < 5)
X = RNG.normal(size=(60, 12)) + ILL[:, None]
BALANCE = {"balance": RIMAugmenter(sampling_strategy="auto", random_state=0)}
NONE = {"none": RIMAugmenter(0)}


def search(model, **options):
    return RIMClassifierCV(model, **{"param_grid": {"n": [0]}} | options)


@pytest.mark.parametrize("cv", [LeaveOneGroupOut(), GroupKFold(10), 5, None])
@pytest.mark.parametrize("scoring", ["balanced_accuracy", make_scorer(balanced_accuracy_score)])
def test_always_guessing_one_class_scores_a_half(cv, scoring):
    guess, options = (
        DummyClassifier(strategy="constant", constant=0),
        {"cv": cv, "scoring": scoring},
    )
    result = compare(guess, X, ILL, candidates=BALANCE, groups=PEOPLE, **options)
    assert result.scores.eq(0.5).all(axis=None)
    assert (
        search(guess, augmenter=RIMAugmenter(), **options).fit(X, ILL, PEOPLE).best_score_
        == 0.5
    )


def test_one_label_a_person_gives_the_pooled_score():
    model, cv = LogisticRegression(C=0.01), LeaveOneGroupOut()
    result = compare(model, X, ILL, candidates=BALANCE, groups=PEOPLE, cv=cv)
    assert len(result.scores) == 5
    for name in ("no copies", "balance"):
        predicted = cross_val_predict(result.rows[name], X, ILL, groups=PEOPLE, cv=cv)
        assert result.table["score"][name] == pytest.approx(
            balanced_accuracy_score(ILL, predicted)
        )
    assert result.choice == "balance"
    assert "5 pools" in str(result)
    # One of five patients is a tenth of the score, so even equal pools leave that much doubt.
    assert result.table["high"]["repeats"] - result.table["change"]["repeats"] > 0.277


def own_auc(model, X, y):
    return roc_auc_score(y, model.predict_proba(X)[:, 1])


@pytest.mark.parametrize("scoring", ["roc_auc", own_auc])
def test_leaving_one_out_has_an_auc(scoring):
    model, weak, options = LogisticRegression(), X - 0.5 * ILL[:, None], {"cv": LeaveOneOut()}
    outputs = cross_val_predict(model, weak, ILL, method="predict_proba", **options)[:, 1]
    result = compare(model, weak, ILL, candidates=NONE, scoring=scoring, **options)
    fitted = search(model, scoring=scoring, **options).fit(weak, ILL)
    assert result.table["score"].iloc[0] == pytest.approx(fitted.best_score_)
    assert fitted.best_score_ == pytest.approx(roc_auc_score(ILL, outputs), abs=0.05)
    assert "in 5 pools" in fitted.explain()


@pytest.mark.parametrize("scoring", ["roc_auc", "f1", own_auc])
@pytest.mark.parametrize("model", [RocketClassifier(50), LogisticRegression()])
def test_the_search_pools_with_a_threshold_and_around_rocket(model, scoring):
    waves = X + 3 * ILL[:, None] * np.sin(np.arange(12))
    options = {"cv": LeaveOneGroupOut(), "scoring": scoring, "random_state": 0}
    results = (
        search(model, augmenter=RIMAugmenter(), **options).fit(waves, ILL, PEOPLE).cv_results_
    )
    assert sum(name.startswith("split") for name in results) == 5
    assert results["mean_test_score"][0] > 0.85


@pytest.mark.parametrize("scoring", ["r2", make_scorer(r2_score)])
def test_one_target_a_person_has_an_r2(scoring):
    age = RNG.normal(size=30)[PEOPLE]
    series, options = X + 2 * age[:, None], {"groups": PEOPLE, "cv": LeaveOneGroupOut()}
    result = compare(Ridge(), series, age, scoring=scoring, **options)
    pooled = r2_score(age, cross_val_predict(Ridge(), series, age, **options))
    assert result.table["score"].iloc[0] == pytest.approx(pooled, abs=0.02)


@pytest.mark.parametrize(
    ("model", "scoring"),
    [(LogisticRegression(), "accuracy"), (Ridge(), "neg_root_mean_squared_error")],
)
def test_a_score_that_needs_no_variety_is_not_pooled(model, scoring):
    options = {"groups": PEOPLE, "cv": LeaveOneGroupOut(), "scoring": scoring}
    found = compare(model, X, ILL, **options).scores["no copies"]
    assert found.tolist() == pytest.approx(cross_val_score(model, X, ILL, **options))


def test_a_class_of_two_series_leaves_five_folds():
    y = np.where(np.arange(60) < 2, 2, np.arange(60) % 2)
    options = {"candidates": NONE, "random_state": 0}
    assert len(compare(DummyClassifier(), X, y, scoring="accuracy", **options).scores) == 10
    scores = compare(DummyClassifier(strategy="constant", constant=0), X, y, **options).scores
    assert scores["no copies"].tolist() == pytest.approx([1 / 3] * 4)


def test_a_split_that_trains_without_a_class_still_has_probabilities():
    y = np.arange(60) // 20
    splits = [*KFold(12).split(X), (np.arange(40), np.arange(40, 60))]
    scores = compare(
        LogisticRegression(), X, y, candidates=NONE, cv=splits, scoring="roc_auc_ovr"
    )
    assert scores.scores.shape == (4, 3)
    assert scores.scores.notna().all(axis=None)


@pytest.mark.parametrize("seed", range(5))
def test_every_fold_of_people_has_the_rare_class(seed):
    keep = PEOPLE < 20
    options = {"groups": PEOPLE[keep], "candidates": NONE, "random_state": seed}
    assert (
        compare(DummyClassifier(), X[keep], ILL[keep], **options).scores.index.name == "split"
    )


@pytest.mark.parametrize("cv", [GroupKFold(2), 2])
def test_the_search_gets_routed_groups_without_a_request(cv):
    model, y = search(LogisticRegression(), cv=cv), np.arange(60) % 2
    with config_context(enable_metadata_routing=True):
        found = cross_validate(model, X, y, cv=GroupKFold(2), params={"groups": PEOPLE})
    assert np.isfinite(found["test_score"]).all()
