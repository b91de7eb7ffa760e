"""The result of ``compare``, and how it is shown."""

import html
import textwrap

import numpy as np
import pandas as pd

from sk_rim._compare._advice import advise
from sk_rim._compare._findings import NO_COPIES, Findings

_WIDTH = 88
_OF_RIVALS = {"helps": "better", "harms": "worse"}


class Comparison(Findings):
    """What ``compare`` found, with a table and advice to print."""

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
