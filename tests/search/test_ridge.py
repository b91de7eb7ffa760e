import numpy as np
import pytest
from numpy.testing import assert_allclose
from sklearn.linear_model import Ridge

from sk_rim._evaluation._rocket._features import PENALTIES
from sk_rim._search._rocket._model import FamilyRidge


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

    ridge = FamilyRidge(features, sources, weights, targets)
    for absent, test in [([0], [0]), ([3, 5, 8, 9, 10, 11], [11, 9]), (None, None)]:
        expected = np.array([refit(penalty, absent or []) for penalty in PENALTIES])
        if absent:
            assert_allclose(ridge.held_out(absent, test), expected[:, test], atol=1e-6)
        for penalty, outputs in enumerate(expected):
            coef, intercept = ridge.model(penalty, absent)
            assert_allclose(features[:12] @ coef + intercept, outputs, atol=1e-6)
