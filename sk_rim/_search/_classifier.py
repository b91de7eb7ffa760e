"""The meta-classifier."""

import sys
from collections.abc import Mapping
from itertools import groupby
from numbers import Integral
from typing import Any, ClassVar, Self

import numpy as np
import pandas as pd
from sklearn.utils import assert_all_finite, get_tags
from sklearn.utils.metaestimators import available_if
from sklearn.utils.multiclass import check_classification_targets
from sklearn.utils.validation import check_is_fitted, column_or_1d, validate_data

from sk_rim._augmenter import RIMAugmenter
from sk_rim._compat._dual_classifier import DualClassifier
from sk_rim._compat._pickles import with_new_parameters
from sk_rim._compat._sklearn import HasMethods
from sk_rim._containers._padded import Padded
from sk_rim._containers._targets import check_target
from sk_rim._recipe import LAMBDA_CONSTRAINTS, RandomStateLike, document_lambda, draw_seed
from sk_rim._search._candidates import (
    DISTRIBUTION_KEYS,
    Candidate,
    default_candidates,
    expand_grid,
    is_imbalanced,
    make_candidate,
)
from sk_rim._search._choice import choose
from sk_rim._search._folds import make_folds
from sk_rim._search._layouts import originals
from sk_rim._search._refit import RefitRoute
from sk_rim._search._rocket._model import is_rocket
from sk_rim._search._rocket._route import RocketRoute
from sk_rim._search._scoring import Scorer
from sk_rim._search._task import Route, Task, Trial


def _has_decision_function(search: "RIMClassifierCV") -> bool:
    if hasattr(search, "estimator_"):
        return hasattr(search.estimator_, "decision_function")
    return is_rocket(search.estimator) or hasattr(search.estimator, "decision_function")


@document_lambda
class RIMClassifierCV(DualClassifier):
    """Decide by cross-validation whether and how to augment, then fit a classifier.

    "No augmentation" is always a candidate. Copies stay on the side of a split where
    their source is, and only originals are scored. Where the folds cannot tell the
    default candidates apart, the one that does best in general wins.

    With sktime's ``RocketClassifier``, features are computed once, the ridge penalty is
    chosen with each series and its copies left out together, and the candidates' models
    are averaged, weighted by their held-out error. See :ref:`choosing`.

    This is both a scikit-learn and an sktime classifier.

    Parameters
    ----------
    estimator : scikit-learn, sktime or aeon classifier
        The model to fit. A network's epochs are scaled, so that every candidate takes
        about the gradient steps of a plain fit.
    param_grid : dict or list of dict, default=None
        The candidates, as for ``GridSearchCV``; the highest score wins. The keys are
        those of :class:`RIMAugmenter` that shape its copies, ``deviation`` and
        ``weight``. The default tries the paper's RIM and time warping and, if one
        class has three times the series of another, balancing the classes.
    cv : int, splitter or iterable, default=5
        An int gives shuffled, stratified folds, fewer if a class is smaller than it.
        A class with one series is always trained on and never scored.
    scoring : str or callable, default=None
        The score that ranks the candidates. None is accuracy, or balanced accuracy when
        the default grid balances. If it is given, ROCKET too uses the winner alone.
    time_axis : int, default=None
        The axis of time, as for :class:`RIMAugmenter`.
    n_jobs : int, default=None
        The number of fits to run at once; for ROCKET, of threads for its transform.
    {random_state}
    verbose : int, default=0
        If positive, report progress on standard error.
    {lambda_parameters_or_auto}

    Attributes
    ----------
    best_params_ : dict
        The winner, as parameters of :class:`RIMAugmenter`; ``{"n": 0}`` is no
        augmentation. It holds ``deviation`` or ``weight`` only if ``param_grid`` does.
    best_score_ : float
        Its mean score, which flatters it, as it was chosen for that score.
    cv_results_ : dict
        For each candidate: ``params``, ``split<k>_test_score``, ``mean_test_score``,
        ``std_test_score``, whether it is ``tied`` with the highest score, its
        ``rank_test_score``, its ``share`` of the final model, and the ``deviation`` of its
        copies. ROCKET adds ``held_out_error`` and ``penalty``.
    estimator_ : classifier
        The final model.
    classes_ : ndarray
        The labels.
    n_features_in_ : int
        The size of the second axis of ``X``, if it is rectangular.

    Examples
    --------
    >>> from sktime.classification.kernel_based import RocketClassifier
    >>> from sktime.datasets import load_gunpoint
    >>> from sk_rim import RIMClassifierCV
    >>> rocket = RocketClassifier(num_kernels=100, random_state=0)
    >>> model = RIMClassifierCV(rocket, random_state=0).fit(*load_gunpoint(split="train"))
    >>> model.cv_results_["params"][0]
    {'n': 0}
    >>> model.score(*load_gunpoint(split="test")) > 0.9
    True
    """

    _parameter_constraints: ClassVar[dict[str, Any]] = {
        **{
            name: RIMAugmenter._parameter_constraints[name]
            for name in [*LAMBDA_CONSTRAINTS, "time_axis", "n_jobs"]
        },
        "estimator": [HasMethods(["fit", "predict"])],
        "param_grid": [Mapping, list, None],
        "cv": ["cv_object"],
        "scoring": [str, callable, None],
        "verbose": ["verbose"],
    }

    def __init__(
        self,
        estimator: Any,
        *,
        param_grid: Any = None,
        cv: Any = 5,
        scoring: Any = None,
        time_axis: int | None = None,
        n_jobs: int | None = None,
        random_state: RandomStateLike = None,
        verbose: int = 0,
        alpha: float = 1.0,
        beta: float = 1.0,
        distribution: Any = None,
        lambda_max: float | str = 1.0,
        share_channels: bool = True,
    ) -> None:
        self.estimator = estimator
        self.param_grid = param_grid
        self.cv = cv
        self.scoring = scoring
        self.time_axis = time_axis
        self.n_jobs = n_jobs
        self.random_state = random_state
        self.verbose = verbose
        self.alpha = alpha
        self.beta = beta
        self.distribution = distribution
        self.lambda_max = lambda_max
        self.share_channels = share_channels

    def __setstate__(self, state: dict[str, Any]) -> None:
        super().__setstate__(with_new_parameters(self, state))

    def fit(self, X: Any, y: Any, groups: Any = None) -> Self:
        """Compare the candidates, and fit the final model.

        Parameters
        ----------
        X : array-like or panel
            The series, in any :ref:`container <containers>`.
        y : array-like
            One label for each series.
        groups : array-like, default=None
            Series of one group, such as one patient, stay on one side of each split.

        Returns
        -------
        RIMClassifierCV
            This classifier.
        """
        self._check_parameters()
        seed = int(draw_seed(self.random_state))
        task = self._read_task(X, y, groups, seed)
        candidates = self._list_candidates(task, seed)
        route = RocketRoute(task) if is_rocket(self.estimator) else RefitRoute(task, candidates)
        results = choose(task, candidates, self._run_trials(route, candidates))
        self.estimator_ = route.finish(results["share"])
        self._keep_results(task, results)
        return self

    def predict(self, X: Any) -> np.ndarray:
        """Predict the class of each series. Nothing is augmented here.

        Parameters
        ----------
        X : array-like or panel
            The series.

        Returns
        -------
        ndarray of shape (instances,)
            The labels.
        """
        return self._apply("predict", X)

    @available_if(lambda self: hasattr(self.estimator, "predict_proba"))
    def predict_proba(self, X: Any) -> np.ndarray:
        """Estimate class probabilities; for ROCKET, from ridge outputs, uncalibrated.

        Parameters
        ----------
        X : array-like or panel
            The series.

        Returns
        -------
        ndarray of shape (instances, classes)
            The probabilities, in the order of ``classes_``.
        """
        return self._apply("predict_proba", X)

    @available_if(_has_decision_function)
    def decision_function(self, X: Any) -> np.ndarray:
        """Return the final model's confidence in each class; for ROCKET, its ridge outputs.

        Parameters
        ----------
        X : array-like or panel
            The series.

        Returns
        -------
        ndarray of shape (instances, classes), or (instances,) for two classes
            The scores, in the order of ``classes_``; for two, those of the second.
        """
        return self._apply("decision_function", X)

    def _check_parameters(self) -> None:
        self._validate_params()
        RIMAugmenter(**{k: getattr(self, k) for k in DISTRIBUTION_KEYS})._check_parameters()

    def _run_trials(self, route: Route, candidates: list[Candidate]) -> list[Trial]:
        trials = []
        for done, candidate in enumerate(candidates, start=1):
            trials.append(route.attempt(candidate))
            if self.verbose:
                print(f"RIMClassifierCV: {done}/{len(candidates)} candidates", file=sys.stderr)
        return trials

    def _keep_results(self, task: Task, results: dict[str, Any]) -> None:
        best = int(results["rank_test_score"].argmin())
        self.cv_results_, self.classes_ = results, np.unique(task.y)
        self.best_params_ = results["params"][best]
        self.best_score_ = results["mean_test_score"][best]

    def _apply(self, method: str, X: Any) -> np.ndarray:
        check_is_fitted(self, "estimator_")
        series = originals(self.estimator, self._read(X, reset=False))
        return getattr(self.estimator_, method)(series)

    def _read_task(self, X: Any, y: Any, groups: Any, seed: int) -> Task:
        data = self._read(X, reset=True)
        y = check_target(y, len(data.values), "RIMClassifierCV")
        # sktime's tools pass labels as a frame of one column.
        y = column_or_1d(y, warn=not isinstance(y, pd.DataFrame))
        assert_all_finite(y, input_name="y")
        check_classification_targets(y)
        if len(np.unique(y)) < 2:
            raise ValueError("y needs more than 1 class, but has 1 class.")
        if groups is not None:
            if np.shape(groups) != y.shape:
                raise ValueError(
                    f"groups has shape {np.shape(groups)}, but X has {len(y)} series."
                )
            groups = pd.factorize(np.asarray(groups), use_na_sentinel=False)[0]
        cv, default_grid = 5 if self.cv is None else self.cv, self.param_grid is None
        return Task(
            self.estimator,
            data,
            y,
            groups,
            make_folds(cv, y, groups, seed),
            Scorer(self.scoring, default_grid and is_imbalanced(y), y),
            self.n_jobs,
            default_folds=isinstance(cv, Integral),
            default_grid=default_grid,
        )

    def _list_candidates(self, task: Task, seed: int) -> list[Candidate]:
        shared = {name: getattr(self, name) for name in [*DISTRIBUTION_KEYS, "time_axis"]}
        rocket, values = is_rocket(self.estimator), task.data.values
        # With the search's own int, RIMAugmenter repeats the copies exactly.
        state = int(self.random_state) if isinstance(self.random_state, Integral) else seed
        if task.default_grid:
            grid = default_candidates(len(values), task.scorer.balanced, rocket)
            return [make_candidate(params, shared, values, state, None) for params in grid]
        alike = groupby(expand_grid(self.param_grid), lambda params: params | {"weight": None})
        return [
            make_candidate(params, shared, values, state, seed + 2 * number * rocket)
            for number, (_, same) in enumerate(alike)
            for params in same
        ]

    def _read(self, X: Any, reset: bool) -> Padded:
        data = Padded.read(X, time_axis=self.time_axis)
        if reset:
            if hasattr(self, "feature_names_in_"):
                del self.feature_names_in_
            self._flat, self._series_shape = data.flat, data.values.shape[1:]
            self.n_features_in_ = data.values.shape[1]
        if self._flat and data.flat:
            table = X if data.columns is None else pd.DataFrame(columns=data.columns)
            validate_data(self, table, reset=reset, skip_check_array=True)
        shape = data.values.shape[1:]
        # Other estimators know whether they can take a new length.
        compared = 2 if is_rocket(self.estimator) else 1
        if shape[:compared] != self._series_shape[:compared]:
            raise ValueError(
                f"The series of X have the shape {shape}, as (channels, time), but those "
                f"in fit had {self._series_shape}."
            )
        return data

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.three_d_array = True
        # The tag is about rows of two numbers. ROCKET normalises each to (-1, 1) or (1, -1).
        tags.classifier_tags.poor_score = is_rocket(self.estimator)
        if hasattr(self.estimator, "__sklearn_tags__"):
            tags.input_tags.allow_nan = get_tags(self.estimator).input_tags.allow_nan
        return tags
