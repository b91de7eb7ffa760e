"""How often ``compare`` finds a change where there is none.

The labels are independent of the series, so every model is at chance on new data, with any
copies. About 1 interval in 20, or fewer, should then exclude zero.
"""

import argparse
import warnings
from typing import Any, NamedTuple

import numpy as np
import torch
from numpy.lib.stride_tricks import sliding_window_view
from sklearn.linear_model import RidgeClassifier
from sklearn.model_selection import LeaveOneGroupOut
from sklearn.neighbors import KNeighborsClassifier
from sklearn.tree import DecisionTreeClassifier
from skorch import NeuralNetClassifier
from threadpoolctl import threadpool_limits

from benchmarks._timing import machine, print_table
from sk_rim import RIMAugmenter, compare

N_STEPS = 32
COPIES = {"copies": RIMAugmenter(on="time", direction="both", shift=0.5, magnitude=0.3)}
NEAREST, RIDGE = KNeighborsClassifier(1), RidgeClassifier()
NET = NeuralNetClassifier(
    lambda: torch.nn.Sequential(
        torch.nn.Linear(N_STEPS, 16), torch.nn.ReLU(), torch.nn.Linear(16, 2)
    ),
    criterion=torch.nn.CrossEntropyLoss,
    max_epochs=5,
    train_split=None,
    iterator_train__shuffle=True,
    verbose=0,
)


class Case(NamedTuple):
    """With ``n_ill``, each group has one label, and so many groups have the second."""

    model: Any
    n_series: int
    n_groups: int = 0
    n_ill: int = 0
    cv: Any = None
    overlap: bool = False


CASES = {
    "1-NN, 20 series": Case(NEAREST, 20),
    "ridge, 60 series": Case(RIDGE, 60),
    "a tree, 60 series": Case(DecisionTreeClassifier(), 60),
    "a net, 60 series": Case(NET, 60),
    "ridge, 4 groups": Case(RIDGE, 48, 4),
    "1-NN, 12 groups": Case(NEAREST, 48, 12),
    "ridge, 10 of 20 people ill": Case(RIDGE, 80, 20, 10),
    "1-NN, 5 of 20 people ill": Case(NEAREST, 80, 20, 5),
    "ridge, the same, leaving one out": Case(RIDGE, 80, 20, 5, LeaveOneGroupOut()),
    "1-NN, overlapping windows, no groups": Case(NEAREST, 80, 20, 10, overlap=True),
}


def verdict(case: Case, seed: int) -> str:
    """Return the verdict, or "warned" if ``compare`` named a leak."""
    rng, rows = np.random.default_rng(seed), np.arange(case.n_series)
    X, y, groups = rng.normal(size=(case.n_series, N_STEPS)).cumsum(axis=1), rows % 2, None
    if case.n_groups:  # within a group, each class has a pattern that says nothing of others
        groups = rows // 2 % case.n_groups
        y = 1 * (groups < case.n_ill) if case.n_ill else y
        X += rng.normal(size=(case.n_groups, 2, N_STEPS)).cumsum(axis=2)[groups, y]
    if case.overlap:
        windows = sliding_window_view(rng.normal(size=(case.n_groups, 2 * N_STEPS)), N_STEPS, 1)
        X, groups = windows[groups, 4 * (rows % 2 + 2 * (rows // (2 * case.n_groups)))], None
    options = {"candidates": COPIES, "groups": groups, "cv": case.cv, "random_state": seed}
    with warnings.catch_warnings(record=True, action="always") as caught:
        result = compare(case.model, X.astype(np.float32), y, **options)
    is_warned = any("overlap" in str(each.message) for each in caught)
    return "warned" if is_warned else result.verdicts["copies"]


def main(argv: list[str] | None = None) -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=200, help="data sets for each case")
    n_runs, rows, outcomes = parser.parse_args(argv).runs, [], ["helps", "harms", "warned"]
    torch.set_num_threads(1)
    with threadpool_limits(1):
        for name, case in CASES.items():
            verdicts = [verdict(case, seed) for seed in range(n_runs)]
            rows.append([name, *(f"{verdicts.count(each) / n_runs:.1%}" for each in outcomes)])
    print(machine())
    print_table(f"False verdicts in {n_runs} data sets", ["case", *outcomes], rows)


if __name__ == "__main__":
    main()
