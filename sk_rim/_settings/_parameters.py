"""The parameters of a copy. Their checks and their documentation serve every public name."""

import textwrap
import warnings
from collections.abc import Iterable, Mapping
from numbers import Integral, Real
from typing import Any, TypeVar

from sk_rim._compat._sklearn import Interval, StrOptions, validate_parameter_constraints
from sk_rim._engine._definition._changes import CHANGES, STRENGTHS
from sk_rim._engine._recipe import Recipe
from sk_rim._settings._distribution import (
    LAMBDA_CONSTRAINTS,
    check_lambda,
    is_auto,
    refuse_auto,
)

_Documented = TypeVar("_Documented")

COUNT = [Interval(Integral, 0, None, closed="left")]
POSITIVE_COUNT = [Interval(Integral, 1, None, closed="left")]
PROBABILITY = [Interval(Real, 0, 1, closed="both")]
N_JOBS = [*POSITIVE_COUNT, Interval(Integral, None, -1, closed="right"), None]

CHANNEL_CONSTRAINTS: dict[str, Any] = {
    "categorical_features": [StrOptions({"auto"}), "array-like", None],
    "circular_features": [Mapping, None],
}
_DIRECTION = [StrOptions({"forward", "both"})]
#: The kinds of copy of a series that keeps its label.
ON_SERIES: dict[str, Any] = {
    "on": [StrOptions({"values", "time", "segments"})],
    "direction": _DIRECTION,
    "shift": [Interval(Real, 0, 0.5, closed="both")],
    "rotation": [Interval(Real, 0, 180, closed="both")],
    "magnitude": [Interval(Real, 0, 5, closed="both")],  # 5 gives gains of up to a million
    "drift": [Interval(Real, 0, None, closed="left")],
    "share_curves": ["boolean", "array-like"],
    "keep_level": ["boolean", "array-like"],
    "unscaled_features": ["array-like", None],
    "vector_features": ["array-like", None],
}
#: The kinds of copy of a history to forecast from.
ON_HISTORY: dict[str, Any] = {
    "on": [StrOptions({"values", "seasons"})],
    "direction": _DIRECTION,
    "sp": [*POSITIVE_COUNT, None],
}
#: All that decides a copy of a series, but for the seed.
COPY_SETTINGS = [
    name
    for name in [*ON_SERIES, *LAMBDA_CONSTRAINTS, *CHANNEL_CONSTRAINTS]
    if name != "random_state"
]
#: The settings that a sampler can learn from the data, when they are "auto".
LEARNABLE = (
    "on", "lambda_max", "shift", "rotation", "magnitude", "drift", "share_curves", "keep_level",
    "unscaled_features",
)  # fmt: skip
PRESET_ROTATION = 15.0


def check_recipe(
    parameters: Mapping[str, Any], caller: str, kinds: Mapping[str, Any] = ON_SERIES
) -> Recipe:
    """Check the settings among ``parameters``, and return their recipe.

    ``kinds`` is ``ON_SERIES`` or ``ON_HISTORY``. The recipe has no channels and no seed yet,
    so a generator in ``random_state`` does not advance.
    """
    if kinds is ON_SERIES:
        for name in LEARNABLE:
            refuse_auto(name, parameters.get(name), caller)
    validate_parameter_constraints(kinds, parameters, caller)
    return Recipe(
        check_lambda(parameters, caller),
        on=parameters["on"],
        direction=parameters["direction"],
        sp=int(parameters.get("sp") or 1),
        strengths={name: float(parameters[name]) for name in STRENGTHS if name in kinds},
    )


def warn_of_idle_rotation(settings: Mapping[str, Any]) -> None:
    """Warn if the user asked for a rotation, but listed nothing to turn."""
    rotation, devices = settings["rotation"], settings["vector_features"]
    # The preset of 0.4.0 had these two, and stored models and settings still do.
    from_preset = rotation == PRESET_ROTATION and settings["keep_level"] is True
    if (
        rotation
        and not (from_preset or is_auto(rotation))
        and (devices is None or not len(devices))
    ):
        warnings.warn(
            f"rotation={rotation} has no effect, as no vector_features are listed. List the "
            "channels of each sensor device, as in vector_features=[[0, 1, 2]].",
            stacklevel=3,
        )


def check_every_setting_is_used(settings: Iterable[str]) -> None:
    """Raise if no change reads one of these settings, which would then do nothing."""
    used = {name for change in CHANGES for name in (*change.strengths, *change.details)}
    if differing := set(settings) ^ (used | set(CHANNEL_CONSTRAINTS)):
        raise RuntimeError(
            f"{sorted(differing)} must be both in CHANGES and among the parameters of a copy."
        )


check_every_setting_is_used(COPY_SETTINGS)


# The docstring entry of each parameter: its type, its default, and its text.
_ENTRIES = {
    "on": (
        '{"values", "time", "segments"}',
        '"values"',
        """The transform that the recursion performs.

- ``"values"`` is the paper's method. It smooths the series.
- ``"time"`` is time warping: the local speed varies at random. It interpolates between
  time steps, which attenuates high frequencies.
- ``"segments"`` shifts each of about ten segments by a whole number of steps. It uses
  only values of the original series, and can be discontinuous at segment boundaries.""",
    ),
    "direction": (
        '{"forward", "both"}',
        '"forward"',
        """The direction of the recursion. A forward copy lags the original series. With
``"both"``, half of the copies are computed backward in time, and lead it.""",
    ),
    "alpha, beta": (
        "float",
        "1.0",
        """The interpolation weight lambda is drawn from Beta(alpha, beta). The default is
uniform on [0, 1).""",
    ),
    "distribution": (
        "frozen SciPy distribution",
        "None",
        "A distribution of lambda, with support in [0, 1], that replaces the Beta.",
    ),
    "lambda_max": (
        "float",
        "1.0",
        """A factor on each lambda, which sets the strength of the recursion. 0 disables the
recursion.""",
    ),
    "share_channels": (
        "bool",
        "True",
        """If True, all channels use the same lambdas, which preserves relations such as
``Low <= High``. If False, each channel draws its own.""",
    ),
    "shift": (
        "float",
        "0.0",
        """The largest random circular shift, in either direction, as a fraction of the series
length; 0.5 allows any shift. It is applied to all channels after the recursion. Missing
values, categorical channels and per-step targets are shifted too. Padding stays at the end.""",
    ),
    "rotation": (
        "float",
        "0.0",
        """The root mean square angle, in degrees, of a rotation about a random axis; at most
180. It is applied after the shift, to each device in ``vector_features``. Without
``vector_features``, it has no effect and gives a warning.""",
    ),
    "magnitude": (
        "float",
        "0.0",
        """The strength of magnitude warping, at most 5. After the rotation, each channel's
deviations from its mean are multiplied by ``exp(magnitude * c[t])``, where ``c`` is a
slowly varying random curve with standard deviation 1.""",
    ),
    "drift": (
        "float",
        "0.0",
        """The strength of baseline drift. The last transform adds ``drift * sd * c[t]``, where
``sd`` is the channel's standard deviation in that series, and ``c`` is another such curve.""",
    ),
    "share_curves": (
        "bool or list of int or str",
        "False",
        """The channels that share one magnitude curve and one drift curve; True means all.
They drift in proportion to their correlations, which preserves linear relations
between them. The other channels have independent curves.""",
    ),
    "keep_level": (
        "bool or list of int or str",
        "False",
        """If True, magnitude warping is bias-corrected, so that it does not raise the RMS
amplitude on average. Also, a channel that is non-negative in the original series stays
non-negative: the perturbation tapers off towards zero, so a count of 0 stays 0. A list,
even an empty one, applies the same correction, but constrains only the listed channels.""",
    ),
    "unscaled_features": (
        "list of int or str",
        "None",
        """The channels to exclude from magnitude warping and drift, by name or position. List
those with an exact constraint, such as a counter, or proportions that sum to 1.""",
    ),
    "vector_features": (
        "list of list of int or str",
        "None",
        """The channels to rotate, by name or position: one list for each sensor device, made of
(x, y, z) triples, as in ``[["ax", "ay", "az", "gx", "gy", "gz"]]``. The vectors of one
device share a rotation, and different devices are rotated independently.""",
    ),
    "categorical_features": (
        '"auto", array-like of int, str or bool, or None',
        '"auto"',
        """The categorical channels, by position or name. They are never interpolated: they take
the value at the nearest time step, and keep their dtype. In a table with one series per
row, these are columns that are not time steps, such as an id, and they pass through
unchanged. ``"auto"`` selects the columns of category, string or boolean dtype.""",
    ),
    "circular_features": (
        "dict",
        "None",
        """The period of each angular channel, by position or name, as in ``{"wind": 360}``.
Interpolation follows the shorter arc, and stays in the range of the original series, such
as 0 to 360 or -180 to 180. Circular and categorical channels are excluded from magnitude
warping and drift.""",
    ),
    "random_state": (
        "int, RandomState, Generator or None",
        "None",
        """Controls the random draws. With an int, each draw depends only on the seed and on the
indices of its series, copy, channel and time step. A generator advances at each call.
None uses fresh entropy from the operating system, and never NumPy's global state.""",
    ),
}
# What "auto" means, for the classes that can learn it.
_AUTO = {
    "on": """\
``"auto"`` selects ``"segments"`` if interpolation would noticeably attenuate any channel,
and ``"time"`` otherwise.""",
    "lambda_max": """\
``"auto"`` is the largest value at which half of the copies are closer to their original
than that original is to its nearest neighbour in another class. It is at most 0.4 for
``on="time"`` and ``on="segments"``, and is halved if each class has only one series.
Without classes, the nearest non-identical series is used.""",
    "shift": """\
``"auto"`` is 0.5 if the series of a class are not aligned in time, as with windows cut
at arbitrary offsets. It is 0 if they are aligned, and whenever the test is inconclusive:
with very few series, with a trend, or without classes.""",
    "magnitude": """\
``"auto"`` estimates it from the within-class variation in scale, limited by the
distance to other classes.""",
    "drift": """\
``"auto"`` estimates it from the within-class variation in baseline, limited by the
distance to other classes.""",
    "rotation": """``"auto"`` is 15 if ``vector_features`` is given, and 0 otherwise.""",
    "keep_level": """``"auto"`` selects the channels with no negative training value.""",
    "unscaled_features": """\
``"auto"`` selects the channels that saturate at a maximum, are monotonic or binary, or
have a constant sum or Euclidean norm together with adjacent channels.""",
    "share_curves": """``"auto"`` selects the channels nearly collinear with the others.""",
}
_HISTORY_DOC = """\
on : {"values", "seasons"}, default="values"
    What each value is interpolated with: the previous time step, as in the paper, or the
    same step of the previous season.

    .. versionadded:: 0.2.0
sp : int, default=None
    The seasonal period in time steps, for ``on="seasons"``. None infers it from the
    index: 4 for quarterly data, 12 for monthly, 52 for weekly, 7 for daily, 5 for business
    days, and one day for any higher frequency. Seasons follow local wall-clock time.

    .. versionadded:: 0.2.0
skipped : {"auto", "missing", "closed"}, default="auto"
    How to treat timestamps that are absent from an otherwise regular index. ``"missing"``
    treats them as missing values, as in a sensor outage. ``"closed"`` does not count them
    as time steps, as for market holidays. ``"auto"`` means ``"missing"``, unless the index
    follows business days or hours and most windows would be dropped. In both cases,
    forecasts follow those days and hours.

    .. versionadded:: 0.2.0"""


def _describe(*names: str, auto: bool = False, notes: Mapping[str, str] | None = None) -> str:
    """Return the numpydoc entries of these parameters, each with its note of a version."""
    entries = []
    for name in names:
        kind, default, text = _ENTRIES[name]
        paragraphs = [text]
        if auto and name in _AUTO:
            kind = kind.replace("}", ', "auto"}') if "}" in kind else f'{kind} or "auto"'
            paragraphs.append(_AUTO[name])
        if notes and name in notes:
            paragraphs.append(notes[name])
        body = textwrap.indent("\n\n".join(paragraphs), "    ")
        entries.append(f"{name} : {kind}, default={default}\n{body}")
    return "\n".join(entries)


_LAMBDA = ["alpha, beta", "distribution", "lambda_max"]
_NEW_IN_0_4 = ["shift", "rotation", "share_curves", "keep_level", "vector_features"]
_NEW_IN_0_3 = ["magnitude", "drift", "categorical_features", "circular_features"]
_VERSIONS = {
    "on": '.. versionadded:: 0.2.0\n.. versionchanged:: 0.4.0\n   Added ``"segments"``.',
    "direction": ".. versionadded:: 0.2.0",
    **dict.fromkeys(_NEW_IN_0_3, ".. versionadded:: 0.3.0"),
    **dict.fromkeys(_NEW_IN_0_4, ".. versionadded:: 0.4.0"),
    "keep_level": ".. versionadded:: 0.4.0\n.. versionchanged:: 0.5.0\n   Added lists.",
    "unscaled_features": ".. versionadded:: 0.5.0",
}
_IN_ORDER = [
    *["on", "direction", *_LAMBDA, "share_channels", "shift", "rotation", "magnitude", "drift"],
    *["share_curves", "keep_level", "unscaled_features", "vector_features"],
]
_PLACEHOLDERS = {
    "{copy_settings}": _describe(*_IN_ORDER, notes=_VERSIONS),
    "{copy_settings_or_auto}": _describe(*_IN_ORDER, auto=True, notes=_VERSIONS),
    "{features}": _describe("categorical_features", "circular_features", notes=_VERSIONS),
    "{vector_features}": _describe("vector_features", notes=_VERSIONS),
    "{on_history}": f"{_HISTORY_DOC}\n{_describe('direction', notes=_VERSIONS)}",
    "{lambda_distribution}": _describe(*_LAMBDA),
    "{lambda_parameters}": _describe(*_LAMBDA, "share_channels"),
    "{lambda_parameters_or_auto}": _describe(*_LAMBDA, "share_channels", auto=True),
    "{random_state}": _describe("random_state"),
}


def document_lambda(documented: _Documented) -> _Documented:
    """Replace each line of a docstring that is one of the placeholders with its entries."""
    if documented.__doc__:
        documented.__doc__ = "\n".join(
            textwrap.indent(_PLACEHOLDERS[line.strip()], line[: line.index("{")])
            if line.strip() in _PLACEHOLDERS
            else line
            for line in documented.__doc__.split("\n")
        )
    return documented
