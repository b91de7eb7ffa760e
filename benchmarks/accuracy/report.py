"""Summarise the scores as changes against no copies."""

from pathlib import Path
from typing import Any

import pandas as pd

from benchmarks._forest import forest_plot
from benchmarks._statistics import mean_interval
from benchmarks._timing import machine, print_table
from benchmarks.accuracy.methods import (
    LAYER,
    LENGTHS,
    NO_ROTATION,
    NO_SHIFT,
    NONE,
    ON_TIME,
    PAPER,
    PRESET,
    REPEATS,
    SEARCH,
    TSAUG,
)

HEADER = ["method", "score", "mean", "95% interval", "wins/losses", "worst set", "best set"]
DRAWN = [PRESET, SEARCH, LAYER, PAPER, TSAUG, REPEATS]
ABLATIONS = [NO_SHIFT, ON_TIME, NO_ROTATION, LENGTHS, TSAUG]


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
            rows = in_percent(rows) if track == "regression" else rows
            size = f"{rows['set'].nunique()} sets, {rows['seed'].nunique()} draws"
            print_table(
                f"{track}, {model}: {size}", HEADER, summarise(rows, track == "regression")
            )
            if track in ("recordings", "signals", "unseen", "regression"):
                print_by_task(f"{model}, by task", rows)
            groups[model] = {
                method: mean_interval(change.dropna())
                for method, change in changes(rows).items()
                if method in DRAWN
            }
        path = out / f"{str(track).replace(' ', '-')}.png"
        unit = "RMSE (%)" if track == "regression" else "score (points)"
        forest_plot(groups, f"Change against no copies in test {unit}", path)


def in_percent(errors: pd.DataFrame) -> pd.DataFrame:
    """Give each error as a percentage of its task's mean error without copies."""
    plain = errors[errors["method"] == NONE].groupby("set")["score"].mean()
    return errors.assign(score=100 * errors["score"] / errors["set"].map(plain))


def changes(scores: pd.DataFrame) -> pd.DataFrame:
    """Return each method's paired changes: by data set or, with one or two sets, by draw."""
    units = ["set"] if scores["set"].nunique() > 2 else ["set", "seed"]
    table = scores.pivot_table("score", units, "method", sort=False)
    return table.sub(table[NONE], axis=0).round(9)


def summarise(scores: pd.DataFrame, lower_is_better: bool = False) -> list[list[str]]:
    rows = []
    for method, change in changes(scores).items():
        change = change.dropna()  # some methods apply only to some sets
        (mean, low, high), by_set = mean_interval(change), change.groupby("set").mean()
        gain, ranked = (
            (-change, by_set.sort_values(ascending=False))
            if lower_is_better
            else (change, by_set.sort_values())
        )
        compared = [
            f"{mean:+.1f}",
            f"[{low:+.1f}, {high:+.1f}]",
            f"{(gain > 0).sum()}/{(gain < 0).sum()}",
            f"{ranked.iloc[0]:+.1f} {ranked.index[0]}",
            f"{ranked.iloc[-1]:+.1f} {ranked.index[-1]}",
        ]
        score = scores.loc[scores["method"] == method, "score"].mean()
        rows.append([method, f"{score:.1f}", *([""] * 5 if method == NONE else compared)])
    return rows


def print_by_task(title: str, scores: pd.DataFrame) -> None:
    """Print each method's change on each task, with its interval over the draws."""
    table = scores.pivot_table("score", ["set", "seed"], "method", sort=False)
    tasks = table.index.unique("set")
    rows = [[NONE, "", *(f"{table.loc[task, NONE].mean():.1f}" for task in tasks)]]
    for method in table.columns.drop(NONE):
        change = table[method] - table[NONE]
        median = f"{change.groupby('set').mean().median():+.1f}"
        rows.append([method, median, *(_estimate(change[task]) for task in tasks)])
    print_table(title, ["method", "median", *tasks], rows)
    for method in table.columns.intersection(ABLATIONS):
        lead = (table[PRESET] - table[method]).dropna() if PRESET in table else []
        if len(lead):
            print(f"  {PRESET} - {method}, over all draws: {_estimate(lead)}")


def _estimate(changes: pd.Series) -> str:
    if changes.isna().any():
        return ""
    return "{:+.1f} [{:+.1f}, {:+.1f}]".format(*mean_interval(changes))
