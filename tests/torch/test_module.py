import pickle

import numpy as np
import pytest
import torch
from scipy import stats
from torch.testing import assert_close
from torch.utils.data import DataLoader, default_collate

from sk_rim import augment
from sk_rim.torch import RIM

X = torch.randn(6, 3, 20, dtype=torch.float64, generator=torch.Generator().manual_seed(0))
GAPPY = X.masked_fill(X > 1, torch.nan)


@pytest.mark.parametrize("grad", [False, True])
@pytest.mark.parametrize(
    ("data", "options"),
    [
        (GAPPY, {"alpha": 2, "beta": 5}),
        (X, {"time_axis": 1, "share_channels": False, "lambda_max": 0.5}),
        (X[0], {"distribution": stats.triang(0.2)}),
        (X[0], {"time_axis": 0}),
        (X[0, 0], {}),
    ],
)
def test_seeded_calls_give_the_copies_of_augment(grad, data, options):
    layer = RIM(random_state=1, **options)
    calls = torch.stack([layer(data.clone().requires_grad_(grad)) for _ in range(3)])
    expected = augment(data.numpy(), 3, random_state=1, **options)
    assert_close(calls, torch.tensor(expected), equal_nan=True)


def test_torchs_seed_replays_it_with_or_without_gradients():
    layer, results = RIM(0.5), []
    for grad in (False, True):
        torch.manual_seed(0)
        results.append(layer(X.clone().requires_grad_(grad)))
    assert_close(*results)
    assert not torch.allclose(layer(X), results[0])
    assert layer.eval()(X) is X
    assert not layer.state_dict()


@pytest.mark.parametrize("p", [0, 0.3, 1])
def test_p_is_the_share_of_whole_series_replaced(p):
    batch = X.repeat(500, 1, 1)
    changed = (RIM(p, random_state=0)(batch) != batch).any(dim=2)
    assert (changed.all(dim=1) == changed.any(dim=1)).all()
    assert changed.double().mean().item() == pytest.approx(p, abs=0.025 if 0 < p < 1 else 0)


@pytest.mark.parametrize("grad", [False, True])
@pytest.mark.parametrize("dtype", [torch.float16, torch.bfloat16, torch.float32])
def test_dtype_and_device_are_kept(dtype, grad):
    data = X.to(dtype).requires_grad_(grad)
    expected = RIM(alpha=2, random_state=0)(data.double()).to(dtype)
    assert_close(RIM(alpha=2, random_state=0).to(dtype)(data), expected)
    result = RIM(0.5, alpha=2).to("meta")(data.to("meta"))
    assert (result.device.type, result.dtype, result.shape) == ("meta", dtype, X.shape)


def test_gradcheck():
    data = X[:3, :2, :6].clone().requires_grad_()
    assert torch.autograd.gradcheck(lambda x: RIM(0.7, random_state=0)(x), data)


def test_a_pickle_goes_on_with_the_same_stream():
    layer = RIM(alpha=2, random_state=np.random.default_rng(0))
    layer(X)
    assert_close(pickle.loads(pickle.dumps(layer))(X), layer(X))


@pytest.mark.slow
def test_it_compiles_to_one_graph():
    eager, compiled = (RIM(0.7, alpha=2, random_state=0) for _ in range(2))
    compiled = torch.compile(compiled, fullgraph=True)
    data = GAPPY[..., :6].clone().requires_grad_()
    for _ in range(2):
        results = eager(data), compiled(data)
        assert_close(*results, equal_nan=True)
    assert_close(*(torch.autograd.grad(result.nansum(), data) for result in results))
    unseeded = torch.compile(RIM(), fullgraph=True, backend="aot_eager")
    assert not torch.equal(unseeded(X), unseeded(X))


def test_the_strength_can_follow_a_schedule():
    layer = RIM(alpha=2)
    layer.lambda_max = 0
    assert torch.equal(layer(X), X)
    with pytest.raises(ValueError, match="'lambda_max' parameter"):
        layer.lambda_max = 2
    assert layer.lambda_max == 0


@pytest.mark.slow
@pytest.mark.parametrize(
    ("start", "persistent", "random_state"),
    [("fork", False, None), ("fork", True, None), ("fork", False, 0), ("spawn", True, 0)],
)
def test_workers_and_epochs_never_repeat_but_a_rerun_does(start, persistent, random_state):
    def two_epochs():
        torch.manual_seed(0)
        # With no batching, collate_fn is a transform that the workers apply to each item.
        loader = DataLoader(
            [torch.arange(10.0)] * 8,
            batch_size=None,
            collate_fn=RIM(random_state=random_state),
            num_workers=2,
            multiprocessing_context=start,
            persistent_workers=persistent,
        )
        return default_collate([*loader, *loader])

    outputs = two_epochs()
    assert len(outputs.unique(dim=0)) == 16
    assert torch.equal(outputs, two_epochs())


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (np.zeros(3), "torch.as_tensor"),
        (torch.zeros(3).bool(), "real numbers"),
        (torch.eye(2).to_sparse(), "dense"),
        (torch.tensor([0, torch.inf]), "infinity"),
        (torch.tensor([0, torch.inf], requires_grad=True), "infinity"),
    ],
)
def test_bad_input(data, message):
    with pytest.raises((TypeError, ValueError), match=message):
        RIM()(data)


@pytest.mark.parametrize("persistent", [False, True])
def test_a_worker_has_a_layer_of_its_own_as_the_guide_says(persistent):
    layer, ramp = RIM(random_state=0), torch.arange(10.0)
    options = {"multiprocessing_context": "fork", "persistent_workers": persistent}
    loader = DataLoader([ramp], batch_size=None, collate_fn=layer, num_workers=1, **options)
    list(loader)
    layer.p = 0
    assert torch.equal(*loader, ramp) != persistent
    assert layer.state_dict()["_calls"] == 0
