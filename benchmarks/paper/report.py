"""Turn the saved runs of a task into its JSON file, table and plot."""

import json
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from benchmarks._networks import Curves
from benchmarks._statistics import mean_interval
from benchmarks._store import write_json
from benchmarks._timing import print_table
from benchmarks.paper.task import Task


def report(name: str, task: Task, results: dict[str, list[Curves]], out: Path) -> None:
    finals: dict[str, dict[str, list[float]]] = {}
    for arm, runs in results.items():
        for metric in _metrics(runs):
            finals.setdefault(metric, {})[arm] = [run[metric][-1] for run in runs]
    extras = task.summarise(results)
    content = {"task": name, "score": task.score, "arms": finals[task.score]}
    write_json(
        out / f"{name}.json", content | {"metrics": finals, "paper": task.paper} | extras
    )
    for metric, arms in finals.items():
        rows = [
            [
                arm,
                len(scores),
                _spread(scores),
                _against_control(arm, arms),
                task.paper.get(arm, {}).get(metric, ""),
            ]
            for arm, scores in arms.items()
        ]
        header = ["arm", "runs", "mean (sd)", "minus none_same_steps [95%]", "paper"]
        print_table(f"{name}: final {metric}", header, rows)
    if extras:
        print(json.dumps(extras, indent=1))
    _plot(name, task, results).savefig(out / f"{name}.png", dpi=70)


def _metrics(runs: list[Curves]) -> list[str]:
    """List the curves to show; a leading underscore marks one for the task's summary."""
    return [name for name in runs[0] if not name.startswith("_")]


def _spread(scores: list[float]) -> str:
    spread = f" ({np.std(scores, ddof=1):.3g})" if len(scores) > 1 else ""
    return f"{np.mean(scores):.4g}{spread}"


def _against_control(arm: str, arms: dict[str, list[float]]) -> str:
    setting, slash, _ = arm.rpartition("/")
    control = f"{setting}{slash}none_same_steps"
    if control == arm or control not in arms:
        return ""
    return "{:+.3g} [{:+.3g}, {:+.3g}]".format(
        *mean_interval(np.subtract(arms[arm], arms[control]))
    )


def _plot(name: str, task: Task, results: dict[str, list[Curves]]) -> Figure:
    """Draw a panel for each setting or, if there is one setting, for each metric."""
    several = any("/" in arm for arm in results)
    panels: dict[tuple[str, str], dict[str, np.ndarray]] = {}
    for arm, runs in results.items():
        setting, _, label = arm.rpartition("/")
        for metric in [task.score] if several else _metrics(runs):
            curves = np.array([run[metric] for run in runs])
            panels.setdefault((setting, metric), {})[label] = curves
    columns = min(3, len(panels))
    rows = -(-len(panels) // columns)
    figure = Figure(figsize=(4.6 * columns, 3.3 * rows), layout="constrained")
    labels = list(dict.fromkeys(arm.rpartition("/")[2] for arm in results))
    for number, ((setting, metric), arms) in enumerate(panels.items()):
        ax = figure.add_subplot(rows, columns, number + 1)
        for label, curves in arms.items():
            mean, spread, colour = curves.mean(0), curves.std(0), f"C{labels.index(label)}"
            if len(mean) == 1:  # a baseline that does not train
                ax.axhline(mean[0], color=colour, linestyle="--", label=label)
                continue
            epochs = np.arange(1, len(mean) + 1)
            ax.plot(epochs, mean, color=colour, label=label)
            ax.fill_between(epochs, mean - spread, mean + spread, color=colour, alpha=0.15)
        ax.set(title=f"{name} {setting}", xlabel=task.x_label, ylabel=metric)
        ax.legend(fontsize="small")
    return figure
