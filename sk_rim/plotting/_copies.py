"""A picture of series and their copies."""

import warnings
from numbers import Real
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.colors import to_rgb
from matplotlib.transforms import Affine2D
from scipy.signal import welch

from sk_rim._augmenter import RIMAugmenter
from sk_rim._compat._sklearn import Interval, StrOptions, validate_parameter_constraints
from sk_rim._containers._padded import Padded
from sk_rim._containers._targets import check_target, class_labels
from sk_rim._engine._definition._changes import is_papers
from sk_rim._functions import augment
from sk_rim._settings import (
    COPY_SETTINGS,
    LEARNABLE,
    RandomStateLike,
    check_recipe,
    document_lambda,
    is_auto,
)
from sk_rim._settings._channels import by_position
from sk_rim.theory import copy_moments

_BAND_COPIES = 200
# Lines that cross their median more often than this hide each other when they are overlaid.
_MOST_CROSSINGS = 30
_INCHES_A_LANE, _TALLEST_FIGURE = 0.35, 20
_SHORTEST_PIECE = 64
_CONSTRAINTS = {
    "view": [StrOptions({"series", "spectrum"})],
    "stack": ["boolean", StrOptions({"auto"})],
    "sampling_rate": [Interval(Real, 0, None, closed="neither"), None],
}


@document_lambda
def plot_copies(
    X: Any,
    y: Any = None,
    *,
    n: int = 3,
    series: Any = None,
    channel: int = 0,
    view: str = "series",
    stack: bool | str = "auto",
    sampling_rate: float | None = None,
    ax: Any = None,
    time_axis: int | None = None,
    random_state: RandomStateLike = None,
    **settings: Any,
) -> Any:
    """Plot series with their augmented copies, and a band that shows the copies' spread.

    Each original series is dark, and its copies are lighter. For the paper's method in the
    time domain, the band is the exact mean plus and minus two standard deviations.
    Otherwise it is the pointwise central 95% interval of 200 copies. To plot the augmentation
    of a fitted sampler, pass ``**sampler.resolved_params_``.

    .. versionadded:: 0.1.0

    Parameters
    ----------
    X : array-like or panel
        One series, or any :ref:`container <containers>` of them.
    y : array-like, default=None
        Class labels, optionally one-hot. If None, ``"auto"`` is estimated without classes.
    n : int, default=3
        The number of copies to draw.
    series : int or list of int, default=None
        The row numbers of the series to draw. None takes the first series of each class or,
        without ``y``, the first of all. ``"auto"`` is still estimated from all of ``X``.

        .. versionadded:: 0.5.0
    channel : int, default=0
        The channel to draw.
    view : {"series", "spectrum"}, default="series"
        Plot the values against time, or the power spectral density. The latter is
        estimated by Welch's method, after linear interpolation of any missing values.

        .. versionadded:: 0.5.0
    stack : bool or "auto", default="auto"
        If True, each copy is drawn below its original, on the same scale, and there is no band.
        Each original has its own scale. ``"auto"`` stacks series that oscillate too fast to
        be legible when overlaid, such as vibration and audio. Spectra are never stacked.

        .. versionadded:: 0.5.0
    sampling_rate : float, default=None
        The number of time steps per second. If given, the axis is in seconds or in hertz.

        .. versionadded:: 0.5.0
    ax : Axes or sequence of Axes, default=None
        One for all the series that are drawn, or one for each. None makes a new figure.
    time_axis : int, default=None
        The time axis, as for :func:`~sk_rim.augment`.
    {random_state}
    **settings
        Augmentation parameters, as for :class:`~sk_rim.RIMAugmenter`. Any may be ``"auto"``.

    Returns
    -------
    Axes or sequence of Axes
        The axes that contain the plot.

    See Also
    --------
    sk_rim.augment : Generate the augmented copies.
    sk_rim.theory.copy_moments : The exact mean and variance for the paper's method.

    Examples
    --------
    >>> from sk_rim.datasets import make_exponential_ode
    >>> from sk_rim.plotting import plot_copies
    >>> plot_copies(*make_exponential_ode(), lambda_max=0.5).get_xlabel()
    'time step'
    >>> X, y = make_exponential_ode()
    >>> plot_copies(X, y, series=[3, 4], view="spectrum", sampling_rate=50).get_xlabel()
    'frequency (Hz)'
    """
    if unknown := sorted(set(settings) - set(COPY_SETTINGS)):
        raise TypeError(f"plot_copies got {unknown}, but its settings are {COPY_SETTINGS}.")
    validate_parameter_constraints(_CONSTRAINTS, locals(), "plot_copies")
    sampler = RIMAugmenter(**settings)
    data = Padded.read(
        X, y is None, time_axis, sampler.categorical_features, sampler.circular_features
    )
    n_series, n_channels, _ = data.values.shape
    if channel not in range(-n_channels, n_channels):
        raise ValueError(f"channel={channel!r} is out of range: X has {n_channels} channels.")
    labels = None
    if y is not None:
        labels = class_labels(
            check_target(y, n_series, "plot_copies"), "Leave y out to draw without classes."
        )
    rows, names = _choose_rows(series, labels, n_series)
    if ax is not None and np.size(ax) not in (1, len(rows)):
        drawn = "classes" if series is None and y is not None else "series"
        raise ValueError(
            f"Got {np.size(ax)} axes for {len(rows)} {drawn}. Pass one, or one each."
        )

    settings = _resolve_settings(sampler, data, labels)
    sources = data.values[rows]
    copies = augment(sources, n, random_state=random_state, **settings)
    # For each source: itself, and then its copies.
    families = np.concatenate([sources[None], copies])[:, :, channel].swapaxes(0, 1)
    if is_auto(stack):
        stack = n > 0 and max(map(_count_crossings, families[:, 0])) > _MOST_CROSSINGS
    stacked = stack and view == "series"
    if ax is None:
        ax = _new_axes(len(rows) * (n + 1.5) if stacked else 0)

    panels, rate = np.ravel(ax), sampling_rate or 1
    for panel, shown in zip(panels, np.split(np.arange(len(rows)), len(panels)), strict=True):
        if stacked:
            _draw_stacked(panel, families, names, shown, rate)
        else:
            for i in shown:
                band = _band(sources[i], channel, settings, view, rate)
                x, lines = _as_seen(families[i], view, rate)
                _draw_overlaid(panel, x, lines, band, names[i], f"C{i}", i == shown[-1])
        _label_axes(panel, view, sampling_rate)
    return ax


def _choose_rows(
    series: Any, labels: np.ndarray | None, n_series: int
) -> tuple[np.ndarray, list[str]]:
    """Return the rows to draw, and a name for each."""
    if series is None:
        if labels is None:
            return np.arange(1), ["series"]
        classes, rows = np.unique(labels, return_index=True)
        return rows, [f"class {label}" for label in classes]
    rows = np.atleast_1d(series)
    if rows.ndim != 1 or not rows.size or rows.dtype.kind not in "iu":
        raise ValueError(f"series must be a row number or a list of them, but is {series!r}.")
    if not -n_series <= int(rows.min()) <= int(rows.max()) < n_series:
        raise ValueError(f"series={series!r} is out of range: X has {n_series} series.")
    rows = np.arange(n_series)[rows]
    return rows, [
        f"series {row}" + ("" if labels is None else f", class {labels[row]}") for row in rows
    ]


def _resolve_settings(
    sampler: RIMAugmenter, data: Padded, labels: np.ndarray | None
) -> dict[str, Any]:
    """Return the settings for ``data.values``: with no names of channels, and no "auto"."""
    settings = by_position({name: getattr(sampler, name) for name in COPY_SETTINGS}, data)
    settings["time_axis"] = -1
    if not any(is_auto(settings[name]) for name in LEARNABLE):
        return settings
    labels = np.zeros(len(data.values)) if labels is None else labels
    task = "classification" if len(np.unique(labels)) > 1 else "regression"
    learner = RIMAugmenter(task=task, **settings)
    # fit would also give the warnings that the drawn copies give.
    if repeats := learner._fit(data.values, labels):
        warnings.warn(repeats, stacklevel=3)
    return learner.resolved_params_


def _count_crossings(values: np.ndarray) -> int:
    known = values[~np.isnan(values)]
    return int(np.count_nonzero(np.diff(known > np.median(known)))) if known.size else 0


def _as_seen(lines: np.ndarray, view: str, rate: float) -> tuple[np.ndarray, np.ndarray]:
    """Return the times and the values of these lines, or their frequencies and powers."""
    if view == "series":
        return np.arange(lines.shape[-1]) / rate, lines
    known = np.flatnonzero(~np.isnan(lines).all(axis=0))
    if len(known) < 2:
        return np.empty(0), lines[:, :0]
    steps = pd.DataFrame(lines[:, known[0] : known[-1] + 1].T, dtype=float)
    piece = min(len(steps), max(_SHORTEST_PIECE, len(steps) // 4))
    bridged = steps.interpolate(limit_direction="both").to_numpy().T
    frequencies, powers = welch(bridged, rate, nperseg=piece)
    return frequencies[1:], powers[:, 1:]  # the mean was removed, so 0 Hz says nothing


def _band(
    source: np.ndarray, channel: int, settings: dict[str, Any], view: str, rate: float
) -> tuple[np.ndarray, np.ndarray, np.ndarray, str]:
    """Return where one source's band lies, its lower and its upper edge, and its name."""
    recipe = check_recipe(settings, "plot_copies")._replace(devices=settings["vector_features"])
    is_coded = settings["categorical_features"] or settings["circular_features"]
    # The drawn copies have given every warning that these would give.
    with warnings.catch_warnings(action="ignore", category=UserWarning):
        if view == "series" and is_papers(recipe) and not is_coded:
            names = ["alpha", "beta", "distribution", "lambda_max"]
            mean, variance = copy_moments(source[channel], **{k: settings[k] for k in names})
            spread = 2 * np.sqrt(variance)
            return np.arange(len(mean)) / rate, mean - spread, mean + spread, "mean ± 2 sd"
        many = augment(source[None], _BAND_COPIES, random_state=0, **settings)[:, 0, channel]
    x, many = _as_seen(many, view, rate)
    # pandas skips NaN without a warning, and a shift moves each copy's gaps to other steps.
    low, high = pd.DataFrame(many).quantile([0.025, 0.975]).to_numpy()
    return x, low, high, "95% of copies"


def _new_axes(n_lanes: float) -> Axes:
    if not n_lanes:
        return plt.subplots()[1]
    width, height = plt.rcParams["figure.figsize"]
    size = 1.5 * width, max(height, min(n_lanes * _INCHES_A_LANE, _TALLEST_FIGURE))
    return plt.subplots(figsize=size, layout="constrained")[1]


def _dark(colour: str) -> tuple[float, ...]:
    return tuple(0.4 * part for part in to_rgb(colour))


def _draw_overlaid(
    panel: Axes,
    x: np.ndarray,
    family: np.ndarray,
    band: tuple[np.ndarray, np.ndarray, np.ndarray, str],
    name: str,
    colour: str,
    is_last: bool,
) -> None:
    """Draw a source on top of its copies and their band. The last also draws the legend."""
    panel.plot(x, family[0], color=_dark(colour), linewidth=1.5, label=name, zorder=3)
    lines = panel.plot(x, family[1:].T, color=colour, linewidth=0.7, alpha=0.8)
    area = panel.fill_between(*band[:3], color=colour, alpha=0.18, linewidth=0)
    if is_last:
        for line in lines[:1]:
            line.set_label("copies")
        area.set_label(band[3])
        panel.legend(fontsize="small")


def _draw_stacked(
    panel: Axes, families: np.ndarray, names: list[str], shown: np.ndarray, rate: float
) -> None:
    """Give each line a lane of height 1. A transform puts it there, so its data are true."""
    times, n_lanes = np.arange(families.shape[-1]) / rate, families.shape[1]
    ticks: dict[float, str] = {}
    for place, i in enumerate(shown):
        low, high = (float(f.reduce(families[i], axis=None)) for f in (np.fmin, np.fmax))
        low, high = np.nan_to_num([low, high])
        for number, values in enumerate(families[i]):
            lane, name = -place * (n_lanes + 0.5) - number, "copy" if number else names[i]
            to_lane = Affine2D().translate(0, -(low + high) / 2).scale(1, 1 / (high - low or 1))
            panel.plot(
                times,
                values,
                color=f"C{i}" if number else "black",
                linewidth=0.6,
                label=name,
                transform=to_lane.translate(0, lane) + panel.transData,
            )
            ticks[lane] = name
    panel.set_yticks(list(ticks), list(ticks.values()), fontsize="small")
    panel.set_ylim(min(ticks) - 0.7, 0.7)


def _label_axes(panel: Axes, view: str, sampling_rate: float | None) -> None:
    if view == "series":
        panel.set_xlabel("time (s)" if sampling_rate else "time step")
        return
    panel.set_xlabel("frequency (Hz)" if sampling_rate else "frequency (cycles per step)")
    panel.set_ylabel("power density")
    if panel.dataLim.y1 > 0:  # a constant has no power
        panel.set_yscale("log")
