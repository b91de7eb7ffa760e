"""The candidates of the search: the ways to make copies that it compares."""

from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from numbers import Real
from typing import Any

import numpy as np
from scipy.optimize import brentq
from sklearn.model_selection import ParameterGrid

from sk_rim._augmenter import RIMAugmenter
from sk_rim._compat._sklearn import Interval, validate_parameter_constraints
from sk_rim._containers._padded import Padded
from sk_rim._engine._recipe import Roles
from sk_rim._settings import COPY_SETTINGS, LAMBDA_CONSTRAINTS, STRENGTHS
from sk_rim._settings._channels import by_position
from sk_rim._settings._class_counts import copies_per_class
from sk_rim.theory import lambda_max_for_deviation, rms_deviation

#: The search's own parameters that every candidate gets, unless the grid sets them.
DISTRIBUTION_KEYS = [name for name in LAMBDA_CONSTRAINTS if name != "random_state"]
CHANNEL_KEYS = ["categorical_features", "circular_features", "vector_features"]

#: These say how to read X. They are facts about the data, so all candidates have the same.
READING_KEYS = ["categorical_features", "circular_features", "time_axis"]

# The keys that a grid can vary: the sampler's settings, and two that only the search has.
SAMPLER_KEYS = [
    name for name in ["n", "sampling_strategy", *COPY_SETTINGS] if name not in READING_KEYS
]
_SEARCH_KEYS = {
    "deviation": [Interval(Real, 0, None, closed="left"), None],
    "weight": [Interval(Real, 0, None, closed="neither"), None],
}

_LARGEST_ALPHA = 30.0


@dataclass(frozen=True)
class Enlarged:
    """Series, then copies: row ``i`` of ``values`` comes from series ``sources[i]``."""

    values: np.ndarray
    sources: np.ndarray
    n_originals: int

    def weights(self, total: float | None) -> np.ndarray:
        """Give each series the weight 1, and its copies ``total`` together, or else 1 each."""
        weights = np.ones(len(self.sources))
        n_copies = len(self.sources) - self.n_originals
        if total is not None and n_copies:
            weights[self.n_originals :] = total * self.n_originals / n_copies
        return weights

    def deviation(self, roles: Roles) -> float:
        """Return the copies' RMS distance from their sources, in standard deviations."""
        values = _measured(self.values, roles)
        sources = values[self.sources[self.n_originals :]]
        varies = np.fmax.reduce(sources, axis=-1) > np.fmin.reduce(sources, axis=-1)
        if not varies.any():
            return 0.0
        stds = np.nanstd(sources[varies], axis=-1, keepdims=True, dtype=np.float64)
        moves = values[self.n_originals :][varies] - sources[varies]
        return float(np.sqrt(np.nanmean((moves / stds) ** 2)))


@dataclass(frozen=True)
class Candidate:
    """One way to make copies."""

    #: The parameters as ``cv_results_`` shows them.
    params: dict[str, Any]
    #: Every parameter of the sampler, with channels given by position.
    settings: dict[str, Any]
    #: The total weight of a series' copies, or None if each copy has the weight 1.
    weight: float | None
    #: If set, this makes the (n, series, channels, time) copies, in place of the sampler.
    make_copies: Callable[[np.ndarray, Mapping[str, Any]], np.ndarray] | None = None

    @property
    def balances(self) -> bool:
        """Whether the class counts, and not ``n``, decide how many copies are made."""
        return self.settings["sampling_strategy"] is not None

    @property
    def only_repeats(self) -> bool:
        """Whether every copy equals its source."""
        return all(self.settings[name] == 0 for name in STRENGTHS)

    def count_rows(self, y: np.ndarray) -> int:
        """Return how many series, originals and copies, these labels grow to."""
        if not self.balances:
            return len(y) * (1 + self.settings["n"])
        return len(y) + sum(copies_per_class(y, 0, self.settings["sampling_strategy"]).values())

    def enlarge(self, values: np.ndarray, y: np.ndarray, rows: np.ndarray) -> Enlarged:
        """Add copies to the series ``rows``. Any "auto" is learnt from those series alone."""
        if self.make_copies is not None:
            copies = self.make_copies(values, self.settings)[:, rows]
            joined = np.concatenate([values[rows], *copies])
            return Enlarged(joined, np.tile(rows, 1 + len(copies)), len(rows))
        sampler = RIMAugmenter(**self.settings, time_axis=-1)
        joined, _ = sampler._fit_resample(values[rows], y[rows])
        return Enlarged(joined, rows[sampler.sample_indices_], len(rows))


def most_rows(candidates: list[Candidate], y: np.ndarray) -> int:
    """Return the most series that any candidate grows these targets to."""
    most = len(y)
    for candidate in candidates:
        # A sampling_strategy that does not suit these labels fails in its own trial.
        with suppress(ValueError):
            most = max(most, candidate.count_rows(y))
    return most


def expand_grid(grid: Any, augmenter: RIMAugmenter | None = None) -> list[dict[str, Any]]:
    """Expand the caller's grid, with "no copies" first and only once."""
    listed = list(ParameterGrid({} if grid is None else grid))
    allowed = [*SAMPLER_KEYS, *_SEARCH_KEYS]
    if unknown := {name for params in listed for name in params} - {*allowed, *READING_KEYS}:
        raise ValueError(f"param_grid has the unknown keys {sorted(unknown)}. Use {allowed}.")
    if augmenter is not None:  # Its counts also decide if a candidate makes any copies.
        counts = {"n": augmenter.n, "sampling_strategy": augmenter.sampling_strategy}
        counts = {name: value for name, value in counts.items() if value is not None}
        listed = [counts | params for params in listed]
    return [{"n": 0}, *(params for params in listed if not _adds_nothing(params))]


def make_candidate(
    params: dict[str, Any],
    shared: Mapping[str, Any],
    data: Padded,
    seed: int,
    task: str = "classification",
) -> Candidate:
    """Check ``params``, and fill in what they leave out from the search's ``shared`` ones."""
    validate_parameter_constraints(_SEARCH_KEYS, params, "param_grid")
    defaults = RIMAugmenter().get_params()
    if not _adds_nothing(params):
        changed = {k: v for k, v in shared.items() if not is_default(v, defaults[k])}
        params = changed | params
    settings = {name: params.get(name, defaults[name]) for name in SAMPLER_KEYS}
    settings["task"] = task
    RIMAugmenter(**settings)._check_parameters()
    if params.get("deviation") is not None:
        if settings["on"] != "values":
            raise ValueError(
                f'deviation applies to on="values". With on="{settings["on"]}", set lambda_max.'
            )
        measured = _measured(data.values, data.roles)
        settings |= _strength_for(measured, params["deviation"], settings)
    settings = by_position(settings, data) | {"random_state": seed}
    return Candidate(params, settings, params.get("weight"))


def is_default(value: Any, default: Any) -> bool:
    """Say if a setting, which may be an array, was left at its default."""
    if default is None:
        return value is None
    return bool(np.isscalar(value) and value == default)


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


def _measured(values: np.ndarray, roles: Roles) -> np.ndarray:
    return values[:, roles.measured(values.shape[1])] if any(roles) else values


def _adds_nothing(params: Mapping[str, Any]) -> bool:
    return params.get("n") == 0 and params.get("sampling_strategy") is None
