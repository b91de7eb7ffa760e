"""What the classifier inside is given, and what is refused before it is."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.base import BaseEstimator, ClassifierMixin, TransformerMixin, clone
from sklearn.decomposition import PCA
from sklearn.linear_model import LogisticRegression
from sklearn.pipeline import make_pipeline, make_union
from sklearn.preprocessing import FunctionTransformer
from sktime.classification.compose import ColumnEnsembleClassifier
from sktime.classification.dummy import DummyClassifier
from sktime.classification.feature_based import SummaryClassifier
from sktime.classification.kernel_based import RocketClassifier
from sktime.datatypes import convert_to

from sk_rim import RIMClassifierCV
from sk_rim._evaluation._rocket._features import rocket_features

y = np.arange(12) % 2
X = np.random.default_rng(0).normal(size=(12, 2, 20))
X[:, 0] += 5 * y[:, None] * np.sin(np.arange(20))
RAGGED = [series[:, : 14 + i % 7] for i, series in enumerate(X)]
ROCKET = RocketClassifier(50, random_state=0)


def search(model, **options):
    return RIMClassifierCV(model, cv=2, param_grid={"n": [1]}, random_state=0, **options)


def frames(names, panel=X):
    return [pd.DataFrame(series.T, columns=list(names)) for series in panel]


def labelled_array(names):
    xarray = pytest.importorskip("xarray")
    return xarray.DataArray(X, {"channel": list(names)}, ("instance", "channel", "time"))


@pytest.mark.parametrize(
    "build",
    [
        frames,
        lambda names: convert_to(frames(names), "nested_univ", "Panel"),
        lambda names: pd.concat(frames(names), keys=range(12)),
        lambda names: [
            pytest.importorskip("polars").DataFrame(series.T, list(names)) for series in X
        ],
        labelled_array,
    ],
)
@pytest.mark.parametrize("model", [LogisticRegression(), ROCKET])
def test_channels_must_keep_their_names_and_order(model, build):
    fitted = search(model).fit(build("ab"), y)
    with pytest.raises(ValueError, match=r"\['b', 'a'\].*same order.*\['a', 'b'\]"):
        fitted.predict(build("ba"))
    with pytest.raises(ValueError, match="names should match"):
        fitted.predict_proba(build("ac"))
    for unnamed in (X, frames([0, 1]), convert_to(X, "nested_univ")):
        assert_array_equal(fitted.predict(unnamed), fitted.predict(frames("ab")))


def test_numbered_channels_must_keep_their_order_too():
    with pytest.raises(ValueError, match="same order"):
        search(ROCKET).fit(frames([0, 1]), y).predict(frames([1, 0]))


@pytest.mark.parametrize("other", [X[:, :1], X[:, [0, 1, 1]], X[..., :5]])
def test_rockets_final_model_refuses_another_shape(other):
    with pytest.raises(ValueError, match=r"those in fit had \(2, 20\)"):
        search(ROCKET).fit(X, y).estimator_.predict(other)


def test_the_compiled_loop_refuses_too_few_channels():
    with pytest.raises(ValueError, match="fewer channels"):
        rocket_features(search(ROCKET).fit(X, y).estimator_.transformer, X[:, :1])


def as_pickled_by_0_2(fitted):
    """Restore a search from the state that 0.2.0 would have pickled."""
    added, restored = {"scoring_", "_layout", "_channels"}, RIMClassifierCV(fitted.estimator)
    restored.__setstate__({k: v for k, v in fitted.__getstate__().items() if k not in added})
    return restored


@pytest.mark.parametrize(
    ("labels", "tuned"), [(y, "accuracy"), (np.arange(12) < 3, "balanced_accuracy")]
)
def test_a_stored_search_learns_its_score_and_its_shape(labels, tuned):
    fitted = RIMClassifierCV(ROCKET, random_state=0).fit(X, labels)
    del fitted.estimator_.series_shape
    restored = as_pickled_by_0_2(fitted)
    assert restored.scoring_ == tuned
    with pytest.raises(ValueError, match="those in fit had"):
        restored.estimator_.predict(X[:, :1])


def test_a_flat_frame_reaches_an_sktime_classifier():
    table, model = (
        pd.DataFrame(X[:, 0]).add_prefix("t"),
        SummaryClassifier(estimator=LogisticRegression()),
    )
    expected = search(model).fit(X[:, 0], y).predict_proba(X[:, 0])
    assert_allclose(search(model).fit(table, y).predict_proba(table), expected)


def test_a_list_of_polars_series():
    series = [pytest.importorskip("polars").Series(f"s{i}", x) for i, x in enumerate(X[:, 0])]
    for model in (LogisticRegression(), ROCKET):
        expected = search(model).fit(X[:, 0], y).predict_proba(X[1:, 0])
        assert_allclose(search(model).fit(series, y).predict_proba(series[1:]), expected)


@pytest.mark.parametrize("column", ["a", ["a"], slice("a", "a")])
def test_a_column_ensemble_finds_its_channels_by_name(column):
    nested = convert_to(frames("ba", X[:, ::-1]), "nested_univ", "Panel")
    part = SummaryClassifier(estimator=LogisticRegression())
    fitted = search(ColumnEnsembleClassifier([("part", part, column)])).fit(nested, y)
    assert fitted.score(nested, y) == fitted.score(X[:, ::-1], y) == 1


class Spread(TransformerMixin, BaseEstimator):
    def fit(self, X, y=None):
        return self

    def transform(self, X):
        return X.std(axis=-1).reshape(len(X), -1)


def means(X):
    return X.mean(axis=-1).reshape(len(X), -1)


@pytest.mark.parametrize(
    "union",
    [
        make_union(FunctionTransformer(means), Spread()),
        make_union(make_pipeline(Spread(), PCA()), make_union(FunctionTransformer(means))),
    ],
)
def test_a_union_of_panel_transformers_gets_the_panel(union):
    pipeline = make_pipeline(union, LogisticRegression())
    fitted = RIMClassifierCV(pipeline, param_grid={"n": [0]}).fit(X, y)
    assert_allclose(fitted.predict_proba(X), clone(pipeline).fit(X, y).predict_proba(X))


def test_a_union_that_needs_a_table_gets_one_and_says_so_if_a_part_may_mind():
    tables = make_pipeline(
        make_union(PCA(2), FunctionTransformer(validate=True)), LogisticRegression()
    )
    assert search(tables).fit(X, y).estimator_.n_features_in_ == 40
    with pytest.warns(UserWarning, match="flattened.*FunctionTransformer"):
        search(make_pipeline(make_union(PCA(2), Spread()), LogisticRegression())).fit(X, y)


@pytest.mark.parametrize("function", [np.abs, lambda table: table[:, 30, None]])
def test_a_union_written_for_tables_still_gets_one_and_so_does_a_stored_search(function):
    pipeline = make_pipeline(make_union(FunctionTransformer(function)), LogisticRegression())
    with pytest.warns(UserWarning, match="flattened"):
        fitted = RIMClassifierCV(pipeline, param_grid={"n": [0]}).fit(X, y)
    table = X.reshape(12, -1)
    expected = clone(pipeline).fit(table, y).predict_proba(table)
    assert_allclose(fitted.predict_proba(X), expected)
    assert_allclose(as_pickled_by_0_2(fitted).predict_proba(X), expected)


class Picky(ClassifierMixin, BaseEstimator):
    def fit(self, X, y):
        self.classes_, self.layout_ = np.unique(y), self._layout(X)
        return self

    def predict(self, X):
        assert self._layout(X) == self.layout_
        return np.zeros(len(X), int)

    def _layout(self, X):
        return (list, X[0].shape[1]) if isinstance(X, list) else (type(X), X.shape[1:])


@pytest.mark.parametrize(
    ("training", "later"),
    [
        (RAGGED, X),
        (RAGGED, RAGGED[:1]),
        (X[:, 0], X[:, :1]),
        (X[:, :1], X[:, 0]),
        (X[:, :1], pd.DataFrame(X[:, 0])),
        (pd.DataFrame(X[:, 0]), X[:, 0]),
        (X, frames("ab")),
    ],
)
def test_predict_uses_the_layout_of_fit(training, later):
    assert len(search(Picky()).fit(training, y).predict(later)) == len(later)


def test_unequal_lengths_after_equal_ones():
    assert len(search(DummyClassifier()).fit(X, y).predict(RAGGED)) == 12
    with pytest.raises(ValueError, match=r"14 to 20 steps.*fitted on a table"):
        search(LogisticRegression()).fit(X, y).predict(RAGGED)
