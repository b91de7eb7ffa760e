"""Score whole models on few series. Without ``--data``, only the smartwatch track runs."""

import argparse
import warnings
from functools import partial
from itertools import product
from pathlib import Path

import torch
from threadpoolctl import threadpool_limits

from benchmarks._store import run_command, run_folder, run_jobs
from benchmarks.accuracy.tracks import Draw
from benchmarks.models.models import (
    CLASSIFIERS,
    PLAIN,
    REGRESSORS,
    SAMPLER,
    SEARCH,
    classify,
    methods_of,
    regress,
)
from benchmarks.models.report import report
from benchmarks.models.tasks import TRACKS, set_names


def run(track: str, model: str, method: str, draw: Draw) -> dict[str, float]:
    torch.set_num_threads(1)
    task = TRACKS[track](draw)
    with warnings.catch_warnings(action="ignore"):  # such as of a class that one group has
        if track == "regression":
            return regress(task, model, method, draw.seed)
        return classify(task, model, method, draw.seed, balanced=track != "archive")


def main(argv: list[str] | None = None) -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.models", description=__doc__)
    add = parser.add_argument
    add("--data", type=Path, help="the folder that holds the data sets")
    add("--out", type=Path, default=Path("build/models"), help="results, and jobs to resume")
    add("--seeds", type=int, default=3, help="draws of each set")
    add("--tracks", nargs="+", choices=TRACKS, help="all that the data allows, by default")
    add("--models", nargs="+", choices=CLASSIFIERS | REGRESSORS, help="all by default")
    add("--methods", nargs="+", choices=[PLAIN, SAMPLER, SEARCH], help="all by default")
    add("--sets", nargs="+", help="names of data sets; all by default")
    add("--choose", action="store_true", help="use the data that is kept for choosing")
    args = parser.parse_args(argv)
    tracks = args.tracks or (list(TRACKS) if args.data else ["watch"])
    if args.data is None and tracks != ["watch"]:
        parser.error("only the track watch runs without --data")
    data, jobs = (args.data or Path()).resolve(), {}
    for track in tracks:
        models = REGRESSORS if track == "regression" else CLASSIFIERS
        for model, name in product(models, set_names(data, track, args.choose)):
            for method, seed in product(methods_of(track, model), range(args.seeds)):
                wanted = [(model, args.models), (method, args.methods), (name, args.sets)]
                if all(chosen is None or each in chosen for each, chosen in wanted):
                    draw = Draw(data, name, seed, args.choose)
                    jobs[track, model, method, name, seed] = partial(
                        run, track, model, method, draw
                    )
    if not jobs:
        parser.error("no track has those --sets, --models and --methods")
    with threadpool_limits(1):
        report(run_jobs(jobs, run_folder(args.out, "models", data, args.choose)), args.out)


if __name__ == "__main__":
    run_command(main)
