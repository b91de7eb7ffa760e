"""What an experiment consists of."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from benchmarks._networks import Curves

Methods = dict[str, Callable[[int], Curves]]


@dataclass(frozen=True)
class Options:
    """The command line's choices."""

    data: Path
    out: Path
    tiny: bool = False
    timegan_python: Path | None = None
    timegan_seconds: float = 600

    def size(self, full: int, tiny: int = 2) -> int:
        return tiny if self.tiny else full


@dataclass(frozen=True)
class Task:
    """An experiment: each method takes a seed and returns curves of scores by name.

    ``score`` names the main curve. ``paper`` holds the paper's own figures, by method and
    curve. ``summarise`` computes further figures from the curves of all runs.
    """

    methods: Methods
    score: str
    paper: dict[str, dict[str, float]] = field(default_factory=dict)
    summarise: Callable[[dict[str, list[Curves]]], dict[str, Any]] = lambda _: {}
    x_label: str = "epoch"


def by_setting(settings: Mapping[str, Mapping[str, Any]]) -> dict[str, Any]:
    """Name each method ``setting/method``, or just ``method`` if the setting is empty."""
    return {
        f"{setting}/{method}" if setting else method: value
        for setting, methods in settings.items()
        for method, value in methods.items()
    }
