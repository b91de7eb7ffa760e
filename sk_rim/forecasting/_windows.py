"""Cut supervised windows from a history and its copies."""

from typing import Any

import numpy as np

from sk_rim._compat._sklearn import StrOptions, validate_parameter_constraints
from sk_rim._engine._panel import float_dtype
from sk_rim._recipe import RandomStateLike, document_lambda
from sk_rim.forecasting._cutting import check_windows_fit, cut_windows, usable_starts
from sk_rim.forecasting._history_copies import check_history_recipe, history_paths
from sk_rim.forecasting._history_table import read_history
from sk_rim.forecasting._limits import WINDOW_LENGTH
from sk_rim.forecasting._time_index._histories import Histories, SeriesRows
from sk_rim.forecasting._time_index._spellings import read_times
from sk_rim.forecasting._window_channels import read_channels

_CONSTRAINTS = {
    "window_length": WINDOW_LENGTH,
    "horizon": WINDOW_LENGTH,
    "categorical_features": [StrOptions({"auto"}), "array-like", None],
}


@document_lambda
def augmented_windows(
    series: Any,
    window_length: int,
    *,
    horizon: int = 1,
    target: Any = 0,
    categorical_features: Any = "auto",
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
    """Cut training windows from a history or a panel, and from ``n`` copies of it.

    Numeric columns, the target among them, are interpolated together. A window whose
    inputs or targets touch a gap is dropped, with a warning that counts them. A gap
    is a NaN or, as ``skipped`` says, a step that an otherwise regular index skips.
    Copies have less noise than their source, so train a quantile loss with ``n=0``.

    Parameters
    ----------
    series : Series, data frame, DataArray or array of shape (time,) or (time, channels)
        The training part of the history, oldest first. A pandas ``MultiIndex`` of ids,
        then time, holds many series; no window or copy crosses from one to the next.
        In a frame without an index, such as those of polars and pyarrow, a column of
        dates is the index, and is not counted as a column. Dates may be text or
        ``date`` objects. A DataArray is read by the names of its dimensions.
    window_length : int
        The number of steps in each input, up to 1,000,000.
    horizon : int, default=1
        The number of steps to forecast, up to 1,000,000.
    target : int or column name, default=0
        The column to forecast. An int is a position.
    categorical_features : "auto", array-like or None, default="auto"
        The names or positions of columns that copies carry unchanged. ``"auto"`` is
        those of category, text or boolean type. Text becomes one channel for each
        value, up to 1,000, in the order in which the values first appear.
    n : int, default=5
        The number of copies. With 0, only the original's windows are returned.
    {on_history}
    {lambda_parameters}
    {random_state}

    Returns
    -------
    X : ndarray of shape (windows, channels, window_length)
        The original's windows in time order, then as many from each copy. The series
        of a panel follow one another, in the order in which they first appear.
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

    Each series of a panel gives its own windows:

    >>> import pandas as pd
    >>> long = pd.DataFrame({"shop": list("aaabbb"), "t": [0, 1, 2] * 2, "sales": range(6)})
    >>> augmented_windows(long.set_index(["shop", "t"]), 2, n=0)[0][:, 0]
    array([[0., 1.],
           [3., 4.]])
    """
    parameters = dict(locals())
    validate_parameter_constraints(_CONSTRAINTS, parameters, "augmented_windows")
    recipe = check_history_recipe(parameters, "augmented_windows")
    width, horizon = int(window_length), int(horizon)

    columns, index = read_history(series)
    histories = Histories.read(
        SeriesRows(index, "series", read_times), skipped, width + horizon
    )
    values, carried, channel = read_channels(columns, target, categorical_features)
    table = histories.spread(values)
    missing = np.isnan(table)
    starts = usable_starts(
        histories, missing, missing[:, channel], width, np.arange(horizon), n
    )
    itemsize = float_dtype(table.dtype).itemsize
    check_windows_fit(len(starts), n, len(carried) * width + horizon, itemsize)

    paths = history_paths(table, histories, n, recipe.seeded(random_state), sp, carried)
    targets = cut_windows(paths[:, channel, None], starts + width, horizon)[:, 0]
    return cut_windows(paths, starts, width), targets
