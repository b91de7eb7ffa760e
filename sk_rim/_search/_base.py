"""What both searches share: reading the input, running a route, and keeping the result."""

import sys
import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from itertools import count
from typing import Any, ClassVar, Self

import numpy as np
from sklearn.base import BaseEstimator, MetaEstimatorMixin, is_classifier, is_regressor
from sklearn.utils.validation import check_is_fitted, validate_data

from sk_rim._augmenter import RIMAugmenter
from sk_rim._compat._sklearn import HasMethods
from sk_rim._containers._padded import Padded
from sk_rim._evaluation._leaks import (
    is_of_rocket_family,
    self_tuning_part,
    warn_of_tuned_penalty,
    warn_of_validation,
)
from sk_rim._evaluation._progress import progress_bar
from sk_rim._evaluation._rocket._features import is_rocket, naming_least_length
from sk_rim._evaluation._scores import check_scoring
from sk_rim._evaluation._seeds import global_seeds
from sk_rim._evaluation._series import check_channel_names, header_of, read_series
from sk_rim._search._candidates import (
    CHANNEL_KEYS,
    DISTRIBUTION_KEYS,
    READING_KEYS,
    Candidate,
    expand_grid,
    make_candidate,
    most_rows,
)
from sk_rim._search._choice import Trial
from sk_rim._search._default_grid import default_grid
from sk_rim._search._default_model import affordable, default_model
from sk_rim._search._earlier_releases import (
    KEPT_THRESHOLD_WARNING,
    layout_of_0_2,
    with_copies_of_0_1,
)
from sk_rim._search._explanation import explain_search
from sk_rim._search._refit import RefitRoute
from sk_rim._search._ridge._model import NoClosedFormError, fit_transform_once
from sk_rim._search._ridge._route import RidgeRoute
from sk_rim._search._rocket._model import check_series_shape
from sk_rim._search._route import Outcome, Report, Route
from sk_rim._search._shared import check_augmenter, seed_of_copies, shared_settings
from sk_rim._search._task import Task, model_seed, read_task
from sk_rim._settings import LAMBDA_CONSTRAINTS, RandomStateLike, draw_seed


def _feature_names(X: Any, data: Padded) -> np.ndarray | None:
    """Return what scikit-learn takes for the names of a flat table's columns."""
    blank = BaseEstimator()
    if data.flat:
        validate_data(blank, header_of(X, data), skip_check_array=True)
    return getattr(blank, "feature_names_in_", None)


class BaseSearch(MetaEstimatorMixin, BaseEstimator):
    """The parameters and the fit of ``RIMClassifierCV`` and ``RIMRegressorCV``."""

    _parameter_constraints: ClassVar[dict[str, Any]] = {
        **{
            name: RIMAugmenter._parameter_constraints[name]
            for name in [*LAMBDA_CONSTRAINTS, *CHANNEL_KEYS, "time_axis", "n_jobs"]
        },
        # Some classifiers, such as a stack, have predict only once they are fitted.
        "estimator": [HasMethods(["fit"]), None],
        "augmenter": [RIMAugmenter, None],
        "param_grid": [Mapping, list, None],
        "cv": ["cv_object"],
        "scoring": [str, callable, None],
        "verbose": ["verbose"],
    }

    # The folds use the groups, so with metadata routing on they come without being asked for.
    __metadata_request__fit: ClassVar[dict[str, Any]] = {"groups": True}

    def __init__(
        self,
        estimator: Any = None,
        *,
        augmenter: RIMAugmenter | None = None,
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
        categorical_features: Any = "auto",
        circular_features: Mapping[Any, float] | None = None,
        vector_features: Any = None,
    ) -> None:
        self.estimator = estimator
        self.augmenter = augmenter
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
        self.categorical_features = categorical_features
        self.circular_features = circular_features
        self.vector_features = vector_features

    def fit(self, X: Any, y: Any, groups: Any = None, sample_weight: Any = None) -> Self:
        """Compare the candidates, and fit the final model.

        Parameters
        ----------
        X : array-like or panel
            The series, in any :ref:`container <containers>`.
        y : array-like
            The target of each series. Classes may be one-hot rows, and a regression may have
            a column for each target.
        groups : array-like, default=None
            Series of one group, such as one subject, stay on one side of each split. An
            estimator that takes ``groups`` gets them too, and an augmented copy has the group
            of its original.
        sample_weight : array-like, default=None
            A weight for each series, in the fits and in the scores. A copy inherits it, and a
            series of weight zero is left out. The estimator must end in a ridge that is solved
            in closed form, or take ``sample_weight``. With metadata routing on, an estimator
            or a scorer can decline the weights.

        Returns
        -------
        self
            The fitted search.
        """
        self._check_parameters()
        seed = int(draw_seed(self.random_state))
        with global_seeds(model_seed(self, seed)):
            shared = self._shared_settings(X)
            data = read_series(X, shared)
            names = _feature_names(X, data)
            task = read_task(
                self, self._unfitted_model(shared, data), data, y, groups, sample_weight, seed
            )
            with naming_least_length(task.estimator, data):
                task, candidates, route = self._plan(task, shared, seed)
                with self._reporting(task, len(candidates)) as report:
                    outcome = route.run(report)
            own_attributes = self._own_attributes(task, outcome)
        if task.unscored.size:
            warnings.warn(task.unscored_warning, stacklevel=2)
        if task.misses_threshold:
            warnings.warn(KEPT_THRESHOLD_WARNING, stacklevel=2)

        # Nothing is stored until here, so a fit that fails leaves the earlier model as it was.
        for name, value in own_attributes.items():
            setattr(self, name, value)
        self.estimator_ = self.best_estimator_ = outcome.model
        self._explanation = explain_search(task, candidates, route, outcome)
        self._reading = {name: shared[name] for name in READING_KEYS if name in shared}
        self._keep_results(task, outcome.results)
        self._keep_input(task, names)
        return self

    def explain(self) -> str:
        """Say what the last fit tried, and what the final model is made of.

        .. versionadded:: 0.6.0

        Returns
        -------
        str
            The candidates by rank, whether the search ran in closed form and why, and any
            threshold that was moved or epochs that were lowered. Print it.

        Examples
        --------
        >>> from sklearn.neighbors import KNeighborsClassifier
        >>> from sktime.datasets import load_gunpoint
        >>> from sk_rim import RIMClassifierCV
        >>> search = RIMClassifierCV(KNeighborsClassifier(1), random_state=0)
        >>> print(search.fit(*load_gunpoint(split="train")).explain())
        Candidates, by accuracy on 5 folds:
        ...
        The final model is rank 1, fitted on 50 series and 500 augmented copies.
        """
        self._check_fitted("explain")
        return self._explanation

    def _check_fitted(self, method: str) -> None:
        check_is_fitted(self, "estimator_")

    def _unfitted_model(self, shared: Any = None, data: Padded | None = None) -> Any:
        """Return ``estimator``, or else the default model."""
        if self.estimator is None:
            return default_model(self, shared or {}, data)
        return self.estimator

    def _shared_settings(self, X: Any) -> dict[str, Any]:
        """Return the settings that were given here, in the augmenter, or in the grid."""
        return shared_settings(self, X)

    def _plan(
        self, task: Task, shared: dict[str, Any], seed: int
    ) -> tuple[Task, list[Candidate], Route]:
        """Choose the route, and list the candidates that it is to try."""
        grid = None if task.default_grid else expand_grid(self.param_grid, self.augmenter)
        try:
            ridge_model, reason = fit_transform_once(task, seed), ""
        except NoClosedFormError as error:
            ridge_model, reason = None, str(error)
        if grid is None:
            n_features = None if ridge_model is None else ridge_model.features.shape[1]
            grid, is_ensemble = default_grid(
                task.data,
                task.y,
                self.vector_features,
                n_features,
                task.places_threshold,
                task.name,
            )
            grid = affordable(grid, len(task.y)) if self.estimator is None else grid
            task = replace(task, is_ensemble=is_ensemble)
        copy_seed = seed_of_copies(self, seed)
        candidates = [
            make_candidate(params, shared, task.data, copy_seed, task.name) for params in grid
        ]
        if not task.rules.copies_by_sampler:
            candidates = with_copies_of_0_1(candidates, seed, is_rocket(self.estimator))
        if ridge_model is not None:
            return task, candidates, RidgeRoute(task, candidates, ridge_model)
        if len(grid) > 1:
            warn_of_validation(
                task.estimator, task.groups, partial(most_rows, candidates, task.y)
            )
            warn_of_tuned_penalty(self_tuning_part(task.estimator, task.groups))
        return task, candidates, RefitRoute(task, candidates, reason)

    def _check_parameters(self) -> None:
        classifies = is_classifier(self)
        check_augmenter(self.augmenter, "classification" if classifies else "regression")
        self._validate_params()
        model, name = self._unfitted_model(), type(self).__name__
        start = f"The 'estimator' parameter of {name} must be a "
        start += f"{'classifier' if classifies else 'regressor'}, but {type(model).__name__}"
        if not (hasattr(model, "predict") or hasattr(type(model), "predict")):
            raise ValueError(f"{start} has no method 'predict'.")
        if hasattr(model, "__sklearn_tags__"):
            if classifies and is_regressor(model):
                raise ValueError(f"{start} is a regressor. Use RIMRegressorCV.")
            if not classifies and is_classifier(model):
                raise ValueError(f"{start} is a classifier. Use RIMClassifierCV.")
        check_scoring(self.scoring)
        RIMAugmenter(**{k: getattr(self, k) for k in DISTRIBUTION_KEYS})._check_parameters()

    @contextmanager
    def _reporting(self, task: Task, total: int) -> Iterator[Report]:
        """Report each trial: in words if ``verbose``, and else by a progress bar."""
        why = ""
        if task.default_scoring and task.scorer.scoring == "balanced_accuracy":
            why = ', as the classes are imbalanced; scoring="accuracy" tunes what score() gives'
        self._say(f"tuning {task.scorer.scoring}{why}")
        done = count(1)

        def report(trial: Trial) -> None:
            placed = ", threshold placed" if trial.thresholded else ""
            self._say(f"{next(done)}/{total} candidates{placed}")
            bar.update()

        with progress_bar(type(self).__name__, total, "candidate", bool(self.verbose)) as bar:
            yield report

    def _say(self, message: str) -> None:
        if self.verbose:
            print(f"{type(self).__name__}: {message}", file=sys.stderr)

    def _own_attributes(self, task: Task, outcome: Outcome) -> dict[str, Any]:
        """Return the fitted attributes that only this kind of search has."""
        return {}

    def _keep_results(self, task: Task, results: dict[str, Any]) -> None:
        self.cv_results_ = results
        self.scoring_ = task.scorer.scoring
        self.best_index_ = int(results["rank_test_score"].argmin())
        self.best_params_ = results["params"][self.best_index_]
        # A score that leaves a class out would promise too much.
        score = results["mean_test_score"][self.best_index_]
        self.best_score_ = np.float64("nan") if task.unscored.size else score

    def _keep_input(self, task: Task, feature_names: np.ndarray | None) -> None:
        data = task.data
        self._layout = task.layout
        # aeon checks this in predict, which the calibrated probabilities do not pass through.
        self._needs_length = task.layout.reader == "aeon" and is_of_rocket_family(
            task.estimator
        )
        self._channels = data.channels
        self._flat = data.flat
        self._series_shape = data.values.shape[1:]
        self._categories = data.categories
        n_pass_through = 0 if data.pass_through is None else data.pass_through.shape[1]
        self.n_features_in_ = data.values.shape[2 if data.flat else 1] + n_pass_through
        if feature_names is not None:
            self.feature_names_in_ = feature_names
        elif hasattr(self, "feature_names_in_"):
            del self.feature_names_in_

    def _lay_out(self, X: Any, method: str) -> Any:
        """Check new series against those of ``fit``, and lay them out for the final model."""
        self._check_fitted(method)
        own = {name: getattr(self, name) for name in READING_KEYS}
        data = read_series(X, own | self._reading, self._categories)
        if self._flat and data.flat:
            validate_data(self, header_of(X, data), reset=False, skip_check_array=True)
        # ROCKET needs the length of fit. Other estimators decide for themselves.
        needs_length = is_rocket(self.estimator) or self._needs_length
        axes = 2 if needs_length else 1
        check_series_shape(data.values.shape[1:], self._series_shape, axes)
        check_channel_names(self._channels, data.channels)
        layout = self._layout or layout_of_0_2(self.estimator, data)
        return layout.present(data.values, data)
