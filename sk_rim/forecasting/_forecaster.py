"""An sktime forecaster that trains a regressor on windows of a history and of its copies.

Without copies, its windows and forecasts equal those of sktime's ``make_reduction``, and the
tests check that. We do not build on sktime's reducers, because they have no public way to add
training rows, and they match the rows of a future ``X`` by position.
"""

from functools import partial
from typing import Any, ClassVar

import numpy as np
import pandas as pd
from sklearn.linear_model import Ridge
from sklearn.tree import DecisionTreeRegressor
from sktime.datatypes import update_data
from sktime.forecasting.base import ForecastingHorizon

from sk_rim._compat._capabilities import allows_nan
from sk_rim._compat._pickles import with_new_names, with_new_parameters
from sk_rim._compat._sklearn import HasMethods, StrOptions, validate_parameter_constraints
from sk_rim._compat._sktime_forecasting import PatchedForecaster, without_categories
from sk_rim._containers._coded._roles import warn_of_numbers_as_text
from sk_rim._settings import RandomStateLike, Recipe, document_lambda
from sk_rim.forecasting._cutting import check_windows_fit, usable_starts
from sk_rim.forecasting._encoding import Encoding, encode, learn_rule, pass_through_mask
from sk_rim.forecasting._history_copies import check_history_recipe, history_paths
from sk_rim.forecasting._limits import WINDOW_LENGTH, check_fh_size
from sk_rim.forecasting._rollout import (
    extend_last_windows,
    forecast_directly,
    forecast_recursively,
    warn_of_nan,
    write_future_exogenous,
)
from sk_rim.forecasting._time_index._grid import Step
from sk_rim.forecasting._time_index._histories import Histories, SeriesRows
from sk_rim.forecasting._time_index._horizons import Horizons
from sk_rim.forecasting._time_index._spellings import check_dates_for_sktime
from sk_rim.forecasting._training import (
    as_input,
    fit_each_step,
    scale_windows,
    warn_of_quantile_loss,
)

_CONSTRAINTS = {
    "estimator": [HasMethods(["fit", "predict"])],
    "window_length": WINDOW_LENGTH,
    "strategy": [StrOptions({"recursive", "direct"})],
    "scale": [StrOptions({"window"}), None],
    "pooling": [StrOptions({"local", "global"})],
}
_PANEL_MTYPES = ["pd-multiindex", "pd_multiindex_hier"]
# 0.2.0 pickled two attributes under other names.
_NEW_NAMES = {"_reading": "_skipped_as", "_likely_step": "_time_step"}


@document_lambda
class RIMForecaster(PatchedForecaster):
    """Forecast by reduction to regression, with an augmented training set.

    The regressor is trained on sliding windows of the observed series (the history) and of
    ``n`` augmented copies of it. This is an sktime forecaster, so train it with
    ``fit(y, X=None, fh=None)``. Forecasts always start from the observed history. With
    ``n=0`` they equal those of sktime's ``make_reduction``. Each column of ``y`` gets its
    own model.

    Numeric columns of the exogenous ``X`` are augmented together with the target. Category,
    text and boolean columns pass through unchanged, and text is one-hot encoded. A window
    holds only lagged exogenous values, not those of the step to forecast.

    A horizon may have up to 100,000 steps, a window up to 1,000,000 steps, and a text
    column up to 1,000 distinct values.

    .. versionadded:: 0.1.0

    Parameters
    ----------
    estimator : scikit-learn or sktime regressor
        The regressor to fit. Tune it from outside the forecaster: an internal cross-validation
        would train on near duplicates of its validation windows. With a quantile loss, use
        ``n=0``.
    window_length : int, default=10
        The number of lags in each input window.
    n : int, default=5
        The number of augmented copies of the history. 0 disables augmentation.
    strategy : {"recursive", "direct"}, default="recursive"
        ``"recursive"`` fits one model, and uses each of its forecasts as an input for the
        next step. ``"direct"`` fits one model for each step of the horizon, so ``fit``
        needs ``fh``.
    scale : {None, "window"}, default=None
        With ``"window"``, the target is expressed as its difference from the window's last
        value, divided by the window's mean absolute value. The model can then extrapolate a
        trend, and learn from series of any level. After a window of zeros, the forecast is
        zero. Exogenous columns are not scaled. Differences may be negative, so this does not
        suit a loss for counts, such as the Poisson loss.

        .. versionadded:: 0.2.0
    pooling : {"local", "global"}, default="local"
        ``"local"`` fits a model to each series of a panel or hierarchy, and ``"global"``
        fits one model to all of them. Either way, each series is forecast from its own cutoff.

        .. versionadded:: 0.2.0
    {on_history}
    {lambda_parameters}
    {random_state}

    Attributes
    ----------
    estimators_ : list of regressors
        The fitted model, or with ``strategy="direct"`` one for each step of the horizon.

    See Also
    --------
    augmented_windows : The training windows alone, for any other model.
    RIMBootstrapTransformer : Augmented copies, for bagging any sktime forecaster.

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
        if pooling == "global":  # sktime then passes a whole panel, and not each series.
            self.set_tags(
                y_inner_mtype=["pd.Series", *_PANEL_MTYPES],
                X_inner_mtype=["pd.DataFrame", *_PANEL_MTYPES],
            )

    def __setstate__(self, state: dict[str, Any]) -> None:
        if "_past_y" in state:  # It was fitted. 0.1.0 did not store these two attributes.
            legacy_calendar = {"_skipped_as": "missing", "_time_step": None}
            state = legacy_calendar | with_new_names(state, _NEW_NAMES)
        self.__dict__.update(with_new_parameters(self, state))

    def predict(self, fh: Any = None, X: Any = None) -> Any:
        """Forecast the steps that follow the history.

        Parameters
        ----------
        fh : int, array-like or ForecastingHorizon, default=None
            The steps to forecast: numbers of steps after the end of the history, or future
            times. Optional if it was passed to ``fit``.
        X : DataFrame, default=None
            The future exogenous values, matched by their times. If ``fit`` was given ``X``,
            the recursive strategy needs a row for each step before the last one in ``fh``.

        Returns
        -------
        Series or DataFrame
            The forecasts, in the same container type as the ``y`` passed to ``fit``.
        """
        return super().predict(fh=fh, X=X)

    def update(self, y: Any, X: Any = None, update_params: bool = True) -> "RIMForecaster":
        """Add new observations to the history, and move the cutoff to the last of them.

        If this raises an error, the forecaster is left unchanged.

        Parameters
        ----------
        y : Series or DataFrame
            The new values of the target. With ``pooling="local"``, a panel must hold the same
            series as in ``fit``. With ``pooling="global"``, it may hold any series.
        X : DataFrame, default=None
            The exogenous values at the same times. It is needed if ``fit`` was given ``X``.
        update_params : bool, default=True
            If True, augment the whole history again, and refit the regressor. If
            False, keep the fitted regressor.

        Returns
        -------
        RIMForecaster
            This forecaster.
        """
        return super().update(y=y, X=X, update_params=update_params)

    def _fit(self, y: Any, X: pd.DataFrame | None, fh: Any) -> "RIMForecaster":
        self._check_parameters()
        self._past_y = y.copy()
        self._past_X = None if X is None else X.copy()
        histories = self._learn_calendar(fh)
        self._train(histories)
        return self

    def _update(
        self, y: Any, X: pd.DataFrame | None = None, update_params: bool = True
    ) -> "RIMForecaster":
        self._past_y = _merge_target(self._past_y, y)
        if self._past_X is not None:
            self._past_X = _merge_exogenous(self._past_X, self._require_X(X, "update"))
        if self._time_step is None and isinstance(y.index, pd.DatetimeIndex):
            self._time_step = y.index.freq
        if update_params:
            self._train(self._histories())
        else:
            # Read the data anyway, so that bad values fail here and not in every later call.
            self._table(self._histories())
        return self

    def _predict(self, fh: ForecastingHorizon, X: pd.DataFrame | None) -> Any:
        window_length = int(self.window_length)
        histories = self._histories()
        horizons = Horizons(fh, histories, None if self._past_X is None else X)
        table = self._table(histories)
        extended = extend_last_windows(table, histories, window_length, horizons.steps[-1])
        self._write_forecasts(extended, X, histories, horizons)
        return self._label_forecasts(extended[:, 0, window_length:], histories, horizons)

    def _check_parameters(self) -> Recipe:
        parameters = self.get_params(deep=False)
        validate_parameter_constraints(_CONSTRAINTS, parameters, "RIMForecaster")
        return check_history_recipe(parameters, "RIMForecaster")

    def _check_raw_data(self, data: Any, name: str) -> None:
        check_dates_for_sktime(data, name)

    def _check_raw_horizon(self, fh: Any) -> None:
        check_fh_size(fh)

    def _learn_calendar(self, fh: ForecastingHorizon) -> Histories:
        """Store the history's step, how its skipped times are read, and the steps to learn."""
        series = SeriesRows(self._past_y.index, "y")
        histories = Histories.read(series, self.skipped, span=int(self.window_length) + 1)
        self._skipped_as = histories.skipped_as
        self._time_step = histories.step
        if self.strategy == "recursive":
            self._steps = np.array([1])
            return histories
        self._steps = Horizons(fh, histories, self._past_X).steps
        # Gaps may have been shortened to suit a horizon of one step, so lay them out again.
        return self._histories() if histories.has_gaps else histories

    def _train(self, histories: Histories) -> None:
        recipe = self._check_parameters()
        window_length = int(self.window_length)
        scaled = self.scale == "window"
        self._encoding = self._learn_encoding()
        table = self._table(histories)

        missing = np.isnan(table)
        starts = usable_starts(
            histories,
            bad_inputs=np.zeros_like(missing) if allows_nan(self.estimator) else missing,
            missing_targets=missing[:, 0],
            window_length=window_length,
            target_steps=self._steps,
            n_copies=self.n,
            needs_level=scaled,
        )
        check_windows_fit(len(starts), self.n, table.shape[1] * window_length)

        recipe = recipe.seeded(self.random_state)
        pass_through = [False, *pass_through_mask(self._encoding.values())]
        paths = history_paths(table, histories, self.n, recipe, self.sp, pass_through)
        self.estimators_ = fit_each_step(
            self.estimator, paths, starts, window_length, self._steps, scaled
        )
        if self.n and self.lambda_max:
            warn_of_quantile_loss(self.estimators_[0])

    def _learn_encoding(self) -> Encoding:
        """Learn how each column of ``X`` becomes channels, from its past rows only."""
        X = self._past_X
        if X is None:
            return {}
        SeriesRows(X.index, "X")  # This refuses duplicate times.
        is_panel = self._past_y.ndim > 1
        is_past = X.index.isin(self._past_y.index) if is_panel else X.index <= self.cutoff[0]
        for name, column in X[is_past].items():
            warn_of_numbers_as_text(column, name, has_categorical_features=False)
        return {name: learn_rule(column, "X") for name, column in X[is_past].items()}

    def _write_forecasts(
        self,
        extended: np.ndarray,
        X: pd.DataFrame | None,
        histories: Histories,
        horizons: Horizons,
    ) -> None:
        """Fill in the future steps of the array that ``extend_last_windows`` made."""
        long_enough = histories.lengths >= self.window_length
        requested = horizons.requested() & long_enough[:, None]
        models = [partial(self._forecast_windows, model) for model in self.estimators_]
        if self.strategy == "direct":
            model_of_step = dict(zip(self._steps.tolist(), models, strict=True))
            forecast_directly(extended, requested, model_of_step)
            return
        if self._past_X is not None:
            X = self._require_X(X, "predict")
            rules = list(self._encoding.values())
            write_future_exogenous(extended, X, rules, histories, horizons)
        forecast_recursively(extended, requested, models[0])

    def _forecast_windows(self, model: Any, windows: np.ndarray) -> np.ndarray:
        """Return one forecast per window; NaN if it has a gap that the model cannot take."""
        scale = scale_windows(windows, len(windows)) if self.scale == "window" else None
        usable = ~np.isnan(windows).any(axis=(1, 2))
        if not usable.all() and allows_nan(self.estimator):
            usable[:] = True
        forecasts = np.full(len(windows), np.nan)
        if usable.any():
            forecasts[usable] = np.ravel(model.predict(as_input(model, windows[usable])))
        return scale.undo(forecasts) if scale else forecasts

    def _label_forecasts(
        self, forecasts: np.ndarray, histories: Histories, horizons: Horizons
    ) -> Any:
        """Pick the requested ones of the (series, steps) forecasts, and label them like y."""
        requested = horizons.requested()
        has_nan = (np.isnan(forecasts) & requested).any(axis=1)
        warn_of_nan(has_nan, histories, self.window_length)
        times = [horizon.requested_times for horizon in horizons.distinct]
        index = histories.series.build_index(times, horizons.numbers)
        if self._past_y.ndim == 1:
            return pd.Series(forecasts[requested], index, name=self._past_y.name)
        return pd.DataFrame(forecasts[requested], index, self._past_y.columns)

    def _y_until_cutoff(self) -> Any:
        """Return ``y`` without later rows, which exist if the cutoff was moved back."""
        if self._past_y.ndim > 1:
            # Each series of a panel has its own cutoff, at which _merge_target has cut it.
            return self._past_y
        return self._past_y.loc[: self.cutoff[0]]

    def _histories(self) -> Histories:
        """Lay out the steps up to the cutoff, with the calendar that ``fit`` learnt."""
        index = self._without_guessed_freq(self._y_until_cutoff().index)
        span = int(self.window_length) + int(self._steps[-1])
        return Histories(SeriesRows(index, "y"), self._skipped_as, span, self._time_step)

    def _table(self, histories: Histories) -> np.ndarray:
        """Return the (steps, channels) values up to the cutoff. Channel 0 is the target."""
        y = self._y_until_cutoff()
        target = y.to_numpy(np.float64, na_value=np.nan).reshape(len(y), 1)
        table = histories.rows_to_steps(target)
        if self._past_X is not None:
            X = self._past_X[list(self._encoding)].reindex(histories.step_index())
            table = np.hstack([table, encode(X, list(self._encoding.values()))])
        is_infinite = np.isinf(table)
        if is_infinite.any():
            step, channel = np.argwhere(is_infinite)[0]
            name = "X" if channel else "y"
            raise ValueError(
                f"{name} contains infinity at {histories.step_index()[step]}. "
                "Replace it with a number, or with NaN to mark it as missing."
            )
        return table

    def _require_X(self, X: pd.DataFrame | None, method: str) -> pd.DataFrame:
        """Return the columns of ``X`` that ``fit`` saw, in the same order."""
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


def _merge_target(past: Any, new: Any) -> Any:
    """Merge the rows of an update into a series or a panel."""
    if new.index.nlevels != past.index.nlevels:
        raise ValueError(
            f"The index of y had {past.index.nlevels} levels in fit, but has "
            f"{new.index.nlevels} in update. Use the same levels in both."
        )
    new_series = SeriesRows(new.index, "y")  # This refuses duplicates, which merging hides.
    if new.ndim == 1:
        return update_data(past, new).rename(past.name)

    merged = update_data(past, new.set_axis(past.columns, axis=1))
    merged_series = SeriesRows(merged.index, "y")
    past_numbers = merged_series.numbers_of(SeriesRows(past.index, "y"))
    new_numbers = merged_series.numbers_of(new_series)
    # The cutoff of an updated series is its last new row, so drop any rows after that.
    rows = list(merged_series.rows)
    for number_in_new, number in enumerate(new_numbers):
        cutoff = new_series.times_of(number_in_new)[-1]
        n_kept = merged_series.times_of(number).searchsorted(cutoff, "right")
        rows[number] = rows[number][:n_kept]
    # Merging sorts the series. Restore their order, because their copies depend on it.
    order = pd.unique(np.concatenate([past_numbers, new_numbers]))
    return merged.iloc[np.concatenate([rows[number] for number in order])]


def _merge_exogenous(past: pd.DataFrame, new: pd.DataFrame) -> pd.DataFrame:
    """Merge the rows of an update into ``X``. A category column may gain new categories."""
    SeriesRows(new.index, "X")  # This refuses duplicates, which merging hides.
    merged = update_data(without_categories(past), without_categories(new))
    category_columns = past.select_dtypes("category").columns
    return merged.astype(dict.fromkeys(category_columns, "category"))
