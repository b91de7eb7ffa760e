"""A base for a classifier that both scikit-learn and sktime take as their own."""

from functools import cached_property
from typing import Any, ClassVar

from sklearn.base import BaseEstimator, ClassifierMixin, MetaEstimatorMixin
from sklearn.exceptions import NotFittedError
from sktime.classification.base import BaseClassifier
from sktime.exceptions import NotFittedError as SktimeNotFittedError


class DualNotFittedError(NotFittedError, SktimeNotFittedError):
    """Each library catches only its own."""


class DualClassifier(ClassifierMixin, MetaEstimatorMixin, BaseEstimator, BaseClassifier):
    """Follows scikit-learn's conventions, and adds sktime's methods and tags.

    sktime's ensembles demand its base class, and its pipelines flatten the series for
    any other. That class's ``__init__`` sets fitted attributes, which scikit-learn
    forbids. So it is not called, and what it would set is derived here from ``classes_``.
    """

    # Unless _capabilities knows better, the wrapped estimator refuses what it cannot take.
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
    # sktime compares by parameters, and so cannot hash.
    __eq__ = object.__eq__
    __hash__ = object.__hash__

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
