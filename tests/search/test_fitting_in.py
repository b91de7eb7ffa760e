"""The search among the tools of scikit-learn, sktime and aeon."""

import pickle
import tracemalloc
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.datasets import make_blobs
from sklearn.linear_model import LogisticRegression, RidgeClassifier
from sklearn.metrics import accuracy_score, roc_auc_score
from sklearn.model_selection import GridSearchCV, KFold, cross_val_score
from sklearn.neighbors import KNeighborsClassifier
from sklearn.tree import DecisionTreeClassifier
from sklearn.utils import get_tags
from sktime.classification.compose import MultiplexClassifier
from sktime.classification.dummy import DummyClassifier
from sktime.classification.ensemble import BaggingClassifier, WeightedEnsembleClassifier
from sktime.classification.kernel_based import RocketClassifier
from sktime.classification.model_evaluation import evaluate
from sktime.classification.model_selection import TSCGridSearchCV
from sktime.datatypes import convert_to
from sktime.transformations.padder import PaddingTransformer
from sktime.transformations.summarize import SummaryTransformer
from sktime.utils.estimator_checks import check_estimator

from sk_rim import RIMClassifierCV
from tests.reference import run_python

y = np.arange(24) % 2
X = np.random.default_rng(0).normal(size=(24, 2, 20)) + 3 * y[:, None, None] * np.sin(
    np.arange(20)
)
NESTED = convert_to(
    X, "nested_univ"
)  # sktime 1.0 cannot cross-validate its ensembles on arrays
RAGGED = [series[:, : 14 + i % 7] for i, series in enumerate(X)]


def rocket(kernels=50, **options):
    return RocketClassifier(kernels, random_state=0, **options)


def search(model, **options):
    return RIMClassifierCV(model, **{"cv": 2, "random_state": 0} | options)


@pytest.mark.filterwarnings("ignore:No fold can both train on and test")
@pytest.mark.parametrize("model", [RidgeClassifier(), rocket()])
def test_the_decision_function_follows_the_final_model(model):
    assert cross_val_score(search(model), X, y, cv=2, scoring="roc_auc").min() > 0.9
    binary = search(model).fit(X, y)
    assert_array_equal(binary.decision_function(X) > 0, binary.predict(X))
    for labels in (np.arange(24) % 3, np.arange(3)):
        fitted = search(model).fit(X[: len(labels)], labels)
        assert_array_equal(fitted.decision_function(X).argmax(axis=1), fitted.predict(X))
    assert not hasattr(search(KNeighborsClassifier()), "decision_function")


@pytest.mark.parametrize("model", [LogisticRegression(), rocket()])
def test_time_axis(model):
    last = X.transpose(0, 2, 1)
    expected = search(model).fit(X, y).predict_proba(X)
    assert_allclose(search(model, time_axis=1).fit(last, y).predict_proba(last), expected)


class ShapeKeeper(DummyClassifier):
    def fit(self, X, y):
        super().fit(X, y)
        self.shape_ = X[0].shape
        return self


def test_an_sktime_pipeline_keeps_the_channels():
    frames = [pd.DataFrame(series.T) for series in RAGGED]
    pipeline = (PaddingTransformer() * search(ShapeKeeper())).fit(frames, y)
    assert pipeline.classifier_.estimator_.shape_ == (2, 20)
    assert search(ShapeKeeper()).fit(RAGGED, y).estimator_.shape_ == (14, 2)


@pytest.mark.parametrize(
    "build",
    [
        lambda: PaddingTransformer() * search(LogisticRegression()),
        lambda: SummaryTransformer() * search(LogisticRegression()),
        lambda: TSCGridSearchCV(search(rocket()), {"estimator__num_kernels": [20, 50]}, cv=2),
        lambda: GridSearchCV(search(rocket()), {"lambda_max": [0.5, "auto"]}, cv=2),
        lambda: MultiplexClassifier([("rim", search(rocket())), ("other", rocket())]),
        lambda: WeightedEnsembleClassifier([search(rocket()), rocket()], weights=2, cv=2),
        lambda: BaggingClassifier(search(rocket()), 2, random_state=0),
    ],
)
def test_inside_other_estimators(build):
    assert build().fit(NESTED, y).score(NESTED, y) > 0.9


def test_sktimes_evaluation_and_methods():
    model = search(rocket())
    scores = evaluate(model, KFold(2), X, y, accuracy_score, error_score="raise")
    assert scores["test_accuracy_score"].min() > 0.9
    assert not model.is_fitted
    assert np.mean(model.fit_predict(NESTED, y, cv=2) == y) > 0.9
    assert model.get_fitted_params(deep=False)["best_params"] == model.best_params_
    assert not model.clone().is_fitted
    assert not model.reset().is_fitted
    assert len({model, model.clone()}) == 2


# The manual states these.
SKTIME_LIMITS = ["test_handles_single_class", "test_multioutput", "test_pretrain_is_noop"]


@pytest.mark.slow
def test_sktimes_checks():
    results = check_estimator(
        RIMClassifierCV, raise_exceptions=True, tests_to_exclude=SKTIME_LIMITS, verbose=False
    )
    assert len(results) > 100


def test_sktime_is_told_what_the_classifier_inside_can_take():
    def capabilities(model):
        return [
            search(model).get_tag(f"capability:{x}")
            for x in ("unequal_length", "missing_values")
        ]

    assert capabilities(rocket()) == capabilities(LogisticRegression()) == [False, False]
    assert capabilities(DecisionTreeClassifier()) == [False, True]
    assert capabilities(DummyClassifier()) == [True, True]


def test_an_aeon_classifier_gets_channels_first():
    dummy = pytest.importorskip("aeon.classification").DummyClassifier
    assert search(dummy()).fit(RAGGED, y).estimator_.metadata_["n_channels"] == 2
    last = search(dummy(), time_axis=1).fit(X.transpose(0, 2, 1), y)
    assert last.estimator_.metadata_["n_channels"] == 2


@pytest.mark.parametrize("cv", [3, KFold(3)])
def test_a_callable_scorer_gets_the_held_out_series_and_a_model_that_never_saw_them(cv):
    def scorer(model, series, labels):
        assert np.isin(series, X).all()
        assert series.shape == (8, 2, 20)
        return roc_auc_score(labels, model.decision_function(series))

    noise = np.random.default_rng(1).permutation(np.arange(12) % 2).repeat(2)  # unrelated to y
    called = search(rocket(), cv=cv, scoring=scorer).fit(X, noise).cv_results_
    assert called["mean_test_score"].max() < 0.8
    if cv != 3:
        named = search(rocket(), cv=cv, scoring="roc_auc").fit(X, noise).cv_results_
        assert_allclose(called["mean_test_score"], named["mean_test_score"])


@pytest.mark.parametrize("scoring", ["neg_log_loss", "roc_auc_ovr"])
@pytest.mark.parametrize("model", [LogisticRegression(), rocket()])
def test_a_score_that_needs_every_class_names_the_lone_one(model, scoring):
    with pytest.raises(ValueError, match=r"class 'lone' \(1 series\)"):
        search(model, scoring=scoring).fit(X, ["lone", *map(str, y[1:])])


@pytest.mark.parametrize("split", ["series", "groups", "splitter"])
def test_memory_grows_as_the_data_does(split):
    def peak(n_series):
        series, rows = np.random.default_rng(0).normal(size=(n_series, 16)), np.arange(n_series)
        model = search(rocket(10), cv=KFold(2) if split == "splitter" else 2)
        tracemalloc.start()
        model.fit(series, rows % 2, rows % 3 if split == "groups" else None)
        size = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return size

    peak(30)
    assert peak(1600) < 5 * peak(400)


@pytest.mark.slow
def test_threads_follow_the_machine_that_predicts(tmp_path):
    model = search(rocket(), n_jobs=-1).fit(X, y)
    assert model.estimator_.transformer.n_jobs == -1
    (tmp_path / "stored").write_bytes(pickle.dumps((model, X, y, model.predict(X))))
    code = """
        import pickle
        model, X, y, expected = pickle.load(open("stored", "rb"))
        for fast in (True, False):  # our loop, then sktime's
            model.estimator_.transformer.sk_rim_loop_agrees = fast
            assert (model.predict(X) == expected).all()
            print(model.set_params(n_jobs=2).fit(X, y).score(X, y))
    """
    root = str(Path(__file__).parents[2])
    assert (
        run_python(code, tmp_path, NUMBA_NUM_THREADS="1", PYTHONPATH=root).split()
        == ["1.0"] * 2
    )


def test_only_rocket_is_excused_from_the_accuracy_check_as_it_cannot_pass():
    blobs, labels = make_blobs(300, random_state=0)
    blobs = (blobs - blobs.mean(axis=0)) / blobs.std(axis=0)
    assert rocket().fit(blobs, labels).score(blobs, labels) < 0.83, "the check's threshold"
    assert get_tags(search(rocket())).classifier_tags.poor_score
    assert not get_tags(search(DummyClassifier())).classifier_tags.poor_score
