"""Compare thresholds, samplers and the search on rare classes. A rerun resumes."""

import argparse
from functools import lru_cache, partial
from pathlib import Path

import numpy as np
from sklearn.metrics import average_precision_score, balanced_accuracy_score, roc_auc_score
from threadpoolctl import threadpool_limits

from benchmarks._store import run_command, run_folder, run_jobs
from benchmarks.accuracy.tracks import INCOMPLETE_SETS, TUNING_SETS
from benchmarks.data import Labelled, archive_names, read_archive
from benchmarks.data.recordings import cut_windows, read_hapt
from benchmarks.rare_class.methods import (
    DEFAULT_METHODS,
    METHODS,
    MODELS,
    PLAIN,
    Result,
    Trial,
    methods_of,
)
from benchmarks.rare_class.report import METRICS, report
from benchmarks.rare_class.tasks import (
    HAPT,
    NATURAL,
    TASKS,
    Split,
    as_it_comes,
    ten_to_one,
    transitions,
)


@lru_cache(maxsize=1)
def load(data: Path, name: str) -> tuple[Labelled, Labelled]:
    return read_archive(data, name, "TRAIN"), read_archive(data, name, "TEST")


@lru_cache(maxsize=1)
def draw(data: Path, task: str, unit: str, seed: int) -> Split | None:
    if task == HAPT:
        return transitions(cut_windows(read_hapt(data)), seed)
    if task == NATURAL:
        return as_it_comes(*load(data, unit))
    return ten_to_one(*load(data, unit), seed)


@lru_cache(maxsize=1)  # the methods share ROCKET's features
def prepare(data: Path, size: float, task: str, unit: str, seed: int, model: str) -> Trial:
    return Trial(model, draw(data, task, unit, seed), seed, size)


def score(result: Result, truth: np.ndarray) -> dict[str, float]:
    """Return each metric in points: of the rare class, or the mean over many classes."""
    members, outputs = np.eye(result.outputs.shape[1])[truth], result.outputs
    if outputs.shape[1] == 2:
        members, outputs = members[:, 1], outputs[:, 1]
    figures = [
        balanced_accuracy_score(truth, result.labels),
        roc_auc_score(members, outputs),
        average_precision_score(members, outputs),
    ]
    return {name: 100 * float(x) for name, x in zip(METRICS, figures, strict=True)}


def run(
    data: Path, size: float, task: str, unit: str, seed: int, model: str, method: str
) -> dict[str, float]:
    if (split := draw(data, task, unit, seed)) is None:
        return {}
    return score(METHODS[method](prepare(data, size, task, unit, seed, model)), split.test[1])


def main(argv: list[str] | None = None) -> None:
    parser = argparse.ArgumentParser(
        prog="python -m benchmarks.rare_class", description=__doc__
    )
    add = parser.add_argument
    add("--data", type=Path, required=True, help="the folder that holds ucr/, uea/ and hapt/")
    add(
        "--out", type=Path, default=Path("build/rare_class"), help="results, and jobs to resume"
    )
    add("--seeds", type=int, default=3, help="draws from each data set, and of HAPT's people")
    add("--tasks", nargs="+", choices=TASKS, default=list(TASKS))
    add("--models", nargs="+", choices=MODELS, default=list(MODELS))
    add("--methods", nargs="+", choices=METHODS, default=DEFAULT_METHODS)
    add("--sets", nargs="+", help="by default, all that no default of sk-rim was chosen on")
    add("--quick", action="store_true", help="one seed, and small models")
    args = parser.parse_args(argv)
    if args.seeds < 1:
        parser.error("--seeds must be at least 1")
    size, seeds = (0.1, range(1)) if args.quick else (1, range(args.seeds))
    draws = []
    for task in [task for task in args.tasks if task != HAPT]:
        unused = TUNING_SETS | INCOMPLETE_SETS
        names = args.sets or [name for name in archive_names(args.data) if name not in unused]
        draws += [(task, name, seed) for name in names for seed in seeds]
    if HAPT in args.tasks:
        draws += [(HAPT, f"draw {seed}", seed) for seed in seeds]
    jobs = {
        (*key, model, method): partial(run, args.data, size, *key, model, method)
        for key in draws
        for model in args.models
        for method in methods_of(model, task=key[0])
        if method in [PLAIN, *args.methods]
    }
    with threadpool_limits(1):
        results = run_jobs(jobs, run_folder(args.out, "rare_class", args.data.resolve(), size))
    report(results, args.out)


if __name__ == "__main__":
    run_command(main)
