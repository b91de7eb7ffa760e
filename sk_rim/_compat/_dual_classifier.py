"""A base for a classifier that both scikit-learn and sktime take as their own."""

from typing import Any, ClassVar

from sklearn.base import BaseEstimator, ClassifierMixin, MetaEstimatorMixin
from sktime.classification.base import BaseClassifier


class DualClassifier(ClassifierMixin, MetaEstimatorMixin, BaseEstimator, BaseClassifier):
    """Follows scikit-learn's conventions, and adds sktime's methods and tags.

    sktime's ensembles demand its base class, and its pipelines flatten the series for
    any other. That class's ``__init__`` sets fitted attributes, which scikit-learn
    forbids. So it is not called, and what it would set is derived here from ``classes_``.
    """

    # The wrapped estimator refuses what it cannot take.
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
    # sktime compares by parameters, and so cannot hash.
    __eq__ = object.__eq__
    __hash__ = object.__hash__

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
