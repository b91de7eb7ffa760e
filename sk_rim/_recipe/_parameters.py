"""The parameters of a copy: declared and documented once."""

import textwrap
from collections.abc import Mapping
from numbers import Integral, Real
from typing import Any, TypeVar

from sk_rim._compat._sklearn import Interval, StrOptions, validate_parameter_constraints
from sk_rim._engine._recipe import KINDS, Recipe
from sk_rim._recipe._distribution import check_lambda, is_auto

_Documented = TypeVar("_Documented")

#: What a sampler can learn from the data, when it is "auto".
STRENGTHS = ("lambda_max", "magnitude", "drift")
CHANNEL_CONSTRAINTS: dict[str, Any] = {
    "categorical_features": [StrOptions({"auto"}), "array-like", None],
    "circular_features": [Mapping, None],
}
COUNT = [Interval(Integral, 0, None, closed="left")]
PROBABILITY = [Interval(Real, 0, 1, closed="both")]
POSITIVE_COUNT = [Interval(Integral, 1, None, closed="left")]
N_JOBS = [*POSITIVE_COUNT, Interval(Integral, None, -1, closed="right"), None]

# The kinds of copy: of series that keep their label, and of a history to forecast from.
_DIRECTION = [StrOptions({"forward", "both"})]
ON_SERIES: dict[str, Any] = {
    "on": [StrOptions({on for on, kind in KINDS.items() if kind.for_series})],
    "direction": _DIRECTION,
    "magnitude": [Interval(Real, 0, 5, closed="both")],  # gains of up to a million
    "drift": [Interval(Real, 0, None, closed="left")],
}
ON_HISTORY: dict[str, Any] = {
    "on": [StrOptions({on for on, kind in KINDS.items() if kind.for_histories})],
    "direction": _DIRECTION,
    "sp": [*POSITIVE_COUNT, None],
}

_DIRECTION_DOC = """\
direction : {"forward", "both"}, default="forward"
    Forward copies lag their source. With ``"both"``, half of the copies run
    backward, and lead it."""
_ON_SERIES_DOC = """\
on : {"values", "time"}, default="values"
    What the recursion runs on. On the values, as in the paper, a copy is smoother
    than its source. ``"time"`` is time warping: it moves the 11 evenly spaced knots
    of a warping function, so a copy stays sharp, and its pace varies."""
_SIZES_DOC = """\
magnitude : float, default=0.0
    After the recursion, multiplies each channel's deviations from its mean by
    ``exp(magnitude * c[t])``, where ``c`` is a slow random curve of standard
    deviation 1. Every channel has its own curve. At most 5.
drift : float, default=0.0
    Then adds ``drift * sd * c[t]``, where ``sd`` is the channel's standard deviation
    in that series, and ``c`` another curve."""
_AUTO_SIZES_DOC = (
    _SIZES_DOC.replace(": float", ': float or "auto"')
    + """
    For both, ``"auto"`` learns a size from how much the series of a class differ in
    scale and baseline, and from the distance to other classes."""
)
_FEATURES_DOC = """\
categorical_features : "auto", array-like of int, str or bool, or None, default="auto"
    The positions or names of what is never blended. A channel takes its source's
    value at the nearest step, and keeps its type. In a table with a series in each
    row, these are columns, such as an id, which are carried and are no steps.
    ``"auto"`` is the columns of category, text or boolean type.
circular_features : dict, default=None
    The period of each channel of angles, by position or name, as in ``{"wind": 360}``.
    Blends go the short way round, and stay in the source's range, from 0 or about 0.
    These channels and categorical ones get no magnitude or drift."""
_ON_HISTORY_DOC = """\
on : {"values", "seasons"}, default="values"
    What a value is blended with: the step before it, as in the paper, or the same
    step of the season before.
sp : int, default=None
    The number of steps in a season, for ``on="seasons"``. None reads it from the
    index: 4 for quarters, 12 for months, 52 for weeks, 7 for days, 5 for business
    days, and a day's worth of anything shorter. Seasons follow the wall clock.
skipped : {"auto", "missing", "closed"}, default="auto"
    What the times are that an otherwise regular index skips. ``"missing"`` makes
    them gaps, as for a sensor's outage. With ``"closed"`` they are no steps at all,
    as for a market's holidays. ``"auto"`` takes them as missing, unless the index
    keeps business days or hours and most windows would be lost. Either way,
    forecasts keep those hours."""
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
_AUTO_DOC = (
    _DISTRIBUTION_DOC.replace("lambda_max : float", 'lambda_max : float or "auto"')
    + """
    ``"auto"`` takes the largest strength at which the median copy stays nearer to
    its source than the source is to the nearest series of another class, up to
    0.4 for time warping and else 1. With one series a class, it takes half of that.
    Without classes, the margin is to the nearest series that differs."""
)
_DOCS = {
    "{on_series}": f"{_ON_SERIES_DOC}\n{_DIRECTION_DOC}",
    "{sizes}": _SIZES_DOC,
    "{sizes_or_auto}": _AUTO_SIZES_DOC,
    "{features}": _FEATURES_DOC,
    "{on_history}": f"{_ON_HISTORY_DOC}\n{_DIRECTION_DOC}",
    "{lambda_parameters_or_auto}": f"{_AUTO_DOC}\n{_CHANNELS_DOC}",
    "{lambda_distribution}": _DISTRIBUTION_DOC,
    "{lambda_parameters}": f"{_DISTRIBUTION_DOC}\n{_CHANNELS_DOC}",
    "{random_state}": """\
random_state : int, RandomState, Generator or None, default=None
    With an int, each draw depends only on the seed and on its series, copy,
    channel and time step. A generator advances at each call. None takes fresh
    entropy from the system, never NumPy's global state.""",
}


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


def check_recipe(
    parameters: Mapping[str, Any], caller: str, kinds: Mapping[str, Any] = ON_SERIES
) -> Recipe:
    """Check the recipe among ``parameters``. No seed is drawn, so no generator advances.

    ``kinds`` constrains the kind of copy: ``ON_SERIES`` or ``ON_HISTORY``.
    """
    for name in STRENGTHS:
        if is_auto(parameters.get(name)):
            raise ValueError(
                f'{caller} cannot learn {name}="auto". Fit a RIMAugmenter with it, and pass '
                f"that sampler's {name}_."
            )
    validate_parameter_constraints(kinds, parameters, caller)
    return Recipe(
        check_lambda(parameters, caller),
        on=parameters.get("on", Recipe.on),
        direction=parameters.get("direction", Recipe.direction),
        sp=int(parameters.get("sp") or Recipe.sp),
        magnitude=float(parameters.get("magnitude", 0)),
        drift=float(parameters.get("drift", 0)),
    )
