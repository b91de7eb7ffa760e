"""Base classes for ``sk_rim.forecasting``, which work around faults in sktime's.

They override private methods of sktime, so that the subclasses need only the documented
ones, such as ``_fit``. Each workaround says what sktime does, and when it can be removed.
Where it links no issue, we found none.
"""

from collections.abc import Callable, Iterator
from functools import wraps
from typing import Any

import numpy as np
import pandas as pd
from sktime.forecasting.base import BaseForecaster, ForecastingHorizon
from sktime.transformations.base import BaseTransformer


def _undo_on_error(method: Callable[..., Any]) -> Callable[..., Any]:
    """Make a method leave its forecaster unchanged if it raises an exception.

    sktime moves the cutoff and stores the horizon before the subclass can refuse them. It also
    updates the series of a panel one by one, in place. So an error would leave a forecaster
    half changed. Remove when sktime changes a forecaster only after a call has succeeded.
    """

    @wraps(method)
    def guarded(self: BaseForecaster, *args: Any, **kwargs: Any) -> Any:
        forecasters = list(_forecaster_and_clones(self))
        saved_attributes = [_copy_attributes(forecaster) for forecaster in forecasters]
        generators = list(_random_generators(forecasters))
        saved_states = [generator.__getstate__() for generator in generators]
        try:
            return method(self, *args, **kwargs)
        except BaseException:
            for forecaster, attributes in zip(forecasters, saved_attributes, strict=True):
                forecaster.__dict__ = attributes
            for generator, state in zip(generators, saved_states, strict=True):
                generator.__setstate__(state)
            raise

    return guarded


class PatchedForecaster(BaseForecaster):
    """sktime's base forecaster, with our workarounds. It forecasts only the future.

    If a subclass takes one series at a time, sktime fits a *clone* of it to each series of a
    panel and to each column of ``y``, and keeps those in ``forecasters_``.
    """

    _X: Any
    #: Whether the caller's index had a ``freq``. See ``_without_guessed_freq``.
    _has_stated_freq = True

    predict = _undo_on_error(BaseForecaster.predict)
    update = _undo_on_error(BaseForecaster.update)
    update_predict = _undo_on_error(BaseForecaster.update_predict)
    update_predict_single = _undo_on_error(BaseForecaster.update_predict_single)

    @wraps(BaseForecaster.fit_predict)
    def fit_predict(self, *args: Any, **kwargs: Any) -> Any:
        # Unlike fit, sktime's fit_predict does not reset the forecaster, so the new series
        # would be matched with those of an earlier fit. Remove when it does.
        self._is_vectorized = False
        return super().fit_predict(*args, **kwargs)

    def _check_raw_data(self, data: Any, name: str) -> None:
        """Check ``y`` or ``X`` as the caller gave it. A subclass may override this.

        Remove when sktime has a documented hook that runs before it converts the input.
        """

    def _check_raw_horizon(self, fh: Any) -> None:
        """Check ``fh`` as the caller gave it, like ``_check_raw_data``."""

    def _check_X_y(self, X: Any = None, y: Any = None, **options: Any) -> Any:
        self._check_raw_data(y, "y")
        self._check_raw_data(X, "X")
        if isinstance(y, pd.Series | pd.DataFrame):
            has_freq = getattr(time_level(y.index), "freq", None) is not None
            self._has_stated_freq = has_freq or (self.is_fitted and self._has_stated_freq)
        X, y = self._in_order_of_clones(X, y)
        return super()._check_X_y(X=X, y=y, **options)

    def _in_order_of_clones(self, X: Any, y: Any) -> tuple[Any, Any]:
        """Reorder series and columns, so that each clone gets its own.

        sktime gives data to the clones by position, and ignores the names. So a panel in
        another order would reach the wrong models, without an error. A similar fault was
        https://github.com/sktime/sktime/issues/5108. Remove when sktime matches by name.
        """
        series_ids = None
        if self.is_fitted and self._is_vectorized:
            clones = self.forecasters_
            if isinstance(y, pd.DataFrame) and set(y.columns) == set(clones.columns):
                y = y[clones.columns]
            series_ids = clones.index
        if "pd-multiindex" in self.get_tag("y_inner_mtype"):
            return X, y  # Each clone gets the whole panel.
        if series_ids is not None:
            y = _reorder_series(y, series_ids, "y")
        elif _is_panel(y):
            series_ids = y.index.droplevel(-1).unique()
        if series_ids is not None:
            X = _reorder_series(X, series_ids, "X")
        return X, y

    def _without_guessed_freq(self, index: pd.Index) -> pd.Index:
        """Return an index of ``y`` with a ``freq`` only if the caller stated one.

        sktime guesses a frequency for each series that it splits off a panel, and pandas
        guesses one when it joins two indexes. Such a guess may not fit the index. Remove this,
        ``_vectorize`` and ``_set_cutoff_from_y`` when neither sets a guess as ``freq``.
        """
        return index if self._has_stated_freq else _without_freq(index)

    def _vectorize(self, methodname: str, **kwargs: Any) -> Any:
        # A clone sees only the guessed frequency, so tell it what the caller stated.
        result = super()._vectorize(methodname, **kwargs)
        for clone in self.forecasters_.to_numpy().flat:
            clone._has_stated_freq = self._has_stated_freq
        return result

    def _set_cutoff_from_y(self, y: Any) -> None:
        try:
            super()._set_cutoff_from_y(y)
        except ValueError:  # The guessed frequency does not fit the last time of the index.
            self._set_cutoff(pd.Index([y.index.get_level_values(-1).max()]))

    def _check_fh(self, fh: Any, pred_int: bool = False) -> ForecastingHorizon | None:
        """Check a horizon, but compare it with the cutoff ourselves.

        To see whether a horizon lies in the future, sktime converts its times to periods. That
        drops the time zone, as https://github.com/sktime/sktime/pull/5628 notes. It also fails
        when the clocks change, on business days, and on an index without a frequency. sktime
        skips this check for a forecaster that can predict in-sample, so we claim that ability
        during the call. Remove when sktime compares the times directly.
        """
        self._check_raw_horizon(fh)
        fh = _without_freq(fh)  # sktime refuses one that differs from its guess in an update.
        self.set_tags(**{"capability:insample": True})
        try:
            fh = super()._check_fh(fh, pred_int)
        finally:
            self.set_tags(**{"capability:insample": False})
        if fh is not None:
            check_in_future(fh, self.cutoff)
        return fh

    def _update_y_X(self, y: Any, X: Any = None, **options: Any) -> None:
        if self.is_fitted and X is not None and getattr(self, "_X", None) is not None:
            X = getattr(X, "X_multiindex", X)  # sktime may have wrapped a panel.
            X = without_categories(X)
            self._X = without_categories(self._X)
        super()._update_y_X(y, X, **options)


class PatchedTransformer(BaseTransformer):
    """sktime's base transformer, with a hook that sees the input before sktime converts it.

    Remove when sktime documents such a hook.
    """

    def _check_raw_data(self, data: Any, name: str) -> None:
        """Check ``X`` as the caller gave it. A subclass may override this."""

    def _check_X_y(self, X: Any = None, y: Any = None, **options: Any) -> Any:
        self._check_raw_data(X, "X")
        return super()._check_X_y(X=X, y=y, **options)


def check_in_future(fh: ForecastingHorizon, cutoff: pd.Index) -> None:
    """Refuse a horizon that starts at or before ``cutoff``, an index of one time."""
    first = fh.to_pandas()[0]
    try:
        if not fh.is_relative:
            is_in_future = first > cutoff[0]
        elif isinstance(first, pd.Timedelta | pd.offsets.BaseOffset):
            is_in_future = cutoff[0] + first > cutoff[0]
        else:
            is_in_future = first > 0
    except (TypeError, ValueError) as error:
        raise ValueError(
            f"fh holds {first!r}, which does not fit the index of y, of dtype {cutoff.dtype}. "
            "Give fh as numbers of steps, or as times of that dtype."
        ) from error
    if not is_in_future:
        raise NotImplementedError(
            f"The forecaster cannot make in-sample predictions, but fh asks for {first}, "
            f"and the history ends at {cutoff[0]}."
        )


def without_categories(X: pd.DataFrame) -> pd.DataFrame:
    """Return a table in which each column of category dtype is replaced by its values.

    sktime merges an update with pandas' ``combine_first``, which fails if the new rows have
    other categories. Remove, with ``_update_y_X`` above, when it can merge them.
    """
    plain = X.copy()
    for name, column in X.select_dtypes("category").items():
        plain[name] = np.asarray(column)
    return plain


def time_level(index: pd.Index) -> pd.Index:
    """Return the times of a series, or the distinct times in the last level of a panel."""
    return index.levels[-1] if isinstance(index, pd.MultiIndex) else index


def _without_freq(times: Any) -> Any:
    """Drop the ``freq`` of an index of dates, or of a horizon that holds one."""
    if isinstance(times, pd.DatetimeIndex):
        return pd.DatetimeIndex(times, freq=None)
    if isinstance(times, ForecastingHorizon):
        return ForecastingHorizon(_without_freq(times.to_pandas()), times.is_relative)
    return times


def _is_panel(data: Any) -> bool:
    return isinstance(data, pd.DataFrame | pd.Series) and data.index.nlevels > 1


def _reorder_series(data: Any, series_ids: pd.Index, name: str) -> Any:
    """Return a panel with its series in the order of ``series_ids``.

    A missing series is an error. An extra series is an error in ``y``, and is dropped if ``X``
    has to be reordered. Anything but a panel with such ids is left for sktime to check.
    """
    if not _is_panel(data) or data.index.nlevels != series_ids.nlevels + 1:
        return data
    row_ids = data.index.droplevel(-1)
    series_numbers = series_ids.get_indexer(row_ids)
    is_extra = series_numbers < 0
    missing = series_ids[~np.isin(range(len(series_ids)), series_numbers)].tolist()
    extra = row_ids[is_extra][:1].tolist() if name == "y" else []
    if missing or extra:
        fault = f"lacks series {missing[0]!r}" if missing else f"adds series {extra[0]!r}"
        raise ValueError(
            f'{name} {fault}, but with pooling="local" it must hold the same series as the y '
            'that was passed to fit. With pooling="global", update accepts any series.'
        )
    if np.array_equal(pd.unique(series_numbers), range(len(series_ids))):
        return data
    # The rows of extra series have the number -1, so they are sorted first.
    order = np.argsort(series_numbers, kind="stable")
    return data.iloc[order[is_extra.sum() :]]


def _forecaster_and_clones(forecaster: BaseForecaster) -> Iterator[BaseForecaster]:
    yield forecaster
    if hasattr(forecaster, "forecasters_"):
        for clone in forecaster.forecasters_.to_numpy().flat:
            yield from _forecaster_and_clones(clone)


def _copy_attributes(forecaster: BaseForecaster) -> dict[str, Any]:
    # A call replaces data and models with new objects, so a reference to them is enough.
    # Only dicts, such as sktime's tags, are changed in place.
    return {
        name: value.copy() if isinstance(value, dict) else value
        for name, value in vars(forecaster).items()
    }


def _random_generators(forecasters: list[BaseForecaster]) -> Iterator[Any]:
    """Yield each object that holds the state of a forecaster's ``random_state``."""
    for forecaster in forecasters:
        random_state = getattr(forecaster, "random_state", None)
        if isinstance(random_state, np.random.Generator):
            yield random_state.bit_generator
        elif isinstance(random_state, np.random.RandomState):
            yield random_state
