"""Each method's predictions and outputs on the test series of one split."""

from collections.abc import Callable
from functools import cached_property, partial
from typing import Any, NamedTuple

import numpy as np
from imblearn.ensemble import BalancedRandomForestClassifier
from sklearn.ensemble import ExtraTreesClassifier
from sklearn.linear_model import RidgeClassifierCV
from sklearn.model_selection import (
    LeaveOneGroupOut,
    StratifiedKFold,
    TunedThresholdClassifierCV,
)
from sklearn.neighbors import KNeighborsClassifier
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sktime.classification.kernel_based import RocketClassifier

from benchmarks.rare_class.samplers import REPEATS, RIM, SAMPLERS
from benchmarks.rare_class.tasks import ARCHIVE, NATURAL, Split
from sk_rim import RIMClassifierCV
from sk_rim._evaluation._rocket._features import fit_transformer, rocket_features

ROCKET, TREES, ONE_NN = MODELS = ("ROCKET", "extra trees", "1-NN")
PLAIN, MIDPOINT, PRIOR = "no copies", "midpoint", "threshold at the prior"
TUNED, SEARCH, THRESHOLD = (
    "TunedThresholdClassifierCV",
    "RIMClassifierCV",
    "our threshold alone",
)
KERNELS, N_TREES, FOLDS = 1000, 100, 5


class Result(NamedTuple):
    """``outputs`` is (series, classes), and ranks the series for ROC AUC."""

    labels: np.ndarray
    outputs: np.ndarray


class Trial:
    """One model on one split. ``size`` is 1 in the benchmark, and less for a quick look."""

    def __init__(self, model: str, split: Split, seed: int, size: float) -> None:
        self.model, self.seed, self.size = model, seed, size
        (self.X, self.y), (self.X_test, _), self.groups = split

    def sampled(self, sampler: str | None = None, **options: Any) -> Result:
        """Fit on a balanced set, or on the series as they are, and take the highest output."""
        fitted = self._fit(np.arange(len(self.y)), sampler, **options)
        outputs = _outputs(fitted, self._test_features)
        return Result(outputs.argmax(axis=1), outputs)

    def at_prior(self) -> Result:
        """Divide each probability by the share of its class."""
        outputs = self.sampled().outputs
        probabilities = (outputs + 1) / 2 if self.model == ROCKET else outputs
        return Result((probabilities / np.bincount(self.y)).argmax(axis=1), outputs)

    def at_midpoint(self, sampler: str | None = None) -> Result:
        """Centre each output halfway between its held-out means in its class and the others."""
        outputs, held_out = self.sampled(sampler).outputs, self._held_out(sampler)
        means = np.array([held_out[self.y == c].mean(axis=0) for c in np.unique(self.y)])
        others = (means.sum(axis=0) - means.diagonal()) / (len(means) - 1)
        return Result((outputs - (means.diagonal() + others) / 2).argmax(axis=1), outputs)

    def tuned(self) -> Result:
        """Let scikit-learn pick the best point of the held-out curve."""
        tuner = TunedThresholdClassifierCV(self._head(), cv=self._folds).fit(
            self._features, self.y
        )
        return Result(tuner.predict(self._test_features), _outputs(tuner, self._test_features))

    def balanced_forest(self) -> Result:
        """Grow each tree on a balanced sample."""
        forest = BalancedRandomForestClassifier(
            int(N_TREES * self.size), random_state=self.seed
        )
        outputs = forest.fit(self._features, self.y).predict_proba(self._test_features)
        return Result(outputs.argmax(axis=1), outputs)

    def searched(self, **options: Any) -> Result:
        """Leave everything to the search."""
        estimator = self._rocket if self.model == ROCKET else self._head()
        search = RIMClassifierCV(estimator, random_state=self.seed, **options)
        outputs = _outputs(search.fit(self.X, self.y, self.groups), self.X_test)
        return Result(search.predict(self.X_test), outputs)

    def _held_out(self, sampler: str | None) -> np.ndarray:
        held_out = np.empty((len(self.y), self.y.max() + 1))
        if self.model == ROCKET and sampler is None and self.groups is None:
            # Leaving out one series at a time is free for a ridge, and steadier than folds.
            plain = self._head().fit(self._features, self.y)
            # With any scoring, the results are the outputs, and not their errors.
            ridge = RidgeClassifierCV(
                [plain[-1].alpha_], scoring="accuracy", store_cv_results=True
            )
            ridge.fit(plain[0].transform(self._features), self.y)
            return _two_columns(ridge.cv_results_[..., 0])
        for train, test in self._folds:
            held_out[test] = _outputs(self._fit(train, sampler), self._features[test])
        return held_out

    def _fit(self, rows: np.ndarray, sampler: str | None, **options: Any) -> Any:
        features, y = self._features[rows], self.y[rows]
        if sampler is not None:
            X, y = SAMPLERS[sampler](self.X[rows], y, self.seed)
            features = self._transform(X)
        return self._head(**options).fit(features, y)

    def _head(self, **options: Any) -> Any:
        """Return the classifier that reads the features; for ROCKET, as sktime builds it."""
        if self.model == ONE_NN:
            return KNeighborsClassifier(1)
        if self.model == TREES:
            return ExtraTreesClassifier(
                int(N_TREES * self.size), random_state=self.seed, **options
            )
        ridge = RidgeClassifierCV(np.logspace(-3, 3, 10), **options)
        return make_pipeline(StandardScaler(with_mean=False), ridge)

    def _transform(self, X: np.ndarray) -> np.ndarray:
        if self.model == ROCKET:
            return rocket_features(self._transformer, X).astype(float)
        return X.reshape(len(X), -1)

    @cached_property
    def _rocket(self) -> RocketClassifier:
        return RocketClassifier(int(KERNELS * self.size), random_state=self.seed)

    @cached_property
    def _transformer(self) -> Any:
        return fit_transformer(self._rocket, self.X)

    @cached_property
    def _features(self) -> np.ndarray:
        return self._transform(self.X)

    @cached_property
    def _test_features(self) -> np.ndarray:
        return self._transform(self.X_test)

    @cached_property
    def _folds(self) -> list[tuple[np.ndarray, np.ndarray]]:
        if self.groups is None:
            splitter = StratifiedKFold(FOLDS, shuffle=True, random_state=self.seed)
            return list(splitter.split(self.X, self.y))
        return list(LeaveOneGroupOut().split(self.X, self.y, self.groups))


def _two_columns(outputs: np.ndarray) -> np.ndarray:
    outputs = outputs.reshape(len(outputs), -1)
    return outputs * [-1, 1] if outputs.shape[1] == 1 else outputs


def _outputs(fitted: Any, X: np.ndarray) -> np.ndarray:
    if hasattr(fitted, "decision_function"):
        return _two_columns(fitted.decision_function(X))
    return fitted.predict_proba(X)


METHODS: dict[str, Callable[[Trial], Result]] = {
    PLAIN: Trial.sampled,
    "class weights": partial(Trial.sampled, class_weight="balanced"),
    "BalancedRandomForestClassifier": Trial.balanced_forest,
    TUNED: Trial.tuned,
    PRIOR: Trial.at_prior,
    MIDPOINT: Trial.at_midpoint,
    THRESHOLD: partial(
        Trial.searched, param_grid={"n": [0], "shift": [0]}, scoring="balanced_accuracy"
    ),
    **{name: partial(Trial.sampled, sampler=name) for name in SAMPLERS},
    **{
        f"{name}, midpoint": partial(Trial.at_midpoint, sampler=name) for name in (RIM, "SMOTE")
    },
    SEARCH: Trial.searched,
}
# ESMOTE takes longer than all the other methods together, so it runs only if it is named.
DEFAULT_METHODS = [name for name in METHODS if name != "aeon ESMOTE"]


def methods_of(model: str, task: str) -> list[str]:
    """List the methods that apply. 1-NN has no threshold, and some take only two classes."""
    if task == NATURAL:
        # These sets are far larger, so only ROCKET and its main baselines are run on them.
        names = [
            PLAIN,
            "class weights",
            PRIOR,
            MIDPOINT,
            THRESHOLD,
            REPEATS,
            RIM,
            "SMOTE",
            SEARCH,
        ]
        return names if model == ROCKET else []
    names = [PLAIN, *SAMPLERS, SEARCH] if model == ONE_NN else list(METHODS)
    if model != TREES:
        names = [name for name in names if "Forest" not in name]
    return [name for name in names if task == ARCHIVE or not (name == TUNED or "aeon" in name)]
