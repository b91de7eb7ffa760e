import numpy as np
import pytest
from numpy.testing import assert_allclose
from sklearn.linear_model import Ridge

from sk_rim._search._ridge import PENALTIES, fit_ridge


@pytest.mark.parametrize("n_features", [4, 300])
@pytest.mark.parametrize("n_members", [1, 3])
def test_the_closed_form_equals_refitting_without_each_family(n_features, n_members):
    rng = np.random.default_rng(0)
    features = rng.normal(3, 2, (12, n_features)) + rng.normal(
        0, 0.3, (n_members, 12, n_features)
    )
    features[..., 0] = 0.1
    targets, weights = np.sign(features[0, :, 1:3] - 3), np.array([1, 0.2, 0.2][:n_members])
    rows = np.arange(12)
    folds = [(rows[1:], rows[:1]), (rows[:8], np.array([11, 9])), (rows[rows != 5], rows[5:6])]
    flat = features.reshape(-1, n_features)
    scale = np.sqrt(np.diag(np.cov(flat.T, aweights=np.repeat(weights, 12), bias=True)))
    scale[0] = 1

    def refit(penalty, train, test):
        X = features[:, train].reshape(-1, n_features) / scale
        y, weight = np.tile(targets[train], (n_members, 1)), np.repeat(weights, len(train))
        return Ridge(penalty).fit(X, y, weight).predict(features[0, test] / scale)

    def error(penalty):
        misses = [refit(penalty, *fold) - targets[fold[1]] for fold in folds]
        return np.mean(np.concatenate(misses) ** 2)

    fit = fit_ridge(features, targets, weights, folds)
    assert fit.penalty == min(PENALTIES, key=error)
    assert fit.error == pytest.approx(error(fit.penalty), rel=1e-6)
    for held_out, fold in zip(fit.held_out, folds, strict=True):
        assert_allclose(held_out, refit(fit.penalty, *fold), atol=1e-6)
    assert_allclose(
        features[0] @ fit.coef + fit.intercept, refit(fit.penalty, rows, rows), atol=1e-6
    )
