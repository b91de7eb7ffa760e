"""``RIMRegressorCV``: the search for continuous targets."""

from typing import Any

import numpy as np
from sklearn.base import RegressorMixin
from sklearn.utils import get_tags

from sk_rim._evaluation._leaks import is_of_rocket_family
from sk_rim._search._base import BaseSearch
from sk_rim._settings import document_lambda


@document_lambda
class RIMRegressorCV(RegressorMixin, BaseSearch):
    """Time series regressor that chooses its data augmentation by cross-validation.

    This is :class:`RIMClassifierCV` for one or several continuous targets. An augmented copy
    keeps the target of its original, which a transform can make wrong. And ``RidgeCV`` after a
    sampler validates on near duplicates, so its alpha collapses. This search avoids both
    harms; expect only a small gain from it. See :ref:`regression`.

    If the model is a fixed transform followed by ``RidgeCV``, as the ROCKET family of sktime
    and aeon is, the search runs in closed form, and averages the candidates' ridges. Any other
    model is refitted for each candidate and fold, and the highest score wins.

    .. versionadded:: 0.7.0

    Parameters
    ----------
    estimator : scikit-learn, sktime or aeon regressor, default=None
        The model to fit. None is the default model, :class:`RocketFeatures` and a ridge, which
        may improve in later releases.
    augmenter : RIMAugmenter, default=None
        The sampler that ``param_grid`` varies, such as :meth:`RIMAugmenter.recommended`. With
        no grid, it is compared with no augmentation. It is not changed or fitted. A setting
        that both have, such as ``time_axis``, may be given to either; two different values
        are an error. Its ``random_state`` is used only if the search has none.
    param_grid : dict or list of dict, default=None
        The candidates, as for ``GridSearchCV``. The keys are the augmentation parameters of
        :class:`RIMAugmenter`, and also ``deviation`` and ``weight``. With no ``augmenter``,
        None tries :meth:`RIMAugmenter.recommended`, its warping alone, and its magnitude and
        drift alone. Training without augmentation is always a candidate.
    cv : int, splitter or iterable, default=5
        An int gives shuffled folds, which keep groups whole. Folds that are too small for the
        score are pooled, as in :func:`compare`.
    scoring : str or callable, default=None
        The score to tune: a name, a result of :func:`~sklearn.metrics.make_scorer`, or a
        function of ``(estimator, X, y)``. None is the negative root mean squared error.
        :meth:`score` is always R².
    time_axis : int, default=None
        The axis of time, as for :class:`RIMAugmenter`.
    n_jobs : int, default=None
        The number of fits to run at once or, in closed form, the number of threads.
    {random_state}
    verbose : int, default=0
        If positive, report the score that is tuned, and each candidate, on standard error.
    {lambda_parameters_or_auto}
    {features}
    {vector_features}

    Attributes
    ----------
    best_params_ : dict
        The candidate of rank 1, as parameters of ``RIMAugmenter(task="regression")``;
        ``{"n": 0}`` is no augmentation.
    best_score_ : float
        Its mean score, which is optimistic, as it was selected.
    best_index_ : int
        Its position in ``cv_results_``.
    scoring_ : str or callable
        The score that was tuned.
    cv_results_ : dict
        The same columns as in :class:`RIMClassifierCV`.
    estimator_ : regressor
        The final model, of your own class. It predicts as the search does.
    best_estimator_ : regressor
        The same object, under the name that ``GridSearchCV`` uses.
    n_features_in_ : int
        The length of the second axis of ``X``, if it is rectangular.

    See Also
    --------
    RIMClassifierCV : The same for classes.
    sk_rim.plotting.plot_search : Draw what a search tried and chose.

    Examples
    --------
    >>> import numpy as np
    >>> from sk_rim import RIMRegressorCV
    >>> rng = np.random.default_rng(0)
    >>> frequency, phase = rng.uniform(0.2, 0.6, 80), rng.uniform(0, 7, (80, 1))
    >>> X = np.sin(frequency[:, None] * np.arange(64) + phase)
    >>> model = RIMRegressorCV(random_state=0).fit(X[:40], frequency[:40])
    >>> round(model.score(X[40:], frequency[40:]), 1)
    1.0
    """

    def predict(self, X: Any) -> np.ndarray:
        """Predict the targets of each series. Nothing is augmented here.

        Parameters
        ----------
        X : array-like or panel
            The series.

        Returns
        -------
        ndarray of shape (instances,) or (instances, targets)
            The predictions.
        """
        X = self._lay_out(X, "predict")
        return np.asarray(self.estimator_.predict(X))

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.three_d_array = True
        # scikit-learn checks the score on a table whose columns are not steps in time.
        tags.regressor_tags.poor_score = is_of_rocket_family(self.estimator)
        if self.estimator is None:
            tags.input_tags.allow_nan = tags.target_tags.multi_output = True
        elif hasattr(self.estimator, "__sklearn_tags__"):
            own = get_tags(self.estimator)
            tags.input_tags.allow_nan = own.input_tags.allow_nan
            tags.target_tags.multi_output = own.target_tags.multi_output
        return tags
