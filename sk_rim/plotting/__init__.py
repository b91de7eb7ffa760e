"""Plots of augmented series, comparisons and search results. Needs the ``plot`` extra."""

from sk_rim._compat._extras import requires_extra

with requires_extra("plot", "matplotlib"):
    from sk_rim.plotting._comparison import plot_comparison
    from sk_rim.plotting._copies import plot_copies
    from sk_rim.plotting._search_results import plot_search

__all__ = ["plot_comparison", "plot_copies", "plot_search"]
