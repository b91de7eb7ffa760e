import copy

import pytest
import torch
from torch.testing import assert_close

from sk_rim import RIMAugmenter, augment
from sk_rim.torch import RIM, interpolate

X = torch.randn(5, 2, 30, dtype=torch.float64, generator=torch.Generator().manual_seed(0))
X[1, :, 22:] = X[2, 0, 5:9] = torch.nan
LABELS = (torch.arange(30) // 4).expand(5, -1)
FLOATS = torch.where(LABELS == 2, torch.nan, X[0, 0])
SETTINGS = {"direction": "both", "magnitude": 0.3, "drift": 0.2, "random_state": 0}


@pytest.mark.parametrize("on", ["values", "time"])
@pytest.mark.parametrize("grad", [False, True])
@pytest.mark.parametrize("y", [LABELS, LABELS > 3, FLOATS, torch.stack([FLOATS] * 3, 1)])
def test_targets_move_as_the_samplers_do(on, grad, y):
    sampler = RIMAugmenter(1, task="segmentation", on=on, **SETTINGS)
    expected = [torch.tensor(part[5:]) for part in sampler.fit_resample(X.numpy(), y.numpy())]
    data = X.clone().requires_grad_(grad)
    assert_close(RIM(on=on, **SETTINGS)(data, y), expected, equal_nan=True)
    assert_close(RIM(on=on, **SETTINGS)(data), expected[0], equal_nan=True)
    last = RIM(on=on, time_axis=1, **SETTINGS)(data.mT, y.movedim(-1, 1))
    assert_close([part.movedim(1, -1) for part in last], expected, equal_nan=True)


def test_one_sample_and_its_targets():
    layers = (RIM.recommended(time_axis=axis, random_state=0) for axis in (-1, 0))
    series, labels = next(layers)(X[:1], LABELS[:1])
    assert_close(next(layers)(X[0].T, LABELS[0]), (series[0].T, labels[0]))


def test_a_series_that_is_kept_keeps_its_targets():
    ramps = torch.arange(30.0).expand(40, 1, -1)
    series, labels = RIM(0.5, on="time", random_state=0)(ramps, ramps[:, 0].long())
    assert 10 < (series == ramps).all(-1).sum() < 30
    assert_close(labels, (series[:, 0] + 0.5).long())
    assert RIM().eval()(X, LABELS) == (X, LABELS)


def test_gradients_reach_float_targets_and_constant_channels():
    flat, y = torch.ones(5, 2, 30, requires_grad=True), X[0, :1].repeat(5, 1).requires_grad_()
    series, targets = RIM.recommended()(flat, y)
    assert_close(series, flat, rtol=0, atol=0)
    (series.sum() + targets.sum()).backward()
    assert flat.grad.isfinite().all()
    assert_close(y.grad.sum(-1), torch.full((5,), 30.0).double())


@pytest.mark.parametrize("grad", [False, True])
def test_the_columns_of_a_table_are_carried(grad):
    options = {"on": "time", "categorical_features": [0, 7], **SETTINGS}
    expected = torch.tensor(augment(X[:, 1].numpy(), 1, **options)[0])
    assert_close(RIM(**options)(X[:, 1].clone().requires_grad_(grad)), expected, equal_nan=True)


@pytest.mark.parametrize(
    ("options", "y", "message"),
    [
        ({}, LABELS[:, :29], r"y has shape \(5, 29\).*30 time steps"),
        ({}, LABELS[:, 0], "label for a whole series"),
        ({"share_channels": False}, LABELS, "share_channels=True"),
        ({"categorical_features": [2]}, None, "categorical_features names 2"),
        ({"circular_features": {"wind": 360}}, None, "circular_features names 'wind'"),
        ({"circular_features": {0: 0}}, None, "the period 0"),
        ({"magnitude": "auto"}, None, "sampler's magnitude_"),
    ],
)
def test_bad_settings_are_named(options, y, message):
    with pytest.raises(ValueError, match=message):
        RIM.recommended(**options)(X, y)


def test_the_preset_is_an_ordinary_layer_that_shows_its_settings():
    layer = RIM.recommended(circular_features={0: 360}, random_state=1)
    rebuilt = eval(repr(layer))
    assert_close(rebuilt(X), copy.deepcopy(layer)(X), equal_nan=True)
    assert "magnitude=" in repr(layer)


def test_series_of_one_step_get_a_warning():
    with pytest.warns(UserWarning, match="one time step.*time_axis"):
        RIM()(torch.ones(6, 50, 1))


@pytest.mark.parametrize("shape", [(0, 30), (0, 2, 30)])
def test_an_empty_batch_passes(shape):
    empty = torch.empty(shape, requires_grad=True)
    assert RIM.recommended()(empty).shape == interpolate(empty, 0.5).shape == shape
    assert RIM()(empty, LABELS[:0])[1].shape == (0, 30)


def test_an_event_of_one_step_keeps_its_label():
    pulses = torch.eye(80).repeat(5, 1)
    copies, labels = RIM(on="time", direction="both", random_state=0)(pulses, pulses.long())
    assert labels[copies.amax(1) > 0].any(1).all()


def test_only_a_rotation_that_the_user_set_warns_of_having_nothing_to_turn():
    assert RIM.recommended(keep_level=False).rotation == 15
    with pytest.warns(UserWarning, match="has no effect"):
        RIM.recommended(rotation=45)
