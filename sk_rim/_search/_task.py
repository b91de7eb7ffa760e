"""What the search works on: the checked arguments of ``fit``, with the folds and the score."""

import warnings
from dataclasses import dataclass
from numbers import Integral
from typing import Any

import numpy as np
import pandas as pd
from sklearn.base import is_classifier
from sklearn.exceptions import DataConversionWarning
from sklearn.utils import check_array

from sk_rim._compat._capabilities import weight_keyword
from sk_rim._containers._padded import Padded
from sk_rim._containers._targets import check_target
from sk_rim._evaluation._fitting import declines
from sk_rim._evaluation._layouts import Layout
from sk_rim._evaluation._leaks import warn_of_leaky_splits
from sk_rim._evaluation._parts import parts_of
from sk_rim._evaluation._pools import Pools
from sk_rim._evaluation._scores import RMSE, Scorer, has_usual_score, is_imbalanced
from sk_rim._evaluation._splits import (
    Split,
    describe_unscored,
    make_splits,
    read_groups,
    unscored_classes,
)
from sk_rim._evaluation._targets import read_labels, read_numbers
from sk_rim._features._transformer import RocketFeatures
from sk_rim._search._earlier_releases import GridRules, rules_of_grid


@dataclass(frozen=True)
class Task:
    """The training set, its folds and its score."""

    estimator: Any
    data: Padded
    layout: Layout
    y: np.ndarray
    #: The number of columns of ``y``, if the caller's was one-hot.
    one_hot_width: int | None
    groups: np.ndarray | None
    folds: list[Split]
    pools: Pools
    #: The classes that no fold both trains on and tests.
    unscored: np.ndarray
    unscored_warning: str
    scorer: Scorer
    n_jobs: int | None
    default_scoring: bool
    default_folds: bool
    default_grid: bool
    rules: GridRules
    #: True if the weights count the draws of a bootstrap, so that repeated rows can stand in.
    weights_are_counts: bool
    #: True if the estimator takes weights, but its metadata request declines them.
    fit_declines_weights: bool = False
    #: For every generator that the model may draw from. None leaves them all alone.
    model_seed: int | None = None
    #: See ``DefaultGrid``.
    is_ensemble: bool = False

    @property
    def classifies(self) -> bool:
        """Whether ``y`` holds classes, and not numbers."""
        return self.scorer.classifies

    @property
    def name(self) -> str:
        """The ``task`` of the sampler."""
        return "classification" if self.classifies else "regression"

    @property
    def is_imbalanced(self) -> bool:
        """Whether there are classes, and their counts differ enough to be worth balancing."""
        return self.classifies and is_imbalanced(self.y)

    @property
    def places_threshold(self) -> bool:
        """Whether the score depends on a threshold other than the classifier's own."""
        return self.rules.moves_threshold and self._score_needs_threshold

    @property
    def misses_threshold(self) -> bool:
        """Whether only the age of the grid keeps a rare class from getting its threshold."""
        return (
            not self.rules.moves_threshold
            and self.is_imbalanced
            and self._score_needs_threshold
        )

    @property
    def _score_needs_threshold(self) -> bool:
        return (
            self.classifies and self.scorer.scoring != "accuracy" and self.scorer.reads_labels
        )

    @property
    def scores_two_classes(self) -> bool:
        """Whether the folds can show how well any two classes are told apart, or numbers."""
        return not self.classifies or len(self.scorer.classes) - len(self.unscored) >= 2

    def fit_weights(self, rows: np.ndarray) -> np.ndarray:
        """Return the weights of these series in a fit."""
        return np.ones(len(rows)) if self.fit_declines_weights else self.scorer.weights_of(rows)

    def originals(self, rows: np.ndarray) -> Any:
        """Lay out the chosen series for the estimator."""
        return self.layout.present(self.data.values[rows], self.data, rows)


def read_task(
    search: Any,
    estimator: Any,
    data: Padded,
    y: Any,
    groups: Any,
    sample_weight: Any,
    seed: int,
) -> Task:
    """Return what ``search`` is to work on. A series of weight zero is left out."""
    n_series = len(data.values)
    classifies = is_classifier(search)
    y = check_target(y, n_series, type(search).__name__)
    y, one_hot_width = _read_labels(y) if classifies else (np.asarray(read_numbers(y)), None)
    groups = read_groups(groups, n_series)
    weights = _read_weights(sample_weight, n_series)
    fit_declines = declines(estimator, "fit") and weight_keyword(estimator) is not None
    # As in GridSearchCV, the estimator's request counts for the default score.
    score_declines = weights is not None and declines(search.scoring or estimator, "score")
    if fit_declines and score_declines:
        weights = None
    kept = np.ones(n_series, bool) if weights is None else weights > 0
    if classifies and len(np.unique(y[kept])) < 2:
        among = "" if kept.all() else " among the series whose sample_weight is above zero"
        raise ValueError(f"y needs more than 1 class, but has 1 class{among}.")

    cv = 5 if search.cv is None else search.cv
    folds = make_splits(cv, y, groups, kept, seed, classifies)
    layout = Layout.choose(estimator, data, y)
    if weights is not None and not kept.all():
        data, y, weights = data.take(kept), y[kept], weights[kept]
        groups = None if groups is None else groups[kept]
    unscored = unscored_classes(folds, y) if classifies else np.empty(0)
    warn_of_leaky_splits(folds, data.values, groups)

    default_grid = search.param_grid is None and search.augmenter is None
    default_scoring = RMSE
    if classifies:
        default_scoring = (
            "balanced_accuracy" if default_grid and is_imbalanced(y) else "accuracy"
        )
    # A search with any of these parts cannot have been written for an earlier release.
    has_our_features = any(isinstance(part, RocketFeatures) for part in parts_of(estimator))
    may_be_old = classifies and search.augmenter is None and not has_our_features
    scorer = Scorer(
        search.scoring or default_scoring,
        y,
        weights,
        not score_declines,
        classifies=classifies,
        unscored=unscored,
        usual_score=has_usual_score(estimator),
    )
    return Task(
        estimator=estimator,
        data=data,
        layout=layout,
        y=y,
        one_hot_width=one_hot_width,
        groups=groups,
        folds=folds,
        pools=Pools(folds, scorer),
        unscored=unscored,
        unscored_warning=describe_unscored(unscored, y, groups) if unscored.size else "",
        scorer=scorer,
        n_jobs=search.n_jobs,
        default_scoring=search.scoring is None,
        default_folds=isinstance(cv, Integral),
        default_grid=default_grid,
        rules=rules_of_grid(search.param_grid if may_be_old else None),
        weights_are_counts=weights is not None and _are_draw_counts(weights, n_series),
        fit_declines_weights=fit_declines,
        model_seed=model_seed(search, seed),
    )


def model_seed(search: Any, seed: int) -> int | None:
    """Return the seed of the model. A search without a seed leaves that to the caller."""
    return None if search.random_state is None else seed % 2**31


def _read_labels(y: Any) -> tuple[np.ndarray, int | None]:
    labels, one_hot_width = read_labels(
        y, "RIMClassifierCV needs one class for each series. For numbers, use RIMRegressorCV."
    )
    # sktime's tools pass labels as a frame of one column, so that gets no warning.
    if np.shape(y)[1:] == (1,) and not isinstance(y, pd.DataFrame):
        warnings.warn(
            "A column-vector y was passed when a 1d array was expected. Pass y.ravel().",
            DataConversionWarning,
            stacklevel=4,
        )
    return labels, one_hot_width


def _read_weights(sample_weight: Any, n_series: int) -> np.ndarray | None:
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


def _are_draw_counts(weights: np.ndarray, n_series: int) -> bool:
    """Say if the weights count draws from ``n_series`` series, as those of bagging do."""
    return bool((weights % 1 == 0).all() and weights.sum() <= n_series)
