"""Forecasting by reduction to regression, trained on many paths.

The windows and forecasts are those of sktime's ``make_reduction``, and the tests
hold the two equal. Its reducers are not reused, because they have no public way to
take more training rows, and they match future exogenous rows by position.
"""

from functools import partial
from typing import Any, ClassVar

import numpy as np
import pandas as pd
from sklearn.base import clone
from sklearn.linear_model import Ridge
from sklearn.tree import DecisionTreeRegressor
from sktime.datatypes import update_data
from sktime.forecasting.base import ForecastingHorizon
from sktime.regression.base import BaseRegressor

from sk_rim._compat._nan_support import allows_nan
from sk_rim._compat._pickles import with_new_parameters
from sk_rim._compat._sklearn import HasMethods, StrOptions, validate_parameter_constraints
from sk_rim._compat._sktime_forecaster import ComparesHorizonsByTime
from sk_rim._containers._recording import check_time_index
from sk_rim._recipe import POSITIVE_COUNT, RandomStateLike, Recipe, document_lambda
from sk_rim.forecasting._cutting import cut_windows, usable_starts
from sk_rim.forecasting._exogenous import (
    Encoding,
    carried_channels,
    encode,
    future_channels,
    learn_encoding,
)
from sk_rim.forecasting._history_copies import check_history_recipe, history_paths
from sk_rim.forecasting._rollout import (
    begin_paths,
    roll_directly,
    roll_recursively,
    warn_of_nan,
)
from sk_rim.forecasting._scaling import scale_windows
from sk_rim.forecasting._time_index._histories import Histories, SeriesRows
from sk_rim.forecasting._time_index._horizons import Horizons
from sk_rim.forecasting._updates import updated_panel

_CONSTRAINTS = {
    "estimator": [HasMethods(["fit", "predict"])],
    "window_length": POSITIVE_COUNT,
    "strategy": [StrOptions({"recursive", "direct"})],
    "scale": [StrOptions({"window"}), None],
    "pooling": [StrOptions({"local", "global"})],
}
_PANELS = ["pd-multiindex", "pd_multiindex_hier"]


@document_lambda
class RIMForecaster(ComparesHorizonsByTime):
    """Forecast with a regressor trained on windows of the history and of its copies.

    Forecasts always start from the real history. With ``n=0`` they equal those of
    sktime's ``make_reduction``; as there, each target column gets a model of its own.

    Numeric exogenous columns are interpolated together with the target. Category,
    text and boolean columns are carried unchanged; text is one-hot encoded. A window
    holds the exogenous values of past steps only, not those of the step to forecast.
    ``update`` refits on the whole history, unless ``update_params=False``.

    Parameters
    ----------
    estimator : scikit-learn or sktime regressor
        The model to fit. Any cross-validation inside it sees copies of its own
        validation windows, so tune it from outside.
    window_length : int, default=10
        The number of past steps in each input.
    n : int, default=5
        The number of copies of the history.
    strategy : {"recursive", "direct"}, default="recursive"
        Feed one model its own forecasts, or fit one model for each step of the
        horizon, which ``fit`` must then be given.
    scale : {None, "window"}, default=None
        With ``"window"``, the model sees the target as its change from the window's
        last value, over the window's mean absolute value. So it can follow a trend,
        and learn from series of any level. A window of zeros forecasts zero.
        Exogenous columns are left as they are.
    pooling : {"local", "global"}, default="local"
        Fit a model to each series of a panel or hierarchy, or one to all of them.
        Either way, each series is forecast from its own end.
    {on_history}
    {lambda_parameters}
    {random_state}

    Attributes
    ----------
    estimators_ : list of regressors
        The fitted model, or one for each step of the horizon.

    Examples
    --------
    >>> from sklearn.linear_model import Ridge
    >>> from sktime.datasets import load_airline
    >>> from sk_rim.forecasting import RIMForecaster
    >>> forecaster = RIMForecaster(
    ...     Ridge(0.1), 24, scale="window", on="seasons", direction="both", random_state=0
    ... )
    >>> forecaster.fit(load_airline()).predict([1, 2]).index
    PeriodIndex(['1961-01', '1961-02'], dtype='period[M]', name='Period')
    """

    _tags: ClassVar[dict[str, Any]] = {
        "authors": "sk-rim developers",
        "maintainers": "sk-rim developers",
        "y_inner_mtype": "pd.Series",
        "X_inner_mtype": "pd.DataFrame",
        "capability:exogenous": True,
        "capability:categorical_in_X": True,
        "capability:insample": False,
        "capability:pred_int:insample": False,
        "capability:missing_values": True,
        "capability:update": True,
        "capability:random_state": True,
        "property:randomness": "derandomized",
        "requires-fh-in-fit": False,
    }

    def __init__(
        self,
        estimator: Any,
        window_length: int = 10,
        *,
        n: int = 5,
        strategy: str = "recursive",
        scale: str | None = None,
        pooling: str = "local",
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
        self.estimator = estimator
        self.window_length = window_length
        self.n = n
        self.strategy = strategy
        self.scale = scale
        self.pooling = pooling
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
        self.set_tags(**{"requires-fh-in-fit": strategy == "direct"})
        if pooling == "global":
            self.set_tags(
                y_inner_mtype=["pd.Series", *_PANELS], X_inner_mtype=["pd.DataFrame", *_PANELS]
            )

    def __setstate__(self, state: dict[str, Any]) -> None:
        if "_past_y" in state:
            state = {"_reading": "missing", "_likely_step": None} | state
        self.__dict__.update(with_new_parameters(self, state))

    def _fit(self, y: Any, X: pd.DataFrame | None, fh: Any) -> "RIMForecaster":
        self._check_parameters()
        histories = Histories.read(
            SeriesRows(y.index, "y"), self.skipped, int(self.window_length) + 1
        )
        listed = None if X is None else SeriesRows(X.index, "X")
        self._past_y, self._past_X = y.copy(), None if X is None else X.copy()
        self._reading, self._likely_step = histories.reading, histories.step
        direct = self.strategy == "direct"
        self._steps = Horizons(fh, histories, listed).steps if direct else np.array([1])
        self._train(histories)
        return self

    def _update(
        self, y: Any, X: pd.DataFrame | None = None, update_params: bool = True
    ) -> "RIMForecaster":
        if y.index.nlevels != self._past_y.index.nlevels:
            raise ValueError(
                f"The index of y had {self._past_y.index.nlevels} levels in fit, but has "
                f"{y.index.nlevels} in update. Name the series in the same way in both."
            )
        if y.ndim == 1:
            check_time_index(y.index, "y")
            past_y = update_data(self._past_y, y).rename(self._past_y.name)
            if self._likely_step is None and isinstance(y.index, pd.DatetimeIndex):
                self._likely_step = y.index.freq
        else:
            past_y = updated_panel(self._past_y, y)
        if self._past_X is not None:
            X = self._require_exogenous(X, "update")
            SeriesRows(X.index, "X")  # refuses duplicates, which merging would hide
            self._past_X = update_data(self._past_X, X)
        self._past_y = past_y
        if update_params:
            self._train(self._histories())
        return self

    def _check_parameters(self) -> Recipe:
        parameters = self.get_params(deep=False)
        validate_parameter_constraints(_CONSTRAINTS, parameters, "RIMForecaster")
        return check_history_recipe(parameters, "RIMForecaster")

    def _train(self, histories: Histories) -> None:
        recipe, width = self._check_parameters(), int(self.window_length)
        self._encoding: Encoding = {}
        if (X := self._past_X) is not None:
            pooled = histories.series.keys is not None
            known = X.index.isin(self._past_y.index) if pooled else X.index <= self.cutoff[0]
            self._encoding = learn_encoding(X[known])
        table = self._table(histories)
        paths = history_paths(
            table, histories, self.n, recipe.seeded(self.random_state), self.sp
        )
        carried = [False, *carried_channels(self._encoding)]
        paths[1:, carried] = paths[0, carried]

        missing, scales = np.isnan(table), self.scale == "window"
        bad_inputs = missing[:, :0] if allows_nan(self.estimator) else missing
        starts = usable_starts(
            histories, bad_inputs, missing[:, 0], width, self._steps - 1, self.n, scales
        )
        windows = cut_windows(paths, starts, width)
        scale = scale_windows(windows, len(starts)) if scales else None
        self.estimators_ = []
        for step in self._steps:
            targets = paths[:, 0].take(starts + width + step - 1, axis=1).ravel()
            model = clone(self.estimator)
            model.fit(self._as_input(windows), scale.apply(targets) if scale else targets)
            self.estimators_.append(model)

    def _predict(self, fh: ForecastingHorizon, X: pd.DataFrame | None) -> Any:
        histories, width = self._histories(), int(self.window_length)
        recursive, listed = self.strategy == "recursive", None
        if self._past_X is not None:
            X = self._require_exogenous(X, "predict") if recursive else X
            listed = None if X is None else SeriesRows(X.index, "X")
        horizons = Horizons(fh, histories, listed)

        paths = begin_paths(self._table(histories), histories, width, horizons.steps[-1])
        wanted = horizons.wanted()
        able = wanted & (histories.lengths >= width)[:, None]
        models = [partial(self._forecast, model) for model in self.estimators_]
        if not recursive:
            roll_directly(paths, able, dict(zip(self._steps.tolist(), models, strict=True)))
        else:
            if self._past_X is not None:
                paths[:, 1:, width:] = future_channels(
                    self._past_X, X, self._encoding, histories, horizons
                )
            roll_recursively(paths, able, models[0])

        forecasts = paths[:, 0, width:]
        warn_of_nan((np.isnan(forecasts) & wanted).any(axis=1), histories, width)
        times = [horizon.index for horizon in horizons.distinct]
        index = histories.series.index_at(times, horizons.kinds)
        if self._past_y.ndim == 1:
            return pd.Series(forecasts[wanted], index, name=self._past_y.name)
        return pd.DataFrame(forecasts[wanted], index, self._past_y.columns)

    def _forecast(self, model: Any, windows: np.ndarray) -> np.ndarray:
        """Forecast from each window, or give NaN where the model cannot."""
        scale = scale_windows(windows, len(windows)) if self.scale == "window" else None
        usable = ~np.isnan(windows).any(axis=(1, 2))
        if not usable.all() and allows_nan(self.estimator):
            usable[:] = True
        forecasts = np.full(len(windows), np.nan)
        if usable.any():
            forecasts[usable] = np.ravel(model.predict(self._as_input(windows[usable])))
        return scale.undo(forecasts) if scale else forecasts

    def _known_y(self) -> Any:
        # A panel is cut as it is updated, since each of its series has its own cutoff.
        return self._past_y.loc[: self.cutoff[0]] if self._past_y.ndim == 1 else self._past_y

    def _histories(self) -> Histories:
        series = SeriesRows(self._known_y().index, "y")
        return Histories(series, self._reading, self._likely_step)

    def _table(self, histories: Histories) -> np.ndarray:
        """Return (steps, channels) up to the cutoff, the target first."""
        y = self._known_y()
        target = histories.spread(y.to_numpy(np.float64, na_value=np.nan).reshape(len(y), 1))
        if self._past_X is None:
            return target
        X = self._past_X.reindex(histories.step_index())
        return np.hstack([target, encode(X, self._encoding)])

    def _require_exogenous(self, X: pd.DataFrame | None, method: str) -> pd.DataFrame:
        columns = list(self._encoding)
        if X is None or not set(columns) <= set(X.columns):
            raise ValueError(
                f"fit was given X, so {method} needs X with the columns {columns}."
            )
        return X[columns]

    def _as_input(self, windows: np.ndarray) -> np.ndarray:
        takes_panels = isinstance(self.estimator, BaseRegressor)
        return windows if takes_panels else windows.reshape(len(windows), -1)

    @classmethod
    def get_test_params(cls, parameter_set: str = "default") -> list[dict[str, Any]]:
        """Return the settings that sktime's estimator checks use."""
        tree = DecisionTreeRegressor(random_state=0)
        return [
            {"estimator": Ridge(), "window_length": 3, "random_state": 0},
            {
                "estimator": tree,
                "window_length": 2,
                "n": 1,
                "strategy": "direct",
                "random_state": 0,
            },
            {
                "estimator": Ridge(),
                "window_length": 3,
                "n": 2,
                "scale": "window",
                "pooling": "global",
                "on": "seasons",
                "sp": 2,
                "direction": "both",
                "random_state": 0,
            },
        ]
