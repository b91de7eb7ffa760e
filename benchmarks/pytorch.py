"""Speed of the PyTorch layer on a 64 x 3 x 500 batch, as ratios within one run."""

from collections.abc import Callable

import torch
from torch import Tensor

from benchmarks._timing import machine, median_times, print_table
from sk_rim.torch import RIM


def plain_loop(X: Tensor) -> Tensor:
    """Write the recursion as its formula reads."""
    lam, copy = torch.rand(X.shape[-1], len(X), 1), [X[..., 0]]
    for t in range(1, X.shape[-1]):
        copy.append((1 - lam[t]) * X[..., t] + lam[t] * copy[-1])
    return torch.stack(copy, -1)


def tuned_loop(X: Tensor) -> Tensor:
    """Spend one operation on each step: the fastest loop that we found."""
    lam, steps = torch.rand(X.shape[-1], len(X), 1), X.unbind(-1)
    copy = [steps[0]]
    for step, weight in zip(steps[1:], lam[1:], strict=True):
        copy.append(torch.lerp(step, copy[-1], weight))
    return torch.stack(copy, -1)


def noise(X: Tensor) -> Tensor:
    return X + 0.03 * torch.randn_like(X)


def timed(function: Callable[[Tensor], Tensor], X: Tensor) -> Callable[[], object]:
    if X.requires_grad:
        return lambda: torch.autograd.grad(function(X).sum(), X)
    return lambda: function(X)


def main() -> None:
    print(f"{machine()}; torch {torch.__version__}")
    rows = []
    for threads in (1, 2):
        torch.set_num_threads(threads)
        for on, peer, gradient in [
            ("values", noise, False),
            ("values", plain_loop, True),
            ("values", tuned_loop, True),
            ("time", noise, False),
        ]:
            X = torch.randn(64, 3, 500, requires_grad=gradient)
            calls = {"peer": timed(peer, X), "rim": timed(RIM(on=on), X)}
            t = median_times(calls, 50 if gradient else 300)
            figures = f"{t['rim'] * 1e3:.2f}", f"{t['peer'] / t['rim']:.1f}"
            rows.append([on, peer.__name__, gradient, threads, *figures])
    header = ["on", "against", "backward too", "threads", "RIM ms", "times faster"]
    print_table("RIM()", header, rows)


if __name__ == "__main__":
    main()
