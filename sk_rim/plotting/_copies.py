"""A picture of series and their copies."""

from typing import Any

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd

from sk_rim._augmenter import RIMAugmenter
from sk_rim._containers._padded import Padded
from sk_rim._containers._targets import check_target, class_labels
from sk_rim._engine._definition._changes import is_papers
from sk_rim._functions import augment
from sk_rim._recipe import (
    COPY_SETTINGS,
    LEARNABLE,
    RandomStateLike,
    check_recipe,
    document_lambda,
    is_auto,
)
from sk_rim._recipe._channels import by_position
from sk_rim.theory import copy_moments

_BAND_COPIES = 200


@document_lambda
def plot_copies(
    X: Any,
    y: Any = None,
    *,
    n: int = 3,
    channel: int = 0,
    ax: Any = None,
    time_axis: int | None = None,
    random_state: RandomStateLike = None,
    **settings: Any,
) -> Any:
    """Draw the first series of each class, some copies, and a band that holds most copies.

    For the paper's copies, the band is the exact mean of a copy, plus and minus two
    standard deviations. For other kinds, it holds the middle 95% of 200 copies. To see
    what a fitted sampler does, pass ``**sampler.resolved_params_``.

    .. versionadded:: 0.1.0

    Parameters
    ----------
    X : array-like or panel
        One series, or any :ref:`container <containers>` of them.
    y : array-like, default=None
        The labels, plain or one-hot. Without them, only the first series is drawn, and
        ``"auto"`` is learnt as for regression.
    n : int, default=3
        The number of copies to draw.
    channel : int, default=0
        The channel to draw.
    ax : Axes or sequence of Axes, default=None
        One for all classes, or one for each. None makes a new figure.
    time_axis : int, default=None
        The axis of time, as for :func:`~sk_rim.augment`.
    {random_state}
    **settings
        The settings of the copies, as for :class:`~sk_rim.RIMAugmenter`. Any may be ``"auto"``.

    Returns
    -------
    Axes or sequence of Axes
        What was drawn on.

    See Also
    --------
    sk_rim.augment : Make the copies.
    sk_rim.theory.copy_moments : The exact mean and variance of the paper's copies.

    Examples
    --------
    >>> from sk_rim.datasets import make_exponential_ode
    >>> from sk_rim.plotting import plot_copies
    >>> plot_copies(*make_exponential_ode(), lambda_max=0.5).get_xlabel()
    'time step'
    """
    if unknown := sorted(set(settings) - set(COPY_SETTINGS)):
        raise TypeError(f"plot_copies got {unknown}, but its settings are {COPY_SETTINGS}.")
    sampler = RIMAugmenter(**settings)
    data = Padded.read(
        X, y is None, time_axis, sampler.categorical_features, sampler.circular_features
    )
    n_series, n_channels, n_steps = data.values.shape
    if channel not in range(-n_channels, n_channels):
        raise ValueError(f"channel={channel!r} is out of range: X has {n_channels} channels.")
    labels, names, rows = np.zeros(n_series), ["series"], np.arange(1)
    if y is not None:
        labels = class_labels(
            check_target(y, n_series, "plot_copies"), "Leave y out to draw one series."
        )
        classes, rows = np.unique(labels, return_index=True)
        names = [f"class {label}" for label in classes]

    settings = _resolve_settings(sampler, data, labels)
    sources = data.values[rows]
    copies = augment(sources, n, random_state=random_state, **settings)
    lows, highs, band_name = _band(sources, channel, settings)

    ax = plt.subplots()[1] if ax is None else ax
    panels = np.ravel(ax)
    if len(panels) not in (1, len(rows)):
        raise ValueError(
            f"Got {len(panels)} axes for {len(rows)} classes. Pass one, or one each."
        )
    for i, name in enumerate(names):
        panel, colour = panels[i % len(panels)], f"C{i}"
        panel.plot(sources[i, channel], color=colour, linewidth=1.8, label=name, zorder=3)
        lines = panel.plot(copies[:, i, channel].T, color=colour, linewidth=0.6, alpha=0.7)
        band = panel.fill_between(
            np.arange(n_steps), lows[i], highs[i], color=colour, alpha=0.18, linewidth=0
        )
        if len(panels) > 1 or i == len(names) - 1:  # nothing more is drawn on this panel
            for line in lines[:1]:
                line.set_label("copies")
            band.set_label(band_name)
            panel.set_xlabel("time step")
            panel.legend(fontsize="small")
    return ax


def _resolve_settings(
    sampler: RIMAugmenter, data: Padded, labels: np.ndarray
) -> dict[str, Any]:
    """Return the settings for ``data.values``: with no names of channels, and no "auto"."""
    settings = by_position({name: getattr(sampler, name) for name in COPY_SETTINGS}, data)
    if not any(is_auto(settings[name]) for name in LEARNABLE):
        return settings
    task = "classification" if len(np.unique(labels)) > 1 else "regression"
    return RIMAugmenter(task=task, **settings).fit(data.values, labels).resolved_params_


def _band(
    sources: np.ndarray, channel: int, settings: dict[str, Any]
) -> tuple[np.ndarray, np.ndarray, str]:
    """Return the lower and the upper edge of each source's band, and the band's name."""
    recipe = check_recipe(settings, "plot_copies")
    is_coded = settings["categorical_features"] or settings["circular_features"]
    if is_papers(recipe._replace(devices=settings["vector_features"])) and not is_coded:
        lam = {name: settings[name] for name in ["alpha", "beta", "distribution", "lambda_max"]}
        means, variances = copy_moments(sources[:, channel], **lam)
        return means - 2 * np.sqrt(variances), means + 2 * np.sqrt(variances), "mean ± 2 sd"
    lows, highs = np.empty((2, len(sources), sources.shape[-1]))
    for i, source in enumerate(sources):
        many = augment(source[None], _BAND_COPIES, random_state=0, **settings)[:, 0, channel]
        # pandas skips NaN without a warning, and a shift moves each copy's gaps to other steps.
        lows[i], highs[i] = pd.DataFrame(many).quantile([0.025, 0.975]).to_numpy()
    return lows, highs, "95% of copies"
