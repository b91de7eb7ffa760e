import numpy as np
import pandas as pd
import pytest
from imblearn.over_sampling import RandomOverSampler
from imblearn.pipeline import make_pipeline as make_sampling_pipeline
from numpy.testing import assert_allclose, assert_array_equal
from sklearn import config_context
from sklearn.dummy import DummyClassifier
from sklearn.ensemble import BaggingClassifier, VotingClassifier
from sklearn.linear_model import LogisticRegression
from sklearn.metrics import get_scorer
from sklearn.model_selection import GridSearchCV, KFold
from sklearn.neighbors import KNeighborsClassifier
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import FunctionTransformer
from sktime.classification.kernel_based import RocketClassifier

from sk_rim import RIMClassifierCV

RNG = np.random.default_rng(0)
y = np.arange(40) % 2
X = RNG.normal(size=(40, 16)) + y[:, None] * np.sin(np.arange(16))
WEIGHTS = RNG.uniform(0.2, 3, 40)
ROCKET = RocketClassifier(50, random_state=0)


def search(model, **options):
    return RIMClassifierCV(model, **{"cv": 2, "random_state": 0} | options)


class Scales(DummyClassifier):
    def fit(self, X, y, sample_weight=None):
        self.sources_, self.weights_ = X[:, 0].round().astype(int), sample_weight
        return super().fit(X, y)


@pytest.mark.parametrize(
    ("grid", "each"),
    [({"n": [2]}, 1), ({"sampling_strategy": ["auto"]}, 1), ({"n": [4], "weight": [2]}, 0.5)],
)
def test_a_copy_inherits_its_sources_weight(grid, each):
    def most_rows(model, X, y, sample_weight):
        return len(model.sources_)

    levels = np.arange(40.0)[:, None] * np.ones(5)
    fitted = search(Scales(), param_grid=grid, scoring=most_rows)
    final = fitted.fit(levels, np.arange(40) < 8, sample_weight=WEIGHTS).estimator_
    assert len(final.sources_) > 40
    assert_allclose(final.weights_, np.append(WEIGHTS, each * WEIGHTS[final.sources_[40:]]))


@pytest.mark.parametrize("scoring", ["accuracy", "balanced_accuracy", "f1", "neg_log_loss"])
def test_scores_are_weighted(scoring):
    fitted = search(LogisticRegression(), cv=KFold(2), param_grid={"n": [0]}, scoring=scoring)
    results = fitted.fit(X, y, sample_weight=WEIGHTS).cv_results_
    model = LogisticRegression().fit(X[20:], y[20:], WEIGHTS[20:])
    expected = get_scorer(scoring)(model, X[:20], y[:20], sample_weight=WEIGHTS[:20])
    assert results["split0_test_score"][0] == pytest.approx(expected)


def test_a_scorer_that_takes_no_weights_is_named():
    with pytest.warns(UserWarning, match="takes no sample_weight"):
        search(ROCKET, scoring=lambda model, X, y: 0).fit(X, y, sample_weight=WEIGHTS)


@pytest.mark.parametrize("model", [LogisticRegression(), ROCKET])
@pytest.mark.parametrize("labels", [y, np.arange(40) % 5 == 1])
def test_ones_change_nothing_and_zeros_leave_series_out(model, labels):
    def decide(*arguments, **options):
        return search(model).fit(*arguments, **options).decision_function(X)

    assert_allclose(decide(X, labels, sample_weight=pd.Series([1] * 40)), decide(X, labels))
    kept = np.arange(40) % 7 > 0
    spoilt, groups = np.where(kept[:, None], X, 99 * X[::-1]), np.arange(40) // 2
    assert_allclose(
        decide(spoilt, labels, groups, sample_weight=kept * WEIGHTS),
        decide(X[kept], labels[kept], groups[kept], sample_weight=WEIGHTS[kept]),
    )


@pytest.mark.parametrize("model", [LogisticRegression(), ROCKET])
def test_light_series_barely_move_the_model_or_its_threshold(model):
    rng, truth = np.random.default_rng(1), np.arange(400) % 5 == 0
    series = rng.normal(size=(400, 30)) + 1.5 * truth[:, None] * np.sin(np.arange(30))
    wrong = np.arange(100) % 5 == 1
    options = {"param_grid": {"magnitude": [0.1], "n": [1]}, "scoring": "balanced_accuracy"}
    weighted, plain = (
        search(model, **options)
        .fit(series[:100], truth[:100] | wrong, sample_weight=weights)
        .score(series[100:], truth[100:])
        for weights in (np.where(wrong, 1e-3, 1), None)
    )
    assert weighted > max(0.9, plain + 0.05)


@pytest.mark.parametrize("build", [make_pipeline, make_sampling_pipeline])
def test_weights_pass_through_pipelines_on_either_side(build):
    expected = search(LogisticRegression()).fit(X, y, sample_weight=WEIGHTS).predict_proba(X)
    assert not np.allclose(search(LogisticRegression()).fit(X, y).predict_proba(X), expected)
    outer = build(FunctionTransformer(), search(LogisticRegression()))
    outer.fit(X, y, rimclassifiercv__sample_weight=WEIGHTS)
    assert_allclose(outer.predict_proba(X), expected)
    inner = search(build(FunctionTransformer(), build(LogisticRegression())))
    assert_allclose(inner.fit(X, y, sample_weight=WEIGHTS).predict_proba(X), expected)
    with config_context(enable_metadata_routing=True):
        last = LogisticRegression().set_fit_request(sample_weight=True)
        routed = build(search(build(last)).set_fit_request(sample_weight=True))
        assert_allclose(routed.fit(X, y, sample_weight=WEIGHTS).predict_proba(X), expected)


@pytest.mark.parametrize(
    "model",
    [
        GridSearchCV(LogisticRegression(), {"C": [1.0]}, cv=2),
        VotingClassifier([("only", LogisticRegression())], voting="soft"),
    ],
)
def test_weights_pass_through_searches_and_votes(model):
    fitted = search(model, param_grid={"n": [0]}).fit(X, y, sample_weight=WEIGHTS)
    expected = LogisticRegression().fit(X, y, WEIGHTS).predict_proba(X)
    assert_allclose(fitted.predict_proba(X), expected)


def test_bagging_still_takes_a_search_whose_classifier_takes_no_weights():
    inner = search(KNeighborsClassifier(1), param_grid={"n": [0]})
    bag = BaggingClassifier(inner, 2, random_state=0).fit(X, y)
    assert bag.estimators_[0].estimator_.n_samples_fit_ == 40
    drawn = bag.estimators_samples_[0]
    expected = KNeighborsClassifier(1).fit(X[drawn], y[drawn]).predict(X)
    assert_array_equal(bag.estimators_[0].predict(X), expected)


@pytest.mark.parametrize(
    ("model", "weights", "message"),
    [
        (ROCKET, WEIGHTS[:9], r"shape \(9,\), but X has 40"),
        (ROCKET, np.where(np.arange(40) == 3, -1, 1), "negative for series 3"),
        (ROCKET, WEIGHTS * np.nan, "sample_weight contains NaN"),
        (ROCKET, 0, "zero for every series"),
        (ROCKET, y, "1 class among the series whose sample_weight"),
        (KNeighborsClassifier(), WEIGHTS, "KNeighborsClassifier.fit takes no sample_weight"),
        (make_pipeline(KNeighborsClassifier()), WEIGHTS, "last step takes no sample_weight"),
        (make_sampling_pipeline(RandomOverSampler(), LogisticRegression()), WEIGHTS, "sampler"),
    ],
)
def test_bad_weights_are_refused_and_the_fitted_model_stays(model, weights, message):
    table = pd.DataFrame(X).add_prefix("t")
    fitted = search(model).fit(table, y)
    before = dict(vars(fitted))
    with pytest.raises(ValueError, match=message):
        fitted.fit(X[:, :9], y, sample_weight=weights)
    assert vars(fitted).keys() == before.keys()
    assert all(vars(fitted)[name] is value for name, value in before.items())
