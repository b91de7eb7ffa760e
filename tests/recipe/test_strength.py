import tracemalloc

import numpy as np
import pytest
from numpy.testing import assert_array_equal
from scipy.spatial.distance import cdist
from sklearn.utils.estimator_checks import parametrize_with_checks

from sk_rim import RIMAugmenter, augment

RNG = np.random.default_rng(0)
y = np.arange(40) % 2
# Like spectra: narrow peaks in fixed places, and classes that differ little.
PEAKS = np.sin(np.arange(200) / 3) * (1 + 0.2 * y[:, None]) + RNG.normal(0, 0.02, (40, 200))


def auto(**options):
    settings = {"on": "time", "direction": "both", "lambda_max": "auto", "random_state": 0}
    return RIMAugmenter(**settings | options)


def strength(X, labels=y, **options):
    return auto(**options).fit(X, labels).lambda_max_


@parametrize_with_checks([auto()])
def test_scikit_learn_checks(estimator, check):
    check(estimator)


@pytest.mark.parametrize("task", ["classification", "regression"])
@pytest.mark.parametrize("on", ["time", "values"])
def test_the_median_copy_just_reaches_the_margin(on, task):
    learnt = strength(PEAKS, on=on, task=task)
    classes = y if task == "classification" else np.arange(40)
    margins = np.where(classes[:, None] == classes, np.inf, cdist(PEAKS, PEAKS)).min(axis=1)
    copies = augment(PEAKS, 50, on=on, direction="both", lambda_max=learnt, random_state=1)
    reach = np.linalg.norm(copies - PEAKS, axis=-1) / margins
    assert np.median(reach) == pytest.approx(1, abs=0.06)


def test_distant_classes_get_the_ceiling():
    apart = PEAKS + 50 * y[:, None]
    assert (strength(apart), strength(apart, on="values")) == (0.4, 1)
    assert strength(PEAKS[:1], [0.5], task="regression") == 0.4


def test_units_offsets_and_dead_channels_do_not_matter():
    X = np.stack([PEAKS, np.roll(PEAKS, 1, axis=1) ** 2], axis=1)
    expected = strength(X)
    assert 0 < expected < 0.1
    assert strength(X * [[1e-9], [1e200]] + [[1e-6], [0]]) == expected
    dead = np.broadcast_to([[7.0], [np.nan]], X.shape)
    assert strength(np.concatenate([X, dead], axis=1)) == expected


def test_it_depends_on_the_numbers_alone():
    sampler = auto()
    copies, _ = sampler.fit_resample(PEAKS, y)
    learnt = sampler.lambda_max_
    assert_array_equal(auto(lambda_max=learnt).fit_resample(PEAKS, y)[0], copies)
    assert strength(PEAKS, n=1, random_state=None) == strength(PEAKS, n=0) == learnt
    assert strength(list(PEAKS), y.astype(str)) == learnt
    assert strength(PEAKS[..., None], time_axis=1) == learnt


def test_gaps_and_short_series_hardly_move_it():
    gappy = np.where(RNG.random(PEAKS.shape) < 0.1, np.nan, PEAKS)
    ragged = [PEAKS[0, :1], *(series[: 200 - i // 4] for i, series in enumerate(PEAKS[1:]))]
    for X in (gappy, ragged):
        assert strength(X) == pytest.approx(strength(PEAKS), rel=0.3)


def test_only_the_classes_that_are_copied_count():
    X = np.concatenate([PEAKS[:30], np.zeros((4, 200))])
    labels = np.append(y[:30], [2] * 4)
    assert strength(X, labels) < 0.1
    assert strength(X, labels, sampling_strategy="auto") == 0.4


@pytest.mark.parametrize(
    "X",
    [PEAKS[:3, :1], PEAKS[:3, :2], PEAKS[:3, :5], np.ones((3, 9)), np.full((3, 9), np.nan)],
)
def test_degenerate_panels_give_sound_copies(X):
    copies = auto().fit_resample(X, [0, 0, 1])[0].reshape(6, *X.shape)
    assert (np.isnan(copies) == np.isnan(X)).all()
    assert not (copies > X.max(axis=1, keepdims=True)).any()
    assert not (copies < X.min(axis=1, keepdims=True)).any()


def test_identical_series_under_two_labels_leave_no_room():
    assert strength(np.repeat(PEAKS[:20], 2, axis=0)) == 0


def test_a_large_panel_is_sampled_and_its_rarest_class_is_found():
    X = np.tile(PEAKS[::2, :50], (5000, 1))
    labels = np.zeros(len(X), int)
    X[77_777], labels[77_777] = PEAKS[1, :50], 1
    tracemalloc.start()
    learnt = strength(X, labels)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert learnt == pytest.approx(strength(PEAKS[:, :50]), rel=0.25)
    assert peak < X.nbytes


def test_infinity_is_located():
    X = PEAKS.copy()
    X[9, 4] = np.inf
    with pytest.raises(ValueError, match="series 9, channel 0, time step 4"):
        auto().fit_resample(X, y)
