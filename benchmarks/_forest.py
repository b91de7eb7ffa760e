"""Forest plots: each method's mean change, with its interval."""

from collections.abc import Mapping
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

#: The mean, and the ends of its interval.
Estimate = tuple[float, float, float]


def forest_plot(groups: Mapping[str, Mapping[str, Estimate]], xlabel: str, path: Path) -> None:
    """Draw a block of rows for each group, such as a model, and a row for each method."""
    methods = list(dict.fromkeys(method for rows in groups.values() for method in rows))
    n_rows = sum(len(rows) + 1 for rows in groups.values())
    figure = Figure(figsize=(7, 0.8 + 0.19 * n_rows), layout="constrained")
    ax, labels = figure.subplots(), []
    for group, rows in groups.items():
        labels.append(group)
        for method, (mean, low, high) in rows.items():
            colour = f"C{methods.index(method)}"
            ax.plot([low, high], [len(labels)] * 2, color=colour)
            ax.plot(mean, len(labels), "o", color=colour, markersize=4)
            labels.append(method)
    ax.set_yticks(np.arange(n_rows), labels, fontsize="small")
    for label in ax.get_yticklabels():
        label.set_fontweight("bold" if label.get_text() in groups else "normal")
    ax.set(xlabel=xlabel, ylim=(n_rows - 0.4, -0.6))
    ax.tick_params(axis="y", length=0)
    ax.axvline(0, color="black", linewidth=0.8)
    ax.grid(axis="x", alpha=0.3)
    figure.savefig(path, dpi=110)
