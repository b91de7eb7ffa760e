import numpy as np
import pytest
import sktime
from numpy.testing import assert_allclose, assert_array_equal
from sktime.transformations.rocket import Rocket

from sk_rim._search._rocket._features import is_matched, rocket_features


def walks(shape, dtype="f8"):
    return np.random.default_rng(0).normal(size=shape).cumsum(axis=-1).astype(dtype)


@pytest.mark.parametrize("normalise", [True, False])
@pytest.mark.parametrize(
    "X",
    [
        walks((70, 1, 150)),
        walks((33, 3, 40), "f4"),
        walks((2, 14, 9)),
        walks((3, 2, 2)),
        np.ones((2, 1, 20)),
    ],
    ids=lambda X: str(X.shape),
)
def test_the_faster_loop_gives_sktimes_features(X, normalise):
    rocket = Rocket(300, normalise, random_state=0).fit(X)
    assert is_matched(rocket, X.shape[-1])
    ours, theirs = rocket_features(rocket, X), rocket.transform(X).to_numpy()
    assert ours.dtype == theirs.dtype
    assert_allclose(ours[:, 1::2], theirs[:, 1::2], rtol=1e-4, atol=1e-4)
    # An output within rounding of zero may count as positive in one and not in the other.
    assert np.mean(abs(ours[:, ::2] - theirs[:, ::2]) > 1e-6) < 1e-3
    rocket.n_jobs = 3
    assert_array_equal(rocket_features(rocket, X), ours)


def test_what_is_not_known_to_match_is_left_to_sktime(monkeypatch):
    class Doubled(Rocket):
        def _transform(self, X, y=None):
            return 2 * super()._transform(X)

    X = walks((4, 1, 30))
    doubled, stock = (kind(10, random_state=0).fit(X) for kind in (Doubled, Rocket))
    assert_array_equal(rocket_features(doubled, X), doubled.transform(X))
    monkeypatch.setattr(sktime, "__version__", "1.30.0")
    assert not is_matched(stock, 30)
    assert_array_equal(rocket_features(stock, X), stock.transform(X))
