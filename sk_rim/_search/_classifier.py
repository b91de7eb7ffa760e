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
from sk_rim._search._ridge._anatomy import take_apart, why_not_closed_form
from sk_rim._search._ridge._probabilities import DecisionReader
from sk_rim._search._route import Outcome
from sk_rim._search._task import Task
from sk_rim._settings import document_lambda


def _model_has(search: "RIMClassifierCV", method: str) -> bool:
    """Say if the search can give these outputs. Before ``fit``, ask the estimator."""
    if not hasattr(search, "estimator_"):
        model = search._unfitted_model()
        return not why_not_closed_form(model) or hasattr(model, method)
    if search._temperature is not None:
        return True
    return hasattr(search.estimator_, method) and method not in search._refused_methods


def _refused_methods(model: Any, task: Task) -> list[str]:
    """List the methods that the final model has, but refuses when they are called."""
    X = task.originals(np.arange(2))
    present = [method for method in OUTPUT_METHODS if hasattr(model, method)]
    return [method for method in present if not offers_method(model, method, X)]


@document_lambda
class RIMClassifierCV(BaseSearch, DualClassifier):
    """Time series classifier that chooses its data augmentation by cross-validation.

    With no arguments this is a complete model: :class:`RocketFeatures` and a ridge classifier,
    trained on the series and on augmented copies of them. See :ref:`default-model`. It also
    wraps a classifier of your own. Training without augmentation is always a candidate. A
    copy stays on the same side of a split as its original, and only originals are scored.

    If the model is a fixed transform followed by ``RidgeClassifierCV``, as the ROCKET family of
    sktime and aeon is, the search runs in closed form. The transform is fitted once, alpha is
    chosen by leaving out each series together with its copies, and the candidates' ridges are
    averaged. Any other model is refitted for each candidate and fold. See :ref:`choosing`.

    If the score depends only on the predicted labels, as balanced accuracy and F1 do, the
    decision threshold is tuned too. See :ref:`rare-class`.

    This is both a scikit-learn and an sktime classifier.

    .. versionadded:: 0.1.0

    Parameters
    ----------
    estimator : scikit-learn, sktime or aeon classifier, default=None
        The model to fit. None is the default model, which may improve in later releases. A
        network's epochs are scaled, so that every candidate takes about the same number of
        gradient steps.

        .. versionchanged:: 0.7.0
           Added the default model, and the closed form for every model that ends in a ridge.
    augmenter : RIMAugmenter, default=None
        The sampler that ``param_grid`` varies, such as :meth:`RIMAugmenter.recommended`. With
        no grid, it is compared with no augmentation. It is not changed or fitted. A setting
        that both have, such as ``time_axis``, may be given to either; two different values
        are an error. Its ``random_state`` is used only if the search has none.

        .. versionadded:: 0.5.0
    param_grid : dict or list of dict, default=None
        The candidates, as for ``GridSearchCV``; the highest score wins. The keys are the
        augmentation parameters of :class:`RIMAugmenter`, and also ``deviation`` and
        ``weight``. With no ``augmenter``, None is the default grid: transforms that suit the
        series and, at an imbalance ratio of 3 or more, balancing the classes. A grid of yours
        keeps the classifier's own threshold, unless you set ``scoring``, and either set
        ``augmenter`` or name ``magnitude``, ``drift``, ``shift`` or ``rotation`` in the grid.
    cv : int, splitter or iterable, default=5
        An int gives shuffled, stratified folds, and fewer of them if a class is small. A class
        with only one series or one group is always trained on, and a warning says that it is
        not scored. Folds that are too small for the score are pooled, as in :func:`compare`.
    scoring : str or callable, default=None
        The score to tune: a name, a result of :func:`~sklearn.metrics.make_scorer`, or a
        function of ``(estimator, X, y)``. None is accuracy or, with the default grid and an
        imbalance ratio of 3 or more, balanced accuracy. :meth:`score` is always accuracy,
        which tuning for another score can lower.
    time_axis : int, default=None
        The axis of time, as for :class:`RIMAugmenter`.

        .. versionadded:: 0.2.0
    n_jobs : int, default=None
        The number of fits to run at once. In closed form, the number of threads of the default
        model, of sktime's ``RocketClassifier``, and of a large ridge. Other transforms have
        their own ``n_jobs``.
    {random_state}
    verbose : int, default=0
        If positive, report the score that is tuned, and each candidate, on standard error.
    {lambda_parameters_or_auto}
    {features}
    {vector_features}

    Attributes
    ----------
    best_params_ : dict
        The candidate of rank 1, as parameters of :class:`RIMAugmenter`; ``{"n": 0}`` is no
        augmentation. It holds ``deviation`` or ``weight`` only if ``param_grid`` does.
    best_score_ : float
        Its mean score, which is optimistic, as it was selected. It is NaN if some class could
        not be scored.
    best_index_ : int
        Its position in ``cv_results_``.

        .. versionadded:: 0.4.0
    scoring_ : str or callable
        The score that was tuned, such as ``"balanced_accuracy"``.

        .. versionadded:: 0.3.0
    cv_results_ : dict
        For each candidate: ``params``, ``split<k>_test_score``, ``mean_test_score``,
        ``std_test_score``, whether it is ``tied`` with the highest score, its
        ``rank_test_score``, its ensemble weight (``share``), and the RMS distance of its copies
        from their originals (``deviation``). The closed form adds ``held_out_error`` and the
        ridge's alpha (``penalty``). A candidate that failed has scores of NaN, and ranks last.
    estimator_ : classifier
        The final model, which predicts the same labels as the search. In closed form it is of
        your own class, and its ridge holds the averaged coefficients and the threshold; only
        sktime's ``RocketClassifier`` is replaced, by a faster equivalent. Any other model whose
        threshold was moved is wrapped, and is at ``estimator_.estimator``.
    best_estimator_ : classifier
        The same object as ``estimator_``, under the name that ``GridSearchCV`` uses.

        .. versionadded:: 0.4.0
    classes_ : ndarray
        The labels. If ``y`` was one-hot, the numbers of its columns.
    n_features_in_ : int
        The length of the second axis of ``X``, if it is rectangular.

    See Also
    --------
    RIMRegressorCV : The same for continuous targets.
    RIMAugmenter : Augment in a pipeline, with no search.
    sk_rim.plotting.plot_search : Draw what a search tried and chose.

    Notes
    -----
    The estimator gets a channel of text as numbers, in the sorted order of its labels, with -1
    for a label that ``fit`` did not see. It gets the pass-through columns of a table as they
    are, unless it reads series, as the default model and those of sktime and aeon do.

    Examples
    --------
    >>> from sktime.datasets import load_gunpoint
    >>> from sk_rim import RIMClassifierCV
    >>> model = RIMClassifierCV(random_state=0).fit(*load_gunpoint(split="train"))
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
        """Predict the class of each series. Nothing is augmented here.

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
        """Estimate class probabilities.

        In closed form they are a softmax of the ridge's outputs, with one temperature that is
        fitted on held-out series. Otherwise they are the final model's own.

        .. versionchanged:: 0.7.0
           A ridge's probabilities are calibrated.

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
        """Return the final model's confidence in each class; for a ridge, its outputs.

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
        if method == "predict" or self._temperature is None or is_rocket(self.estimator):
            return getattr(self.estimator_, method)(X)
        # The user's own class has no calibrated probabilities, and may hide the outputs.
        transform, (ridge,), _ = take_apart(self.estimator_)
        outputs = ridge.decision_function(transform(X))
        outputs = outputs if outputs.ndim == 2 else np.column_stack([-outputs, outputs])
        return getattr(DecisionReader(self.classes_, self._temperature), method)(outputs)

    def _check_fitted(self, method: str) -> None:
        self.check_is_fitted(method)

    def _own_attributes(self, task: Task, outcome: Outcome) -> dict[str, Any]:
        is_refitted = outcome.temperature is None
        return {
            "_temperature": outcome.temperature,
            "classes_": task.scorer.classes,
            "_one_hot_width": task.one_hot_width,
            "_refused_methods": _refused_methods(outcome.model, task) if is_refitted else [],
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
            if why_not_closed_form(self.estimator):
                tags["capability:predict_proba"] &= self.estimator.get_tag(
                    "capability:predict_proba"
                )
        elif self.estimator is not None and takes_only_tables(self.estimator):
            tags["capability:unequal_length"] = False
            tags["capability:missing_values"] = allows_nan(self.estimator)
        return tags

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.three_d_array = True
        # scikit-learn checks the score on series of two steps. ROCKET normalises each of those
        # to (-1, 1) or (1, -1), so it cannot score well.
        tags.classifier_tags.poor_score = is_rocket(self.estimator)
        if self.estimator is None:
            tags.input_tags.allow_nan = True
        elif hasattr(self.estimator, "__sklearn_tags__"):
            tags.input_tags.allow_nan = get_tags(self.estimator).input_tags.allow_nan
        return tags
