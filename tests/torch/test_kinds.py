import pytest
import torch
from hypothesis import given
from hypothesis import strategies as st
from torch.testing import assert_close

from sk_rim import augment
from sk_rim.torch import RIM
from sk_rim.torch._tensor_copies import TENSOR_KINDS
from tests.reference import one_step_allowed

KINDS = st.fixed_dictionaries(
    {
        "on": st.sampled_from(["time", "values"]),
        "direction": st.sampled_from(["both", "forward"]),
        "share_channels": st.booleans(),
        "alpha": st.sampled_from([1, 2]),
        "lambda_max": st.sampled_from([1, 0.4, 0]),
        "magnitude": st.sampled_from([0, 0.3]),
        "drift": st.sampled_from([0, 0.2]),
        "categorical_features": st.sampled_from(["auto", [1]]),
        "circular_features": st.sampled_from([None, {0: 7}]),
        "time_axis": st.sampled_from([-1, 1]),
        "random_state": st.integers(0, 99),
    }
)
every_on = pytest.mark.parametrize("on", ["values", "time"])


EVERYTHING = {"magnitude": 0.3, "drift": 0.2, "circular_features": {1: 20}}
every_size = pytest.mark.parametrize("extra", [{}, EVERYTHING], ids=["plain", "sized"])


def series(length, gaps, seed=0):
    """With gaps: padding at either end, a blank series, and holes in single channels."""
    generator = torch.Generator().manual_seed(seed)
    X = torch.randn(6, 2, length, dtype=torch.float64, generator=generator)
    if gaps:
        X[0, :, : length // 3] = X[1, :, length // 2 :] = X[2] = X[3, :, 1:] = torch.nan
        X[torch.rand(X.shape, generator=generator) < 0.15] = torch.nan
    return X


@given(
    KINDS,
    st.sampled_from([40, 1, 2, 5, 11, 301]),
    st.booleans(),
    st.sampled_from([torch.float64, torch.float32]),
)
@one_step_allowed
def test_both_paths_give_the_copies_of_augment(kind, length, gaps, dtype):
    X = series(length, gaps, kind["random_state"]).to(dtype).movedim(-1, kind["time_axis"])
    expected = torch.tensor(augment(X.numpy(), 2, **kind))
    for grad in (False, True):
        layer, data = RIM(**kind), X.clone().requires_grad_(grad)
        calls = torch.stack([layer(data), layer(data)])
        assert calls.requires_grad == grad
        assert_close(calls, expected, equal_nan=True)
        assert_close(data, X, rtol=0, atol=0, equal_nan=True)


def test_a_long_float32_series_is_read_at_the_right_times():
    X = torch.randn(200_000, generator=torch.Generator().manual_seed(0))
    layers = (RIM(on="time", random_state=0) for _ in range(2))
    assert_close(next(layers)(X.clone().requires_grad_()), next(layers)(X))


@every_on
@every_size
def test_gradients_with_gaps(on, extra):
    gaps = series(9, gaps=True).isnan()

    def function(X):
        layer = RIM(0.8, on=on, direction="both", random_state=0, **extra)
        return layer(X.masked_fill(gaps, torch.nan))[~gaps]

    data = series(9, gaps=False).requires_grad_()
    assert torch.autograd.gradcheck(function, data, check_forward_ad=True, fast_mode=True)


@every_on
@every_size
def test_other_devices_and_half_precision(on, extra):
    X = series(30, gaps=True).bfloat16()
    first, second = (RIM(on=on, direction="both", random_state=0, **extra) for _ in range(2))
    rounded_twice = {"atol": 0.03, "rtol": 0.03} if extra else {}
    assert_close(first(X.clone().requires_grad_()), second(X), equal_nan=True, **rounded_twice)
    result = first(X.to("meta"))
    assert (result.device.type, result.dtype, result.shape) == ("meta", X.dtype, X.shape)


@every_on
def test_each_kind_compiles_to_one_graph(on):
    roles = {"categorical_features": [1], "circular_features": {2: 9}}
    eager, layer = (RIM.recommended(on=on, random_state=0, **roles) for _ in range(2))
    compiled, X = torch.compile(layer, fullgraph=True, backend="aot_eager"), series(7, True)
    X, y = torch.cat([X, X], 1), torch.arange(7).expand(6, -1)
    for _ in range(2):
        assert_close(compiled(X, y), eager(X, y), equal_nan=True)


def test_the_kind_is_checked_and_can_change():
    layer, X = RIM(random_state=0), series(20, gaps=False)
    with pytest.raises(ValueError, match="'on' parameter"):
        layer.on = "seasons"
    layer.on = "time"
    assert_close(layer(X), RIM(on="time", random_state=0)(X))
    assert "on='time', direction='forward'" in repr(layer)


def test_a_kind_that_tensors_lack_is_refused(monkeypatch):
    monkeypatch.delitem(TENSOR_KINDS, "time")
    with pytest.raises(ValueError, match="cannot make copies with on='time'"):
        RIM(on="time")
