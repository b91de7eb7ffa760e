"""The classifiers under test."""

from collections.abc import Callable
from typing import Any, Self

import numpy as np
import torch
from sklearn.base import BaseEstimator, ClassifierMixin
from sktime.classification.kernel_based import RocketClassifier
from torch.nn.functional import cross_entropy

from benchmarks._networks import cnn, predict, train

BATCH = 16


class FixedStepsCNN(ClassifierMixin, BaseEstimator):
    """A small CNN that takes the same number of gradient steps on any training set."""

    def __init__(self, steps: int = 200, random_state: int = 0) -> None:
        self.steps = steps
        self.random_state = random_state

    def fit(self, X: np.ndarray, y: np.ndarray) -> Self:
        torch.manual_seed(self.random_state)
        self.classes_, codes = np.unique(y, return_inverse=True)
        self.centre_, self.scale_ = X.mean(axis=(0, 2))[:, None], X.std(axis=(0, 2))[:, None]
        self.network_ = cnn(X.shape[1], len(self.classes_), filters=16, kernel=7, momentum=0.1)
        rows = np.resize(torch.randperm(len(X)).numpy(), self.steps * BATCH)
        examples = self._scaled(X)[rows], codes[rows]
        train(self.network_, [examples], cross_entropy, batch_size=BATCH, learning_rate=0.01)
        return self

    def predict(self, X: np.ndarray) -> np.ndarray:
        return self.classes_[predict(self.network_, self._scaled(X)).argmax(axis=1)]

    def _scaled(self, X: np.ndarray) -> np.ndarray:
        return (X - self.centre_) / self.scale_


# Each takes a seed and a size: 1 is the benchmark's, and less is for a quick look.
MODELS: dict[str, Callable[[int, float], Any]] = {
    "rocket": lambda seed, size: RocketClassifier(int(1000 * size), random_state=seed),
    "minirocket": lambda seed, size: RocketClassifier(
        int(2520 * size), "minirocket", random_state=seed
    ),
    "cnn": lambda seed, size: FixedStepsCNN(int(200 * size), seed),
}
