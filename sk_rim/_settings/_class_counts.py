"""How many copies each class gets, and which of its series they are made from."""

from collections import OrderedDict
from collections.abc import Mapping
from numbers import Integral
from typing import Any

import numpy as np
from imblearn.utils import check_sampling_strategy

from sk_rim._engine._blocks import Batch

USE_REGRESSION = (
    'To repeat y unchanged for each augmented copy, pass task="regression". For a target at '
    'each time step, pass task="segmentation".'
)


def copies_per_class(labels: np.ndarray, n: int, strategy: Any) -> dict[Any, int]:
    """Return the number of copies to add to each class, as imblearn records it."""
    classes, counts = np.unique(labels, return_counts=True)
    if len(classes) < 2:
        raise ValueError(f"y needs more than 1 class, but has 1 class. {USE_REGRESSION}")
    if strategy is None:
        return OrderedDict(zip(classes, [n * int(count) for count in counts], strict=True))
    if isinstance(strategy, Mapping):
        strategy = dict(strategy)
    added = check_sampling_strategy(strategy, labels, "over-sampling")
    if not all(isinstance(count, Integral) for count in added.values()):
        raise ValueError(f"sampling_strategy must give whole numbers of series: {strategy}.")
    return added


def spread_copies(labels: np.ndarray, added: Mapping[Any, int], seed: int) -> list[Batch]:
    """Plan the originals, then each class's copies, spread evenly over its series."""
    batches = [Batch(np.arange(len(labels)), 0, originals=True)]
    # Random keys decide which series get an extra copy. NumPy keeps this raw stream the same
    # in all its versions, and does not promise that for a shuffle.
    lottery = np.random.PCG64(seed).random_raw(len(labels))
    for label, count in added.items():
        rows = np.flatnonzero(labels == label)
        each, extra = divmod(int(count), len(rows))
        winners = np.sort(rows[np.argsort(lottery[rows], kind="stable")[:extra]])
        batches += [Batch(rows, each), Batch(winners, 1, first=each)]
    return [batch for batch in batches if batch.rounds and len(batch.rows)]
