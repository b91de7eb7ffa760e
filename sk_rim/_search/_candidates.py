"""The ways to augment that the search compares."""

from collections.abc import Mapping
from numbers import Real
from typing import Any

import numpy as np
from scipy.optimize import brentq
from sklearn.model_selection import ParameterGrid

from sk_rim._compat._sklearn import Interval, StrOptions, validate_parameter_constraints
from sk_rim._containers._padded import Padded
from sk_rim._functions import augment
from sk_rim._recipe import COUNT, LAMBDA_CONSTRAINTS, check_lambda
from sk_rim.theory import lambda_max_for_deviation, rms_deviation

Candidate = dict[str, Any]

_LAMBDA_NAMES = [name for name in LAMBDA_CONSTRAINTS if name != "random_state"]
_DEFAULTS = {"n": 5, "on": "values", "direction": "forward", "deviation": None, "weight": None}
_CONSTRAINTS = {
    "n": COUNT,
    "on": [StrOptions({"values", "time"})],
    "direction": [StrOptions({"forward", "both"})],
    "deviation": [Interval(Real, 0, None, closed="left"), None],
    "weight": [Interval(Real, 0, None, closed="neither"), None],
}
_TIME_SEGMENTS = 10
_LARGEST_ALPHA = 30.0


def default_grid(weighted: bool) -> list[dict[str, list[Any]]]:
    """Return the grid that was chosen on the benchmark's tuning sets."""
    common: dict[str, list[Any]] = {"n": [4], "direction": ["both"]}
    if weighted:
        common["weight"] = [0.2, 2.0]
    return [
        {**common, "deviation": [0.35]},
        {**common, "on": ["time"], "lambda_max": [0.3, 0.7]},
    ]


def list_candidates(grid: Any) -> list[Candidate]:
    """Expand a grid, with "no augmentation" first and only once."""
    candidates = list(ParameterGrid(grid))
    allowed = [*_DEFAULTS, *_LAMBDA_NAMES]
    if unknown := {name for candidate in candidates for name in candidate} - set(allowed):
        raise ValueError(f"param_grid has the unknown keys {sorted(unknown)}. Use {allowed}.")
    return [{"n": 0}, *(candidate for candidate in candidates if candidate.get("n") != 0)]


def complete(candidate: Candidate, lambda_defaults: Mapping[str, Any]) -> Candidate:
    """Fill in what a candidate leaves out, and check it."""
    full = _DEFAULTS | {name: lambda_defaults[name] for name in _LAMBDA_NAMES} | candidate
    validate_parameter_constraints(_CONSTRAINTS, full, "param_grid")
    check_lambda(full, "param_grid")
    if full["deviation"] is not None and full["on"] == "time":
        raise ValueError('deviation applies to on="values". With on="time", set lambda_max.')
    return full


def member_weights(candidate: Candidate) -> np.ndarray:
    """Return the weight of an original, then of each of its copies."""
    n, total = candidate["n"], candidate["weight"]
    return np.append(1.0, np.full(n, 1.0 if total is None or n == 0 else total / n))


def make_families(data: Padded, candidate: Candidate, seed: int) -> np.ndarray:
    """Return (1 + n, series, channels, time): the originals, then their copies."""
    law = {name: candidate[name] for name in _LAMBDA_NAMES}
    if candidate["deviation"] is not None:
        law |= _strength(data.values, candidate["deviation"], law)

    def run(values: np.ndarray) -> np.ndarray:
        backward = candidate["n"] // 2 if candidate["direction"] == "both" else 0
        ahead = augment(values, candidate["n"] - backward, random_state=seed, **law)
        behind = augment(values[..., ::-1], backward, random_state=seed + 1, **law)
        return np.concatenate([ahead, behind[..., ::-1]])

    if candidate["on"] == "time":
        knots = np.linspace(0, 1, _TIME_SEGMENTS + 1)
        copies = _read_at(
            data, run(np.broadcast_to(knots, (*data.values.shape[:2], knots.size)))
        )
    else:
        copies = run(data.values)
    return np.concatenate([data.values[None], copies], dtype=data.values.dtype)


def measured_deviation(families: np.ndarray) -> float:
    """Return the copies' RMS distance from their series, in its standard deviations."""
    series = families[0]
    varies = np.fmax.reduce(series, axis=-1) > np.fmin.reduce(series, axis=-1)
    if len(families) == 1 or not varies.any():
        return 0.0
    spread = np.nanstd(series[varies], axis=-1, keepdims=True, dtype=np.float64)
    return float(np.sqrt(np.nanmean(((families[1:, varies] - series[varies]) / spread) ** 2)))


def _strength(values: np.ndarray, deviation: float, law: Mapping[str, Any]) -> dict[str, float]:
    """Reach a deviation by lambda_max or, if series are too smooth for that, by alpha."""
    shape = {name: law[name] for name in ("alpha", "beta", "distribution")}
    if rms_deviation(values, **shape) >= deviation:
        return {"lambda_max": lambda_max_for_deviation(values, deviation, **shape)}
    if law["distribution"] is not None:
        return {"lambda_max": 1.0}

    def excess(alpha: float) -> float:
        return rms_deviation(values, alpha=alpha, beta=law["beta"]) - deviation

    top = max(_LARGEST_ALPHA, law["alpha"])
    alpha = top if excess(top) <= 0 else brentq(excess, law["alpha"], top, rtol=1e-3)
    return {"lambda_max": 1.0, "alpha": alpha}


def _read_at(data: Padded, knots: np.ndarray) -> np.ndarray:
    """Read each series at the times that its moved knots, from 0 to 1, map out."""
    values, last = data.values[None], data.lengths[None, :, None, None] - 1
    progress = np.minimum(np.arange(values.shape[-1]) / np.maximum(last, 1), 1)
    copies = _linear(values, _linear(knots, progress * _TIME_SEGMENTS) * last)
    # Gaps stay where they are, and do not spread.
    return np.where(np.isnan(values) | np.isnan(copies), values, copies)


def _linear(values: np.ndarray, positions: np.ndarray) -> np.ndarray:
    low = np.take_along_axis(values, np.floor(positions).astype(int), -1)
    high = np.take_along_axis(values, np.ceil(positions).astype(int), -1)
    return low + positions % 1 * (high - low)
