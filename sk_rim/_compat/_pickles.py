"""Open estimators that were pickled before one of their parameters existed."""

from inspect import signature
from typing import Any


def with_new_parameters(estimator: object, state: dict[str, Any]) -> dict[str, Any]:
    """Add each parameter that ``state`` lacks, at its default: the behaviour of old."""
    parameters = signature(type(estimator)).parameters.values()
    return {p.name: p.default for p in parameters if p.default is not p.empty} | state
