"""Time and memory of ``RIMClassifierCV`` around ROCKET, as ratios within one run.

Run ``python -m benchmarks.search`` on an idle machine.
"""

import argparse
import tracemalloc
from functools import partial
from typing import Any

import numpy as np
from sklearn.model_selection import KFold
from sktime import datasets
from sktime.classification.kernel_based import RocketClassifier
from threadpoolctl import threadpool_limits

from benchmarks._timing import machine, median_times, print_table
from benchmarks.rare_class.tasks import ten_to_one
from sk_rim import RIMClassifierCV
from sk_rim._search._rocket._features import fit_transformer, rocket_features

SETS = ("italy_power_demand", "gunpoint", "arrow_head", "basic_motions", "osuleaf")


def load(name: str) -> list[Any]:
    read = getattr(datasets, f"load_{name}")
    return [read(split=split, return_type="numpy3D") for split in ("train", "test")]


def against_a_plain_fit(names: list[str], kernels: int, rounds: int) -> None:
    rocket, rows = RocketClassifier(kernels, random_state=0), []
    cases = {name: load(name) for name in names}
    cases["gunpoint, 10:1"] = ten_to_one(*load("gunpoint"), seed=0)[:2]
    for name, ((X, y), (X_test, _)) in cases.items():
        plain, search = rocket.clone(), RIMClassifierCV(rocket, random_state=0)
        transformer = fit_transformer(rocket, X)
        calls = {
            "plain fit": partial(plain.fit, X, y),
            "plain predict": partial(plain.predict, X_test),
            "fit": partial(search.fit, X, y),
            "predict": partial(search.predict, X_test),
            "theirs": partial(transformer.transform, X[:32]),
            "ours": partial(rocket_features, transformer, X[:32]),
        }
        t = median_times(calls, rounds)
        whole = t["plain fit"] + t["plain predict"]
        ratios = [(t["fit"] + t["predict"]) / whole, t["fit"] / t["plain fit"]]
        figures = [
            f"{whole:.2f}",
            *(f"{r:.2f}" for r in ratios),
            f"{t['theirs'] / t['ours']:.0f}",
        ]
        rows.append([name, X.shape, len(X_test), *figures])
    header = ["set", "train", "test", "plain s", "fit and predict", "fit", "loop, times faster"]
    print_table(f"Search against a plain RocketClassifier of {kernels} kernels", header, rows)


def memory(size: int) -> None:
    def peak(n_series: int, cv: Any, grouped: bool) -> float:
        X, rows = np.random.default_rng(0).normal(size=(n_series, 16)), np.arange(n_series)
        search = RIMClassifierCV(RocketClassifier(50, random_state=0), cv=cv, random_state=0)
        tracemalloc.start()
        search.fit(X, rows % 2, rows % 7 if grouped else None)
        most = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return most / 2**20

    peak(50, 5, False)  # keeps loading out of the figures
    rows = []
    for name, *options in [
        ("cv=5", 5, False),
        ("7 groups", 5, True),
        ("KFold", KFold(), False),
    ]:
        small, large = peak(size, *options), peak(10 * size, *options)
        rows.append([name, f"{small:.0f}", f"{large:.0f}", f"{large / small:.1f}"])
    print_table("Peak MiB: 50 kernels, 16 steps", ["split", size, 10 * size, "ratio"], rows)


def main(argv: list[str] | None = None) -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--sets", nargs="+", choices=SETS, default=SETS)
    parser.add_argument("--kernels", type=int, default=10_000)
    parser.add_argument(
        "--size", type=int, default=1500, help="series in the smaller memory run"
    )
    parser.add_argument("--rounds", type=int, default=3, help="timings for each median")
    args = parser.parse_args(argv)
    print(machine())
    with threadpool_limits(1):
        against_a_plain_fit(args.sets, args.kernels, args.rounds)
        memory(args.size)


if __name__ == "__main__":
    main()
