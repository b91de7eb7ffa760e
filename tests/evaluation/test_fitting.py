"""Groups and weights reach the parts that use them, with metadata routing off."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.base import is_classifier
from sklearn.compose import TransformedTargetRegressor
from sklearn.linear_model import LassoCV, LogisticRegression, Ridge, RidgeClassifierCV, RidgeCV
from sklearn.model_selection import GroupKFold, TunedThresholdClassifierCV
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

from sk_rim import RIMAugmenter, RIMClassifierCV, RIMRegressorCV, compare

RNG = np.random.default_rng(0)
y, PEOPLE = np.arange(48) % 2, np.array(list("fedcba")).repeat(8)
X, WEIGHTS = RNG.normal(size=(48, 10)) + 0.5 * y[:, None], RNG.uniform(0.1, 5, 48)
SPLIT = [(np.arange(32), np.arange(32, 48))]


@pytest.mark.parametrize("in_pipeline", [False, True])
@pytest.mark.parametrize(
    "make",
    [
        lambda cv: RidgeClassifierCV(cv=cv),
        lambda cv: RidgeCV(cv=cv),
        lambda cv: LassoCV(alphas=[0.1, 1], cv=cv),
        lambda cv: TunedThresholdClassifierCV(LogisticRegression(), cv=cv, thresholds=3),
    ],
)
def test_an_inner_splitter_gets_the_groups(make, in_pipeline):
    seen = []

    class Recorder(GroupKFold):
        def split(self, X, y=None, groups=None):
            seen.append(groups)
            return super().split(X, y, groups)

    model = (
        make_pipeline(StandardScaler(), make(Recorder(2))) if in_pipeline else make(Recorder(2))
    )
    kind = RIMClassifierCV if is_classifier(model) else RIMRegressorCV
    sampler = RIMAugmenter(1, task="classification" if is_classifier(model) else "regression")
    for run in [
        lambda: compare(model, X, y, candidates={"c": sampler}, groups=PEOPLE, cv=SPLIT),
        lambda: kind(model, augmenter=sampler, cv=SPLIT).fit(X, y, PEOPLE),
        lambda: kind(model, augmenter=sampler, cv=SPLIT).fit(X, y, PEOPLE, WEIGHTS),
    ]:
        seen.clear()
        run()
        assert_array_equal(seen[0], PEOPLE[:32])
        assert any(np.array_equal(each, np.tile(PEOPLE[:32], 2)) for each in seen)


def test_a_wrapper_passes_the_weights_on():
    tuned = TunedThresholdClassifierCV(LogisticRegression(), cv=2, thresholds=3)
    fitted = RIMClassifierCV(tuned, param_grid={"n": [0]}, cv=2).fit(X, y, None, WEIGHTS)
    expected = LogisticRegression().fit(X, y, WEIGHTS)
    assert_allclose(fitted.estimator_.estimator_.coef_, expected.coef_)
    assert tuned.scoring == "balanced_accuracy"

    search = RIMRegressorCV(TransformedTargetRegressor(Ridge()), param_grid={"n": [0]}, cv=2)
    expected = Ridge().fit(X, y, WEIGHTS).predict(X)
    assert_allclose(search.fit(X, y, None, WEIGHTS).predict(X), expected)
