"""Training windows from a history and its copies, for any model."""

from typing import Any

import numpy as np

from sk_rim._compat._sklearn import StrOptions, validate_parameter_constraints
from sk_rim._engine._panel import float_dtype
from sk_rim._settings import RandomStateLike, document_lambda
from sk_rim.forecasting._cutting import check_windows_fit, cut_windows, usable_starts
from sk_rim.forecasting._history_copies import check_history_recipe, history_paths
from sk_rim.forecasting._history_table import read_channels, read_history
from sk_rim.forecasting._limits import WINDOW_LENGTH
from sk_rim.forecasting._time_index._histories import Histories, SeriesRows
from sk_rim.forecasting._time_index._spellings import read_times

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
    """Extract sliding windows from a series or panel, and from ``n`` augmented copies of it.

    All numeric columns, including the target, are augmented together. A window is dropped,
    with a warning, if its inputs or its targets contain a missing value: a NaN or, depending
    on ``skipped``, a timestamp that is absent from an otherwise regular index.

    The copies are less noisy than the original series, so use ``n=0`` to train with a
    quantile loss.

    .. versionadded:: 0.1.0

    Parameters
    ----------
    series : Series, data frame, DataArray or array of shape (time,) or (time, channels)
        The training data, in chronological order. For many series, use a pandas
        ``MultiIndex`` whose levels are ids and then time. No window or copy crosses from
        one series to the next. In a frame without an index, such as those of polars and
        pyarrow, a column of dates is used as the index, and does not count as a column.
        Dates may be text or ``date`` objects. In a DataArray, time is found by the names
        of the dimensions.

        .. versionchanged:: 0.3.0
           A ``MultiIndex`` is accepted.
    window_length : int
        The number of steps in each input, up to 1,000,000.
    horizon : int, default=1
        The number of steps to forecast, up to 1,000,000.
    target : int or column name, default=0
        The column to forecast. An int is a position.
    categorical_features : "auto", array-like or None, default="auto"
        The names or positions of the columns that augmentation leaves unchanged. ``"auto"``
        selects those of category, string or boolean dtype. A text column is one-hot encoded,
        with one channel per value in order of first appearance. It may have up to 1,000
        distinct values.

        .. versionadded:: 0.3.0
    n : int, default=5
        The number of augmented copies. With 0, only the original windows are returned.
    {on_history}
    {lambda_parameters}
    {random_state}

    Returns
    -------
    X : ndarray of shape (windows, channels, window_length)
        The windows of the original data in time order, then as many from each copy. The
        series of a panel follow one another, in the order in which they first appear.
    y : ndarray of shape (windows, horizon)
        The values of the target that follow each window, in the same series or copy.

    See Also
    --------
    RIMForecaster : Extracts such windows, fits a regressor to them, and forecasts.
    sk_rim.augment : Augments whole series.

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
    window_length = int(window_length)
    horizon = int(horizon)

    columns, index = read_history(series)
    series_rows = SeriesRows(index, "series", read_times)
    histories = Histories.read(series_rows, skipped, span=window_length + horizon)
    channels = read_channels(columns, target, categorical_features)
    table = histories.rows_to_steps(channels.values)

    missing = np.isnan(table)
    starts = usable_starts(
        histories,
        bad_inputs=missing,
        missing_targets=missing[:, channels.target],
        window_length=window_length,
        target_steps=np.arange(1, horizon + 1),
        n_copies=n,
    )
    values_per_window = table.shape[1] * window_length + horizon
    check_windows_fit(len(starts), n, values_per_window, float_dtype(table.dtype).itemsize)

    recipe = recipe.seeded(random_state)
    paths = history_paths(table, histories, n, recipe, sp, channels.pass_through)
    target_paths = paths[:, channels.target, None]
    targets = cut_windows(target_paths, starts + window_length, horizon)[:, 0]
    return cut_windows(paths, starts, window_length), targets
