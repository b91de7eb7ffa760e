"""Hand series to an estimator in the layout that its library expects."""

from typing import Any

import numpy as np
import pandas as pd
from sklearn.dummy import DummyClassifier
from sklearn.preprocessing import FunctionTransformer

from sk_rim._containers._padded import Padded

_TABLE_LIBRARIES = {"sklearn", "imblearn", "xgboost", "lightgbm", "catboost"}


def present(estimator: Any, data: Padded, values: np.ndarray, sources: Any) -> Any:
    """Lay out (series, channels, time) ``values``, made from these rows of ``data``."""
    library = _library(estimator)
    if np.ptp(data.lengths):
        series = [x[:, :n] for x, n in zip(values, data.lengths[sources], strict=True)]
        return series if library == "aeon" else [pd.DataFrame(x.T) for x in series]
    if library == "aeon":
        return values
    if data.columns is not None:
        return pd.DataFrame(values[:, 0], columns=data.columns)
    if data.flat or library in _TABLE_LIBRARIES:
        return values.reshape(len(values), -1)
    return values.transpose(0, 2, 1) if data.channels_last and library != "sktime" else values


def originals(estimator: Any, data: Padded, rows: np.ndarray | slice = slice(None)) -> Any:
    """Lay out the chosen series of ``data``."""
    return present(estimator, data, data.values[rows], rows)


def _library(estimator: Any) -> str:
    """Name the library of the first object in ``estimator`` to read the series."""
    for library in ("sktime", "aeon"):
        if any(kind.__module__.startswith(f"{library}.") for kind in type(estimator).__mro__):
            return library
    if isinstance(estimator, FunctionTransformer | DummyClassifier):  # these take any shape
        return ""
    library = next(
        (
            kind.__module__.partition(".")[0]
            for kind in type(estimator).__mro__
            if "fit" in vars(kind)
        ),
        "",
    )
    if library not in _TABLE_LIBRARIES:
        return library
    named = getattr(estimator, "steps", None) or getattr(estimator, "estimators", None) or []
    parts = [*(part for _, part in named), getattr(estimator, "estimator", None)]
    # A sampler of ours passes any layout on.
    readers = (_library(part) for part in parts if hasattr(part, "fit"))
    return next((reader for reader in readers if reader != "sk_rim"), library)
