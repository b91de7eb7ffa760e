"""What the default search tries, and how it chooses."""

import numpy as np
import pytest
from numpy.testing import assert_array_equal
from scipy.stats import zscore
from sklearn.base import BaseEstimator, ClassifierMixin
from sklearn.dummy import DummyClassifier
from sklearn.linear_model import LogisticRegression
from sklearn.neighbors import KNeighborsClassifier
from sklearn.neural_network import MLPClassifier
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sktime.classification.kernel_based import RocketClassifier

from sk_rim import RIMAugmenter, RIMClassifierCV
from sk_rim._search._epochs import epochs_for

RNG = np.random.default_rng(0)
WALKS = RNG.normal(size=(44, 30, 2)).cumsum(axis=1)
EVEN, UNEVEN = np.arange(44) % 2, np.arange(44) % 11 == 0


class Keeper(DummyClassifier):
    def fit(self, X, y):
        self.X_, self.y_ = X, y
        return super().fit(X, y)


@pytest.mark.parametrize("y", [EVEN, UNEVEN])
def test_the_winners_parameters_make_the_winners_copies(y):
    search = RIMClassifierCV(Keeper(), time_axis=1, alpha=2, random_state=3).fit(WALKS, y)
    X_more, y_more = RIMAugmenter(**search.best_params_, random_state=3).fit_resample(WALKS, y)
    assert_array_equal(search.estimator_.X_, X_more)
    assert_array_equal(search.estimator_.y_, y_more)
    assert search.best_params_["lambda_max"] == "auto"
    assert search.best_params_["magnitude"] == (0.15 if y is UNEVEN else "auto")
    assert len(search.cv_results_["params"]) == (7 if y is UNEVEN else 4)


def test_time_warping_is_tried_once_where_the_learnt_strengths_are_zero():
    normalised = zscore(WALKS[..., 0], axis=1)
    tried = RIMClassifierCV(Keeper()).fit(normalised, EVEN).cv_results_["params"]
    assert [params.get("on") for params in tried] == [None, None, "time"]


def test_a_grid_with_magnitude_or_drift_makes_the_samplers_copies():
    grid = {"n": [2], "lambda_max": [0], "magnitude": ["auto"], "drift": [0.2]}
    search = RIMClassifierCV(
        Keeper(), param_grid=grid, scoring=lambda model, X, y: len(model.y_), random_state=3
    ).fit(WALKS[..., 0], EVEN)
    sampler = RIMAugmenter(**search.best_params_, random_state=3)
    assert_array_equal(search.estimator_.X_, sampler.fit_resample(WALKS[..., 0], EVEN)[0])


def test_rocket_transforms_copies_that_only_drift():
    grid = {"n": [2], "lambda_max": [0], "drift": [0, 0.5]}
    search = RIMClassifierCV(
        RocketClassifier(20, random_state=0), param_grid=grid, random_state=0
    )
    _, repeated, drifted = search.fit(WALKS[..., 0], EVEN).cv_results_["held_out_error"]
    assert repeated != drifted


def test_a_grid_takes_the_samplers_parameters():
    grid = {"sampling_strategy": ["auto"], "n": [0], "on": ["time"], "lambda_max": ["auto"]}
    search = RIMClassifierCV(
        Keeper(), param_grid=grid, scoring=lambda model, X, y: len(model.y_)
    ).fit(WALKS, UNEVEN)
    assert np.bincount(search.estimator_.y_).tolist() == [40, 40]


@pytest.mark.parametrize(
    "model", [LogisticRegression(C=0.01), RocketClassifier(50, random_state=0)]
)
def test_uneven_classes_are_scored_fairly(model):
    def draw(y):
        return rng.normal(size=(len(y), 40)) + 0.6 * y[:, None] * np.sin(np.arange(40) / 3)

    rng, y, y_test = np.random.default_rng(1), np.arange(66) < 6, np.arange(400) < 200
    X, X_test = draw(y), draw(y_test)
    search = RIMClassifierCV(model, random_state=0).fit(X, y)
    assert search.scoring_ == "balanced_accuracy"
    assert search.score(X_test, y_test) > model.fit(X, y).score(X_test, y_test) + 0.03
    assert RIMClassifierCV(Keeper()).fit(X, y).best_score_ == 0.5


def test_clear_evidence_overrules_the_general_preference():
    def dislike_copies(model, X, y):
        return X.mean() * 1e-3 - len(model.y_)

    search = RIMClassifierCV(Keeper(), scoring=dislike_copies).fit(WALKS[..., 0], EVEN)
    assert search.best_params_ == {"n": 0}
    assert search.cv_results_["tied"].tolist() == [True, False, False, False]


def test_a_lead_within_the_noise_is_not_followed():
    def nearly_alike(model, X, y):
        return X.mean() - 1e-6 * len(model.y_)

    results = (
        RIMClassifierCV(Keeper(), scoring=nearly_alike).fit(WALKS[..., 0], EVEN).cv_results_
    )
    assert results["mean_test_score"].argmax() == 0
    assert results["rank_test_score"].tolist() == [3, 4, 1, 2]


def test_the_strength_is_learnt_without_the_held_out_series():
    def trained_sum(model, X, y):
        return model.X_.sum()

    X, changed = np.sin(np.arange(60) + WALKS[:, :1, 0] / 99), np.arange(44)[:, None] >= 10
    options = {"cv": [(range(10), range(10, 44))], "scoring": trained_sum, "random_state": 0}
    first, second = (
        RIMClassifierCV(Keeper(), **options).fit(data, EVEN).cv_results_["mean_test_score"]
        for data in (X, X + 9 * changed * EVEN[:, None])
    )
    assert_array_equal(first, second)


class StepCounter(ClassifierMixin, BaseEstimator):
    def __init__(self, num_epochs, batch_size):
        self.num_epochs = num_epochs
        self.batch_size = batch_size

    def fit(self, X, y):
        self.classes_ = np.unique(y)
        self.steps_ = self.num_epochs * -(len(X) // -self.batch_size)
        return self

    def predict(self, X):
        return np.zeros(len(X), int)


@pytest.mark.parametrize(("epochs", "batch"), [(200, 16), (2, 1), (50, 500)])
@pytest.mark.parametrize("y", [EVEN, UNEVEN])
def test_nets_are_compared_at_equal_steps(y, epochs, batch):
    net = StepCounter(epochs, batch)
    search = RIMClassifierCV(net, cv=2, scoring=lambda model, X, y: model.steps_).fit(WALKS, y)
    steps = search.cv_results_["mean_test_score"]
    assert steps.max() < 1.1 * steps.min()
    if epochs > 11:
        assert search.estimator_.steps_ == pytest.approx(net.fit(WALKS, y).steps_, rel=0.05)


def test_epochs_are_found_inside_a_pipeline_and_only_in_nets():
    perceptron = make_pipeline(StandardScaler(), MLPClassifier(max_iter=60, batch_size=10))
    assert epochs_for(perceptron, 600, 100, 600) == {"mlpclassifier__max_iter": 10}
    for other in (MLPClassifier(solver="lbfgs"), LogisticRegression(), KNeighborsClassifier()):
        assert epochs_for(other, 600, 100, 600) == {}


def test_a_tie_in_plain_accuracy_does_not_go_to_balancing():
    search = RIMClassifierCV(Keeper(strategy="constant", constant=0), scoring="accuracy")
    assert search.fit(WALKS[..., 0], UNEVEN.astype(int)).cv_results_["tied"].all()
    assert search.best_params_["on"] == "time"
    assert "sampling_strategy" not in search.best_params_
