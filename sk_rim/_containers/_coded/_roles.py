"""Apply ``categorical_features`` and ``circular_features`` to the caller's data.

Before the data is read, its categorical columns are chosen and replaced by codes. After it
is read, each key becomes the position of a channel. In a table with one series in each row,
a categorical column is not a channel: it passes through to the copies unchanged.
"""

import re
import unicodedata
import warnings
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from sk_rim._containers._arrays import Array
from sk_rim._containers._base import Container
from sk_rim._containers._coded._codebook import Codebook, EncodedContainer
from sk_rim._containers._dask import LazyArray, is_dask
from sk_rim._containers._time_axis import check_columns_are_not_steps
from sk_rim._engine._blocks import Batch, source_rows
from sk_rim._engine._recipe import Roles
from sk_rim._settings import Recipe
from sk_rim._settings._channels import channel_roles, find_positions, matching_positions

# A number as people and spreadsheets write it.
_CURRENCY = r"[A-Z]{0,2}[$¢£¥\u0e3f\u20a0-\u20c0]|USD|EUR|GBP|CHF|JPY|CNY|INR"
_WHOLE = (
    r"0|[1-9]\d*"  # not "007", which is a code
    r"|[1-9]\d{0,2}(?:[,.'\s]\d{2,3})*[,.'\s]\d{3}"  # "1,783", "1 783" or "12,34,567"
)
_EXPONENT = r"(?:[eE][-+]?\d+)?"
_WRITTEN_NUMBER = re.compile(
    rf"""
    [-+±(<>=≤≥~≈\s]* (?:(?:{_CURRENCY}) [-+(\s]*)?
    (?: (?:{_WHOLE}) \.? {_EXPONENT} \s* (?:[%‰] | °[CF]? | {_CURRENCY})?
        # Any short unit can follow decimals, as in "2.5 kg". "2nd" and "5G" are labels.
      | (?:{_WHOLE})? [.,]\d+ {_EXPONENT} \s* [^\d\s.,]{{0,5}}
    )
    [-)\s]*
    """,
    re.VERBOSE,
)
_DASHES_AND_QUOTES = str.maketrans("\u2212\u2010\u2012\u2013\u2014\u2019", "-----'")
# What stands for a missing number: only punctuation, a spreadsheet's error, or a usual word.
_PLACEHOLDER = re.compile(r"(?i)\W*|#\D+[!?]|#DIV/0!|#?n[/.]?a\.?|nan|null|none|missing|-?inf")
_MAX_CELLS_TO_INSPECT = 1000
_MAX_NUMBERED_LABELS = 10


def find_label_columns(X: Any) -> list[int]:
    """Return the columns that ``"auto"`` chooses: those of text, booleans or categories.

    If all columns are of these types, there is nothing to blend. Then none is chosen, so that
    reading ``X`` raises an error that lists them.
    """
    types = Codebook(X).types
    labels = [position for position, column_type in types.items() if column_type == "label"]
    if len(labels) == len(types):
        return []
    return [position for position in labels if position is not None]


def warn_of_numbers_as_text(
    column: Any, name: Any, table: str = "X", *, has_categorical_features: bool = True
) -> None:
    """Warn if a text column holds mostly numbers, because text is never blended.

    ``column`` is a pandas Series or a 1-D array, and ``table`` is the argument that it
    belongs to. A column of the category dtype gets no warning. ``has_categorical_features``
    says whether the message can recommend that parameter.
    """
    if isinstance(column.dtype, pd.CategoricalDtype) or column.dtype.kind not in "OUST":
        return
    cells = np.asarray(column, object)
    cells = cells[~pd.isna(cells)]
    if not any(isinstance(cell, str | bytes) for cell in cells):
        return
    count = min(len(cells), _MAX_CELLS_TO_INSPECT)
    sample = cells[np.linspace(0, len(cells) - 1, count).astype(int)]
    texts = [_plain_text(cell) for cell in sample]
    if all(text.isdigit() for text in texts) and len(set(texts)) <= _MAX_NUMBERED_LABELS:
        # Labels such as "0", "1" and "2". Any reader parses those, so they are text on purpose.
        return
    texts = [text for text in texts if not _PLACEHOLDER.fullmatch(text)]
    numbers = [text for text in texts if _WRITTEN_NUMBER.fullmatch(text)]
    if 2 * len(numbers) <= len(texts):
        return
    or_list_it = ", or list it in categorical_features" if has_categorical_features else ""
    warnings.warn(
        f"Column {name!r} of {table} is text, but most of its values look like numbers, such "
        f"as {numbers[0]!r}. Text is treated as categorical, and is not interpolated. If "
        "these are measurements, convert the column to floats, for example with the thousands, "
        "decimal and na_values options of pandas.read_csv. If they are categories, give the "
        f"column a category dtype{or_list_it}.",
        stacklevel=5,
    )


def _plain_text(cell: Any) -> str:
    """Return a cell as text with ordinary digits, spaces and minus signs."""
    text = cell.decode(errors="replace") if isinstance(cell, bytes) else str(cell)
    text = unicodedata.normalize("NFKC", text).translate(_DASHES_AND_QUOTES)
    return text.strip().strip("'\"")


def encode_categories(
    X: Any, keys: Sequence[Any], time_axis: int | None, *, chosen_by_auto: bool
) -> tuple[Any, Codebook | None]:
    """Return ``X`` with codes in the columns that ``keys`` name, and the codebook."""
    if not keys:
        return X, None
    channel_axis = _channel_axis_of_objects(X, time_axis)
    codebook = Codebook(X, channel_axis)
    names = [name for position, name in codebook.names.items() if position is not None]
    positions = set(codebook.names).intersection(matching_positions(keys, names, len(names)))
    if channel_axis is not None:
        # A channel of neither numbers nor labels stays as it is, so that reading refuses it.
        positions = {position for position in positions if codebook.types[position] != "other"}
    if codebook.types.get(None) == "label":
        # A whole array of text or booleans needs codes. An array of numbers does not.
        positions.add(None)
    encoded = codebook.encode(positions)
    if chosen_by_auto:
        for position in keys:
            if codebook.holds_text(position):
                warn_of_numbers_as_text(codebook.column(position), codebook.names[position])
    return encoded, codebook


def _channel_axis_of_objects(X: Any, time_axis: int | None) -> int | None:
    """Return the axis along which an array of objects can change type, or None for other data.

    That is the axis of channels. In a 2-D array, it is the axis of columns.
    """
    is_list = isinstance(X, list | tuple) and len(X) > 0
    array = X[0] if is_list else X
    if not (isinstance(array, np.ndarray) or is_dask(array)) or array.dtype != object:
        return None
    is_table = not is_list and array.ndim == 2
    return -2 if time_axis in (None, -1, 2) and not is_table else -1


def apply_roles(
    container: Container,
    codebook: Codebook | None,
    keys: Sequence[Any],
    periods: Mapping[Any, float],
    time_axis: int | None,
) -> tuple[Container, Roles]:
    """Find the channels that ``keys`` and ``periods`` name in the data that has been read.

    Return a container whose copies have the caller's types again, and the channels' roles.
    """
    shape = container.shape or ()
    rows_are_series = len(shape) == 2 and shape[1] > 1 and not container.single
    n_channels = container.n_channels
    names = container.columns if rows_are_series else container.channels or container.columns
    count = shape[1] if rows_are_series else n_channels

    # Dates in polars, and the variables of a Dataset that have no time, always pass through.
    # Naming them is allowed, and changes nothing.
    ignored = set(container.feature_names or ()) - set(() if names is None else names)
    keys = [key for key in keys if not (isinstance(key, str) and key in ignored)]
    positions = find_positions(keys, names, count, "categorical_features", rows_are_series)

    all_values_are_codes = codebook is not None and None in codebook.encoded
    if all_values_are_codes and (rows_are_series or len(positions) < n_channels):
        raise ValueError(
            "X is an array or list of text or booleans, but categorical_features does not "
            "name all of its channels. To mix numbers and categories, pass X as a frame, or "
            "as an array of objects."
        )
    if positions and container.single and time_axis is None and names is not None:
        # The name of a categorical column may have hidden that the others are numbered.
        check_columns_are_not_steps(pd.Index(names).delete(list(positions)))

    if positions and rows_are_series:
        container = PassThroughTable(container, positions)
    categorical = () if rows_are_series else positions
    roles = channel_roles(categorical, periods, container.channels, n_channels)
    if codebook is not None and codebook.encoded:
        container = EncodedContainer(container, codebook)
    return container, roles


def step_columns(n_columns: int, pass_through: Sequence[int]) -> list[int]:
    """Return the columns of a table that are time steps: all that do not pass through."""
    if len(pass_through) == n_columns:
        raise ValueError(
            f"categorical_features names all {n_columns} feature(s) of X, which leaves no "
            "time steps. For series of categories, give X the shape (instances, 1, time)."
        )
    return [column for column in range(n_columns) if column not in pass_through]


class PassThroughTable(Container):
    """A table with one series in each row, and with other columns too, such as an id.

    The panel holds only the time steps. Each copy gets the other columns from its source.
    """

    def __init__(self, table: Container, pass_through: Sequence[int]) -> None:
        values = table.view[:, 0]
        steps = step_columns(values.shape[1], pass_through)
        self._table = table
        self._steps = (LazyArray if table.lazy else Array)(values[:, steps], -1)
        super().__init__(self._steps.stored_panel)
        self.shape = table.shape
        self.columns = table.columns
        self.feature_names = table.feature_names
        self.pass_through_columns = list(pass_through)
        self.pass_through_values = values[:, self.pass_through_columns]
        self._column_order = np.argsort([*steps, *pass_through])

    def rebuild(self, flat: np.ndarray, sources: np.ndarray) -> Any:
        return self._table.rebuild(flat, sources)

    def resample(self, batches: Sequence[Batch], recipe: Recipe, n_jobs: int | None) -> Any:
        steps = self._steps.resample(batches, recipe, n_jobs)
        sources = source_rows(batches)
        rows = self._join(steps, self.pass_through_values[sources])
        return self.rebuild(rows if self.lazy else rows.ravel(), sources)

    def copies(self, n: int, recipe: Recipe, n_jobs: int | None) -> Any:
        steps = self._steps.copies(n, recipe, n_jobs)
        others = np.broadcast_to(self.pass_through_values, (n, *self.pass_through_values.shape))
        return self._table.wrap_copies(self._join(steps, others))

    def _join(self, steps: Any, others: Any) -> Any:
        """Put both kinds of column back in the caller's order."""
        joined = np.concatenate([steps, others.astype(steps.dtype)], axis=-1)
        return joined[..., self._column_order]
