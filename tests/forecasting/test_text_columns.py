"""Measurements that arrive as text are never blended, so they need a warning."""

import numpy as np
import pandas as pd
import pytest
from sklearn.linear_model import Ridge

from sk_rim.forecasting import RIMBootstrapTransformer, RIMForecaster, augmented_windows

TABLE = pd.DataFrame({"load": np.arange(20.0), "price": ["1,783.91", "(2.5)"] * 10})


@pytest.mark.parametrize(
    "entry",
    [
        lambda table: augmented_windows(table, 3),
        lambda table: RIMForecaster(Ridge(), 3).fit(table["load"], table[["price"]], fh=1),
        lambda table: RIMBootstrapTransformer().fit_transform(table),
    ],
)
def test_numbers_as_text_get_a_warning_unless_they_are_categories(entry):
    with pytest.warns(UserWarning, match="Column 'price'.*convert the column to floats"):
        entry(TABLE)
    entry(TABLE.astype({"price": "category"}))


def test_a_listed_column_gets_no_warning():
    listed = augmented_windows(TABLE, 3, categorical_features=["price"], random_state=0)
    typed = augmented_windows(TABLE.astype({"price": "category"}), 3, random_state=0)
    np.testing.assert_array_equal(listed[0], typed[0])
