import numpy as np
import pytest
from numpy.testing import assert_allclose
from sklearn.linear_model import LinearRegression, Ridge

from sk_rim._evaluation._rocket._features import PENALTIES
from sk_rim._search._ridge._solver import FamilyRidge


@pytest.mark.parametrize("n_features", [4, 300])
@pytest.mark.parametrize("copied", [[], [*range(12)] * 2, [3, 3, 3, 9, 0]])
def test_the_closed_form_equals_refitting_without_each_family(n_features, copied):
    rng, sources = np.random.default_rng(0), np.array([*range(12), *copied])
    features = rng.normal(3, 2, (12, n_features))[sources]
    features += rng.normal(0, 0.3, features.shape)
    features[:, 0] = 0.1
    targets = np.sign(features[:12, 1:3] - 3)
    weights = np.where(np.arange(len(sources)) < 12, 1, 0.2)
    scale = np.sqrt(np.diag(np.cov(features.T, aweights=weights, bias=True)))
    scale[0] = 1

    def refit(penalty, absent):
        kept = ~np.isin(sources, absent)
        model = Ridge(penalty).fit(
            features[kept] / scale, targets[sources[kept]], weights[kept]
        )
        return model.predict(features[:12] / scale)

    ridge = FamilyRidge(features, sources, weights, targets, PENALTIES)
    for absent, test in [([0], [0]), ([3, 5, 8, 9, 10, 11], [11, 9]), (None, None)]:
        expected = np.array([refit(penalty, absent or []) for penalty in PENALTIES])
        if absent:
            assert_allclose(ridge.held_out(absent, test), expected[:, test], atol=1e-6)
        for penalty, outputs in enumerate(expected):
            coef, intercept = ridge.model(penalty, absent)
            assert_allclose(features[:12] @ coef + intercept, outputs, atol=1e-6)


@pytest.mark.parametrize("n_features", [4, 300])
def test_without_an_intercept_or_a_scaler_and_with_a_penalty_for_each_output(n_features):
    rng, sources = np.random.default_rng(0), np.tile(np.arange(12), 2)
    features, targets = rng.normal(3, 2, (24, n_features)), rng.normal(5, 1, (12, 2))
    alphas, weights, kept = np.array([50.0, 0.5]), rng.uniform(0.5, 2, 24), sources > 1
    ridge = FamilyRidge(
        features, sources, weights, targets, alphas, fit_intercept=False, scaled=np.s_[:0]
    )
    expected = Ridge(alphas, fit_intercept=False)
    expected.fit(features[kept], targets[sources[kept]], weights[kept])
    coef, intercept = ridge.model(np.array([0, 1]), absent=[0, 1])
    assert_allclose(coef, expected.coef_.T, atol=1e-9)
    assert not intercept.any()


def test_a_penalty_that_is_tiny_beside_the_features_keeps_its_precision():
    rng = np.random.default_rng(0)
    features, targets = 1e8 * rng.normal(size=(12, 50)), rng.normal(size=(12, 1))
    options = {"alphas": np.array([0.1]), "scaled": np.s_[:0]}
    ridge = FamilyRidge(features, np.arange(12), np.ones(12), targets, **options)
    expected = LinearRegression().fit(features[1:], targets[1:]).predict(features[:1])
    assert_allclose(ridge.held_out([0], [0])[0], expected, rtol=1e-6)
