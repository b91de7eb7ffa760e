"""The models, each at its default size, and the ways to train and score them."""

from collections.abc import Callable
from typing import Any

import numpy as np
from aeon.classification.convolution_based import (
    MiniRocketClassifier,
    MultiRocketHydraClassifier,
)
from aeon.classification.interval_based import QUANTClassifier
from aeon.regression.convolution_based import MiniRocketRegressor
from imblearn.pipeline import make_pipeline
from scipy.special import softmax
from sklearn.linear_model import RidgeClassifierCV, RidgeCV
from sklearn.metrics import (
    accuracy_score,
    balanced_accuracy_score,
    log_loss,
    root_mean_squared_error,
)
from sklearn.preprocessing import FunctionTransformer, StandardScaler
from sktime.classification.kernel_based import RocketClassifier
from sktime.transformations.rocket import MiniRocketMultivariate

from benchmarks.models.tasks import Task
from sk_rim import RIMAugmenter, RIMClassifierCV, RIMRegressorCV
from sk_rim._search._ridge._anatomy import take_apart
from sk_rim._search._ridge._probabilities import fit_temperature
from sk_rim._search._ridge._solver import FamilyRidge

ALPHAS = np.logspace(-3, 3, 10)
DEFAULT, MINIROCKET, HYDRA = "default model", "MiniRocket", "MultiRocket-Hydra"
SKTIME, PIPELINE, VALUES = "sktime's MiniRocket", "MiniRocket pipeline", "RidgeCV on values"
PLAIN, SEARCH, SAMPLER = "without augmentation", "search", "recommended() in a pipeline"


def _flatten(X: np.ndarray) -> np.ndarray:
    return X.reshape(len(X), -1)


#: Each makes a model from a seed. None is the default model of the search.
CLASSIFIERS: dict[str, Callable[[int], Any]] = {
    MINIROCKET: lambda seed: MiniRocketClassifier(random_state=seed),
    HYDRA: lambda seed: MultiRocketHydraClassifier(random_state=seed),
    "QUANT": lambda seed: QUANTClassifier(random_state=seed),
    DEFAULT: lambda seed: None,
    SKTIME: lambda seed: RocketClassifier(rocket_transform="minirocket", random_state=seed),
    PIPELINE: lambda seed: make_pipeline(
        MiniRocketMultivariate(random_state=seed),
        StandardScaler(with_mean=False),
        RidgeClassifierCV(ALPHAS),
    ),
}
REGRESSORS: dict[str, Callable[[int], Any]] = {
    MINIROCKET: lambda seed: MiniRocketRegressor(random_state=seed),
    VALUES: lambda seed: make_pipeline(
        FunctionTransformer(_flatten), StandardScaler(), RidgeCV(ALPHAS)
    ),
    DEFAULT: lambda seed: None,
}


def methods_of(track: str, model: str) -> list[str]:
    if track == "regression":
        return [PLAIN, SEARCH] if model == DEFAULT else [PLAIN, SAMPLER, SEARCH]
    if model == DEFAULT or (track == "recordings" and model != "QUANT"):
        return [PLAIN, SEARCH]
    return [] if model in (SKTIME, PIPELINE) else [PLAIN]


def classify(task: Task, name: str, method: str, seed: int, balanced: bool) -> dict[str, float]:
    """Return the accuracy in per cent, and the log loss."""
    model, found = CLASSIFIERS[name](seed), {}
    classes = np.unique(task.y)
    if method == PLAIN and model is not None:
        probabilities = _calibrated_probabilities(model.fit(task.X, task.y), task)
    else:
        # The other models keep their decision threshold, so the search must keep it too.
        search = RIMClassifierCV(
            model,
            augmenter=RIMAugmenter(0) if method == PLAIN else None,
            scoring="accuracy",
            vector_features=task.vector_features,
            random_state=seed,
        ).fit(task.X, task.y, task.groups if method == SEARCH else None)
        probabilities = search.predict_proba(task.X_test)
        if name == SKTIME:  # what the same outputs give if they are read as 2 p - 1
            linear = search.estimator_.set_params(temperature=None).predict_proba(task.X_test)
            found["uncalibrated log loss"] = _log_loss(task.y_test, linear, classes)
    score = balanced_accuracy_score if balanced else accuracy_score
    found["score"] = 100 * score(task.y_test, classes[probabilities.argmax(axis=1)])
    return found | {"log loss": _log_loss(task.y_test, probabilities, classes)}


def regress(task: Task, name: str, method: str, seed: int) -> dict[str, float]:
    model = REGRESSORS[name](seed)
    options = {"vector_features": task.vector_features, "random_state": seed}
    if method == SEARCH:
        model = RIMRegressorCV(model, **options).fit(task.X, task.y, task.groups)
    elif model is None:
        model = RIMRegressorCV(param_grid={"n": [0]}, **options).fit(task.X, task.y)
    else:
        sampler = [RIMAugmenter.recommended(task="regression", **options)] * (method == SAMPLER)
        steps = [step for _, step in model.steps] if name == VALUES else [model]
        model = make_pipeline(*sampler, *steps).fit(task.X, task.y)
    return {"RMSE": root_mean_squared_error(task.y_test, model.predict(task.X_test))}


def _calibrated_probabilities(model: Any, task: Task) -> np.ndarray:
    """Give a stock model finite log losses. The classes that it predicts stay the same.

    A ridge's own probabilities are 0 and 1, so it gets the temperature scaling of the search.
    """
    if isinstance(model, QUANTClassifier):  # One more vote is shared out among the classes.
        return (200 * model.predict_proba(task.X_test) + 1 / model.n_classes_) / 201
    classes, codes = np.unique(task.y, return_inverse=True)
    if isinstance(model, RocketClassifier):
        model = model.estimator_
    parts, rows = take_apart(model), np.arange(len(codes))
    (ridge,), targets = parts.ridges, 2 * np.eye(len(classes))[codes] - 1
    again = FamilyRidge(
        parts.features(task.X),
        rows,
        np.ones(len(rows)),
        targets,
        np.array([ridge.alpha_]),
        scaled=np.s_[:0],
    )
    held_out = np.concatenate([again.held_out(row, row)[0] for row in rows[:, None]])
    outputs = ridge.decision_function(parts.transform(task.X_test)).astype(float)
    outputs = outputs if outputs.ndim == 2 else np.column_stack([-outputs, outputs])
    return softmax(outputs / fit_temperature(held_out, codes, np.ones(len(rows))), axis=1)


def _log_loss(y: np.ndarray, probabilities: np.ndarray, classes: np.ndarray) -> float:
    known = np.isin(y, classes)
    return log_loss(y[known], probabilities[known], labels=classes)
