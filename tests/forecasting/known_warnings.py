"""Warnings that sktime raises, whatever estimator it is given."""

import pytest

FROM_SKTIME = pytest.mark.filterwarnings(
    # It calls these in its checks of data and to split panels, and pandas deprecates them.
    "ignore:A future version of pandas will return a BaseOffset::sktime",
    "ignore:PeriodIndex.is_full is deprecated::sktime",
    # Likewise in load_longley, and in the global reduction that we compare with.
    "ignore:Passing integer data to PeriodArray::sktime",
    "ignore:The inplace keyword in DataFrame::sktime",
    "ignore:The copy keyword is deprecated::sktime",
    # Likewise in its grid search.
    "ignore:Setting an item of incompatible dtype::sktime",
    "ignore:Series.values returning an object-dtype::sktime",
    # Its estimator checks join frames in this way.
    "ignore:Sorting by default when concatenating all DatetimeIndex::sktime",
)
