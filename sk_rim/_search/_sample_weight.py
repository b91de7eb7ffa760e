"""Check the weights of the series, and find how an estimator takes them."""

from inspect import getfullargspec, unwrap
from typing import Any

import numpy as np
from sklearn import get_config
from sklearn.pipeline import Pipeline
from sklearn.utils import check_array
from sklearn.utils.validation import has_fit_parameter


def check_weights(sample_weight: Any, n_series: int) -> np.ndarray | None:
    """Return a finite weight for each series, none negative and not all zero."""
    if sample_weight is None:
        return None
    if np.isscalar(sample_weight):
        sample_weight = np.full(n_series, sample_weight)
    weights = check_array(
        sample_weight, dtype=np.float64, ensure_2d=False, input_name="sample_weight"
    )
    if weights.shape != (n_series,):
        raise ValueError(
            f"sample_weight has shape {weights.shape}, but X has {n_series} series."
        )
    if weights.min() < 0:
        raise ValueError(f"sample_weight is negative for series {weights.argmin()}.")
    if not weights.any():
        raise ValueError("sample_weight is zero for every series.")
    return weights


def weight_keyword(estimator: Any) -> str | None:
    """Return the argument of ``fit`` that weighs the final classifier's rows, if any."""
    if has_fit_parameter(estimator, "sample_weight"):
        return "sample_weight"
    if isinstance(estimator, Pipeline):
        name, last = estimator.steps[-1]
        keyword = weight_keyword(last)
        # A sampler would change the rows, and leave their weights behind.
        if keyword is None or any(hasattr(step, "fit_resample") for _, step in estimator.steps):
            return None
        return keyword if get_config()["enable_metadata_routing"] else f"{name}__{keyword}"
    if getfullargspec(unwrap(estimator.fit)).varkw is None:
        return None
    if hasattr(estimator, "refit"):  # a search passes its arguments on
        return weight_keyword(estimator.estimator)
    return "sample_weight" if hasattr(estimator, "estimators") else None  # so does a vote


def are_draw_counts(weights: np.ndarray, n_series: int) -> bool:
    """Say if the weights count draws from ``n_series`` series, as those of bagging do."""
    return bool((weights % 1 == 0).all() and weights.sum() <= n_series)
