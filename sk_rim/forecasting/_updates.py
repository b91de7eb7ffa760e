"""Add new rows to what a forecaster remembers."""

from typing import Any

import numpy as np
import pandas as pd
from sktime.datatypes import update_data

from sk_rim._compat._sktime_categories import without_categories
from sk_rim.forecasting._time_index._histories import SeriesRows


def updated_target(past: Any, new: Any) -> Any:
    """Merge new rows into a series or a panel."""
    if new.index.nlevels != past.index.nlevels:
        raise ValueError(
            f"The index of y had {past.index.nlevels} levels in fit, but has "
            f"{new.index.nlevels} in update. Name the series in the same way in both."
        )
    added = SeriesRows(new.index, "y")  # refuses duplicates, which merging would hide
    if new.ndim > 1:
        return _ending_where_added(
            past, update_data(past, new.set_axis(past.columns, axis=1)), added
        )
    return update_data(past, new).rename(past.name)


def updated_exogenous(past: pd.DataFrame, new: pd.DataFrame) -> pd.DataFrame:
    """Merge new rows into ``X``. A category column stays one, whatever levels it gains."""
    SeriesRows(new.index, "X")  # refuses duplicates
    merged = update_data(*(without_categories(rows) for rows in (past, new)))
    return merged.astype(dict.fromkeys(past.select_dtypes("category"), "category"))


def _ending_where_added(
    past: pd.DataFrame, merged: pd.DataFrame, added: SeriesRows
) -> pd.DataFrame:
    """Make each series of a panel that got new rows end where they end."""
    before, after = SeriesRows(past.index, "y"), SeriesRows(merged.index, "y")
    rows = list(after.rows)
    for number, new in zip(after.numbers_of(added), added.index_numbers, strict=True):
        times = after.indexes[after.index_numbers[number]]
        rows[number] = rows[number][: times.searchsorted(added.indexes[new][-1], "right")]
    # Merging sorts the series, but their order decides their copies.
    order = pd.unique(np.concatenate([after.numbers_of(before), after.numbers_of(added)]))
    return merged.iloc[np.concatenate([rows[number] for number in order])]
