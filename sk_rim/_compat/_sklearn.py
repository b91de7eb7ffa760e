"""Every private scikit-learn name that the package uses, in one place.

scikit-learn keeps its tools for parameter validation private, and may change them without a
warning: https://github.com/scikit-learn/scikit-learn/issues/28963. Remove when they, and
the two helpers, have public names in the oldest scikit-learn that we support.
"""

from sklearn.utils import _safe_indexing as safe_indexing
from sklearn.utils._param_validation import (
    HasMethods,
    Interval,
    StrOptions,
    validate_parameter_constraints,
)
from sklearn.utils.validation import _check_feature_names_in as check_feature_names_in

__all__ = [
    "HasMethods",
    "Interval",
    "StrOptions",
    "check_feature_names_in",
    "safe_indexing",
    "validate_parameter_constraints",
]
