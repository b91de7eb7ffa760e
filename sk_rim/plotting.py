"""Pictures of copies and of search results. Needs the ``plot`` extra."""

from typing import Any

import numpy as np
import pandas as pd

from sk_rim._compat._extras import requires_extra
from sk_rim._containers._padded import Padded
from sk_rim._containers._targets import check_target
from sk_rim._functions import augment
from sk_rim._recipe import RandomStateLike, document_lambda
from sk_rim.theory import copy_moments

with requires_extra("plot", "matplotlib"):
    import matplotlib.pyplot as plt
    from matplotlib.axes import Axes

__all__ = ["plot_copies", "plot_search"]


@document_lambda
def plot_copies(
    X: Any,
    y: Any = None,
    *,
    n: int = 3,
    channel: int = 0,
    ax: Any = None,
    alpha: float = 1.0,
    beta: float = 1.0,
    distribution: Any = None,
    lambda_max: float = 1.0,
    share_channels: bool = True,
    random_state: RandomStateLike = None,
) -> Any:
    """Draw the first series of each class, some copies, and the band that copies keep to.

    The band is the exact mean of a copy, plus and minus two standard deviations.

    Parameters
    ----------
    X : array-like or panel
        One series, or any :ref:`container <containers>` of them, with time last.
    y : array-like, default=None
        The labels. Without them, only the first series is drawn.
    n : int, default=3
        The number of copies to draw.
    channel : int, default=0
        The channel to draw.
    ax : Axes or sequence of Axes, default=None
        One for all classes, or one for each. None makes a new figure.
    {lambda_parameters}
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
    data = Padded.read(X, single_ok=True)
    n_series, n_channels, _ = data.values.shape
    if channel not in range(-n_channels, n_channels):
        raise ValueError(f"channel={channel!r} is out of range: X has {n_channels} channels.")
    names, rows = ["series"], np.arange(1)
    if y is not None:
        labels, rows = np.unique(check_target(y, n_series, "plot_copies"), return_index=True)
        names = [f"class {label}" for label in labels]
    law: dict[str, Any] = {
        "alpha": alpha,
        "beta": beta,
        "distribution": distribution,
        "lambda_max": lambda_max,
    }
    chosen = data.values[rows]
    copies = augment(chosen, n, share_channels=share_channels, random_state=random_state, **law)
    means, variances = copy_moments(chosen[:, channel], **law)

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
    in strength are joined by a line.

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
        if any(
            _short(name) in ("n", "lambda_max") and value == 0
            for name, value in candidate.items()
        ):
            plain.append(score)
        elif measured or param in candidate:
            rest = {
                k: v
                for k, v in candidate.items()
                if k != param and not (measured and k == "deviation")
            }
            strength = results["deviation"][i] if measured else candidate[param]
            points.append((rest, strength, score, results["std_test_score"][i]))
    if not points:
        raise ValueError(
            f"No candidate that augments sets {param!r}. They set {sorted(names)}."
        )

    ax = plt.subplots()[1] if ax is None else ax
    table = pd.DataFrame(points, columns=["rest", "strength", "score", "spread"])
    table["line"] = [_describe(rest, list(table["rest"])) for rest in table["rest"]]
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


def _short(name: str) -> str:
    return name.rpartition("__")[2]


def _describe(settings: dict[str, Any], everyone: list[dict[str, Any]]) -> str:
    """Name a line by the settings that not every line shares."""
    own = [
        f"{k}={v}" for k, v in settings.items() if any(other.get(k) != v for other in everyone)
    ]
    return ", ".join(own) or "RIM"
