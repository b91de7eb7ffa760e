"""Find the values of exogenous columns at the steps to come."""

import warnings

import numpy as np
import pandas as pd

from sk_rim.forecasting._encoding import Rule, encode
from sk_rim.forecasting._time_index._histories import Histories, SeriesRows
from sk_rim.forecasting._time_index._horizons import Horizon, Horizons


def write_future_channels(
    paths: np.ndarray,
    X: pd.DataFrame,
    rules: list[Rule],
    histories: Histories,
    horizons: Horizons,
) -> None:
    """Write ``X`` into the coming steps of (series, channels, time), after the target."""
    series, listed, values = histories.series, SeriesRows(X.index, "X"), encode(X, rules)
    width, carried_on = paths.shape[2] - horizons.steps[-1], []
    for number, in_X in enumerate(listed.numbers_of(series)):
        horizon, name = horizons.distinct[horizons.numbers[number]], series.describe(number)
        rows = listed.indexes[listed.index_numbers[in_X]].get_indexer(horizon.times)
        if in_X < 0 or rows.max() < 0:
            raise ValueError(
                f"X has no row for the forecast steps of {name}, "
                f"{horizon.times[0]} to {horizon.times[-1]}."
            )
        future = paths[number, 1:, width - 1 : width + len(rows)]
        future[:, 1:] = values[listed.rows[in_X][rows]].T
        # A window holds past steps only, so the row of the last step is never read.
        if (rows[:-1] < 0).any():
            carried_on.append(_first_missing(rows, horizon, name))
            known = np.where(np.append(0, rows) < 0, 0, np.arange(len(rows) + 1))
            future[:] = future[:, np.maximum.accumulate(known)]
    if carried_on:
        warnings.warn(
            f"{carried_on[0]} The last known row stands in for each such step. Pass a row for "
            "every step up to the end of fh.",
            stacklevel=2,
        )


def _first_missing(rows: np.ndarray, horizon: Horizon, name: str) -> str:
    """Name the first missing row, and refuse unless X has one at each time of the horizon.

    That is all that sktime's splitters hand over for a horizon that skips steps.
    """
    lacks = (
        f"X has no row for {horizon.times[int((rows < 0).argmax())]} in {name}, "
        f"which the forecast of {horizon.times[-1]} needs."
    )
    if (rows[horizon.steps - 1] < 0).any():
        raise ValueError(f"{lacks} Pass a row for every step before that.")
    return lacks
