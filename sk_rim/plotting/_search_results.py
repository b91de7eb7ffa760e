"""A picture of what a search tried, and of what it chose."""

import textwrap
from numbers import Real
from typing import Any

import matplotlib.pyplot as plt
import pandas as pd
from matplotlib.axes import Axes

from sk_rim._augmenter import RIMAugmenter
from sk_rim._settings import STRENGTHS

# A longer name of a line is wrapped in the legend.
_LEGEND_WIDTH = 55


def plot_search(search: Any, *, param: str | None = None, ax: Axes | None = None) -> Axes:
    """Draw a fitted search's score against strength, with "no augmentation" marked.

    Error bars are one standard deviation over the folds. Candidates that differ only
    in strength are joined by a line. For sk-rim's own searches, a ring marks
    the best candidate, and the legend gives ties and ensemble weights.

    .. versionadded:: 0.1.0

    Parameters
    ----------
    search : RIMClassifierCV, RIMRegressorCV or GridSearchCV
        A fitted search. To mark no augmentation, a ``GridSearchCV`` must have a
        candidate with ``n=0`` or ``lambda_max=0``.
    param : str, default=None
        The parameter for the horizontal axis. None takes the measured deviation for
        sk-rim's own searches, and else a parameter that varies: ``lambda_max``
        if it does, or another augmentation parameter, or any other.
    ax : Axes, default=None
        Where to draw. None makes a new figure.

    Returns
    -------
    Axes
        What was drawn on.

    See Also
    --------
    sk_rim.RIMClassifierCV : The search whose results this draws.
    plot_copies : Draw series beside their augmented copies.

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
    if pd.isna(results["mean_test_score"]).all():
        raise ValueError(
            "No candidate of this search has a score, so there is nothing to draw."
        )
    measured = param is None and "deviation" in results
    names = {name for candidate in results["params"] for name in candidate}
    param = param or _choose_param(results["params"], search.get_params())
    points = []
    plain = []
    for i, candidate in enumerate(results["params"]):
        score = results["mean_test_score"][i]
        if pd.isna(score):  # The candidate failed.
            continue
        if _changes_nothing(candidate):
            plain.append(score)
        elif measured or param in candidate:
            rest = (
                _kind(candidate)
                if measured
                else {k: v for k, v in candidate.items() if k != param}
            )
            strength = results["deviation"][i] if measured else candidate[param]
            points.append((rest, strength, score, results["std_test_score"][i], i))
    if not points:
        raise ValueError(
            f"No candidate that augments and has a score sets {param!r}. Pass param= with a "
            f"name that such a candidate sets. The search has {sorted(names)}."
        )

    ax = plt.subplots()[1] if ax is None else ax
    table = pd.DataFrame(points, columns=["rest", "strength", "score", "std", "candidate"])
    if not all(isinstance(point[1], Real) for point in points):
        table["strength"] = [str(point[1]) for point in points]
    table["line"] = [_describe(rest, list(table["rest"])) for rest in table["rest"]]
    for line, rows in table.sort_values("strength").groupby("line"):
        label = textwrap.fill(line, _LEGEND_WIDTH)
        if measured and len(rows) == 1:
            label += _standing(results, rows["candidate"].iloc[0])
        ax.errorbar(
            rows["strength"], rows["score"], rows["std"], marker="o", capsize=3, label=label
        )
    if measured:
        best = results["rank_test_score"].argmin()
        place = results["deviation"][best], results["mean_test_score"][best]
        ax.scatter(*place, s=170, facecolors="none", edgecolors="black", label="winner")
    if plain:
        ax.axhline(max(plain), color="black", linestyle="--", label="no augmentation")
    ax.set_xlabel("deviation of the copies (standard deviations)" if measured else param)
    ax.set_ylabel("cross-validated score")
    ax.legend(fontsize="small")
    return ax


def _choose_param(candidates: list[dict[str, Any]], parts: dict[str, Any]) -> str:
    """Return the parameter that makes the best axis. ``parts`` has the search's parameters."""
    values: dict[str, list[Any]] = {}
    for candidate in candidates:
        if not _changes_nothing(candidate):
            for name, value in candidate.items():
                values.setdefault(name, []).append(value)

    def merit(name: str) -> tuple[int, ...]:
        count = len(set(map(repr, values[name])))
        return (
            count > 1,
            _short(name) == "lambda_max",
            isinstance(parts.get(f"estimator__{name}".rpartition("__")[0]), RIMAugmenter),
            all(isinstance(value, Real) for value in values[name]),
            count,
        )

    return max(sorted(values), key=merit, default="lambda_max")


def _standing(results: dict[str, Any], candidate: int) -> str:
    """Give a candidate's share of an averaged model, or else say if it ties."""
    if results["share"].max() < 1:
        return f": {results['share'][candidate]:.0%} of the model"
    tied = results.get("tied")  # A search that 0.1.0 fitted has no such column.
    is_tied = tied is not None and tied[candidate] and tied.sum() > 1
    return ": tied" if is_tied else ""


def _changes_nothing(candidate: dict[str, Any]) -> bool:
    settings = {_short(name): value for name, value in candidate.items()}
    balances = settings.get("sampling_strategy") is not None
    repeats = "lambda_max" in settings and not any(settings.get(name) for name in STRENGTHS)
    return not balances and (settings.get("n") == 0 or repeats)


def _kind(candidate: dict[str, Any]) -> dict[str, Any]:
    """Return the settings that name a candidate's line: all but those on the axis."""
    kind = {k: v for k, v in candidate.items() if k not in ("lambda_max", "deviation")}
    return ({"lambda_max": 0} if candidate.get("lambda_max") == 0 else {"on": "values"}) | kind


def _short(name: str) -> str:
    return name.rpartition("__")[2]


def _describe(settings: dict[str, Any], everyone: list[dict[str, Any]]) -> str:
    """Name a line by the settings that not every line shares."""
    own = [
        f"{k}={v}" for k, v in settings.items() if any(other.get(k) != v for other in everyone)
    ]
    return ", ".join(own) or "RIM"
