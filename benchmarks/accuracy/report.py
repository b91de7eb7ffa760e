"""Summarise the scores as changes against no augmentation."""

from pathlib import Path
from typing import Any

import pandas as pd

from benchmarks._statistics import mean_interval
from benchmarks._timing import machine, print_table

# RIMClassifierCV's defaults were chosen on these, two of every three UCR sets by name.
TUNING_SETS = {
    "ArrowHead", "Beef", "BirdChicken", "CBF", "CricketX", "DistalPhalanxTW", "ECGFiveDays",
    "FaceFour", "GunPoint", "Ham", "ItalyPowerDemand", "Lightning2", "Meat", "MedicalImages",
    "MoteStrain", "OSULeaf", "Plane", "PowerCons", "ShapeletSim", "SonyAIBORobotSurface1",
    "SyntheticControl", "ToeSegmentation1", "TwoLeadECG", "Wine",
}  # fmt: skip
HEADER = ["arm", "score", "change [95%]", "wins/losses", "worst set", "fit time: median, most"]


def report(results: dict[tuple[Any, ...], Any], out: Path) -> None:
    """Print a table for each track and model, and write every score to scores.csv."""
    scores = pd.DataFrame(
        [
            (table, model, name, seed, arm, *figures)
            for (_, model, name, seed), tables in results.items()
            for table, arms in tables.items()
            for arm, figures in arms.items()
        ],
        columns=["track", "model", "set", "seed", "arm", "score", "seconds"],
    )
    scores.to_csv(out / "scores.csv", index=False)
    print(machine())
    for (track, model), rows in scores.groupby(["track", "model"], sort=False):
        parts = {"all": rows}
        if track == "standard":
            parts["held-out"] = rows[~rows["set"].isin(TUNING_SETS)]
        for label, part in parts.items():
            if len(part):
                size = f"{part['set'].nunique()} sets, {part['seed'].nunique()} seeds"
                print_table(f"{track}, {model}, {label}: {size}", HEADER, summarise(part))


def summarise(scores: pd.DataFrame) -> list[list[str]]:
    """Average over seeds first, so that the interval is paired and counts data sets."""
    by_set = scores.pivot_table(["score", "seconds"], "set", "arm", sort=False)
    rows = []
    for arm in scores["arm"].unique():
        change = (by_set["score", arm] - by_set["score", "none"]).round(9)
        cost = by_set["seconds", arm] / by_set["seconds", "none"]
        compared = [
            "{:+.2f} [{:+.2f}, {:+.2f}]".format(*mean_interval(change)),
            f"{(change > 0).sum()}/{(change < 0).sum()}",
            f"{change.min():+.1f} {change.idxmin()}",
            f"{cost.median():.1f}x, {cost.max():.1f}x",
        ]
        plain = ["", "", "", f"{by_set['seconds', arm].median():.2f} s"]
        rows.append(
            [arm, f"{by_set['score', arm].mean():.2f}", *(plain if arm == "none" else compared)]
        )
    return rows
