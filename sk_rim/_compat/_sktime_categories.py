"""Let an update bring new categories. sktime merges with ``combine_first``, which fails."""

from typing import Any

import numpy as np
import pandas as pd
from sktime.forecasting.base import BaseForecaster


class MergesCategories(BaseForecaster):
    """A forecaster for which sktime remembers the values of categories, not their dtype."""

    _X: Any

    def _update_y_X(self, y: Any, X: Any = None, **options: Any) -> None:
        if self.is_fitted and X is not None and getattr(self, "_X", None) is not None:
            self._X = without_categories(self._X)
            X = without_categories(getattr(X, "X_multiindex", X))  # a panel may be wrapped
        super()._update_y_X(y, X, **options)


def without_categories(X: pd.DataFrame) -> pd.DataFrame:
    """Return a table whose category columns hold plain values."""
    plain = X.copy()
    for name, column in X.select_dtypes("category").items():
        plain[name] = np.asarray(column)
    return plain
