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
    for method, runs in results.items():
        for metric in _metrics(runs):
            finals.setdefault(metric, {})[method] = [run[metric][-1] for run in runs]
    extras = task.summarise(results)
    content = {"task": name, "score": task.score, "arms": finals[task.score]}
    write_json(
        out / f"{name}.json", content | {"metrics": finals, "paper": task.paper} | extras
    )
    for metric, methods in finals.items():
        rows = [
            [
                method,
                len(scores),
                _spread(scores),
                _against_control(method, methods),
                task.paper.get(method, {}).get(metric, ""),
            ]
            for method, scores in methods.items()
        ]
        header = ["method", "runs", "mean (sd)", "minus none_same_steps [95%]", "paper"]
        print_table(f"{name}: final {metric}", header, rows)
    if extras:
        print(json.dumps(extras, indent=1))
    _plot(name, task, results).savefig(out / f"{name}.png", dpi=70)


def _metrics(runs: list[Curves]) -> list[str]:
    """List the curves to show. Those with a leading underscore are only for the summary."""
    return [name for name in runs[0] if not name.startswith("_")]


def _spread(scores: list[float]) -> str:
    spread = f" ({np.std(scores, ddof=1):.3g})" if len(scores) > 1 else ""
    return f"{np.mean(scores):.4g}{spread}"


def _against_control(method: str, methods: dict[str, list[float]]) -> str:
    setting, slash, _ = method.rpartition("/")
    control = f"{setting}{slash}none_same_steps"
    if control == method or control not in methods:
        return ""
    return "{:+.3g} [{:+.3g}, {:+.3g}]".format(
        *mean_interval(np.subtract(methods[method], methods[control]))
    )


def _plot(name: str, task: Task, results: dict[str, list[Curves]]) -> Figure:
    """Draw a panel for each setting or, if there is one setting, for each metric."""
    several = any("/" in method for method in results)
    panels: dict[tuple[str, str], dict[str, np.ndarray]] = {}
    for method, runs in results.items():
        setting, _, label = method.rpartition("/")
        for metric in [task.score] if several else _metrics(runs):
            curves = np.array([run[metric] for run in runs])
            panels.setdefault((setting, metric), {})[label] = curves
    columns = min(3, len(panels))
    rows = -(-len(panels) // columns)
    figure = Figure(figsize=(4.6 * columns, 3.3 * rows), layout="constrained")
    labels = list(dict.fromkeys(method.rpartition("/")[2] for method in results))
    for number, ((setting, metric), methods) in enumerate(panels.items()):
        ax = figure.add_subplot(rows, columns, number + 1)
        for label, curves in methods.items():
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
