"""The features of a fitted ROCKET transform, by a faster loop where that gives the same.

sktime's loop takes one number at a time, and checks the bounds of each. Ours puts one series in
each lane of a vector, with zeros before and after it. One multiply-add then applies a weight of
a kernel to all of those series. Unlike the loops that make copies, this one may fuse the
multiplication and the addition, as sktime's does.
"""

import warnings
from concurrent.futures import ThreadPoolExecutor
from copy import copy
from typing import Any

import numba
import numpy as np
import sktime
from llvmlite import ir
from numba import types
from numba.core import cgutils

from sk_rim._engine._blocks import count_threads
from sk_rim._engine._compile import JIT, compiled
from sk_rim._engine._simd._llvm import broadcast, intrinsic, pointers

LANES = 32
_FLOATS = ir.VectorType(ir.FloatType(), LANES)
# The loop counts steps in float32, which is exact up to here.
_LONGEST = 2**24

# The probe compares the two loops on this many of a transform's kernels.
_PROBE_KERNELS = 48
# The attribute in which a fitted transform keeps the probe's verdict.
_VERDICT = "sk_rim_loop_agrees"
# The verdicts of this process, by sktime's version and the transform's settings.
_VERDICTS: dict[str, bool] = {}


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
    return min(count_threads(n_jobs or None), getattr(numba.config, "NUMBA_NUM_THREADS", 1))


def _by_fast_loop(transformer: Any, values: np.ndarray) -> np.ndarray:
    features = np.empty((len(values), 2 * transformer.num_kernels), np.float32)

    def write(start: int) -> None:
        X = values[start : start + LANES]
        if transformer.normalise:
            X = (X - X.mean(axis=-1, keepdims=True)) / (X.std(axis=-1, keepdims=True) + 1e-8)
        X = np.array(X, np.float32, order="C")
        apply_kernels(X, transformer.kernels, features[start : start + LANES])

    starts = range(0, len(values), LANES)
    n_threads = min(count_threads(transformer.n_jobs or None), len(starts))
    if n_threads > 1:
        try:
            with ThreadPoolExecutor(n_threads) as pool:
                list(pool.map(write, starts))
            return features
        except RuntimeError:
            # A pool refuses work once the main thread has ended, as it may have in a server.
            pass
    for start in starts:
        write(start)
    return features


@intrinsic
def _slide(
    typing_context: Any,
    block: Any,
    offsets: Any,
    weights: Any,
    pooled: Any,
    n_taps: Any,
    n_outputs: Any,
    bias: Any,
) -> Any:
    """Write each lane's count of positive outputs, then its largest output, to ``pooled``.

    A tap is one weight of the kernel. Output ``t`` is ``bias`` plus the sum, over the taps, of
    ``weights[tap] * block[offsets[tap] + t]``.
    """
    return types.void(block, offsets, weights, pooled, types.intp, types.intp, bias), _emit


def _emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    """Write the LLVM instructions of ``_slide``."""
    block, offsets, weights, pooled = pointers(context, builder, signature, arguments, 4)
    n_taps, n_outputs, bias = arguments[4:]
    rows, pooled = (builder.bitcast(data, _FLOATS.as_pointer()) for data in (block, pooled))

    zeros, ones, lowest = (_FLOATS([value] * LANES) for value in (0.0, 1.0, -np.inf))
    count, peak, total = (cgutils.alloca_once_value(builder, x) for x in (zeros, lowest, zeros))
    with cgutils.for_range(builder, n_outputs) as step:
        builder.store(broadcast(builder, bias, LANES), total)
        here = builder.gep(rows, [step.index])
        with cgutils.for_range(builder, n_taps) as tap:
            offset, weight = (
                builder.load(builder.gep(x, [tap.index])) for x in (offsets, weights)
            )
            values = builder.load(builder.gep(here, [offset]), align=4)
            term = builder.fmul(broadcast(builder, weight, LANES), values, flags=["contract"])
            builder.store(builder.fadd(builder.load(total), term, flags=["contract"]), total)
        output, best = builder.load(total), builder.load(peak)
        positive = builder.select(builder.fcmp_ordered(">", output, zeros), ones, zeros)
        builder.store(builder.fadd(builder.load(count), positive), count)
        builder.store(
            builder.select(builder.fcmp_ordered(">", output, best), output, best), peak
        )
    for row, result in enumerate((count, peak)):
        builder.store(builder.load(result), cgutils.gep(builder, pooled, row), align=4)
    return context.get_dummy_value()


@compiled
def apply_kernels(X: np.ndarray, kernels: Any, features: np.ndarray) -> None:
    """Write the features of at most ``LANES`` series, given sktime's tuple of kernels."""
    weights, lengths, biases, dilations, paddings, n_channels, channels = kernels
    n_series, n_columns, n_steps = X.shape
    if n_series > LANES or features.shape != (n_series, 2 * len(lengths)):
        raise ValueError("features must have a row for each of at most LANES series.")
    if channels.max() >= n_columns:
        raise ValueError("X has fewer channels than ROCKET was fitted on.")
    padding = paddings.max()
    # The channels lie end to end, and neighbours share the zeros between them.
    pitch = n_steps + padding
    size = (n_columns * pitch + padding) * LANES
    space = np.zeros(size + LANES, np.float32)
    # Align the block in memory, so that each vector starts at a cache line.
    skip = np.intp(space.ctypes.data // np.uintp(4)) % LANES
    block = space[LANES - skip :][:size].reshape(-1, LANES)
    for series in range(n_series):
        for column in range(n_columns):
            for step in range(n_steps):
                block[padding + column * pitch + step, series] = X[series, column, step]

    offsets = np.empty(lengths.max() * n_channels.max(), np.intp)
    pooled = np.empty((len(lengths), 2, LANES), np.float32)
    first_weight = first_channel = 0
    for k in range(len(lengths)):
        n_taps = 0
        for used in range(first_channel, first_channel + n_channels[k]):
            for tap in range(lengths[k]):
                start = padding + channels[used] * pitch - paddings[k]
                offsets[n_taps] = start + tap * dilations[k]
                n_taps += 1
        n_outputs = n_steps + 2 * paddings[k] - (lengths[k] - 1) * dilations[k]
        if n_outputs < 1:
            raise ValueError("The series of X are shorter than ROCKET's kernels.")
        _slide(block, offsets, weights[first_weight:], pooled[k], n_taps, n_outputs, biases[k])
        for lane in range(LANES):
            pooled[k, 0, lane] /= np.float32(n_outputs)
        first_weight += n_taps
        first_channel += n_channels[k]

    columns = pooled.reshape(-1, LANES)
    # Transpose 128 features at a time, so that they stay in the cache.
    for first in range(0, len(columns), 128):
        for series in range(n_series):
            for column in range(first, min(first + 128, len(columns))):
                features[series, column] = columns[column, series]
