"""The preset on each kind of signal: its copies must look as if they had been recorded."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import linalg, signal
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis

from sk_rim import RIMAugmenter, augment
from tests.reference import assert_same_copies

y = np.arange(40) % 2


@pytest.fixture
def rng():
    return np.random.default_rng(0)


def preset(X, labels=y, **options):
    """Return the fitted preset, its copies, and the source of each."""
    sampler = RIMAugmenter.recommended(random_state=0, **options)
    resampled = sampler.fit_resample(X, labels)[0]
    return sampler, resampled[len(X) :], X[sampler.sample_indices_[len(X) :]]


def waves(rng, cycles_a_step, n_steps=256, n_channels=1, n_series=40):
    """Sine waves, each at any phase."""
    phases = rng.uniform(0, 2 * np.pi, (n_series, n_channels, 1))
    return np.sin(2 * np.pi * cycles_a_step * np.arange(n_steps) + phases)


def rms_ratio(copies, sources):
    return np.mean(copies.std(axis=-1) / sources.std(axis=-1))


@pytest.mark.parametrize("cycles_a_step", [0.03, 0.1, 0.15, 3.5 / 12, 0.45])
def test_a_tone_keeps_its_level_and_its_pitch(rng, cycles_a_step):
    X = waves(rng, cycles_a_step, 512) + rng.normal(0, 0.5, (40, 1, 512))
    X *= 1 + 0.3 * y[:, None, None]
    _, copies, sources = preset(X)
    assert rms_ratio(copies, sources) == pytest.approx(1, abs=0.02)
    before, after = (signal.welch(Z, nperseg=32)[1].mean(axis=(0, 1)) for Z in (X, copies))
    assert_allclose(after, before, rtol=0.25, atol=0.03 * before.max())
    louder = copies.std(axis=(1, 2)) > np.median(X.std(axis=(1, 2)))
    assert np.mean(louder == np.tile(y, 5)) > 0.9


def test_noise_whose_loudness_varies_widely_keeps_its_level(rng):
    X = rng.normal(size=(40, 8, 100)) * np.exp(rng.normal(size=(40, 8, 1)))
    sampler, copies, sources = preset(X)
    assert (sampler.on_, sampler.magnitude_) == ("segments", 0.5)
    assert rms_ratio(copies, sources) == pytest.approx(1, abs=0.04)


def test_one_rough_channel_or_class_is_enough_for_segments(rng):
    smooth, noise = waves(rng, 0.02, n_channels=3), rng.normal(size=(40, 256))
    assert preset(smooth + 0.05 * noise[:, None])[0].on_ == "time"
    one_channel = smooth.copy()
    one_channel[:, 2] = 1000 + 1e-3 * noise
    assert preset(one_channel)[0].on_ == "segments"
    faulty = np.arange(40) < 10
    smooth[faulty, 0] += noise[faulty]
    assert preset(smooth, faulty)[0].on_ == "segments"


def test_a_coded_or_constant_channel_is_not_rough(rng):
    X = waves(rng, 0.02, n_channels=3)
    X[:, 1], X[:, 2] = rng.integers(5, size=(40, 256)), 0.1
    X[::3, 0, 100:105] = np.nan
    sampler = preset(X, categorical_features=[1])[0]
    assert (sampler.on_, sampler.shift_, sampler.share_curves_) == ("time", 0.5, [])


def bump(centre, n_steps=256):
    return np.exp(-(((np.arange(n_steps) - centre) / 12) ** 2))


UNALIGNED = {
    "waves": lambda rng: waves(rng, 0.03),
    "noise": lambda rng: rng.normal(size=(40, 3, 100)),
    "a bump anywhere": lambda rng: np.array(
        [[np.roll(bump(128), k)] for k in rng.integers(256, size=40)]
    ),
}
ALIGNED = {
    "a bump": lambda rng: bump(80 + 90 * y[:, None, None]) + rng.normal(0, 0.2, (40, 1, 256)),
    "a faint bump": lambda rng: bump(128) + rng.normal(0, 1, (40, 4, 256)),
    "a burst of noise": lambda rng: (
        (0.3 + bump(80 + 90 * y[:, None, None])) * rng.normal(size=(40, 1, 256))
    ),
    "one channel of twenty": lambda rng: (
        rng.normal(size=(40, 20, 256)) + 5 * np.eye(20)[0, :, None] * bump(128)
    ),
    "random walks": lambda rng: rng.normal(size=(40, 2, 256)).cumsum(axis=-1),
    "lines of any slope": lambda rng: rng.normal(size=(40, 1, 1)) * np.arange(50.0),
}


@pytest.mark.parametrize("name", UNALIGNED | ALIGNED)
def test_only_windows_that_were_cut_at_any_phase_are_shifted(rng, name):
    X = (UNALIGNED | ALIGNED)[name](rng)
    assert preset(X)[0].shift_ == (0.5 if name in UNALIGNED else 0)


def test_one_aligned_class_forbids_the_shift(rng):
    X, labels = rng.normal(size=(120, 1, 256)), np.arange(120) % 20
    assert preset(X, labels)[0].shift_ == 0.5
    X[labels == 0] += 5 * bump(128)
    assert preset(X, labels)[0].shift_ == 0


def test_ragged_series_may_line_up_in_proportion_to_their_length(rng):
    lengths = rng.integers(100, 400, 40)
    gestures = [np.sin(np.linspace(0, 40, length)) for length in lengths]
    windows = [np.sin(0.2 * np.arange(length) + rng.uniform(0, 7)) for length in lengths]
    assert RIMAugmenter.recommended().fit(gestures, y).shift_ == 0
    assert RIMAugmenter.recommended().fit(windows, y).shift_ == 0.5


def test_there_is_no_shift_in_doubt(rng):
    X = rng.normal(size=(40, 2, 200))
    assert preset(X[:6], y[:6])[0].shift_ == 0
    assert preset(X, np.arange(40) / 7, task="regression")[0].shift_ == 0
    assert preset(np.ones((40, 1, 30)))[0].shift_ == 0


def eeg(rng, mixing, labels):
    """Band-passed sources: the first is strong, and each class damps a weak one."""
    band = signal.butter(4, [0.12, 0.45], "bandpass", output="sos")
    sources = signal.sosfiltfilt(band, rng.normal(size=(len(labels), 8, 256)))
    sources *= np.exp(rng.normal(0, 0.2, (len(labels), 8, 1)))
    sources[:, 0] *= 4
    sources[np.arange(len(labels)), 1 + labels] *= 0.6
    return mixing @ sources


def score_csp(X, labels, X_test, y_test):
    first, second = (np.cov(np.hstack(X[labels == each])) for each in (0, 1))
    filters = linalg.eigh(first, first + second)[1][:, [0, -1]].T
    train, test = (np.log((filters @ Z).var(axis=-1)) for Z in (X, X_test))
    return LinearDiscriminantAnalysis().fit(train, labels).score(test, y_test)


def test_the_spatial_patterns_of_eeg_are_kept(rng):
    mixing, y_test = rng.normal(size=(8, 8)), np.arange(400) % 2
    mixing[:, 0] = 1
    X, X_test = eeg(rng, mixing, y), eeg(rng, mixing, y_test)
    sampler = RIMAugmenter.recommended(random_state=0)
    enlarged = score_csp(*sampler.fit_resample(X, y), X_test, y_test)
    assert sampler.share_curves_ == list(range(8))
    assert enlarged > score_csp(X, y, X_test, y_test) - 0.02
    sampler.set_params(share_curves=False)
    assert score_csp(*sampler.fit_resample(X, y), X_test, y_test) < enlarged - 0.05


@pytest.mark.parametrize("offset", [0, 100])
def test_linear_relations_hold_exactly_and_other_channels_keep_their_own_curves(rng, offset):
    X = rng.normal(size=(40, 7, 100)) * rng.uniform(0.5, 2, (40, 7, 1))
    X += offset + rng.normal(0, 0.3, (40, 7, 1))
    X[:, 4] = 5 * offset - X[:, 1] - 3 * X[:, 2]
    sampler, copies, _ = preset(X)
    assert sampler.share_curves_ == [1, 2, 4]
    assert min(sampler.magnitude_, sampler.drift_) > 0.2
    assert_allclose(copies[:, 4], 5 * offset - copies[:, 1] - 3 * copies[:, 2], atol=1e-9)


def counts(rng):
    day = 0.2 + 30 * np.exp(-(((np.arange(24) - 13 - y[:, None]) / 3) ** 2))
    return rng.poisson(day * rng.uniform(0.5, 2, (40, 1)))[:, None]


@pytest.mark.parametrize("dtype", [int, "f4"])
def test_counts_stay_non_negative_and_signed_channels_are_not_cut(rng, dtype):
    X = np.hstack([counts(rng), counts(rng) - 8]).astype(dtype)
    sampler, copies, sources = preset(X)
    assert sampler.magnitude_ > 0.1
    assert copies[:, 0].min() == 0
    assert copies[:, 1].min() < -8
    assert copies[:, 0].mean() == pytest.approx(sources[:, 0].mean(), rel=0.1)


def test_a_zero_stays_zero_and_a_large_offset_is_not_scaled(rng):
    X, strong = counts(rng), {"magnitude": 1, "drift": 2, "lambda_max": 0, "random_state": 0}
    copies = augment(X, keep_level=True, **strong)
    assert copies.min() == 0
    assert not copies[:, X == 0].any()
    above, below = (augment(X + offset, keep_level=True, **strong) for offset in (1e7, -1e7))
    assert_allclose(above - 1e7, below + 1e7, atol=0.01)


def test_the_resolved_settings_make_the_same_copies(rng):
    names = ["x", "y", "z", "twice x", "heading"]
    frames = [pd.DataFrame(each, columns=names) for each in rng.normal(size=(40, 60, 5))]
    frames = [each.assign(**{"twice x": 2 * each["x"], "mode": "a"}) for each in frames]
    sampler = RIMAugmenter.recommended(
        n=1, vector_features=[["z", "y", "x"]], circular_features={"heading": 9}, random_state=0
    )
    copies = sampler.fit_resample(frames, y)[0][40:]
    resolved = sampler.resolved_params_
    assert not {"n", "random_state"} & set(resolved)
    assert "auto" not in resolved.values()
    assert (resolved["on"], resolved["shift"]) == ("segments", 0.5)
    assert (resolved["vector_features"], resolved["share_curves"]) == ([[2, 1, 0]], [0, 3])
    assert (resolved["categorical_features"], resolved["circular_features"]) == ([5], {4: 9})
    again = augment(frames, 1, random_state=0, **resolved)[0]
    pd.testing.assert_frame_equal(pd.concat(again), pd.concat(copies))


@pytest.mark.parametrize(
    ("shape", "options"),
    [((40, 50, 3), {"time_axis": 1}), ((40, 50), {"categorical_features": [0]})],
)
def test_the_resolved_settings_keep_the_layout_also_for_the_layer(rng, shape, options):
    X = rng.normal(size=shape)
    sampler, copies, _ = preset(X, n=1, **options)
    assert_array_equal(augment(X, 1, random_state=0, **sampler.resolved_params_)[0], copies)
    torch = pytest.importorskip("torch")
    from sk_rim.torch import RIM

    assert_same_copies(RIM(random_state=0, **sampler.resolved_params_)(torch.tensor(X)), copies)


def test_series_that_line_up_are_warped_unless_they_are_mostly_noise(rng):
    shapes = np.sin(np.arange(128) / 9 + y[:, None, None])
    assert preset(shapes + rng.normal(0, 0.5, shapes.shape))[0].on_ == "time"
    assert preset(shapes + rng.normal(0, 1.0, shapes.shape))[0].on_ == "segments"


@pytest.mark.parametrize("shape", [(40, 1, 2), (40, 3, 5), (40, 70, 3)])
@pytest.mark.parametrize("value", [None, 0.0, np.nan, 1e300])
def test_the_preset_takes_short_blank_and_huge_series(rng, shape, value):
    X = rng.normal(size=shape)
    if value is not None:
        X[:, 0] *= value
    _, copies, sources = preset(X)
    assert (np.isfinite(copies) == np.isfinite(sources)).all()


def test_the_layers_preset_keeps_level_sign_and_relations(rng):
    torch = pytest.importorskip("torch")
    from sk_rim.torch import RIM

    X = rng.normal(size=(400, 4, 100))
    X[:, 2], X[:, 3] = X[:, 0] - X[:, 1], rng.poisson(0.5, (400, 100))
    copies = RIM.recommended(random_state=0)(torch.tensor(X)).numpy()
    assert rms_ratio(copies[:, :3], X[:, :3]) == pytest.approx(1, abs=0.03)
    assert_allclose(copies[:, 2], copies[:, 0] - copies[:, 1], atol=1e-9)
    assert copies[:, 3].min() == 0
