"""The lambda parameters: declared, checked and documented once."""

import textwrap
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import lru_cache, partial
from numbers import Integral, Real
from typing import Any, TypeAlias, TypeVar

import numpy as np
from scipy import special

from sk_rim import _kernel
from sk_rim._sklearn_compat import Interval, validate_parameter_constraints

RandomStateLike: TypeAlias = (
    int | np.integer | np.random.RandomState | np.random.Generator | None
)
_Documented = TypeVar("_Documented")

LAMBDA_CONSTRAINTS: dict[str, Any] = {
    "alpha": [Interval(Real, 0, None, closed="neither")],
    "beta": [Interval(Real, 0, None, closed="neither")],
    "distribution": "no_validation",  # _distribution_table says more than a type can
    "lambda_max": [Interval(Real, 0, 1, closed="both")],
    "share_channels": ["boolean"],
    "random_state": [
        Interval(Integral, 0, None, closed="left"),
        np.random.RandomState,
        np.random.Generator,
        None,
    ],
}
COUNT = [Interval(Integral, 0, None, closed="left")]
PROBABILITY = [Interval(Real, 0, 1, closed="both")]
POSITIVE_COUNT = [Interval(Integral, 1, None, closed="left")]
N_JOBS = [*POSITIVE_COUNT, Interval(Integral, None, -1, closed="right"), None]

_DISTRIBUTION_DOC = """\
alpha, beta : float, default=1.0
    Lambda is drawn from Beta(alpha, beta). The default is uniform on [0, 1).
distribution : frozen SciPy distribution, default=None
    A distribution inside [0, 1] to draw from in place of the Beta.
lambda_max : float, default=1.0
    Multiplies each draw, and so sets the strength. 0 gives exact copies."""
_CHANNELS_DOC = """\
share_channels : bool, default=True
    Draw one lambda per time step for all channels, which keeps relations such
    as ``Low <= High``. If False, draw one per channel."""
_DOCS = {
    "{lambda_distribution}": _DISTRIBUTION_DOC,
    "{lambda_parameters}": f"{_DISTRIBUTION_DOC}\n{_CHANNELS_DOC}",
    "{random_state}": """\
random_state : int, RandomState, Generator or None, default=None
    With an int, each draw depends only on the seed and on its series, copy,
    channel and time step. A generator advances at each call. None takes fresh
    entropy from the system, never NumPy's global state.""",
}

_BELOW_ONE = 1 - 2.0**-53
_UNIFORM = np.empty(0)


def document_lambda(target: _Documented) -> _Documented:
    """Replace each docstring line that is a key of ``_DOCS`` with its text."""
    if target.__doc__:
        target.__doc__ = "\n".join(
            textwrap.indent(_DOCS[line.strip()], line[: line.index("{")])
            if line.strip() in _DOCS
            else line
            for line in target.__doc__.split("\n")
        )
    return target


@dataclass(frozen=True)
class LambdaLaw:
    """Checked lambda parameters, in the form that the kernel takes.

    Lambda is one of the equally likely ``quantiles`` or, if there are none, uniform
    on [0, ``scale``).
    """

    quantiles: np.ndarray
    scale: float
    share_channels: bool

    def draw(self, shape: tuple[int, int, int], seed: np.uint64, copy: int = 0) -> np.ndarray:
        """Return the lambdas of one copy of (series, channels, time) values."""
        lam = np.empty((shape[0], 1 if self.share_channels else shape[1], shape[2]))
        _kernel.draw_lambdas(lam, seed, copy, self.quantiles, self.scale)
        return lam


def check_lambda(parameters: Mapping[str, Any], caller: str) -> LambdaLaw:
    """Check the lambda parameters among ``parameters`` and return their law."""
    validate_parameter_constraints(LAMBDA_CONSTRAINTS, parameters, caller)
    alpha, beta = float(parameters["alpha"]), float(parameters["beta"])
    distribution = parameters["distribution"]
    lambda_max = float(parameters["lambda_max"])
    share_channels = bool(parameters.get("share_channels", True))
    if distribution is None and alpha == beta == 1:
        return LambdaLaw(_UNIFORM, lambda_max, share_channels)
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
    return LambdaLaw(quantiles * lambda_max, lambda_max, share_channels)


def lambda_parameters(holder: object) -> dict[str, Any]:
    """Collect the lambda parameters that an estimator stores as attributes."""
    return {name: getattr(holder, name) for name in LAMBDA_CONSTRAINTS}


def draw_seed(random_state: RandomStateLike) -> np.uint64:
    """Return the 64 bits that decide every draw of one call."""
    if isinstance(random_state, np.random.RandomState | np.random.Generator):
        return np.uint64(int.from_bytes(random_state.bytes(8), "little"))
    entropy = None if random_state is None else int(random_state)
    return np.random.SeedSequence(entropy).generate_state(1, np.uint64)[0]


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

    Quantiles can be slow to compute. So take a coarse grid, and halve only those
    gaps where a straight line misses: in the tails, and at jumps.
    """
    size = _kernel.N_QUANTILES
    table = np.full(size, np.nan)

    def fill(cells: np.ndarray) -> None:
        table[cells] = quantile((cells + 0.5) / size)
        if not np.isfinite(table[cells]).all():
            raise ValueError(
                f"SciPy cannot compute the quantiles of {name}. Use milder parameters."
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
