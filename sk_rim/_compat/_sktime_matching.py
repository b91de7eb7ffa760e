"""Match series and columns by name, where sktime would match them by position.

It fits a clone to each series of a panel and each column of ``y``, then hands out later
data in the order in which that comes.
"""

from functools import wraps
from typing import Any

import numpy as np
import pandas as pd
from sktime.forecasting.base import BaseForecaster


class MatchesSeriesByName(BaseForecaster):
    """A forecaster whose clones each get their own series, in whatever order they come."""

    @wraps(BaseForecaster.fit_predict)
    def fit_predict(self, *args: Any, **kwargs: Any) -> Any:
        self._is_vectorized = False  # unlike fit, it would not forget the earlier series
        return super().fit_predict(*args, **kwargs)

    def _check_X_y(self, X: Any = None, y: Any = None, **options: Any) -> Any:
        keys = None
        if self.is_fitted and self._is_vectorized:
            fitted = self.forecasters_
            if isinstance(y, pd.DataFrame) and set(y.columns) == set(fitted.columns):
                y = y[fitted.columns]
            keys = fitted.index
        if "pd-multiindex" not in self.get_tag("y_inner_mtype"):
            if keys is not None:
                y = _in_order(y, keys, "y")
            elif _is_panel(y):
                keys = y.index.droplevel(-1).unique()
            X = X if keys is None else _in_order(X, keys, "X")
        return super()._check_X_y(X=X, y=y, **options)


def _is_panel(data: Any) -> bool:
    return isinstance(data, pd.DataFrame | pd.Series) and data.index.nlevels > 1


def _in_order(data: Any, keys: pd.Index, name: str) -> Any:
    if not _is_panel(data) or data.index.nlevels != keys.nlevels + 1:
        return data
    ids = data.index.droplevel(-1)
    numbers = keys.get_indexer(ids)
    absent = keys[~np.isin(range(len(keys)), numbers)].tolist()
    unknown = ids[numbers < 0][:1].tolist() if name == "y" else []
    if absent or unknown:
        fault = f"lacks series {absent[0]!r}" if absent else f"adds series {unknown[0]!r}"
        raise ValueError(
            f'{name} {fault}, but with pooling="local" it must hold each series of the y that '
            'fit was given. With pooling="global", update takes any series.'
        )
    if np.array_equal(pd.unique(numbers), range(len(keys))):
        return data
    return data.iloc[np.argsort(numbers, kind="stable")[(numbers < 0).sum() :]]
