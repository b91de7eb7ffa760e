"""Tables of the means over the data sets, and the picture in the README."""

from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from benchmarks._statistics import mean_interval
from benchmarks._timing import print_table
from benchmarks.models.models import DEFAULT, HYDRA, MINIROCKET, PLAIN, SEARCH
from benchmarks.models.tasks import REGRESSIONS


def report(results: dict[tuple[Any, ...], dict[str, float]], out: Path) -> None:
    names = ["track", "model", "method", "set", "seed"]
    draws = pd.DataFrame(
        list(results.values()), pd.MultiIndex.from_tuples(results, names=names)
    )
    draws.to_csv(out / "draws.csv")
    means = draws.groupby(level=names[:-1], sort=False).mean()
    for track, rows in means.groupby(level="track", sort=False):
        by_set = {
            figure: column.droplevel("track").unstack(["model", "method"], sort=False)
            for figure, column in rows.dropna(axis=1, how="all").items()
        }
        if track == "regression":
            errors = by_set["RMSE"]
            is_grouped = errors.index.isin(REGRESSIONS)
            _report_regression("Regression on unseen groups", errors[is_grouped])
            _report_regression("Regression on other series", errors[~is_grouped])
            _report_regression("Regression, all tasks", errors)
            continue
        _report_classification(str(track), by_set)
        needed = {(MINIROCKET, PLAIN), (DEFAULT, PLAIN), (DEFAULT, SEARCH)}
        if needed <= set(by_set["score"]):
            _draw(by_set["score"], out / f"{track}.png")


def _changes(changes: pd.Series, unit: str = "") -> str:
    mean, low, high = mean_interval(changes)
    return f"{mean:+.1f}{unit} [{low:+.1f}, {high:+.1f}]"


def _report_classification(track: str, by_set: dict[Any, pd.DataFrame]) -> None:
    scores, rows = by_set["score"], []
    for model, method in scores:
        own = scores[model, method]
        row = [
            model,
            method,
            f"{own.mean():.1f}",
            f"{by_set['log loss'][model, method].mean():.2f}",
        ]
        for other in (MINIROCKET, HYDRA, model):
            if (other, PLAIN) not in scores or (other, PLAIN) == (model, method):
                row.append("")
                continue
            lead = own - scores[other, PLAIN]
            row.append(
                f"{_changes(lead)}, ahead on {(lead > 0).sum()}, worst {lead.min():+.1f}"
            )
        rows.append(row)
    header = ["model", "method", "score", "log loss", f"over {MINIROCKET}", f"over {HYDRA}"]
    print_table(f"{track}: {len(scores)} sets", [*header, "over itself"], rows)
    for (model, _), loss in (
        by_set.get("uncalibrated log loss", scores[[]]).mean().dropna().items()
    ):
        print(
            f"  The search around {model} has a log loss of {loss:.2f} if it is not calibrated."
        )
    print(scores.round(1).to_string())


def _report_regression(title: str, errors: pd.DataFrame) -> None:
    rows = []
    for model, method in errors if len(errors) else ():
        row = [model, method]
        for other in (model, MINIROCKET):
            change = 100 * (errors[model, method] / errors.get((other, PLAIN), np.nan) - 1)
            row.append(f"{_changes(change, '%')}, worst {change.max():+.1f}%")
        rows.append(row)
    header = ["model", "method", "RMSE against itself", f"against {MINIROCKET}"]
    print_table(f"{title}: {len(errors)} sets", header, rows)


def _draw(scores: pd.DataFrame, path: Path) -> None:
    """Draw each set's lead over MiniRocket, with the features alone and with augmentation."""
    leads = scores[DEFAULT].sub(scores[MINIROCKET, PLAIN], axis=0).sort_values(SEARCH)
    leads.loc["mean"] = leads.mean()
    figure = Figure(figsize=(9, 4.2), layout="constrained")
    ax, places = figure.subplots(), np.arange(len(leads)) + (leads.index == "mean")
    ax.axhline(0, color="black", linewidth=0.8, label="MiniRocket")
    ax.vlines(places, leads[PLAIN], leads[SEARCH], color="0.7", zorder=1)
    ax.scatter(
        places, leads[PLAIN], facecolor="white", edgecolor="C0", label="without augmentation"
    )
    ax.scatter(places, leads[SEARCH], color="C1", label="with augmentation")
    ax.set_xticks(places, leads.index, rotation=55, ha="right", rotation_mode="anchor")
    ax.get_xticklabels()[-1].set_fontweight("bold")
    ax.set(
        title="The default model against MiniRocket", ylabel="difference (percentage points)"
    )
    ax.grid(axis="y", alpha=0.3)
    ax.legend(loc="upper left")
    figure.savefig(path, dpi=100)
