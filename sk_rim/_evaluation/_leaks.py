"""Warn if what is held out is not new to the model, so that its score would be too high."""

import warnings
from collections.abc import Callable, Iterator, Sequence
from numbers import Real
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from sk_rim._evaluation._fitting import takes_groups
from sk_rim._evaluation._parts import parts_of
from sk_rim._evaluation._splits import Split, number_groups

# These bound the cost: the starts of so many series are looked for among so many values.
_PROBES, _MOST_VALUES, _MOST_MATCHES = 32, 2**19, 8
# Two windows overlap if they share at least so many steps, or half of their length.
_LEAST_OVERLAP, _SHORTEST = 16, 20
_TOLERANCE = 0.02
_ROCKET_FAMILY = ("Rocket", "MiniRocket", "MultiRocket", "Hydra", "MultiRocketHydra")


class LeakWarning(UserWarning):
    """A score may be too high, as the series that are held out are not new to the model."""


def warn_of_leaky_splits(
    splits: Sequence[Split], values: np.ndarray, groups: np.ndarray | None
) -> None:
    """Warn if a group, or a stretch of one recording, is on both sides of a split."""
    if groups is not None:
        numbers = number_groups(groups)
        for train, test in splits:
            if (cut := test[np.isin(numbers[test], numbers[train])]).size:
                warnings.warn(
                    f"The group {groups[cut].tolist()[0]!r} is on both sides of a split, "
                    "so the scores are too high for new groups. Use a cv that keeps groups "
                    "whole, such as GroupKFold, or an int.",
                    LeakWarning,
                    stacklevel=4,
                )
                return
    for pair in _overlapping_pairs(values) if splits else ():
        if any(
            np.isin(pair, train).any() and np.isin(pair, test).any() for train, test in splits
        ):
            warnings.warn(
                f"The windows {pair[0]} and {pair[1]} of X overlap, and are on different sides "
                "of a split. So the scores are too high, and augmentation can seem to help. "
                "Pass groups that keep the windows of each recording together.",
                LeakWarning,
                stacklevel=4,
            )
            return


@np.errstate(all="ignore")
def _overlapping_pairs(values: np.ndarray) -> Iterator[tuple[int, int]]:
    """Yield pairs in which the second series starts as the first one ends.

    Only the shape of the steps counts, as each window may have been normalised.
    """
    if values.shape[-1] < _SHORTEST:
        return
    length = min(_LEAST_OVERLAP, values.shape[-1] // 2)
    some = values[: max(_MOST_VALUES // values.shape[-1], 2), :, :_MOST_VALUES]
    channel = np.argmax([len(np.unique(each[:8, :256])) for each in some.swapaxes(0, 1)[:16]])
    rises = np.diff(some[:, channel].astype(np.float64))
    shapes = rises[:, :-1] / (abs(rises[:, :-1]) + abs(rises[:, 1:]) + 1e-300)
    windows = sliding_window_view(shapes, length - 2, axis=1)[:, 1:]
    for second in np.unique(np.arange(_PROBES) * len(some) // _PROBES).tolist():
        if not _is_irregular(some[second, channel, :length].astype(np.float64)):
            continue
        head = shapes[second, : length - 2]
        rows, starts = np.nonzero(abs(windows[..., 0] - head[0]) < _TOLERANCE)
        is_match = (abs(windows[rows, starts] - head) < _TOLERANCE).all(axis=1)
        for first, start in np.c_[rows, starts + 1][is_match][:_MOST_MATCHES].tolist():
            both = np.array([rises[first, start:], rises[second, :-start]])
            both = both[:, np.isfinite(both).all(axis=0)]
            if first != second and np.corrcoef(both)[0, 1] > 1 - _TOLERANCE**2:
                yield first, second


def _is_irregular(steps: np.ndarray) -> bool:
    """Say if a stretch could not recur by chance, as padding, a ramp or a pure wave does."""
    if not np.isfinite(steps).all() or len(np.unique(steps)) < 0.4 * len(steps):
        return False
    lagged = sliding_window_view(np.diff(steps), len(steps) // 4 + 1)
    predicted = lagged[:, :-1] @ np.linalg.lstsq(lagged[:, :-1], lagged[:, -1], rcond=None)[0]
    return bool(
        np.linalg.norm(lagged[:, -1] - predicted) > _TOLERANCE * np.linalg.norm(lagged[:, -1])
    )


def warn_of_validation(
    model: Any, groups: np.ndarray | None, count_rows: Callable[[], int]
) -> None:
    """Warn if a model that gets copies sets rows aside to validate.

    ``count_rows`` returns the most rows that it is trained on.
    """
    for part in (each for each in parts_of(model) if hasattr(each, "fit")):
        setting = _validating_setting(part, count_rows)
        if setting and (groups is None or not takes_groups(part)):
            warnings.warn(
                f"{type(part).__name__} sets rows aside for validation, by its {setting}. With "
                "augmentation, those rows have near duplicates among the rows that it trains "
                "on. So its own validation score is too high, and it may stop late. Scores on "
                "the splits are not inflated. Give it a fixed validation set of other "
                f"originals, as skorch's predefined_split does. Or turn {setting} off, and "
                "with it any early stopping.",
                stacklevel=4,
            )
            return


def is_of_rocket_family(model: Any) -> bool:
    """Say if this is sktime's or aeon's own class for random convolutions and a ridge."""
    name = type(model).__name__.removesuffix("Classifier").removesuffix("Regressor")
    is_theirs = type(model).__module__.startswith(("sktime.", "aeon."))
    return is_theirs and name in _ROCKET_FAMILY and hasattr(model, "predict")


def self_tuning_part(model: Any, groups: np.ndarray | None, closed: Any = ()) -> Any:
    """Return a part that tunes itself by cross-validation on its training rows, or None.

    With copies among those rows it validates on near duplicates, unless it splits by group.
    """
    for part in parts_of(model, closed):
        if isinstance(part, closed):
            continue
        if is_of_rocket_family(part) and getattr(part, "estimator", None) is None:
            return part
        has_folds = (
            hasattr(part, "fit")
            and hasattr(part, "cv")
            and np.size(getattr(part, "alphas", [0, 1])) > 1
        )
        if has_folds and (groups is None or not takes_groups(part)):
            return part
    return None


def warn_of_tuned_penalty(part: Any) -> None:
    """Warn if a `self_tuning_part` is a linear model, whose penalty then collapses."""
    if type(part).__module__.startswith("sklearn.linear_model."):
        warnings.warn(
            f"{type(part).__name__} tunes its penalty by cross-validation on its training "
            "rows. With augmentation it validates on near duplicates, and regularises too "
            "little. Fix the penalty, or give it cv=GroupKFold() and pass groups. A "
            "RidgeClassifierCV or RidgeCV with cv=None is safe if no step before it reads y.",
            UserWarning,
            stacklevel=4,
        )


def _validating_setting(model: Any, count_rows: Callable[[], int]) -> str:
    """Return the parameter of skorch, scikit-learn or SciKeras that holds rows out, or ""."""
    if hasattr(getattr(model, "train_split", None), "cv"):
        return "train_split"
    for name in ("validation_split", "fit__validation_split"):
        if isinstance(share := getattr(model, name, 0), Real) and share:
            return name
    if (
        not getattr(model, "validation_fraction", None)
        or getattr(model, "solver", "") == "lbfgs"
    ):
        return ""
    if getattr(model, "early_stopping", None) == "auto":  # scikit-learn's histogram boosting
        return 'early_stopping="auto"' if count_rows() > 10_000 else ""
    if hasattr(model, "early_stopping"):
        return "early_stopping" if model.early_stopping is True else ""
    return "n_iter_no_change" if getattr(model, "n_iter_no_change", None) else ""
