"""Find out if a model takes NaN. scikit-learn's composites do not tell, so look inside."""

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
