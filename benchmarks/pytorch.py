"""Speed of the PyTorch layer on a 64 x 3 x 500 batch, as ratios within one run."""

import torch

from benchmarks._timing import machine, median_times, print_table, verdict
from sk_rim.torch import RIM


def time_loop(X: torch.Tensor) -> torch.Tensor:
    lam, steps = torch.rand(X.shape[-1], len(X), 1), X.unbind(-1)
    copy = [steps[0]]
    for step, weight in zip(steps[1:], lam[1:], strict=True):
        copy.append(torch.lerp(step, copy[-1], weight))
    return torch.stack(copy, -1)


def main() -> None:
    print(f"{machine()}; torch {torch.__version__}")
    X, layer, rows = torch.randn(64, 3, 500), RIM(), []
    leaf = X.clone().requires_grad_()
    for threads in (1, 2):
        torch.set_num_threads(threads)
        t = median_times(
            {"noise": lambda: X + 0.03 * torch.randn_like(X), "rim": lambda: layer(X)}, 300
        )
        t |= median_times(
            {
                "loop": lambda: torch.autograd.grad(time_loop(leaf).sum(), leaf),
                "scan": lambda: torch.autograd.grad(layer(leaf).sum(), leaf),
            },
            50,
        )
        for name, ours, peer, target in [
            ("no gradient, against noise", "rim", "noise", 1),
            ("forward and backward, against a time loop", "scan", "loop", 5),
        ]:
            gain = t[peer] / t[ours]
            rows.append(
                [
                    name,
                    threads,
                    f"{t[ours] * 1e3:.2f}",
                    f"{gain:.1f}",
                    f"{target}x {verdict(gain > target)}",
                ]
            )
    print_table("RIM()", ["case", "threads", "ms", "times faster", "target"], rows)


if __name__ == "__main__":
    main()
