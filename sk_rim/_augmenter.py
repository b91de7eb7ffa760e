"""The imblearn over-sampler."""

import warnings
from collections.abc import Mapping
from functools import partial
from typing import Any, ClassVar, Self

import numpy as np
import pandas as pd
from imblearn.over_sampling.base import BaseOverSampler
from sklearn.utils.validation import check_is_fitted, validate_data

from sk_rim._compat._pickles import with_new_parameters
from sk_rim._compat._sklearn import StrOptions
from sk_rim._containers import Container, collect_once, read_with_roles
from sk_rim._containers._base import check_collection
from sk_rim._containers._coded._step_targets import (
    StepTargets,
    has_one_value_a_series,
    warn_of_step_targets,
)
from sk_rim._containers._targets import (
    check_target,
    class_labels,
    repeat_target,
    target_numbers,
    warn_of_spellings,
)
from sk_rim._engine._blocks import Batch, source_rows
from sk_rim._functions import COPY_CONSTRAINTS
from sk_rim._settings import (
    COPY_SETTINGS,
    LAMBDA_CONSTRAINTS,
    LEARNABLE,
    ON_SERIES,
    STRENGTHS,
    RandomStateLike,
    Recipe,
    check_recipe,
    document_lambda,
    is_auto,
    warn_of_idle_rotation,
)
from sk_rim._settings._auto._label_check import VERDICT
from sk_rim._settings._auto._learning import learn_settings
from sk_rim._settings._auto._sample import TrainingSet
from sk_rim._settings._channels import channel_settings, check_groups, with_channel_groups
from sk_rim._settings._class_counts import copies_per_class, spread_copies

_RECOMMENDED: dict[str, Any] = {**dict.fromkeys(LEARNABLE, "auto"), "direction": "both"}
# What stands for each "auto" while the parameters are checked, before anything is learnt.
_UNTIL_LEARNT = dict.fromkeys(STRENGTHS, 0.0) | {
    "on": "time",
    "share_curves": False,
    "keep_level": False,
    "unscaled_features": None,
}


@document_lambda
class RIMAugmenter(BaseOverSampler):
    """Over-sample a training set of time series by data augmentation.

    Each synthetic series ``x'`` is an augmented copy of one original series ``x``, generated
    by the Recursive Interpolation Method (RIM) [1]_::

        x'[0] = x[0]
        x'[t] = (1 - lam[t]) * x[t] + lam[t] * x'[t-1]

    where each ``lam[t]`` is drawn independently from [0, 1). The defaults are the paper's
    method. Time warping, segment shifts, the backward direction, circular shifts, rotation,
    magnitude warping, drift and the ``"auto"`` settings are sk-rim's extensions.
    :meth:`recommended` combines them.

    Use the sampler in an :class:`imblearn.pipeline.Pipeline`, which resamples during ``fit``
    and never during ``predict``.

    .. versionadded:: 0.1.0

    Parameters
    ----------
    n : int, default=5
        The number of augmented copies of each series. 0 disables augmentation.
    sampling_strategy : float, str, dict, callable or None, default=None
        None gives every series ``n`` copies. Any value that imblearn's
        over-samplers take sets the class counts instead, and ``n`` is not used:
        ``"auto"`` grows every class to the size of the largest. Copies are spread
        evenly over the series of a class.
    task : {"classification", "regression", "segmentation"}, default="classification"
        With ``"regression"``, ``y`` is repeated unchanged, and may be continuous,
        multi-output or multilabel. With ``"segmentation"``, ``y`` has a target for each
        time step, and is transformed together with ``X``. Float targets are treated as a
        numeric channel, without magnitude warping or drift, and any other dtype as a
        categorical channel.

        .. versionchanged:: 0.3.0
           Added ``"segmentation"``.
    time_axis : int, default=None
        The time axis. None infers it :ref:`from the axis labels <time-axis>`, and falls back
        to the last axis; the rows of a flat data frame are always series. Use 1 for
        (instances, time, channels).
    n_jobs : int, default=None
        The number of threads; -1 uses all cores. The result does not depend on it.
    {copy_settings_or_auto}
    {features}
    {random_state}

    Attributes
    ----------
    sample_indices_ : ndarray of int
        For each output series, the index of its original in ``X``.
    resolved_params_ : dict
        The augmentation parameters, with every ``"auto"`` replaced by its fitted value,
        and with channels given by position. Reuse them as
        ``augment(X, n, **resolved_params_)`` or ``sk_rim.torch.RIM(**resolved_params_)``.
        It includes ``time_axis`` only if that was set.

        .. versionadded:: 0.4.0
    lambda_max_ : float
        The value of ``lambda_max`` in use: as given, or as estimated for ``"auto"``.

        .. versionadded:: 0.2.0
    magnitude_, drift_ : float
        The values of ``magnitude`` and ``drift`` in use.

        .. versionadded:: 0.3.0
    on_, shift_, share_curves_ : str, float, list of int
        The values of ``on`` and ``shift`` in use, and the channels that share their
        magnitude and drift curves.

        .. versionadded:: 0.4.0
    sampling_strategy_ : dict
        The number of synthetic series added to each class; empty for other tasks.
    n_features_in_ : int
        The size of the second axis of ``X``.
    feature_names_in_ : ndarray of str
        The column names of ``X``, if they are strings.

    See Also
    --------
    augment : Apply the same augmentation to series without labels.
    RIMClassifierCV : Select the augmentation and the decision threshold by cross-validation.
    RIMRegressorCV : Select the augmentation for a regressor by cross-validation.
    sk_rim.torch.RIM : Augment each batch on the fly in a PyTorch model.

    Notes
    -----
    An estimator that tunes itself by cross-validation after the sampler, such as ``RidgeCV``,
    ``RidgeClassifierCV`` or ``LassoCV``, validates on near duplicates of its training series,
    and therefore regularises too little. :class:`RIMClassifierCV` and :class:`RIMRegressorCV`
    avoid this for ridge models.

    References
    ----------
    .. [1] Amine Mohamed Aboussalah, Minjae Kwon, Raj G. Patel, Cheng Chi and Chi-Guhn Lee,
       "Recursive Time Series Data Augmentation", ICLR 2023, arXiv:2207.02891.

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

    Per-step labels are warped together with their series:

    >>> steps = np.tile([0, 0, 0, 0, 1, 1, 1, 1], (3, 1))
    >>> sampler = RIMAugmenter(1, task="segmentation", on="time", random_state=0)
    >>> sampler.fit_resample(X, steps)[1][-1]
    array([0, 0, 0, 0, 0, 1, 1, 1])
    """

    _parameter_constraints: ClassVar[dict[str, Any]] = {
        **COPY_CONSTRAINTS,
        **LAMBDA_CONSTRAINTS,
        **ON_SERIES,
        **{
            name: [*(LAMBDA_CONSTRAINTS | ON_SERIES)[name], StrOptions({"auto"})]
            for name in LEARNABLE
        },
        "sampling_strategy": [
            *BaseOverSampler._parameter_constraints["sampling_strategy"],
            None,
        ],
        "task": [StrOptions({"classification", "regression", "segmentation"})],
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
        shift: float | str = 0.0,
        rotation: float | str = 0.0,
        magnitude: float | str = 0.0,
        drift: float | str = 0.0,
        share_curves: Any = False,
        keep_level: Any = False,
        unscaled_features: Any = None,
        vector_features: Any = None,
        categorical_features: Any = "auto",
        circular_features: Mapping[Any, float] | None = None,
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
        self.shift = shift
        self.rotation = rotation
        self.magnitude = magnitude
        self.drift = drift
        self.share_curves = share_curves
        self.keep_level = keep_level
        self.unscaled_features = unscaled_features
        self.vector_features = vector_features
        self.categorical_features = categorical_features
        self.circular_features = circular_features
        self.random_state = random_state

    @classmethod
    def recommended(cls, **overrides: Any) -> Self:
        """Return a sampler that estimates its augmentation parameters from the training set.

        It applies time warping, or segment shifts if interpolation would attenuate the
        signal. It adds circular shifts if the series are not aligned in time, and it matches
        magnitude warping and drift to the within-class variation. With ``vector_features``,
        it also applies random rotations. A label check then weakens any transform that does
        not preserve ``y``, as measured by a proxy model.

        :meth:`explain` reports the chosen values and the reasons, and :func:`~sk_rim.compare`
        tests whether the augmentation helps your model. The recommended settings may change
        between releases.

        .. versionadded:: 0.3.0

        Parameters
        ----------
        **overrides
            Any parameters of :class:`RIMAugmenter`.

        Returns
        -------
        RIMAugmenter
            An unfitted sampler.

        See Also
        --------
        RIMClassifierCV : Select among several augmentations by cross-validation.

        Examples
        --------
        >>> from sk_rim import RIMAugmenter
        >>> RIMAugmenter.recommended(n=3)
        RIMAugmenter(direction='both', drift='auto', keep_level='auto',
                     lambda_max='auto', magnitude='auto', n=3, on='auto',
                     rotation='auto', share_curves='auto', shift='auto',
                     unscaled_features='auto')
        """
        return cls(**_RECOMMENDED | overrides)

    def __setstate__(self, state: dict[str, Any]) -> None:
        state = with_new_parameters(self, state)
        super().__setstate__(state)
        if "sampling_strategy_" in state and "resolved_params_" not in state:
            # An earlier release fitted it. Channels stay as they were named.
            self._keep_settings(
                {name: state.get(f"{name}_", state[name]) for name in COPY_SETTINGS}
            )

    def fit(self, X: Any, y: Any) -> Self:
        """Validate the input and estimate the ``"auto"`` parameters, without resampling.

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
        if repeats := self._fit(X, y, warn=True):
            warnings.warn(repeats, stacklevel=2)
        warn_of_idle_rotation(vars(self))
        return self

    def _fit(self, X: Any, y: Any, warn: bool = False) -> str:
        """Do as ``fit`` does, but return its warning of repeats."""
        recipe, container, labels, added = self._read(X, y)
        if warn:
            warn_of_spellings(labels, "y")
        # Check the step targets, unless a tool of scikit-learn's passed one value a series.
        if self.task == "segmentation" and not has_one_value_a_series(y, len(container)):
            StepTargets(y, container, recipe)
        if not container.lazy:
            container.check_finite()
        return self._learn(recipe, container, y, labels, added)[1]

    def fit_resample(self, X: Any, y: Any) -> tuple[Any, Any]:
        """Return the original series, unchanged and in order, then their augmented copies.

        Parameters
        ----------
        X : array-like or panel
            (instances, time), (instances, channels, time), or any other
            :ref:`container <containers>` of series.
        y : array-like
            One target for each series, matched by position. For segmentation,
            (instances, time), a list of series, or a Series with the index of a long ``X``.

        Returns
        -------
        X_resampled : array-like or panel
            The augmented training set, in the same container type as ``X``; lazy for a Dask
            array.
        y_resampled : array-like
            The target of each output series, taken from its original, in the same container
            type as ``y``.
        """
        # imblearn's own fit_resample takes only 2-D tables, and would cast copies to integers.
        resampled = self._fit_resample(X, y, warn=True)
        warn_of_idle_rotation(vars(self))
        return resampled

    def explain(self) -> str:
        """Report the fitted value of each ``"auto"`` parameter, and the reason for it.

        .. versionadded:: 0.5.0

        Returns
        -------
        str
            Text to print: one line for each such parameter, and one for the label check.

        Examples
        --------
        >>> from sktime.datasets import load_gunpoint
        >>> from sk_rim import RIMAugmenter
        >>> print(RIMAugmenter(shift="auto").fit(*load_gunpoint(split="train")).explain())
        shift = 0: series are aligned within classes (correlation 0.761, z = 33.0).
        label check: not needed, as no "auto" parameter enables a transform.
        To override any of these values, set the parameter explicitly.
        """
        check_is_fitted(self, "resolved_params_")
        if not hasattr(self, "_choices"):
            return "An earlier release fitted this sampler, and kept no reasons. Fit it again."
        if not self._choices:
            return 'No parameter is "auto", so nothing was estimated.'
        lines = []
        for name in [*LEARNABLE, "categorical_features", VERDICT]:
            if name in self._choices:
                value, reason = self._choices[name]
                shown = f"{value:.3g}" if isinstance(value, float) else repr(value)
                lines.append(
                    f"{name}: {reason}" if name == VERDICT else f"{name} = {shown}: {reason}"
                )
        return "\n".join(
            [
                *lines,
                "To override any of these values, set the parameter explicitly.",
            ]
        )

    def _fit_resample(self, X: Any, y: Any, warn: bool = False) -> tuple[Any, Any]:
        y = collect_once(y)
        recipe, container, labels, added = self._read(X, y)
        if warn:
            warn_of_spellings(labels, "y")
        step_targets = (
            StepTargets(y, container, recipe) if self.task == "segmentation" else None
        )
        recipe, repeats = self._learn(recipe, container, y, labels, added)
        recipe = recipe.seeded(self.random_state)
        if warn and repeats and (self.n or any(added.values())):
            warnings.warn(repeats, stacklevel=3)
        if labels is None or self.sampling_strategy is None:
            batches = [Batch(np.arange(len(container)), int(self.n), originals=True)]
        else:
            batches = spread_copies(labels, added, recipe.seed)
        resampled = container.resample(batches, recipe, self.n_jobs)
        self.sample_indices_ = sources = source_rows(batches)
        if step_targets is not None:
            return resampled, step_targets.resample(batches, recipe, self.n_jobs)
        y, ids = repeat_target(y, sources), container.instance_ids(len(sources))
        if ids is not None and isinstance(y, pd.Series | pd.DataFrame):
            y = y.set_axis(ids)
        return resampled, y

    def _check_parameters(self) -> Recipe:
        self._validate_params()
        if self.task != "classification" and self.sampling_strategy is not None:
            raise ValueError(
                f'sampling_strategy sets class counts, and task="{self.task}" has no '
                "classes of series. Leave it as None and set n."
            )
        return check_recipe(self._settings(), type(self).__name__)

    def _settings(self) -> dict[str, Any]:
        """Return the settings of a copy, with a stand-in for each that is yet to be learnt."""
        settings = {name: getattr(self, name) for name in COPY_SETTINGS}
        return settings | {
            name: value for name, value in _UNTIL_LEARNT.items() if is_auto(settings[name])
        }

    def _learn(
        self,
        recipe: Recipe,
        container: Container,
        y: Any,
        labels: np.ndarray | None,
        added: Any,
    ) -> tuple[Recipe, str]:
        """Replace each "auto", and return the finished recipe and any warning of repeats.

        What is kept on ``self`` is never read back, because threads may share a sampler.
        """
        settings, roles = self._settings() | channel_settings(recipe), recipe.roles
        choices: dict[str, Any] = {}
        repeats = ""
        if wanted := [name for name in LEARNABLE if is_auto(getattr(self, name))]:
            targets = None
            if self.task == "regression":
                targets = partial(
                    target_numbers, check_target(y, len(container), "RIMAugmenter")
                )
            data = TrainingSet(
                container.stored_panel,
                container.take,
                container.decode,
                roles,
                labels,
                added,
                targets,
            )
            choices, repeats = learn_settings(wanted, data, settings)
            settings |= {name: choices[name].value for name in settings if name in choices}
            roles = roles._replace(categorical=tuple(settings["categorical_features"] or ()))
        # Plain tuples, so that a pickle names no class of ours for them.
        self._choices = {name: tuple(choice) for name, choice in choices.items()}
        # In a table with one series in each row, the categorical features are columns.
        columns = list(container.pass_through_columns)
        self._keep_settings(settings | ({"categorical_features": columns} if columns else {}))
        recipe = check_recipe(settings, type(self).__name__)._replace(roles=roles)
        return with_channel_groups(
            recipe, check_groups(settings), None, container.n_channels
        ), repeats

    def _keep_settings(self, settings: dict[str, Any]) -> None:
        self.on_ = settings["on"]
        self.share_curves_ = settings["share_curves"] or []
        self.shift_ = float(settings["shift"])
        self.lambda_max_ = float(settings["lambda_max"])
        self.magnitude_ = float(settings["magnitude"])
        self.drift_ = float(settings["drift"])
        axis = {} if self.time_axis is None else {"time_axis": self.time_axis}
        self.resolved_params_ = settings | {"share_curves": self.share_curves_ or False} | axis

    def _read(
        self, X: Any, y: Any
    ) -> tuple[Recipe, Container, np.ndarray | None, dict[Any, int]]:
        """Check the parameters and the data. The labels are None if the task has no classes."""
        recipe = self._check_parameters()
        container, roles = read_with_roles(
            X,
            self.time_axis,
            self.categorical_features,
            self.circular_features,
            collection=True,
        )
        check_collection(container.single)
        recipe = with_channel_groups(
            recipe._replace(roles=roles),
            check_groups(self._settings()),
            container.channels,
            container.n_channels,
        )
        labels, added = None, {}
        if self.task == "regression":
            warn_of_step_targets(check_target(y, len(container), "RIMAugmenter"), container)
        elif self.task == "classification":
            labels = class_labels(check_target(y, len(container), "RIMAugmenter"))
            added = copies_per_class(labels, int(self.n), self.sampling_strategy)
        if container.feature_names is not None:
            X = pd.DataFrame(columns=container.feature_names)
        validate_data(self, X, skip_check_array=True)
        self.sampling_strategy_ = added
        return recipe, container, labels, added

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.three_d_array = True
        tags.input_tags.allow_nan = True
        tags.input_tags.sparse = False
        tags.sampler_tags.sample_indices = True
        return tags
