"""Time warping, segments, backward copies and seasonal ones, against slow references."""

from itertools import pairwise

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from sk_rim import RIMAugmenter, augment
from sk_rim._containers._recording import make_paths
from sk_rim._settings import ON_HISTORY, check_recipe
from tests.reference import (
    assert_same_copies,
    lambdas_of,
    one_step_allowed,
    recursion,
    runs_backward,
)

pytestmark = pytest.mark.usefixtures("each_writer")

RNG = np.random.default_rng(0)
KINDS = [
    {"on": "time"},
    {"on": "time", "direction": "both"},
    {"on": "time", "direction": "both", "share_channels": False, "alpha": 2},
    {"direction": "both"},
    {"on": "segments", "direction": "both"},
    {"on": "segments", "share_channels": False},
]
WITH_CURVES = [*KINDS, {"magnitude": 0.3, "drift": 0.2}, {"on": "time", "magnitude": 0.3}]
also_with_curves = pytest.mark.parametrize("kind", WITH_CURVES, ids=str)
every_kind = pytest.mark.parametrize("kind", KINDS, ids=str)


def recipe_of(**options):
    parameters = RIMAugmenter().get_params() | options
    kinds = {"kinds": ON_HISTORY} if "sp" in options else {}
    return check_recipe(parameters, "test", **kinds).seeded(0)


def one_way(series, lam, backward):
    way = -1 if backward else 1
    return np.array(recursion(series[::way], lam[::way]))[::way]


def reference(X, copy, recipe):
    n_steps = X.shape[-1]
    shape = (*X.shape[:2], 11 if recipe.warps_time() else n_steps)
    lam = np.broadcast_to(lambdas_of(recipe, shape, copy), shape)
    backward, result = runs_backward(recipe, len(X), copy), np.empty_like(X)
    for i, c in np.ndindex(X.shape[:2]):
        if recipe.on == "time":
            steps, knots = np.arange(n_steps), np.linspace(0, n_steps - 1, 11)
            times = np.interp(steps, knots, one_way(knots, lam[i, c], backward[i]))
            result[i, c] = np.interp(times, steps, X[i, c])
        elif recipe.on == "segments":
            knots = np.linspace(0, n_steps - 1, 11)
            moves = one_way(knots, lam[i, c], backward[i]) - knots
            edges = [*np.ceil(knots[:-1].round(9)).astype(int), n_steps]
            for k, (begin, end) in enumerate(pairwise(edges)):
                move = np.clip(round((moves[k] + moves[k + 1]) / 2), -begin, n_steps - end)
                result[i, c, begin:end] = X[i, c, begin + move : end + move]
        else:
            for phase in range(recipe.sp):
                part = (i, c, slice(phase, None, recipe.sp))
                result[part] = one_way(X[part], lam[part], backward[i])
    return result


@every_kind
@pytest.mark.parametrize("length", [1, 2, 5, 11, 24, 300])
@one_step_allowed
def test_copies_follow_the_definition_in_any_layout_and_dtype(kind, length):
    X = RNG.normal(size=(5, 3, length))
    copies = augment(X, 3, random_state=0, **kind)
    assert_allclose(copies, [reference(X, k, recipe_of(**kind)) for k in range(3)], atol=1e-11)
    last = augment(X.transpose(0, 2, 1), 3, time_axis=1, random_state=0, **kind)
    assert_array_equal(last.transpose(0, 1, 3, 2), copies)
    single = augment(X.astype("f4"), 3, random_state=0, **kind)
    assert single.dtype == "f4"
    assert_allclose(single, copies, atol=1e-5)


@pytest.mark.parametrize("direction", ["forward", "both"])
@pytest.mark.parametrize(("length", "sp"), [(3, 12), (12, 12), (31, 12), (900, 3), (9, 1)])
def test_seasonal_copies_follow_the_definition(length, sp, direction):
    history = RNG.normal(size=(length, 2))
    history[RNG.random(history.shape) < 0.05] = np.nan
    recipe = recipe_of(on="seasons", sp=sp, direction=direction)
    expected = [reference(history.T[None], k, recipe)[0] for k in range(4)]
    assert_allclose(make_paths(history, 4, recipe)[1:], expected, atol=1e-12)


@pytest.mark.parametrize("on", ["values", "time"])
def test_half_of_the_copies_lead_whatever_the_order_of_the_labels(on):
    ramps = np.tile(np.arange(30.0), (400, 1))
    copies = augment(ramps, 4, on=on, direction="both", random_state=0)
    leads = (copies - ramps).mean(axis=-1) > 0
    assert (leads.sum(axis=0) == 2).all()
    assert (leads.sum(axis=1) == 200).all()
    assert 80 < leads[0, ::2].sum() < 120
    assert_array_equal(copies[~leads], augment(ramps, 4, on=on, random_state=0)[~leads])


@also_with_curves
def test_threads_and_more_copies_change_nothing(kind):
    for shape in [(900, 2, 300), (1, 1, 150_000)]:
        X = RNG.normal(size=shape)
        expected = augment(X, 3, random_state=0, **kind)
        assert_array_equal(augment(X, 5, n_jobs=3, random_state=0, **kind)[:3], expected)


@also_with_curves
def test_gaps_stay_and_padding_is_not_warped(kind):
    X = RNG.normal(size=(30, 2, 40))
    X[:, 0][RNG.random((30, 40)) < 0.2] = np.nan
    ragged = [series[:, : 1 + i] for i, series in enumerate(X.copy())]
    for i, series in enumerate(X):
        series[:, 1 + i :] = np.nan
    padded = augment(X, 2, random_state=0, **kind)
    assert (np.isnan(padded) == np.isnan(X)).all()
    for full, cut in zip(padded, augment(ragged, 2, random_state=0, **kind), strict=True):
        for i, series in enumerate(cut):
            assert_same_copies(full[i, :, : 1 + i], series)
    assert np.isnan(augment([np.nan] * 4, **kind)).all()


def test_padding_in_front_is_not_warped_either():
    series = RNG.normal(size=20)
    padded = augment(np.append([np.nan] * 50, series), on="time", random_state=0)
    assert_allclose(padded[:, 50:], augment(series, on="time", random_state=0), atol=1e-12)


@pytest.mark.parametrize("missing", [slice(40, 44), slice(1, -1, 2), slice(5, 95)])
def test_a_gap_bends_no_value_beside_it(missing):
    ramps = np.tile(np.arange(101.0), (2, 1))
    ramps[1, missing] = np.nan
    copies = augment(ramps[None], 50, on="time", direction="both", random_state=0)[:, 0]
    known = ~np.isnan(ramps[1])
    assert (np.isnan(copies) == np.isnan(ramps)).all()
    assert_allclose(copies[:, 1, known], copies[:, 0, known], atol=1e-11)
    assert (np.diff(copies[:, 1, known]) > 0).all()


def test_a_channel_that_starts_late_holds_its_first_value():
    ramps = np.tile(np.arange(60.0), (2, 1))
    ramps[1, :30] = np.nan
    copies = augment(ramps[None], 9, on="time", random_state=0)[:, 0, :, 30:]
    assert_allclose(copies[:, 1], np.maximum(copies[:, 0], 30))


@every_kind
def test_flat_series_zero_strength_and_extremes(kind):
    X = RNG.normal(size=(3, 2, 37))
    assert (augment(X, lambda_max=0, **kind) == X).all()
    assert (augment(np.full(37, 0.1), **kind) == 0.1).all()
    assert np.isfinite(augment(np.tile([1.7e308, -1.7e308], 20), **kind)).all()
    held = augment(X, **kind | {"alpha": 1e4, "beta": 1e-3})
    assert (abs(held) <= abs(X).max() + 1e-12).all()
    X[2, 1, 36] = -np.inf
    with pytest.raises(ValueError, match="series 2, channel 1, time step 36"):
        augment(X, **kind)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"on": "seasons"}, "'on' parameter"),
        ({"direction": "backward"}, "'direction' parameter"),
        ({"lambda_max": "auto"}, "Fit a RIMAugmenter"),
        ({"drift": "auto"}, "sampler's drift_"),
        ({"magnitude": -0.1}, "'magnitude' parameter"),
        ({"drift": np.inf}, "'drift' parameter"),
    ],
)
def test_bad_kinds(options, message):
    with pytest.raises(ValueError, match=message):
        augment([1, 2], **options)
