"""Time series augmentation by the Recursive Interpolation Method.

``sk_rim/_engine/_definition`` says what a copy is.
"""

from sk_rim._augmenter import RIMAugmenter
from sk_rim._compat._sktime import add_missing_hooks as _add_missing_hooks
from sk_rim._features._transformer import RocketFeatures
from sk_rim._functions import augment, interpolate
from sk_rim._search._classifier import RIMClassifierCV
from sk_rim._search._regressor import RIMRegressorCV

# isort: split
# This comes last, as sktime loads half a second slower at the end of its longer chain of
# imports: Python 3.11 then maps and frees a page of its stack again and again.
from sk_rim._compare._function import compare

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
