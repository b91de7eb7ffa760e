"""Pictures of copies and of search results. Needs the ``plot`` extra."""

from typing import Any

import numpy as np
import pandas as pd

from sk_rim._augmenter import RIMAugmenter
from sk_rim._compat._extras import requires_extra
from sk_rim._containers._padded import Padded
from sk_rim._containers._targets import check_target, class_labels
from sk_rim._functions import augment
from sk_rim._recipe import RandomStateLike, document_lambda, is_auto
from sk_rim.theory import copy_moments

with requires_extra("plot", "matplotlib"):
    import matplotlib.pyplot as plt
    from matplotlib.axes import Axes

__all__ = ["plot_copies", "plot_search"]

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
    random_state: RandomStateLike = None,
) -> Any:
    """Draw the first series of each class, some copies, and the band that copies keep to.

    The band is the mean of a copy, plus and minus two standard deviations: exact for the
    paper's copies, and measured on 200 copies for other kinds.

    Parameters
    ----------
    X : array-like or panel
        One series, or any :ref:`container <containers>` of them.
    y : array-like, default=None
        The labels, plain or one-hot. Without them, only the first series is drawn, and
        ``lambda_max="auto"`` is learnt as for regression.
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
    law: dict[str, Any] = {"alpha": alpha, "beta": beta, "distribution": distribution}
    kind: dict[str, Any] = {"on": on, "direction": direction, "share_channels": share_channels}
    if is_auto(lambda_max):
        task = "classification" if len(rows) > 1 else "regression"
        sampler = RIMAugmenter(task=task, lambda_max=lambda_max, **kind, **law)
        lambda_max = sampler.fit(data.values, labels).lambda_max_
    law["lambda_max"], chosen = lambda_max, data.values[rows]
    copies = augment(chosen, n, random_state=random_state, **kind, **law)
    if (on, direction) == ("values", "forward"):
        means, variances = copy_moments(chosen[:, channel], **law)
    else:
        many = augment(chosen[:, channel], _BAND_COPIES, random_state=0, **kind, **law)
        means, variances = many.mean(axis=0), many.var(axis=0)

    ax = plt.subplots()[1] if ax is None else ax
    panels = np.ravel(ax)
    if len(panels) not in (1, len(rows)):
        raise ValueError(
            f"Got {len(panels)} axes for {len(rows)} classes. Pass one, or one each."
        )
    for i, name in enumerate(names):
        panel, colour, reach = panels[i % len(panels)], f"C{i}", 2 * np.sqrt(variances[i])
        steps, low, high = np.arange(reach.size), means[i] - reach, means[i] + reach
        last = len(panels) > 1 or i == len(names) - 1
        panel.plot(chosen[i, channel], color=colour, linewidth=1.8, label=name, zorder=3)
        thin = panel.plot(copies[:, i, channel].T, color=colour, linewidth=0.6, alpha=0.7)
        band = panel.fill_between(steps, low, high, color=colour, alpha=0.18, linewidth=0)
        if last:
            for artist, label in [*zip(thin, ["copies"], strict=False), (band, "mean ± 2 sd")]:
                artist.set_label(label)
            panel.set_xlabel("time step")
            panel.legend(fontsize="small")
    return ax


def plot_search(search: Any, *, param: str | None = None, ax: Axes | None = None) -> Axes:
    """Draw a fitted search's score against strength, with "no augmentation" marked.

    Error bars are one standard deviation over the folds. Candidates that differ only
    in strength are joined by a line. For :class:`~sk_rim.RIMClassifierCV`, a ring marks
    the winner, a band the scores that tie, and a label each share of an averaged model.

    Parameters
    ----------
    search : RIMClassifierCV or GridSearchCV
        A fitted search. To mark no augmentation, a ``GridSearchCV`` must have a
        candidate with ``n=0`` or ``lambda_max=0``.
    param : str, default=None
        The parameter for the horizontal axis. None takes the measured deviation for
        :class:`~sk_rim.RIMClassifierCV`, and else ``lambda_max``.
    ax : Axes, default=None
        Where to draw. None makes a new figure.

    Returns
    -------
    Axes
        What was drawn on.

    Examples
    --------
    >>> from sklearn.linear_model import RidgeClassifier
    >>> from sk_rim import RIMClassifierCV
    >>> from sk_rim.datasets import make_exponential_ode
    >>> from sk_rim.plotting import plot_search
    >>> X, y = make_exponential_ode(30, random_state=0)
    >>> plot_search(RIMClassifierCV(RidgeClassifier()).fit(X[:, 0], y)).get_ylabel()
    'cross-validated score'
    """
    results = getattr(search, "cv_results_", {})
    if "mean_test_score" not in results:
        raise ValueError("search must be fitted, and with a single score. Call fit first.")
    measured = param is None and "deviation" in results
    names = {name for candidate in results["params"] for name in candidate}
    param = param or min(
        (name for name in names if _short(name) == "lambda_max"), default="lambda_max"
    )
    points, plain = [], []
    for i, candidate in enumerate(results["params"]):
        score = results["mean_test_score"][i]
        if _changes_nothing(candidate):
            plain.append(score)
        elif measured or param in candidate:
            rest = (
                _kind(candidate)
                if measured
                else {k: v for k, v in candidate.items() if k != param}
            )
            strength = results["deviation"][i] if measured else candidate[param]
            points.append((rest, strength, score, results["std_test_score"][i]))
    if not points:
        raise ValueError(
            f"No candidate that augments sets {param!r}. They set {sorted(names)}."
        )

    ax = plt.subplots()[1] if ax is None else ax
    table = pd.DataFrame(points, columns=["rest", "strength", "score", "spread"])
    table["line"] = [_describe(rest, list(table["rest"])) for rest in table["rest"]]
    if measured:
        _show_choice(ax, results)
    for line, rows in table.sort_values("strength").groupby("line"):
        ax.errorbar(
            rows["strength"], rows["score"], rows["spread"], marker="o", capsize=3, label=line
        )
    if plain:
        ax.axhline(max(plain), color="black", linestyle="--", label="no augmentation")
    ax.set_xlabel("deviation of the copies (standard deviations)" if measured else param)
    ax.set_ylabel("cross-validated score")
    ax.legend(fontsize="small")
    return ax


def _show_choice(ax: Axes, results: dict[str, Any]) -> None:
    places = np.column_stack([results["deviation"], results["mean_test_score"]])
    tied = places[results.get("tied", []), 1]
    if len(tied) > 1:
        ax.axhspan(tied.min(), tied.max(), color="0.9", zorder=0, label="tied with the best")
    winner = places[results["rank_test_score"].argmin()]
    ax.scatter(
        winner[0], winner[1], s=260, facecolors="none", edgecolors="black", label="winner"
    )
    if results["share"].max() < 1:
        for place, share in zip(places, results["share"], strict=True):
            ax.annotate(f"{share:.0%}", place, (11, 5), textcoords="offset points")
    ax.margins(x=0.12)


def _changes_nothing(candidate: dict[str, Any]) -> bool:
    settings = {_short(name): value for name, value in candidate.items()}
    balances = settings.get("sampling_strategy") is not None
    return not balances and 0 in (settings.get("n"), settings.get("lambda_max"))


def _kind(candidate: dict[str, Any]) -> dict[str, Any]:
    """Return what tells a candidate's line from others, when strength is on the axis."""
    kind = {k: v for k, v in candidate.items() if k not in ("lambda_max", "deviation")}
    return (
        {"on": "values"} | kind
        if candidate.get("lambda_max") != 0
        else {"copies": "duplicates"}
    )


def _short(name: str) -> str:
    return name.rpartition("__")[2]


def _describe(settings: dict[str, Any], everyone: list[dict[str, Any]]) -> str:
    """Name a line by the settings that not every line shares."""
    own = [
        f"{k}={v}" for k, v in settings.items() if any(other.get(k) != v for other in everyone)
    ]
    return ", ".join(own) or "RIM"
