"""Speed and memory of ``fit_resample``, as ratios within one run.

Run ``python -m benchmarks.speed`` on an idle machine.
"""

import argparse
import os
import tracemalloc
from collections.abc import Callable
from functools import partial
from itertools import product
from typing import Any

import numpy as np
import tsaug
from imblearn.over_sampling import SMOTE
from sklearn.base import clone
from threadpoolctl import threadpool_limits

from benchmarks._timing import machine, median_times, print_table
from sk_rim import RIMAugmenter

N = 5
RNG = np.random.default_rng(0)
WARPED = {"on": "time", "direction": "both", "lambda_max": 0.4}
ALL_THREE = WARPED | {"magnitude": 0.3, "drift": 0.3}


def rim(X: Any, **parameters: Any) -> Callable[[], Any]:
    task = "classification" if len(X) > 1 else "regression"
    sampler = RIMAugmenter(N, task=task, random_state=0, **parameters)
    y = np.arange(len(X)) % 2
    return lambda: sampler.fit_resample(X, y)


def limit(X: Any) -> Callable[[], Any]:
    """Make an output of the same size and container, by copying alone."""
    if isinstance(X, list):
        return lambda: [row for x in X for row in np.repeat(x[None], N + 1, axis=0)]
    return lambda: np.repeat(X, N + 1, axis=0)


def numpy_rim(X: np.ndarray) -> np.ndarray:
    output = np.tile(X, (N + 1, 1, 1))
    copies = output[len(X) :]
    lam = RNG.random((X.shape[-1], len(copies), 1))
    for t in range(1, X.shape[-1]):
        copies[..., t] += lam[t] * (copies[..., t - 1] - copies[..., t])
    return output


def peak_memory(call: Callable[[], Any]) -> float:
    """Return the most memory that a call allocates, as a multiple of its output."""
    tracemalloc.start()
    output = call()[0].nbytes
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / output


def the_preset(count: int, rounds: int) -> None:
    """Time the whole preset, learning included, on windows as a motion sensor gives them."""
    shape, y = (count, 6, 128), np.arange(count) % 2
    gains, offsets = (
        np.exp(RNG.normal(0, 0.3, (count, 6, 1))),
        RNG.normal(0, 0.3, (count, 6, 1)),
    )
    signals = {
        "smooth": lambda: np.sin(
            0.2 * np.arange(128) + RNG.uniform(0, 2 * np.pi, (count, 6, 1))
        ),
        "rough": lambda: RNG.normal(size=shape),
    }
    rows = []
    for (name, make), dtype in product(signals.items(), ["float32", "float64"]):
        X = (make() * gains + offsets).astype(dtype)
        preset = RIMAugmenter.recommended(n=N, random_state=0)
        threaded = clone(preset).set_params(n_jobs=2)
        turning = clone(preset).set_params(vector_features=[range(6)])
        calls = {
            "limit": limit(X),
            "preset": partial(preset.fit_resample, X, y),
            "2 threads": partial(threaded.fit_resample, X, y),
            "with rotation": partial(turning.fit_resample, X, y),
        }
        t = median_times(calls, rounds)
        fastest, peak = t.pop("limit"), peak_memory(calls["preset"])
        ratios = [f"{v / fastest:.2f}" for v in t.values()]
        learnt = f"on={preset.on_}, shift={preset.shift_}"
        rows.append(
            [f"{name}, {dtype}", learnt, f"{fastest * 1e3:.0f}", *ratios, f"{peak:.3f}"]
        )
    header = ["input", "learnt", "np.repeat ms", *t, "peak memory / output"]
    print_table(f"The preset on {count} x 6 x 128, as a multiple of np.repeat", header, rows)


def against_the_limit(size: int, rounds: int) -> None:
    cases: dict[str, Callable[[], Any]] = {
        f"{size} x 1 x 500, float64": lambda: RNG.random((size, 1, 500)),
        "the same in float32": lambda: RNG.random((size, 1, 500), np.float32),
        "12 channels": lambda: RNG.random((size // 12, 12, 500)),
        "24 steps": lambda: RNG.random((size * 20, 1, 24)),
        "ragged list, 250 to 750 steps": lambda: [
            RNG.random(length) for length in RNG.integers(250, 751, size)
        ],
        f"one series of {size * 1000} steps": lambda: RNG.random((1, 1, size * 1000)),
    }
    rows = []
    for name, make in cases.items():
        X = make()
        calls = {
            "limit": limit(X),
            "values": rim(X),
            "values, 2 threads": rim(X, n_jobs=2),
            "time": rim(X, **WARPED),
            "time, 2 threads": rim(X, n_jobs=2, **WARPED),
            "all three": rim(X, **ALL_THREE),
            "all three, 2 threads": rim(X, n_jobs=2, **ALL_THREE),
        }
        t = median_times(calls, rounds)
        fastest = t.pop("limit")
        rows.append([name, f"{fastest * 1e3:.0f}", *(f"{v / fastest:.2f}" for v in t.values())])
    print_table("Time as a multiple of np.repeat", ["input", "np.repeat ms", *t], rows)


def against_uniform(X: np.ndarray, rounds: int) -> None:
    shapes = [(1, 1), (2, 2), (0.5, 0.5), (2, 5)]
    t = median_times({f"Beta{s}": rim(X, alpha=s[0], beta=s[1]) for s in shapes}, rounds)
    uniform = t.pop("Beta(1, 1)")
    rows = [[k, f"{v / uniform:.2f}"] for k, v in t.items()]
    print_table("Time as a multiple of uniform draws", ["distribution", "ratio"], rows)


def against_peers(X: np.ndarray) -> None:
    flat, y = X[:, 0], np.arange(len(X)) % 2
    smote = SMOTE(sampling_strategy=dict.fromkeys([0, 1], len(X) // 2 * (N + 1)))
    # tsaug returns only the copies, so its times leave out joining the originals.
    calls = {
        "sk-rim": rim(X),
        "RIM in plain NumPy": lambda: numpy_rim(X),
        "tsaug Convolve": lambda: (tsaug.Convolve() * N).augment(flat),
        "tsaug AddNoise": lambda: (tsaug.AddNoise() * N).augment(flat),
        "SMOTE": lambda: smote.fit_resample(flat, y),
    }
    t = median_times(calls, 3)
    ours = t.pop("sk-rim")
    rows = [[k, f"{v / ours:.1f}"] for k, v in t.items()]
    print_table("Time as a multiple of sk-rim on one thread", ["peer", "ratio"], rows)


def against_time_warp(X: np.ndarray) -> None:
    warp = tsaug.TimeWarp() * N
    t = median_times({"ours": rim(X, **WARPED), "theirs": lambda: warp.augment(X[:, 0])}, 1)
    rows = [["tsaug TimeWarp", f"{t['theirs'] / t['ours']:.0f}"]]
    print_table("Time as a multiple of time warping, on one thread", ["peer", "ratio"], rows)


def scaling(size: int) -> None:
    """Time ten times as many series, with np.repeat as a control.

    A large output is memory that the system has yet to map. On a virtual machine, that can
    take far longer in one run than in another, so the system's share is shown apart.
    """
    kinds = {"values": {}, "time": WARPED, "all three": ALL_THREE}
    makers = {"np.repeat": limit} | {k: partial(rim, **kind) for k, kind in kinds.items()}
    inputs, rows = [RNG.random((count, 1, 500)) for count in (size, 10 * size)], []
    for name, make in makers.items():
        small, large = (_processor_times(make(X)) for X in inputs)
        own, system = (
            after / max(before, 1e-9) for before, after in zip(small, large, strict=True)
        )
        peak = "" if name == "np.repeat" else f"{peak_memory(make(inputs[1])):.3f}"
        rows.append(
            [
                name,
                f"{sum(large) / max(sum(small), 1e-9):.1f}",
                f"{own:.1f}",
                f"{system:.1f}",
                peak,
            ]
        )
    header = ["on", "time ratio", "of our code", "of the system", "peak memory / output"]
    print_table(f"{10 * size} series against {size}", header, rows)


def _processor_times(call: Callable[[], Any], rounds: int = 10) -> tuple[float, float]:
    """Return the time that some calls spend in our own code, and in the operating system."""
    call()
    before = os.times()
    for _ in range(rounds):
        call()
    after = os.times()
    return after.user - before.user, after.system - before.system


def main(argv: list[str] | None = None) -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--size", type=int, default=10_000, help="number of series")
    parser.add_argument("--rounds", type=int, default=15, help="timings for each median")
    parser.add_argument("--preset-only", action="store_true", help="skip the fixed settings")
    args = parser.parse_args(argv)
    print(f"{machine()}; n={N}")
    threadpool_limits(1)
    X = RNG.random((args.size, 1, 500))
    the_preset(3 * args.size, args.rounds)
    if args.preset_only:
        return
    against_the_limit(args.size, args.rounds)
    against_uniform(X, args.rounds)
    against_peers(X)
    against_time_warp(X)
    scaling(args.size)


if __name__ == "__main__":
    main()
