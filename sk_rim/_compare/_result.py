"""The result of ``compare``: its intervals, its choice, and how it is shown."""

import html
import textwrap
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy import stats

from sk_rim._compare._advice import advise
from sk_rim._compare._rows import NO_COPIES

_WIDTH = 88
# These scores lie between 0 and 1, which bounds any change in them.
_SHARES = ("accuracy", "balanced_accuracy")
# A lead of this many standard errors is likely to be real. See ``benchmarks.advice``.
_LIKELY = 1.0
_OF_RIVALS = {"helps": "better", "harms": "worse"}


class Lead(NamedTuple):
    """The mean lead of one row over another, its 95% interval, and its standard error."""

    change: float
    low: float = np.nan
    high: float = np.nan
    error: float = np.nan

    @property
    def confidence(self) -> str:
        """How sure it is which of the two rows is better."""
        if self.low > 0 or self.high < 0:
            return "shown"
        return "likely" if abs(self.change) > _LIKELY * self.error else "a close call"


@dataclass(frozen=True, repr=False, eq=False)
class Comparison:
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
    # A result that 0.5.0 pickled lacks the rest, and so gets these defaults.
    by_group: pd.DataFrame | None = None
    #: The scores without copies, on each kind of half of the training splits.
    halves: pd.DataFrame | None = None
    #: The estimator of each row.
    rows: Mapping[str, Any] | None = None
    #: The candidates that are another model, and not the same model with copies.
    rivals: Sequence[str] = ()
    n_channels: int = 1
    #: The rows in which a sampler adds series. Releases before 0.7.0 did not keep them.
    resampled: Sequence[str] | None = None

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
            _, low, high, _ = self.lead(name)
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
        leads = {name: self._lead(self.scores[NO_COPIES] - halves[name])[:3] for name in halves}
        return pd.DataFrame.from_dict(leads, orient="index", columns=["change", "low", "high"])

    def lead(self, name: str, other: str = NO_COPIES) -> Lead:
        """Return the lead of one row over another."""
        return self._lead(self.scores[name] - self.scores[other])

    def _lead(self, leads: pd.Series) -> Lead:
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

    def _title(self) -> str:
        count, unit = len(self.scores), self.scores.index.name
        why = " of splits, as one split is too small" if unit == "pool" else ""
        return f"{self.scoring} on {count} {unit}{'s' * (count > 1)}{why}; higher is better"

    def _shown(self) -> pd.DataFrame:
        table, verdicts = self.table, self.verdicts
        verdicts |= {
            name: _OF_RIVALS.get(verdicts[name], verdicts[name]) for name in self.rivals
        }
        size = np.nanmax(abs(table["score"]))
        digits = int(np.clip(2 - np.floor(np.log10(size)), 0, 12)) if 0 < size < np.inf else 3
        digits = 3 if 0.1 <= size <= 1 else digits
        rows = {
            name: [
                "" if name in self.failures else f"{score:.{digits}f}",
                "" if name == NO_COPIES or np.isnan(change) else f"{change:+z.{digits}f}",
                "" if np.isnan(low) else f"[{low:+z.{digits}f}, {high:+z.{digits}f}]",
                "failed" if name in self.failures else verdicts.get(str(name), ""),
            ]
            for name, (score, change, low, high) in table.iterrows()
        }
        shown = pd.DataFrame.from_dict(
            rows, orient="index", columns=["score", "change", "95% interval", "verdict"]
        )
        return shown.loc[:, shown.ne("").any()]

    def __repr__(self) -> str:
        table = [line.rstrip() for line in self._shown().to_string().splitlines()]
        advice = [textwrap.fill(each, _WIDTH) for each in advise(self)]
        return "\n".join([self._title(), *table, "", *advice])

    def _repr_html_(self) -> str:
        title, *notes, last = (html.escape(each) for each in [self._title(), *advise(self)])
        text = "".join(f"<p>{each}</p>" for each in [*notes, f"<b>{last}</b>"])
        return f"<p>{title}</p>{self._shown().to_html()}{text}"
