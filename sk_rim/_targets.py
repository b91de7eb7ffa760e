"""Read ``y``, decide which series get how many copies, and repeat ``y`` to match."""

from collections import OrderedDict
from collections.abc import Mapping
from numbers import Integral
from typing import Any

import numpy as np
import pandas as pd
from imblearn.utils import check_sampling_strategy
from scipy import sparse
from sklearn.utils.multiclass import type_of_target

from sk_rim._copies import Batch
from sk_rim._dask import is_dask
from sk_rim._sklearn_compat import safe_indexing

_USE_REGRESSION = 'To repeat y as it is for each copy, pass task="regression".'


def check_target(y: Any, n_series: int, caller: str) -> Any:
    """Return ``y`` in an indexable form, with one entry for each series."""
    if y is None:
        raise ValueError(
            f"{caller} requires y to be passed, but the target y is None. For "
            "series without labels, use sk_rim.augment."
        )
    if sparse.issparse(y):
        y = y.tocsr()
    elif not (isinstance(y, list | tuple) or hasattr(y, "take") or is_dask(y)):
        y = np.asarray(y)
    shape = y.shape if hasattr(y, "shape") else (len(y),)
    if shape[:1] != (n_series,):
        raise ValueError(
            f"X holds {n_series} series, but y has shape {shape}: inconsistent numbers "
            "of samples. Give one label for each series, not for each time step."
        )
    return y


def class_labels(y: Any) -> np.ndarray:
    """Return one class per series; for one-hot ``y``, the number of its column."""
    labels = y.toarray() if sparse.issparse(y) else np.asarray(y)
    missing = np.argwhere(pd.isna(np.asarray(y, object) if isinstance(y, list) else labels))
    if missing.size:
        raise ValueError(
            f"y contains NaN: series {missing[0, 0]} has no label. Drop or label it."
        )
    if labels.dtype == object and len({isinstance(v, str) for v in labels.flat}) > 1:
        raise ValueError("y mixes text and other labels. Convert them all to one type.")
    if labels.dtype == object and not isinstance(labels.flat[0], str):
        labels = np.array(labels.tolist())  # numbers from a nullable pandas dtype
    kind = type_of_target(labels, input_name="y")
    if kind in ("binary", "multiclass"):
        return labels.ravel()
    if kind == "multilabel-indicator" and (labels.sum(axis=1) == 1).all():
        return labels.argmax(axis=1)
    # The checks of imblearn and scikit-learn look for these opening words.
    if kind in ("multilabel-indicator", "multiclass-multioutput"):
        problem = "Multilabel and multioutput targets are not supported."
    else:
        problem = f"Unknown label type: {kind}. Classes were expected in y."
    raise ValueError(f"{problem} {_USE_REGRESSION}")


def copies_per_class(labels: np.ndarray, n: int, strategy: Any) -> dict[Any, int]:
    """Return the number of copies to add to each class, as imblearn records it."""
    classes, counts = np.unique(labels, return_counts=True)
    if len(classes) < 2:
        raise ValueError(f"y needs more than 1 class, but has 1 class. {_USE_REGRESSION}")
    if strategy is None:
        return OrderedDict(zip(classes, [n * int(count) for count in counts], strict=True))
    if isinstance(strategy, Mapping):
        strategy = dict(strategy)
    added = check_sampling_strategy(strategy, labels, "over-sampling")
    if not all(isinstance(count, Integral) for count in added.values()):
        raise ValueError(f"sampling_strategy must give whole numbers of series: {strategy}.")
    return added


def spread_copies(labels: np.ndarray, added: Mapping[Any, int], seed: np.uint64) -> list[Batch]:
    """Plan the originals, then each class's copies, spread evenly over its series."""
    batches = [Batch(np.arange(len(labels)), 0, originals=True)]
    # Sorting seeded keys decides who gets an extra copy. NumPy keeps this raw
    # stream fixed across its versions, and does not promise that for a shuffle.
    lottery = np.random.PCG64(int(seed)).random_raw(len(labels))
    for label, count in added.items():
        rows = np.flatnonzero(labels == label)
        each, extra = divmod(int(count), len(rows))
        winners = np.sort(rows[np.argsort(lottery[rows], kind="stable")[:extra]])
        batches += [Batch(rows, each), Batch(winners, 1, first=each)]
    return [batch for batch in batches if batch.rounds and len(batch.rows)]


def repeat_target(y: Any, sources: np.ndarray, index: pd.Index | None) -> Any:
    """Return the entries ``sources`` of ``y``, in the same container and dtype."""
    if isinstance(y, pd.Series | pd.DataFrame):
        if index is None:
            index = y.index if len(y) == len(sources) else pd.RangeIndex(len(sources))
        return y.iloc[sources].set_axis(index)
    repeated = y[sources] if is_dask(y) else safe_indexing(y, sources)
    return tuple(repeated) if isinstance(y, tuple) else repeated
