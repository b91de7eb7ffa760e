"""Seeded programs, and what a release printed for them.

``python -m tests.stored.programs NAME``, run on a release, stores its results. A release
is held to the programs that it could run. Never rewrite a stored file.
"""

import pickle
import sys
from pathlib import Path

import dask.array as da
import numpy as np
import pandas as pd
import torch
from scipy import stats
from sklearn.linear_model import LogisticRegression, Ridge
from sklearn.neighbors import KNeighborsClassifier
from sktime.classification.kernel_based import RocketClassifier

from sk_rim import RIMAugmenter, RIMClassifierCV, augment
from sk_rim.forecasting import RIMBootstrapTransformer, RIMForecaster, augmented_windows
from sk_rim.rl import RIMEpisodes, RIMObservation
from sk_rim.torch import RIM
from tests.stored.replay import Replay

y = np.array([0, 0, 1] * 4)
X = np.sin(np.arange(12 * 2 * 19).reshape(12, 2, 19) ** 1.1) + 0.3 * y[:, None, None]
GAPPY = np.where(X > 1.2, np.nan, X)[:3]
HISTORY = pd.Series(X.ravel()[:30], pd.period_range("2020-01", periods=30, freq="M"))
LONG = np.sin(np.arange(12 * 2 * 83).reshape(12, 2, 83) ** 1.1 / 9) + y[:, None, None]
PADDED = np.where(np.arange(83) < 70 + np.arange(12)[:, None, None], LONG, np.nan)
PANEL = pd.concat({"a": HISTORY, "b": 5 + HISTORY[:20]}).to_frame("y")
WARPED = {"on": "time", "direction": "both", "lambda_max": 0.4}
AUTO = WARPED | {"lambda_max": "auto"}
SEASONS = {"on": "seasons", "direction": "both", "random_state": 0}


def play(env):
    return [env.reset()[0], env.step(0)[0], env.step(0)[0], env.reset()[0]]


def environments():
    return {
        "episodes": RIMEpisodes(Replay, X[0, 0], lambda_max=0.8, random_state=0),
        "observation": RIMObservation(Replay(X[0, 0]), lambda_max=0.5, random_state=0),
    }


def resample(data, **options):
    return RIMAugmenter(2, random_state=1, **options).fit_resample(data, y)[0]


def layer(gradient, **options):
    rim = RIM(0.7, beta=2, random_state=3, **options)
    tensor = torch.tensor(X[:4], requires_grad=gradient)
    return [rim(tensor).detach().numpy() for _ in range(2)]


def search(model, data, scoring=None, groups=None, **grid):
    fitted = RIMClassifierCV(model, param_grid=grid, cv=2, scoring=scoring, random_state=0)
    fitted.fit(data, y, groups)
    results = fitted.cv_results_
    figures = [results[name] for name in ("mean_test_score", "deviation", "share")]
    if not isinstance(model, RocketClassifier):
        return np.concatenate([*figures, fitted.predict_proba(data).ravel()])
    # The stored probabilities were linear in the ridge's outputs, so they still pin those.
    shares = np.maximum(1 + np.outer(fitted.decision_function(data), [-1, 1]), 1e-12)
    return np.concatenate([*figures, (shares / shares.sum(axis=1, keepdims=True)).ravel()])


def rocket():
    return RocketClassifier(20, random_state=0)


# These may change only by rounding. The inputs do too, as np.sin differs between processors.
COPIES = {
    "augment": lambda: augment(GAPPY, 2, random_state=0),
    "float32": lambda: augment(X[:3].astype("f4"), 2, alpha=2, beta=5, random_state=0),
    "own channels": lambda: augment(
        X[:2], 1, time_axis=1, share_channels=False, random_state=2
    ),
    "scipy law": lambda: augment(X[0], 1, distribution=stats.uniform(0, 0.5), random_state=0),
    "generator": lambda: augment(X[0], 1, random_state=np.random.RandomState(0)),
    "sampler": lambda: resample(X[:, 0], lambda_max=0.5),
    "balanced": lambda: resample(X[:, 0], sampling_strategy={1: 11}),
    "ragged": lambda: np.concatenate(resample([x[0, : 3 + i] for i, x in enumerate(X)])),
    "dask": lambda: augment(da.from_array(GAPPY, (2, 1, 7)), 2, random_state=0).compute(),
    "layer": lambda: layer(gradient=False),
    "windows": lambda: augmented_windows(HISTORY, 3, n=2, random_state=0)[0],
    "bootstrap": lambda: RIMBootstrapTransformer(2, random_state=0).fit_transform(HISTORY),
    "episodes": lambda: play(environments()["episodes"]),
    "observation": lambda: play(environments()["observation"]),
}
# These pass through other libraries' arithmetic.
MODELS = {
    "scan": lambda: layer(gradient=True),
    "forecast": lambda: RIMForecaster(Ridge(), 3, random_state=0).fit(HISTORY).predict([1, 3]),
    "search": lambda: search(LogisticRegression(), X[:, 0], alpha=[1, 3], n=[2]),
    "search keys": lambda: search(
        LogisticRegression(), X[:, 0], on=["values", "time"], direction=["both"], weight=[0.5]
    ),
    "rocket": lambda: search(rocket(), X, deviation=[0.2], weight=[0.2, 2]),
    "rocket on time": lambda: search(
        rocket(), X, on=["time"], direction=["forward", "both"], lambda_max=[0.3]
    ),
}
FIRST_RELEASE = [*COPIES, *MODELS]

COPIES |= {
    "warped": lambda: augment(LONG[:3], 3, random_state=0, **WARPED),
    "warped short": lambda: augment(X[:3], 3, on="time", alpha=2, random_state=0),
    "warped float32": lambda: augment(LONG[:2].astype("f4"), 2, random_state=0, **WARPED),
    "warped channels last": lambda: augment(
        LONG[:2].transpose(0, 2, 1),
        2,
        time_axis=1,
        share_channels=False,
        on="time",
        random_state=0,
    ),
    "warped padding": lambda: augment(PADDED[:3], 2, random_state=0, **WARPED),
    "warped ragged": lambda: np.concatenate(
        resample([x[0, : 2 + 7 * i] for i, x in enumerate(LONG)], **WARPED)
    ),
    "warped dask": lambda: augment(
        da.from_array(LONG[:3], (2, 1, 30)), 2, random_state=0, **WARPED
    ).compute(),
    "warped frame": lambda: resample(pd.DataFrame(X[:, 0]), **WARPED),
    "both directions": lambda: augment(GAPPY, 3, direction="both", random_state=0),
    "auto": lambda: resample(X, lambda_max="auto"),
    "warped auto": lambda: resample(X[:, 0], **AUTO),
    "balanced auto": lambda: resample(X[:, 0], sampling_strategy="auto", **AUTO),
    "regression auto": lambda: resample(X[:, 0], task="regression", **AUTO),
    "warped layer": lambda: layer(gradient=False, **WARPED),
    "seasonal windows": lambda: augmented_windows(HISTORY, 3, n=2, **SEASONS)[0],
}
MODELS |= {
    "warped scan": lambda: layer(gradient=True, **WARPED),
    "seasonal bootstrap": lambda: RIMBootstrapTransformer(2, **SEASONS).fit_transform(HISTORY),
    "seasonal forecast": lambda: (
        RIMForecaster(Ridge(), 4, scale="window", pooling="global", sp=4, **SEASONS)
        .fit(PANEL)
        .predict([1, 3])
    ),
    "search auto": lambda: search(
        KNeighborsClassifier(3), X[:, 0], on=["values", "time"], lambda_max=["auto"]
    ),
    "search balancing": lambda: search(
        LogisticRegression(), X[:, 0], "balanced_accuracy", sampling_strategy=[None, "auto"]
    ),
    "rocket balancing": lambda: search(
        rocket(), X, "balanced_accuracy", sampling_strategy=["auto"], lambda_max=[0, "auto"]
    ),
    "rocket by group": lambda: search(
        rocket(), X, "f1", np.arange(12) // 3, on=["time"], lambda_max=[0.2, "auto"]
    ),
}
SECOND_RELEASE = [*COPIES, *MODELS]

SIZED = WARPED | {"magnitude": 0.3, "drift": 0.2}
CODED = SIZED | {"categorical_features": [0], "circular_features": {1: 2}}
STEP_LABELS = (np.arange(83) + y[:, None]) // 9
COPIES |= {
    "magnitude and drift": lambda: augment(PADDED[:3], 2, random_state=0, **SIZED),
    "warped gaps": lambda: augment(GAPPY, 2, random_state=0, **WARPED),
    "coded channels": lambda: augment(LONG[:2], 2, random_state=0, **CODED),
    "automatic sizes": lambda: resample(X, magnitude="auto", drift="auto", **AUTO),
    "one series a class": lambda: RIMAugmenter(2, random_state=1, **AUTO).fit_resample(
        LONG[1:3], y[1:3]
    )[0],
    "segmentation": lambda: RIMAugmenter(
        1, task="segmentation", random_state=0, **SIZED
    ).fit_resample(PADDED, STEP_LABELS)[1],
    "panel windows": lambda: augmented_windows(PANEL, 3, n=1, random_state=0)[0],
}
MODELS |= {
    "sized scan": lambda: layer(gradient=True, **SIZED),
    "threshold": lambda: search(
        LogisticRegression(), X[:, 0], "balanced_accuracy", magnitude=[0.2]
    ),
    "rocket threshold": lambda: search(rocket(), X, "f1", drift=[0, 0.3]),
}
THIRD_RELEASE = [*COPIES, *MODELS]

VECTORS = np.concatenate([PADDED[:3], PADDED[3:6] ** 2], axis=1)
TURNED = SIZED | {"shift": 0.3, "rotation": 20, "vector_features": [[0, 1, 2]]}
TIED = SIZED | {"share_curves": [1, 2], "keep_level": True}
NOISE = np.sin(np.arange(12 * 2 * 83).reshape(12, 2, 83) ** 1.5) * (1 + X[..., :1] ** 2)
COPIES |= {
    "segments": lambda: augment(GAPPY, 3, on="segments", direction="both", random_state=0),
    "shifted values": lambda: augment(PADDED[:3], 2, shift=0.5, random_state=0),
    "shift and rotation": lambda: augment(VECTORS, 2, random_state=0, **TURNED),
    "shared curves and kept levels": lambda: augment(VECTORS, 2, random_state=0, **TIED),
    "automatic kind": lambda: resample(
        NOISE, **AUTO | dict.fromkeys(["on", "shift", "magnitude", "share_curves"], "auto")
    ),
}
MODELS |= {
    "search with a shift": lambda: search(
        LogisticRegression(), X[:, 0], "balanced_accuracy", shift=[0, 0.5]
    ),
}
FOURTH_RELEASE = [*COPIES, *MODELS]

COPIES |= {
    "unscaled and held channels": lambda: augment(
        VECTORS, 2, unscaled_features=[0], keep_level=[2], random_state=0, **SIZED
    ),
    "short events": lambda: RIMAugmenter(
        2, task="segmentation", on="time", random_state=0
    ).fit_resample(np.eye(30), np.eye(30, dtype=int))[1],
}

if __name__ == "__main__":
    stored = {name: np.asarray(run()) for name, run in (COPIES | MODELS).items()}
    for name, env in environments().items():
        stored[f"pickled {name}"] = np.frombuffer(pickle.dumps(env), np.uint8)
    with Path(__file__).with_name(f"{sys.argv[1]}.npz").open("xb") as file:
        np.savez_compressed(file, **stored)
