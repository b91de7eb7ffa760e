"""The scores of a comparison, and what follows from them: intervals, verdicts and a choice."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy import stats

NO_COPIES, REPEATS = "no copies", "repeats"
MORE_GROUPS, MORE_SERIES = "twice the groups", "twice the series"
# These scores lie between 0 and 1, which bounds any change in them.
_SHARES = ("accuracy", "balanced_accuracy")


class Lead(NamedTuple):
    """The mean lead of one row over another, its 95% interval, and its standard error."""

    change: float
    low: float = np.nan
    high: float = np.nan
    error: float = np.nan


@dataclass(frozen=True, repr=False, eq=False)
class Findings:
    """The scores of each row on each split, and what follows from them."""

    scores: pd.DataFrame
    scoring: str
    #: The size of a test set, as a share of its training set.
    test_share: float
    #: How many groups, or else series, were tested.
    n_units: int
    grouped: bool
    #: No standard error is taken as smaller than this.
    least_error: float
    #: The error of each row that failed.
    failures: Mapping[str, str]
    # A result that an earlier release pickled lacks some of the rest, and gets these defaults.
    by_group: pd.DataFrame | None = None
    #: The scores without copies, on each kind of half of the training splits.
    halves: pd.DataFrame | None = None
    #: The estimator of each row.
    rows: Mapping[str, Any] | None = None
    #: The candidates that are another model, and not the same model with copies.
    rivals: Sequence[str] = ()
    #: The rows in which a sampler adds series.
    resampled: Sequence[str] | None = None
    #: Paragraphs of advice on what else to try.
    hints: Sequence[str] = ()
    #: The score of a constant prediction on each split, and that of a perfect one.
    chance: np.ndarray | None = None
    perfect: float = np.nan
    #: The scores of the predicted labels alone, for "no copies" and the candidates that cannot
    #: be compared with it otherwise, as one of the two has probabilities of only 0 and 1.
    hard_scores: pd.DataFrame | None = None

    @property
    def table(self) -> pd.DataFrame:
        """Each row's mean score, and its change against no copies with a 95% interval."""
        rows = {name: [self.scores[name].mean(), *self.lead(name)[:3]] for name in self.scores}
        rows[NO_COPIES][1:] = 0.0, np.nan, np.nan
        return pd.DataFrame.from_dict(
            rows, orient="index", columns=["score", "change", "low", "high"]
        )

    @property
    def verdicts(self) -> dict[str, str]:
        """For each candidate: "helps", "harms", "cannot tell" or "failed"."""
        verdicts = {}
        for name in self.scores.columns[2:]:
            scores = self.scores
            if self.hard_scores is not None and name in self.hard_scores:
                scores = self.hard_scores
            _, low, high, _ = self.summarise(scores[name] - scores[NO_COPIES])
            verdict = "helps" if low > 0 else "harms" if high < 0 else "cannot tell"
            verdicts[name] = "failed" if name in self.failures else verdict
        return verdicts

    @property
    def best_candidate(self) -> str | None:
        """The candidate with the highest score, or None if none has a score."""
        changes = self.table["change"][2:].dropna()
        return str(changes.idxmax()) if len(changes) else None

    @property
    def choice(self) -> str:
        """The row to use: the best candidate if it is ahead, and else "no copies"."""
        best = self.best_candidate
        return best if best is not None and self.lead(best).change > 0 else NO_COPIES

    @property
    def estimator(self) -> Any:
        """The chosen row, which ``compare`` has not fitted."""
        if self.rows is None:
            raise AttributeError("An earlier release kept no estimator. Run compare again.")
        return self.rows[self.choice]

    @property
    def more_data(self) -> pd.DataFrame:
        """What the last doubling of the groups, and of their series, gained without copies."""
        halves = {} if self.halves is None else self.halves
        leads = {
            name: self.summarise(self.scores[NO_COPIES] - halves[name])[:3] for name in halves
        }
        return pd.DataFrame.from_dict(leads, orient="index", columns=["change", "low", "high"])

    def lead(self, name: str, other: str = NO_COPIES) -> Lead:
        """Return the lead of one row over another."""
        return self.summarise(self.scores[name] - self.scores[other])

    def summarise(self, leads: pd.Series) -> Lead:
        """Sum up a lead on each split.

        Splits share their training series, so they agree more than independent ones would.
        ``test_share`` allows for that (Nadeau and Bengio, 2003). And more splits than groups
        bring no more independent evidence.
        """
        leads = leads.dropna()
        # A solver's rounding can differ in the same way on every split.
        is_rounding = abs(leads.mean()) <= 1e-9 * abs(self.scores[NO_COPIES].mean())
        change, count = 0.0 if is_rounding else leads.mean(), min(len(leads), self.n_units)
        if count < 2 or (self.grouped and self.n_units < 3):
            return Lead(change)
        error = max(np.sqrt((1 / count + self.test_share) * leads.var()), self.least_error)
        half = stats.t.ppf(0.975, count - 1) * error
        bound = 1.0 if self.scoring in _SHARES else np.inf
        return Lead(change, max(change - half, -bound), min(change + half, bound), error)
