"""Find a quantile loss in a model. No tag tells, so read the parameters that libraries use."""

import re
from collections.abc import Iterator
from typing import Any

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
