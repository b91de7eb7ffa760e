"""Compare augmenters by test accuracy. Saved jobs are reused, so a rerun resumes."""

import argparse
from functools import lru_cache, partial
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np
import torch
from imblearn.pipeline import Pipeline
from sklearn.metrics import accuracy_score, balanced_accuracy_score
from threadpoolctl import threadpool_limits

from benchmarks._store import run_command, run_folder, run_jobs
from benchmarks.accuracy.arms import ARMS, COPIES, SEARCH, UNEVEN
from benchmarks.accuracy.models import MODELS, NETS, QuickRocket, Setting
from benchmarks.accuracy.report import report
from benchmarks.accuracy.tracks import TRACKS, slower_sensor
from benchmarks.data import Labelled, archive_names, read_archive
from sk_rim import RIMClassifierCV

INCOMPLETE_SETS = ("DodgerLoopGame", "PickupGestureWiimoteZ")
QUICK_SETS = ("Chinatown", "ECG200", "GunPoint", "ItalyPowerDemand")
# Nets are slow, so they meet each rival only at its best strength for the other models.
NET_ARMS = ("none", "time, auto", "values", "TimeWarp 1.2", "AddNoise 0.02")


@lru_cache(maxsize=1)
def load(data: Path, name: str) -> tuple[Labelled, Labelled]:
    return read_archive(data, name, "TRAIN"), read_archive(data, name, "TEST")


def arms_of(track: str, model: str) -> list[str]:
    if model not in NETS:
        return [*ARMS[track], SEARCH]
    if track != "standard":
        return []
    return [*NET_ARMS, SEARCH] if model == "cnn" else list(NET_ARMS)


def build(track: str, model: str, arm: str, setting: Setting) -> Any:
    if arm == SEARCH:
        estimator = MODELS[model](setting)
        if isinstance(estimator, QuickRocket):
            estimator = estimator.rocket
        return RIMClassifierCV(
            estimator, cv=3 if model in NETS else 5, random_state=setting.seed
        )
    if arm != "none":
        setting = Setting(setting.seed, setting.size, setting.n_series * (1 + COPIES))
    sampler = ARMS[track][arm](setting.seed)
    return Pipeline([("sampler", sampler), ("model", MODELS[model](setting))])


def run(
    data: Path, size: float, track: str, model: str, name: str, seed: int, arm: str
) -> dict[str, float]:
    """Return one fit's score in points, for each table that it appears in."""
    split = TRACKS[track](*load(data, name), seed)
    if split is None:
        return {}
    (X, y), (X_test, y_test) = split
    fitted = build(track, model, arm, Setting(seed, size, len(y))).fit(X, y)
    inputs = {track: (X_test, y_test)}
    if track == "standard":
        inputs |= {"slower sensor": (slower_sensor(X_test), y_test)}
    if model in NETS:
        inputs |= {"training series": (X, y)}
    score = balanced_accuracy_score if track == "uneven" else accuracy_score
    return {
        table: 100 * score(labels, np.ravel(fitted.predict(series)))
        for table, (series, labels) in inputs.items()
    }


def main(argv: list[str] | None = None) -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.accuracy", description=__doc__)
    add = parser.add_argument
    add("--data", type=Path, required=True, help="the folder that holds ucr/ and uea/")
    add("--out", type=Path, default=Path("build/accuracy"), help="results, and jobs to resume")
    add("--seeds", type=int, help="3 by default")
    add("--models", nargs="+", choices=MODELS, default=list(MODELS))
    add("--tracks", nargs="+", choices=TRACKS, default=list(TRACKS))
    add("--arms", nargs="+", choices=[*UNEVEN, SEARCH], help="all by default")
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
        (track, model, name, seed, arm): partial(
            run, args.data, size, track, model, name, seed, arm
        )
        for name, track, model, seed in product(names, args.tracks, args.models, range(seeds))
        for arm in arms_of(track, model)
        if args.arms is None or arm in ["none", *args.arms]
    }
    torch.set_num_threads(1)
    with threadpool_limits(1):
        results = run_jobs(jobs, run_folder(args.out, "accuracy", args.data.resolve(), size))
    report(results, args.out)


if __name__ == "__main__":
    run_command(main)
