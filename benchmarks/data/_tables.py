"""Read delimited text as it was published, or as a spreadsheet saved it again."""

import codecs
import csv
import io
import re
from collections.abc import Sequence
from pathlib import Path

import numpy as np
import pandas as pd

_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_DATES = ["%Y/%m/%d"] + [
    f"{day_and_month}/{year}"
    for day_and_month in ("%d/%m", "%m/%d", "%d/%b", "%b/%d", "%d/%B", "%B/%d")
    for year in ("%Y", "%y")
]


class DataError(ValueError):
    """A data file is missing or cannot be read."""


def require(path: Path, source: str) -> Path:
    """Return the path of a file that exists, or say where to get it."""
    if not path.exists():
        raise DataError(f"{path} is missing. Get it from {source}.")
    return path


def read_text(path: Path, source: str) -> str:
    """Decode a file by its byte-order mark; the fields that we use are all ASCII."""
    raw = require(path, source).read_bytes()
    marked = (name for mark, name in _BYTE_ORDER_MARKS.items() if raw.startswith(mark))
    text = raw.decode(next(marked, "utf-8-sig"), errors="replace")
    if "\0" in text:
        raise DataError(f"{path} is not text, or is UTF-16 with no mark. Save it as UTF-8.")
    return re.sub(r"\r+\n?", "\n", text).rstrip("\x1a")


def read_cells(path: Path, source: str, columns: Sequence[str] | None = None) -> pd.DataFrame:
    """Return the text of each cell, indexed by line number.

    With ``columns``, the header is the first line that names them all.
    """
    text = read_text(path, source)
    sample = text.strip().splitlines()[-20:]
    # A comma comes last, as it may be the decimal mark.
    separator = next(
        (mark for mark in "\t;|," if 2 * sum(mark in x for x in sample) > len(sample)), ","
    )
    reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True)
    lines = enumerate(([cell.strip() for cell in row] for row in reader), start=1)
    rows = {n: row for n, row in lines if any(row) and not row[0].startswith("sep=")}
    if columns is None:
        cells = pd.DataFrame.from_dict(rows, orient="index").fillna("")
        cells = cells.loc[:, (cells != "").any()]
    else:
        cells = _select(rows, columns, path)
    if cells.empty:
        raise DataError(f"{path} holds no data. Get it from {source}.")
    return cells


def _select(rows: dict[int, list[str]], columns: Sequence[str], path: Path) -> pd.DataFrame:
    for line, row in rows.items():
        names = [cell.lstrip("# ").casefold() for cell in row]
        if all(column.casefold() in names for column in columns):
            places = [names.index(column.casefold()) for column in columns]
            body = {n: cells for n, cells in rows.items() if n > line and cells != row}
            for n, cells in body.items():
                if len(cells) <= max(places) or any(cells[len(row) :]):
                    raise DataError(
                        f"{path}, line {n}: {len(cells)} fields, but the header has {len(row)}."
                    )
            picked = [[cells[i] for i in places] for cells in body.values()]
            return pd.DataFrame(picked, list(body), list(columns))
    raise DataError(f"{path} has no header line with the columns {list(columns)}.")


def to_times(texts: pd.Series, path: Path) -> pd.DatetimeIndex:
    """Parse dates in the one order of day and month that makes them a time line."""
    days = texts.str.replace(r"[ T]0?0:00(:00)?$", "", regex=True)
    days = days.str.replace(r"[-., ]+", "/", regex=True)
    tries = [pd.DatetimeIndex(pd.to_datetime(days, format=f, errors="coerce")) for f in _DATES]
    unread = min((times.isna() for times in tries), key=np.sum)
    if unread.any():
        raise DataError(
            f"{path}, line {texts.index[unread][0]}: cannot read {texts[unread].iloc[0]!r} "
            "as a date. Write the dates as YYYY-MM-DD."
        )
    readings = {
        tuple(t) for t in tries if t.is_monotonic_increasing or t.is_monotonic_decreasing
    }
    if len(readings) != 1:
        problem = "ambiguous" if readings else "out of order"
        raise DataError(
            f"{path}: the dates, from {texts.iloc[0]!r} on line {texts.index[0]}, are "
            f"{problem}. Write them in order, as YYYY-MM-DD."
        )
    return pd.DatetimeIndex(readings.pop(), name=texts.name)
