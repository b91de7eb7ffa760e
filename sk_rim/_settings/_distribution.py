"""The distribution of lambda, checked and turned into a table of quantiles."""

from collections.abc import Callable, Mapping
from functools import lru_cache, partial
from numbers import Integral, Real
from typing import Any

import numpy as np
from scipy import special

from sk_rim._compat._pickles import alias_module
from sk_rim._compat._sklearn import Interval, validate_parameter_constraints
from sk_rim._engine._draws import N_QUANTILES
from sk_rim._engine._recipe import LambdaDistribution

LAMBDA_CONSTRAINTS: dict[str, Any] = {
    "alpha": [Interval(Real, 0, None, closed="neither")],
    "beta": [Interval(Real, 0, None, closed="neither")],
    "distribution": "no_validation",  # _check_distribution gives a clearer message
    "lambda_max": [Interval(Real, 0, 1, closed="both")],
    "share_channels": ["boolean"],
    "random_state": [
        Interval(Integral, 0, None, closed="left"),
        np.random.RandomState,
        np.random.Generator,
        None,
    ],
}

_BELOW_ONE = 1 - 2.0**-53
_UNIFORM = np.empty(0)


def is_auto(setting: Any) -> bool:
    """Say if a setting is to be learnt from the data."""
    return isinstance(setting, str) and setting == "auto"


def refuse_auto(name: str, setting: Any, caller: str) -> None:
    """Raise if a caller that sees no classes is asked to learn a setting."""
    if is_auto(setting):
        has_attribute = name not in ("rotation", "keep_level", "unscaled_features")
        learnt = f"{name}_" if has_attribute else f"resolved_params_[{name!r}]"
        raise ValueError(
            f'{caller} cannot learn {name}="auto". Fit a RIMAugmenter with it, and pass that '
            f"sampler's {learnt}, or all its fitted values as **resolved_params_."
        )


def check_lambda(parameters: Mapping[str, Any], caller: str) -> LambdaDistribution:
    """Check the lambda parameters among ``parameters``, and return their distribution."""
    refuse_auto("lambda_max", parameters["lambda_max"], caller)
    validate_parameter_constraints(LAMBDA_CONSTRAINTS, parameters, caller)
    alpha, beta = float(parameters["alpha"]), float(parameters["beta"])
    distribution = parameters["distribution"]
    lambda_max = float(parameters["lambda_max"])
    share_channels = bool(parameters.get("share_channels", True))
    if distribution is None and alpha == beta == 1:
        return LambdaDistribution(_UNIFORM, lambda_max, share_channels)
    if distribution is None:
        quantiles = _beta_table(alpha, beta)
    elif alpha == beta == 1:
        _check_distribution(distribution)
        quantiles = _distribution_table(distribution)
    else:
        raise ValueError(
            f"{caller} got both a distribution and alpha={alpha}, beta={beta}. The "
            "distribution replaces the Beta, so pass one or the other."
        )
    return LambdaDistribution(quantiles * lambda_max, lambda_max, share_channels)


@lru_cache(maxsize=32)
def _beta_table(alpha: float, beta: float) -> np.ndarray:
    return _tabulate(partial(special.betaincinv, alpha, beta), f"Beta({alpha}, {beta})")


def _check_distribution(distribution: Any) -> None:
    example = "such as scipy.stats.uniform(0, 0.5)"
    has_quantiles = hasattr(distribution, "ppf") or hasattr(distribution, "icdf")
    unfrozen = isinstance(distribution, type) or bool(getattr(distribution, "numargs", 0))
    if unfrozen or not (has_quantiles and hasattr(distribution, "support")):
        raise ValueError(
            f"distribution must be a frozen SciPy distribution, {example}. "
            f"Got {distribution!r}."
        )
    low, high = distribution.support()
    if np.ndim(low) or not 0 <= low <= high <= 1:
        raise ValueError(
            f"distribution must be one distribution inside [0, 1], {example}. "
            f"Its support is [{low}, {high}]."
        )


@lru_cache(maxsize=16)
def _distribution_table(distribution: Any) -> np.ndarray:
    quantile = distribution.ppf if hasattr(distribution, "ppf") else distribution.icdf
    return _tabulate(quantile, "distribution")


def _tabulate(quantile: Callable[[np.ndarray], np.ndarray], name: str) -> np.ndarray:
    """Return the quantile at the middle of each of the table's equal cells.

    Quantiles can be slow to compute. So compute a coarse grid of them, and interpolate. An
    interval is halved only where a straight line fits badly: in the tails, and at jumps.
    """
    size = N_QUANTILES
    table = np.full(size, np.nan)

    def fill(cells: np.ndarray) -> None:
        table[cells] = quantile((cells + 0.5) / size)
        if not np.isfinite(table[cells]).all():
            raise ValueError(
                f"SciPy cannot compute the quantiles of {name}. Use less extreme parameters."
            )

    edges = np.append(np.arange(0, size, 64), size - 1)
    fill(edges)
    low, high = edges[:-1], edges[1:]
    while low.size:
        middle = (low + high) // 2
        fill(middle)
        rise = table[high] - table[low]
        line = table[low] + rise * (middle - low) / (high - low)
        bent = abs(table[middle] - line) > 0.01 * rise
        low, high = np.append(low[bent], middle[bent]), np.append(middle[bent], high[bent])
        low, high = low[high - low > 1], high[high - low > 1]
    known = np.flatnonzero(~np.isnan(table))
    return np.clip(np.interp(np.arange(size), known, table[known]), 0, _BELOW_ONE)


# The environments of earlier releases look for their distribution of lambda in these modules.
alias_module("sk_rim._lambda", LambdaLaw=LambdaDistribution)
alias_module("sk_rim._recipe")
alias_module("sk_rim._recipe._law", LambdaLaw=LambdaDistribution)
alias_module("sk_rim._recipe._distribution", LambdaDistribution=LambdaDistribution)
