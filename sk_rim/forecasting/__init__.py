"""Data augmentation for forecasting: train on a series and on augmented copies of it."""

# In these modules, a *path* is the history itself or one of its copies. An array of paths has
# the shape (paths, channels, steps), and the real history comes first.

from sk_rim.forecasting._bootstrap import RIMBootstrapTransformer
from sk_rim.forecasting._forecaster import RIMForecaster
from sk_rim.forecasting._windows import augmented_windows

__all__ = ["RIMBootstrapTransformer", "RIMForecaster", "augmented_windows"]
