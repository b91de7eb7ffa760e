"""Summarise the scores as paired changes, and split the search's gain."""

from pathlib import Path
from typing import Any

import pandas as pd

from benchmarks._forest import forest_plot
from benchmarks._statistics import mean_interval
from benchmarks._timing import machine, print_table
from benchmarks.rare_class.methods import MIDPOINT, PLAIN, PRIOR, SEARCH, THRESHOLD

METRICS = ["balanced accuracy", "ROC AUC", "average precision"]
PAIRS = [(THRESHOLD, PLAIN), (SEARCH, THRESHOLD), (SEARCH, MIDPOINT), (SEARCH, PRIOR)]


def report(results: dict[tuple[Any, ...], Any], out: Path) -> None:
    """Print the tables, and write every score to scores.csv and a plot for each task."""
    rows = [
        {"task": task, "model": model, "unit": unit, "seed": seed, "method": method, **scores}
        for (task, unit, seed, model, method), scores in results.items()
        if scores
    ]
    if not rows:
        raise SystemExit("error: no data set has the classes that these tasks need.")
    scores = pd.DataFrame(rows)
    scores.to_csv(out / "scores.csv", index=False)
    print(machine())
    for task, of_task in scores.groupby("task", sort=False):
        drawn = {}
        for model, of_model in of_task.groupby("model", sort=False):
            title = f"{task}, {model}: {of_model['unit'].nunique()} sets or draws"
            header = [
                "method",
                METRICS[0],
                "change (95%)",
                "wins/losses",
                "worst",
                *METRICS[1:],
            ]
            print_table(title, header, summarise(of_model))
            accuracy = by_unit(of_model, METRICS[0])
            for first, second in PAIRS:
                if {first, second} <= set(accuracy):
                    print(
                        f"  {first} - {second}: {_change(accuracy[first] - accuracy[second])}"
                    )
            drawn[model] = {
                method: mean_interval(accuracy[method] - accuracy[PLAIN])
                for method in accuracy
                if method != PLAIN
            }
        label = "change in balanced accuracy (points), with 95% interval"
        forest_plot(drawn, label, out / f"rare-class-{task}.png")


def by_unit(scores: pd.DataFrame, metric: str) -> pd.DataFrame:
    """Average over seeds first, so that errors are paired, and count data sets or draws."""
    return scores.pivot_table(metric, "unit", "method", sort=False)


def summarise(scores: pd.DataFrame) -> list[list[str]]:
    """Return a row for each method: for the plain one its scores, for others their changes."""
    accuracy, *rankings = (by_unit(scores, metric) for metric in METRICS)
    rows = [[PLAIN, f"{accuracy[PLAIN].mean():.1f}", "", "", ""]]
    rows[0] += [f"{table[PLAIN].mean():.1f}" for table in rankings]
    for method in accuracy.columns.drop(PLAIN):
        change = (accuracy[method] - accuracy[PLAIN]).round(9)
        rows.append(
            [
                method,
                f"{accuracy[method].mean():.1f}",
                _change(change),
                f"{(change > 0).sum()}/{(change < 0).sum()}",
                f"{change.min():+.1f} {change.idxmin()}",
                *(_change(table[method] - table[PLAIN]) for table in rankings),
            ]
        )
    return rows


def _change(changes: pd.Series) -> str:
    mean, low, high = mean_interval(changes)
    return f"{mean:+.1f} ({low:+.1f} to {high:+.1f})"
