import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from sklearn import config_context
from sklearn.ensemble import AdaBoostClassifier
from sklearn.linear_model import LogisticRegression
from sklearn.metrics import accuracy_score, make_scorer
from sklearn.model_selection import GridSearchCV, GroupKFold, KFold
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

from sk_rim import RIMClassifierCV

RNG = np.random.default_rng(0)
y = np.arange(48) % 2
X = RNG.normal(size=(48, 10)) + 0.5 * y[:, None]
WEIGHTS = RNG.uniform(0.1, 5, 48)
GROUPS = np.repeat(list("fedcba"), 8)


@pytest.fixture(autouse=True)
def routing():
    with config_context(enable_metadata_routing=True):
        yield


@pytest.mark.parametrize("kind", ["default score", "scorer", "pipeline"])
@pytest.mark.parametrize(("fits", "scores"), [(True, False), (False, True), (False, False)])
def test_weights_go_where_grid_search_sends_them(kind, fits, scores):
    model = LogisticRegression().set_fit_request(sample_weight=fits)
    options = {"cv": KFold(3)}
    if kind != "default score":
        options["scoring"] = make_scorer(accuracy_score).set_score_request(sample_weight=scores)
    else:
        model.set_score_request(sample_weight=scores)
    if kind == "pipeline":
        model = make_pipeline(StandardScaler().set_fit_request(sample_weight=False), model)
    weights = {"sample_weight": WEIGHTS} if fits or scores else {}
    expected = GridSearchCV(model, {}, **options).fit(X, y, **weights)
    fitted = RIMClassifierCV(model, param_grid={"n": [0]}, **options)
    fitted.fit(X, y, sample_weight=WEIGHTS)
    assert_allclose(fitted.decision_function(X), expected.decision_function(X))
    assert fitted.best_score_ == pytest.approx(expected.best_score_)


def test_an_estimator_without_routing_can_still_be_searched():
    model = AdaBoostClassifier(n_estimators=2, random_state=0)
    fitted = RIMClassifierCV(model, param_grid={"n": [0]}, cv=2).fit(X, y, GROUPS)
    assert_array_equal(fitted.predict(X), model.fit(X, y).predict(X))


@pytest.mark.parametrize("weight", [None, 0.5])
@pytest.mark.parametrize("in_pipeline", [False, True])
def test_groups_reach_an_inner_splitter_and_copies_have_their_sources(weight, in_pipeline):
    seen = []

    class Recorder(GroupKFold):
        def split(self, X, y=None, groups=None):
            seen.append(groups)
            return super().split(X, y, groups)

    inner = GridSearchCV(LogisticRegression(), {}, cv=Recorder(2))
    model = make_pipeline(StandardScaler(), inner) if in_pipeline else inner
    grid = {"n": [2], "weight": [weight]}
    RIMClassifierCV(model, param_grid=grid, cv=KFold(2)).fit(X, y, GROUPS)
    assert_array_equal(seen[0], GROUPS[24:])
    assert_array_equal(seen[2], np.tile(GROUPS[24:], 3))


@pytest.mark.parametrize("requested", [None, True])
def test_a_weight_grid_around_a_pipeline_scores_as_without_routing(requested):
    last = LogisticRegression().set_fit_request(sample_weight=requested)
    model = RIMClassifierCV(
        make_pipeline(StandardScaler(), last),
        param_grid={"weight": [0.1, 9]},
        scoring="neg_log_loss",
        cv=2,
        random_state=0,
    )
    routed = model.fit(X, y).cv_results_["mean_test_score"]
    with config_context(enable_metadata_routing=False):
        assert_allclose(routed, model.fit(X, y).cv_results_["mean_test_score"])
    assert len(set(routed)) == 3


def test_a_weight_grid_is_refused_if_the_estimator_declines_weights():
    model = LogisticRegression().set_fit_request(sample_weight=False)
    with pytest.raises(ValueError, match="declines sample_weight"):
        RIMClassifierCV(model, param_grid={"weight": [1]}).fit(X, y)
