"""The meta-classifier."""

import itertools
import sys
from collections.abc import Callable, Mapping
from numbers import Integral
from typing import Any, ClassVar, Self

import numpy as np
import pandas as pd
from joblib import effective_n_jobs
from sklearn.base import BaseEstimator, ClassifierMixin, MetaEstimatorMixin, clone
from sklearn.metrics import get_scorer
from sklearn.utils import get_tags
from sklearn.utils.metaestimators import available_if
from sklearn.utils.multiclass import check_classification_targets
from sklearn.utils.parallel import Parallel, delayed
from sklearn.utils.validation import (
    check_is_fitted,
    column_or_1d,
    has_fit_parameter,
    validate_data,
)
from sktime.classification.base import BaseClassifier

from sk_rim._compat._sklearn import HasMethods
from sk_rim._containers._padded import Padded
from sk_rim._containers._targets import check_target
from sk_rim._recipe import (
    LAMBDA_CONSTRAINTS,
    N_JOBS,
    RandomStateLike,
    check_lambda,
    document_lambda,
    draw_seed,
    lambda_parameters,
)
from sk_rim._search._candidates import (
    Candidate,
    complete,
    default_grid,
    list_candidates,
    make_families,
    measured_deviation,
    member_weights,
)
from sk_rim._search._folds import Fold, leave_one_out, make_folds
from sk_rim._search._rocket import DecisionReader, RocketSearch, is_rocket, soft_shares


@document_lambda
class RIMClassifierCV(ClassifierMixin, MetaEstimatorMixin, BaseEstimator):
    """Decide by cross-validation whether and how to augment, then fit a classifier.

    "No augmentation" is always a candidate. Copies stay on the side of a split where
    their source is, and only originals are scored. The best candidate is refitted.

    sktime's ``RocketClassifier``, with any of its transforms, takes a faster and more
    accurate route. Features are computed once, the ridge penalty is chosen with each
    series and its copies left out together, and the candidates' models are averaged,
    weighted by their held-out error. See :ref:`choosing`.

    Parameters
    ----------
    estimator : scikit-learn or sktime classifier
        The model to fit.
    param_grid : dict or list of dict, default=None
        The candidates, as for ``GridSearchCV``. The keys are the lambda parameters,
        ``n``, ``on``, ``direction``, ``deviation`` and ``weight``. The default tries one
        strength on the values and two on the time index.
    cv : int, splitter or iterable, default=5
        An int gives shuffled, stratified folds, fewer if a class is smaller than it.
        A class with one series is always trained on and never scored.
    scoring : str or callable, default=None
        The score that ranks the candidates; None is accuracy. If it is given, ROCKET
        too uses the best candidate alone.
    n_jobs : int, default=None
        The number of fits to run at once; for ROCKET, of threads for its transform.
    {random_state}
    verbose : int, default=0
        If positive, report progress on standard error.
    {lambda_parameters}

    Attributes
    ----------
    best_params_ : dict
        The best-scoring candidate; ``{"n": 0}`` is no augmentation.
    best_score_ : float
        Its mean score, which flatters it, as it was chosen for that score.
    cv_results_ : dict
        For each candidate: ``params``, ``split<k>_test_score``, ``mean_test_score``,
        ``std_test_score``, ``rank_test_score``, the ``deviation`` of its copies, and its
        ``share`` of the final model. ROCKET adds ``held_out_error`` and ``penalty``.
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
        **LAMBDA_CONSTRAINTS,
        "estimator": [HasMethods(["fit", "predict"])],
        "param_grid": [Mapping, list, None],
        "cv": ["cv_object"],
        "scoring": [str, callable, None],
        "n_jobs": N_JOBS,
        "verbose": ["verbose"],
    }

    def __init__(
        self,
        estimator: Any,
        *,
        param_grid: Any = None,
        cv: Any = 5,
        scoring: Any = None,
        n_jobs: int | None = None,
        random_state: RandomStateLike = None,
        verbose: int = 0,
        alpha: float = 1.0,
        beta: float = 1.0,
        distribution: Any = None,
        lambda_max: float = 1.0,
        share_channels: bool = True,
    ) -> None:
        self.estimator = estimator
        self.param_grid = param_grid
        self.cv = cv
        self.scoring = scoring
        self.n_jobs = n_jobs
        self.random_state = random_state
        self.verbose = verbose
        self.alpha = alpha
        self.beta = beta
        self.distribution = distribution
        self.lambda_max = lambda_max
        self.share_channels = share_channels

    def fit(self, X: Any, y: Any, groups: Any = None) -> Self:
        """Compare the candidates, and fit the final model.

        Parameters
        ----------
        X : array-like or panel
            The series, in any :ref:`container <containers>`, with time last in arrays.
        y : array-like
            One label for each series.
        groups : array-like, default=None
            Series of one group, such as one patient, stay on one side of each split.

        Returns
        -------
        RIMClassifierCV
            This classifier.
        """
        self._validate_params()
        check_lambda(lambda_parameters(self), "RIMClassifierCV")
        data = self._read(X, reset=True)
        y = column_or_1d(check_target(y, len(data.values), "RIMClassifierCV"), warn=True)
        check_classification_targets(y)
        if len(np.unique(y)) < 2:
            raise ValueError("y needs more than 1 class, but has 1 class.")
        if groups is not None:
            if np.shape(groups) != y.shape:
                raise ValueError(
                    f"groups has shape {np.shape(groups)}, but X has {len(y)} series."
                )
            groups = pd.factorize(np.asarray(groups), use_na_sentinel=False)[0]

        rocket = is_rocket(self.estimator)
        listed = list_candidates(
            default_grid(rocket) if self.param_grid is None else self.param_grid
        )
        candidates = [complete(each, lambda_parameters(self)) for each in listed]
        seed = int(draw_seed(self.random_state))
        folds = make_folds(5 if self.cv is None else self.cv, y, groups, seed)
        if rocket and folds:
            results = self._search_rocket(data, y, groups, candidates, folds, seed)
        else:
            results = self._search(data, y, candidates, folds, seed)
        self.cv_results_ = {"params": listed, **results}
        best = int(results["rank_test_score"].argmin())
        self.best_params_, self.best_score_ = listed[best], results["mean_test_score"][best]
        self.classes_ = np.unique(y)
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
        check_is_fitted(self, "estimator_")
        return self.estimator_.predict(self._read(X, reset=False).originals())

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
        check_is_fitted(self, "estimator_")
        return self.estimator_.predict_proba(self._read(X, reset=False).originals())

    def _read(self, X: Any, reset: bool) -> Padded:
        data = Padded.read(X)
        if reset:
            if hasattr(self, "feature_names_in_"):
                del self.feature_names_in_
            self._flat, self._series_shape = data.flat, data.values.shape[1:]
            self.n_features_in_ = data.values.shape[1]
        if self._flat and data.flat:
            validate_data(self, X, reset=reset, skip_check_array=True)
        shape = data.values.shape[1:]
        # Other estimators know whether they can take a new length.
        compared = 2 if is_rocket(self.estimator) else 1
        if shape[:compared] != self._series_shape[:compared]:
            raise ValueError(
                f"The series of X have the shape {shape}, as (channels, time), but those "
                f"in fit had {self._series_shape}."
            )
        return data

    def _search(
        self,
        data: Padded,
        y: np.ndarray,
        candidates: list[Candidate],
        folds: list[Fold],
        seed: int,
    ) -> dict[str, Any]:
        weighted = any(each["weight"] is not None for each in candidates)
        if weighted and folds and not has_fit_parameter(self.estimator, "sample_weight"):
            raise ValueError(
                f"param_grid sets weight, but {type(self.estimator).__name__}.fit takes no "
                "sample_weight. Leave weight out."
            )
        scorer = get_scorer(self.scoring or "accuracy")
        done, scores, deviations = self._progress(len(candidates)), [], []
        with Parallel(self.n_jobs) as parallel:
            for each in candidates:
                families = make_families(data, each, seed)
                fit = delayed(_fit_and_score)
                scores.append(
                    parallel(
                        fit(self.estimator, data, families, y, each, fold, scorer)
                        for fold in folds
                    )
                )
                deviations.append(measured_deviation(families))
                done()
        results = _summarise(np.array(scores), deviations, np.arange(len(candidates)))
        best = candidates[results["share"].argmax()]
        self.estimator_ = _fit(
            self.estimator, data, make_families(data, best, seed), y, best, np.arange(len(y))
        )
        return results

    def _search_rocket(
        self,
        data: Padded,
        y: np.ndarray,
        groups: np.ndarray | None,
        candidates: list[Candidate],
        folds: list[Fold],
        seed: int,
    ) -> dict[str, Any]:
        rocket = clone(self.estimator)
        if self.n_jobs is not None:
            rocket.set_params(n_jobs=effective_n_jobs(self.n_jobs))
        refine = self.cv is None or isinstance(self.cv, Integral)
        left_out = leave_one_out(folds, groups, len(y)) if refine else folds
        search, done = RocketSearch(rocket, data, y, left_out), self._progress(len(candidates))
        alike = itertools.groupby(candidates, lambda each: each | {"weight": None})
        fitted = [
            pair
            for i, (_, same) in enumerate(alike)
            for pair in search.fit(list(same), seed + 2 * i, done)
        ]
        fits = [fit for fit, _ in fitted]

        reader = DecisionReader(search.classes)
        scorer, scores = get_scorer(self.scoring or "accuracy"), []
        for fit in fits:
            outputs = fit.held_out
            if refine:  # report the left-out series fold by fold, as other estimators do
                pooled = np.empty((len(y), len(search.classes)))
                pooled[np.concatenate([test for _, test in left_out])] = np.concatenate(outputs)
                outputs = [pooled[test] for _, test in folds]
            scores.append(
                [
                    scorer(reader, o, y[test])
                    for o, (_, test) in zip(outputs, folds, strict=True)
                ]
            )
        errors = np.array([fit.error for fit in fits])
        results = _summarise(np.array(scores), [deviation for _, deviation in fitted], errors)
        results |= {
            "held_out_error": errors,
            "penalty": np.array([fit.penalty for fit in fits]),
        }
        if self.scoring is None:
            results["share"] = soft_shares(errors)
        self.estimator_ = search.average(fits, results["share"])
        return results

    def _progress(self, total: int) -> Callable[[], None]:
        counter = itertools.count(1)

        def done() -> None:
            if self.verbose:
                print(f"RIMClassifierCV: {next(counter)}/{total} candidates", file=sys.stderr)

        return done

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.three_d_array = True
        # The tag is about two-feature blobs, which are no time series.
        tags.classifier_tags.poor_score = isinstance(self.estimator, BaseClassifier)
        if hasattr(self.estimator, "__sklearn_tags__"):
            tags.input_tags.allow_nan = get_tags(self.estimator).input_tags.allow_nan
        return tags


def _fit(
    estimator: Any,
    data: Padded,
    families: np.ndarray,
    y: np.ndarray,
    candidate: Candidate,
    rows: np.ndarray,
) -> Any:
    options = {}
    if candidate["weight"] is not None:
        options["sample_weight"] = np.repeat(member_weights(candidate), len(rows))
    return clone(estimator).fit(
        data.present(families, rows), np.tile(y[rows], len(families)), **options
    )


def _fit_and_score(
    estimator: Any,
    data: Padded,
    families: np.ndarray,
    y: np.ndarray,
    candidate: Candidate,
    fold: Fold,
    scorer: Any,
) -> float:
    train, test = fold
    return scorer(
        _fit(estimator, data, families, y, candidate, train), data.originals(test), y[test]
    )


def _summarise(
    scores: np.ndarray, deviations: list[float], tie_break: np.ndarray
) -> dict[str, Any]:
    """Rank (candidates, folds) scores, over the folds where the score is defined."""
    defined = scores[:, ~np.isnan(scores).any(axis=0)]
    if scores.size and not defined.size:
        raise ValueError("The score is NaN on every fold. Use another scoring, or fewer folds.")
    mean = spread = np.full(len(scores), np.nan)
    if defined.size:
        mean, spread = defined.mean(axis=1), defined.std(axis=1)
    order = np.lexsort([tie_break, -np.nan_to_num(mean).round(12)])
    rank = np.argsort(order) + 1
    return {
        **{f"split{k}_test_score": column for k, column in enumerate(scores.T)},
        "mean_test_score": mean,
        "std_test_score": spread,
        "rank_test_score": rank,
        "deviation": np.array(deviations),
        "share": (rank == 1).astype(float),
    }
