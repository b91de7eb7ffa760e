"""``RIMClassifierCV``: the search for classes, with its probabilities and its tags."""

from typing import Any

import numpy as np
from sklearn.utils import get_tags
from sklearn.utils.metaestimators import available_if
from sktime.classification.base import BaseClassifier

from sk_rim._compat._capabilities import OUTPUT_METHODS, allows_nan, offers_method
from sk_rim._compat._dual_classifier import DualClassifier
from sk_rim._compat._pickles import with_new_parameters
from sk_rim._evaluation._layouts import takes_only_tables
from sk_rim._evaluation._rocket._features import is_rocket
from sk_rim._search._base import BaseSearch
from sk_rim._search._earlier_releases import (
    with_new_attributes,
)
from sk_rim._search._route import Outcome
from sk_rim._search._task import Task
from sk_rim._settings import document_lambda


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


@document_lambda
class RIMClassifierCV(BaseSearch, DualClassifier):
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

    def __setstate__(self, state: dict[str, Any]) -> None:
        if "estimator_" in state:
            state = with_new_attributes(state)
        super().__setstate__(with_new_parameters(self, state))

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

    def _apply(self, method: str, X: Any) -> np.ndarray:
        X = self._lay_out(X, method)
        return getattr(self.estimator_, method)(X)

    def _own_attributes(self, task: Task, outcome: Outcome) -> dict[str, Any]:
        return {
            "classes_": task.scorer.classes,
            "_one_hot_width": task.one_hot_width,
            "_refused_methods": _refused_methods(outcome.model, task),
        }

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
