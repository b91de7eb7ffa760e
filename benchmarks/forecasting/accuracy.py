"""The tables of forecast error on a collection of series."""

from pathlib import Path

import numpy as np

from benchmarks._forest import forest_plot
from benchmarks._statistics import mean_interval
from benchmarks._timing import print_table
from benchmarks.forecasting.competitions import Collection, change, interval, shares_of_change
from benchmarks.forecasting.regressors import tuned
from benchmarks.forecasting.statistical import BOOTSTRAPS, alone, in_a_bag, seasonal_naive

# The kinds of copy to try with each model. To save time, only ridge gets the paper's.
COMPARED = {
    "ridge, local": ["values", "seasons"],
    "ridge, pooled": ["values", "seasons"],
    "trees, local": ["seasons"],
    "trees, pooled": ["seasons"],
}
KIND_NAMES = {"values": "the paper's RIM", "seasons": "seasonal copies"}


def copies(series: Collection, every: int, folder: Path) -> None:
    """Compare each regressor with itself, with and without copies, and draw the changes."""
    sample, lines, shares = series.take(series.rows(every)), [], []
    estimates = {}
    for model, methods in COMPARED.items():
        results = {
            method: tuned(sample, model, method, folder) for method in ["none", *methods]
        }
        errors = {method: sample.mase(result.forecasts) for method, result in results.items()}
        shares.append(shares_of_change(errors["seasons"], errors["none"]))
        estimates[model] = {
            KIND_NAMES[method]: mean_interval(
                100 * shares_of_change(errors[method], errors["none"])
            )
            for method in methods
        }
        for method, error in errors.items():
            gain = "" if method == "none" else change(error, errors["none"])
            lines.append(
                [model, method, f"{results[method].setting:.3g}", f"{error.mean():.3f}", gain]
            )
    lines.append(["mean of the four", "seasons", "", "", interval(np.mean(shares, axis=0))])
    header = ["model", "copies", "penalty", "MASE", "change [95%]"]
    print_table(f"{series.name}: copies, on {len(sample.pasts)} series", header, lines)
    picture = folder.parents[1] / f"{series.name.lower().replace(' ', '-')}.png"
    forest_plot(estimates, f"Change in MASE against no copies, {series.name} (%)", picture)


def baselines(series: Collection, every: int, folder: Path) -> None:
    """Compare one boosted model, trained on all the series, with the statistical methods."""
    rows = series.rows(every)
    theta = alone("Theta", series, series.rows(1), folder)["forecast"]
    forecasts = {"seasonal naive": seasonal_naive(series), "Theta": theta}
    chosen = {}
    for method in ("none", "seasons"):
        result = tuned(series, "boosted, pooled", method, folder)
        for name, values in [
            ("boosted", result.forecasts),
            ("boosted + Theta", (result.forecasts + theta) / 2),
        ]:
            forecasts[f"{name}, {method}"], chosen[f"{name}, {method}"] = values, result.setting
    errors = {name: series.mase(values) for name, values in forecasts.items()}
    ets = series.take(rows).mase(alone("ETS", series, rows, folder)["forecast"])
    lines = [
        [
            name,
            chosen.get(name, ""),
            f"{error.mean():.3f}",
            change(error, errors["Theta"]),
            change(error, errors[name.replace("seasons", "none")]) if "seasons" in name else "",
            f"{error[rows].mean():.3f}",
            change(error[rows], ets),
        ]
        for name, error in errors.items()
    ]
    lines.append(["ETS", "", "", "", "", f"{ets.mean():.3f}", ""])
    header = ["method", "rounds", "MASE", "against Theta", "against no copies"]
    header += [f"MASE on {len(rows)}", "against ETS"]
    print_table(f"{series.name}: baselines, on {len(series.pasts)} series", header, lines)


def bagging(series: Collection, every: int, folder: Path) -> None:
    """Bag Theta and ETS over seasonal copies, and over sktime's bootstrap."""
    # The STL bootstrap takes only positive series.
    rows = [row for row in series.rows(2 * every) if series.pasts[row].min() > 0]
    sample, lines = series.take(rows), []
    for name in ("Theta", "ETS"):
        plain = sample.mase(alone(name, series, rows, folder)["forecast"])
        lines.append([name, "none", f"{plain.mean():.3f}", "", "", "", ""])
        for bootstrap in BOOTSTRAPS:
            result = in_a_bag(name, bootstrap, series, rows, folder)
            error = sample.mase(result["forecast"])
            failed = (~result["usable"]).sum()
            times = [f"{1000 * each:.0f}" for each in np.median(result["seconds"], axis=0)]
            lines.append(
                [name, bootstrap, f"{error.mean():.3f}", change(error, plain), *times, failed]
            )
    header = [
        "model",
        "bagged over",
        "MASE",
        "change [95%]",
        "CPU ms to copy",
        "in all",
        "failed",
    ]
    print_table(f"{series.name}: bagging, on {len(rows)} series", header, lines)
