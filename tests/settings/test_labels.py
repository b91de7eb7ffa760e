"""The preset's copies must keep their label, and the sampler must say how it chose them."""

import tracemalloc

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import sparse
from sklearn.ensemble import ExtraTreesRegressor
from sklearn.exceptions import NotFittedError
from sktime.classification.kernel_based import RocketClassifier

from sk_rim import RIMAugmenter, RIMClassifierCV

y = np.arange(40) % 2
may_repeat = pytest.mark.filterwarnings("ignore:About .* of the copies only repeat")


@pytest.fixture
def rng():
    return np.random.default_rng(0)


def preset(X, labels=y, **options):
    return RIMAugmenter.recommended(**{"random_state": 0} | options).fit(X, labels)


def line(sampler, name):
    return next(each for each in sampler.explain().splitlines() if each.startswith(name))


def notes(rng, labels=y, noise=0.1):
    hertz, phases = np.where(labels, 466, 440)[:, None], rng.uniform(0, 7, (len(labels), 1))
    tones = np.sin(2 * np.pi * hertz * np.arange(2000) / 16_000 + phases)
    return (tones + rng.normal(0, noise, tones.shape))[:, None]


@pytest.mark.parametrize(("noise", "on"), [(0.1, "time"), (1, "segments")])
def test_copies_keep_their_note(rng, noise, on):
    sampler = RIMAugmenter.recommended(random_state=0)
    copies, labels = sampler.fit_resample(notes(rng, noise=noise), y)
    pitch = abs(np.fft.rfft(copies[40:, 0], 16_000)).argmax(axis=1)
    assert np.mean((pitch > 453) != labels[40:]) < 0.05
    assert sampler.on_ == on
    assert "label check" in line(preset(notes(rng, noise=noise), shift=0.5), "lambda_max")


def test_a_setting_of_the_user_is_never_touched(rng):
    sampler = preset(notes(rng), lambda_max=0.4, on="time")
    assert (sampler.lambda_max_, sampler.on_) == (0.4, "time")
    assert "lambda_max =" not in sampler.explain()


def with_gaps(X, rng):
    return np.where(rng.random(X.shape) < 0.05, np.nan, X)


FORMS = {
    "units": lambda X, rng: (1e-150 * X + 1e-148, {}),
    "another seed": lambda X, rng: (X, {"random_state": None, "n": 1}),
    "gaps": lambda X, rng: (with_gaps(X, rng), {}),
    "ragged": lambda X, rng: ([x[:, : rng.integers(1800, 2000)] for x in X], {}),
    "coded": lambda X, rng: (
        np.hstack([X, np.ones_like(X), np.ones_like(X)]),
        {"categorical_features": [1], "circular_features": {2: 360}},
    ),
    "lazy": lambda X, rng: (pytest.importorskip("dask.array").from_array(X, (7, 1, 900)), {}),
}


@pytest.mark.parametrize("form", FORMS)
def test_the_check_works_on_any_form_of_the_data(rng, form):
    X = notes(rng)
    changed, options = FORMS[form](X, rng)
    sampler = preset(changed, shift=0.5, **options)
    assert sampler.lambda_max_ == preset(X, shift=0.5).lambda_max_ <= 0.1


def test_a_rare_class_counts_as_much_as_a_common_one(rng):
    labels = np.arange(700) % 70 == 0
    assert (
        preset(notes(rng, labels), labels, shift=0.5, sampling_strategy="auto").lambda_max_
        <= 0.1
    )


def hums(rng, labels, click):
    """Slow waves at any phase. Those of class 1 have a click of this size."""
    cycles, phases = rng.uniform(2, 4, (len(labels), 1)), rng.uniform(0, 7, (len(labels), 1))
    X = np.sin(2 * np.pi * cycles * np.arange(256) / 256 + phases)
    X += rng.normal(0, 0.03, X.shape)
    X[labels == 1, rng.integers(20, 236, labels.sum())] += click
    return X


@may_repeat
@pytest.mark.parametrize("click", [0.3, 0.5])
def test_the_seam_of_a_shift_must_not_pass_for_a_click(rng, click):
    assert preset(hums(rng, y, 0)).shift_ == 0.5
    sampler = preset(hums(rng, y, click))
    assert sampler.shift_ == 0
    assert "label check" in line(sampler, "shift")


@may_repeat
@pytest.mark.parametrize("click", [0.5, 1, 2])
def test_copies_cost_rocket_nothing_on_a_click_of_any_size(rng, click):
    # A loud click stands out beside a seam, so there the shift may stay.
    labels = np.arange(200) % 2
    X, X_test = hums(rng, y, click), hums(rng, labels, click)
    search = RIMClassifierCV(RocketClassifier(300, random_state=0), param_grid={"n": [0]}, cv=2)
    enlarged = RIMAugmenter.recommended(random_state=0).fit_resample(X, y)
    assert search.fit(*enlarged).score(X_test, labels) >= 0.98


def days(rng, n_days):
    """Daily profiles whose target is their peak."""
    hours = np.exp(-(((np.arange(24) - rng.normal(12, 2, (n_days, 1))) / 4) ** 2))
    X = hours * rng.uniform(1, 3, (n_days, 1)) + rng.normal(0, 0.5, (n_days, 1))
    X += rng.normal(0, 0.05, X.shape)
    return X, X.max(axis=1)


@may_repeat
def test_a_target_that_follows_the_level_gets_no_drift(rng):
    X, _ = days(rng, 40)
    assert preset(X, rng.normal(size=40), task="regression").drift_ > 0
    sampler = preset(X, X.mean(axis=1), task="regression")
    assert sampler.drift_ == 0
    assert "label check" in line(sampler, "drift")


@may_repeat
def test_a_continuous_target_is_not_blurred(rng):
    (X, peaks), (X_test, peaks_test) = days(rng, 40), days(rng, 300)

    def error(X, targets):
        summary = lambda Z: np.column_stack([Z.mean(1), Z.std(1), Z.max(1)])  # noqa: E731
        trees = ExtraTreesRegressor(50, random_state=0).fit(summary(X), targets)
        return np.std(trees.predict(summary(X_test)) - peaks_test)

    sampler = RIMAugmenter.recommended(task="regression", random_state=0)
    assert error(*sampler.fit_resample(X, peaks)) < 1.15 * error(X, peaks)
    unchecked = sampler.fit(X, rng.random(40)).resolved_params_
    blind = RIMAugmenter(task="regression", random_state=0, **unchecked)
    assert error(*blind.fit_resample(X, peaks)) > 1.3 * error(X, peaks)


TARGETS = {
    "list": lambda t, noise: t.tolist(),
    "units": lambda t, noise: pd.Series(1e200 * t, index=np.arange(40)[::-1]),
    "among others": lambda t, noise: pd.DataFrame(np.column_stack([*noise, 0 * t, t])),
    "sparse": lambda t, noise: sparse.csr_array(t[:, None]),
}


@may_repeat
@pytest.mark.parametrize("form", TARGETS)
def test_continuous_targets_in_any_form(rng, form):
    X, peaks = days(rng, 40)
    expected = preset(X, peaks, task="regression")
    found = preset(X, TARGETS[form](peaks, rng.random((5, 40))), task="regression")
    assert "label check" in line(expected, "magnitude")
    assert_allclose([found.magnitude_, found.drift_], [expected.magnitude_, expected.drift_])


@may_repeat
def test_missing_targets_are_skipped_and_text_is_not_checked(rng):
    X, peaks = days(rng, 40)
    peaks[::9] = np.nan
    assert (
        "on 35 series"
        in preset(X, pd.Series(peaks, dtype="Float64"), task="regression").explain()
    )
    assert "skipped" in line(preset(X, ["a", "b"] * 20, task="regression"), "label check")


def test_with_too_few_series_it_says_so(rng):
    sampler = preset(notes(rng)[:6], y[:6])
    assert "too few series" in line(sampler, "label check")
    assert "too few series" in line(sampler, "shift")


def test_a_faint_response_to_a_cue_is_not_shifted(rng):
    labels = np.arange(120) % 2
    X = rng.normal(size=(120, 8, 128))
    assert preset(X, labels).shift_ == 0.5
    X += 0.3 * np.exp(-(((np.arange(128) - 40) / 12) ** 2)) * labels[:, None, None]
    sampler = preset(X, labels)
    assert sampler.shift_ == 0
    assert "aligned within classes (correlation 0.00" in line(sampler, "shift")


def test_a_response_that_all_classes_share_shows_in_few_trials(rng):
    labels = np.arange(80) % 8
    X = rng.normal(size=(80, 8, 128))
    assert preset(X, labels).shift_ == 0.5
    X += 0.24 * np.exp(-(((np.arange(128) - 40) / 12) ** 2))
    assert line(preset(X, labels), "shift").startswith(
        "shift = 0: series are aligned across classes"
    )


@pytest.mark.parametrize("role", ["circular", "categorical", "text"])
def test_a_coded_channel_that_lines_up_forbids_the_shift(rng, role):
    turned = np.arange(100) >= np.where(y, 20, 70)[:, None]
    frames = [
        pd.DataFrame(
            {
                "noise": rng.normal(size=100),
                "state": each.astype(str) if role == "text" else 90 * each,
            }
        )
        for each in turned
    ]
    roles = {
        "circular": {"circular_features": {"state": 360}},
        "categorical": {"categorical_features": [1]},
    }
    assert preset(frames, **roles.get(role, {})).shift_ == 0


def test_few_slow_series_leave_doubt(rng):
    labels = np.arange(36) % 12
    X = np.sin(0.2 * np.arange(300) + rng.uniform(0, 7, (36, 1))) + rng.normal(
        0, 0.3, (36, 300)
    )
    assert "too few series to test for alignment" in line(preset(X, labels), "shift = 0:")


def test_a_trend_in_one_channel_counts_and_one_wild_value_does_not(rng):
    X = rng.normal(size=(40, 7, 500))
    X[3, 2, -1] = -999
    assert preset(X).shift_ == preset(X[:, 2]).shift_ == 0.5
    X[:, 5] = X[:, 5].cumsum(axis=-1)
    assert preset(X).shift_ == 0


@pytest.mark.parametrize("every", [2, 5])
def test_a_slower_sensor_is_judged_by_its_own_steps(rng, every):
    slower = np.where(np.arange(300) % every, np.nan, 0)
    assert preset(rng.normal(size=(40, 300)) + slower).on_ == "segments"
    assert (
        preset(np.sin(np.arange(300) / 30 + rng.uniform(0, 7, (40, 1))) + slower).on_ == "time"
    )


def test_a_slight_shift_does_not_lift_the_margin(rng):
    X = np.sin(np.arange(200) / 3) * (1 + 0.2 * y[:, None]) + rng.normal(0, 0.02, (40, 200))
    assert preset(X, shift=0.001).lambda_max_ == preset(X, shift=0).lambda_max_ < 0.1


def test_copies_that_only_repeat_get_a_warning(rng):
    X = rng.normal(size=(9, 512)) * np.arange(1, 10)[:, None]
    with pytest.warns(UserWarning, match=r"only repeat their source.*shift=0\.5"):
        RIMAugmenter.recommended().fit_resample(X, np.arange(9))
    copies = RIMAugmenter.recommended(shift=0.5, random_state=0).fit_resample(X, np.arange(9))[
        0
    ]
    assert len(np.unique(copies, axis=0)) == 54


def test_one_long_series_does_not_swell_the_sample(rng):
    X = [rng.normal(size=(3, 100_000)), *rng.normal(size=(1000, 3, 100))]
    tracemalloc.start()
    preset(X, np.arange(1001) % 2)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 15 * sum(x.nbytes for x in X)


def test_explain_has_a_line_for_each_auto_setting(rng):
    with pytest.raises(NotFittedError):
        RIMAugmenter.recommended().explain()
    sampler = preset(rng.normal(size=(40, 2, 100)))
    named = {each.split()[0] for each in sampler.explain().splitlines()}
    learnt = {name for name, value in sampler.get_params().items() if value == "auto"}
    assert learnt - named == {"categorical_features"}
    assert "the upper limit" in line(sampler, "lambda_max = 0.4")
    assert "nothing was estimated" in RIMAugmenter().fit(np.eye(40), y).explain()
