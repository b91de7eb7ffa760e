"""A base for a classifier that both scikit-learn and sktime take as their own.

sktime's ensembles demand its base class, and its pipelines flatten the series for any other
classifier. But that class sets fitted attributes in ``__init__``, which scikit-learn forbids.
So its ``__init__`` is not called, and the private attributes that it would set are given here.

Remove when sktime's ``BaseClassifier`` passes scikit-learn's estimator checks, or when sktime
gives a panel to any scikit-learn classifier whose tags accept three axes.
"""

from functools import cached_property
from typing import Any, ClassVar, Self

from sklearn.base import BaseEstimator, ClassifierMixin, MetaEstimatorMixin
from sklearn.exceptions import NotFittedError
from sktime.classification.base import BaseClassifier
from sktime.exceptions import NotFittedError as SktimeNotFittedError


class DualNotFittedError(NotFittedError, SktimeNotFittedError):
    """Both libraries' error at once, because each of them catches only its own."""


class DualClassifier(ClassifierMixin, MetaEstimatorMixin, BaseEstimator, BaseClassifier):
    """Follows scikit-learn's conventions, and adds sktime's methods and tags."""

    # These tags accept any input, unless _capabilities narrows them. The wrapped estimator then
    # raises its own error for what it cannot take.
    _tags: ClassVar[dict[str, Any]] = {
        "authors": "sk-rim developers",
        "maintainers": "sk-rim developers",
        "capability:multivariate": True,
        "capability:unequal_length": True,
        "capability:missing_values": True,
        "capability:categorical_in_X": False,
        "capability:predict_proba": True,
        "capability:multithreading": True,
        "capability:random_state": True,
        "property:randomness": "stochastic",
    }
    _state = "new"
    _is_vectorized = False
    _converter_store_y: ClassVar[dict[str, Any]] = {}
    _cloned_by_sktime = False
    # sktime compares estimators by their parameters, which makes them unhashable.
    __eq__ = object.__eq__
    __hash__ = object.__hash__

    def clone(self) -> Self:
        """Return an unfitted classifier with the same parameters, for use in sktime.

        sktime's ensembles call ``predict_proba`` on every classifier. So this clone always has
        that method, and gives 0 and 1 if the model has no probabilities. A clone made by
        :func:`sklearn.base.clone` has the method only if the model does.

        Returns
        -------
        classifier
            The clone.
        """
        cloned = super().clone()
        cloned._cloned_by_sktime = True
        return cloned

    def check_is_fitted(self, method_name: str | None = None) -> None:
        """Raise both libraries' ``NotFittedError`` if ``fit`` has not been called.

        Parameters
        ----------
        method_name : str, default=None
            The method that needs the fit, for the message.
        """
        if not self._is_fitted:
            raise DualNotFittedError(
                f"This {type(self).__name__} instance is not fitted yet. As it has not been "
                f"fitted, call 'fit' before {method_name or 'using it'}."
            )

    def _capabilities(self) -> dict[str, bool]:
        """Return the tags that depend on the parameters."""
        return {}

    def _get_flags(self, flag_attr_name: str = "_flags") -> dict[str, Any]:
        # sktime would set these in __init__, where scikit-learn allows only parameters.
        flags = super()._get_flags(flag_attr_name)
        if flag_attr_name == "_tags":
            flags |= self._capabilities() | self._tags_dynamic
        return flags

    @cached_property
    def _tags_dynamic(self) -> dict[str, Any]:
        return {}

    @property
    def _is_fitted(self) -> bool:
        return "classes_" in vars(self)

    @property
    def n_classes_(self) -> int:
        """The number of classes."""
        return len(self.classes_)

    @property
    def _class_dictionary(self) -> dict[Any, int]:
        return {label: i for i, label in enumerate(getattr(self, "classes_", []))}
