"""A picture of series and their copies."""

from typing import Any

import matplotlib.pyplot as plt
import numpy as np

from sk_rim._augmenter import RIMAugmenter
from sk_rim._containers._padded import Padded
from sk_rim._containers._targets import check_target, class_labels
from sk_rim._functions import augment
from sk_rim._recipe import RandomStateLike, document_lambda, is_auto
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
    on: str = "values",
    direction: str = "forward",
    alpha: float = 1.0,
    beta: float = 1.0,
    distribution: Any = None,
    lambda_max: float | str = 1.0,
    share_channels: bool = True,
    magnitude: float | str = 0.0,
    drift: float | str = 0.0,
    random_state: RandomStateLike = None,
) -> Any:
    """Draw the first series of each class, some copies, and the band that copies keep to.

    For the paper's copies, the band is the exact mean of a copy, plus and minus two
    standard deviations. For other kinds, it holds the middle 95% of 200 copies.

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
    {on_series}
    {lambda_parameters_or_auto}
    {sizes_or_auto}
    {random_state}

    Returns
    -------
    Axes or sequence of Axes
        What was drawn on.

    Examples
    --------
    >>> from sk_rim.datasets import make_exponential_ode
    >>> from sk_rim.plotting import plot_copies
    >>> plot_copies(*make_exponential_ode(), lambda_max=0.5).get_xlabel()
    'time step'
    """
    data = Padded.read(X, single_ok=y is None, time_axis=time_axis)
    n_series, n_channels, _ = data.values.shape
    if channel not in range(-n_channels, n_channels):
        raise ValueError(f"channel={channel!r} is out of range: X has {n_channels} channels.")
    labels, names, rows = np.zeros(n_series), ["series"], np.arange(1)
    if y is not None:
        labels = class_labels(
            check_target(y, n_series, "plot_copies"), "Leave y out to draw one series."
        )
        classes, rows = np.unique(labels, return_index=True)
        names = [f"class {label}" for label in classes]
    lam: dict[str, Any] = {"alpha": alpha, "beta": beta, "distribution": distribution}
    kind: dict[str, Any] = {"on": on, "direction": direction, "share_channels": share_channels}
    strengths: dict[str, Any] = {
        "lambda_max": lambda_max,
        "magnitude": magnitude,
        "drift": drift,
    }
    if any(map(is_auto, strengths.values())):
        task = "classification" if len(rows) > 1 else "regression"
        sampler = RIMAugmenter(task=task, **strengths, **kind, **lam).fit(data.values, labels)
        strengths = {name: getattr(sampler, f"{name}_") for name in strengths}
    lam["lambda_max"], chosen = strengths.pop("lambda_max"), data.values[rows]
    kind |= strengths
    copies = augment(chosen, n, random_state=random_state, **kind, **lam)
    if (on, direction) == ("values", "forward") and not any(strengths.values()):
        means, variances = copy_moments(chosen[:, channel], **lam)
        lows, highs = means - 2 * np.sqrt(variances), means + 2 * np.sqrt(variances)
        band_name = "mean ± 2 sd"
    else:
        many = augment(chosen[:, channel], _BAND_COPIES, random_state=0, **kind, **lam)
        lows, highs = np.quantile(many, [0.025, 0.975], axis=0)
        band_name = "95% of copies"

    ax = plt.subplots()[1] if ax is None else ax
    panels = np.ravel(ax)
    if len(panels) not in (1, len(rows)):
        raise ValueError(
            f"Got {len(panels)} axes for {len(rows)} classes. Pass one, or one each."
        )
    for i, name in enumerate(names):
        panel, colour = panels[i % len(panels)], f"C{i}"
        steps, low, high = np.arange(chosen.shape[-1]), lows[i], highs[i]
        last = len(panels) > 1 or i == len(names) - 1
        panel.plot(chosen[i, channel], color=colour, linewidth=1.8, label=name, zorder=3)
        thin = panel.plot(copies[:, i, channel].T, color=colour, linewidth=0.6, alpha=0.7)
        band = panel.fill_between(steps, low, high, color=colour, alpha=0.18, linewidth=0)
        if last:
            for artist, label in [*zip(thin, ["copies"], strict=False), (band, band_name)]:
                artist.set_label(label)
            panel.set_xlabel("time step")
            panel.legend(fontsize="small")
    return ax
