"""Fit and score every arm at one forecast origin."""

import warnings
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from sklearn.ensemble import ExtraTreesRegressor
from sklearn.linear_model import Ridge

from sk_rim.forecasting import augmented_windows

Windows = tuple[np.ndarray, np.ndarray]
Predict = Callable[[np.ndarray], np.ndarray]
# Per training row, so that copies cannot weaken the penalty by their number.
PENALTIES = np.logspace(-3, 2, 11)
STRENGTHS = [{"n": 0}, {"lambda_max": 0.5}, {}, {"alpha": 2.0}]
NOISE = 0.1


@dataclass(frozen=True)
class Case:
    """A scaled (time, channels) table, target first, and its number of training rows."""

    table: np.ndarray
    n_train: int
    window: int
    horizon: int
    recursive: bool = False

    @property
    def n_fit(self) -> int:
        """The training rows before those that settings are chosen on."""
        return self.n_train - max(self.horizon, self.n_train // 4)

    def real(self, start: int, stop: int | None) -> Windows:
        """Return the real windows whose targets lie in these rows."""
        return cut(self.table[start - self.window : stop], self.window, self.horizon, n=0)

    def training(self, stop: int, law: dict[str, float] | None) -> Windows:
        """Return training windows: with RIM's copies, or for no law with noisy ones."""
        history, horizon = self.table[:stop], 1 if self.recursive else self.horizon
        if law is not None:
            return cut(history, self.window, horizon, **law)
        noise = np.random.default_rng(0).normal(0, NOISE, (5, *history.shape))
        paths = [cut(path, self.window, horizon, n=0) for path in [history, *(history + noise)]]
        X, y = map(np.concatenate, zip(*paths, strict=True))
        return X, y


def cut(history: np.ndarray, window: int, horizon: int, **law: float) -> Windows:
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Dropped")
        X, y = augmented_windows(history, window, horizon=horizon, random_state=0, **law)
    return X.reshape(len(X), -1), y


def ridge(X: np.ndarray, y: np.ndarray) -> list[Predict]:
    """Fit every penalty in one call, as a block of outputs each."""
    penalties = np.repeat(PENALTIES * len(X), y.shape[1])
    model = Ridge(penalties, solver="svd").fit(X, np.tile(y, len(PENALTIES)))
    blocks = zip(
        *(np.split(a, len(PENALTIES)) for a in (model.coef_, model.intercept_)), strict=True
    )
    return [lambda X, coef=coef, level=level: X @ coef.T + level for coef, level in blocks]


def trees(X: np.ndarray, y: np.ndarray) -> list[Predict]:
    model = ExtraTreesRegressor(30, max_features=0.33, random_state=0)
    model.fit(X, y if y.shape[1] > 1 else y[:, 0])
    return [lambda X: model.predict(X).reshape(len(X), -1)]


MODELS = {"ridge": ridge, "extra trees": trees}


def error(predict: Predict, windows: Windows, recursive: bool) -> float:
    X, y = windows
    if not recursive:
        return np.mean((predict(X) - y) ** 2)
    width = X.shape[1]
    for _ in range(y.shape[1]):
        X = np.hstack([X, predict(X[:, -width:])])
    return np.mean((X[:, width:] - y) ** 2)


def score_arms(case: Case, model: str) -> dict[str, float]:
    """Return each arm's test MSE; settings come from the end of the training rows."""
    fit, validation, test = (
        MODELS[model],
        case.real(case.n_fit, case.n_train),
        case.real(case.n_train, None),
    )

    def validate(law: dict[str, float] | None) -> list[float]:
        return [
            error(each, validation, case.recursive)
            for each in fit(*case.training(case.n_fit, law))
        ]

    def tested(law: dict[str, float] | None, errors: list[float]) -> float:
        return error(
            fit(*case.training(case.n_train, law))[np.argmin(errors)], test, case.recursive
        )

    errors = [validate(law) for law in STRENGTHS]
    chosen, default = int(np.argmin(np.min(errors, axis=1))), STRENGTHS.index({})
    scores = {i: tested(STRENGTHS[i], errors[i]) for i in {0, default, chosen}}
    return {
        "none": scores[0],
        "naive": np.mean((test[0][:, case.window - 1, None] - test[1]) ** 2),
        "noise": tested(None, validate(None)),
        "RIM, defaults": scores[default],
        "RIM, strength chosen": scores[chosen],
    }
