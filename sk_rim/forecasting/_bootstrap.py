"""Copies of a series as a panel, for bagging."""

from typing import Any, ClassVar

import numpy as np
import pandas as pd

from sk_rim._compat._pickles import with_new_parameters
from sk_rim._compat._sktime_forecasting import PatchedTransformer
from sk_rim._containers._coded._roles import warn_of_numbers_as_text
from sk_rim._containers._frames import frame_like, frame_values, is_blendable
from sk_rim._containers._recording import check_time_index, make_paths
from sk_rim._engine._blocks import check_fits
from sk_rim._settings import RandomStateLike, Recipe, document_lambda
from sk_rim.forecasting._history_copies import check_history_recipe, history_paths
from sk_rim.forecasting._time_index._histories import Histories, SeriesRows
from sk_rim.forecasting._time_index._spellings import check_dates_for_sktime


@document_lambda
class RIMBootstrapTransformer(PatchedTransformer):
    """Turn a series into a panel of itself and ``n`` augmented copies, for bagging.

    Use it with sktime's ``BaggingForecaster``. The series are named as in sktime's bootstrap
    transformers: ``"actual"``, then ``"synthetic_0"`` and so on. Non-numeric columns pass
    through unchanged. The spread of the bagged forecasts is far too narrow to serve as a
    :ref:`prediction interval <intervals>`.

    A bagged model forecasts from the end of each copy, and interpolating with earlier seasons
    would bias that end towards past levels. So with ``on="seasons"``, a copy keeps the trend
    of the original series, a moving average over one season, and only the detrended series is
    augmented. The decomposition is multiplicative if the column is positive, and additive
    otherwise.

    A non-negative column stays non-negative. Each column has its own trend, so a relation
    such as ``Low <= High`` may not hold in a copy. ``sp`` must be at least 2, because a
    moving average over one step is the series itself.

    .. versionadded:: 0.1.0

    Parameters
    ----------
    n : int, default=5
        The number of augmented copies.
    {on_history}
    {lambda_parameters}
    {random_state}

    See Also
    --------
    RIMForecaster : Fits one model to a series and all of its augmented copies.

    Examples
    --------
    >>> from sktime.datasets import load_airline
    >>> from sk_rim.forecasting import RIMBootstrapTransformer
    >>> panel = RIMBootstrapTransformer(n=2, random_state=0).fit_transform(load_airline())
    >>> list(panel.index.unique("series_id"))
    ['actual', 'synthetic_0', 'synthetic_1']
    """

    _tags: ClassVar[dict[str, Any]] = {
        "authors": "sk-rim developers",
        "maintainers": "sk-rim developers",
        "scitype:transform-input": "Series",
        "scitype:transform-output": "Panel",
        "scitype:instancewise": True,
        "X_inner_mtype": "pd.DataFrame",
        "y_inner_mtype": "None",
        "capability:multivariate": True,
        "capability:missing_values": True,
        "capability:categorical_in_X": True,
        "capability:random_state": True,
        "property:randomness": "derandomized",
        "fit_is_empty": True,
        "transform-returns-same-time-index": False,
    }

    def __init__(
        self,
        n: int = 5,
        *,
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
    ) -> None:
        self.n = n
        self.on = on
        self.sp = sp
        self.direction = direction
        self.skipped = skipped
        self.alpha = alpha
        self.beta = beta
        self.distribution = distribution
        self.lambda_max = lambda_max
        self.share_channels = share_channels
        self.random_state = random_state
        super().__init__()

    def __setstate__(self, state: dict[str, Any]) -> None:
        self.__dict__.update(with_new_parameters(self, state))

    def _check_raw_data(self, data: Any, name: str) -> None:
        check_dates_for_sktime(data, name)

    def _transform(self, X: pd.DataFrame, y: None = None) -> pd.DataFrame:
        recipe = check_history_recipe(self.get_params(deep=False), type(self).__name__)
        check_time_index(X.index, "X")
        check_fits((int(self.n) + 1) * int(X.memory_usage().sum()), f"{self.n:,} copies")
        recipe = recipe.seeded(self.random_state)

        for name, column in X.items():
            warn_of_numbers_as_text(column, name, has_categorical_features=False)

        # Repeat the whole table, then replace its numeric columns with their copies.
        panel = pd.concat([X] * (self.n + 1), ignore_index=True)
        numeric_columns = [i for i, dtype in enumerate(X.dtypes) if is_blendable(dtype)]
        if numeric_columns:
            numbers = X.iloc[:, numeric_columns]
            paths = self._make_paths(numbers, recipe)
            rows = paths.swapaxes(1, 2).reshape(len(panel), -1)
            panel.isetitem(numeric_columns, frame_like(numbers, rows, panel.index))

        ids = ["actual", *(f"synthetic_{number}" for number in range(self.n))]
        # Passing the ids to concat would lose the frequency of the time level.
        index = pd.MultiIndex.from_product([ids, X.index], names=["series_id", X.index.name])
        return panel.set_axis(index.set_levels(X.index, level=1))

    def _make_paths(self, numbers: pd.DataFrame, recipe: Recipe) -> np.ndarray:
        """Return (1 + n, columns, rows): the series, then its copies."""
        if self.on != "seasons":
            return make_paths(frame_values(numbers), self.n, recipe)
        if self.sp == 1 and self.n:
            raise ValueError(
                'With sp=1, the trend that on="seasons" keeps is the whole series, so each '
                'copy would equal it. Pass the seasonal period as sp, or use on="values".'
            )
        histories = Histories.read(SeriesRows(numbers.index, "X"), self.skipped)
        table = histories.rows_to_steps(frame_values(numbers))
        paths = history_paths(table, histories, self.n, recipe, self.sp, keep_trend=True)
        return paths[..., histories.row_steps]

    @classmethod
    def get_test_params(cls, parameter_set: str = "default") -> list[dict[str, Any]]:
        """Return the settings that sktime's estimator checks use."""
        return [
            {"random_state": 0},
            {"n": 2, "alpha": 2, "lambda_max": 0.5, "random_state": 1},
            {"n": 2, "on": "seasons", "sp": 3, "direction": "both", "random_state": 0},
        ]
