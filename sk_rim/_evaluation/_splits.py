"""The splits of the original series. Copies are made afterwards, and follow their source."""

import warnings
from contextlib import suppress
from numbers import Integral
from typing import Any

import numpy as np
import pandas as pd
from sklearn.model_selection import StratifiedGroupKFold, StratifiedKFold, check_cv

from sk_rim._containers._targets import warn_of_spellings

#: The rows to train on, and the rows to test.
Split = tuple[np.ndarray, np.ndarray]


def read_groups(groups: Any, n_series: int) -> np.ndarray | None:
    """Return each series' group, under its own name."""
    if groups is None:
        return None
    if isinstance(groups, list | tuple) and len(set(map(type, groups))) > 1:
        groups = pd.Series(groups)  # NumPy would make text of them all, or refuse a tuple.
    if np.shape(groups) != (n_series,):
        raise ValueError(f"groups has shape {np.shape(groups)}, but X has {n_series} series.")
    warn_of_spellings(np.asarray(groups), "groups")
    return np.asarray(groups)


def number_groups(groups: np.ndarray, sort: bool = False) -> np.ndarray:
    """Give each group a number: in the order in which they appear, or by their names."""
    with suppress(TypeError):  # Some names, such as tuples beside numbers, have no order.
        return pd.factorize(groups, sort=sort, use_na_sentinel=False)[0]
    return pd.factorize(groups, use_na_sentinel=False)[0]


def make_splits(
    cv: Any,
    y: np.ndarray,
    groups: np.ndarray | None,
    kept: np.ndarray,
    seed: int,
    classifies: bool,
    every_class: bool = True,
) -> list[Split]:
    """Return the splits, with rows numbered among the series that are ``kept``.

    An int gives shuffled folds. With ``every_class``, there are fewer if a class is small.
    """
    if isinstance(cv, Integral):
        units = None if groups is None else number_groups(groups)[kept]
        strata = y[kept] if classifies else np.zeros(kept.sum())
        return _stratified_folds(int(cv), strata, units, seed, every_class)
    with warnings.catch_warnings():
        # The check for leaks says so if that matters. They may be meant for the model alone.
        warnings.filterwarnings("ignore", "The groups parameter is ignored")
        splitter, units = check_cv(cv, y, classifier=True), groups
        # scikit-learn's splitters read only the order of the names, and refuse some, as NaN.
        splits_by_order = type(splitter).__module__.startswith("sklearn.")
        if groups is not None and splits_by_order:
            units = number_groups(groups, sort=True)
        splits = list(splitter.split(np.zeros(len(y)), y, units))
    numbers = np.cumsum(kept) - 1
    folds = [(numbers[train][kept[train]], numbers[test][kept[test]]) for train, test in splits]
    folds = [(train, test) for train, test in folds if train.size and test.size]
    if not folds or any(np.isin(test, train).any() for train, test in folds):
        raise ValueError(
            "cv must give at least one split with series on both sides, and no series may be "
            "on both sides of a split."
        )
    if groups is None:
        return folds
    # Holding out the only group of a class can leave a single class, from which nothing can
    # be learnt. The caller is warned that the class is not scored.
    return [(train, test) for train, test in folds if len(np.unique(y[kept][train])) > 1]


def repeated_folds(
    y: np.ndarray, groups: np.ndarray | None, seed: int, classifies: bool
) -> list[Split]:
    """Draw five folds twice, which steadies a mean. Each distinct split counts once."""
    kept = np.ones(len(y), bool)
    rounds = [make_splits(5, y, groups, kept, seed + k, classifies, False) for k in range(2)]
    distinct = {test.tobytes(): (train, test) for folds in rounds for train, test in folds}
    return list(distinct.values())


def _stratified_folds(
    cv: int, y: np.ndarray, groups: np.ndarray | None, seed: int, every_class: bool
) -> list[Split]:
    # A unit is what is held out whole: a group, or else a series.
    units = np.arange(len(y)) if groups is None else groups
    n_units = {label: len(np.unique(units[y == label])) for label in np.unique(y)}
    # A class with one unit cannot be both learnt and tested, so that unit is always trained on.
    in_lone_class = np.isin(y, [label for label, count in n_units.items() if count == 1])
    tested = np.flatnonzero(~np.isin(units, units[in_lone_class]))
    sizes = [count for count in n_units.values() if count > 1] or [0]
    n_splits = min(cv, len(np.unique(units[tested])), min(sizes) if every_class else max(sizes))
    if n_splits < 2:
        return []
    kind = StratifiedKFold if groups is None else StratifiedGroupKFold
    splitter = kind(n_splits, shuffle=True, random_state=seed % 2**32)
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "The least populated class|The groups parameter")
        tests = [tested[test] for _, test in splitter.split(tested, y[tested], units[tested])]
    return [(np.setdiff1d(np.arange(len(y)), test), test) for test in tests if test.size]


def unscored_classes(folds: list[Split], y: np.ndarray) -> np.ndarray:
    """Return the classes that no fold both trains on and tests."""
    unscored = np.unique(y)
    for train, test in folds:
        unscored = np.setdiff1d(unscored, np.intersect1d(y[train], y[test]))
    return unscored


def describe_unscored(unscored: np.ndarray, y: np.ndarray, groups: np.ndarray | None) -> str:
    """Return a warning that names the classes that cannot be scored, and their groups."""
    described = []
    for label in unscored.tolist():
        where = (
            "" if groups is None else f", in groups {pd.unique(groups[y == label]).tolist()}"
        )
        described.append(f"class {label!r} ({np.sum(y == label)} series{where})")
    if len(np.unique(y)) - len(unscored) >= 2:
        effect = "best_score_ is NaN, and cv_results_ only scores the other classes"
    else:
        effect = "every score is NaN, and no threshold is placed"
    units = "series" if groups is None else "groups"
    return (
        f"No fold can both train on and test {' or '.join(described)}. So {effect}. A class "
        f"needs at least two {units} that cv puts in different folds."
    )


def leave_one_out(
    folds: list[Split], groups: np.ndarray | None, n_series: int
) -> list[np.ndarray]:
    """Return the rows of each series, or each group, that the folds hold out."""
    units = np.arange(n_series) if groups is None else number_groups(groups)
    tested = np.concatenate([test for _, test in folds])
    members = rows_by_number(units)
    return [members[unit] for unit in np.unique(units[tested])]


def rows_by_number(numbers: np.ndarray) -> list[np.ndarray]:
    """Return the rows that hold 0, those that hold 1, and so on."""
    return np.split(np.argsort(numbers, kind="stable"), np.cumsum(np.bincount(numbers)[:-1]))
