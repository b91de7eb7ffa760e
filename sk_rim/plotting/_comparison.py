"""A picture of whether copies help."""

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.axes import Axes

from sk_rim._compare._result import NO_COPIES, Comparison

_COLOURS = {"helps": "C2", "harms": "C3"}


def plot_comparison(result: Comparison, *, ax: Axes | None = None) -> Axes:
    """Draw each row's change against no copies, with its 95% interval and its splits.

    .. versionadded:: 0.5.0

    Parameters
    ----------
    result : Comparison
        What :func:`~sk_rim.compare` returned.
    ax : Axes, default=None
        Where to draw. None makes a new figure.

    Returns
    -------
    Axes
        What was drawn on.

    Examples
    --------
    >>> from sklearn.neighbors import KNeighborsClassifier
    >>> from sktime.datasets import load_gunpoint
    >>> from sk_rim import compare
    >>> from sk_rim.plotting import plot_comparison
    >>> result = compare(KNeighborsClassifier(1), *load_gunpoint(split="train"), cv=3)
    >>> plot_comparison(result).get_xlabel()
    'change in accuracy against no copies'
    """
    if not isinstance(result, Comparison):
        raise TypeError(
            f"result must come from sk_rim.compare, but is a {type(result).__name__}."
        )
    table, verdicts = result.table.drop(NO_COPIES), result.verdicts
    if ax is None:
        ax = plt.subplots(figsize=(6.4, 1.4 + 0.55 * len(table)), layout="constrained")[1]
    for place, (name, row) in enumerate(table.iterrows()):
        colour = _COLOURS.get(verdicts.get(str(name), ""), "0.3")
        changes = result.scores[name] - result.scores[NO_COPIES]
        ax.plot(changes, np.full(len(changes), place + 0.2), "|", color=colour, alpha=0.5)
        ax.plot([row["low"], row["high"]], [place, place], color=colour, linewidth=2)
        ax.plot(row["change"], place, "o", color=colour)
    labels = [
        f"{name}\n({verdicts[name]})" if name in verdicts else name for name in table.index
    ]
    ax.set_yticks(range(len(table)), labels)
    ax.locator_params(axis="x", nbins=5)
    ax.axvline(0, color="black", linewidth=0.8)
    ax.set(
        xlabel=f"change in {result.scoring} against no copies", ylim=(len(table) - 0.4, -0.6)
    )
    return ax
