"""The sentences under the table. The last ones say what to do, and how sure that is."""

import textwrap
from typing import TYPE_CHECKING

import numpy as np

from sk_rim._compare._rows import NO_COPIES, REPEATS, final_model
from sk_rim._compare._study import MORE_SERIES
from sk_rim._compat._capabilities import is_sampler, last_step
from sk_rim._evaluation._parts import parts_of
from sk_rim._evaluation._rocket._features import is_rocket
from sk_rim._search._classifier import RIMClassifierCV
from sk_rim._settings import is_auto

if TYPE_CHECKING:
    from sk_rim._compare._result import Comparison

_NEARLY_ALL = 0.9
_HOW_SURE = {
    "shown": "The {} is shown, as its whole interval is on one side of zero.",
    "likely": "That is likely a real {}, but not a proven one.",
    "a close call": "That is a close call: the {} may be chance.",
}


def advise(result: "Comparison") -> list[str]:
    """Return the paragraphs of the advice."""
    notes = [
        f'"{name}" failed, with {textwrap.shorten(error, 200, placeholder=" ...")}'
        for name, error in result.failures.items()
    ]
    changes = result.more_data["change"].dropna()
    if len(changes):
        each = {MORE_SERIES: f"{MORE_SERIES} of each"} if result.grouped else {}
        gains = [
            f"{each.get(str(name), name)} gave {_short(gain, True)}"
            for name, gain in changes.items()
        ]
        notes.append(f"More data: {', and '.join(gains)}.")
    rows = result.rows or {}
    has_search = any(isinstance(last_step(row)[1], RIMClassifierCV) for row in rows.values())
    if rows and is_rocket(final_model(rows[NO_COPIES])) and not has_search:
        notes.append(
            'For ROCKET, also try the search: candidates={"search": RIMClassifierCV(model)}.'
        )
    samplers = [each for row in rows.values() for each in parts_of(row) if is_sampler(each)]
    if (
        result.n_channels % 3 == 0
        and any(is_auto(getattr(each, "rotation", 0)) for each in samplers)
        and all(getattr(each, "vector_features", None) is None for each in samplers)
    ):
        notes.append("For worn sensors, also try rotation: give the preset vector_features.")
    return [*notes, _choice(result)]


def _choice(result: "Comparison") -> str:
    name = result.best_candidate
    if name is None:
        return "Use no copies, as no candidate has a score."
    lead, is_rival = result.lead(name), name in result.rivals
    keep = "Keep your model, with no copies." if is_rival else "Use no copies."
    subject = f'"{name}"' if len(result.verdicts) == 1 else f'The best candidate, "{name}",'
    if lead.change == 0:
        sentences = [keep, f"{subject} only ties, so it is a close call."]
    else:
        is_ahead = bool(lead.change > 0)
        way = [["behind", "ahead"], ["worse", "better"]][is_rival][is_ahead]
        start = f'Use "{name}". It' if is_ahead else f"{keep} {subject}"
        count = ""
        if result.by_group is not None:
            changes = (result.by_group[name] - result.by_group[NO_COPIES]).dropna().round(12)
            ties = f" ({np.sum(changes == 0)} tied)" if (changes == 0).any() else ""
            agree = np.sum(changes * lead.change > 0)
            scoring = result.by_group.columns.name
            by = "" if scoring == result.scoring else f" in {scoring}"
            count = f" overall, and {way}{by} for {agree} of the {len(changes)} groups{ties}"
        sentences = [
            f"{start} is {way} by {_short(abs(lead.change))}{count}.",
            _HOW_SURE[lead.confidence].format("gain" if is_ahead else "loss"),
        ]
    if np.isnan(lead.error):
        few = "groups" if result.grouped and result.n_units < 3 else "splits"
        sentences.append(f"There are too few {few} for an interval.")
    elif (
        result.scores.index.name == "pool"
        and len(result.scores) < 3
        and lead.low < 0 < lead.high
    ):
        sentences.append("The interval is wide, as few splits test the rarest class or target.")
    adds_rows = result.resampled is None or name in result.resampled
    if lead.change > 0 and adds_rows and not is_rival:
        # Repeats that go most of the way explain the gain, unless it clearly goes further.
        share = result.lead(REPEATS).change / lead.change
        if share > _NEARLY_ALL or (share > 0.5 and not result.lead(name, REPEATS).low > 0):
            how = "better still" if share > 1 / _NEARLY_ALL else "about as well"
            sentences.append(
                f"But repeats do {how}, so longer training or a weaker penalty may do as well."
            )
    return " ".join(sentences)


def _short(number: float, sign: bool = False) -> str:
    """Write a number with two digits, and with no exponent."""
    digits = max(1 - int(np.floor(np.log10(abs(number)))), 0) if 0 < abs(number) < np.inf else 0
    return f"{number:{'+' * sign}z.{digits}f}"
