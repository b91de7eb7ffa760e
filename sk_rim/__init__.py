"""Time series data augmentation by the Recursive Interpolation Method.

``sk_rim/_engine/_definition`` defines an augmented copy.
"""

from sk_rim._augmenter import RIMAugmenter
from sk_rim._compare._function import compare
from sk_rim._compat._sktime import add_missing_hooks as _add_missing_hooks
from sk_rim._features._transformer import RocketFeatures
from sk_rim._functions import augment, interpolate
from sk_rim._search._classifier import RIMClassifierCV
from sk_rim._search._regressor import RIMRegressorCV

__version__ = "0.7.0"
__all__ = [
    "RIMAugmenter",
    "RIMClassifierCV",
    "RIMRegressorCV",
    "RocketFeatures",
    "augment",
    "compare",
    "interpolate",
]

_add_missing_hooks()
