"""Add new rows to what a forecaster remembers."""

import numpy as np
import pandas as pd
from sktime.datatypes import update_data

from sk_rim.forecasting._time_index._histories import SeriesRows


def updated_panel(past: pd.DataFrame, new: pd.DataFrame) -> pd.DataFrame:
    """Merge new rows into a panel. A series that gets any now ends where they end."""
    before, added = SeriesRows(past.index, "y"), SeriesRows(new.index, "y")
    merged = update_data(past, new.set_axis(past.columns, axis=1))
    after = SeriesRows(merged.index, "y")
    rows = list(after.rows)
    for number, kind in zip(after.numbers_of(added), added.kinds, strict=True):
        times = after.indexes[after.kinds[number]]
        rows[number] = rows[number][: times.searchsorted(added.indexes[kind][-1], "right")]
    # Merging sorts the series, but their order decides their copies.
    order = pd.unique(np.concatenate([after.numbers_of(before), after.numbers_of(added)]))
    return merged.iloc[np.concatenate([rows[number] for number in order])]
