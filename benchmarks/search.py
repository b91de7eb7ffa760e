"""Time and memory of the search and ``compare`` around ROCKET, as ratios within one run.

Run ``python -m benchmarks.search`` on an idle machine. ``--parts grid`` runs only the
comparison with ``GridSearchCV``.
"""

import argparse
import time
import tracemalloc
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from imblearn.pipeline import Pipeline
from sklearn.model_selection import GridSearchCV, GroupKFold, KFold, cross_val_score
from sktime import datasets
from sktime.classification.kernel_based import RocketClassifier
from threadpoolctl import threadpool_limits

from benchmarks._timing import machine, median_times, print_table
from benchmarks.accuracy.tracks import RECORDINGS, Draw, recordings, windows_of
from benchmarks.rare_class.tasks import ten_to_one
from sk_rim import RIMAugmenter, RIMClassifierCV, compare
from sk_rim._evaluation._rocket._features import fit_transformer, rocket_features

SETS = ("italy_power_demand", "gunpoint", "arrow_head", "basic_motions", "osuleaf")
PARTS = ("plain", "grid", "compare", "memory")
#: A grid over lambda, with five copies of each series.
LAMBDA_GRID, COPIES = {"alpha": [0.5, 2], "beta": [2, 5]}, 5


def load(name: str) -> list[Any]:
    read = getattr(datasets, f"load_{name}")
    return [read(split=split, return_type="numpy3D") for split in ("train", "test")]


def worn_sensor_windows() -> list[Any]:
    """Return windows that get the search's largest default grid. They come with seglearn."""
    return list(recordings(Draw(Path(), "watch", seed=0, choosing=True)))


def against_a_plain_fit(names: list[str], kernels: int, rounds: int) -> None:
    rocket, rows = RocketClassifier(kernels, random_state=0), []
    cases = {name: load(name) for name in names}
    cases["gunpoint, 10:1"] = ten_to_one(*load("gunpoint"), seed=0)[:2]
    cases["watch"] = worn_sensor_windows()
    for name, ((X, y), (X_test, _)) in cases.items():
        vectors = RECORDINGS[name].vector_features if name in RECORDINGS else None
        plain = rocket.clone()
        search = RIMClassifierCV(rocket, vector_features=vectors, random_state=0)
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


def against_grid_search(kernels: int, rounds: int) -> None:
    (X, y), (X_test, y_test) = load("italy_power_demand")
    rocket = RocketClassifier(kernels, random_state=0)
    pipeline = Pipeline([("rim", RIMAugmenter(n=COPIES, random_state=0)), ("clf", rocket)])
    theirs = GridSearchCV(pipeline, {f"rim__{k}": values for k, values in LAMBDA_GRID.items()})
    ours = RIMClassifierCV(rocket, param_grid=LAMBDA_GRID | {"n": [COPIES]}, random_state=0)

    # GridSearchCV takes minutes, so it runs once, after a small fit has compiled its loops.
    pipeline.fit(X[:8], y[:8])
    start = time.perf_counter()
    theirs.fit(X, y)
    their_time = time.perf_counter() - start
    our_time = median_times({"fit": partial(ours.fit, X, y)}, rounds)["fit"]

    rows = [
        [
            type(search).__name__,
            f"{seconds:.2f}",
            f"{their_time / seconds:.0f}",
            f"{search.score(X_test, y_test):.3f}",
        ]
        for search, seconds in [(theirs, their_time), (ours, our_time)]
    ]
    plain = rocket.clone().fit(X, y).score(X_test, y_test)
    rows.append(["no copies", "", "", f"{plain:.3f}"])
    title = f"The lambda grid on ItalyPowerDemand, with {kernels} kernels and five folds"
    print_table(title, ["search", "fit s", "times faster", "test accuracy"], rows)


def against_cross_val_score(kernels: int, rounds: int) -> None:
    windows = windows_of(Path(), "watch")
    X, y, people = (each[:: len(windows.y) // 200] for each in windows)
    rocket, cv = RocketClassifier(kernels, random_state=0), GroupKFold(5)
    samplers = {
        "no copies": RIMAugmenter(0),
        "repeats": RIMAugmenter(lambda_max=0),
        "preset": RIMAugmenter.recommended(random_state=0),
    }
    candidates = {"preset": samplers["preset"]}
    ours = partial(compare, rocket, X, y, candidates=candidates, groups=people, cv=cv)
    our_time = median_times({"compare": ours}, rounds)["compare"]

    start = time.perf_counter()  # This takes minutes, so it runs once.
    theirs = [
        cross_val_score(Pipeline([("rim", each), ("clf", rocket)]), X, y, groups=people, cv=cv)
        for each in samplers.values()
    ]
    their_time = time.perf_counter() - start
    difference = abs(ours().scores.to_numpy().T - theirs).max()
    row = [
        X.shape,
        f"{their_time:.1f}",
        f"{our_time:.1f}",
        f"{our_time / their_time:.2f}",
        f"{difference:.3f}",
    ]
    header = [
        "windows",
        "cross_val_score s",
        "compare s",
        "share",
        "largest difference in a score",
    ]
    print_table(f"Three rows on five splits, around {kernels} kernels", header, [row])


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
    parser.add_argument("--parts", nargs="+", choices=PARTS, default=PARTS)
    parser.add_argument("--sets", nargs="+", choices=SETS, default=SETS)
    parser.add_argument("--kernels", type=int, default=10_000, help="compare gets a fifth")
    parser.add_argument(
        "--size", type=int, default=1500, help="series in the smaller memory run"
    )
    parser.add_argument("--rounds", type=int, default=3, help="timings for each median")
    args = parser.parse_args(argv)
    print(machine())
    with threadpool_limits(1):
        if "plain" in args.parts:
            against_a_plain_fit(args.sets, args.kernels, args.rounds)
        if "grid" in args.parts:
            against_grid_search(args.kernels, args.rounds)
        if "compare" in args.parts:
            against_cross_val_score(args.kernels // 5, args.rounds)
        if "memory" in args.parts:
            memory(args.size)


if __name__ == "__main__":
    main()
