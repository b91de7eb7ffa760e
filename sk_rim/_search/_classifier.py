"""``RIMClassifierCV``: it reads the input, runs the trials, and keeps the final model."""

import sys
import warnings
from collections.abc import Mapping
from dataclasses import replace
from typing import Any, ClassVar, Self

import numpy as np
import pandas as pd
from sklearn.base import BaseEstimator
from sklearn.exceptions import FitFailedWarning
from sklearn.utils import get_tags
from sklearn.utils.metaestimators import available_if
from sklearn.utils.validation import validate_data
from sktime.classification.base import BaseClassifier

from sk_rim._augmenter import RIMAugmenter
from sk_rim._compat._capabilities import OUTPUT_METHODS, allows_nan, offers_method
from sk_rim._compat._dual_classifier import DualClassifier
from sk_rim._compat._pickles import with_new_parameters
from sk_rim._compat._sklearn import HasMethods
from sk_rim._containers._padded import Padded
from sk_rim._evaluation._layouts import takes_only_tables
from sk_rim._evaluation._leaks import warn_of_validation
from sk_rim._evaluation._rocket._features import is_rocket
from sk_rim._evaluation._scores import check_scoring
from sk_rim._evaluation._seeds import global_seeds
from sk_rim._evaluation._series import check_channel_names, read_series
from sk_rim._search._candidates import (
    CHANNEL_KEYS,
    DISTRIBUTION_KEYS,
    READING_KEYS,
    Candidate,
    expand_grid,
    make_candidate,
)
from sk_rim._search._choice import Trial, choose, failed_trial
from sk_rim._search._default_grid import default_grid
from sk_rim._search._earlier_releases import (
    KEPT_THRESHOLD_WARNING,
    layout_of_0_2,
    with_copies_of_0_1,
    with_new_attributes,
)
from sk_rim._search._explanation import explain_search
from sk_rim._search._refit import FoldFitError, RefitRoute
from sk_rim._search._rocket._model import check_series_shape
from sk_rim._search._rocket._route import RocketRoute
from sk_rim._search._shared import check_augmenter, seed_of_copies, shared_settings
from sk_rim._search._task import Task, model_seed, read_task
from sk_rim._settings import LAMBDA_CONSTRAINTS, RandomStateLike, document_lambda, draw_seed


def _model_has(search: "RIMClassifierCV", method: str) -> bool:
    """Say if the final model has this method. Before ``fit``, ask the estimator."""
    if hasattr(search, "estimator_"):
        return hasattr(search.estimator_, method) and method not in search._refused_methods
    return is_rocket(search.estimator) or hasattr(search.estimator, method)


def _refused_methods(model: Any, task: Task) -> list[str]:
    """List the methods that the final model has, but refuses when they are called."""
    if is_rocket(task.estimator):
        return []
    X = task.originals(np.arange(2))
    present = [method for method in OUTPUT_METHODS if hasattr(model, method)]
    return [method for method in present if not offers_method(model, method, X)]


def _lost_every_score(trial: Trial, plain: Trial) -> bool:
    """Say if a candidate has no score on any fold, though "no copies" has one."""
    return bool(np.isnan(trial.scores).all() and not np.isnan(plain.scores).all())


def _header(X: Any, data: Padded) -> Any:
    """Return a flat table in a form whose width and names scikit-learn can read."""
    return X if data.columns is None else pd.DataFrame(columns=data.columns)


def _feature_names(X: Any, data: Padded) -> np.ndarray | None:
    """Return what scikit-learn takes for the names of a flat table's columns."""
    blank = BaseEstimator()
    if data.flat:
        validate_data(blank, _header(X, data), skip_check_array=True)
    return getattr(blank, "feature_names_in_", None)


@document_lambda
class RIMClassifierCV(DualClassifier):
    """Decide by cross-validation whether and how to augment, then fit a classifier.

    "No copies" is always a candidate. Copies stay on the same side of a split as their source,
    and only original series are scored. If the folds cannot tell the default candidates apart,
    the one that does best in general wins. A candidate that fails is skipped with a warning.

    If the score depends only on the predicted labels, as balanced accuracy, F1 and costs of
    errors do, the search also places the decision threshold. See :ref:`rare-class`.

    With sktime's ``RocketClassifier``, features are computed once, the ridge penalty is
    chosen with each series and its copies left out together, and the candidates' models
    are averaged, weighted by their held-out error. See :ref:`choosing`.

    This is both a scikit-learn and an sktime classifier.

    .. versionadded:: 0.1.0

    Parameters
    ----------
    estimator : scikit-learn, sktime or aeon classifier
        The model to fit. A network's epochs are scaled, so that every candidate takes
        about the gradient steps of a plain fit.
    augmenter : RIMAugmenter, default=None
        The sampler that ``param_grid`` varies, such as :meth:`RIMAugmenter.recommended`. With
        no grid, it is compared as it is with "no copies". It is not changed or fitted. A
        setting that both it and the search have, such as ``time_axis``, may be given to
        either; two different values are an error. Its ``random_state`` seeds the copies only
        if the search has none.

        .. versionadded:: 0.5.0
    param_grid : dict or list of dict, default=None
        The candidates, as for ``GridSearchCV``; the highest score wins. The keys are the
        parameters of :class:`RIMAugmenter` that shape its copies, and also ``deviation`` and
        ``weight``. With no ``augmenter``, None is the default grid. It tries kinds of copies
        that suit the series and, if one class has three times the series of another, balancing
        the classes. Some of them rotate the devices of ``vector_features``. A grid of yours
        keeps the classifier's own threshold, unless you set ``scoring``, and either set
        ``augmenter`` or name ``magnitude``, ``drift``, ``shift`` or ``rotation`` in the grid.
    cv : int, splitter or iterable, default=5
        An int gives shuffled, stratified folds, and fewer of them if a class is small. A class
        with only one series or one group is always trained on, and a warning says that it is
        not scored. Folds that are too small for the score are pooled, as in :func:`compare`.
    scoring : str or callable, default=None
        The score to tune: a name, a result of :func:`~sklearn.metrics.make_scorer`, or a
        function of ``(estimator, X, y)``. None is accuracy. With the default grid and a class
        that has three times the series of another, it is balanced accuracy. :meth:`score` is
        always accuracy, which tuning for another score can lower.
    time_axis : int, default=None
        The axis of time, as for :class:`RIMAugmenter`.

        .. versionadded:: 0.2.0
    n_jobs : int, default=None
        The number of fits to run at once. For ROCKET, the number of threads of its transform.
    {random_state}
    verbose : int, default=0
        If positive, report the score that is tuned, and progress, on standard error.
    {lambda_parameters_or_auto}
    {features}
    {vector_features}

    Attributes
    ----------
    best_params_ : dict
        The winner, as parameters of :class:`RIMAugmenter`; ``{"n": 0}`` is no copies. It holds
        ``deviation`` or ``weight`` only if ``param_grid`` does.
    best_score_ : float
        The winner's mean score. It is optimistic, because the winner was chosen for it. It is
        NaN if some class could not be scored.
    best_index_ : int
        The winner's position in ``cv_results_``.

        .. versionadded:: 0.4.0
    scoring_ : str or callable
        The score that was tuned, such as ``"balanced_accuracy"``.

        .. versionadded:: 0.3.0
    cv_results_ : dict
        For each candidate: ``params``, ``split<k>_test_score``, ``mean_test_score``,
        ``std_test_score``, whether it is ``tied`` with the highest score, its
        ``rank_test_score``, its ``share`` of the final model, and the ``deviation`` of its
        copies. ROCKET adds ``held_out_error`` and ``penalty``. A candidate that failed has
        scores of NaN, and ranks last.
    estimator_ : classifier
        The final model, which predicts as the search does. If the threshold was moved, it
        wraps the fitted classifier, ``estimator_.estimator``, and shows its attributes.
    best_estimator_ : classifier
        The same object as ``estimator_``, under the name that ``GridSearchCV`` uses.

        .. versionadded:: 0.4.0
    classes_ : ndarray
        The labels. If ``y`` was one-hot, the numbers of its columns.
    n_features_in_ : int
        The length of the second axis of ``X``, if it is rectangular.

    See Also
    --------
    RIMAugmenter : Make the copies in a pipeline, with no search.
    sk_rim.plotting.plot_search : Draw what a search tried and chose.

    Notes
    -----
    The estimator gets a channel of text as numbers, in the sorted order of its labels, with -1
    for a label that ``fit`` did not see. It gets the pass-through columns of a table as they
    are, unless it reads series, as sktime's and aeon's classifiers do.

    Examples
    --------
    >>> from sktime.classification.kernel_based import RocketClassifier
    >>> from sktime.datasets import load_gunpoint
    >>> from sk_rim import RIMClassifierCV
    >>> rocket = RocketClassifier(num_kernels=100, random_state=0)
    >>> model = RIMClassifierCV(rocket, random_state=0).fit(*load_gunpoint(split="train"))
    >>> model.cv_results_["params"][0]
    {'n': 0}
    >>> round(model.score(*load_gunpoint(split="test")), 1)
    1.0
    """

    _parameter_constraints: ClassVar[dict[str, Any]] = {
        **{
            name: RIMAugmenter._parameter_constraints[name]
            for name in [*LAMBDA_CONSTRAINTS, *CHANNEL_KEYS, "time_axis", "n_jobs"]
        },
        # Some classifiers, such as a stack, have predict only once they are fitted.
        "estimator": [HasMethods(["fit"])],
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
        estimator: Any,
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

    def __setstate__(self, state: dict[str, Any]) -> None:
        if "estimator_" in state:
            state = with_new_attributes(state)
        super().__setstate__(with_new_parameters(self, state))

    def fit(self, X: Any, y: Any, groups: Any = None, sample_weight: Any = None) -> Self:
        """Compare the candidates, and fit the final model.

        Parameters
        ----------
        X : array-like or panel
            The series, in any :ref:`container <containers>`.
        y : array-like
            One label for each series, or one-hot rows.

            .. versionchanged:: 0.4.0
               One-hot rows are accepted.
        groups : array-like, default=None
            Series of one group, such as one patient, stay on one side of each split. An
            estimator that takes ``groups`` gets them too, and a copy has its source's group.
        sample_weight : array-like, default=None
            A weight for each series, in the fits and in the scores. A copy inherits its
            source's, and a series of weight zero is left out. The estimator, or a
            pipeline's last step, must be ROCKET or take ``sample_weight``. With metadata
            routing on, an estimator or a scorer can decline the weights.

            .. versionadded:: 0.3.0

        Returns
        -------
        RIMClassifierCV
            This classifier.
        """
        self._check_parameters()
        seed = int(draw_seed(self.random_state))
        with global_seeds(model_seed(self, seed)):
            shared = self._shared_settings(X)
            data = read_series(X, shared)
            names = _feature_names(X, data)
            task = read_task(self, data, y, groups, sample_weight, seed)
            task, candidates = self._list_candidates(task, shared, seed)
            model, results, moved = self._search(task, candidates)
            refused = _refused_methods(model, task)
        if task.unscored.size:
            warnings.warn(task.unscored_warning, stacklevel=2)
        if task.misses_threshold:
            warnings.warn(KEPT_THRESHOLD_WARNING, stacklevel=2)

        # Nothing is stored until here, so a fit that fails leaves the earlier model as it was.
        self.estimator_ = self.best_estimator_ = model
        self._refused_methods = refused
        self._explanation = explain_search(task, candidates, results, model, moved)
        self._reading = {name: shared[name] for name in READING_KEYS if name in shared}
        self._keep_results(task, results)
        self._keep_input(task, names)
        return self

    def predict(self, X: Any) -> np.ndarray:
        """Predict the class of each series. No copies are made here.

        Parameters
        ----------
        X : array-like or panel
            The series.

        Returns
        -------
        ndarray of shape (instances,)
            The labels. If ``y`` was one-hot in :meth:`fit`, they are one-hot rows too.
        """
        labels = self._apply("predict", X)
        if self._one_hot_width is None:
            return labels
        return np.eye(self._one_hot_width, dtype=int)[labels]

    @available_if(lambda self: _model_has(self, "predict_proba") or self._cloned_by_sktime)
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
        if _model_has(self, "predict_proba"):
            return self._apply("predict_proba", X)
        # sktime expects probabilities of 0 and 1 from a classifier that has none of its own.
        return 1.0 * (self._apply("predict", X)[:, None] == self.classes_)

    @available_if(lambda self: _model_has(self, "decision_function"))
    def decision_function(self, X: Any) -> np.ndarray:
        """Return the final model's confidence in each class; for ROCKET, its ridge outputs.

        .. versionadded:: 0.2.0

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

    def explain(self) -> str:
        """Say what the last fit tried, and what the final model is made of.

        .. versionadded:: 0.6.0

        Returns
        -------
        str
            The candidates by rank, why the winner won, and any threshold that was moved or
            epochs that were lowered. Print it.

        Examples
        --------
        >>> from sklearn.neighbors import KNeighborsClassifier
        >>> from sktime.datasets import load_gunpoint
        >>> from sk_rim import RIMClassifierCV
        >>> search = RIMClassifierCV(KNeighborsClassifier(1), random_state=0)
        >>> print(search.fit(*load_gunpoint(split="train")).explain())
        Tried, by accuracy on 5 folds:
        ...
        The final model is rank 1, fitted on 50 series and 500 copies.
        """
        self.check_is_fitted("explain")
        return self._explanation

    def _shared_settings(self, X: Any) -> dict[str, Any]:
        """Return the settings that were given here, in the augmenter, or in the grid."""
        return shared_settings(self, X)

    def _list_candidates(
        self, task: Task, shared: dict[str, Any], seed: int
    ) -> tuple[Task, list[Candidate]]:
        if task.default_grid:
            grid, is_ensemble = default_grid(
                task.data, task.y, self.vector_features, self.estimator, task.places_threshold
            )
            task = replace(task, is_ensemble=is_ensemble)
        else:
            grid = expand_grid(self.param_grid, self.augmenter)
        copy_seed = seed_of_copies(self, seed)
        candidates = [make_candidate(params, shared, task.data, copy_seed) for params in grid]
        if not task.rules.copies_by_sampler:
            candidates = with_copies_of_0_1(candidates, seed, is_rocket(self.estimator))
        warn_of_validation([self.estimator] if len(grid) > 1 else [], task.groups)
        return task, candidates

    def _check_parameters(self) -> None:
        check_augmenter(self.augmenter)
        self._validate_params()
        if not (hasattr(self.estimator, "predict") or hasattr(type(self.estimator), "predict")):
            raise ValueError(
                "The 'estimator' parameter of RIMClassifierCV must be a classifier, but "
                f"{type(self.estimator).__name__} has no method 'predict'."
            )
        check_scoring(self.scoring)
        RIMAugmenter(**{k: getattr(self, k) for k in DISTRIBUTION_KEYS})._check_parameters()

    def _search(
        self, task: Task, candidates: list[Candidate]
    ) -> tuple[Any, dict[str, Any], bool]:
        """Return the final model, ``cv_results_``, and whether the threshold was placed."""
        if is_rocket(self.estimator):
            rocket_route = RocketRoute(task, candidates)
            trials = self._run_trials(task, rocket_route, candidates)
            results = choose(task, candidates, trials)
            return rocket_route.finish(results["share"]), results, trials[0].thresholded

        route = RefitRoute(task, candidates)
        try:
            trials = self._run_trials(task, route, candidates)
        except FoldFitError as failure:
            cause = failure.error
        else:
            while True:
                results = choose(task, candidates, trials)
                model = route.finish(results["share"])
                winner = int(results["share"].argmax())
                if model is not None:
                    return model, results, trials[winner].thresholded
                # The winner's score needs a threshold that its final model cannot take.
                trials[winner] = route.drop_threshold(winner)

        # A fold may be too small for the classifier. Any other error is raised again here.
        model = route.fit_without_copies()
        warnings.warn(
            f"{type(self.estimator).__name__} works on all the series, but fails on a fold of "
            f"them: {cause!r}. So no candidates were compared, and the model has no copies and "
            "its own threshold. A larger cv gives each fold more series to train on.",
            FitFailedWarning,
            stacklevel=3,
        )
        plain = replace(failed_trial(task), columns={"deviation": 0.0})
        return model, choose(task, candidates[:1], [plain]), False

    def _run_trials(
        self, task: Task, route: RocketRoute | RefitRoute, candidates: list[Candidate]
    ) -> list[Trial]:
        why = ""
        if task.default_scoring and task.scorer.scoring != "accuracy":
            why = ', as the classes are imbalanced; scoring="accuracy" tunes what score() gives'
        self._report(f"tuning {task.scorer.scoring}{why}")
        trials: list[Trial] = []
        for index, candidate in enumerate(candidates):
            try:
                trial = route.attempt(index)
                if trials and _lost_every_score(trial, trials[0]):
                    raise ValueError("The score is NaN on every fold.")
            except Exception as error:
                if index == 0:  # Without copies, the fault is not in a candidate.
                    raise
                cause = error.error if isinstance(error, FoldFitError) else error
                warnings.warn(
                    f"The candidate {candidate.params} failed, and is skipped: {cause!r}",
                    FitFailedWarning,
                    stacklevel=4,
                )
                trial = failed_trial(task)
            trials.append(trial)
            placed = ", threshold placed" if trial.thresholded else ""
            self._report(f"{index + 1}/{len(candidates)} candidates{placed}")
        return trials

    def _report(self, message: str) -> None:
        if self.verbose:
            print(f"RIMClassifierCV: {message}", file=sys.stderr)

    def _keep_results(self, task: Task, results: dict[str, Any]) -> None:
        self.cv_results_ = results
        self.classes_ = task.scorer.classes
        self.scoring_ = task.scorer.scoring
        self.best_index_ = int(results["rank_test_score"].argmin())
        self.best_params_ = results["params"][self.best_index_]
        # A score that leaves a class out would promise too much.
        score = results["mean_test_score"][self.best_index_]
        self.best_score_ = np.float64("nan") if task.unscored.size else score

    def _keep_input(self, task: Task, feature_names: np.ndarray | None) -> None:
        data = task.data
        self._layout = task.layout
        self._one_hot_width = task.one_hot_width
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

    def _apply(self, method: str, X: Any) -> np.ndarray:
        self.check_is_fitted(method)
        own = {name: getattr(self, name) for name in READING_KEYS}
        data = read_series(X, own | self._reading, self._categories)
        if self._flat and data.flat:
            validate_data(self, _header(X, data), reset=False, skip_check_array=True)
        # ROCKET needs the length of fit. Other estimators decide for themselves.
        axes = 2 if is_rocket(self.estimator) else 1
        check_series_shape(data.values.shape[1:], self._series_shape, axes)
        check_channel_names(self._channels, data.channels)
        layout = self._layout or layout_of_0_2(self.estimator, data)
        return getattr(self.estimator_, method)(layout.present(data.values, data))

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
            One search around a tree, and one around ROCKET.
        """
        from sklearn.tree import DecisionTreeClassifier
        from sktime.classification.kernel_based import RocketClassifier

        tree = DecisionTreeClassifier(random_state=0)
        rocket = RocketClassifier(20, random_state=0)
        return [
            {"estimator": tree, "cv": 2, "param_grid": {"n": [1]}},
            {"estimator": rocket, "cv": 2},
        ]

    def _capabilities(self) -> dict[str, bool]:
        tags = {"capability:predict_proba": _model_has(self, "predict_proba")}
        if isinstance(self.estimator, BaseClassifier):
            for name in ("capability:unequal_length", "capability:missing_values"):
                tags[name] = self.estimator.get_tag(name)
            if not is_rocket(self.estimator):
                tags["capability:predict_proba"] &= self.estimator.get_tag(
                    "capability:predict_proba"
                )
        elif takes_only_tables(self.estimator):
            tags["capability:unequal_length"] = False
            tags["capability:missing_values"] = allows_nan(self.estimator)
        return tags

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.three_d_array = True
        # scikit-learn checks the score on series of two steps. ROCKET normalises each of those
        # to (-1, 1) or (1, -1), so it cannot score well.
        tags.classifier_tags.poor_score = is_rocket(self.estimator)
        if hasattr(self.estimator, "__sklearn_tags__"):
            tags.input_tags.allow_nan = get_tags(self.estimator).input_tags.allow_nan
        return tags
