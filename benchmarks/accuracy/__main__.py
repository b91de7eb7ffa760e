"""Compare augmenters by test accuracy. Saved jobs are reused, so a rerun resumes."""

import argparse
import time
from functools import lru_cache, partial
from pathlib import Path
from typing import Any

import numpy as np
import torch
from sklearn.metrics import balanced_accuracy_score
from threadpoolctl import threadpool_limits

from benchmarks._statistics import stratified_order
from benchmarks._store import run_command, run_folder, run_jobs
from benchmarks.accuracy.arms import IMBALANCED, SENSORS, STANDARD
from benchmarks.accuracy.models import MODELS
from benchmarks.accuracy.report import report
from benchmarks.data import Labelled, archive_names, read_archive

MOST_TRAINING, MOST_TEST = 100, 300
# The sensor tables score the standard track's fits on degraded test series.
TRACKS = ("standard", "imbalanced")
INCOMPLETE_SETS = ("DodgerLoopGame", "PickupGestureWiimoteZ")
QUICK_SETS = ("Chinatown", "ECG200", "GunPoint", "ItalyPowerDemand")


@lru_cache(maxsize=1)
def load(data: Path, name: str) -> tuple[Labelled, Labelled]:
    return read_archive(data, name, "TRAIN"), read_archive(data, name, "TEST")


def sample(split: Labelled, most: int, seed: int) -> Labelled:
    rows = stratified_order(split[1], seed)[:most]
    return split[0][rows], split[1][rows]


def imbalance(train: Labelled, test: Labelled, seed: int) -> tuple[Labelled, Labelled]:
    """Pool both splits, and train on ten of one class for each of another.

    They are the two largest classes. Half of each, at least, is left to test on.
    """
    X, y = sample(
        (np.concatenate([train[0], test[0]]), np.concatenate([train[1], test[1]])), 10**9, seed
    )
    labels, counts = np.unique_counts(y)
    common, rare = (
        np.flatnonzero(y == label) for label in labels[np.argsort(-counts, kind="stable")[:2]]
    )
    few = min(len(common) // 20, MOST_TRAINING // 11)
    rows = np.concatenate([common[: 10 * few], rare[:few]])
    rest = np.concatenate([common[10 * few :], rare[few:]])
    return (X[rows], y[rows]), sample((X[rest], y[rest]), MOST_TEST, seed)


def run(
    data: Path, size: float, track: str, model: str, name: str, seed: int
) -> dict[str, Any]:
    """Return the scores in points and the fitting time of every arm, by table."""
    train, test = load(data, name)
    if track == "imbalanced":
        train, test = imbalance(train, test, seed)
        if len(train[1]) < 22:  # SMOTE needs two series of the rare class
            return {}
    else:
        train, test = sample(train, MOST_TRAINING, seed), sample(test, MOST_TEST, seed)
    inputs = {track: test[0]}
    if track == "standard":
        inputs |= {sensor: fault(test[0]) for sensor, fault in SENSORS.items()}
    MODELS[model](seed, 0.1).fit(*sample(train, 12, seed))  # keeps loading out of the times
    tables: dict[str, Any] = {table: {} for table in inputs}
    for arm, fit in (IMBALANCED if track == "imbalanced" else STANDARD).items():
        start = time.process_time()
        fitted = fit(MODELS[model](seed, size), *train, seed)
        seconds = time.process_time() - start
        for table, X in inputs.items():
            guess = fitted.predict(X)
            score = (
                balanced_accuracy_score(test[1], guess)
                if track == "imbalanced"
                else np.mean(guess == test[1])
            )
            tables[table][arm] = [100 * score, seconds]
    return tables


def main(argv: list[str] | None = None) -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.accuracy", description=__doc__)
    add = parser.add_argument
    add("--data", type=Path, required=True, help="the folder that holds ucr/ and uea/")
    add("--out", type=Path, default=Path("build/accuracy"), help="results, and jobs to resume")
    add("--seeds", type=int, help="3 by default")
    add("--models", nargs="+", choices=MODELS, default=list(MODELS))
    add("--tracks", nargs="+", choices=TRACKS, default=TRACKS)
    add("--sets", nargs="+", help="names of data sets; all by default")
    add("--quick", action="store_true", help="up to four small sets, one seed, small models")
    args = parser.parse_args(argv)
    seeds = (1 if args.quick else 3) if args.seeds is None else args.seeds
    if seeds < 1:
        parser.error("--seeds must be at least 1")
    names = args.sets or [
        name for name in archive_names(args.data) if name not in INCOMPLETE_SETS
    ]
    if args.quick and not args.sets:
        names = [name for name in names if name in QUICK_SETS] or names[:4]
    size = 0.1 if args.quick else 1
    jobs = {
        (track, model, name, seed): partial(run, args.data, size, track, model, name, seed)
        for name in names
        for track in args.tracks
        for model in args.models
        for seed in range(seeds)
    }
    torch.set_num_threads(1)
    with threadpool_limits(1):
        results = run_jobs(jobs, run_folder(args.out, "accuracy", args.data.resolve(), size))
    report(results, args.out)


if __name__ == "__main__":
    run_command(main)
