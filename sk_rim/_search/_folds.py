"""Splits of the original series. Copies follow their source, so none can leak."""

import warnings
from numbers import Integral
from typing import Any

import numpy as np
from sklearn.model_selection import StratifiedGroupKFold, StratifiedKFold, check_cv

Fold = tuple[np.ndarray, np.ndarray]


def make_folds(
    cv: Any, y: np.ndarray, groups: np.ndarray | None, kept: np.ndarray, seed: int
) -> list[Fold]:
    """Return (train, test) rows, numbered among those that are ``kept``."""
    if isinstance(cv, Integral):
        return _stratified_folds(
            int(cv), y[kept], None if groups is None else groups[kept], seed
        )
    splits = check_cv(cv, y, classifier=True).split(np.zeros(len(y)), y, groups)
    numbers = np.cumsum(kept) - 1
    folds = [(numbers[a][kept[a]], numbers[b][kept[b]]) for a, b in splits]
    folds = [(train, test) for train, test in folds if train.size and test.size]
    if not folds or any(np.isin(test, train).any() for train, test in folds):
        raise ValueError(
            "cv must give at least one split with series on both sides, and no row on both "
            "sides of any."
        )
    return folds


def _stratified_folds(
    cv: int, y: np.ndarray, groups: np.ndarray | None, seed: int
) -> list[Fold]:
    """Return ``cv`` shuffled folds, or fewer if a class is small."""
    units = np.arange(len(y)) if groups is None else groups
    sizes = {label: len(np.unique(units[y == label])) for label in np.unique(y)}
    # A class of one series, or one group, cannot be both learnt and scored.
    lone = np.isin(y, [label for label, size in sizes.items() if size == 1])
    scored = np.flatnonzero(~np.isin(units, units[lone]))
    most = [len(np.unique(units[scored])), *(size for size in sizes.values() if size > 1)]
    if (n_splits := min(cv, *most)) < 2:
        return []
    kind = StratifiedKFold if groups is None else StratifiedGroupKFold
    splitter = kind(n_splits, shuffle=True, random_state=seed % 2**32)
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "The least populated class|The groups parameter")
        tests = [scored[test] for _, test in splitter.split(scored, y[scored], units[scored])]
    return [(np.setdiff1d(np.arange(len(y)), test), test) for test in tests if test.size]


def leave_one_out(
    folds: list[Fold], groups: np.ndarray | None, n_series: int
) -> list[np.ndarray]:
    """Return the rows of each series, or each group, that the folds hold out."""
    units = np.arange(n_series) if groups is None else groups
    members = rows_by_number(units)
    return [members[unit] for unit in np.unique(units[np.concatenate([t for _, t in folds])])]


def rows_by_number(numbers: np.ndarray) -> list[np.ndarray]:
    """Return the rows that hold 0, those that hold 1, and so on."""
    return np.split(np.argsort(numbers, kind="stable"), np.cumsum(np.bincount(numbers)[:-1]))
