"""A picture of what augmentation gains, beside what more data gains."""

import matplotlib.pyplot as plt
from matplotlib.axes import Axes

from sk_rim._compare._findings import NO_COPIES
from sk_rim._compare._result import Comparison

_COLOURS = {"helps": "C2", "harms": "C3"}


def plot_comparison(result: Comparison, *, ax: Axes | None = None) -> Axes:
    """Draw each model's change against no augmentation, and the gain from more data.

    Each change has its 95% interval, and the model to use is marked. Under it, a dot shows
    the change for each group or, without groups, for each split. If a group is too small for
    the score, its dot is a change in accuracy, or in minus the root mean squared error.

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
    table, verdicts, more = result.table, result.verdicts, result.more_data.dropna(how="all")
    parts = result.scores if result.by_group is None else result.by_group
    n_rows = len(table) + len(more)
    if ax is None:
        ax = plt.subplots(figsize=(6.4, 1.2 + 0.5 * n_rows), layout="constrained")[1]
    for place, (name, row) in enumerate([*table.iterrows(), *more.iterrows()]):
        colour = _COLOURS.get(
            verdicts.get(str(name), ""), "0.3" if place < len(table) else "C0"
        )
        if 0 < place < len(table):
            changes = parts[name] - parts[NO_COPIES]
            # Equal changes are drawn one below the other, so that each can be seen.
            equal = changes.groupby(changes.round(12), dropna=False)
            below = 0.15 + 0.3 * (equal.cumcount() + 0.5) / equal.transform("size")
            (dots,) = ax.plot(changes, place + below, ".", color="0.5", markersize=3)
        ax.plot([row["low"], row["high"]], [place, place], color=colour, linewidth=2)
        ax.plot(row["change"], place, "o", color=colour)
    chosen = table.index.get_loc(result.choice)
    ax.axhspan(chosen - 0.45, chosen + 0.45, color="gold", alpha=0.25, linewidth=0)
    notes = dict.fromkeys(result.failures, "failed") | {result.choice: "use this"}
    labels = [f"{name}\n({notes[name]})" if name in notes else name for name in table.index]
    ax.set_yticks(range(n_rows), [*labels, *more.index])
    unit = parts.index.name or "split"
    scoring = parts.columns.name or result.scoring
    each = f"each {unit}" + f", in {scoring}" * (scoring != result.scoring)
    ax.legend([dots], [each], fontsize="small", frameon=False, loc="upper right")
    ax.locator_params(axis="x", nbins=5)
    ax.axvline(0, color="black", linewidth=0.8)
    ax.set(xlabel=f"change in {result.scoring} against no copies", ylim=(n_rows - 0.4, -0.6))
    return ax
