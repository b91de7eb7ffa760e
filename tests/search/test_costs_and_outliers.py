"""The threshold follows the scorer, and neither outliers nor small classes lead it astray."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.ensemble import ExtraTreesClassifier
from sklearn.linear_model import LogisticRegression, RidgeClassifier
from sklearn.metrics import balanced_accuracy_score, make_scorer, precision_score, recall_score
from sklearn.naive_bayes import GaussianNB
from sklearn.neighbors import KNeighborsClassifier
from sktime.classification.kernel_based import RocketClassifier

from sk_rim import RIMClassifierCV
from sk_rim._evaluation._scores import Scorer
from sk_rim._search._earlier_releases import rules_of_grid
from sk_rim._search._threshold._held_out import HeldOut
from sk_rim._search._threshold._normal_model import _without_outliers
from sk_rim._search._threshold._placing import place_threshold

ROCKET = RocketClassifier(100, random_state=0)
NO_COPIES = {"n": [0], "shift": [0]}
GRID_OF_0_3 = {"n": [0], "magnitude": [0]}


def draw(*counts, height=1.0, seed=0):
    """Return unit noise on 24 steps, plus a sine whose phase depends on the class."""
    y = np.repeat(np.arange(len(counts)), counts)
    sines = np.sin(np.arange(24) / 2 + 1.5 * y[:, None])
    return np.random.default_rng(seed).normal(size=sines.shape) + height * sines, y


def search(model, **options):
    return RIMClassifierCV(model, random_state=0, **options)


@pytest.mark.parametrize("model", [LogisticRegression(), RidgeClassifier()])
@pytest.mark.parametrize(
    ("counts", "row", "steps", "value"),
    [
        ((80, 10), 0, slice(None), -999),
        ((80, 10), 85, slice(None), -999),
        ((80, 10), 3, 7, 9999),
        ((60, 12, 12), 70, slice(None), 500),
    ],
)
def test_one_bad_row_does_not_move_the_threshold(model, counts, row, steps, value):
    X, y = draw(*counts)
    X_test, y_test = draw(*[200] * len(counts), seed=1)
    X[row, steps] = value
    fitted = search(model, param_grid=GRID_OF_0_3, scoring="balanced_accuracy").fit(X, y)
    plain = balanced_accuracy_score(y_test, model.fit(X, y).predict(X_test))
    assert balanced_accuracy_score(y_test, fitted.predict(X_test)) > max(plain - 0.02, 0.8)


def test_one_bad_row_does_not_fool_the_default_search():
    (X, y), (X_test, y_test) = draw(80, 10), draw(200, 200, seed=1)
    X[0] = -999
    assert search(LogisticRegression(max_iter=2000)).fit(X, y).score(X_test, y_test) > 0.93


@pytest.mark.parametrize("n_rare", [2, 3, 10])
@pytest.mark.parametrize("outlier", [-1e6, 40.0, 1e6])
def test_an_outlier_among_the_rare_outputs_counts_as_absent(n_rare, outlier):
    y = np.repeat([0, 1], [60, n_rare])
    decisions = np.random.default_rng(0).normal(size=len(y)) + 5 * y - 4

    def offsets(values):
        held_out = HeldOut(values[:, None] * [-0.5, 0.5], np.arange(len(values)))
        return place_threshold(held_out, Scorer("balanced_accuracy", y[: len(values)], None))

    assert_allclose(offsets(np.append(decisions[:-1], outlier)), offsets(decisions[:-1]))


def test_outputs_that_count_votes_have_no_outliers():
    # Most rare series get the votes of a common one. The others must still count.
    y = np.repeat([0, 1], [60, 10])
    votes = np.where(np.arange(70) < 67, -2, 2) + np.random.default_rng(0).normal(0, 0.01, 70)
    assert _without_outliers(np.c_[votes * y, -votes * (1 - y)], y).all()


def cost(truth, predicted):
    """A missed series of the last class costs as much as 20 other errors."""
    return np.mean((truth != predicted) * np.where(truth == truth.max(), 20, 1))


COST_SCORER = make_scorer(cost, greater_is_better=False)


def cost_function(model, X, y):
    return -cost(y, model.predict(X))


@pytest.mark.parametrize(
    "model",
    [
        LogisticRegression(),
        ExtraTreesClassifier(20, random_state=0),
        KNeighborsClassifier(9),
        GaussianNB(),
        ROCKET,
    ],
)
@pytest.mark.parametrize("counts", [(40, 40), (40, 40, 40)])
def test_the_threshold_follows_the_costs_of_balanced_classes(model, counts):
    X, y = draw(*counts, height=0.5)
    X_test, y_test = draw(*[500] * len(counts), height=0.5, seed=1)
    fitted = search(model, scoring=COST_SCORER, param_grid=NO_COPIES).fit(X, y)
    searched = cost(y_test, fitted.predict(X_test))
    assert searched < 0.5 * cost(y_test, fitted.estimator.fit(X, y).predict(X_test))
    assert searched < 1.25 * cost(y_test, np.full_like(y_test, y.max()))


@pytest.mark.parametrize("model", [LogisticRegression(), ROCKET])
@pytest.mark.parametrize("grid", [None, GRID_OF_0_3])
def test_a_function_of_labels_places_the_same_threshold_as_a_scorer(model, grid):
    (X, y), (X_test, y_test) = draw(40, 40, height=0.5), draw(500, 500, height=0.5, seed=1)
    by_scorer, by_function = (
        search(model, scoring=scoring, param_grid=grid).fit(X, y).predict(X_test)
        for scoring in (COST_SCORER, cost_function)
    )
    assert_array_equal(by_function, by_scorer)
    assert cost(y_test, by_function) < 0.6


def test_a_function_that_needs_more_than_labels_keeps_the_classifiers_threshold():
    def with_amounts(model, X, y):
        return -np.mean(abs(X[:, 0]) * (model.predict(X) != y))

    def prefers_probabilities(model, X, y):
        found = (
            model.predict_proba(X)[:, 1]
            if hasattr(model, "predict_proba")
            else model.predict(X)
        )
        return -np.mean((found - y) ** 2)

    for scoring in (with_amounts, prefers_probabilities):
        fitted = search(LogisticRegression(), scoring=scoring, cv=2).fit(*draw(20, 20))
        assert type(fitted.estimator_) is LogisticRegression


def test_a_function_of_two_arguments_is_refused_with_the_remedy():
    with pytest.raises(ValueError, match=r"make_scorer.*greater_is_better=False"):
        search(LogisticRegression(), scoring=cost).fit(*draw(20, 20))


@pytest.mark.filterwarnings("ignore::sklearn.exceptions.UndefinedMetricWarning")
def test_recall_and_precision_pull_the_threshold_apart():
    (X, y), (X_test, y_test) = draw(40, 40, height=0.5), draw(500, 500, height=0.5, seed=1)
    for name, metric in [("recall", recall_score), ("precision", precision_score)]:
        fitted = search(LogisticRegression(), scoring=name, param_grid=NO_COPIES).fit(X, y)
        assert metric(y_test, fitted.predict(X_test)) > 0.95


def test_the_classifiers_own_threshold_stays_if_it_is_clearly_better():
    # Far from normal: a third of the second class lies just above zero, and the rest far away.
    rng, y = np.random.default_rng(0), np.repeat([0, 1], 400)
    decisions = np.where(y, rng.choice([0.01, 3.0, 6.0], 800), -rng.uniform(0.01, 1, 800))
    held_out = HeldOut(decisions[:, None] * [-0.5, 0.5], np.arange(800))
    assert_array_equal(place_threshold(held_out, Scorer("balanced_accuracy", y, None)), 0)


@pytest.mark.parametrize("grid", [None, {"drift": [0.1]}])
def test_many_small_classes_lose_little_where_the_own_threshold_is_right(grid):
    rng = np.random.default_rng(0)
    y = np.repeat(np.arange(14), np.geomspace(2, 16, 14).round().astype(int))
    y_test = np.repeat(np.arange(14), 300)

    def outputs(labels):
        return HeldOut(
            2.5 * np.eye(14)[labels] + rng.normal(size=(len(labels), 14)),
            np.arange(len(labels)),
        )

    test, scorer = outputs(y_test), Scorer("balanced_accuracy", y, None)
    rules = rules_of_grid(grid).threshold
    moved = [test.predict(place_threshold(outputs(y), scorer, rules)) for _ in range(10)]
    assert np.mean(moved == y_test) > np.mean(test.predict(np.zeros(14)) == y_test) - 0.01
