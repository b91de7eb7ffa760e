"""Forecasting by reduction to regression, trained on many paths.

The windows and forecasts are those of sktime's ``make_reduction``, and the tests
hold the two equal. Its reducers are not reused, because they have no public way to
take more training rows, and they match future exogenous rows by position.
"""

import warnings
from typing import Any, ClassVar

import numpy as np
import pandas as pd
from sklearn.base import clone
from sklearn.linear_model import Ridge
from sklearn.tree import DecisionTreeRegressor
from sklearn.utils import get_tags
from sktime.datatypes import update_data
from sktime.forecasting.base import BaseForecaster, ForecastingHorizon
from sktime.regression.base import BaseRegressor

from sk_rim._compat._sklearn import HasMethods, StrOptions, validate_parameter_constraints
from sk_rim._containers._recording import check_time_index, make_paths
from sk_rim._recipe import (
    RandomStateLike,
    check_recipe,
    document_lambda,
    lambda_parameters,
)
from sk_rim.forecasting._exogenous import Encoding, carried_channels, encode, learn_encoding
from sk_rim.forecasting._gaps import frequency, with_gaps
from sk_rim.forecasting._windows import WINDOW_CONSTRAINTS, cut_windows, usable_starts

_CONSTRAINTS = {
    **WINDOW_CONSTRAINTS,
    "estimator": [HasMethods(["fit", "predict"])],
    "strategy": [StrOptions({"recursive", "direct"})],
}


@document_lambda
class RIMForecaster(BaseForecaster):
    """Forecast with a regressor trained on windows of the history and of its copies.

    Forecasts always start from the real history. With ``n=0`` they equal those of
    sktime's ``make_reduction``; as there, each target column and each series of a
    panel or hierarchy gets a model of its own.

    Numeric exogenous columns are interpolated together with the target. Category,
    text and boolean columns are carried unchanged; text is one-hot encoded.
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
    >>> forecaster = RIMForecaster(Ridge(), window_length=12, random_state=0)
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
        self.alpha = alpha
        self.beta = beta
        self.distribution = distribution
        self.lambda_max = lambda_max
        self.share_channels = share_channels
        self.random_state = random_state
        super().__init__()
        self.set_tags(**{"requires-fh-in-fit": strategy == "direct"})

    def _fit(self, y: pd.Series, X: pd.DataFrame | None, fh: Any) -> "RIMForecaster":
        validate_parameter_constraints(
            _CONSTRAINTS, self.get_params(deep=False), "RIMForecaster"
        )
        _check_indexes(y, X)
        self._past_y, self._past_X = y.copy(), None if X is None else X.copy()
        direct = self.strategy == "direct"
        self._steps = self._steps_ahead(fh) if direct else np.array([1])
        self._train()
        return self

    def _update(
        self, y: pd.Series, X: pd.DataFrame | None = None, update_params: bool = True
    ) -> "RIMForecaster":
        _check_indexes(y, X)
        if self._past_X is not None:
            self._past_X = update_data(self._past_X, self._require_exogenous(X, "update"))
        self._past_y = update_data(self._past_y, y).rename(self._past_y.name)
        if update_params:
            self._train()
        return self

    def _train(self) -> None:
        recipe = check_recipe(lambda_parameters(self), "RIMForecaster")
        self._encoding: Encoding = {}
        if self._past_X is not None:
            self._encoding = learn_encoding(self._past_X.loc[: self.cutoff[0]])
        history = self._history()
        paths = make_paths(history, self.n, recipe.seeded(self.random_state))
        carried = [False, *carried_channels(self._encoding)]
        paths[1:, carried] = paths[0, carried]

        missing = np.isnan(history)
        bad_inputs = missing[:, :0] if _allows_nan(self.estimator) else missing
        starts = usable_starts(
            bad_inputs, missing[:, 0], self.window_length, self._steps - 1, self.n
        )
        inputs = self._as_input(cut_windows(paths, starts, self.window_length))
        self.estimators_ = [
            clone(self.estimator).fit(
                inputs, paths[:, 0, starts + self.window_length + step - 1].ravel()
            )
            for step in self._steps
        ]

    def _predict(self, fh: ForecastingHorizon, X: pd.DataFrame | None) -> pd.Series:
        steps, width = self._steps_ahead(fh), self.window_length
        last = self._history()[-width:].T
        if self.strategy == "direct":
            models = dict(zip(self._steps.tolist(), self.estimators_, strict=True))
            if not set(steps.tolist()) <= set(models):
                raise ValueError(
                    f"The direct models forecast the steps {list(models)}, but fh now "
                    f"asks for {steps.tolist()}. Fit with a relative horizon."
                )
            values = np.array([self._forecast(models[step], last) for step in steps])
        else:
            path = np.hstack([last, self._future(X, steps[-1]).T])
            for step in range(steps[-1]):
                path[0, width + step] = self._forecast(
                    self.estimators_[0], path[:, step : width + step]
                )
            values = path[0, width + steps - 1]
        if np.isnan(values).any():
            warnings.warn(
                f"Some forecasts are NaN, as the last {width} steps or the future X have "
                "a gap. Fill it, for instance with sktime's Imputer.",
                stacklevel=3,
            )
        times = self._next_times(steps[-1])
        index = times if len(steps) == len(times) else times[steps - 1]
        return pd.Series(values, index, name=self._past_y.name)

    def _history(self) -> np.ndarray:
        """Return (time, channels) up to the cutoff, the target first."""
        table = with_gaps(self._past_y.loc[: self.cutoff[0]].to_frame())
        target = table.to_numpy(np.float64, na_value=np.nan)
        if self._past_X is None:
            return target
        return np.hstack([target, encode(self._past_X.reindex(table.index), self._encoding)])

    def _future(self, X: pd.DataFrame | None, n_steps: int) -> np.ndarray:
        """Return (time, channels) after the cutoff, with the target still to fill."""
        target = np.zeros((n_steps, 1))
        if self._past_X is None:
            return target
        X = self._require_exogenous(X, "predict")
        check_time_index(X.index, "X")
        times = self._next_times(n_steps)
        if not times.isin(X.index).any():
            raise ValueError(f"X has no row for the forecast steps, {times[0]} to {times[-1]}.")
        # A step that X leaves out takes the last values known before it.
        known = update_data(self._past_X.loc[: self.cutoff[0]], X[X.index > self.cutoff[0]])
        return np.hstack([target, encode(known.reindex(times, method="ffill"), self._encoding)])

    def _next_times(self, n_steps: int) -> pd.Index:
        past = with_gaps(self._past_y.to_frame()).index
        # sktime's horizon drops the frequency of an index that has a time zone.
        if isinstance(past, pd.DatetimeIndex) and (step := frequency(past)) is not None:
            times = pd.date_range(
                self.cutoff[0], periods=n_steps + 1, freq=step, unit=past.unit
            )[1:]
        else:
            times = ForecastingHorizon(np.arange(1, n_steps + 1)).to_absolute_index(self.cutoff)
        return times.rename(past.name)

    def _require_exogenous(self, X: pd.DataFrame | None, method: str) -> pd.DataFrame:
        columns = list(self._encoding)
        if X is None or not set(columns) <= set(X.columns):
            raise ValueError(
                f"fit was given X, so {method} needs X with the columns {columns}."
            )
        return X[columns]

    def _steps_ahead(self, fh: ForecastingHorizon) -> np.ndarray:
        if not fh.is_all_out_of_sample(self.cutoff):
            raise NotImplementedError("RIMForecaster cannot make in-sample predictions.")
        return fh.to_relative(self.cutoff).to_numpy().astype(int)

    def _forecast(self, model: Any, window: np.ndarray) -> float:
        if np.isnan(window).any() and not _allows_nan(model):
            return np.nan
        return np.ravel(model.predict(self._as_input(window[None])))[0]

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
        ]


def _check_indexes(y: pd.Series, X: pd.DataFrame | None) -> None:
    check_time_index(y.index, "y")
    if X is not None:
        check_time_index(X.index, "X")


def _allows_nan(estimator: Any) -> bool:
    return hasattr(estimator, "__sklearn_tags__") and get_tags(estimator).input_tags.allow_nan
