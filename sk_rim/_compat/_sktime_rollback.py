"""Undo a call that fails.

sktime moves the cutoff and stores the horizon before a forecaster sees them, and updates
the series of a panel one by one, in place. So a refusal would leave it half changed.
"""

from collections.abc import Callable, Iterator
from functools import wraps
from typing import Any

from sktime.forecasting.base import BaseForecaster


def all_or_nothing(method: Callable[..., Any]) -> Callable[..., Any]:
    """Make a forecaster's method leave it as it was, if it raises anything."""

    @wraps(method)
    def guarded(self: BaseForecaster, *args: Any, **kwargs: Any) -> Any:
        saved = [(each, _attributes(each)) for each in _with_parts(self)]
        streams = [(each, each.__getstate__()) for each in _random_streams(saved)]
        try:
            return method(self, *args, **kwargs)
        except BaseException:
            for forecaster, attributes in saved:
                forecaster.__dict__ = attributes
            for stream, state in streams:
                stream.__setstate__(state)
            raise

    return guarded


def _with_parts(forecaster: BaseForecaster) -> Iterator[BaseForecaster]:
    yield forecaster
    if hasattr(forecaster, "forecasters_"):
        for part in forecaster.forecasters_.to_numpy().flat:
            yield from _with_parts(part)


def _attributes(forecaster: BaseForecaster) -> dict[str, Any]:
    # Data and models are replaced, never written to; sktime's dicts are.
    return {k: v.copy() if isinstance(v, dict) else v for k, v in vars(forecaster).items()}


def _random_streams(saved: list[tuple[BaseForecaster, dict[str, Any]]]) -> Iterator[Any]:
    for _, attributes in saved:
        if hasattr(state := attributes.get("random_state"), "bytes"):
            yield getattr(state, "bit_generator", state)
