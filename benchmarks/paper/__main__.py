"""Run one experiment of the paper; write TASK.json and TASK.png."""

import argparse
from collections.abc import Callable
from functools import partial
from pathlib import Path

import torch

from benchmarks._store import run_command, run_folder, run_jobs
from benchmarks.paper import classification, forecasting, portfolio, variance
from benchmarks.paper.report import report
from benchmarks.paper.task import Options, Task

# Each task, and the number of runs that it makes by default.
TASKS: dict[str, tuple[Callable[[Options], Task], int]] = {
    **{
        name: (partial(classification.single, name), 10)
        for name in ("exp-ode", "trig-ode", "indoor", "ford-a")
    },
    "lambda": (classification.lambda_distributions, 10),
    "indoor-table": (classification.indoor_table, 10),
    "spy": (forecasting.spy, 10),
    "air-quality": (forecasting.air_quality, 10),
    "air-quality-table": (forecasting.air_quality_table, 10),
    "portfolio": (portfolio.portfolio, 20),
    "portfolio-search": (portfolio.portfolio_search, 10),
    "variance": (variance.variance, 200),
}


def main(argv: list[str] | None = None) -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.paper", description=__doc__)
    add = parser.add_argument
    add("task", choices=TASKS)
    add("--data", type=Path, default=Path("data"), help="the folder of the data sets")
    add("--runs", type=int, help="the number of seeds; by default, the paper's")
    add("--out", type=Path, default=Path("build/paper"), help="results, and runs to resume")
    add("--tiny", action="store_true", help="run for a few seconds, to check that it works")
    add("--timegan-python", type=Path, help="the interpreter that has tsgm; adds its method")
    add("--timegan-seconds", type=float, default=600, help="its processor time for a task")
    args = parser.parse_args(argv)
    build, runs = TASKS[args.task]
    runs = runs if args.runs is None else args.runs
    if runs < 1:
        parser.error("--runs must be at least 1")
    if args.timegan_python and not args.timegan_python.exists():
        parser.error(f"{args.timegan_python} is missing; `make timegan` builds it")

    torch.set_num_threads(1)  # the networks are too small to gain from more
    task = build(
        Options(args.data, args.out, args.tiny, args.timegan_python, args.timegan_seconds)
    )
    folder = run_folder(
        args.out, args.task, args.data.resolve(), args.tiny, args.timegan_seconds
    )
    jobs = {
        (method, seed): partial(run, seed)
        for seed in range(runs)
        for method, run in task.methods.items()
    }
    done = run_jobs(jobs, folder)
    results = {method: [done[method, seed] for seed in range(runs)] for method in task.methods}
    report(args.task, task, results, args.out)


if __name__ == "__main__":
    run_command(main)
