"""What every route of the search is given, and what it reports."""

from dataclasses import dataclass, field
from typing import Any, Protocol

import numpy as np

from sk_rim._containers._padded import Padded
from sk_rim._search._candidates import Candidate
from sk_rim._search._folds import Fold
from sk_rim._search._layouts import Layout
from sk_rim._search._scoring import Scorer


@dataclass(frozen=True)
class Task:
    """The training set, its splits and its score."""

    estimator: Any
    data: Padded
    layout: Layout
    y: np.ndarray
    groups: np.ndarray | None
    folds: list[Fold]
    scorer: Scorer
    n_jobs: int | None
    default_scoring: bool
    default_folds: bool
    default_grid: bool
    #: True for a grid that 0.2.0 could be given, which must predict as it did there.
    released_grid: bool
    #: True if the weights count the draws of a bootstrap, so that repeats can stand in.
    weights_are_counts: bool

    @property
    def places_threshold(self) -> bool:
        """Whether the score depends on a threshold, other than the classifier's own."""
        scorer = self.scorer
        return not self.released_grid and scorer.scoring != "accuracy" and scorer.reads_labels

    def originals(self, rows: np.ndarray) -> Any:
        """Lay out the chosen series for the estimator."""
        return self.layout.present(self.data.values[rows], self.data, rows)


@dataclass(frozen=True)
class Trial:
    """A candidate's score on each fold, and its other columns of ``cv_results_``."""

    scores: list[float]
    columns: dict[str, float] = field(default_factory=dict)
    thresholded: bool = False


class Route(Protocol):
    """One way to try candidates and to build the final model."""

    def attempt(self, candidate: Candidate) -> Trial:
        """Score the next candidate on held-out series."""

    def finish(self, shares: np.ndarray) -> Any:
        """Return the final model, given each attempted candidate's share of it."""
