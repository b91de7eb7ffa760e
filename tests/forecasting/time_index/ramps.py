"""A straight line on any index, and a forecaster that continues it exactly."""

import numpy as np
import pandas as pd
from numpy.testing import assert_allclose
from sklearn.linear_model import LinearRegression

from sk_rim.forecasting import RIMForecaster


def ramp(index):
    return pd.Series(np.arange(len(index), dtype=float), index)


def line(window_length=3, **options):
    return RIMForecaster(LinearRegression(), window_length, n=0, **options)


def assert_continues(forecast, expected):
    assert forecast.index.tolist() == expected.index.tolist()
    assert_allclose(forecast, expected, atol=1e-6)
