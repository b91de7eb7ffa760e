"""Check the arguments of ``fit``, and gather them into a task."""

from numbers import Integral
from typing import Any

import numpy as np
import pandas as pd
from sklearn.utils import assert_all_finite
from sklearn.utils.multiclass import check_classification_targets
from sklearn.utils.validation import column_or_1d

from sk_rim._containers._padded import Padded
from sk_rim._containers._targets import check_target
from sk_rim._search._candidates import is_imbalanced, is_released
from sk_rim._search._folds import make_folds
from sk_rim._search._layouts import Layout
from sk_rim._search._sample_weight import are_draw_counts, check_weights
from sk_rim._search._scoring import Scorer
from sk_rim._search._task import Task


def read_task(
    search: Any, data: Padded, y: Any, groups: Any, sample_weight: Any, seed: int
) -> Task:
    """Return what ``search`` is to work on. A series of weight zero is left out."""
    n_series = len(data.values)
    y, groups = _read_labels(y, n_series), _read_groups(groups, n_series)
    weights = check_weights(sample_weight, n_series)
    kept = np.ones(n_series, bool) if weights is None else weights > 0
    if len(np.unique(y[kept])) < 2:
        among = "" if kept.all() else " among the series whose sample_weight is above zero"
        raise ValueError(f"y needs more than 1 class, but has 1 class{among}.")

    cv, default_grid = 5 if search.cv is None else search.cv, search.param_grid is None
    folds, layout = (
        make_folds(cv, y, groups, kept, seed),
        Layout.choose(search.estimator, data, y),
    )
    if weights is not None and not kept.all():
        data, y, weights = data.take(kept), y[kept], weights[kept]
        groups = None if groups is None else groups[kept]
    default = "balanced_accuracy" if default_grid and is_imbalanced(y) else "accuracy"
    return Task(
        search.estimator,
        data,
        layout,
        y,
        groups,
        folds,
        Scorer(search.scoring or default, y, weights),
        search.n_jobs,
        default_scoring=search.scoring is None,
        default_folds=isinstance(cv, Integral),
        default_grid=default_grid,
        released_grid=not default_grid and is_released(search.param_grid),
        weights_are_counts=weights is not None and are_draw_counts(weights, n_series),
    )


def _read_labels(y: Any, n_series: int) -> np.ndarray:
    y = check_target(y, n_series, "RIMClassifierCV")
    # sktime's tools pass labels as a frame of one column.
    y = column_or_1d(y, warn=not isinstance(y, pd.DataFrame))
    assert_all_finite(y, input_name="y")
    check_classification_targets(y)
    return y


def _read_groups(groups: Any, n_series: int) -> np.ndarray | None:
    if groups is None:
        return None
    if np.shape(groups) != (n_series,):
        raise ValueError(f"groups has shape {np.shape(groups)}, but X has {n_series} series.")
    return pd.factorize(np.asarray(groups), use_na_sentinel=False)[0]
