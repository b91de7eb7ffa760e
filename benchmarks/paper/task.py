"""What an experiment consists of."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from benchmarks._networks import Curves

Arms = dict[str, Callable[[int], Curves]]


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
    """Arms that each turn a seed into curves, and the name of the main curve.

    ``paper`` holds the paper's own figure for an arm, by curve. ``summarise`` turns
    the curves of all runs, by arm, into further figures.
    """

    arms: Arms
    score: str
    paper: dict[str, dict[str, float]] = field(default_factory=dict)
    summarise: Callable[[dict[str, list[Curves]]], dict[str, Any]] = lambda _: {}
    x_label: str = "epoch"


def by_setting(settings: Mapping[str, Mapping[str, Any]]) -> dict[str, Any]:
    """Flatten arms to ``setting/arm``; those of the setting "" keep their bare names."""
    return {
        f"{setting}/{arm}" if setting else arm: value
        for setting, arms in settings.items()
        for arm, value in arms.items()
    }
