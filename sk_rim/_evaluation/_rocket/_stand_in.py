"""A stand-in for sktime's ``RocketClassifier``, which predicts the same in less time."""

from typing import Any, Self

import numpy as np
from sklearn.base import BaseEstimator, ClassifierMixin, clone
from sklearn.linear_model import RidgeClassifierCV
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

from sk_rim._evaluation._rocket._features import PENALTIES, fit_transformer, rocket_features

# A kernel that is longer than the series gets a dilation of 0. Its features are then rounding
# errors, which the scaler magnifies, so only sktime itself predicts as sktime does.
_LONGEST_KERNEL = 11


class FeatureStore:
    """Keeps the features of the ``originals``, for all the fits that have the same kernels."""

    def __init__(self, originals: np.ndarray) -> None:
        self._originals = {series.tobytes() for series in originals}
        # By the settings of a ROCKET: its latest seed, with that transform and its features.
        self._latest: dict[str, tuple[int, Any, dict[bytes, np.ndarray]]] = {}

    def fit(self, rocket: Any, X: np.ndarray) -> tuple[Any, dict[bytes, np.ndarray]]:
        """Return the fitted transform, and the features that are known for it."""
        seed = rocket.random_state
        # ROCKET's kernels depend only on the seed and the shape. MiniRocket's are learnt.
        if rocket.rocket_transform != "rocket" or not isinstance(seed, int):
            return fit_transformer(rocket, X), {}
        key = repr((rocket.get_params() | {"random_state": None}, X.shape[1:], X.dtype))
        if key not in self._latest or self._latest[key][0] != seed:
            self._latest[key] = seed, fit_transformer(rocket, X), {}
        return self._latest[key][1:]

    def transform(
        self, transformer: Any, known: dict[bytes, np.ndarray], X: np.ndarray
    ) -> np.ndarray:
        """Return the features of ``X``. Those of each distinct series are computed once."""
        keys = [series.tobytes() for series in X]
        rows = {key: row for row, key in enumerate(keys) if key not in known}
        features = rocket_features(transformer, X[list(rows.values())]) if rows else ()
        new = dict(zip(rows, features, strict=True))
        known |= {key: new[key].copy() for key in new.keys() & self._originals}
        return np.array([new[key] if key in new else known[key] for key in keys])


class QuickRocket(ClassifierMixin, BaseEstimator):
    """``rocket``, with its kernels applied by our loop, and its features kept in ``store``."""

    def __init__(self, rocket: Any, store: FeatureStore | None = None) -> None:
        self.rocket = rocket
        self.store = store

    def fit(self, X: Any, y: Any) -> Self:
        """Fit the transform, and then the scaler and the ridge that sktime puts after it."""
        self.classes_ = np.unique(y)
        # sktime has its own answers to these.
        if not _is_plain(X) or len(self.classes_) < 2 or X.shape[-1] < _LONGEST_KERNEL:
            self._model, self._transform = clone(self.rocket).fit(X, y), None
            return self
        self._store = self.store or FeatureStore(X[:0])
        self._transform = self._store.fit(self.rocket, _as_panel(X))
        ridge = RidgeClassifierCV(alphas=PENALTIES)
        self._model = make_pipeline(StandardScaler(with_mean=False), ridge)
        self._model.fit(self._features(X), y)
        return self

    def predict(self, X: Any) -> np.ndarray:
        """Return the class of each series."""
        return self._model.predict(self._features(X))

    def predict_proba(self, X: Any) -> np.ndarray:
        """Return 0 and 1, as sktime does for a ridge."""
        return 1.0 * (self.predict(X)[:, None] == self.classes_)

    def _features(self, X: Any) -> Any:
        if self._transform is None:
            return X
        if not _is_plain(X):
            raise ValueError("RocketClassifier cannot take NaN or series of unequal length.")
        return self._store.transform(*self._transform, _as_panel(X))


def _is_plain(X: Any) -> bool:
    return isinstance(X, np.ndarray) and X.dtype.kind == "f" and bool(np.isfinite(X).all())


def _as_panel(X: np.ndarray) -> np.ndarray:
    return X[:, None] if X.ndim == 2 else X
