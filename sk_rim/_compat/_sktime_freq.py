"""Tell a frequency that the caller stated from one that was guessed on the way.

sktime sets ``infer_freq``'s guess on each series that it splits off, and pandas sets one
when it joins two indexes. The guess may not even fit.
"""

from typing import Any

import pandas as pd
from sktime.forecasting.base import BaseForecaster


class DistrustsInferredFreq(BaseForecaster):
    """A forecaster that knows if its caller's index had a frequency, as its clones do."""

    _has_stated_freq = True

    def _as_stated(self, index: pd.Index) -> pd.Index:
        """Return an index of ``y`` without a frequency that the caller never gave."""
        return index if self._has_stated_freq else _without_freq(index)

    def _check_X_y(self, X: Any = None, y: Any = None, **options: Any) -> Any:
        if isinstance(y, pd.Series | pd.DataFrame):
            stated = getattr(time_level(y.index), "freq", None) is not None
            self._has_stated_freq = stated or (self.is_fitted and self._has_stated_freq)
        return super()._check_X_y(X=X, y=y, **options)

    def _vectorize(self, methodname: str, **kwargs: Any) -> Any:
        result = super()._vectorize(methodname, **kwargs)
        for clone in self.forecasters_.to_numpy().flat:
            clone._has_stated_freq = self._has_stated_freq
        return result

    def _set_cutoff_from_y(self, y: Any) -> None:
        try:
            super()._set_cutoff_from_y(y)
        except ValueError:  # the last time is not on the index's own frequency
            self._set_cutoff(pd.Index([y.index.get_level_values(-1).max()]))


def time_level(index: pd.Index) -> pd.Index:
    """Return the times of a series, or the distinct times of a panel, as sktime lays them."""
    return index.levels[-1] if isinstance(index, pd.MultiIndex) else index


def _without_freq(index: pd.Index) -> pd.Index:
    return pd.DatetimeIndex(index, freq=None) if isinstance(index, pd.DatetimeIndex) else index
