"""Many training paths from one history."""

from sk_rim.forecasting._bootstrap import RIMBootstrapTransformer
from sk_rim.forecasting._forecaster import RIMForecaster
from sk_rim.forecasting._windows import augmented_windows

__all__ = ["RIMBootstrapTransformer", "RIMForecaster", "augmented_windows"]
