"""Give sktime's classifiers and regressors the hooks that scikit-learn asks for.

sktime defines neither ``__sklearn_tags__`` nor ``__sklearn_is_fitted__``. So a Pipeline that
ends in an sktime estimator can be fitted, but fails at ``predict``, and is not recognised as a
classifier. https://github.com/sktime/sktime/pull/11145 proposes the first hook.

A hook that sktime already has is left alone. Remove when the oldest sktime that we support
has both.
"""

from typing import Any

from sklearn.utils import ClassifierTags, InputTags, RegressorTags, Tags, TargetTags
from sktime.classification.base import BaseClassifier
from sktime.regression.base import BaseRegressor


def _sklearn_tags(self: Any) -> Tags:
    classifies = isinstance(self, BaseClassifier)
    # A few sktime estimators also inherit from a scikit-learn class. Use its tags then.
    later_bases = super(BaseClassifier if classifies else BaseRegressor, self)
    if hasattr(later_bases, "__sklearn_tags__"):
        return later_bases.__sklearn_tags__()
    return Tags(
        estimator_type="classifier" if classifies else "regressor",
        target_tags=TargetTags(required=True, multi_output=True),
        classifier_tags=ClassifierTags() if classifies else None,
        regressor_tags=None if classifies else RegressorTags(),
        input_tags=InputTags(
            three_d_array=True,
            allow_nan=bool(self.get_tag("capability:missing_values")),
        ),
    )


def _sklearn_is_fitted(self: Any) -> bool:
    # Without this hook, scikit-learn looks for an attribute whose name ends in "_". That
    # fails here, because sktime sets ``classes_`` in ``__init__``.
    return bool(self.is_fitted)


def add_missing_hooks(
    bases: tuple[type, ...] = (BaseClassifier, BaseRegressor),
) -> None:
    """Add each hook to each base class that lacks it."""
    hooks = {
        "__sklearn_tags__": _sklearn_tags,
        "__sklearn_is_fitted__": _sklearn_is_fitted,
    }
    for base in bases:
        for name, hook in hooks.items():
            if not hasattr(base, name):
                setattr(base, name, hook)
