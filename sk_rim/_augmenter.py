"""The imblearn over-sampler."""

from dataclasses import replace
from typing import Any, ClassVar, Self

import numpy as np
import pandas as pd
from imblearn.over_sampling.base import BaseOverSampler
from sklearn.utils.validation import validate_data

from sk_rim._compat._pickles import with_new_parameters
from sk_rim._compat._sklearn import StrOptions
from sk_rim._containers import Container, MultiIndexFrame, read_container
from sk_rim._containers._base import check_collection
from sk_rim._containers._narwhals import collect_once
from sk_rim._containers._targets import check_target, class_labels, repeat_target
from sk_rim._engine._work import Batch, source_rows
from sk_rim._functions import COPY_CONSTRAINTS
from sk_rim._recipe import (
    LAMBDA_CONSTRAINTS,
    ON_SERIES,
    STRENGTHS,
    RandomStateLike,
    Recipe,
    check_recipe,
    document_lambda,
    is_auto,
)
from sk_rim._recipe._counts import copies_per_class, spread_copies
from sk_rim._recipe._strength import Sample, learn_lambda_max, learn_sizes

_UNSET_STRENGTHS = {"lambda_max": 1.0, "magnitude": 0.0, "drift": 0.0}


@document_lambda
class RIMAugmenter(BaseOverSampler):
    """Enlarge a training set with recursively interpolated copies of its series.

    Put it in :class:`imblearn.pipeline.Pipeline`, which resamples during ``fit``
    and never during ``predict``.

    Parameters
    ----------
    n : int, default=5
        The number of copies of each series. 0 changes nothing.
    sampling_strategy : float, str, dict, callable or None, default=None
        None gives every series ``n`` copies. Any value that imblearn's
        over-samplers take sets the class counts instead, and ``n`` is not used:
        ``"auto"`` grows every class to the size of the largest. Copies are spread
        evenly over the series of a class.
    task : {"classification", "regression"}, default="classification"
        With ``"regression"``, any ``y`` is repeated as it is: continuous,
        multi-output or multilabel.
    time_axis : int, default=None
        The axis of time. None takes it :ref:`from the labels <time-axis>`, and else the
        last; a flat frame's rows are always series. Use 1 for (instances, time, channels).
    n_jobs : int, default=None
        The number of threads; -1 is one per core. It never changes the result.
    {on_series}
    {lambda_parameters_or_auto}
    {sizes_or_auto}
    {random_state}

    Attributes
    ----------
    sample_indices_ : ndarray of int
        The source row of each output row.
    lambda_max_, magnitude_, drift_ : float
        The strengths in use: those given, or what ``"auto"`` learnt.
    sampling_strategy_ : dict
        The number of copies added to each class; empty for regression.
    n_features_in_ : int
        The size of the second axis of ``X``.
    feature_names_in_ : ndarray of str
        The column names of ``X``, if it has string ones.

    See Also
    --------
    augment : The same copies, without labels.

    Examples
    --------
    >>> import numpy as np
    >>> from sk_rim import RIMAugmenter
    >>> X, y = np.arange(24.0).reshape(3, 1, 8), ["a", "a", "b"]
    >>> sampler = RIMAugmenter(n=2, random_state=0)
    >>> X_more, y_more = sampler.fit_resample(X, y)
    >>> X_more.shape
    (9, 1, 8)
    >>> sampler.sample_indices_
    array([0, 1, 2, 0, 1, 2, 0, 1, 2])
    >>> RIMAugmenter(sampling_strategy="auto").fit_resample(X, y)[1]
    ['a', 'a', 'b', 'b']

    The copies that help most classifiers, at a strength learnt from the data:

    >>> sampler = RIMAugmenter(on="time", direction="both", lambda_max="auto")
    >>> sampler.fit(X, y).lambda_max_
    0.4
    """

    _parameter_constraints: ClassVar[dict[str, Any]] = {
        **COPY_CONSTRAINTS,
        **LAMBDA_CONSTRAINTS,
        **ON_SERIES,
        **{
            name: [*(LAMBDA_CONSTRAINTS | ON_SERIES)[name], StrOptions({"auto"})]
            for name in STRENGTHS
        },
        "sampling_strategy": [
            *BaseOverSampler._parameter_constraints["sampling_strategy"],
            None,
        ],
        "task": [StrOptions({"classification", "regression"})],
    }

    def __init__(
        self,
        n: int = 5,
        *,
        sampling_strategy: Any = None,
        task: str = "classification",
        time_axis: int | None = None,
        n_jobs: int | None = None,
        on: str = "values",
        direction: str = "forward",
        alpha: float = 1.0,
        beta: float = 1.0,
        distribution: Any = None,
        lambda_max: float | str = 1.0,
        share_channels: bool = True,
        magnitude: float | str = 0.0,
        drift: float | str = 0.0,
        random_state: RandomStateLike = None,
    ) -> None:
        super().__init__(sampling_strategy=sampling_strategy)
        self.n = n
        self.task = task
        self.time_axis = time_axis
        self.n_jobs = n_jobs
        self.on = on
        self.direction = direction
        self.alpha = alpha
        self.beta = beta
        self.distribution = distribution
        self.lambda_max = lambda_max
        self.share_channels = share_channels
        self.magnitude = magnitude
        self.drift = drift
        self.random_state = random_state

    def __setstate__(self, state: dict[str, Any]) -> None:
        if "sampling_strategy_" in state:
            state = {
                "lambda_max_": state["lambda_max"],
                "magnitude_": 0.0,
                "drift_": 0.0,
            } | state
        super().__setstate__(with_new_parameters(self, state))

    def fit(self, X: Any, y: Any) -> Self:
        """Check the input, count the copies and set their strength, without making them.

        Parameters
        ----------
        X : array-like or panel
            The series, as for :meth:`fit_resample`.
        y : array-like
            One target for each series.

        Returns
        -------
        RIMAugmenter
            This sampler.
        """
        recipe = self._check_parameters()
        container, labels = self._read(X, y)
        if not container.lazy:
            container.check_finite()
        self._set_strength(recipe, container, labels)
        return self

    def fit_resample(self, X: Any, y: Any) -> tuple[Any, Any]:
        """Return the originals, unchanged and in order, followed by their copies.

        Parameters
        ----------
        X : array-like or panel
            (instances, time), (instances, channels, time), or any other
            :ref:`container <containers>` of series.
        y : array-like
            One target for each series, matched by position.

        Returns
        -------
        X_resampled : array-like or panel
            The enlarged set, in the container of ``X``; lazy for a Dask array.
        y_resampled : array-like
            The target of each series' source, in the container of ``y``.
        """
        # The base class's version would force X into a 2-D table, and integers back.
        return self._fit_resample(X, y)

    def _fit_resample(self, X: Any, y: Any) -> tuple[Any, Any]:
        recipe = self._check_parameters()
        y = collect_once(y)
        container, labels = self._read(X, y)
        recipe = self._set_strength(recipe, container, labels).seeded(self.random_state)
        if labels is None or self.sampling_strategy is None:
            batches = [Batch(np.arange(len(container)), int(self.n), originals=True)]
        else:
            batches = spread_copies(labels, self.sampling_strategy_, recipe.seed)
        resampled = container.resample(batches, recipe, self.n_jobs)
        self.sample_indices_ = sources = source_rows(batches)
        y = repeat_target(y, sources)
        if isinstance(container, MultiIndexFrame) and isinstance(y, pd.Series | pd.DataFrame):
            y = y.set_axis(container.instance_ids(len(sources)))
        return resampled, y

    def _check_parameters(self) -> Recipe:
        self._validate_params()
        if self.task == "regression" and self.sampling_strategy is not None:
            raise ValueError(
                'sampling_strategy sets class counts, and task="regression" has no '
                "classes. Leave it as None and set n."
            )
        parameters = {name: getattr(self, name) for name in [*LAMBDA_CONSTRAINTS, *ON_SERIES]}
        return check_recipe(parameters | _UNSET_STRENGTHS, type(self).__name__)

    def _set_strength(
        self, recipe: Recipe, container: Container, labels: np.ndarray | None
    ) -> Recipe:
        strengths = {name: getattr(self, name) for name in STRENGTHS}
        if wanted := [name for name, value in strengths.items() if is_auto(value)]:
            sample = Sample.draw(
                container.take, container.sizes, labels, self.sampling_strategy_, recipe.roles
            )
            if "lambda_max" in wanted:
                strengths["lambda_max"] = learn_lambda_max(sample, recipe)
            if wanted != ["lambda_max"]:
                strengths |= {k: v for k, v in learn_sizes(sample).items() if k in wanted}
        self.lambda_max_, self.magnitude_, self.drift_ = map(float, strengths.values())
        return replace(
            recipe.scaled(self.lambda_max_), magnitude=self.magnitude_, drift=self.drift_
        )

    def _read(self, X: Any, y: Any) -> tuple[Container, np.ndarray | None]:
        container = read_container(X, self.time_axis, collection=True)
        check_collection(container.single)
        y = check_target(y, len(container), "RIMAugmenter")
        labels, added = None, {}
        if self.task == "classification":
            labels = class_labels(y)
            added = copies_per_class(labels, int(self.n), self.sampling_strategy)
        if container.feature_names is not None:
            X = pd.DataFrame(columns=container.feature_names)
        validate_data(self, X, skip_check_array=True)
        self.sampling_strategy_ = added
        return container, labels

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.three_d_array = True
        tags.input_tags.allow_nan = True
        tags.input_tags.sparse = False
        tags.sampler_tags.sample_indices = True
        return tags
