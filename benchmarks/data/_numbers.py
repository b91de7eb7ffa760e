"""Read numbers with either decimal mark, and never guess which is meant."""

import re
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.data._tables import DataError

_MISSING = {"", "nan", "na", "n/a", "#n/a", "null", "?"}
# In "1,360" the mark may be a decimal one, or may group thousands.
_TWO_WAYS = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")
_SMALL_WHOLE = re.compile(r"[+-]?\d{1,3}")


def to_numbers(cells: pd.DataFrame, path: Path, alike: bool = False) -> np.ndarray:
    """Parse cells, with or without digit grouping.

    Each column may have a format of its own, unless all are ``alike``, as a series' steps are.
    """
    texts = [text.replace("\N{MINUS SIGN}", "-") for text in cells.to_numpy().ravel()]
    marks = set(map(_decimal_mark, texts)) - {None}
    decimal = "," if marks == {","} else "."

    def refuse(place: int, problem: str) -> DataError:
        return DataError(f"{path}, line {cells.index[place // cells.shape[1]]}: {problem}")

    n_formats = 1 if alike else cells.shape[1]
    for column in range(n_formats):
        if text := _find_unsettled(texts[column::n_formats], marks):
            whole, fraction = re.sub("[.,]", "", text), f"{text}0"
            raise refuse(
                column + n_formats * texts[column::n_formats].index(text),
                f"{text!r} can be read in two ways, and the other numbers do not say which. "
                f"Write {whole} if the mark groups thousands, or {fraction} if it does not.",
            )
    grouping = re.compile(rf"(?<=\d)[{'.' if decimal == ',' else ','}\s'](?=\d{{3}}(?!\d))")
    numbers = np.full(len(texts), np.nan)
    for place, text in enumerate(texts):
        try:
            if len(marks) != 1 and "," in text:
                raise ValueError("the decimal mark is unclear")
            if text.casefold() not in _MISSING:
                numbers[place] = float(grouping.sub("", text).replace(decimal, "."))
            if np.isinf(numbers[place]):
                raise ValueError("no measurement is infinite")
        except ValueError:
            raise refuse(
                place,
                f"cannot read {text!r} as a number. Use plain numbers, with one decimal "
                "mark throughout.",
            ) from None
    return numbers.reshape(cells.shape)


def _decimal_mark(text: str) -> str | None:
    """Return the decimal mark that this number proves, by having it or by its grouping."""
    found = re.findall("[.,]", text)
    if not found or _TWO_WAYS.fullmatch(text):
        return None
    return found[-1] if found.count(found[-1]) == 1 else {".": ",", ",": "."}[found[-1]]


def _find_unsettled(column: list[str], marks: set[str | None]) -> str | None:
    """Return the first number with two readings that the rest of its column leaves open.

    ``marks`` are the file's decimal marks. They alone do not settle it: a spreadsheet can
    group the thousands of one column by the mark that is decimal in the next.
    """
    doubtful = [text for text in column if _TWO_WAYS.fullmatch(text)]
    if not doubtful:
        return None
    plain = [t for t in column if not _TWO_WAYS.fullmatch(t) and t.casefold() not in _MISSING]
    settled = {mark for mark in ".," if any(mark in text for text in plain)}
    if len(marks) == 1 and all(map(_SMALL_WHOLE.fullmatch, plain)):
        settled |= {".", ","} - marks
    return next((text for text in doubtful if text[-4] not in settled), None)
