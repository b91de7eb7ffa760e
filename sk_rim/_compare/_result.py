"""The result of ``compare``: its intervals, its verdict, and how it is shown."""

import html
import textwrap
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import stats

NO_COPIES, REPEATS = "no copies", "repeats"
_WIDTH = 88
_NEARLY_ALL = 0.9
_ENOUGH_SPLITS = 5
# These scores lie between 0 and 1, which bounds any change in them.
_SHARES = ("accuracy", "balanced_accuracy")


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

    @property
    def table(self) -> pd.DataFrame:
        """Each row's mean score, and its change against no copies with a 95% interval."""
        rows = {
            name: [self.scores[name].mean(), *self._lead(name, NO_COPIES)]
            for name in self.scores
        }
        rows[NO_COPIES][1:] = 0.0, np.nan, np.nan
        return pd.DataFrame.from_dict(
            rows, orient="index", columns=["score", "change", "low", "high"]
        )

    @property
    def verdicts(self) -> dict[str, str]:
        """For each candidate: "helps", "harms", "cannot tell" or "failed"."""
        return {name: self._verdict(name) for name in self.scores.columns[2:]}

    def _lead(self, name: str, other: str) -> tuple[float, float, float]:
        """Return the mean lead of one row over another, and the ends of its interval.

        Splits share their training series, so they agree more than independent ones would.
        ``test_share`` allows for that (Nadeau and Bengio, 2003). And more splits than groups
        bring no more independent evidence.
        """
        leads = (self.scores[name] - self.scores[other]).dropna()
        count = min(len(leads), self.n_units)
        if count < 2:
            return leads.mean(), np.nan, np.nan
        error = max(np.sqrt((1 / count + self.test_share) * leads.var()), self.least_error)
        half = stats.t.ppf(0.975, count - 1) * error
        low, high = leads.mean() - half, leads.mean() + half
        if self.scoring in _SHARES:
            low, high = max(low, -1.0), min(high, 1.0)
        return leads.mean(), low, high

    def _verdict(self, name: str) -> str:
        if name in self.failures:
            return "failed"
        _, low, high = self._lead(name, NO_COPIES)
        # A solver's rounding can differ in the same way on every split.
        rounding = 1e-9 * abs(self.scores[NO_COPIES].mean())
        return "helps" if low > rounding else "harms" if high < -rounding else "cannot tell"

    def _sentences(self) -> list[str]:
        sentences = [f"{name}: {self._describe(name)}" for name in self.verdicts]
        if "cannot tell" in self.verdicts.values():
            units = "groups" if self.grouped else "series"
            advice = f"More {units} would narrow the interval."
            if len(self.scores) < min(self.n_units, _ENOUGH_SPLITS):
                sentences.append(f"{advice} So would more splits, as there are few.")
            else:
                sentences.append(
                    f"{advice} More splits of these {self.n_units} would do little."
                )
        return sentences

    def _describe(self, name: str) -> str:
        verdict, (change, low, high) = self._verdict(name), self._lead(name, NO_COPIES)
        if verdict == "failed":
            return f"failed, with {self.failures[name]}"
        if np.isnan(low):
            return "cannot tell, as one split or one group gives no interval."
        if verdict == "cannot tell":
            return (
                f"cannot tell. The change may be anything from {_short(low)} to {_short(high)}."
            )
        sentence = f"{verdict}, by about {_short(change)[1:]}."
        # Repeats that go most of the way explain the change, unless it clearly goes further.
        goes_further = self._lead(name, REPEATS)[1 if change > 0 else 2] * change > 0
        share = self._lead(REPEATS, NO_COPIES)[0] / change
        if share > _NEARLY_ALL or (share > 0.5 and not goes_further):
            how = "well" if change > 0 else "badly"
            sentence += f" But repeats do about as {how}, so that comes from more rows alone."
        return sentence

    def _title(self) -> str:
        splits = "1 split" if len(self.scores) == 1 else f"{len(self.scores)} splits"
        return f"{self.scoring} on {splits}; higher is better"

    def _shown(self) -> pd.DataFrame:
        table = self.table
        size = np.nanmax(abs(table["score"]))
        digits = int(np.clip(2 - np.floor(np.log10(size)), 0, 12)) if 0 < size < np.inf else 3
        digits = 3 if 0.1 <= size <= 1 else digits
        rows = {
            name: [
                "failed" if name in self.failures else f"{score:.{digits}f}",
                "" if name == NO_COPIES or np.isnan(change) else f"{change:+z.{digits}f}",
                "" if np.isnan(low) else f"[{low:+z.{digits}f}, {high:+z.{digits}f}]",
            ]
            for name, (score, change, low, high) in table.iterrows()
        }
        return pd.DataFrame.from_dict(
            rows, orient="index", columns=["score", "change", "95% interval"]
        )

    def __repr__(self) -> str:
        verdict = [
            textwrap.fill(each, _WIDTH, subsequent_indent="  ") for each in self._sentences()
        ]
        return "\n".join([self._title(), self._shown().to_string(), "", *verdict])

    def _repr_html_(self) -> str:
        title, *verdict = (
            f"<p>{html.escape(each)}</p>" for each in [self._title(), *self._sentences()]
        )
        return "".join([title, self._shown().to_html(), *verdict])


def _short(number: float) -> str:
    """Write a number with its sign and two digits, and with no exponent."""
    return np.format_float_positional(number, 2, fractional=False, trim="-", sign=True)
