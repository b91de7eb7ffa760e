"""Give sktime's classifiers and regressors the hooks that scikit-learn asks for.

sktime defines neither ``__sklearn_tags__`` nor ``__sklearn_is_fitted__``. So a Pipeline that
ends in an sktime estimator can be fitted, but fails at ``predict``, and is not recognised as a
classifier. https://github.com/sktime/sktime/pull/11145 proposes the first hook.

Since 1.9, scikit-learn's own Pipeline also sets ``_parent_callback_ctx`` on a step during its
fit, and deletes it afterwards. That fails if sktime's ``fit`` has reset the step.

A hook that sktime already has is left alone. Remove when the oldest sktime that we support
has them all.
"""

from typing import Any

from sklearn.utils import ClassifierTags, InputTags, RegressorTags, Tags, TargetTags
from sktime.base import BaseEstimator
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


class _Unset:
    """A class attribute that an instance lacks until it is given one of its own."""

    def __get__(self, instance: Any, owner: type) -> Any:
        if instance is None:
            return self
        raise AttributeError("_parent_callback_ctx")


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
    # sktime's reset spares an attribute only if the class has one of that name.
    if "_parent_callback_ctx" not in dir(BaseEstimator):
        BaseEstimator._parent_callback_ctx = _Unset()
