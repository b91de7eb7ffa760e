"""Summarise the scores as changes against no copies."""

from pathlib import Path
from typing import Any

import pandas as pd

from benchmarks._forest import forest_plot
from benchmarks._statistics import mean_interval
from benchmarks._timing import machine, print_table
from benchmarks.accuracy.methods import NONE

HEADER = ["method", "score", "mean", "95% interval", "wins/losses", "worst set", "best set"]


def report(results: dict[tuple[Any, ...], Any], out: Path) -> None:
    """Print a table for each track and model, and write scores.csv and the forest plots."""
    scores = pd.DataFrame(
        [
            (table, model, name, seed, method, score)
            for (_, model, name, seed, method), tables in results.items()
            for table, score in tables.items()
        ],
        columns=["track", "model", "set", "seed", "method", "score"],
    )
    scores.to_csv(out / "scores.csv", index=False)
    print(machine())
    for track, of_track in scores.groupby("track"):
        groups = {}
        for model, rows in of_track.groupby("model", sort=False):
            size = f"{rows['set'].nunique()} sets, {rows['seed'].nunique()} draws"
            print_table(f"{track}, {model}: {size}", HEADER, summarise(rows))
            groups[model] = {k: mean_interval(v) for k, v in changes(rows).items() if k != NONE}
        path = out / f"{str(track).replace(' ', '-')}.png"
        forest_plot(groups, "Change in test accuracy against no copies (points)", path)


def changes(scores: pd.DataFrame) -> pd.DataFrame:
    """Return each method's paired changes: by data set or, with one or two sets, by draw."""
    units = ["set"] if scores["set"].nunique() > 2 else ["set", "seed"]
    table = scores.pivot_table("score", units, "method", sort=False)
    return table.sub(table[NONE], axis=0).round(9)


def summarise(scores: pd.DataFrame) -> list[list[str]]:
    rows = []
    for method, change in changes(scores).items():
        (mean, low, high), by_set = mean_interval(change), change.groupby("set").mean()
        compared = [
            f"{mean:+.1f}",
            f"[{low:+.1f}, {high:+.1f}]",
            f"{(change > 0).sum()}/{(change < 0).sum()}",
            f"{by_set.min():+.1f} {by_set.idxmin()}",
            f"{by_set.max():+.1f} {by_set.idxmax()}",
        ]
        score = scores.loc[scores["method"] == method, "score"].mean()
        rows.append([method, f"{score:.1f}", *([""] * 5 if method == NONE else compared)])
    return rows
