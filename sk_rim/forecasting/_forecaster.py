"""Forecasting by reduction to regression, trained on many paths.

The windows and forecasts are those of sktime's ``make_reduction``, and the tests
hold the two equal. Its reducers are not reused, because they have no public way to
take more training rows, and they match future exogenous rows by position.
"""

from functools import partial
from typing import Any, ClassVar

import numpy as np
import pandas as pd
from sklearn.linear_model import Ridge
from sklearn.tree import DecisionTreeRegressor
from sktime.forecasting.base import BaseForecaster, ForecastingHorizon

from sk_rim._compat._capabilities import allows_nan
from sk_rim._compat._pickles import with_new_parameters
from sk_rim._compat._sklearn import HasMethods, StrOptions, validate_parameter_constraints
from sk_rim._compat._sktime_categories import MergesCategories
from sk_rim._compat._sktime_forecaster import ComparesHorizonsByTime
from sk_rim._compat._sktime_freq import DistrustsInferredFreq
from sk_rim._compat._sktime_matching import MatchesSeriesByName
from sk_rim._compat._sktime_rollback import all_or_nothing
from sk_rim._recipe import RandomStateLike, Recipe, document_lambda
from sk_rim.forecasting._cutting import check_windows_fit, usable_starts
from sk_rim.forecasting._encoding import Encoding, carried_channels, encode, learn_rule
from sk_rim.forecasting._exogenous import write_future_channels
from sk_rim.forecasting._history_copies import check_history_recipe, history_paths
from sk_rim.forecasting._limits import WINDOW_LENGTH, check_fh_size
from sk_rim.forecasting._rollout import (
    begin_paths,
    roll_directly,
    roll_recursively,
    warn_of_nan,
)
from sk_rim.forecasting._scaling import scale_windows
from sk_rim.forecasting._time_index._grid import Step
from sk_rim.forecasting._time_index._histories import Histories, SeriesRows
from sk_rim.forecasting._time_index._horizons import Horizons
from sk_rim.forecasting._time_index._spellings import check_sktime_spelling
from sk_rim.forecasting._training import as_input, fit_each_step, warn_of_quantile_loss
from sk_rim.forecasting._updates import updated_exogenous, updated_target

_CONSTRAINTS = {
    "estimator": [HasMethods(["fit", "predict"])],
    "window_length": WINDOW_LENGTH,
    "strategy": [StrOptions({"recursive", "direct"})],
    "scale": [StrOptions({"window"}), None],
    "pooling": [StrOptions({"local", "global"})],
}
_PANELS = ["pd-multiindex", "pd_multiindex_hier"]
# The names under which 0.2.0 pickled two attributes.
_RENAMED = {"_reading": "_skipped_as", "_likely_step": "_time_step"}


@document_lambda
class RIMForecaster(
    ComparesHorizonsByTime, DistrustsInferredFreq, MatchesSeriesByName, MergesCategories
):
    """Forecast with a regressor trained on windows of the history and of its copies.

    Forecasts always start from the real history. With ``n=0`` they equal those of
    sktime's ``make_reduction``; as there, each target column gets a model of its own.

    Numeric exogenous columns are interpolated together with the target. Category,
    text and boolean columns are carried unchanged; text is one-hot encoded. A window
    holds the exogenous values of past steps only, not those of the step to forecast.
    ``update`` refits on the whole history, unless ``update_params=False``. If it
    fails, the forecaster is as it was. A horizon may reach 100,000 steps, a window
    may have 1,000,000, and a text column 1,000 values.

    Parameters
    ----------
    estimator : scikit-learn or sktime regressor
        The model to fit. Any cross-validation inside it sees copies of its own
        validation windows, so tune it from outside. A quantile loss needs ``n=0``.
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
        Exogenous columns are left as they are. Changes may be negative, so this
        does not suit a loss for counts, such as Poisson's.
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

    _time_step: Step | None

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
            renamed = {_RENAMED.get(name, name): value for name, value in state.items()}
            state = {"_skipped_as": "missing", "_time_step": None} | renamed
        self.__dict__.update(with_new_parameters(self, state))

    predict = all_or_nothing(BaseForecaster.predict)
    update = all_or_nothing(BaseForecaster.update)
    update_predict = all_or_nothing(BaseForecaster.update_predict)
    update_predict_single = all_or_nothing(BaseForecaster.update_predict_single)

    def _fit(self, y: Any, X: pd.DataFrame | None, fh: Any) -> "RIMForecaster":
        self._check_parameters()
        self._past_y, self._past_X = y.copy(), None if X is None else X.copy()
        self._train(self._learn_calendar(fh))
        return self

    def _update(
        self, y: Any, X: pd.DataFrame | None = None, update_params: bool = True
    ) -> "RIMForecaster":
        self._past_y = updated_target(self._past_y, y)
        if self._past_X is not None:
            self._past_X = updated_exogenous(self._past_X, self._require_X(X, "update"))
        if self._time_step is None and isinstance(y.index, pd.DatetimeIndex):
            self._time_step = y.index.freq
        if update_params:
            self._train(self._histories())
        else:
            self._table(self._histories())  # refuses what a later call could not read
        return self

    def _predict(self, fh: ForecastingHorizon, X: pd.DataFrame | None) -> Any:
        histories, width = self._histories(), int(self.window_length)
        horizons = Horizons(fh, histories, None if self._past_X is None else X)
        paths = begin_paths(self._table(histories), histories, width, horizons.steps[-1])
        self._roll_out(paths, X, histories, horizons)
        return self._labelled(paths[:, 0, width:], histories, horizons)

    def _check_parameters(self) -> Recipe:
        parameters = self.get_params(deep=False)
        validate_parameter_constraints(_CONSTRAINTS, parameters, "RIMForecaster")
        return check_history_recipe(parameters, "RIMForecaster")

    def _check_X_y(self, X: Any = None, y: Any = None, **options: Any) -> Any:
        check_sktime_spelling(y, "y")
        check_sktime_spelling(X, "X")
        return super()._check_X_y(X=X, y=y, **options)

    def _check_fh(self, fh: Any, pred_int: bool = False) -> ForecastingHorizon | None:
        check_fh_size(fh)
        return super()._check_fh(fh, pred_int)

    def _learn_calendar(self, fh: ForecastingHorizon) -> Histories:
        """Settle the step of the history, what its skipped times are, and the steps ahead."""
        series = SeriesRows(self._past_y.index, "y")
        histories = Histories.read(series, self.skipped, int(self.window_length) + 1)
        self._skipped_as, self._time_step = histories.skipped_as, histories.step
        if self.strategy == "recursive":
            self._steps = np.array([1])
            return histories
        self._steps = Horizons(fh, histories, self._past_X).steps
        return self._histories() if histories.has_gaps else histories

    def _train(self, histories: Histories) -> None:
        recipe, width = self._check_parameters(), int(self.window_length)
        self._encoding = self._learn_encoding()
        carried = [False, *carried_channels(self._encoding.values())]
        table = self._table(histories)
        starts = self._usable_starts(table, histories)
        check_windows_fit(len(starts), self.n, len(carried) * width)
        recipe = recipe.seeded(self.random_state)
        paths = history_paths(table, histories, self.n, recipe, self.sp, carried)
        self.estimators_ = fit_each_step(
            self.estimator, paths, starts, width, self._steps, self.scale == "window"
        )
        if self.n and self.lambda_max:
            warn_of_quantile_loss(self.estimators_[0])

    def _learn_encoding(self) -> Encoding:
        if (X := self._past_X) is None:
            return {}
        SeriesRows(X.index, "X")  # refuses duplicates
        pooled = self._past_y.ndim > 1
        known = X.index.isin(self._past_y.index) if pooled else X.index <= self.cutoff[0]
        return {name: learn_rule(column, "X") for name, column in X[known].items()}

    def _usable_starts(self, table: np.ndarray, histories: Histories) -> np.ndarray:
        missing, scaled = np.isnan(table), self.scale == "window"
        bad_inputs = missing[:, :0] if allows_nan(self.estimator) else missing
        width, ahead = int(self.window_length), self._steps - 1
        return usable_starts(histories, bad_inputs, missing[:, 0], width, ahead, self.n, scaled)

    def _roll_out(
        self,
        paths: np.ndarray,
        X: pd.DataFrame | None,
        histories: Histories,
        horizons: Horizons,
    ) -> None:
        """Write the forecasts into paths that begin with the last window of each series."""
        wanted = horizons.wanted() & (histories.lengths >= self.window_length)[:, None]
        models = [partial(self._forecast, model) for model in self.estimators_]
        if self.strategy == "direct":
            roll_directly(paths, wanted, dict(zip(self._steps.tolist(), models, strict=True)))
            return
        if self._past_X is not None:
            X, rules = self._require_X(X, "predict"), list(self._encoding.values())
            write_future_channels(paths, X, rules, histories, horizons)
        roll_recursively(paths, wanted, models[0])

    def _labelled(self, forecasts: np.ndarray, histories: Histories, horizons: Horizons) -> Any:
        """Return those of (series, steps) forecasts that were asked for, labelled as y is."""
        wanted = horizons.wanted()
        warn_of_nan((np.isnan(forecasts) & wanted).any(axis=1), histories, self.window_length)
        times = [horizon.index for horizon in horizons.distinct]
        index = histories.series.index_at(times, horizons.numbers)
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
            forecasts[usable] = np.ravel(model.predict(as_input(model, windows[usable])))
        return scale.undo(forecasts) if scale else forecasts

    def _known_y(self) -> Any:
        # A panel is cut as it is updated, since each of its series has its own cutoff.
        return self._past_y.loc[: self.cutoff[0]] if self._past_y.ndim == 1 else self._past_y

    def _histories(self) -> Histories:
        series = SeriesRows(self._as_stated(self._known_y().index), "y")
        span = int(self.window_length) + int(self._steps[-1])
        return Histories(series, self._skipped_as, span, self._time_step)

    def _table(self, histories: Histories) -> np.ndarray:
        """Return (steps, channels) up to the cutoff, the target first."""
        y = self._known_y()
        table = histories.spread(y.to_numpy(np.float64, na_value=np.nan).reshape(len(y), 1))
        if self._past_X is not None:
            X = self._past_X[list(self._encoding)].reindex(histories.step_index())
            table = np.hstack([table, encode(X, list(self._encoding.values()))])
        if (infinite := np.isinf(table)).any():
            step, channel = np.argwhere(infinite)[0]
            name = "X" if channel else "y"
            raise ValueError(
                f"{name} contains infinity at {histories.step_index()[step]}. "
                "Replace it with a number, or with NaN to mark it as missing."
            )
        return table

    def _require_X(self, X: pd.DataFrame | None, method: str) -> pd.DataFrame:
        columns = list(self._encoding)
        if X is None or not set(columns) <= set(X.columns):
            raise ValueError(
                f"fit was given X, so {method} needs X with the columns {columns}."
            )
        return X[columns]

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
