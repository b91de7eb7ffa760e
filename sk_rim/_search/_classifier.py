"""The meta-classifier."""

import sys
from collections.abc import Mapping
from itertools import groupby
from numbers import Integral
from typing import Any, ClassVar, Self

import numpy as np
import pandas as pd
from sklearn.base import BaseEstimator
from sklearn.utils import get_tags
from sklearn.utils.metaestimators import available_if
from sklearn.utils.validation import validate_data
from sktime.classification.base import BaseClassifier

from sk_rim._augmenter import RIMAugmenter
from sk_rim._compat._capabilities import allows_nan
from sk_rim._compat._dual_classifier import DualClassifier
from sk_rim._compat._pickles import with_new_parameters
from sk_rim._compat._sklearn import HasMethods
from sk_rim._containers._padded import Padded
from sk_rim._recipe import (
    CHANNEL_CONSTRAINTS,
    LAMBDA_CONSTRAINTS,
    RandomStateLike,
    document_lambda,
    draw_seed,
)
from sk_rim._search._candidates import (
    DISTRIBUTION_KEYS,
    Candidate,
    default_candidates,
    expand_grid,
    make_candidate,
)
from sk_rim._search._channel_names import check_channel_names
from sk_rim._search._choice import choose
from sk_rim._search._layouts import Layout, takes_only_tables
from sk_rim._search._reading import read_task
from sk_rim._search._refit import RefitRoute
from sk_rim._search._rocket._model import RocketRidge, check_series_shape, is_rocket
from sk_rim._search._rocket._route import RocketRoute
from sk_rim._search._task import Route, Task, Trial


def _has_decision_function(search: "RIMClassifierCV") -> bool:
    if hasattr(search, "estimator_"):
        return hasattr(search.estimator_, "decision_function")
    return is_rocket(search.estimator) or hasattr(search.estimator, "decision_function")


def _header(X: Any, data: Padded) -> Any:
    """Return a flat table in a form whose width and names scikit-learn can read."""
    return X if data.columns is None else pd.DataFrame(columns=data.columns)


def _feature_names(X: Any, data: Padded) -> np.ndarray | None:
    """Return what scikit-learn takes for the names of a flat table's columns."""
    blank = BaseEstimator()
    if data.flat:
        validate_data(blank, _header(X, data), skip_check_array=True)
    return getattr(blank, "feature_names_in_", None)


def _from_released(state: dict[str, Any]) -> dict[str, Any]:
    """Add what a search that 0.1.0 or 0.2.0 fitted did not keep."""
    tried = state["cv_results_"]["params"]
    balanced = state["param_grid"] is None and any("sampling_strategy" in p for p in tried)
    scoring = state["scoring"] or ("balanced_accuracy" if balanced else "accuracy")
    if isinstance(state["estimator_"], RocketRidge):
        state["estimator_"].series_shape = state["_series_shape"]
    return state | {"scoring_": scoring, "_layout": None, "_channels": None, "_categories": {}}


@document_lambda
class RIMClassifierCV(DualClassifier):
    """Decide by cross-validation whether and how to augment, then fit a classifier.

    "No augmentation" is always a candidate. Copies stay on the side of a split where
    their source is, and only originals are scored. Where the folds cannot tell the
    default candidates apart, the one that does best in general wins.

    If the score depends on where the decision lies, as balanced accuracy and F1 do, the
    threshold is placed from the held-out outputs. See :ref:`rare-class`.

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
        ``weight``. The default tries the paper's RIM, time warping, magnitude and drift
        and, if one class has three times the series of another, balancing the classes.
        A grid of yours moves the threshold only if it names ``magnitude`` or ``drift``.
    cv : int, splitter or iterable, default=5
        An int gives shuffled, stratified folds, fewer if a class is smaller than it.
        A class with one series is always trained on and never scored.
    scoring : str or callable, default=None
        The score to tune. None is accuracy or, with the default grid and a class that has
        three times the series of another, balanced accuracy. :meth:`score` is always
        accuracy, which tuning for another score can lower.
    time_axis : int, default=None
        The axis of time, as for :class:`RIMAugmenter`.
    n_jobs : int, default=None
        The number of fits to run at once; for ROCKET, of threads for its transform.
    {random_state}
    verbose : int, default=0
        If positive, report the score that is tuned, and progress, on standard error.
    {lambda_parameters_or_auto}
    {features}
        The estimator gets a channel of text as codes, in sorted order, with -1 for a label
        that ``fit`` did not see. It gets carried columns as they are, unless it reads
        series, as sktime's and aeon's classifiers do.

    Attributes
    ----------
    best_params_ : dict
        The winner, as parameters of :class:`RIMAugmenter`; ``{"n": 0}`` is no
        augmentation. It holds ``deviation`` or ``weight`` only if ``param_grid`` does.
    best_score_ : float
        Its mean score, which flatters it, as it was chosen for that score.
    scoring_ : str or callable
        The score that was tuned, such as ``"balanced_accuracy"``.
    cv_results_ : dict
        For each candidate: ``params``, ``split<k>_test_score``, ``mean_test_score``,
        ``std_test_score``, whether it is ``tied`` with the highest score, its
        ``rank_test_score``, its ``share`` of the final model, and the ``deviation`` of its
        copies. ROCKET adds ``held_out_error`` and ``penalty``.
    estimator_ : classifier
        The final model, which predicts as the search does. If the threshold was moved, it
        wraps the fitted classifier, ``estimator_.estimator``, and shows its attributes.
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
            for name in [*LAMBDA_CONSTRAINTS, *CHANNEL_CONSTRAINTS, "time_axis", "n_jobs"]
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
        categorical_features: Any = "auto",
        circular_features: Mapping[Any, float] | None = None,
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
        self.categorical_features = categorical_features
        self.circular_features = circular_features

    def __setstate__(self, state: dict[str, Any]) -> None:
        if "estimator_" in state and "scoring_" not in state:
            state = _from_released(state)
        super().__setstate__(with_new_parameters(self, state))

    def fit(self, X: Any, y: Any, groups: Any = None, sample_weight: Any = None) -> Self:
        """Compare the candidates, and fit the final model.

        Parameters
        ----------
        X : array-like or panel
            The series, in any :ref:`container <containers>`.
        y : array-like
            One label for each series.
        groups : array-like, default=None
            Series of one group, such as one patient, stay on one side of each split.
        sample_weight : array-like, default=None
            A weight for each series, in the fits and in the scores. A copy inherits its
            source's, and a series of weight zero is left out. The estimator, or a
            pipeline's last step, must be ROCKET or take ``sample_weight``.

        Returns
        -------
        RIMClassifierCV
            This classifier.
        """
        self._check_parameters()
        seed = int(draw_seed(self.random_state))
        data = self._read(X, categories={})
        names = _feature_names(X, data)
        task = read_task(self, data, y, groups, sample_weight, seed)
        candidates = self._list_candidates(task, seed)
        route = RocketRoute(task) if is_rocket(self.estimator) else RefitRoute(task, candidates)
        results = choose(task, candidates, self._run_trials(task, route, candidates))
        self.estimator_ = route.finish(results["share"])  # the last step that can fail
        self._keep_results(task, results)
        self._keep_input(task, names)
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

    def _read(self, X: Any, categories: Mapping[int, pd.Index]) -> Padded:
        features = self.categorical_features, self.circular_features
        return Padded.read(X, False, self.time_axis, *features, categories)

    def _run_trials(self, task: Task, route: Route, candidates: list[Candidate]) -> list[Trial]:
        why = ""
        if task.default_scoring and task.scorer.scoring != "accuracy":
            why = ', as the classes are imbalanced; scoring="accuracy" tunes what score() gives'
        self._report(f"tuning {task.scorer.scoring}{why}")
        trials = []
        for done, candidate in enumerate(candidates, start=1):
            trials.append(route.attempt(candidate))
            moved = ", threshold placed" if trials[-1].thresholded else ""
            self._report(f"{done}/{len(candidates)} candidates{moved}")
        return trials

    def _report(self, message: str) -> None:
        if self.verbose:
            print(f"RIMClassifierCV: {message}", file=sys.stderr)

    def _keep_results(self, task: Task, results: dict[str, Any]) -> None:
        best = int(results["rank_test_score"].argmin())
        self.cv_results_, self.classes_ = results, task.scorer.classes
        self.best_params_, self.scoring_ = results["params"][best], task.scorer.scoring
        self.best_score_ = results["mean_test_score"][best]

    def _keep_input(self, task: Task, feature_names: np.ndarray | None) -> None:
        data = task.data
        self._layout, self._channels = task.layout, data.channels
        self._flat, self._series_shape = data.flat, data.values.shape[1:]
        self._categories = data.categories
        n_carried = 0 if data.carried is None else data.carried.shape[1]
        self.n_features_in_ = data.values.shape[2 if data.flat else 1] + n_carried
        if feature_names is not None:
            self.feature_names_in_ = feature_names
        elif hasattr(self, "feature_names_in_"):
            del self.feature_names_in_

    def _apply(self, method: str, X: Any) -> np.ndarray:
        self.check_is_fitted(method)
        data = self._read(X, self._categories)
        if self._flat and data.flat:
            validate_data(self, _header(X, data), reset=False, skip_check_array=True)
        # Other estimators know whether they can take a new length.
        axes = 2 if is_rocket(self.estimator) else 1
        check_series_shape(data.values.shape[1:], self._series_shape, axes)
        check_channel_names(self._channels, data.channels)
        layout = self._layout or Layout.as_released(self.estimator, data)
        return getattr(self.estimator_, method)(layout.present(data.values, data))

    def _list_candidates(self, task: Task, seed: int) -> list[Candidate]:
        names = [*DISTRIBUTION_KEYS, *CHANNEL_CONSTRAINTS, "time_axis"]
        shared = {name: getattr(self, name) for name in names}
        rocket, data = is_rocket(self.estimator), task.data
        # With the search's own int, RIMAugmenter repeats the copies exactly.
        state = int(self.random_state) if isinstance(self.random_state, Integral) else seed
        if not task.released_grid:
            grid = (
                default_candidates(data, task.y, rocket, task.places_threshold)
                if task.default_grid
                else expand_grid(self.param_grid)
            )
            return [make_candidate(params, shared, data, state, None) for params in grid]
        alike = groupby(expand_grid(self.param_grid), lambda params: params | {"weight": None})
        return [
            make_candidate(params, shared, data, state, seed + 2 * number * rocket)
            for number, (_, same) in enumerate(alike)
            for params in same
        ]

    @classmethod
    def get_test_params(cls, parameter_set: str = "default") -> list[dict[str, Any]]:
        """Return the settings on which sktime's ``check_estimator`` tries this class.

        Parameters
        ----------
        parameter_set : str, default="default"
            Not used: every name gives the same settings.

        Returns
        -------
        list of dict
            One search for each route.
        """
        from sklearn.tree import DecisionTreeClassifier
        from sktime.classification.kernel_based import RocketClassifier

        tree, rocket = (
            DecisionTreeClassifier(random_state=0),
            RocketClassifier(20, random_state=0),
        )
        return [
            {"estimator": tree, "cv": 2, "param_grid": {"n": [1]}},
            {"estimator": rocket, "cv": 2},
        ]

    def _capabilities(self) -> dict[str, bool]:
        names = ["capability:unequal_length", "capability:missing_values"]
        if isinstance(self.estimator, BaseClassifier):
            return {name: self.estimator.get_tag(name) for name in names}
        if takes_only_tables(self.estimator):
            return dict(zip(names, [False, allows_nan(self.estimator)], strict=True))
        return {}

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.three_d_array = True
        # The tag is about rows of two numbers. ROCKET normalises each to (-1, 1) or (1, -1).
        tags.classifier_tags.poor_score = is_rocket(self.estimator)
        if hasattr(self.estimator, "__sklearn_tags__"):
            tags.input_tags.allow_nan = get_tags(self.estimator).input_tags.allow_nan
        return tags
