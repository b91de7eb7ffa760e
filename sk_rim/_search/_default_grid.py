"""The candidates that the search tries when it is given no grid."""

from typing import Any, NamedTuple

import numpy as np

from sk_rim._augmenter import RIMAugmenter
from sk_rim._containers._padded import Padded
from sk_rim._evaluation._scores import is_imbalanced
from sk_rim._search._candidates import Candidate
from sk_rim._settings import is_auto
from sk_rim._settings._channels import by_position

# Magnitude and drift for a few rare series. They help even where "auto" would give 0.
_MILD_CURVES = 0.15
# A ridge's candidates are averaged, and their held-out error discounts any that go too far. So
# they can be stronger, and more unlike each other, than a candidate that must stand alone.
_STRONG_LAMBDA = 0.8
_STRONG_CURVES = 0.6
# A ridge's cost grows with its features. MiniRocket's count as few.
_MOST_COPIES_OF_A_KIND, _MOST_WITH_FEW_FEATURES, _FEW_FEATURES = 460, 780, 10_000
_BALANCED = {"sampling_strategy": "auto"}


class DefaultGrid(NamedTuple):
    """The parameters of each candidate, with "no copies" first."""

    params: list[dict[str, Any]]
    #: True for a ridge's candidates for windows of a recording. Their gain is on new people or
    #: machines, which held-out error on the training set cannot show. So their copies weigh
    #: more, and their ridges get equal shares.
    is_ensemble: bool = False


def default_grid(
    data: Padded,
    y: np.ndarray,
    vector_features: Any,
    n_features: int | None,
    thresholded: bool,
    task: str = "classification",
) -> DefaultGrid:
    """Return the default grid. The preset decides which kinds of copy suit these series.

    ``n_features`` is the width of the ridge if the search is in closed form, and else None.
    """
    preset = RIMAugmenter.recommended(
        task=task, lambda_max=0.0, vector_features=vector_features
    )
    channels = by_position(preset.get_params(), data)
    # The strength of the recursion takes the longest to learn, and is not needed here.
    preset.set_params(**channels | {"time_axis": -1})._fit(data.values, y)

    warping = {"on": preset.on_, "direction": "both", "lambda_max": "auto"}
    shift = {"shift": preset.shift_} if preset.shift_ else {}
    learnt = preset.resolved_params_
    moves = {name: learnt[name] for name in ("shift", "rotation") if learnt[name]}
    details = {
        name: learnt[name] for name in ("share_curves", "unscaled_features") if learnt[name]
    }
    details["keep_level"] = learnt["keep_level"]

    def curves(strength: float | str) -> dict[str, Any]:
        return {"magnitude": strength, "drift": strength} | details

    if task == "regression":
        # The whole preset and its halves. Each stays "auto", and so has its label check.
        n = max(1, min(5, _MOST_COPIES_OF_A_KIND // len(y)))
        sizes = curves("auto")
        halves = [warping | moves, {"lambda_max": 0.0} | moves | sizes]
        tried = (
            [*halves, warping | moves | sizes]
            if preset.magnitude_ or preset.drift_
            else halves[:1]
        )
        return DefaultGrid([{"n": 0}, *({"n": n} | each for each in tried)])

    if n_features is not None and moves and not is_imbalanced(y):
        # The preset, and the preset without either half of it.
        most = _MOST_WITH_FEW_FEATURES if n_features < _FEW_FEATURES else _MOST_COPIES_OF_A_KIND
        n = max(1, min(5, most // len(y)))
        sizes = {"magnitude": preset.magnitude_, "drift": preset.drift_} | details
        halves = [warping | moves, {"lambda_max": 0.0} | moves | sizes]
        whole = {"n": 2 * n} | warping | moves | sizes
        return DefaultGrid([{"n": 0}, *({"n": n} | half for half in halves), whole], True)

    # The paper's copies are smoother than their source, so they do not suit a rough signal.
    tries_paper = preset.on_ != "segments"
    kinds: list[dict[str, Any]]
    # A large set gets fewer copies of each series, because they cost the most there.
    if n_features is not None:
        n = max(1, min(4, 450 // len(y)))
        strong_warping = warping | {"lambda_max": _STRONG_LAMBDA}
        kinds = [{"n": max(1, n // 2)}] if tries_paper else []
        # One kind never rotates, because rotation harms if the devices stay in place.
        kinds.append(strong_warping | shift)
        kinds.append({"lambda_max": 0.0} | moves | curves(_STRONG_CURVES))
        balancing = [strong_warping | moves | curves(_STRONG_CURVES)]
    else:
        n = max(1, min(10, 2000 // len(y)))
        kinds = [{}] if tries_paper else []
        kinds.append(warping | moves | curves("auto"))
        if moves or preset.magnitude_ or preset.drift_:  # Or else this is the same candidate.
            kinds.append(warping)
        if thresholded and is_imbalanced(y):
            kinds.append(warping | moves | curves(_MILD_CURVES))
        balancing = [{"lambda_max": 0.0}, warping | moves]

    grid = [{"n": 0}, *({"n": n} | kind for kind in kinds)]
    if is_imbalanced(y):
        grid += [_BALANCED | kind for kind in balancing]
    return DefaultGrid(grid)


def general_rank(candidate: Candidate) -> int:
    """Rank a default candidate by how well its kind does in the benchmarks. 0 is the best."""
    settings = candidate.settings
    magnitude = settings["magnitude"]
    warps = settings["on"] != "values"
    if warps and magnitude != 0:
        return 1 if is_auto(magnitude) else 0
    if warps:
        return 2
    if magnitude != 0:
        return 3
    makes_new_series = settings["n"] != 0 and not candidate.only_repeats
    return 5 if makes_new_series else 4
