import tracemalloc

import numpy as np
import pytest
from numpy.testing import assert_array_equal
from scipy.spatial.distance import cdist
from scipy.stats import zscore

from sk_rim import RIMAugmenter, augment

RNG = np.random.default_rng(0)
y = np.arange(40) % 2
# Like spectra: narrow peaks in fixed places, and classes that differ little.
PEAKS = np.sin(np.arange(200) / 3) * (1 + 0.2 * y[:, None]) + RNG.normal(0, 0.02, (40, 200))


def auto(**options):
    settings = {"on": "time", "direction": "both", "lambda_max": "auto", "random_state": 0}
    return RIMAugmenter(**settings | options)


def targets_for(labels, options):
    """A constant target keeps the label check out of these tests of the rules."""
    return np.zeros(len(labels)) if options.get("task") == "regression" else labels


def strength(X, labels=y, **options):
    return auto(**options).fit(X, targets_for(labels, options)).lambda_max_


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
    assert np.isfinite(sizes(X, [0, 0, 1])).all()
    copies = auto().fit_resample(X, [0, 0, 1])[0].reshape(6, *X.shape)
    assert (np.isnan(copies) == np.isnan(X)).all()
    assert not (copies > X.max(axis=1, keepdims=True)).any()
    assert not (copies < X.min(axis=1, keepdims=True)).any()


def test_identical_series_under_two_labels_leave_no_room():
    assert strength(np.repeat(PEAKS[:20], 2, axis=0)) == 0


@pytest.mark.parametrize("on", ["time", "values"])
def test_duplicates_do_not_count_as_the_nearest_series(on):
    twice = strength(np.tile(PEAKS, (2, 1)), np.tile(y, 2), task="regression", on=on)
    assert twice == pytest.approx(strength(PEAKS, task="regression", on=on), rel=0.1)


def test_with_one_series_a_class_the_strength_is_halved():
    apart = PEAKS + 50 * y[:, None]
    assert (strength(apart[:2], y[:2]), strength(apart[:3], y[:3])) == (0.2, 0.4)


def recordings(gain=0.0, offset=0.0):
    """Two gaits, out of phase, each with a gain and an offset of its own."""
    rng = np.random.default_rng(1)
    waves = np.sin(np.arange(96) * (1 + y[:, None, None]) / 2 + rng.uniform(0, 7, (40, 3, 1)))
    gains, offsets = rng.normal(size=(2, 40, 3, 1))
    return waves / waves.std() * np.exp(gain * gains) + offset * offsets


def sizes(X, labels=y, **options):
    sampler = RIMAugmenter.recommended(**options).fit(X, targets_for(labels, options))
    return sampler.magnitude_, sampler.drift_


def test_each_size_follows_what_classmates_differ_in():
    assert sizes(recordings(gain=0.1)) == pytest.approx((0.2, 0), abs=0.05)
    assert sizes(recordings(offset=0.1)) == pytest.approx((0, 0.2), abs=0.05)
    assert sizes(recordings(0.5, 2)) == (0.5, 0.5)
    assert sizes(recordings(0.5, 2), drift=0.01) == (0.5, 0.01)
    assert sizes(zscore(recordings(0.5, 2), axis=-1)) == (0, 0)


def test_what_tells_the_classes_apart_is_not_varied():
    X = recordings() * (1 + y[:, None, None]) + y[:, None, None]
    assert max(sizes(X)) < 0.05
    aligned = PEAKS * np.exp(RNG.normal(0, 0.3, (40, 1)))
    assert sizes(aligned)[0] < 0.05


@pytest.mark.parametrize("task", ["classification", "regression"])
def test_sizes_ignore_units_dead_channels_and_categories(task):
    X = recordings(0.1, 0.1)
    expected = sizes(X, task=task)
    assert min(expected) > 0.1
    assert sizes(X * [[1e-9], [1e200], [1]] + [[1e-6], [0], [5]], task=task) == expected
    extra = np.broadcast_to([[7.0], [np.nan], [0]], X.shape) + [[0], [0], [1]] * X.round()
    assert sizes(np.hstack([X, extra]), task=task, categorical_features=[5]) == expected


def test_the_learnt_strengths_repeat_the_presets_copies():
    X, preset = recordings(0.1, 0.1), RIMAugmenter.recommended(random_state=0)
    copies = preset.fit_resample(X, y)[0]
    learnt = {
        name: getattr(preset, f"{name}_") for name in ("lambda_max", "magnitude", "drift")
    }
    assert_array_equal(preset.set_params(**learnt).fit_resample(X, y)[0], copies)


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
