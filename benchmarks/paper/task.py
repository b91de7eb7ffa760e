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
    """Methods that each turn a seed into curves, and the name of the main curve.

    ``paper`` holds the paper's own figure for a method, by curve. ``summarise`` turns
    the curves of all runs, by method, into further figures.
    """

    methods: Methods
    score: str
    paper: dict[str, dict[str, float]] = field(default_factory=dict)
    summarise: Callable[[dict[str, list[Curves]]], dict[str, Any]] = lambda _: {}
    x_label: str = "epoch"


def by_setting(settings: Mapping[str, Mapping[str, Any]]) -> dict[str, Any]:
    """Flatten methods to ``setting/method``; those of the setting "" keep their bare names."""
    return {
        f"{setting}/{method}" if setting else method: value
        for setting, methods in settings.items()
        for method, value in methods.items()
    }
