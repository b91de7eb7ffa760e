"""How often ``compare`` finds a change where there is none.

The labels are independent of the series, so every model is at chance on new data, with any
copies. About 1 interval in 20, or fewer, should then exclude zero.
"""

import argparse
from typing import Any

import numpy as np
from sklearn.linear_model import RidgeClassifier
from sklearn.neighbors import KNeighborsClassifier
from sklearn.tree import DecisionTreeClassifier
from threadpoolctl import threadpool_limits

from benchmarks._timing import machine, print_table
from sk_rim import RIMAugmenter, compare

#: The model, the number of series, and the number of groups if there are any.
CASES: dict[str, tuple[Any, int, int | None]] = {
    "1-NN, 20 series": (KNeighborsClassifier(1), 20, None),
    "ridge, 60 series": (RidgeClassifier(), 60, None),
    "a tree, 60 series": (DecisionTreeClassifier(), 60, None),
    "ridge, 4 groups": (RidgeClassifier(), 48, 4),
    "1-NN, 12 groups": (KNeighborsClassifier(1), 48, 12),
}
COPIES = {"copies": RIMAugmenter(on="time", direction="both", shift=0.5, magnitude=0.3)}


def verdict(model: Any, n_series: int, n_groups: int | None, seed: int) -> str:
    rng, y = np.random.default_rng(seed), np.arange(n_series) % 2
    X, groups = rng.normal(size=(n_series, 32)).cumsum(axis=1), None
    if n_groups:  # within a group, each class has a pattern that says nothing of other groups
        groups = np.arange(n_series) // 2 % n_groups
        X += rng.normal(size=(n_groups, 2, 32)).cumsum(axis=2)[groups, y]
    result = compare(model, X, y, candidates=COPIES, groups=groups, random_state=seed)
    return result.verdicts["copies"]


def main(argv: list[str] | None = None) -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=200, help="data sets for each case")
    n_runs, rows = parser.parse_args(argv).runs, []
    with threadpool_limits(1):
        for name, case in CASES.items():
            verdicts = [verdict(*case, seed) for seed in range(n_runs)]
            rows.append(
                [name, *(f"{verdicts.count(each) / n_runs:.1%}" for each in ("helps", "harms"))]
            )
    print(machine())
    print_table(f"False verdicts in {n_runs} data sets", ["case", "helps", "harms"], rows)


if __name__ == "__main__":
    main()
