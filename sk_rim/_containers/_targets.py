"""Check a ``y`` that has one target for each series, and repeat it to match the copies."""

import re
import unicodedata
import warnings
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse
from sklearn.utils.multiclass import type_of_target

from sk_rim._compat._sklearn import safe_indexing
from sk_rim._containers import library_of
from sk_rim._containers._dask import is_dask
from sk_rim._settings._class_counts import USE_REGRESSION


def check_target(y: Any, n_series: int, caller: str) -> Any:
    """Check that ``y`` has one entry for each series, and make it readable by NumPy."""
    if y is None:
        raise ValueError(
            f"{caller} requires y to be passed, but the target y is None. For "
            "series without labels, use sk_rim.augment."
        )
    library = library_of(y)
    y = library.target_values(y) if library else _as_indexable(y)
    shape = y.shape if hasattr(y, "shape") else (len(y),)
    if shape[:1] != (n_series,):
        raise ValueError(
            f"X holds {n_series} series, but y has shape {shape}: inconsistent numbers "
            "of samples. Give one label for each series, or set time_axis. For a label at each "
            'time step, RIMAugmenter has task="segmentation".'
        )
    return y


def class_labels(y: Any, advice: str = USE_REGRESSION) -> np.ndarray:
    """Return the class of each series. For a one-hot ``y``, that is a column number.

    If ``y`` does not hold classes, ``advice`` ends the error message.
    """
    if isinstance(y, list | tuple):
        row_shapes = {np.shape(row) for row in y if hasattr(row, "__len__")}
        if len(row_shapes) > 1:
            raise ValueError(f"Unknown label type: the rows of y differ in length. {advice}")
    labels = y.toarray() if sparse.issparse(y) else np.asarray(y)
    _check_no_label_is_missing(y, labels)
    if labels.dtype == object:
        is_text = [isinstance(label, str) for label in labels.flat]
        if any(is_text) and not all(is_text):
            raise ValueError("y mixes text and other labels. Convert them all to one type.")
        if not any(is_text):
            labels = np.array(labels.tolist())  # numbers from a nullable pandas dtype

    target_type = type_of_target(labels, input_name="y")
    if target_type in ("binary", "multiclass"):
        return labels.ravel()
    if target_type == "multilabel-indicator" and (labels.sum(axis=1) == 1).all():
        return labels.argmax(axis=1)
    # The estimator checks of imblearn and scikit-learn look for these opening words.
    if target_type in ("multilabel-indicator", "multiclass-multioutput"):
        problem = "Multilabel and multioutput targets are not supported."
    else:
        problem = f"Unknown label type: {target_type}. Classes were expected in y."
    raise ValueError(f"{problem} {advice}")


def warn_of_spellings(labels: np.ndarray | None, name: str) -> None:
    """Warn of labels that differ only in case, in spaces or in their Unicode form."""
    if labels is None or labels.dtype.kind not in "OUT":
        return
    spellings: dict[str, list[str]] = {}
    for label in dict.fromkeys(labels.tolist()):
        if isinstance(label, str):
            plain = unicodedata.normalize("NFKC", label).casefold()
            # Spaces between digits part two numbers, as in "1 11" and "11 1".
            plain = re.sub(r"(?<=\d)\s+(?=\d)", "\0", plain)
            spellings.setdefault(re.sub(r"[\s\u200b\ufeff]", "", plain), []).append(label)
    if alike := [each for each in spellings.values() if len(each) > 1]:
        # Two forms of one accented letter look the same, unless they are escaped.
        shown = "; ".join(" and ".join(map(ascii, sorted(each))) for each in alike[:3])
        warnings.warn(
            f"{name} has labels that differ only in case, spaces or Unicode form: {shown}. "
            "They count as different. If they mean the same, spell them alike.",
            stacklevel=4,
        )


def target_numbers(y: Any, rows: np.ndarray) -> np.ndarray | None:
    """Return some rows of a checked ``y`` as (rows, targets), or None if not numbers."""
    chosen = repeat_target(y, rows)
    try:
        chosen = chosen.toarray() if sparse.issparse(chosen) else chosen
        chosen = (
            np.ma.filled(chosen.astype(float), np.nan)
            if np.ma.isMaskedArray(chosen)
            else np.asarray(chosen)
        )
        numbers = (
            np.where(pd.isna(chosen), np.nan, chosen) if chosen.dtype == object else chosen
        )
        return (
            None if numbers.dtype.kind == "c" else numbers.astype(float).reshape(len(rows), -1)
        )
    except (TypeError, ValueError):
        return None


def repeat_target(y: Any, sources: np.ndarray) -> Any:
    """Return the entry of ``y`` for each row in ``sources``, in the type and dtype of ``y``."""
    if library := library_of(y):
        return library.take_rows(y, sources)
    y = _as_indexable(y)
    if isinstance(y, tuple):
        return tuple(safe_indexing(y, sources))
    if isinstance(y, np.ndarray | list) or not is_dask(y):
        return safe_indexing(y, sources)
    return y[sources]


def _as_indexable(y: Any) -> Any:
    if sparse.issparse(y):
        return y.tocsr()
    if isinstance(y, list | tuple) or hasattr(y, "take") or is_dask(y):
        return y
    return np.asarray(y)


def _check_no_label_is_missing(y: Any, labels: np.ndarray) -> None:
    # In a list of text, NumPy has turned a NaN into the text "nan", so look at the list itself.
    missing = pd.isna(np.asarray(y, object) if isinstance(y, list) else labels)
    if np.ma.isMaskedArray(y):
        missing = missing | np.ma.getmask(y)
    if missing.any():
        row = np.argwhere(missing)[0, 0]
        raise ValueError(f"y contains NaN: series {row} has no label. Drop or label it.")
