"""Compare forecasts with and without copies, and with statistical methods."""

import argparse
import re
from itertools import product
from pathlib import Path

from threadpoolctl import threadpool_limits

from benchmarks._store import run_command, run_folder
from benchmarks.data import read_air_quality
from benchmarks.forecasting import accuracy, air, growth, intervals, speed
from benchmarks.forecasting.competitions import SEASONS, load

ON_COLLECTIONS = {
    "copies": accuracy.copies,
    "baselines": accuracy.baselines,
    "bagging": accuracy.bagging,
    "intervals": intervals.report,
}
PARTS = [*ON_COLLECTIONS, "air", "speed", "growth"]


def row_range(text: str) -> slice:
    if not (match := re.fullmatch(r"(\d*):(\d*)", text)):
        raise argparse.ArgumentTypeError(f"{text!r} is not START:STOP, such as 0:4500")
    return slice(*(int(end) if end else None for end in match.groups()))


def parse(argv: list[str] | None) -> argparse.Namespace:
    parser = argparse.ArgumentParser(
        prog="python -m benchmarks.forecasting", description=__doc__
    )
    add = parser.add_argument
    add("--parts", nargs="+", choices=PARTS, default=list(ON_COLLECTIONS))
    add("--competition", choices=["M3", "M1", "Tourism"], default="M3")
    add("--kinds", nargs="+", choices=list(SEASONS), default=list(SEASONS))
    add("--every", type=int, default=6, metavar="K", help="slow methods take each K-th series")
    add("--data", type=Path, help="for air: the folder that holds AirQualityUCI.csv")
    add("--rows", type=row_range, default="4500:", metavar="START:STOP", help="for air")
    add("--out", type=Path, default=Path("build/forecasting"), help="jobs to resume")
    args = parser.parse_args(argv)
    if "air" in args.parts and args.data is None:
        parser.error("the part air needs --data")
    if args.every < 1:
        parser.error("--every must be at least 1")
    return args


def main(argv: list[str] | None = None) -> None:
    args = parse(argv)
    with threadpool_limits(1):
        for part, kind in product(ON_COLLECTIONS, args.kinds):
            if part in args.parts:
                folder = run_folder(args.out, "competitions", args.every)
                ON_COLLECTIONS[part](load(args.competition, kind), args.every, folder)
        if "air" in args.parts:
            folder = run_folder(args.out, "air", args.data.resolve(), args.rows)
            air.report(read_air_quality(args.data)[args.rows], folder)
        if "speed" in args.parts:
            speed.report()
        if "growth" in args.parts:
            growth.report()


if __name__ == "__main__":
    run_command(main)
