"""Store fitted estimators and their outputs: ``python -m tests.stored.make NAME``.

Add a file whenever what a class pickles changes. Never rewrite an old one.
"""

import pickle
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import torch
from sklearn.base import clone
from sklearn.linear_model import LogisticRegression, Ridge
from sklearn.model_selection import GridSearchCV, GroupKFold
from sktime.classification.kernel_based import RocketClassifier

from sk_rim import RIMAugmenter, RIMClassifierCV, compare
from sk_rim.forecasting import RIMBootstrapTransformer, RIMForecaster
from sk_rim.torch import RIM

y = np.arange(12) % 2
X = np.sin(np.arange(16) * (1 + y[:, None]) + np.arange(12)[:, None])
HISTORY = pd.Series(X.ravel()[:30])
EXOGENOUS = pd.DataFrame({"load": X.ravel()[30:62], "day": list("abcd") * 8})
USES = {
    "sampler": lambda model: model.fit_resample(X, y)[0],
    "search": lambda model: model.predict_proba(X),
    "rocket": lambda model: model.predict_proba(X),
    "forecaster": lambda model: model.predict([1, 2], X=EXOGENOUS[30:]).to_numpy(),
    "bootstrap": lambda model: model.transform(HISTORY).to_numpy(),
    "layer": lambda model: model(torch.tensor(X)).numpy(),
}
FIRST_RELEASE = list(USES)
USES |= {
    "sampler on time": USES["sampler"],
    "uneven rocket": lambda model: model.decision_function(X),
    "pooled forecaster": lambda model: model.predict([1, 2]).to_numpy(),
    "seasonal bootstrap": USES["bootstrap"],
    "layer on time": USES["layer"],
}
SECOND_RELEASE = list(USES)
USES |= {
    "preset": USES["sampler"],
    "thresholded search": USES["search"],
    "preset layer": USES["layer"],
}
THIRD_RELEASE = list(USES)
VECTORS = np.stack([X, X**2, X[:, ::-1]], axis=1)
USES |= {
    "turning preset": lambda model: model.fit_resample(VECTORS, y)[0],
    "turning search": lambda model: model.decision_function(VECTORS),
    "turning layer": lambda model: model(torch.tensor(VECTORS)).numpy(),
}
FOURTH_RELEASE = list(USES)
MORE = np.concatenate([VECTORS, VECTORS[::-1] + 0.1])
COUNTED = np.concatenate([MORE, abs(MORE[:, :1]).cumsum(axis=-1)], axis=1)
USES |= {
    "checked preset": lambda model: model.fit_resample(COUNTED, np.append(y, y[::-1]))[0],
    "search with an augmenter": USES["search"],
    "unscaled layer": USES["turning layer"],
}
FIFTH_RELEASE = list(USES)
PEOPLE = np.arange(12) // 3
USES |= {
    "comparison": lambda result: np.append(
        result.table.fillna(0), clone(result.estimator).fit(VECTORS, y).predict(VECTORS)
    ),
    "advised pipeline": lambda model: model.predict_proba(VECTORS),
    "grouped pipeline": lambda model: model.predict_proba(VECTORS),
}

if __name__ == "__main__":
    time = {"on": "time", "direction": "both", "random_state": 0}
    seasons = time | {"on": "seasons", "sp": 4}
    panel = pd.concat({"a": HISTORY, "b": 5 + HISTORY[:20]}).to_frame("y")
    turning = {"vector_features": [[0, 1, 2]], "random_state": 0}
    study = {
        "candidates": {"copies": RIMAugmenter(**time)},
        "groups": PEOPLE,
        "random_state": 0,
    }
    tuned = GridSearchCV(LogisticRegression(), {"C": [1, 10]}, cv=GroupKFold(2))
    plain, grouped = (
        compare(each, VECTORS, y, **study) for each in (LogisticRegression(), tuned)
    )
    models = {
        "sampler": RIMAugmenter(2, alpha=2, random_state=0).fit(X, y),
        "search": RIMClassifierCV(LogisticRegression(), random_state=0).fit(X, y),
        "rocket": RIMClassifierCV(RocketClassifier(10), random_state=0).fit(X, y),
        "forecaster": RIMForecaster(Ridge(), 3, random_state=0).fit(HISTORY, EXOGENOUS[:30]),
        "bootstrap": RIMBootstrapTransformer(2, random_state=0).fit(HISTORY),
        "layer": RIM(0.5, random_state=0),
        "sampler on time": RIMAugmenter(2, lambda_max="auto", **time).fit(X, y),
        "uneven rocket": RIMClassifierCV(RocketClassifier(10)).fit(X, np.arange(12) < 3),
        "pooled forecaster": RIMForecaster(
            Ridge(), 4, scale="window", pooling="global", **seasons
        ).fit(panel),
        "seasonal bootstrap": RIMBootstrapTransformer(2, **seasons).fit(HISTORY),
        "layer on time": RIM(lambda_max=0.4, **time),
        "preset": RIMAugmenter.recommended(categorical_features=[0], random_state=0).fit(X, y),
        "thresholded search": RIMClassifierCV(LogisticRegression()).fit(X, np.arange(12) < 3),
        "preset layer": RIM.recommended(circular_features={0: 2}, random_state=0),
        "turning preset": RIMAugmenter.recommended(**turning).fit(VECTORS, y),
        "turning search": RIMClassifierCV(RocketClassifier(10), **turning).fit(VECTORS, y),
        "turning layer": RIM.recommended(shift=0.5, **turning),
        "checked preset": RIMAugmenter.recommended(random_state=0).fit(
            COUNTED, np.append(y, y[::-1])
        ),
        "search with an augmenter": RIMClassifierCV(
            LogisticRegression(), augmenter=RIMAugmenter.recommended(), param_grid={"n": [1, 3]}
        ).fit(X, y),
        "unscaled layer": RIM.recommended(unscaled_features=[1], keep_level=[], random_state=0),
        "comparison": plain,
        "advised pipeline": clone(plain.rows["copies"]).fit(VECTORS, y),
        "grouped pipeline": clone(grouped.rows["copies"]).fit(VECTORS, y, groups=PEOPLE),
    }
    stored = {name: (pickle.dumps(model), USES[name](model)) for name, model in models.items()}
    with Path(__file__).with_name(f"{sys.argv[1]}.pkl").open("xb") as file:
        pickle.dump(stored, file)
