"""Channels with an exact constraint, and settings that name channels."""

import json

import numpy as np
import pandas as pd
import polars as pl
import pytest
from numpy.testing import assert_allclose

from sk_rim import RIMAugmenter, augment
from tests.reference import assert_same_copies

y = np.arange(40) % 2


@pytest.fixture
def rng():
    return np.random.default_rng(0)


def wander(rng, n_channels=1, noise=0.02):
    phases, gains, levels = rng.normal(size=(3, 40, n_channels, 1))
    waves = np.sin(0.2 * np.arange(100) + 9 * phases) * np.exp(0.3 * gains) + 0.3 * levels
    return waves + rng.normal(0, noise, waves.shape)


def on_a_sphere(vectors):
    return vectors / np.linalg.norm(vectors, axis=1, keepdims=True)


CONSTRAINTS = {
    "ceiling": (
        lambda r: np.minimum(98 + 2 * wander(r), 100).round(),
        lambda c: c.max() <= 100,
    ),
    "counter": (
        lambda r: r.poisson(np.exp(wander(r))).cumsum(-1),
        lambda c: np.diff(c).min() >= 0,
    ),
    "battery": (lambda r: -np.exp(wander(r)).cumsum(-1), lambda c: np.diff(c).max() <= 0),
    "flag": (lambda r: 1.0 * (wander(r) > 0.5), lambda c: set(c.ravel()) == {0, 1}),
    "shares": (
        lambda r: on_a_sphere(wander(r, 3) + 2) ** 2,
        lambda c: np.allclose(c.sum(axis=1), 1),
    ),
    "gravity": (
        lambda r: on_a_sphere(wander(r, 3) + np.c_[[0, 0, 4]]).astype("f2"),
        lambda c: np.allclose(np.linalg.norm(c, axis=1), 1, atol=0.01),
    ),
}


@pytest.mark.parametrize("noise", [0.02, 1], ids=["smooth", "rough"])
@pytest.mark.parametrize(
    "names", [*([name] for name in CONSTRAINTS), list(CONSTRAINTS)], ids=str
)
def test_copies_keep_each_constraint_and_other_channels_still_vary(rng, names, noise):
    parts = [wander(rng, 2, noise), *(CONSTRAINTS[name][0](rng) for name in names)]
    X, sampler = np.hstack(parts), RIMAugmenter.recommended(random_state=0)
    copies = sampler.fit_resample(X, y)[0][40:]
    assert sampler.resolved_params_["unscaled_features"] == list(range(2, X.shape[1]))
    assert sampler.magnitude_ > 0.1
    edges = np.cumsum([part.shape[1] for part in parts])
    for name, part in zip(names, np.split(copies, edges, axis=1)[1:], strict=False):
        assert CONSTRAINTS[name][1](part), name
    again = augment(X, random_state=0, **json.loads(json.dumps(sampler.resolved_params_)))
    assert_same_copies(again.reshape(copies.shape), copies)


def test_a_table_of_flags_stays_flags(rng):
    copies = RIMAugmenter.recommended().fit_resample(1.0 * (wander(rng)[:, 0] > 0), y)[0]
    assert set(copies.ravel()) == {0, 1}


def test_constraints_are_found_across_gaps_and_not_by_chance(rng):
    X = np.hstack([CONSTRAINTS[name][0](rng) for name in ("counter", "shares")])
    X[rng.random(X.shape) < 0.1] = np.nan
    scaled = wander(rng)
    scaled = (scaled - scaled.min(-1, keepdims=True)) / np.ptp(scaled, axis=-1, keepdims=True)
    free = [scaled, rng.poisson(0.5, (40, 1, 100)), np.ones((40, 2, 100)), 1e9 + wander(rng, 2)]
    sampler = RIMAugmenter.recommended().fit(np.hstack([X, *free]), y)
    assert sampler.resolved_params_["unscaled_features"] == [0, 1, 2, 3]
    assert "channel 0 is monotonic" in sampler.explain()


@pytest.mark.parametrize("form", [np.array, list])
def test_the_sign_of_a_channel_is_judged_over_the_whole_training_set(rng, form):
    X = np.tile(abs(wander(rng, 2)), (30, 1, 1))
    X[777, 0, 5] = -0.1
    sampler = RIMAugmenter.recommended(n=1, random_state=0)
    copies = sampler.fit_resample(form(X), np.tile(y, 30))[0]
    assert sampler.resolved_params_["keep_level"] == [1]
    assert np.mean(np.min(copies[1200:], axis=2) < 0, axis=0).tolist() == [
        pytest.approx(0.7, abs=0.3),
        0,
    ]


def test_unscaled_features_can_be_named_and_reach_the_layer(rng):
    X, options = wander(rng, 2), {"lambda_max": 0, "magnitude": 0.3, "random_state": 0}
    frames = [pd.DataFrame(each.T, columns=["a", "b"]) for each in X]
    sampler = RIMAugmenter(1, unscaled_features=["b"], **options)
    copies = np.array(sampler.fit_resample(frames, y)[0][40:]).transpose(0, 2, 1)
    assert_allclose(copies[:, 1], X[:, 1])
    assert abs(copies - X).max() > 0.1
    torch = pytest.importorskip("torch")
    from sk_rim.torch import RIM

    for grad in (False, True):
        layer = RIM(random_state=0, **sampler.resolved_params_)
        assert_same_copies(layer(torch.tensor(X, requires_grad=grad)).detach(), copies)


def timed(times, name="time"):
    values = np.random.default_rng(0).normal(size=(40, 30))
    return [pd.DataFrame({name: times, "x": each}) for each in values]


DAYS = pd.date_range("2024-01-01", periods=30).astype(str)


@pytest.mark.parametrize(
    "X",
    [
        timed(np.arange(30) / 50),
        timed(np.arange(30), "Timestamp"),
        timed(DAYS, "Date"),
        list(map(pl.from_pandas, timed(np.arange(30.0), "t"))),
        pd.concat(dict(enumerate(timed(np.arange(30.0), "time_s")))),
    ],
)
def test_a_column_of_times_gets_a_warning(X):
    with pytest.warns(UserWarning, match="time of each step.*set_index"):
        RIMAugmenter().fit_resample(X, y)


def test_a_measurement_that_is_named_like_a_time_gets_none(rng):
    assert len(augment(timed(rng.random(30), "reaction_time"), 2)) == 2
    assert len(augment(timed(np.arange(30), "steps"), 2)) == 2
    assert len(augment(timed(np.arange(30)), 2, categorical_features=["time"])) == 2


def test_a_column_of_dates_as_text_is_told_how_to_become_the_index():
    with pytest.raises(ValueError, match=r"set_index\('Date'\).*parse_dates"):
        augment(timed(DAYS, "Date")[0])


@pytest.mark.parametrize("rotation", [15, 45])
def test_a_rotation_with_nothing_to_turn_gets_a_warning(rng, rotation):
    X = wander(rng, 3)
    RIMAugmenter.recommended().fit(X, y)
    with pytest.warns(UserWarning, match="has no effect.*vector_features"):
        RIMAugmenter.recommended(rotation=rotation).fit_resample(X, y)
    with pytest.warns(UserWarning, match="has no effect"):
        augment(X, rotation=rotation)


def test_a_key_that_json_made_text_is_named(rng):
    X = wander(rng, 2)
    learnt = RIMAugmenter.recommended(circular_features={0: 7}).fit(X, y).resolved_params_
    with pytest.raises(ValueError, match="'0' is text, as JSON keys are"):
        augment(X, **json.loads(json.dumps(learnt)))
