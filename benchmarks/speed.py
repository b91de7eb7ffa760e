"""Speed and memory of ``fit_resample``, as ratios within one run.

Run ``python -m benchmarks.speed`` on an idle machine.
"""

import argparse
import os
import subprocess
import sys
import tempfile
import tracemalloc
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
import tsaug
from imblearn.over_sampling import SMOTE
from threadpoolctl import threadpool_limits

from benchmarks._timing import machine, median_times, print_table
from sk_rim import RIMAugmenter

N = 5
RNG = np.random.default_rng(0)
WARPED = {"on": "time", "direction": "both", "lambda_max": 0.4}
ALL_THREE = WARPED | {"magnitude": 0.3, "drift": 0.3}
FIRST_CALL = """
import time, numpy as np
start = time.perf_counter()
from sk_rim import RIMAugmenter
imported = time.perf_counter()
RIMAugmenter().fit_resample(np.zeros((50, 1, 150)), np.arange(50) % 2)
print(imported - start, time.perf_counter() - imported)
"""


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


def automatic_strength(count: int) -> None:
    rows = []
    for length in (24, 150, 500):
        # Smooth series whose classes overlap, so that the strength must be searched for.
        X = np.sin(np.arange(length) / 2) + RNG.normal(0, 0.02, (count, 1, length))
        sampler = RIMAugmenter.recommended()
        learn = partial(sampler.fit, X, np.arange(count) % 2)
        t = median_times({"copies": rim(X, **WARPED), "learn": learn}, 3)
        rows.append([length, f"{t['learn'] / t['copies']:.2f}"])
    title = f"The preset's fit on {count} series, as a multiple of making {N} warped copies"
    print_table(title, ["steps", "ratio"], rows)


def scaling(size: int) -> None:
    rows = []
    for name, kind in {"values": {}, "time": WARPED, "all three": ALL_THREE}.items():
        first = None
        for count in (size, 10 * size):
            call = rim(RNG.random((count, 1, 500)), **kind)
            seconds = median_times({"rim": call}, 3)["rim"]
            first = first or seconds
            tracemalloc.start()
            output = call()[0].nbytes
            peak = tracemalloc.get_traced_memory()[1] / output
            tracemalloc.stop()
            rows.append([name, count, f"{seconds / first:.1f}", f"{peak:.3f}"])
    print_table("Scaling", ["on", "series", "time ratio", "peak memory / output"], rows)


def small_calls() -> None:
    warm = median_times({"rim": rim(RNG.random((50, 1, 150)))}, 200)["rim"]
    rows = [["warm call", f"{warm * 1e3:.2f} ms", ""]]
    with tempfile.TemporaryDirectory() as cache:
        for name in ("first call ever (compiles)", "first call, cached kernel"):
            environment = {**os.environ, "NUMBA_CACHE_DIR": cache}
            output = subprocess.check_output(
                [sys.executable, "-c", FIRST_CALL], env=environment
            )
            importing, calling = map(float, output.split())
            rows.append([name, f"{calling:.2f} s", f"after {importing:.2f} s of imports"])
    print_table("50 x 1 x 150", ["call", "time", ""], rows)


def main(argv: list[str] | None = None) -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--size", type=int, default=10_000, help="number of series")
    parser.add_argument("--rounds", type=int, default=15, help="timings for each median")
    args = parser.parse_args(argv)
    print(f"{machine()}; n={N}")
    threadpool_limits(1)
    X = RNG.random((args.size, 1, 500))
    against_the_limit(args.size, args.rounds)
    against_uniform(X, args.rounds)
    against_peers(X)
    against_time_warp(X)
    automatic_strength(10 * args.size)
    scaling(args.size)
    small_calls()


if __name__ == "__main__":
    main()
