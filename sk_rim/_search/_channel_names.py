"""Refuse series whose channels are not those of the training set."""

import re
from typing import Any

# What pandas, polars and sktime call a column that was given no name.
_PLACEHOLDER = re.compile(r"((var|dim|column)_)?\d+")


def check_channel_names(fitted: list[Any] | None, given: list[Any] | None) -> None:
    """Compare the names, if both sides have some and there is more than one channel."""
    if fitted is None or given is None or len(fitted) < 2:
        return
    before, now = [*map(str, fitted)], [*map(str, given)]
    if before == now:
        return
    if sorted(before) == sorted(now):
        raise ValueError(
            f"The channels of X are {now}, but they must be in the same order as they were "
            f"in fit: {before}."
        )
    if not any(all(map(_PLACEHOLDER.fullmatch, names)) for names in (before, now)):
        raise ValueError(
            f"The channels of X are {now}, but their names should match those in fit: {before}."
        )
