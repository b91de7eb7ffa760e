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
            f"rotation={rotation} turns nothing, as no vector_features are listed. Give the "
            "channels of each device, as in vector_features=[[0, 1, 2]].",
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
        """What the recursion runs on.

- ``"values"`` is the paper's method. A copy is smoother than its source.
- ``"time"`` is time warping: the pace of a copy varies. It interpolates between
  steps, which damps a rough signal.
- ``"segments"`` moves about ten segments, each by a whole number of steps. Every
  value of a copy is one of its source's, and it can jump where two segments meet.""",
    ),
    "direction": (
        '{"forward", "both"}',
        '"forward"',
        """A forward copy lags its source. With ``"both"``, half of the copies run backward,
and lead it.""",
    ),
    "alpha, beta": (
        "float",
        "1.0",
        "Lambda is drawn from Beta(alpha, beta). The default is uniform on [0, 1).",
    ),
    "distribution": (
        "frozen SciPy distribution",
        "None",
        "A distribution inside [0, 1] to draw lambda from, in place of the Beta.",
    ),
    "lambda_max": (
        "float",
        "1.0",
        """Multiplies each lambda, and so sets the strength of the recursion. At 0, the
recursion changes nothing.""",
    ),
    "share_channels": (
        "bool",
        "True",
        """If True, all channels use the same lambdas, which keeps relations such as
``Low <= High``. If False, each channel draws its own.""",
    ),
    "shift": (
        "float",
        "0.0",
        """After the recursion, rolls all channels along time by up to this share of the
length, either way. What leaves one end comes back at the other, and 0.5 allows any
shift. Gaps, categories and step targets move along. Padding stays at the end.""",
    ),
    "rotation": (
        "float",
        "0.0",
        """Then turns each device of ``vector_features`` about a random axis. This is the
typical angle in degrees (its root mean square), at most 180. Without
``vector_features`` it does nothing but warn.""",
    ),
    "magnitude": (
        "float",
        "0.0",
        """Then multiplies each channel's deviations from its mean by
``exp(magnitude * c[t])``, where ``c`` is a slow random curve of standard
deviation 1. At most 5.""",
    ),
    "drift": (
        "float",
        "0.0",
        """Then adds ``drift * sd * c[t]``, where ``sd`` is the channel's standard deviation
in that series, and ``c`` is another curve.""",
    ),
    "share_curves": (
        "bool or list of int or str",
        "False",
        """The channels that have one curve of magnitude and one of drift between them. True
is all. They drift in proportion to their correlations, so that linear relations
between them are kept. Other channels have curves of their own.""",
    ),
    "keep_level": (
        "bool or list of int or str",
        "False",
        """If True, gains are lowered a little, so that copies are on average no stronger than
their source. And a channel with no negative value in the source has none in the copy:
the change fades out towards zero, so a count of 0 stays 0. A list, even an empty one,
lowers the gains too, but holds only the listed channels above zero.""",
    ),
    "unscaled_features": (
        "list of int or str",
        "None",
        """The channels that magnitude and drift leave alone, by name or position. List those
with an exact constraint, such as a counter, or shares that sum to 1.""",
    ),
    "vector_features": (
        "list of list of int or str",
        "None",
        """One list of channels for each device, by name or position. A list is read in threes,
as the x, y and z of each vector: ``[["ax", "ay", "az", "gx", "gy", "gz"]]``. The
vectors of one device turn together, and each device turns by its own angle.""",
    ),
    "categorical_features": (
        '"auto", array-like of int, str or bool, or None',
        '"auto"',
        """The channels that are never blended, by position or name. Such a channel is read at
the nearest step, and keeps its type. In a table with one series in each row, these
are columns that are not time steps, such as an id, and they pass through unchanged.
``"auto"`` is the columns of category, text or boolean type.""",
    ),
    "circular_features": (
        "dict",
        "None",
        """The period of each channel of angles, by position or name, as in ``{"wind": 360}``.
A blend goes the short way round, and stays in the range that the source uses, such
as 0 to 360 or -180 to 180. Circular and categorical channels get no magnitude or
drift.""",
    ),
    "random_state": (
        "int, RandomState, Generator or None",
        "None",
        """With an int, each draw depends only on the seed and on its series, copy, channel
and time step. A generator advances at each call. None takes fresh entropy from the
system, and never uses NumPy's global state.""",
    ),
}
# What "auto" means, for the classes that can learn it.
_AUTO = {
    "on": """\
``"auto"`` is ``"segments"`` if interpolation would damp any channel noticeably,
and else ``"time"``.""",
    "lambda_max": """\
``"auto"`` is the largest strength at which half of the copies stay nearer to their
source than the source is to the nearest series of another class. It is at most 0.4
for time warping and segments. With one series a class, it is halved. Without
classes, the nearest series that differs stands for the other class.""",
    "shift": """\
``"auto"`` is 0.5 if the series of a class do not line up, as when windows were cut
at any phase. It is 0 if they do line up, and in any doubt: with very few series,
with a trend, or without classes.""",
    "magnitude": """\
``"auto"`` learns it from how much the series of a class differ in scale, and from
the distance to other classes.""",
    "drift": """\
``"auto"`` learns it from how much the series of a class differ in baseline, and
from the distance to other classes.""",
    "rotation": """``"auto"`` is 15 if there are ``vector_features``, and else 0.""",
    "keep_level": """``"auto"`` lists the channels that are negative in no training series.""",
    "unscaled_features": """\
``"auto"`` finds those that pile up at a ceiling, never turn back, have only two
values, or have a constant sum or length with their neighbours.""",
    "share_curves": """``"auto"`` is the channels that the other channels nearly determine.""",
}
_HISTORY_DOC = """\
on : {"values", "seasons"}, default="values"
    What a value is blended with: the step before it, as in the paper, or the same
    step of the season before.

    .. versionadded:: 0.2.0
sp : int, default=None
    The number of steps in a season, for ``on="seasons"``. None reads it from the
    index: 4 for quarters, 12 for months, 52 for weeks, 7 for days, 5 for business
    days, and one day for any shorter step. Seasons follow the wall clock.

    .. versionadded:: 0.2.0
skipped : {"auto", "missing", "closed"}, default="auto"
    How to treat the times that an otherwise regular index skips. ``"missing"`` makes
    them gaps, as for a sensor's outage. With ``"closed"`` they are not steps at all,
    as for a market's holidays. ``"auto"`` takes them as missing, unless the index
    follows business days or hours and most windows would be lost. In both cases,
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
