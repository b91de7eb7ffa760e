"""Open what an earlier release pickled."""

from inspect import signature
from typing import Any


def with_new_parameters(estimator: object, state: dict[str, Any]) -> dict[str, Any]:
    """Add each parameter that ``state`` lacks, at its default: the behaviour of old."""
    kind = estimator if isinstance(estimator, type) else type(estimator)
    parameters = signature(kind).parameters.values()
    return {p.name: p.default for p in parameters if p.default is not p.empty} | state


class RenamesLaw:
    """Opens an environment that 0.1.0 or 0.2.0 pickled, whose distribution was ``_law``."""

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update({"_distribution" if k == "_law" else k: v for k, v in state.items()})
