"""Ask an estimator what it can do: its outputs, and whether it takes weights or NaN.

``hasattr`` and tags are not enough. sktime's classifiers always have ``predict_proba``, even
if it raises. A ``decision_function`` may rate pairs of classes, and need not agree with
``predict``. scikit-learn's composites do not say whether their parts take weights or NaN, and
no estimator says whether it fits a quantile. So we call the fitted model where we can, and
otherwise look at its parts.

Remove when tags state each of these facts, for composite and fitted estimators too.
"""

import re
from collections.abc import Iterator, Mapping
from inspect import getfullargspec, unwrap
from typing import Any

import numpy as np
from sklearn import get_config
from sklearn.compose import ColumnTransformer, TransformedTargetRegressor
from sklearn.model_selection import FixedThresholdClassifier, TunedThresholdClassifierCV
from sklearn.pipeline import FeatureUnion, Pipeline
from sklearn.utils import get_tags
from sklearn.utils.validation import has_fit_parameter

#: The methods that rate each class, with the one that we prefer first.
OUTPUT_METHODS = ("decision_function", "predict_proba")

# What a step does with a NaN. Of steps side by side, the lowest decides.
_REFUSES, _KEEPS, _REMOVES = range(3)

# The parameters in which regressors name their loss, and the level of its quantile.
_LOSS_KEYS = ("loss", "objective", "loss_function", "strategy")
_LEVEL_KEYS = ("quantile", "quantile_alpha", "q", "alpha")


def find_outputs(
    model: Any, X: Any, predicted: np.ndarray
) -> tuple[str, np.ndarray] | tuple[None, None]:
    """Return the method whose outputs explain a fitted classifier's predictions, and those.

    ``predicted`` is ``model.predict(X)``. The outputs must be finite, have one column for each
    class, and be highest for the predicted class.
    """
    is_predicted = np.reshape(predicted, (-1, 1)) == np.asarray(model.classes_)
    svm_shapes = set()
    if len(model.classes_) > 2:
        svm_shapes = {vars(part).get("decision_function_shape") for part in _parts(model)}

    for method in OUTPUT_METHODS:
        try:
            outputs = class_outputs(model, method, X)
        except Exception:  # The model has no such method, or can only predict labels.
            continue
        if outputs.shape != is_predicted.shape or not np.isfinite(outputs).all():
            continue
        if method == "predict_proba" and (outputs < 0).any():
            continue
        compared = outputs
        if method == "decision_function" and "ovo" in svm_shapes:
            # Three classes have three pairs, which could pass for the classes by chance.
            continue
        if method == "decision_function" and "ovr" in svm_shapes:
            # An SVM adds less than 1/3 to each class's votes, and predicts by the votes alone.
            compared = outputs.round()
        is_highest = compared >= compared.max(axis=1, keepdims=True) - 1e-6
        if (is_highest & is_predicted).any(axis=1).all():
            return method, outputs
    return None, None


def class_outputs(model: Any, method: str, X: Any) -> np.ndarray:
    """Call ``method``. The single decision value of two classes is split into two columns."""
    outputs = np.asarray(getattr(model, method)(X), float)
    outputs = outputs.reshape(len(outputs), -1)
    if method == "decision_function" and outputs.shape[1] == 1:
        return outputs * [-0.5, 0.5]
    return outputs


def offers_method(model: Any, method: str, X: Any) -> bool:
    """Say if a fitted model has this method, and does not refuse it when it is called."""
    try:
        getattr(model, method)(X)
    except (AttributeError, NotImplementedError):
        return False
    except Exception:  # This is no refusal. The caller sees the error if they use the method.
        return True
    return True


def weight_keyword(estimator: Any) -> str | None:
    """Return the argument of ``fit`` that gives the final classifier its weights, if any."""
    if part_without_weights(estimator) is not None:
        return None
    if isinstance(estimator, Pipeline):
        name, last = estimator.steps[-1]
        keyword = weight_keyword(last)
        return keyword if get_config()["enable_metadata_routing"] else f"{name}__{keyword}"
    if is_search(estimator) and not has_fit_parameter(estimator, "sample_weight"):
        return weight_keyword(estimator.estimator)
    return "sample_weight"


def part_without_weights(estimator: Any) -> str | None:
    """Say which part of an estimator takes no weights, or return None if all of them do."""
    name = type(estimator).__name__
    if isinstance(estimator, Pipeline):
        if any(is_sampler(step) for _, step in estimator.steps):
            return "the pipeline has a sampler, which changes the rows and not their weights"
        lack = part_without_weights(estimator.steps[-1][1])
        return lack and f"the pipeline's last step takes no sample_weight ({lack})"

    if routes_weights(estimator):
        inner = getattr(estimator, "estimator", getattr(estimator, "regressor", None))
        return None if inner is None else part_without_weights(inner)
    takes_keywords = getfullargspec(unwrap(estimator.fit)).varkw is not None
    if is_search(estimator) and takes_keywords:
        # A search passes its arguments on to whichever classifier it tries.
        parts = [estimator.estimator, *_classifiers_in_grid(estimator)]
        return next(filter(None, map(part_without_weights, parts)), None)
    if _is_vote(estimator) and (
        takes_keywords or has_fit_parameter(estimator, "sample_weight")
    ):
        # A vote or a stack passes the weights to every part, under that one name.
        parts = [part for _, part in estimator.estimators]
        parts.append(getattr(estimator, "final_estimator", None))
        for part in parts:
            if hasattr(part, "fit") and weight_keyword(part) != "sample_weight":
                return f"{type(part).__name__}.fit, inside {name}, takes no sample_weight"
        return None
    if has_fit_parameter(estimator, "sample_weight"):
        return None
    return f"{name}.fit takes no sample_weight"


def last_step(estimator: Any) -> tuple[str, Any]:
    """Return the model that ends a pipeline, after the prefix of its parameters."""
    if not isinstance(estimator, Pipeline):
        return "", estimator
    name, last = estimator.steps[-1]
    path, model = last_step(last)
    return f"{name}__{path}", model


def is_sampler(step: Any) -> bool:
    """Say if this is a step that changes the rows."""
    return hasattr(step, "fit_resample") and not isinstance(step, Pipeline)


def is_search(estimator: Any) -> bool:
    """Say if this tunes an estimator, as ``GridSearchCV`` does."""
    is_scikit_learns = any(each.__name__ == "BaseSearchCV" for each in type(estimator).__mro__)
    has_grid = any(hasattr(estimator, name) for name in ("param_grid", "param_distributions"))
    return hasattr(estimator, "estimator") and (is_scikit_learns or has_grid)


def routes_weights(estimator: Any) -> bool:
    """Say if this is a wrapper that passes weights on, but only by metadata routing."""
    wrappers = (
        FixedThresholdClassifier,
        TunedThresholdClassifierCV,
        TransformedTargetRegressor,
    )
    return isinstance(estimator, wrappers)


def _is_vote(estimator: Any) -> bool:
    parts = getattr(estimator, "estimators", None)
    return isinstance(parts, list | tuple) and all(
        isinstance(part, list | tuple) and len(part) == 2 for part in parts
    )


def _classifiers_in_grid(search: Any) -> Iterator[Any]:
    """Yield the classifiers that a search's grid puts in place of its own."""
    grids = getattr(search, "param_grid", getattr(search, "param_distributions", []))
    for grid in [grids] if isinstance(grids, Mapping) else grids:
        for values in grid.values():
            if isinstance(values, list | tuple):
                yield from (value for value in values if hasattr(value, "predict"))


def allows_nan(estimator: Any) -> bool:
    """Say if a model can be fitted, and can predict, with NaN among its inputs."""
    return _nan_treatment(estimator) != _REFUSES


def _nan_treatment(step: Any) -> int:
    if step is None or isinstance(step, str):
        return _REMOVES if step == "drop" else _KEEPS
    if isinstance(step, Pipeline):
        # The first step that does not pass NaN on decides.
        treatments = (_nan_treatment(each) for _, each in step.steps)
        return next((each for each in treatments if each != _KEEPS), _KEEPS)
    if isinstance(step, FeatureUnion):
        return min(_nan_treatment(each) for _, each in step.transformer_list)
    if isinstance(step, ColumnTransformer):
        parts = [step.remainder, *(transformer for _, transformer, _ in step.transformers)]
        return min(map(_nan_treatment, parts))
    if isinstance(step, TransformedTargetRegressor):
        return _REFUSES if step.regressor is None else _nan_treatment(step.regressor)
    if is_search(step):
        return _nan_treatment(step.estimator)
    if not (hasattr(step, "__sklearn_tags__") and get_tags(step).input_tags.allow_nan):
        return _REFUSES
    is_imputer = hasattr(step, "missing_values")
    return _REMOVES if is_imputer else _KEEPS


def fits_a_tail(model: Any) -> bool:
    """Say if a fitted model, or any part of it, estimates a quantile other than the median."""
    return any(_has_tail_loss(part.get_params(deep=False)) for part in _parts(model))


def _has_tail_loss(parameters: dict[str, Any]) -> bool:
    losses = [str(parameters[key]).lower() for key in _LOSS_KEYS if key in parameters]
    if losses:
        fits_quantile = re.search("quantile|pinball", " ".join(losses)) is not None
    else:
        fits_quantile = "quantile" in parameters
    if not fits_quantile:
        return False
    levels = (parameters[key] for key in _LEVEL_KEYS if parameters.get(key) is not None)
    return str(next(levels, None)) != "0.5"


def _parts(model: Any) -> Iterator[Any]:
    """Yield a fitted model and every model inside it. Of a search, only its winner counts."""
    if hasattr(model, "best_estimator_"):
        yield from _parts(model.best_estimator_)
    elif isinstance(model, list | tuple):
        for each in model:
            yield from _parts(each)
    elif (
        hasattr(model, "predict")
        and hasattr(model, "get_params")
        and not isinstance(model, type)
    ):
        yield model
        for name, value in model.get_params(deep=False).items():
            fitted = getattr(model, f"{name}_", None)
            is_model = isinstance(fitted, list | tuple) or hasattr(fitted, "predict")
            yield from _parts(fitted if is_model else value)
