"""Read ``y``, and repeat it to match the copies."""

from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse
from sklearn.utils.multiclass import type_of_target

from sk_rim._compat._sklearn import safe_indexing
from sk_rim._containers._dask import is_dask
from sk_rim._containers._libraries import library_of

USE_REGRESSION = (
    'To repeat y as it is for each copy, pass task="regression". For a target at each time '
    'step, pass task="segmentation".'
)


def check_target(y: Any, n_series: int, caller: str) -> Any:
    """Return ``y`` in a form that NumPy can index, with one entry for each series."""
    if y is None:
        raise ValueError(
            f"{caller} requires y to be passed, but the target y is None. For "
            "series without labels, use sk_rim.augment."
        )
    y = library.target_values(y) if (library := library_of(y)) else _indexable(y)
    shape = y.shape if hasattr(y, "shape") else (len(y),)
    if shape[:1] != (n_series,):
        raise ValueError(
            f"X holds {n_series} series, but y has shape {shape}: inconsistent numbers "
            "of samples. Give one label for each series, or set time_axis. For a label at each "
            'time step, RIMAugmenter has task="segmentation".'
        )
    return y


def _indexable(y: Any) -> Any:
    if sparse.issparse(y):
        return y.tocsr()
    indexable = isinstance(y, list | tuple) or hasattr(y, "take") or is_dask(y)
    return y if indexable else np.asarray(y)


def class_labels(y: Any, advice: str = USE_REGRESSION) -> np.ndarray:
    """Return one class per series; for one-hot ``y``, the number of its column."""
    if (
        isinstance(y, list | tuple)
        and len({np.shape(row) for row in y if hasattr(row, "__len__")}) > 1
    ):
        raise ValueError(f"Unknown label type: the rows of y differ in length. {advice}")
    labels = y.toarray() if sparse.issparse(y) else np.asarray(y)
    absent = pd.isna(np.asarray(y, object) if isinstance(y, list) else labels)
    missing = np.argwhere(absent | np.ma.getmask(y) if np.ma.isMaskedArray(y) else absent)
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
    raise ValueError(f"{problem} {advice}")


def repeat_target(y: Any, sources: np.ndarray) -> Any:
    """Return the entries ``sources`` of the caller's ``y``, in its container and dtype."""
    if library := library_of(y):
        return library.take_rows(y, sources)
    y = _indexable(y)
    repeated = y[sources] if is_dask(y) else safe_indexing(y, sources)
    return tuple(repeated) if isinstance(y, tuple) else repeated
