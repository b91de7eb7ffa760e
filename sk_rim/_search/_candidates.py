"""The ways to augment that the search compares."""

from collections.abc import Mapping
from dataclasses import dataclass
from numbers import Real
from typing import Any

import numpy as np
from scipy.optimize import brentq
from sklearn.model_selection import ParameterGrid

from sk_rim._augmenter import RIMAugmenter, copies_per_class
from sk_rim._compat._sklearn import Interval, validate_parameter_constraints
from sk_rim._containers._padded import Padded
from sk_rim._engine._recipe import Roles
from sk_rim._recipe import LAMBDA_CONSTRAINTS, is_auto
from sk_rim._search._legacy_grids import has_legacy_copies, legacy_copies
from sk_rim.theory import lambda_max_for_deviation, rms_deviation

CHANNEL_KEYS = ["categorical_features", "circular_features"]
DISTRIBUTION_KEYS = [name for name in LAMBDA_CONSTRAINTS if name != "random_state"]
_SIZES = ["magnitude", "drift"]
_SAMPLER_KEYS = ["n", "sampling_strategy", "on", "direction", *_SIZES, *DISTRIBUTION_KEYS]
_SEARCH_KEYS = {
    "deviation": [Interval(Real, 0, None, closed="left"), None],
    "weight": [Interval(Real, 0, None, closed="neither"), None],
}
_TIME_WARPING: dict[str, Any] = {"on": "time", "direction": "both", "lambda_max": "auto"}
_LEARNT_SIZES: dict[str, Any] = dict.fromkeys(_SIZES, "auto")
# A few rare series gain from these even where they are normalised, and "auto" is 0.
_MILD_SIZES = dict.fromkeys(_SIZES, 0.15)
# ROCKET's candidates are averaged, and held-out error discounts any that go too far. So they
# gain from being bolder, and more unlike each other, than one that must stand alone.
_BOLD_WARPING = _TIME_WARPING | {"lambda_max": 0.8}
_BOLD_SIZES = dict.fromkeys(_SIZES, 0.6)
_BALANCED = {"sampling_strategy": "auto"}
_IMBALANCE_RATIO = 3
_LARGEST_ALPHA = 30.0


@dataclass(frozen=True)
class Enlarged:
    """Series, then copies: row ``i`` of ``values`` comes from series ``sources[i]``."""

    values: np.ndarray
    sources: np.ndarray
    n_originals: int

    def weights(self, total: float | None) -> np.ndarray:
        """Weigh each series 1, and its copies ``total`` together, or else 1 each."""
        weights, n_copies = np.ones(len(self.sources)), len(self.sources) - self.n_originals
        if total is not None and n_copies:
            weights[self.n_originals :] = total * self.n_originals / n_copies
        return weights

    def deviation(self, roles: Roles) -> float:
        """Return the copies' RMS distance from their series, in its standard deviations."""
        values = _measured(self.values, roles)
        series = values[self.sources[self.n_originals :]]
        varies = np.fmax.reduce(series, axis=-1) > np.fmin.reduce(series, axis=-1)
        if not varies.any():
            return 0.0
        spread = np.nanstd(series[varies], axis=-1, keepdims=True, dtype=np.float64)
        moves = values[self.n_originals :][varies] - series[varies]
        return float(np.sqrt(np.nanmean((moves / spread) ** 2)))


@dataclass(frozen=True)
class Candidate:
    """``params`` as the search reports them, and all the ``settings`` of their sampler.

    A ``released`` candidate is one that 0.1.0 could be given, and keeps its draws.
    """

    params: dict[str, Any]
    settings: dict[str, Any]
    weight: float | None
    legacy: bool

    @property
    def balances(self) -> bool:
        """Whether class counts, not ``n``, decide the copies."""
        return self.settings["sampling_strategy"] is not None

    @property
    def only_repeats(self) -> bool:
        """Whether every copy equals its source."""
        return all(self.settings[name] == 0 for name in ["lambda_max", *_SIZES])

    def count_rows(self, y: np.ndarray) -> int:
        """Return how many series, originals and copies, these labels grow to."""
        if not self.balances:
            return len(y) * (1 + self.settings["n"])
        return len(y) + sum(copies_per_class(y, 0, self.settings["sampling_strategy"]).values())

    def enlarge(self, values: np.ndarray, y: np.ndarray, rows: np.ndarray) -> Enlarged:
        """Enlarge the series ``rows`` of (series, channels, time), learning from no others."""
        if self.legacy:
            copies = legacy_copies(values, self.settings)[:, rows]
            joined = np.concatenate([values[rows], *copies])
            return Enlarged(joined, np.tile(rows, 1 + len(copies)), len(rows))
        sampler = RIMAugmenter(**self.settings)
        joined, _ = sampler.fit_resample(values[rows], y[rows])
        return Enlarged(joined, rows[sampler.sample_indices_], len(rows))


def is_imbalanced(y: np.ndarray) -> bool:
    """Say if the classes differ enough in size to be worth balancing."""
    counts = np.unique(y, return_counts=True)[1]
    return counts.max() >= _IMBALANCE_RATIO * counts.min()


def default_candidates(
    data: Padded, y: np.ndarray, rocket: bool, thresholded: bool
) -> list[dict[str, Any]]:
    """Return the default candidates. A large set gets fewer copies, which cost most there."""
    kinds: list[dict[str, Any]]
    if rocket:
        n = min(4, 450 // len(y))
        kinds = [{"n": max(1, n // 2)}, _BOLD_WARPING, {"lambda_max": 0.0, **_BOLD_SIZES}]
        balancing = [_BOLD_WARPING | _BOLD_SIZES]
    else:
        n = min(10, 2000 // len(y))
        kinds = [{}, _TIME_WARPING | _LEARNT_SIZES]
        learnt = RIMAugmenter(**_LEARNT_SIZES, **_by_position(data.roles)).fit(data.values, y)
        if learnt.magnitude_ or learnt.drift_:  # or else this would be the same candidate
            kinds.append(_TIME_WARPING)
        if thresholded and is_imbalanced(y):
            kinds.append(_TIME_WARPING | _MILD_SIZES)
        balancing = [{"lambda_max": 0.0}, _TIME_WARPING]
    grid = [{"n": 0}, *({"n": max(1, n)} | kind for kind in kinds)]
    return grid + [_BALANCED | kind for kind in balancing if is_imbalanced(y)]


def general_rank(candidate: Candidate) -> tuple[bool, ...]:
    """Sort default candidates from the best to the worst in the benchmarks.

    That is: time warping with mild sizes, learnt ones or none; no new series; the paper's RIM.
    """
    settings = candidate.settings
    new_series = settings["n"] != 0 and not candidate.only_repeats
    size = settings["magnitude"]
    return settings["on"] != "time", size == 0, is_auto(size), new_series


def expand_grid(grid: Any) -> list[dict[str, Any]]:
    """Expand the caller's grid, with "no augmentation" first and only once."""
    listed, allowed = list(ParameterGrid(grid)), [*_SAMPLER_KEYS, *_SEARCH_KEYS]
    if unknown := {name for params in listed for name in params} - set(allowed):
        raise ValueError(f"param_grid has the unknown keys {sorted(unknown)}. Use {allowed}.")
    return [{"n": 0}, *(params for params in listed if not _adds_nothing(params))]


def make_candidate(
    params: dict[str, Any],
    shared: Mapping[str, Any],
    data: Padded,
    seed: int,
    legacy_seed: int | None,
) -> Candidate:
    """Check ``params``, and fill in what they leave out from the search's ``shared`` ones.

    ``legacy_seed`` is the seed that 0.1.0 gave the candidates of a caller's grid.
    """
    validate_parameter_constraints(_SEARCH_KEYS, params, "param_grid")
    defaults = RIMAugmenter().get_params()
    if not _adds_nothing(params):
        params = {
            k: v for k, v in shared.items() if not np.array_equal(v, defaults[k])
        } | params
    settings = {name: params.get(name, defaults[name]) for name in _SAMPLER_KEYS}
    RIMAugmenter(**settings)._check_parameters()
    if params.get("deviation") is not None:
        if settings["on"] == "time":
            raise ValueError(
                'deviation applies to on="values". With on="time", set lambda_max.'
            )
        settings |= _strength_for(
            _measured(data.values, data.roles), params["deviation"], settings
        )
    legacy = legacy_seed is not None and has_legacy_copies(settings)
    settings |= _by_position(data.roles)
    settings["random_state"] = legacy_seed if legacy else seed
    return Candidate(params, settings, params.get("weight"), legacy)


def _strength_for(
    values: np.ndarray, deviation: float, settings: Mapping[str, Any]
) -> dict[str, float]:
    """Reach a deviation by lambda_max or, if the series are too smooth for that, by alpha."""
    shape = {name: settings[name] for name in ("alpha", "beta", "distribution")}
    if rms_deviation(values, **shape) >= deviation:
        return {"lambda_max": lambda_max_for_deviation(values, deviation, **shape)}
    if settings["distribution"] is not None:
        return {"lambda_max": 1.0}

    def excess(alpha: float) -> float:
        return rms_deviation(values, alpha=alpha, beta=settings["beta"]) - deviation

    top = max(_LARGEST_ALPHA, settings["alpha"])
    alpha = top if excess(top) <= 0 else brentq(excess, settings["alpha"], top, rtol=1e-3)
    return {"lambda_max": 1.0, "alpha": alpha}


def _by_position(roles: Roles) -> dict[str, Any]:
    return {
        "categorical_features": roles.categorical,
        "circular_features": dict(roles.circular),
    }


def _measured(values: np.ndarray, roles: Roles) -> np.ndarray:
    return values[:, roles.measured(values.shape[1])] if any(roles) else values


def _adds_nothing(params: Mapping[str, Any]) -> bool:
    return params.get("n") == 0 and params.get("sampling_strategy") is None
