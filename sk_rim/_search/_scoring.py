"""Score a model on the held-out series of one fold."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from sklearn.metrics import get_scorer, make_scorer


def _balanced_accuracy(truth: np.ndarray, guess: np.ndarray) -> float:
    # scikit-learn's own warns whenever a fold lacks a class that is predicted.
    right = np.ravel(guess) == truth
    return float(np.mean([right[truth == label].mean() for label in np.unique(truth)]))


@dataclass(frozen=True)
class Scorer:
    """The caller's ``scoring`` or else accuracy, ``balanced`` if the classes are imbalanced."""

    scoring: Any
    balanced: bool
    y: np.ndarray

    @property
    def reads_only_predictions(self) -> bool:
        """Whether this is a metric, which never looks at the series or inside the model."""
        return isinstance(self._function(), type(get_scorer("accuracy")))

    def __call__(self, model: Any, X: Any, test: np.ndarray) -> float:
        """Score ``model`` on ``X``, which stands for the rows ``test``."""
        function = self._function()
        try:
            return function(model, X, self.y[test])
        except ValueError as error:
            if advice := self.missing_classes(test):
                raise ValueError(f"{advice} The scorer said: {error}") from error
            raise

    def missing_classes(self, test: np.ndarray) -> str:
        """Name the classes that the rows ``test`` lack, if the caller's score may mind."""
        missing = np.setdiff1d(self.y, self.y[test])
        if self.scoring is None or not missing.size:
            return ""
        sizes = ", ".join(f"{c!r} ({np.sum(self.y == c)} series)" for c in missing.tolist())
        return (
            f"scoring={self.scoring!r} failed on a fold that holds no series of class {sizes}. "
            "A class of one series or group is only trained on. Drop or merge the class, or "
            'use a score that does not need every class, such as "accuracy".'
        )

    def _function(self) -> Any:
        if self.scoring is None and self.balanced:
            return make_scorer(_balanced_accuracy)
        return get_scorer(self.scoring or "accuracy")
