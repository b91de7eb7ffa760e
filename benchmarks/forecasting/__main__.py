"""Compare forecasts with and without copies, on rolling origins."""

import argparse
import re
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

from benchmarks._statistics import mean_interval
from benchmarks._store import run_command, run_folder, run_jobs
from benchmarks._timing import print_table
from benchmarks.data import DataError, read_air_quality
from benchmarks.forecasting import diagnostics
from benchmarks.forecasting.arms import MODELS, score_arms
from benchmarks.forecasting.cases import STRETCHES, TEST_ROWS, Cases, air_cases, m3_cases

PARTS = ("air", "m3", "coefficients", "coverage", "speed")


def compare(title: str, cases: Cases, model: str, folder: Path) -> None:
    """Print MSE against no augmentation, as a geometric mean with a paired interval."""
    jobs = {
        (title, model, unit, size): partial(score_arms, case, model)
        for unit, size, case in cases
    }
    if not jobs:
        raise DataError(
            f"No stretch of {STRETCHES[0]} + {TEST_ROWS} usable rows; widen --rows."
        )
    errors = pd.DataFrame(run_jobs(jobs, folder)).T
    ratios = np.log(errors.div(errors["none"], axis=0)).drop(columns="none")
    by_unit = ratios.groupby(level=2).mean()
    rows = [
        [
            arm,
            "{:+.1%} [{:+.1%}, {:+.1%}]".format(*np.expm1(mean_interval(by_unit[arm]))),
            f"{(ratios[arm] < 0).sum()}/{(ratios[arm] > 0).sum()}",
            f"{np.expm1(ratios[arm].max()):+.0%}",
        ]
        for arm in ratios
    ]
    header = ["arm", "change in MSE [95%]", "wins/losses", "worst case"]
    print_table(f"{title}, {model}: {len(ratios)} cases in {len(by_unit)} units", header, rows)


def row_range(text: str) -> slice:
    if not (match := re.fullmatch(r"(\d*):(\d*)", text)):
        raise argparse.ArgumentTypeError(f"{text!r} is not START:STOP, such as 0:4500")
    return slice(*(int(end) if end else None for end in match.groups()))


def main(argv: list[str] | None = None) -> None:
    parser = argparse.ArgumentParser(
        prog="python -m benchmarks.forecasting", description=__doc__
    )
    add = parser.add_argument
    add("--data", type=Path, required=True, help="the folder that holds AirQualityUCI.csv")
    add(
        "--rows",
        type=row_range,
        default="0:4500",
        metavar="START:STOP",
        help="air-quality rows",
    )
    add("--parts", nargs="+", choices=PARTS, default=PARTS)
    add("--out", type=Path, default=Path("build/forecasting"), help="jobs to resume")
    args = parser.parse_args(argv)
    folder = run_folder(args.out, "forecasting", args.data.resolve(), args.rows)
    with threadpool_limits(1):
        if "air" in args.parts:
            rows = read_air_quality(args.data)[args.rows]
            for model in MODELS:
                compare("air quality, 1 step", air_cases(rows, 1), model, folder)
            compare("air quality, 12 steps direct", air_cases(rows, 12), "ridge", folder)
        if "m3" in args.parts:
            for model, every in zip(MODELS, (6, 24), strict=True):
                for strategy in ("recursive", "direct"):
                    cases = m3_cases(every, strategy == "recursive")
                    compare(f"M3, 18 steps {strategy}", cases, model, folder)
        for part in PARTS[2:]:
            if part in args.parts:
                getattr(diagnostics, part)()


if __name__ == "__main__":
    run_command(main)
