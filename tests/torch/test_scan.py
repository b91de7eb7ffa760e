import numpy as np
import pytest
import torch
from numpy.testing import assert_allclose

import sk_rim
from sk_rim.torch import interpolate

RNG = np.random.default_rng(0)


def tensor(values, grad=True, dtype=torch.float64):
    return torch.tensor(values, dtype=dtype, requires_grad=grad)


@pytest.mark.parametrize("grad", [False, True])
@pytest.mark.parametrize("gaps", [0, 0.4])
@pytest.mark.parametrize(
    ("shape", "lam_shape", "time_axis"),
    [
        ((1,), (), -1),
        ((37,), (37,), 0),
        ((9, 9), (9,), 0),
        ((4, 16), (4, 1), -1),
        ((4, 3, 17), (4, 1, 17), -1),
        ((4, 17, 3), (17, 3), 1),
    ],
)
def test_it_agrees_with_numpy(grad, gaps, shape, lam_shape, time_axis):
    X, lam = RNG.normal(size=shape), RNG.random(lam_shape).round(1)
    X[RNG.random(shape) < gaps] = np.nan
    result = interpolate(tensor(X, grad), tensor(lam, grad), time_axis=time_axis)
    assert result.requires_grad == grad
    assert_allclose(
        result.detach(), sk_rim.interpolate(X, lam, time_axis=time_axis), atol=1e-12
    )


@pytest.mark.parametrize("lam", [0, 1e-7, 0.5, 1 - 1e-4, 1 - 1e-6, 1])
@pytest.mark.parametrize(("dtype", "error"), [(torch.float32, 2e-6), (torch.float64, 1e-12)])
def test_it_is_accurate_over_100000_steps(lam, dtype, error):
    X = tensor(np.random.default_rng(0).normal(size=100_000).cumsum(), dtype=dtype)
    exact = sk_rim.interpolate(X.detach().double().numpy(), lam)
    result = interpolate(X, lam)
    assert_allclose(result.detach(), exact, rtol=0, atol=error * X.abs().max().item())
    assert torch.autograd.grad(result.sum(), X)[0].sum().item() == pytest.approx(
        100_000, rel=1e-4
    )


def test_gradients_with_gaps_and_both_modes():
    gaps = torch.tensor([[1, 0, 0, 1, 0, 0], [0] * 6, [1] * 6]).bool()

    def function(X, lam):
        return interpolate(X.masked_fill(gaps, torch.nan), lam)[~gaps]

    inputs = tensor(RNG.normal(size=(3, 6))), tensor(RNG.uniform(0.1, 0.9, (3, 6)))
    assert torch.autograd.gradcheck(function, inputs, check_forward_ad=True)
    assert torch.autograd.gradgradcheck(function, inputs)


def test_stopping_early_loses_no_value_and_no_derivative():
    X, lam = RNG.normal(size=300), np.zeros(300)
    lam[100:140] = 0.9
    assert_allclose(
        interpolate(tensor(X), lam).detach(), sk_rim.interpolate(X, lam), atol=1e-12
    )
    learnt = tensor(lam)
    interpolate(tensor(X), learnt)[139].backward()
    assert learnt.grad[99].item() == pytest.approx(0.9**40 * (X[98] - X[99]))


def test_constants_stay_exact_and_integers_become_floats():
    assert (interpolate(tensor([100.1] * 50), RNG.random(50)) == 100.1).all()
    assert interpolate(torch.tensor([0, 1, 0]), 0.5).tolist() == [0, 0.5, 0.25]


@pytest.mark.parametrize("grad", [False, True])
@pytest.mark.parametrize(
    ("X", "lam", "message"),
    [
        ([0, np.inf], 0.5, "time step 1"),
        ([0, 1], 1.5, r"\[0, 1\]"),
        ([0, 1], [0.5] * 3, r"shape \(3,\)"),
        ([[[[0.0]]]], 0.5, "4 dimensions"),
        ([], 0.5, "no series"),
    ],
)
def test_bad_input(grad, X, lam, message):
    with pytest.raises(ValueError, match=message):
        interpolate(tensor(X, grad), lam)
