"""The models under test. All take (series, channels, time)."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
import torch
from scipy.signal import butter, periodogram, sosfiltfilt
from sklearn.base import BaseEstimator, ClassifierMixin
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.ensemble import ExtraTreesClassifier, ExtraTreesRegressor
from sklearn.linear_model import LogisticRegression, Ridge, RidgeClassifier
from sklearn.neighbors import KNeighborsClassifier
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import FunctionTransformer, StandardScaler
from sktime.classification.deep_learning.cnn import CNNClassifierTorch
from sktime.classification.kernel_based import RocketClassifier
from torch import nn
from torch.nn.functional import cross_entropy

from benchmarks._networks import as_tensor, predict
from benchmarks.data.recordings import UNLABELLED
from sk_rim._evaluation._rocket._stand_in import QuickRocket

BATCH, STEPS, KERNELS = 16, 600, 1000
MINIROCKET_KERNELS = 24 * 84  # it needs a multiple of 84


class ConvergedCNN(ClassifierMixin, BaseEstimator):
    """Three convolutions and global pooling, with the same steps on any training set."""

    def __init__(self, steps: int = STEPS, random_state: int = 0) -> None:
        self.steps = steps
        self.random_state = random_state

    def fit(self, X: np.ndarray, y: np.ndarray) -> Self:
        torch.manual_seed(self.random_state)
        self.classes_, codes = np.unique(y), np.searchsorted(np.unique(y), y)
        self.centre_, self.scale_ = X.mean(axis=(0, 2))[:, None], X.std(axis=(0, 2))[:, None]
        self.network_ = self._build(X.shape[1])

        inputs, targets = as_tensor(self._scaled(X)), as_tensor(codes)
        epochs = -(self.steps * BATCH // -len(X))
        order = torch.cat([torch.randperm(len(X)) for _ in range(epochs)])
        optimiser = torch.optim.Adam(self.network_.parameters(), 0.01, fused=True)
        # The rate falls to zero, so that the network settles.
        schedule = torch.optim.lr_scheduler.CosineAnnealingLR(optimiser, self.steps)
        for batch in order.split(BATCH)[: self.steps]:
            optimiser.zero_grad()
            self._loss(self.network_(inputs[batch]), targets[batch]).backward()
            optimiser.step()
            schedule.step()
        return self

    def predict_proba(self, X: np.ndarray) -> np.ndarray:
        return torch.tensor(predict(self.network_, self._scaled(X))).softmax(1).numpy()

    def predict(self, X: np.ndarray) -> np.ndarray:
        return self.classes_[self.predict_proba(X).argmax(axis=1)]

    def _build(self, n_channels: int) -> nn.Module:
        layers: list[nn.Module] = []
        for before, after, kernel in [(n_channels, 16, 9), (16, 32, 5), (32, 32, 3)]:
            convolution = nn.Conv1d(before, after, kernel, 2, kernel // 2, bias=False)
            layers += [convolution, nn.BatchNorm1d(after), nn.ReLU()]
        head = [nn.AdaptiveAvgPool1d(1), nn.Flatten(), nn.Linear(32, len(self.classes_))]
        return nn.Sequential(*layers, *head)

    def _loss(self, outputs: torch.Tensor, targets: torch.Tensor) -> torch.Tensor:
        return cross_entropy(outputs, targets)

    def _scaled(self, X: np.ndarray) -> np.ndarray:
        return (X - self.centre_) / self.scale_


class StepCNN(ConvergedCNN):
    """The same convolutions and a dilated one, with an output for each labelled step."""

    def _build(self, n_channels: int) -> nn.Module:
        layers = list(super()._build(n_channels))[:-3]
        layers += [nn.Conv1d(32, 32, 5, padding=6, dilation=3), nn.ReLU()]
        head = [
            nn.Conv1d(32, len(self.classes_), 1),
            nn.Upsample(scale_factor=8, mode="linear"),
        ]
        return nn.Sequential(*layers, *head)

    def _loss(self, outputs: torch.Tensor, targets: torch.Tensor) -> torch.Tensor:
        return cross_entropy(
            outputs, targets, ignore_index=0 if UNLABELLED in self.classes_ else -1
        )


@dataclass(frozen=True)
class Setting:
    """``size`` is 1 in the benchmark, and less for a quick look."""

    seed: int
    size: float
    n_series: int


def _flatten(X: np.ndarray) -> np.ndarray:
    return X.reshape(len(X), -1)


def _summarise(X: np.ndarray) -> np.ndarray:
    """Describe each channel by its mean, its standard deviation and its power in six bands."""
    power = periodogram(X)[1][..., 1:]
    edges = np.geomspace(1, power.shape[-1] + 1, 7).astype(int)[:-1] - 1
    bands = np.log(np.add.reduceat(power, edges, axis=-1) + 1e-12)
    return np.hstack([X.mean(axis=-1), X.std(axis=-1), _flatten(bands)])


def _statistics(X: np.ndarray) -> np.ndarray:
    """Describe each channel, and its steps, by their mean, standard deviation and extremes."""
    summaries = (np.mean, np.std, np.min, np.max)
    return np.hstack([f(each, axis=-1) for each in (X, np.diff(X)) for f in summaries])


def _bin_means(X: np.ndarray) -> np.ndarray:
    """Average each 8 steps, which takes evoked EEG from 256 Hz to the usual 32 Hz."""
    return _flatten(X[..., : X.shape[-1] // 8 * 8].reshape(len(X), -1, 8).mean(axis=-1))


def _log_covariances(X: np.ndarray) -> np.ndarray:
    """Return the matrix logarithm of each trial's covariance, from 8 to 30 Hz at 80 Hz."""
    band = sosfiltfilt(butter(4, [8, 30], "bandpass", fs=80, output="sos"), X)
    spectra, vectors = np.linalg.eigh(band @ band.transpose(0, 2, 1) / X.shape[-1])
    spectra = np.log(spectra + 1e-3 * spectra.mean(axis=1, keepdims=True))
    logarithms = vectors * spectra[:, None] @ vectors.transpose(0, 2, 1)
    return logarithms[:, *np.triu_indices(X.shape[1])]


def _regression_trees(setting: Setting) -> ExtraTreesRegressor:
    return ExtraTreesRegressor(int(100 * setting.size), random_state=setting.seed)


def _trees(setting: Setting) -> ExtraTreesClassifier:
    return ExtraTreesClassifier(int(100 * setting.size), random_state=setting.seed)


def _minirocket(setting: Setting) -> RocketClassifier:
    n_kernels = max(84, int(MINIROCKET_KERNELS * setting.size))
    return RocketClassifier(n_kernels, rocket_transform="minirocket", random_state=setting.seed)


def _on_rows(model: Any) -> Any:
    return make_pipeline(FunctionTransformer(_flatten), model)


def _sktime_cnn(setting: Setting) -> CNNClassifierTorch:
    epochs = max(1, round(STEPS * setting.size / -(setting.n_series // -BATCH)))
    # Its default schedule counts epochs, and so would differ between the methods.
    return CNNClassifierTorch(epochs, BATCH, callbacks=None, random_state=setting.seed)


def _rocket(setting: Setting) -> RocketClassifier:
    return RocketClassifier(int(KERNELS * setting.size), random_state=setting.seed)


MODELS: dict[str, Callable[[Setting], Any]] = {
    "1-NN": lambda _: _on_rows(KNeighborsClassifier(1)),
    "extra trees": lambda s: _on_rows(_trees(s)),
    "trees on features": lambda s: make_pipeline(FunctionTransformer(_summarise), _trees(s)),
    "ridge on features": lambda _: make_pipeline(
        FunctionTransformer(_summarise), StandardScaler(), RidgeClassifier()
    ),
    "MiniRocket": _minirocket,
    "ROCKET": lambda s: QuickRocket(_rocket(s)),
    "CNN": lambda s: ConvergedCNN(int(STEPS * s.size), s.seed),
    "sktime's CNN": _sktime_cnn,
    "shrinkage LDA": lambda _: make_pipeline(
        FunctionTransformer(_bin_means), LinearDiscriminantAnalysis("lsqr", shrinkage="auto")
    ),
    "covariances": lambda _: make_pipeline(
        FunctionTransformer(_log_covariances), LogisticRegression(max_iter=1000)
    ),
    "trees on statistics": lambda s: make_pipeline(
        FunctionTransformer(_statistics), _regression_trees(s)
    ),
    "trees on values": lambda s: _on_rows(_regression_trees(s)),
    # The penalty grows with the rows, so that copies do not weaken it.
    "ridge": lambda s: make_pipeline(
        FunctionTransformer(_flatten), StandardScaler(), Ridge(s.n_series / 4)
    ),
    "CNN by step": lambda s: StepCNN(int(STEPS * s.size), s.seed),
    # The stock class, with its default kernels and its own, far slower loop.
    "RocketClassifier": lambda s: RocketClassifier(int(10_000 * s.size), random_state=s.seed),
}
