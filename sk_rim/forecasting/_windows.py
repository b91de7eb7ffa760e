"""Cut supervised windows from a history and its copies."""

from numbers import Integral
from typing import Any

import numpy as np

from sk_rim._compat._sklearn import validate_parameter_constraints
from sk_rim._containers._recording import check_time_index
from sk_rim._recipe import POSITIVE_COUNT, RandomStateLike, document_lambda
from sk_rim.forecasting._cutting import cut_windows, usable_starts
from sk_rim.forecasting._history_copies import check_history_recipe, history_paths
from sk_rim.forecasting._time_index._histories import Histories, SeriesRows
from sk_rim.forecasting._time_index._timed_table import read_timed_table

_CONSTRAINTS = {"window_length": POSITIVE_COUNT, "horizon": POSITIVE_COUNT}


@document_lambda
def augmented_windows(
    series: Any,
    window_length: int,
    *,
    horizon: int = 1,
    target: Any = 0,
    n: int = 5,
    on: str = "values",
    sp: int | None = None,
    direction: str = "forward",
    skipped: str = "auto",
    alpha: float = 1.0,
    beta: float = 1.0,
    distribution: Any = None,
    lambda_max: float = 1.0,
    share_channels: bool = True,
    random_state: RandomStateLike = None,
) -> tuple[np.ndarray, np.ndarray]:
    """Cut training windows from a history and from ``n`` copies of it.

    All columns, the target among them, are interpolated together. A window whose
    inputs or targets touch a gap is dropped, with a warning that counts them. A gap
    is a NaN or, as ``skipped`` says, a step that an otherwise regular index skips.

    Parameters
    ----------
    series : Series, data frame, DataArray or array of shape (time,) or (time, channels)
        The training part of the history, oldest first. In a frame without an index,
        such as those of polars and pyarrow, a column of dates is the index, and is
        not counted as a column. A DataArray is read by the names of its dimensions.
    window_length : int
        The number of steps in each input.
    horizon : int, default=1
        The number of steps to forecast.
    target : int or column name, default=0
        The column to forecast. An int is a position.
    n : int, default=5
        The number of copies. With 0, only the original's windows are returned.
    {on_history}
    {lambda_parameters}
    {random_state}

    Returns
    -------
    X : ndarray of shape (windows, channels, window_length)
        The original's windows in time order, then as many from each copy.
    y : ndarray of shape (windows, horizon)
        The target's next values, on the same path as the window.

    Examples
    --------
    >>> from sk_rim.forecasting import augmented_windows
    >>> X, y = augmented_windows([1, 2, 3, 4, 5], 3, n=2, random_state=0)
    >>> X.shape, y.shape
    ((6, 1, 3), (6, 1))
    >>> X[0], y[0]
    (array([[1., 2., 3.]]), array([4.]))
    """
    parameters = dict(locals())
    validate_parameter_constraints(_CONSTRAINTS, parameters, "augmented_windows")
    recipe = check_history_recipe(parameters, "augmented_windows")
    values, index, columns = read_timed_table(series)
    check_time_index(index, "series")
    column = _find_target(target, columns, values.shape[1])
    span = int(window_length) + int(horizon)
    histories = Histories.read(SeriesRows(index, "series"), skipped, span)
    table = histories.spread(values)
    missing = np.isnan(table)
    starts = usable_starts(
        histories, missing, missing[:, column], window_length, np.arange(horizon), n
    )
    paths = history_paths(table, histories, n, recipe.seeded(random_state), sp)
    X = cut_windows(paths, starts, window_length)
    return X, cut_windows(paths[:, column, None], starts + window_length, horizon)[:, 0]


def _find_target(target: Any, columns: list[Any], n_columns: int) -> int:
    if isinstance(target, Integral):
        if -n_columns <= int(target) < n_columns:
            return int(target)
    elif columns.count(target) == 1:
        return columns.index(target)
    names = f", or the name of one of {columns}" if columns else ""
    raise ValueError(f"target={target!r} must be a position below {n_columns}{names}.")
