import numpy as np
import pytest
from numpy.lib.stride_tricks import sliding_window_view
from scipy.ndimage import gaussian_filter1d
from scipy.stats import zscore
from sklearn.ensemble import GradientBoostingClassifier, HistGradientBoostingClassifier
from sklearn.linear_model import SGDClassifier
from sklearn.model_selection import KFold
from sklearn.neighbors import KNeighborsClassifier
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sktime.classification.dummy import DummyClassifier

from sk_rim import RIMAugmenter, RIMClassifierCV, compare

RNG = np.random.default_rng(0)
NOISE = RNG.normal(size=(10, 2, 160))
OWNERS = np.arange(10).repeat(4)
y, NEAREST = OWNERS % 2, KNeighborsClassifier(1)


def windows(recordings, stride=32):
    cut = sliding_window_view(recordings, 64, axis=-1)[:, :, ::stride][:, :, :4]
    return cut.swapaxes(1, 2).reshape(40, -1, 64)


def by_compare(model, X, groups=None, cv=2):
    search = RIMClassifierCV(model, param_grid={"n": [1]}, cv=2)
    candidates = {"copies": RIMAugmenter(1), "search": search}
    return compare(model, X, y, candidates=candidates, groups=groups, cv=cv).scores.size


def by_search(model, X, groups=None, cv=2):
    return len(
        RIMClassifierCV(model, param_grid={"n": [1]}, cv=cv).fit(X, y, groups).cv_results_
    )


pytestmark = pytest.mark.parametrize("evaluate", [by_compare, by_search])


@pytest.mark.parametrize("cv", [KFold(3), [(np.arange(14, 40), np.arange(14))]])
def test_a_group_on_both_sides_is_named_once(evaluate, cv):
    names = np.array(list("abcdefghij"))[OWNERS]
    with pytest.warns(UserWarning, match="group 'd' is on both sides") as caught:
        evaluate(NEAREST, RNG.normal(size=(40, 8)), names, cv)
    assert len(caught) == 1


@pytest.mark.parametrize(
    "X",
    [
        windows(NOISE, 8),
        zscore(windows(gaussian_filter1d(NOISE, 1)), axis=-1).astype("f4"),
        windows((20 * NOISE).astype(int)),
        [each[:, : 60 + i % 5] for i, each in enumerate(windows(NOISE))],
    ],
    ids=["noise", "normalised", "counts", "ragged"],
)
def test_overlapping_windows_need_groups(evaluate, X):
    with pytest.warns(UserWarning, match="overlap.*Pass groups") as caught:
        evaluate(DummyClassifier(), X)
    assert len(caught) == 1
    assert evaluate(DummyClassifier(), X, OWNERS)


@pytest.mark.parametrize("kind", ["padding", "quiet", "waves", "ramps", "rounded", "events"])
def test_what_recurs_by_chance_is_no_overlap(evaluate, kind):
    noise, steps = np.random.default_rng(1).normal(size=(40, 64)), np.arange(64)
    X = {
        "padding": noise * (abs(steps - 32) < 12),
        "quiet": np.where(noise > 1.5, noise, 0.25),
        "waves": np.sin(0.4 * (steps + np.arange(40)[:, None])),
        "ramps": steps + np.arange(40.0)[:, None],
        "rounded": noise.round(),
        "events": np.eye(64)[:40],
    }[kind]
    assert evaluate(NEAREST, X)


@pytest.mark.parametrize(
    "model",
    [
        make_pipeline(
            StandardScaler(), SGDClassifier(early_stopping=True, validation_fraction=0.3)
        ),
        HistGradientBoostingClassifier(
            max_iter=2, early_stopping=True, validation_fraction=0.3
        ),
        GradientBoostingClassifier(n_estimators=2, n_iter_no_change=1, validation_fraction=0.3),
    ],
)
def test_a_model_that_validates_gets_one_warning(evaluate, model):
    with pytest.warns(UserWarning, match="validation.*fixed validation set") as caught:
        evaluate(model, RNG.normal(size=(40, 8)))
    assert len(caught) == 1
    assert evaluate(SGDClassifier(max_iter=2, tol=None), RNG.normal(size=(40, 8)))
