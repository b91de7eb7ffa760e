"""Measure what each kind of error costs, by making it in an otherwise perfect prediction."""

from itertools import permutations
from typing import Any

import numpy as np

from sk_rim._evaluation._scores import Scorer

# With no more classes than this, every pair of them is tried.
_FEW_CLASSES = 10


def measure_costs(scorer: Scorer, truth: np.ndarray) -> np.ndarray:
    """Return, at ``[i, j]``, the cost of calling the i-th class in ``truth`` the j-th."""
    classes, firsts = np.unique(truth, return_index=True)
    n_classes = len(classes)

    def score(true: Any, wrong: Any) -> float:
        predicted = truth.copy()
        predicted[firsts[true]] = classes[wrong]
        return scorer.try_on_sample(predicted, truth)

    # Most scores count the errors from and to each class, and not which classes were confused.
    # Each shift makes one error from and one to every class, so those scores cannot tell the
    # shifts apart. Together the shifts try every pair, so a table of costs can.
    by_class = False
    if n_classes > _FEW_CLASSES:
        each = np.arange(n_classes)
        shifts = [score(each, np.roll(each, shift)) for shift in range(1, n_classes)]
        by_class = np.allclose(shifts, shifts[0], rtol=1e-12, atol=0)

    perfect = scorer.try_on_sample(truth, truth)
    costs = np.zeros((n_classes, n_classes))
    for true, wrong in permutations(range(n_classes), 2):
        if not by_class or min(true, wrong) < 2:
            costs[true, wrong] = perfect - score(true, wrong)
    costs = np.nan_to_num(costs, posinf=0, neginf=0)
    if by_class:  # A cost is then one part for the true class, plus one for the wrong class.
        costs[2:, 2:] = costs[2:, :1] + costs[1, 2:] - costs[1, 0]
        np.fill_diagonal(costs, 0)
    return costs
