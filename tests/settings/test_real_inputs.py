"""Inputs from real recordings and spreadsheets, which a sampler must not misread."""

import tracemalloc
import unicodedata

import numpy as np
import pytest
from scipy.ndimage import gaussian_filter1d
from scipy.signal import spectrogram
from sklearn.neighbors import KNeighborsClassifier
from sktime.datasets import load_basic_motions

from sk_rim import RIMAugmenter, RIMClassifierCV, augment, compare

MOTIONS, ACTIVITIES = load_basic_motions(split="train", return_type="numpy3D")
TWO = np.arange(40) % 2
ENTRIES = {
    "sampler": lambda X, y, **options: RIMAugmenter(1, **options).fit_resample(X, y),
    "preset": lambda X, y, **options: RIMAugmenter.recommended(**options).fit(X, y),
    "search": lambda X, y, **options: RIMClassifierCV(
        KNeighborsClassifier(1), param_grid={"n": [1]}, cv=2, **options
    ).fit(X, y),
    "compare": lambda X, y, **options: compare(
        KNeighborsClassifier(1), X, y, candidates={"paper": RIMAugmenter(1)}, cv=2, **options
    ),
}


def noise(*shape):
    return np.random.default_rng(0).normal(size=shape)


def waves(heights, n_steps=40):
    wave = np.sin(np.arange(n_steps) / 3)
    return heights[:, None] * wave + 0.05 * noise(len(heights), n_steps)


def preset(X, y, **options):
    return RIMAugmenter.recommended(random_state=0, **options).fit(X, y)


def verdict(X, y, task="regression"):
    return preset(X, y, task=task).explain().splitlines()[-2]


@pytest.mark.parametrize("entry", ENTRIES)
def test_time_on_the_second_axis_is_named_once_unless_the_axis_is_given(entry):
    steps = MOTIONS.transpose(0, 2, 1) + np.array([9.8, 0, 0, 0, 0, 0])
    with pytest.warns(UserWarning, match="100 channels of 6 steps.*time_axis=1") as caught:
        ENTRIES[entry](steps, ACTIVITIES)
    assert len(caught) == 1
    for axis in (1, -1):
        ENTRIES[entry](steps, ACTIVITIES, time_axis=axis)


@pytest.mark.parametrize(
    "X",
    [
        noise(20, 128, 6) + np.array([9.8, 0, 0, 0, 0, 0]),
        gaussian_filter1d(noise(20, 128, 3), 2, axis=1).astype("f4"),
        list(noise(20, 100, 8) * np.arange(1, 9)),
        noise(20, 125, 45) + 3 * noise(45),
    ],
    ids=["gravity", "gyroscope", "EMG", "many sensors"],
)
def test_other_recordings_with_time_on_the_second_axis_are_noticed(X):
    with pytest.warns(UserWarning, match="time_axis=1"):
        augment(X, 1)


@pytest.mark.parametrize("kind", ["power", "decibels", "white", "dense EEG", "constant"])
def test_more_channels_than_steps_can_be_right(kind):
    power = spectrogram(noise(20, 1024).cumsum(axis=1), nperseg=256, noverlap=128)[2]
    X = {
        "power": power,
        "decibels": gaussian_filter1d(10 * np.log10(power), 2, axis=1),
        "white": spectrogram(noise(20, 1024), window="hann", nperseg=256)[2],
        "dense EEG": gaussian_filter1d(noise(128, 9), 4, axis=0) @ noise(20, 9, 32).cumsum(2),
        "constant": np.ones((20, 64, 4)),
    }[kind]
    assert augment(X, 1).shape == (1, *X.shape)


@pytest.mark.parametrize("entry", ENTRIES)
@pytest.mark.parametrize(
    "pair",
    [("walk", "Walk "), ("sit down", "sit\xa0down"), ("é", unicodedata.normalize("NFD", "é"))],
)
def test_two_spellings_of_a_label_are_named_once(entry, pair):
    with pytest.warns(UserWarning, match="differ only in case") as caught:
        ENTRIES[entry](MOTIONS, np.resize([*pair, "run", "run"], 40))
    assert len(caught) == 1
    assert all(ascii(label) in str(caught[0].message) for label in pair)


def test_hundreds_of_classes_are_measured_as_fewer_are():
    def learnt(n_classes):
        y = np.repeat(np.arange(n_classes), 10)
        gains, offsets = 0.1 * np.random.default_rng(1).normal(size=(2, len(y), 1))
        sampler = preset(noise(n_classes, 30)[y] * np.exp(gains) + offsets, y)
        return sampler.magnitude_, sampler.drift_

    assert min(learnt(256)) > 0.1
    for n_classes in (300, 700):
        assert learnt(n_classes) == pytest.approx(learnt(256), rel=0.3)


@pytest.mark.parametrize("n_series", [640, 2560])
def test_a_target_that_cycles_is_checked_as_in_any_other_order(n_series):
    heights = 1.0 + np.arange(n_series) % 5
    for rows in (np.arange(n_series), np.random.default_rng(0).permutation(n_series)):
        sampler = preset(waves(heights)[rows], heights[rows], task="regression")
        assert "a proxy model predicts y" in sampler.explain()
        assert sampler.magnitude_ < 0.05


@pytest.mark.parametrize("n_series", [20, 100])
def test_one_wild_target_does_not_stop_the_check(n_series):
    heights = np.linspace(1, 3, n_series)
    wild = np.where(np.arange(n_series) == 7, 30 * heights.std(), 0)
    assert "a proxy model predicts y" in verdict(waves(heights), heights + wild)


def test_labels_that_cannot_be_predicted_are_not_blamed_on_too_few_series():
    text = preset(noise(5000, 30), np.arange(5000) % 2).explain()
    assert "a proxy model cannot predict y" in text
    assert "too few" not in text
    assert "y is constant" in verdict(waves(np.linspace(1, 3, 40)), np.ones(40))


@pytest.mark.parametrize("task", ["regression", "classification"])
def test_a_twin_does_not_give_away_its_target(task):
    X, y = noise(40, 30).cumsum(axis=1), noise(40, 1)[::-1, 0] if task == "regression" else TWO
    twice = verdict(np.tile(X, (2, 1)), np.tile(y, 2), task)
    assert "too few series for a proxy model to predict y" in twice
    assert "on 40 series" in twice


@pytest.mark.parametrize(("decimals", "total"), [(2, 1), (1, 1), (0, 100)])
def test_rounded_shares_keep_their_sum(decimals, total):
    parts = np.exp(0.3 * noise(40, 4, 50) + noise(40, 4, 1) * (0.1 if decimals == 2 else 1.5))
    X = (total * parts / parts.sum(axis=1, keepdims=True)).round(decimals)
    copies, _ = RIMAugmenter.recommended(random_state=0).fit_resample(X, TWO)
    assert abs(copies.sum(axis=1) - total).max() <= 2.001 * 10.0**-decimals


def test_padding_and_rounding_are_no_ceiling():
    decibels = -40 + 5 * noise(40, 1) + noise(40, 60)
    decibels[np.arange(60) >= np.arange(40)[:, None] % 20 + 40] = 0
    coarse = (3 * np.sin(np.arange(60) / 3 + 9 * noise(40, 1)) + 0.3 * noise(40, 60)).round()
    coarse = (coarse - coarse.min(1, keepdims=True)) / np.ptp(coarse, axis=1, keepdims=True)
    for X in (decibels, coarse):
        assert preset(X, TWO).resolved_params_["unscaled_features"] is None
    for X in (np.minimum(noise(40, 60), 0), noise(40, 60).clip(-1, 1)):
        assert preset(X, TWO).resolved_params_["unscaled_features"] == [0]


@pytest.mark.parametrize(
    ("shape", "settings", "most"),
    [((1, 2000, 100), {"drift": 0.3, "share_curves": True}, 12), ((1_100_000,), {}, 2)],
)
def test_memory_is_in_proportion_to_the_output(shape, settings, most):
    X = noise(*shape)
    augment(X, 1, **settings)  # this compiles
    tracemalloc.start()
    size = augment(X, 1, **settings).nbytes
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < most * size


@pytest.mark.parametrize("entry", ENTRIES)
def test_epochs_of_mne_are_refused_with_the_way_to_their_array(entry):
    mne = pytest.importorskip("mne")
    epochs = mne.EpochsArray(noise(40, 3, 30), mne.create_info(3, 100.0), verbose=False)
    with pytest.raises(TypeError, match=r"get_data\(\)"):
        ENTRIES[entry](epochs, TWO)
