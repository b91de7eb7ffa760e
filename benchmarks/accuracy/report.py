"""Summarise the scores as changes against no augmentation."""

from pathlib import Path
from typing import Any

import pandas as pd

from benchmarks._timing import machine, print_table

# RIMClassifierCV's defaults were chosen on these, two of every three UCR sets by name.
TUNING_SETS = {
    "ArrowHead", "Beef", "BirdChicken", "CBF", "CricketX", "DistalPhalanxTW", "ECGFiveDays",
    "FaceFour", "GunPoint", "Ham", "ItalyPowerDemand", "Lightning2", "Meat", "MedicalImages",
    "MoteStrain", "OSULeaf", "Plane", "PowerCons", "ShapeletSim", "SonyAIBORobotSurface1",
    "SyntheticControl", "ToeSegmentation1", "TwoLeadECG", "Wine",
}  # fmt: skip
HEADER = ["arm", "score", "mean", "se", "median", "up/down", "worst set", "held-out sets"]


def report(results: dict[tuple[Any, ...], Any], out: Path) -> None:
    """Print a table for each track and model, and write every score to scores.csv."""
    scores = pd.DataFrame(
        [
            (table, model, name, seed, arm, score)
            for (_, model, name, seed, arm), tables in results.items()
            for table, score in tables.items()
        ],
        columns=["track", "model", "set", "seed", "arm", "score"],
    )
    scores.to_csv(out / "scores.csv", index=False)
    print(machine())
    for (track, model), rows in scores.groupby(["track", "model"]):
        size = f"{rows['set'].nunique()} sets, {rows['seed'].nunique()} seeds"
        print_table(f"{track}, {model}: {size}", HEADER, summarise(rows))


def summarise(scores: pd.DataFrame) -> list[list[str]]:
    """Average over seeds first, so that the error is paired and counts data sets."""
    by_set = scores.pivot_table("score", "set", "arm", sort=False)
    rows = []
    for arm in by_set:
        change = (by_set[arm] - by_set["none"]).round(9)
        held_out = change[~change.index.isin(TUNING_SETS)]
        compared = [
            f"{change.mean():+.1f}",
            f"{change.sem():.1f}",
            f"{change.median():+.1f}",
            f"{(change > 0).sum()}/{(change < 0).sum()}",
            f"{change.min():+.1f} {change.idxmin()}",
            f"{held_out.mean():+.1f} ({held_out.sem():.1f})",
        ]
        rows.append(
            [
                arm,
                f"{by_set[arm].mean():.1f}",
                *([""] * len(compared) if arm == "none" else compared),
            ]
        )
    return rows
