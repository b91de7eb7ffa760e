"""The features of a fitted ROCKET transform, by a faster loop where that gives the same.

numba is imported inside the functions, so that ``import sk_rim`` does not wait for it.
"""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from copy import copy
from typing import Any

import numpy as np
import sktime

from sk_rim._containers._padded import Padded
from sk_rim._engine._blocks import count_threads, map_in_threads
from sk_rim._evaluation._parts import parts_of

#: The ridge penalties that sktime's RocketClassifier tries.
PENALTIES = np.logspace(-3, 3, 10)
# The loop counts steps in float32, which is exact up to here.
_LONGEST = 2**24

# The probe compares the two loops on this many of a transform's kernels.
_PROBE_KERNELS = 48
# The attribute in which a fitted transform keeps the probe's verdict.
_VERDICT = "sk_rim_loop_agrees"
# The verdicts of this process, by sktime's version and the transform's settings.
_VERDICTS: dict[str, bool] = {}


def is_rocket(estimator: Any) -> bool:
    """Say if this is sktime's own class. A subclass may fit in another way."""
    from sktime.classification.kernel_based import RocketClassifier

    return type(estimator) is RocketClassifier


@contextmanager
def naming_least_length(model: Any, data: Padded) -> Iterator[None]:
    """Explain the error that MultiRocket's compiled code raises on short series."""
    try:
        yield
    except (SystemError, ValueError, ZeroDivisionError) as error:
        names = [
            f"{type(each).__name__} {getattr(each, 'rocket_transform', '')}"
            for each in parts_of(model)
        ]
        if data.lengths.min() >= 10 or "multirocket" not in " ".join(names).lower():
            raise
        raise ValueError(
            f"MultiRocket needs series of at least 10 steps, but X has {data.lengths.min()}. "
            "Pad them, or use the default model, which takes any length."
        ) from error


def fit_transformer(classifier: Any, values: np.ndarray) -> Any:
    """Return the transform that this ``RocketClassifier`` would fit to these series."""
    choice = classifier.use_multivariate
    multivariate = values.shape[1] > 1 if choice == "auto" else choice == "yes"
    pipeline = classifier.multivar_rocket_ if multivariate else classifier.univar_rocket_
    transformer = pipeline.transformers[0].clone()
    transformer.set_params(n_jobs=_numba_threads(classifier.n_jobs)).fit(values)
    # Keep n_jobs as it was given, so that the machine that predicts decides what -1 means.
    transformer.n_jobs = classifier.n_jobs
    # The verdict is pickled with the kernels. So a stored model predicts by the loop that it
    # was fitted with, and does not have to compile sktime's loop in order to probe it.
    setattr(transformer, _VERDICT, uses_fast_loop(transformer, values.shape[1:]))
    return transformer


def rocket_features(transformer: Any, values: np.ndarray) -> np.ndarray:
    """Transform (series, channels, time) values."""
    if uses_fast_loop(transformer, values.shape[1:]):
        return _by_fast_loop(transformer, values)
    return _by_sktime(transformer, values)


def uses_fast_loop(transformer: Any, series_shape: tuple[int, ...]) -> bool:
    """Say if our loop gives this transform's features, for series of (channels, time)."""
    from sktime.transformations.rocket import Rocket

    from sk_rim._engine._kernels._compile import JIT

    n_channels, n_steps = series_shape
    if type(transformer) is not Rocket or not JIT or n_steps >= _LONGEST:
        return False
    if not _kernels_fit_inside(transformer, n_steps):
        return False
    if hasattr(transformer, _VERDICT):
        return getattr(transformer, _VERDICT)

    ignored = ("num_kernels", "n_jobs", "random_state")
    settings = {k: v for k, v in transformer.get_params().items() if k not in ignored}
    key = repr((sktime.__version__, settings, n_channels > 1))
    if key not in _VERDICTS:
        _VERDICTS[key] = _agrees_on_probe(transformer, series_shape)
    if not _VERDICTS[key]:
        warnings.warn(
            f"sk-rim's faster loop does not give the same ROCKET features as sktime "
            f"{sktime.__version__}, so sktime's own loop is used. The results are right, but "
            "they take ten times as long or more. A newer sk-rim may restore the speed.",
            stacklevel=2,
        )
    return _VERDICTS[key]


def _kernels_fit_inside(transformer: Any, n_steps: int) -> bool:
    """Say if every kernel has an output. If the kernels cannot be read, the probe decides."""
    try:
        _, lengths, _, dilations, paddings, _, _ = transformer.kernels
    except (AttributeError, TypeError, ValueError):
        return True
    spans = (lengths - 1) * dilations.astype(np.int64)
    return bool(spans.size and ((spans >= 0) & (spans < n_steps + 2 * paddings)).all())


def _agrees_on_probe(transformer: Any, series_shape: tuple[int, ...]) -> bool:
    """Compare the two loops on the first few kernels, and two random series."""
    # The series have an offset and a scale, so that any other normalisation would show.
    series = 3 + 2 * np.random.default_rng(0).normal(size=(2, *series_shape))
    try:
        weights, lengths, biases, dilations, paddings, n_channels, channels = (
            transformer.kernels
        )
        first = slice(_PROBE_KERNELS)
        small = copy(transformer)
        small.n_jobs = 1
        small.num_kernels = len(lengths[first])
        small.kernels = (
            weights,
            lengths[first],
            biases[first],
            dilations[first],
            paddings[first],
            n_channels[first],
            channels,
        )
        close = np.isclose(
            _by_fast_loop(small, series), _by_sktime(small, series), rtol=1e-3, atol=1e-3
        )
    except Exception:  # This sktime keeps or applies its kernels in another way.
        return False
    # The features alternate between the share of positive outputs and the largest output. An
    # output within rounding of zero may be positive in only one of the loops.
    return bool(close[:, 1::2].all() and np.sum(~close[:, ::2]) <= 1)


def _by_sktime(transformer: Any, values: np.ndarray) -> np.ndarray:
    capped = copy(transformer)
    capped.n_jobs = _numba_threads(transformer.n_jobs)
    return np.asarray(capped.transform(values))


def _numba_threads(n_jobs: int | None) -> int:
    """Keep within numba's limit on threads, which joblib lowers in its workers."""
    import numba

    return min(count_threads(n_jobs or None), getattr(numba.config, "NUMBA_NUM_THREADS", 1))


def _by_fast_loop(transformer: Any, values: np.ndarray) -> np.ndarray:
    from sk_rim._evaluation._rocket._loop import LANES, apply_kernels

    features = np.empty((len(values), 2 * transformer.num_kernels), np.float32)

    def write(start: int) -> None:
        X = values[start : start + LANES]
        if transformer.normalise:
            X = (X - X.mean(axis=-1, keepdims=True)) / (X.std(axis=-1, keepdims=True) + 1e-8)
        X = np.array(X, np.float32, order="C")
        apply_kernels(X, transformer.kernels, features[start : start + LANES])

    map_in_threads(
        write, range(0, len(values), LANES), count_threads(transformer.n_jobs or None)
    )
    return features
