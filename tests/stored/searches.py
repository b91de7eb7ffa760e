"""Seeded comparisons and searches: their results, and the fitted objects as pickles.

At a release, ``python -m tests.stored.searches`` writes its file. Never rewrite an old one.
"""

import lzma
import pickle
from pathlib import Path

import numpy as np
from aeon.classification.convolution_based import HydraClassifier, MiniRocketClassifier
from aeon.classification.distance_based import KNeighborsTimeSeriesClassifier
from sklearn.feature_selection import SelectKBest
from sklearn.linear_model import (
    LogisticRegression,
    Ridge,
    RidgeClassifier,
    RidgeClassifierCV,
    RidgeCV,
)
from sklearn.neighbors import KNeighborsClassifier
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sktime.classification.kernel_based import RocketClassifier

import sk_rim
from sk_rim import RIMAugmenter, RIMClassifierCV, RIMRegressorCV, RocketFeatures, compare

y, PEOPLE = np.arange(36) % 3, np.arange(36) // 6
RARE = 1 * (np.arange(36) % 6 == 0)
X = np.sin(np.arange(36 * 2 * 20).reshape(36, 2, 20) ** 1.3) + 0.2 * y[:, None, None]
NUMBERS = X[:, 0, :5].sum(axis=1)
WARP = RIMAugmenter(2, on="time", magnitude=0.2)


def own_score(model, X, y):
    return model.score(X, y)


def mean_confidence(model, X, y):
    return model.predict_proba(X).max(axis=1).mean()


def comparison(model, targets=y, candidate=WARP, **options):
    options = {"groups": PEOPLE, "cv": 3, "random_state": 0} | options
    return compare(model, X, targets, candidates={"candidate": candidate}, **options)


def search(model, labels=y, **options):
    options = {"augmenter": WARP, "cv": 3, "random_state": 0} | options
    return RIMClassifierCV(model, **options).fit(X, labels, PEOPLE)


def rocket():
    return RocketClassifier(20, random_state=0)


PROGRAMS = {
    "compare": lambda: comparison(LogisticRegression(), cv=None),
    "compare a rare class": lambda: comparison(KNeighborsClassifier(1), RARE),
    "compare a regressor": lambda: comparison(
        Ridge(), NUMBERS, RIMAugmenter(2, task="regression")
    ),
    "compare by own score": lambda: comparison(LogisticRegression(), scoring=own_score),
    "compare by a function": lambda: comparison(LogisticRegression(), scoring=mean_confidence),
    "compare rocket's search": lambda: comparison(
        rocket(), candidate=RIMClassifierCV(rocket(), augmenter=WARP, cv=2)
    ),
    "augmenter": lambda: search(LogisticRegression(), param_grid={"n": [1, 3]}),
    "augmenter for rocket": lambda: search(rocket(), param_grid={"n": [1, 3]}),
    "own score": lambda: search(KNeighborsClassifier(5), RARE, scoring=own_score),
    "a function": lambda: search(LogisticRegression(), scoring=mean_confidence),
    "rocket by own score": lambda: search(rocket(), scoring=own_score),
    "fixed ridge": lambda: search(make_pipeline(StandardScaler(), RidgeClassifier())),
    "supervised ridge": lambda: search(make_pipeline(SelectKBest(k=9), RidgeClassifierCV())),
    "aeon's neighbours": lambda: search(KNeighborsTimeSeriesClassifier(distance="euclidean")),
    "ridge": lambda: search(RidgeClassifierCV()),
    "ridge for a rare class": lambda: search(
        make_pipeline(StandardScaler(), RidgeClassifierCV()), RARE, scoring="f1"
    ),
    "aeon's minirocket": lambda: search(MiniRocketClassifier(84)),
    "aeon's hydra": lambda: search(HydraClassifier(2, 4)),
}
SIXTH_RELEASE = list(PROGRAMS)


def regression(model):
    targets = np.column_stack([NUMBERS, y])
    return RIMRegressorCV(model, augmenter=WARP, cv=3, random_state=0).fit(X, targets, PEOPLE)


def features():
    return RocketFeatures(40, circular_features={1: 3})


PROGRAMS |= {
    "features": lambda: search(
        make_pipeline(features(), StandardScaler(), RidgeClassifierCV())
    ),
    "regressor": lambda: regression(Ridge()),
    "regressor in closed form": lambda: regression(make_pipeline(StandardScaler(), RidgeCV())),
    "compare one-hot": lambda: comparison(LogisticRegression(), np.eye(3)[y]),
}
# These may improve, so only their pickles are held to a release.
DEFAULTS = {
    "default classifier": lambda: search(None, augmenter=None),
    "default regressor": lambda: RIMRegressorCV(random_state=0).fit(X, NUMBERS),
}


def results_of(fitted):
    """Return what a user reads from a comparison or a search, by name."""
    if not hasattr(fitted, "cv_results_"):
        names = ["scores", "table", "by_group", "more_data"]
        return {name: getattr(fitted, name).to_numpy() for name in names}
    methods = ["predict", "predict_proba", "decision_function"]
    found = {
        name: getattr(fitted, name)(X[::-1] + 0.1) for name in methods if hasattr(fitted, name)
    }
    return found | {name: fitted.cv_results_[name] for name in ("mean_test_score", "share")}


if __name__ == "__main__":
    # A pickle names the module of a scorer, which must not be __main__.
    from tests.stored import searches

    fitted = {name: run() for name, run in (searches.PROGRAMS | searches.DEFAULTS).items()}
    stored = {name: (pickle.dumps(each), results_of(each)) for name, each in fitted.items()}
    file = Path(__file__).with_name(f"{sk_rim.__version__}-searches.pkl.xz")
    with lzma.open(file, "xb") as opened:
        pickle.dump(stored, opened)
