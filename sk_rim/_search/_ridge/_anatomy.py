"""Take a model apart into its transform and its ridge."""

from collections.abc import Callable
from functools import partial, reduce
from typing import Any, NamedTuple

import numpy as np
from imblearn.pipeline import Pipeline as SamplingPipeline
from scipy import sparse
from sklearn.linear_model import RidgeClassifierCV, RidgeCV
from sklearn.pipeline import Pipeline
from sklearn.preprocessing import StandardScaler

from sk_rim._compat._capabilities import is_sampler
from sk_rim._evaluation._leaks import is_of_rocket_family
from sk_rim._evaluation._rocket._features import rocket_features

_ALL, _NONE = np.s_[:], np.s_[:0]


class Anatomy(NamedTuple):
    """A fitted model, as a transform and a ridge."""

    #: From series, as the model reads them, to what the ridge reads.
    transform: Callable[[Any], Any]
    #: The fitted ridge itself. sktime has one for each target of a regression.
    ridges: list[Any]
    #: The features that a ``StandardScaler`` has just scaled.
    scaled: slice

    def features(self, X: Any) -> np.ndarray:
        """Return the ridge's input as an array."""
        return as_array(self.transform(X))


def why_not_closed_form(estimator: Any) -> str:
    """Say why an unfitted model is not a fixed transform and a ridge, or return ""."""
    if is_of_rocket_family(estimator):
        own_head = estimator.get_params(deep=False).get("estimator")  # aeon's have one
        if own_head is not None and not all(map(_is_scaler, flat_steps(own_head)[:-1])):
            return "its estimator has steps that may read y"
        return "" if own_head is None else why_not_closed_form(own_head)
    if _is_sktime_pipeline(estimator):
        return why_not_closed_form(getattr(estimator, _head_name(estimator)))
    *head, last = flat_steps(estimator)
    if type(last) not in (RidgeClassifierCV, RidgeCV):
        return "its last step is not a RidgeClassifierCV or a RidgeCV"
    if last.cv is not None or np.size(last.alphas) < 2:
        return "its ridge does not tune alpha by leave-one-out"
    return "it holds a sampler" if any(map(is_sampler, head)) else ""


def flat_steps(model: Any) -> list[Any]:
    """Return the steps of nested pipelines in order. Any other model is a single step."""
    if type(model) not in (Pipeline, SamplingPipeline):
        return [model]
    steps = [step for _, step in model.steps if step is not None and not isinstance(step, str)]
    return [each for step in steps for each in flat_steps(step)]


def steps_before_ridge(estimator: Any) -> list[Any]:
    """Return the steps that the user chose, any of which may read ``y``."""
    if _is_sktime_pipeline(estimator):
        last = getattr(estimator, _head_name(estimator))
        return [_SktimeSteps(estimator), *flat_steps(last)[:-1]]
    return flat_steps(estimator)[:-1]


def take_apart(model: Any) -> Anatomy:
    """Return the parts of a fitted model for which `why_not_closed_form` gave no reason."""
    if _library(model) == "aeon":
        return _take_aeon_apart(model)
    if _library(model) == "sktime":
        return _take_sktime_apart(model)
    *head, ridge = flat_steps(model)
    ends_in_scaler = bool(head) and _is_scaler(head[-1])
    return Anatomy(partial(_transform, head), [ridge], _ALL if ends_in_scaler else _NONE)


def as_array(features: Any) -> np.ndarray:
    """Return a table, a tensor or a sparse matrix as an array of floats."""
    array = features.toarray() if sparse.issparse(features) else np.asarray(features)
    return array if array.dtype in (np.float32, np.float64) else array.astype(np.float64)


def _take_aeon_apart(model: Any) -> Anatomy:
    # Each class has its own name for its pipeline.
    for value in vars(model).values():
        if isinstance(value, Pipeline) and _library(value[0]) == "aeon":
            return take_apart(value)
    hydra = [model._transform_hydra, model._scale_hydra]
    multirocket = [model._transform_multirocket, model._scale_multirocket]
    n_scaled = model._scale_multirocket.n_features_in_

    def transform(X: Any) -> np.ndarray:
        return np.hstack([as_array(_transform(steps, X)) for steps in (hydra, multirocket)])

    return Anatomy(transform, [model.classifier], np.s_[-n_scaled:])


def _library(model: Any) -> str:
    return type(model).__module__.partition(".")[0]


def _take_sktime_apart(model: Any) -> Anatomy:
    if model._is_vectorized:  # There is a clone for each target, and all have one seed.
        each = [_take_sktime_apart(clone) for clone in model.regressors_.to_numpy().ravel()]
        return each[0]._replace(ridges=[ridge for parts in each for ridge in parts.ridges])
    if not _is_sktime_pipeline(model):  # RocketRegressor, which can use our faster loop
        (_, rocket), (_, scaler) = model.estimator_.transformers_.steps_
        return Anatomy(
            lambda X: scaler.transformer_.transform(rocket_features(rocket, _as_panel(X))),
            [model.estimator_.regressor_],
            _ALL,
        )
    *head, ridge = flat_steps(getattr(model, f"{_head_name(model)}_"))
    *others, last = [step for _, step in model.transformers_.steps_]
    # Until a step has made a table, sktime applies a scaler to each series alone.
    has_table = any(step.get_tag("scitype:transform-output") == "Primitives" for step in others)
    scaler = None
    if head:
        scaler = head[-1]
    elif has_table:
        scaler = getattr(last, "transformer", None)
    transform = partial(_transform, [_SktimeSteps(model), *head])
    return Anatomy(transform, [ridge], _ALL if _is_scaler(scaler) else _NONE)


class _SktimeSteps:
    """The transformers of sktime's pipeline, as one step that returns a table."""

    def __init__(self, pipeline: Any) -> None:
        self._pipeline = pipeline

    def fit_transform(self, X: Any, y: Any) -> Any:
        transformed = self._pipeline.transformers_.fit_transform(_as_panel(X), y)
        return self._pipeline._convert_X_to_sklearn(transformed)

    def transform(self, X: Any) -> Any:
        transformed = self._pipeline.transformers_.transform(_as_panel(X))
        return self._pipeline._convert_X_to_sklearn(transformed)


def _as_panel(X: Any) -> Any:
    """Give a table an axis of channels, or sktime's transformers take it for one series."""
    return X[:, None] if isinstance(X, np.ndarray) and X.ndim == 2 else X


def _is_sktime_pipeline(model: Any) -> bool:
    names = ("SklearnClassifierPipeline", "SklearnRegressorPipeline")
    return _library(model) == "sktime" and type(model).__name__ in names


def _head_name(pipeline: Any) -> str:
    return "classifier" if hasattr(pipeline, "classifier") else "regressor"


def _is_scaler(step: Any) -> bool:
    return type(step) is StandardScaler and step.with_std


def _transform(steps: list[Any], X: Any) -> Any:
    return reduce(lambda data, step: step.transform(data), steps, X)
