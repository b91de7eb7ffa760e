import pytest
import torch
from hypothesis import given, settings
from hypothesis import strategies as st
from torch._dynamo.testing import CompileCounter
from torch.testing import assert_close
from torch.utils._python_dispatch import TorchDispatchMode

from sk_rim import augment
from sk_rim.torch import RIM, interpolate
from tests.reference import one_step_allowed

KINDS = st.fixed_dictionaries(
    {
        "on": st.sampled_from(["time", "values", "segments"]),
        "direction": st.sampled_from(["both", "forward"]),
        "share_channels": st.booleans(),
        "alpha": st.sampled_from([1, 2]),
        "lambda_max": st.sampled_from([1, 0.4, 0]),
        "shift": st.sampled_from([0, 0.5, 0.2]),
        "share_curves": st.booleans(),
        "keep_level": st.booleans(),
        "magnitude": st.sampled_from([0, 0.3]),
        "drift": st.sampled_from([0, 0.2]),
        "categorical_features": st.sampled_from(["auto", [1]]),
        "circular_features": st.sampled_from([None, {0: 7}]),
        "time_axis": st.sampled_from([-1, 1]),
        "random_state": st.integers(0, 99),
    }
)
every_on = pytest.mark.parametrize("on", ["values", "time", "segments"])


EVERYTHING = {"magnitude": 0.3, "drift": 0.2, "shift": 0.3, "circular_features": {1: 20}}
with_extras = pytest.mark.parametrize("extra", [{}, EVERYTHING], ids=["plain", "everything"])
DEVICES = {
    "vector_features": [[0, 1, 2, 5, 4, 3], [6, 7, 8]],
    "rotation": 30,
    "shift": 0.5,
    "magnitude": 0.3,
    "drift": 0.2,
    "keep_level": True,
}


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


@given(
    st.sampled_from(["time", "values", "segments"]),
    st.sampled_from([False, True, [1, 3, 9]]),
    st.booleans(),
    st.integers(0, 99),
)
@settings(max_examples=20)
def test_both_paths_turn_devices_and_share_curves_as_augment_does(on, sharing, gaps, seed):
    X = torch.cat([series(23, gaps, seed + i) for i in range(6)], 1)
    X[:, 9] = X[:, 9].abs().round()
    kind = {"on": on, "share_curves": sharing, "random_state": seed, **DEVICES}
    expected = torch.tensor(augment(X.numpy(), 1, **kind)[0])
    for grad in (False, True):
        assert_close(RIM(**kind)(X.clone().requires_grad_(grad)), expected, equal_nan=True)


@pytest.mark.slow
def test_rotation_has_gradients_compiles_and_stays_on_its_device():
    kind = {"on": "segments", "share_curves": True, "random_state": 0, **DEVICES}
    X = torch.cat([series(12, False, i) for i in range(6)], 1)[:2]
    X[:, 9] = X[:, 9].abs() + 0.1
    assert torch.autograd.gradcheck(
        lambda X: RIM(**kind)(X), X.clone().requires_grad_(), fast_mode=True
    )
    compiled = torch.compile(RIM(**kind), fullgraph=True, backend="aot_eager")
    assert_close(compiled(X), RIM(**kind)(X))
    assert RIM(**kind)(X.to("meta")).device.type == "meta"


def test_a_long_float32_series_is_read_at_the_right_times():
    X = torch.randn(200_000, generator=torch.Generator().manual_seed(0))
    layers = (RIM(on="time", random_state=0) for _ in range(2))
    assert_close(next(layers)(X.clone().requires_grad_()), next(layers)(X))


@every_on
@with_extras
def test_gradients_with_gaps(on, extra):
    gaps = series(9, gaps=True).isnan()

    def function(X):
        layer = RIM(0.8, on=on, direction="both", random_state=0, **extra)
        copies = layer(X.masked_fill(gaps, torch.nan))
        return copies[~copies.isnan()]

    data = series(9, gaps=False).requires_grad_()
    assert torch.autograd.gradcheck(function, data, check_forward_ad=True, fast_mode=True)


@every_on
@with_extras
def test_other_devices_and_half_precision(on, extra):
    X = series(30, gaps=True).bfloat16()
    first, second = (RIM(on=on, direction="both", random_state=0, **extra) for _ in range(2))
    rounded_twice = {"atol": 0.03, "rtol": 0.03} if extra else {}
    assert_close(first(X.clone().requires_grad_()), second(X), equal_nan=True, **rounded_twice)
    result = first(X.to("meta"))
    assert (result.device.type, result.dtype, result.shape) == ("meta", X.dtype, X.shape)


@pytest.mark.slow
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


def test_a_leader_that_is_not_turned_gives_the_same_copies_with_gradients():
    X = series(50, False)[:, :1] + 0.3 * torch.cat([series(50, False, i) for i in (1, 2)], 1)
    kind = {"vector_features": [[1, 2, 3]], "drift": 0.3, "random_state": 0}
    assert_close(
        RIM.recommended(**kind)(X.clone().requires_grad_()), RIM.recommended(**kind)(X)
    )


@pytest.mark.slow
@pytest.mark.parametrize("alpha", [1, 2])
def test_a_schedule_does_not_compile_again(alpha):
    torch.compiler.reset()
    X, counter = torch.cat([series(12, False, i) for i in range(5)], 1), CompileCounter()
    eager, layer = (RIM(0.9, alpha=alpha, random_state=0, **DEVICES) for _ in range(2))
    compiled = torch.compile(layer, fullgraph=True, backend=counter)
    for epoch in range(10):
        for each in (eager, layer):
            each.lambda_max, each.p, each.rotation = epoch / 10, epoch / 11, 1 + epoch
            each.shift = each.magnitude = each.drift = (1 + epoch) / 20
        assert_close(compiled(X), eager(X))
    assert counter.frame_count == 1


@pytest.mark.parametrize("dtype", [torch.float16, torch.float32])
def test_autocast_changes_nothing(dtype):
    X = torch.cat([series(12, False, i) for i in range(5)], 1).to(dtype).requires_grad_()
    first, second = (RIM(share_curves=True, random_state=0, **DEVICES) for _ in range(2))
    with torch.autocast("cpu", torch.bfloat16):
        copies = first(X)
    assert_close(copies, second(X), rtol=0, atol=0)


class Operations(TorchDispatchMode):
    def __init__(self):
        super().__init__()
        self.names, self.waits = set(), 0

    def __torch_dispatch__(self, function, types, args=(), kwargs=None):
        result = function(*args, **(kwargs or {}))
        self.names.add(function.__name__.split(".")[0])
        if function is torch.ops.aten._to_copy.default and args[0].device != result.device:
            self.waits += not kwargs.get("non_blocking")
        return result


@every_on
def test_a_call_on_another_device_never_waits_for_it(on):
    roles = {"categorical_features": [9], "circular_features": {10: 9}, "share_curves": True}
    X, y = torch.empty(4, 12, 20, device="meta"), torch.empty(4, 20, device="meta").long()
    layer = RIM(0.5, on=on, direction="both", **roles, **DEVICES)
    with Operations() as seen:
        layer(X, y), interpolate(X, 0.5)
    assert seen.waits == 0
    assert "gather" in seen.names
    assert not seen.names & {"cummax", "cummin", "index"}


def test_the_default_device_does_not_matter():
    X = series(20, True).requires_grad_()
    expected = interpolate(X, 0.5), RIM.recommended(p=0.5, random_state=0)(X)
    with torch.device("meta"):
        found = interpolate(X, 0.5), RIM.recommended(p=0.5, random_state=0)(X)
    assert_close(found, expected, equal_nan=True)


@pytest.mark.slow
def test_export_in_training_mode():
    layer, X = RIM.recommended(shift=0.3, drift=0.2), series(20, True)
    exported = torch.export.export(layer, (X,)).module()
    results = []
    for each in (layer, exported):
        torch.manual_seed(0)
        results.append(each(X))
    assert_close(*results, equal_nan=True)
