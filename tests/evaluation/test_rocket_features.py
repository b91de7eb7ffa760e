import pickle
from pathlib import Path

import numpy as np
import pytest
import sktime
from numpy.testing import assert_allclose, assert_array_equal
from sktime.classification.kernel_based import RocketClassifier
from sktime.transformations.rocket import Rocket

from sk_rim import RIMClassifierCV
from sk_rim._evaluation._rocket._features import (
    fit_transformer,
    rocket_features,
    uses_fast_loop,
)
from tests.reference import run_python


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
    assert uses_fast_loop(rocket, X.shape[1:])
    ours, theirs = rocket_features(rocket, X), rocket.transform(X).to_numpy()
    assert ours.dtype == theirs.dtype
    assert_allclose(ours[:, 1::2], theirs[:, 1::2], rtol=1e-4, atol=1e-4)
    # An output within rounding of zero may count as positive in one and not in the other.
    assert np.mean(abs(ours[:, ::2] - theirs[:, ::2]) > 1e-6) < 1e-3
    rocket.n_jobs = 3
    assert_array_equal(rocket_features(rocket, X), ours)


def test_a_subclass_is_left_to_sktime():
    class Doubled(Rocket):
        def _transform(self, X, y=None):
            return 2 * super()._transform(X)

    X = walks((4, 1, 30))
    doubled = Doubled(10, random_state=0).fit(X)
    assert_array_equal(rocket_features(doubled, X), doubled.transform(X))


def test_a_later_sktime_that_gives_the_same_features_keeps_the_faster_loop(monkeypatch):
    monkeypatch.setattr(sktime, "__version__", "1.40.0")
    assert uses_fast_loop(Rocket(100, random_state=0).fit(walks((4, 2, 30))), (2, 30))


@pytest.mark.parametrize(
    "change",
    [
        lambda transform, rocket, X: 1.01 * transform(rocket, X),
        lambda transform, rocket, X: transform(rocket, X).iloc[:, ::2],
        lambda transform, rocket, X: transform(rocket, X[..., ::-1]),
    ],
)
def test_a_later_sktime_that_gives_other_features_is_used_with_a_warning(monkeypatch, change):
    original = Rocket._transform
    monkeypatch.setattr(sktime, "__version__", f"2.{id(change)}")
    monkeypatch.setattr(Rocket, "_transform", lambda self, X, y=None: change(original, self, X))
    X = walks((4, 1, 30))
    with pytest.warns(UserWarning, match="sktime's own loop is used"):
        fitted = fit_transformer(RocketClassifier(20, random_state=0), X)
    assert_array_equal(rocket_features(fitted, X), fitted.transform(X))


@pytest.mark.slow
def test_a_stored_model_predicts_without_sktimes_loop_and_after_the_main_thread(tmp_path):
    X, y = walks((70, 1, 30)), np.arange(70) % 2
    model = RIMClassifierCV(RocketClassifier(20), param_grid={"n": [0]}, n_jobs=2).fit(X, y)
    (tmp_path / "stored").write_bytes(pickle.dumps((model, X, model.predict(X))))
    code = """
        import pickle, sys, threading
        model, X, expected = pickle.load(open("stored", "rb"))

        def serve():
            threading.main_thread().join()
            print((model.predict(X) == expected).all())
            print("sktime.transformations.rocket._rocket_numba" in sys.modules)

        threading.Thread(target=serve).start()
    """
    root = str(Path(__file__).parents[2])
    assert run_python(code, tmp_path, PYTHONPATH=root).split() == ["True", "False"]
