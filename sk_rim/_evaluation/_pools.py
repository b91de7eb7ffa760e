"""Score each split or, if the splits are too small for the score, pools of their predictions.

One patient has one class, so a balanced accuracy, F1 or AUC of that patient means nothing.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from sk_rim._evaluation._scores import Outputs, Scorer, join_outputs
from sk_rim._evaluation._splits import Split

_POOLS = 5
# Targets count as constant if they have less than this share of the variance of all targets.
_LEAST_VARIANCE = 0.01


class Tested(NamedTuple):
    """A model's outputs on one split, and its score there, or NaN if splits are pooled."""

    outputs: Outputs
    score: float


class Pools:
    """The splits that are scored together. If they are large enough, each stands alone."""

    def __init__(self, splits: Sequence[Split], scorer: Scorer) -> None:
        self.scorer = scorer
        self._tests = [test for _, test in splits]
        self.members = [[k] for k in range(len(splits))]
        self.is_pooled = too_small(self._tests, scorer)
        for count in range(min(_POOLS, len(splits)), 0, -1) if self.is_pooled else ():
            self.members = _deal(self._tests, scorer, count)
            if not too_small(self.rows(), scorer):
                break

    def rows(self) -> list[np.ndarray]:
        """Return the series that each pool tests."""
        return [np.concatenate([self._tests[k] for k in pool]) for pool in self.members]

    def test(self, model: Any, X: Any, test: np.ndarray, record: bool = False) -> Tested:
        """Test a fitted model on ``X``, which stands for the rows ``test``."""
        outputs = self.scorer.record(model, X) if record or self.is_pooled else {}
        # A function of the caller's may read anything of the model, so it gets the real one.
        if self.is_pooled or (record and self.scorer.reads_labels and self.scorer.is_metric):
            return self.of_outputs(outputs, test)
        return Tested(outputs, float(self.scorer(model, X, test)))

    def of_outputs(self, outputs: Outputs, test: np.ndarray) -> Tested:
        """Do the same for outputs that are at hand."""
        return Tested(
            outputs, np.nan if self.is_pooled else self.scorer.of_outputs(outputs, test)
        )

    def scores(self, results: Sequence[Any]) -> list[float]:
        """Return the score of each pool, or NaN if one of its results is not `Tested`."""
        scores = []
        for pool, rows in zip(self.members, self.rows(), strict=True):
            parts = [results[k] for k in pool]
            if not all(isinstance(part, Tested) for part in parts):
                scores.append(np.nan)
            elif self.is_pooled:
                scores.append(
                    self.scorer.of_outputs(join_outputs([part.outputs for part in parts]), rows)
                )
            else:
                scores.append(parts[0].score)
        return scores


def too_small(tests: Sequence[np.ndarray], scorer: Scorer) -> bool:
    """Say if any of these sets of series lacks the variety that the score needs."""
    y = scorer.y
    if scorer.classifies:
        needed = np.flatnonzero(~np.isin(scorer.classes, scorer.unscored))
        lacks = (len(needed) > 1 and not np.isin(needed, scorer.codes[t]).all() for t in tests)
    else:
        least = _LEAST_VARIANCE * y.var(axis=0)
        lacks = (bool(np.any(y[test].var(axis=0) < least)) for test in tests)
    return any(lacks) and scorer.needs_variety


def _deal(tests: Sequence[np.ndarray], scorer: Scorer, count: int) -> list[list[int]]:
    """Share the splits out, so that the pools are as alike as they can be."""
    if not scorer.classifies:
        order = np.argsort([scorer.y[test].mean() for test in tests], kind="stable")
        return [sorted(order[first::count].tolist()) for first in range(count)]
    sizes = np.array(
        [np.bincount(scorer.codes[t], minlength=len(scorer.classes)) for t in tests]
    )
    shares = sizes / np.maximum(sizes.sum(axis=0), 1)
    rarity = (sizes > 0) / np.maximum(np.count_nonzero(sizes, axis=0), 1)
    pools: list[list[int]] = [[] for _ in range(count)]
    held = np.zeros((count, len(scorer.classes)))
    # The splits with the rarest classes go first, each to the pool that most needs them.
    for k in np.argsort(-rarity.max(axis=1), kind="stable").tolist():
        best = np.lexsort([held @ shares[k], -1.0 * (held == 0) @ rarity[k]])[0]
        pools[best].append(k)
        held[best] += shares[k]
    return sorted(sorted(pool) for pool in pools if pool)
