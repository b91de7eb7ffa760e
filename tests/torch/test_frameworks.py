"""The layer under checkpoints, state dicts, replicas, torch.func and TorchScript."""

import copy
import io
from concurrent.futures import ThreadPoolExecutor
from functools import partial

import pytest
import torch
from torch import nn
from torch.func import functional_call, grad, jacfwd, jacrev, vmap
from torch.testing import assert_close
from torch.utils.checkpoint import checkpoint, checkpoint_sequential

from sk_rim import augment, interpolate
from sk_rim.torch import RIM
from sk_rim.torch import interpolate as interpolate_tensor

X = torch.randn(4, 2, 12, dtype=torch.float64, generator=torch.Generator().manual_seed(0))
COPIES = torch.tensor(augment(X.numpy(), 6, random_state=0))
every_seed = pytest.mark.parametrize("random_state", [0, None])
every_on = pytest.mark.parametrize("on", ["values", "time"])


def network(random_state=0, **options):
    torch.manual_seed(0)
    layers = RIM(random_state=random_state, **options), nn.Conv1d(2, 2, 1), nn.Tanh()
    return nn.Sequential(*layers).double()


def call(function, *args):
    return function(*args)


USES = {
    "once": lambda run, model, x: run(model, x),
    "two views": lambda run, model, x: run(model, x) * run(model, x).exp(),
    "twice inside": lambda run, model, x: run(lambda x: model(x) * model(x).exp(), x),
    "also outside": lambda run, model, x: model(run(model, model(x))),
    "nested": lambda run, model, x: run(lambda x: model(run(model, model(x))), x),
}


def gradients(use, run, model):
    """Return those of two steps, and the next copy."""
    results = []
    for _ in range(2):
        x = X.clone().requires_grad_()
        loss = use(run, model, x).square().sum()
        loss.backward(retain_graph=True)
        loss.backward()
        results += [x.grad, model[1].weight.grad.clone()]
    return [*results, model[0](X)]


@every_seed
@pytest.mark.parametrize("reentrant", [False, True])
@pytest.mark.parametrize("use", USES.values(), ids=USES)
# torch says this of any reentrant checkpoint inside another.
@pytest.mark.filterwarnings("ignore:None of the inputs have requires_grad")
def test_a_checkpoint_changes_no_gradient(use, reentrant, random_state):
    expected, found = (
        gradients(use, run, network(random_state, p=0.8).append(nn.Dropout(0.2)))
        for run in (call, partial(checkpoint, use_reentrant=reentrant))
    )
    assert_close(found, expected)


@pytest.mark.slow
@pytest.mark.parametrize(
    "run",
    [
        partial(checkpoint, use_reentrant=False, preserve_rng_state=False),
        lambda model, x: checkpoint_sequential(model, 2, x, use_reentrant=True),
        lambda model, x: checkpoint(
            torch.compile(model, backend="aot_eager"), x, use_reentrant=False
        ),
    ],
    ids=["no generator", "sequential", "compiled"],
)
def test_other_checkpoints(run):
    use = USES["two views"]
    assert_close(gradients(use, run, network()), gradients(use, call, network()))


def test_an_unknown_second_pass_is_refused():
    layer, x = RIM(random_state=0), X.clone().requires_grad_()
    x.register_hook(layer)
    with pytest.raises(RuntimeError, match="during a backward pass"):
        x.sum().backward()


@pytest.mark.parametrize("reentrant", [False, True])
def test_a_checkpoint_with_an_unknown_stack_is_refused(reentrant, monkeypatch):
    # The frames of torch's real checkpoint now seem to belong to another module.
    monkeypatch.setattr(torch.utils.checkpoint, "__name__", "torch.utils.moved")
    run = partial(checkpoint, use_reentrant=reentrant)
    with pytest.raises(RuntimeError, match="does not know the checkpoints"):
        gradients(USES["once"], run, network())
    unseeded = [gradients(USES["once"], each, network(None)) for each in (run, call)]
    assert_close(*unseeded)


def test_an_unknown_checkpoint_inside_a_known_one_gets_none_of_its_keys(monkeypatch):
    code = torch.utils.checkpoint.CheckpointFunction.backward.__code__
    model = network()

    def region(x):
        # The outer second run has started by now, so only the inner one is renamed.
        if torch.is_grad_enabled():
            backward = torch.utils.checkpoint.CheckpointFunction.backward
            monkeypatch.setattr(backward, "__code__", code.replace(co_name="renamed"))
        return checkpoint(model, model(x).requires_grad_(), use_reentrant=True)

    loss = checkpoint(region, X.clone().requires_grad_(), use_reentrant=True).sum()
    with pytest.raises(RuntimeError, match="cannot tell which copy"):
        loss.backward()


def test_a_torch_that_cannot_tell_a_backward_pass_is_refused(monkeypatch):
    monkeypatch.delattr(torch._C, "_current_graph_task_id")
    with pytest.raises(RuntimeError, match="gradients could be wrong"):
        RIM(random_state=0)(X)


def test_a_seeded_layer_leaves_torchs_generator_alone():
    before = torch.get_rng_state()
    RIM(0.5, random_state=0)(X)
    assert torch.equal(torch.get_rng_state(), before)


def test_a_state_dict_goes_on_with_the_next_copy():
    model, file = network(), io.BytesIO()
    for _ in range(3):
        model(X)
    state = model.state_dict()
    model(X)
    torch.save(state, file)
    file.seek(0)
    resumed = network()
    resumed.load_state_dict(torch.load(file, weights_only=True))
    assert_close(resumed[0](X), COPIES[3])


def test_state_dicts_with_and_without_a_count_load_into_either_layer():
    seeded, unseeded = network(0), network(None)
    state = seeded.state_dict()
    assert list(unseeded.state_dict()) == ["1.weight", "1.bias"]
    seeded.load_state_dict(unseeded.state_dict())
    unseeded.load_state_dict(state)
    assert "0._calls" in state
    assert_close(seeded[0](X), COPIES[0])


def test_replicas_draw_fresh_copies_and_other_copies_are_independent():
    layer = RIM(random_state=0)
    twins = copy.copy(layer), copy.deepcopy(layer)
    with ThreadPoolExecutor(2) as pool:
        for step in range(3):
            replicas = [layer._replicate_for_data_parallel() for _ in range(2)]
            drawn = torch.stack(list(pool.map(lambda replica: replica(X), replicas)))
            assert_close(drawn.sort(0).values, COPIES[2 * step : 2 * step + 2].sort(0).values)
    for twin in twins:
        assert_close(twin(X), COPIES[0])


@every_seed
@every_on
def test_func_grad_and_jacobians(on, random_state):
    make = partial(network, random_state, p=0.8, on=on, direction="both")
    model = make()
    model(X).sum().backward()
    fresh = make()
    weights = dict(fresh.named_parameters())
    found = grad(lambda weights: functional_call(fresh, weights, X).sum())(weights)
    assert_close(found["1.weight"], model[1].weight.grad)
    expected = torch.autograd.functional.jacobian(make(), X[:1])
    assert_close(jacrev(make())(X[:1]), expected)
    assert_close(jacfwd(make(), randomness="same")(X[:1]), expected)


@every_seed
@every_on
def test_vmap_obeys_its_randomness(on, random_state):
    layer, twins = network(random_state, on=on, direction="both")[0], X.expand(3, *X.shape)
    assert len(vmap(layer, randomness="different")(twins).unique(dim=0)) == 3
    assert len(vmap(layer, randomness="same")(twins).unique(dim=0)) == 1
    with pytest.raises(RuntimeError, match="randomness"):
        vmap(layer)(twins)
    assert_close(vmap(layer.eval())(twins), twins)


def test_per_sample_gradients_are_those_of_a_loop():
    def slope(model):
        return grad(lambda x: model(x[None]).sum())

    looped = torch.stack(list(map(slope(network()), X)))
    assert_close(vmap(slope(network()), randomness="different")(X), looped)


def test_interpolate_under_vmap():
    lam = torch.tensor([0.0, 0.3, 0.6, 1.0], dtype=X.dtype)
    expected = interpolate(X.numpy(), lam.numpy()[:, None, None])
    assert_close(vmap(interpolate_tensor)(X, lam), torch.tensor(expected))


@every_seed
def test_torchscript_serves_eval_mode_and_refuses_training(random_state):
    model = network(random_state, on="time").eval()
    scripted = torch.jit.script(model)
    for exported in (scripted, torch.jit.trace(model, X)):
        file = io.BytesIO()
        torch.jit.save(exported, file)
        file.seek(0)
        assert_close(torch.jit.load(file)(2 * X), model(2 * X))
        assert "sk_rim::" not in str(exported.inlined_graph)
    with pytest.raises(torch.jit.Error, match=r"Call eval\(\)"):
        scripted.train()(X)
    with pytest.raises(RuntimeError, match=r"Call eval\(\)"):
        torch.jit.trace(model.train(), X)


def test_export_in_eval_mode():
    model = network().eval()
    assert_close(torch.export.export(model, (X,)).module()(2 * X), model(2 * X))
