"""The features of a fitted ROCKET transform: by a faster loop where that is known to match."""

from concurrent.futures import ThreadPoolExecutor
from copy import copy
from typing import Any

import numba
import numpy as np
import sktime

from sk_rim._engine._blocks import count_threads
from sk_rim._engine._compile import JIT
from sk_rim._search._rocket._convolve import LANES, apply_kernels

# The releases of sktime whose Rocket the faster loop reproduces.
_MATCHED_RELEASES = {"1.0", "1.1", "1.2", "1.3"}
_MATCHED_SETTINGS = {"num_kernels", "normalise", "n_jobs", "random_state"}
_LONGEST = 2**24  # the loop counts in float32


def fit_transformer(classifier: Any, values: np.ndarray) -> Any:
    """Return the transform that this ``RocketClassifier`` would fit to these series."""
    choice = classifier.use_multivariate
    multivariate = values.shape[1] > 1 if choice == "auto" else choice == "yes"
    pipeline = classifier.multivar_rocket_ if multivariate else classifier.univar_rocket_
    transformer = pipeline.transformers[0].clone()
    n_jobs = classifier.n_jobs
    transformer.set_params(n_jobs=_numba_threads(n_jobs)).fit(values)
    transformer.n_jobs = n_jobs  # as asked for: the machine that predicts decides the count
    return transformer


def rocket_features(transformer: Any, values: np.ndarray) -> np.ndarray:
    """Transform (series, channels, time) values."""
    if not is_matched(transformer, values.shape[-1]):
        capped = copy(transformer)
        capped.n_jobs = _numba_threads(transformer.n_jobs)
        return np.asarray(capped.transform(values))
    features = np.empty((len(values), 2 * transformer.num_kernels), np.float32)

    def write(start: int) -> None:
        X = values[start : start + LANES]
        if transformer.normalise:
            X = (X - X.mean(axis=-1, keepdims=True)) / (X.std(axis=-1, keepdims=True) + 1e-8)
        X = np.array(X, np.float32, order="C")
        apply_kernels(X, transformer.kernels, features[start : start + LANES])

    with ThreadPoolExecutor(count_threads(transformer.n_jobs or None)) as pool:
        list(pool.map(write, range(0, len(values), LANES)))
    return features


def is_matched(transformer: Any, n_steps: int) -> bool:
    """Say if the faster loop is known to give this transform's features."""
    from sktime.transformations.rocket import Rocket

    if not (
        type(transformer) is Rocket
        and ".".join(sktime.__version__.split(".")[:2]) in _MATCHED_RELEASES
        and set(transformer.get_params()) == _MATCHED_SETTINGS
        and n_steps < _LONGEST
        and JIT
    ):
        return False
    _, lengths, _, dilations, paddings, _, _ = transformer.kernels
    reach = (lengths - 1) * dilations.astype(np.int64)
    return bool(reach.size and ((reach >= 0) & (reach < n_steps + 2 * paddings)).all())


def _numba_threads(n_jobs: int | None) -> int:
    """Keep within numba's cap, which joblib lowers in its workers."""
    return min(count_threads(n_jobs or None), getattr(numba.config, "NUMBA_NUM_THREADS", 1))
