import numpy as np
import pytest
from numpy.testing import assert_array_equal
from sklearn.base import BaseEstimator, ClassifierMixin
from sklearn.dummy import DummyClassifier, DummyRegressor
from sklearn.ensemble import RandomForestClassifier
from sklearn.neural_network import MLPRegressor
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

from sk_rim import RIMClassifierCV
from sk_rim._containers._padded import Padded
from sk_rim._evaluation._layouts import Layout
from sk_rim._search._epochs import epochs_for

y = np.arange(12) % 2
X = np.random.default_rng(0).normal(size=(12, 2, 8))


class Forest(RandomForestClassifier):
    def fit(self, X, y):
        return super().fit(X, y)


class Scaler(StandardScaler):
    def fit(self, X, y=None):
        return super().fit(X, y)


class ForestOfMeans(RandomForestClassifier):
    def fit(self, X, y):
        return super().fit(X.mean(axis=2), y)

    def predict_proba(self, X):
        return super().predict_proba(X.mean(axis=2))


class Own(ClassifierMixin, BaseEstimator):
    def fit(self, X, y):
        raise AssertionError("The layout needs no fit.")


def probabilities(model):
    search = RIMClassifierCV(model, param_grid={"n": [1]}, cv=2, random_state=0)
    return search.fit(X, y).predict_proba(X)


def test_a_subclass_with_its_own_fit_works_as_its_parent_does():
    parent = RandomForestClassifier(3, random_state=0)
    assert_array_equal(probabilities(Forest(3, random_state=0)), probabilities(parent))
    assert_array_equal(
        probabilities(make_pipeline(Scaler(), parent)),
        probabilities(make_pipeline(StandardScaler(), parent)),
    )


@pytest.mark.parametrize(
    "model", [ForestOfMeans(3), Own(), DummyClassifier(), DummyRegressor()]
)
def test_what_can_read_the_panel_gets_it(model):
    data = Padded.read(X)
    assert_array_equal(Layout.choose(model, data, y).present(data.values, data), X)


def test_a_regression_network_keeps_its_steps():
    assert epochs_for(MLPRegressor(max_iter=60), 600, 200, 600) == {"max_iter": 20}
    assert epochs_for(MLPRegressor(solver="lbfgs"), 600, 200, 600) == {}
