"""The sentences under the table. The last paragraph names the choice."""

import textwrap

import numpy as np

from sk_rim._compare._findings import MORE_SERIES, NO_COPIES, REPEATS, Findings

# A score is near chance if it has come less than this share of the way to a perfect one.
_NEAR_CHANCE = 0.25


def advise(result: Findings) -> list[str]:
    """Return the paragraphs of the advice."""
    failures = [
        f'"{name}" failed, with {textwrap.shorten(error, 200, placeholder=" ...")}'
        for name, error in result.failures.items()
    ]
    paragraphs = [
        _of_repeats(result),
        _of_chance(result),
        *failures,
        _of_probabilities(result),
        _of_more_data(result),
        *result.hints,
        _of_choice(result),
    ]
    return [each for each in paragraphs if each]


def _of_repeats(result: Findings) -> str:
    """Say if duplicates, which add rows and nothing else, do as well as the choice."""
    choice = result.choice
    remedy = "so more training steps or a weaker penalty may be all that the model needs."
    over_choice = result.lead(REPEATS, choice)
    if over_choice.change > 0:
        return f'"{REPEATS}" is ahead of "{choice}" by {_short(over_choice.change)}, {remedy}'
    adds_rows = result.resampled is None or choice in result.resampled
    if choice == NO_COPIES or choice in result.rivals or not adds_rows:
        return ""
    # Repeats that go most of the way explain the gain, unless it clearly goes further.
    share = result.lead(REPEATS).change / result.lead(choice).change
    if share > 0.9 or (share > 0.5 and not over_choice.high < 0):
        return f'"{REPEATS}" does about as well as "{choice}", {remedy}'
    return ""


def _of_chance(result: Findings) -> str:
    if result.chance is None:
        return ""
    chance = result.chance.mean()
    for name in result.scores.dropna(axis=1, how="all"):
        lead = result.summarise(result.scores[name] - result.chance)
        if lead.low > 0 or not lead.change < _NEAR_CHANCE * (result.perfect - chance):
            return ""
    return (
        f"Every model is near chance: a constant prediction scores {_short(chance)}. Check the "
        "targets and time_axis, or try another model, before you choose an augmentation."
    )


def _of_probabilities(result: Findings) -> str:
    if result.hard_scores is None:
        return ""
    names = " and ".join(f'"{name}"' for name in result.hard_scores.columns[1:])
    return (
        f'Either {names} or "{NO_COPIES}" has a predict_proba of only 0 and 1, which alone '
        "moves this score. So the verdict compares their predicted labels."
    )


def _of_more_data(result: Findings) -> str:
    gains = []
    for name, gain in result.more_data["change"].dropna().items():
        of_each = " of each" if result.grouped and name == MORE_SERIES else ""
        gains.append(f"{name}{of_each} gave {_short(gain, sign=True)}")
    return f"More data: {', and '.join(gains)}." if gains else ""


def _of_choice(result: Findings) -> str:
    name = result.best_candidate
    if name is None:
        return f'Use "{NO_COPIES}", as no candidate has a score.'
    lead = result.lead(name)
    if lead.change > 0:
        subject = f'Use "{name}". It'
    elif len(result.verdicts) == 1:
        subject = f'Use "{NO_COPIES}". "{name}"'
    else:
        subject = f'Use "{NO_COPIES}". The best candidate, "{name}",'
    few = "groups" if result.grouped and result.n_units < 3 else "splits"
    no_interval = f"There are too few {few} for an interval, or a test of significance."
    if lead.change == 0:
        return f"{subject} only ties with it." + (
            f" {no_interval}" if np.isnan(lead.error) else ""
        )

    side = "ahead" if lead.change > 0 else "behind"
    text = f"{subject} is {side}: the difference is {_short(lead.change, sign=True)}"
    if np.isnan(lead.error):
        text += f". {no_interval}"
    else:
        significant = "significant" if lead.low > 0 or lead.high < 0 else "not significant"
        text += (
            f" (95% interval {_short(lead.low, sign=True)} to {_short(lead.high, sign=True)}), "
            f"which is {significant} at the 5% level."
        )
        has_few_pools = result.scores.index.name == "pool" and len(result.scores) < 3
        if has_few_pools and lead.low < 0 < lead.high:
            text += " The interval is wide, as few splits test the rarest class or target."
    if result.by_group is not None:
        changes = (result.by_group[name] - result.by_group[NO_COPIES]).dropna().round(12)
        scoring = result.by_group.columns.name
        by = "" if scoring == result.scoring else f" in {scoring}"
        ties = f" ({np.sum(changes == 0)} tied)" if (changes == 0).any() else ""
        n_agreeing = np.sum(changes * lead.change > 0)
        text += f" It is {side}{by} for {n_agreeing} of the {len(changes)} groups{ties}."
    return text


def _short(number: float, sign: bool = False) -> str:
    """Write a number with two digits, and with no exponent."""
    digits = max(1 - int(np.floor(np.log10(abs(number)))), 0) if 0 < abs(number) < np.inf else 0
    return f"{number:{'+' * sign}z.{digits}f}"
