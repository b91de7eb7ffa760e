"""Find out if a model takes NaN. scikit-learn's composites do not tell, so look inside."""

import re
from collections.abc import Iterator
from typing import Any

from sklearn.compose import ColumnTransformer, TransformedTargetRegressor
from sklearn.pipeline import FeatureUnion, Pipeline
from sklearn.utils import get_tags

# What a step does with a NaN. Of steps side by side, the lowest decides.
_REFUSES, _KEEPS, _REMOVES = range(3)


def allows_nan(estimator: Any) -> bool:
    """Say if a model can be fitted, and can predict, with NaN among its inputs."""
    return _treatment(estimator) != _REFUSES


def _treatment(step: Any) -> int:
    if step is None or isinstance(step, str):
        return _REMOVES if step == "drop" else _KEEPS
    if isinstance(step, Pipeline):
        treatments = (_treatment(each) for _, each in step.steps)
        return next((each for each in treatments if each != _KEEPS), _KEEPS)
    if isinstance(step, FeatureUnion):
        return min(_treatment(each) for _, each in step.transformer_list)
    if isinstance(step, ColumnTransformer):
        return min(map(_treatment, [step.remainder, *(each[1] for each in step.transformers)]))
    if isinstance(step, TransformedTargetRegressor):
        return _REFUSES if step.regressor is None else _treatment(step.regressor)
    if hasattr(step, "refit") and hasattr(step, "estimator"):  # a search
        return _treatment(step.estimator)
    if not (hasattr(step, "__sklearn_tags__") and get_tags(step).input_tags.allow_nan):
        return _REFUSES
    return _REMOVES if hasattr(step, "missing_values") else _KEEPS


_LOSS_KEYS = ("loss", "objective", "loss_function", "strategy")
_LEVEL_KEYS = ("quantile", "quantile_alpha", "q", "alpha")


def fits_a_tail(model: Any) -> bool:
    """Say if a fitted model, or any part of it, estimates a quantile other than the median."""
    return any(_has_tail_loss(part.get_params(deep=False)) for part in _parts(model))


def _parts(model: Any) -> Iterator[Any]:
    if hasattr(model, "best_estimator_"):  # a search
        yield from _parts(model.best_estimator_)
    elif isinstance(model, list | tuple):
        for each in model:
            yield from _parts(each)
    elif hasattr(model, "predict") and hasattr(model, "get_params"):
        yield model
        for name, value in model.get_params(deep=False).items():
            yield from _parts(getattr(model, f"{name}_", None) or value)


def _has_tail_loss(parameters: dict[str, Any]) -> bool:
    losses = [str(parameters[key]).lower() for key in _LOSS_KEYS if key in parameters]
    if not (
        re.search("quantile|pinball", " ".join(losses)) if losses else "quantile" in parameters
    ):
        return False
    levels = (parameters[key] for key in _LEVEL_KEYS if parameters.get(key) is not None)
    return str(next(levels, None)) != "0.5"
