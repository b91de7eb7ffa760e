"""The parameters that name channels, and the positions that they stand for."""

from collections.abc import Mapping, Sequence
from numbers import Integral, Real
from typing import Any

import numpy as np

from sk_rim._engine._recipe import Roles


def check_categorical(categorical: Any) -> list[Any]:
    """Return the positions and names of a list; a mask stays a list of booleans."""
    keys = [] if categorical is None else np.asarray(categorical, object).tolist()
    if not isinstance(keys, list) or not all(
        isinstance(k, Integral | str | np.bool_) for k in keys
    ):
        raise ValueError(
            f"categorical_features must list positions or names, or be a mask: {categorical!r}."
        )
    return list(map(_plain, keys))


def check_circular(circular: Mapping[Any, Any] | None) -> dict[Any, float]:
    """Return the period of each key."""
    for key, period in (circular or {}).items():
        if isinstance(period, bool) or not (
            isinstance(period, Real) and 0 < float(period) < np.inf
        ):
            raise ValueError(
                f"circular_features gives {key!r} the period {period!r}, but a period is a "
                "positive number, such as 360."
            )
    return {_plain(key): float(period) for key, period in (circular or {}).items()}


def channel_roles(
    categorical: Sequence[int], periods: Mapping[Any, float], names: Any, n_channels: int
) -> Roles:
    """Place the circular channels, beside the categorical ones that are already placed."""
    circular = [
        (find_positions([key], names, n_channels, "circular_features")[0], period)
        for key, period in periods.items()
    ]
    positions = [*categorical, *(position for position, _ in circular)]
    if twice := [position for i, position in enumerate(positions) if position in positions[:i]]:
        raise ValueError(
            f"Channel {twice[0]} is named more than once in circular_features and "
            "categorical_features. Give it one role."
        )
    return Roles(tuple(categorical), tuple(circular))


def find_positions(
    keys: Sequence[Any], names: Any, count: int, parameter: str, columns: bool = False
) -> tuple[int, ...]:
    """Return the distinct positions that ``keys`` mean among ``count`` channels or columns."""
    what, names = "column(s)" if columns else "channel(s)", [] if names is None else list(names)
    if _is_mask(keys) and len(keys) != count:
        raise ValueError(
            f"{parameter} is a mask of {len(keys)} values, but X has {count} {what}."
        )
    for key in [] if _is_mask(keys) else keys:
        if not matching_positions([key], names, count):
            shown = f": {names[:20]}" if names else " without names"
            raise ValueError(
                f"{parameter} names {key!r}, but X has {count} {what}{shown}. If its axes "
                "are not read as you meant, set time_axis."
            )
    return matching_positions(keys, names, count)


def _plain(key: Any) -> Any:
    return key.item() if isinstance(key, np.generic) else key


def _is_mask(keys: Sequence[Any]) -> bool:
    return len(keys) > 0 and all(isinstance(key, bool) for key in keys)


def matching_positions(
    keys: Sequence[Any], names: Sequence[Any], count: int
) -> tuple[int, ...]:
    if _is_mask(keys):
        return tuple(position for position, chosen in enumerate(keys) if chosen)
    positions = [key for key in keys if isinstance(key, int)]
    named = [key for key in keys if not isinstance(key, int)]
    return tuple(
        i
        for i in range(count)
        if i in positions or i - count in positions or (i < len(names) and names[i] in named)
    )
