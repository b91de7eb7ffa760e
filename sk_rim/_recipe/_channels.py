"""The parameters that name channels, and the positions that the names stand for."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from numbers import Integral, Real
from typing import Any

import numpy as np

from sk_rim._engine._recipe import Recipe, Roles


def check_categorical(categorical: Any) -> list[Any]:
    """Return the names and positions that ``categorical_features`` lists, or its mask."""
    return [] if categorical is None else _check_keys(categorical, "categorical_features")


def check_circular(circular: Mapping[Any, Any] | None) -> dict[Any, float]:
    """Return the period of each name or position in ``circular_features``."""
    for key, period in (circular or {}).items():
        is_number = isinstance(period, Real) and not isinstance(period, bool)
        if not (is_number and 0 < float(period) < np.inf):
            raise ValueError(
                f"circular_features gives {key!r} the period {period!r}, but a period is a "
                "positive number, such as 360."
            )
    return {_plain(key): float(period) for key, period in (circular or {}).items()}


def check_devices(vector_features: Any) -> list[list[Any]]:
    """Return the names and positions that ``vector_features`` lists for each device."""
    if isinstance(vector_features, Mapping):
        raise ValueError(
            "vector_features needs one list of channels for each device, but is a dict. Pass "
            "list(vector_features.values())."
        )
    devices = []
    for number, device in enumerate([] if vector_features is None else vector_features):
        if isinstance(device, str | Integral):
            raise ValueError(
                f"vector_features needs one list of channels for each device, but has "
                f"{device!r}. For one device, write [{list(vector_features)!r}]."
            )
        keys = _check_keys(device, f"Device {number} of vector_features")
        if _is_mask(keys) or not keys or len(keys) % 3:
            raise ValueError(
                f"Device {number} of vector_features has {len(keys)} channels, {keys}, but a "
                "device needs names or positions in threes: the x, y and z of each vector."
            )
        devices.append(keys)
    return devices


def check_sharing(share_curves: Any) -> list[Any] | bool:
    """Return the names and positions that ``share_curves`` lists, or else all or none."""
    if isinstance(share_curves, bool | np.bool_):
        return bool(share_curves)
    return _check_keys(share_curves, "share_curves")


def channel_roles(
    categorical: Sequence[int], periods: Mapping[Any, float], names: Any, n_channels: int
) -> Roles:
    """Find the circular channels, and join them to the ``categorical`` positions."""
    circular = [
        (find_positions([key], names, n_channels, "circular_features")[0], period)
        for key, period in periods.items()
    ]
    positions = [*categorical, *(position for position, _ in circular)]
    if (twice := _first_repeat(positions)) is not None:
        raise ValueError(
            f"Channel {_describe(twice, names)} is named more than once in circular_features "
            "and categorical_features. Give it one role."
        )
    return Roles(tuple(categorical), tuple(circular))


def with_channel_groups(
    recipe: Recipe, vector_features: Any, share_curves: Any, names: Any, n_channels: int
) -> Recipe:
    """Add the devices, and the channels that share curves, to a recipe that has its roles."""
    devices, sharing = find_channel_groups(
        check_devices(vector_features),
        check_sharing(share_curves),
        recipe.roles,
        names,
        n_channels,
    )
    return replace(recipe, devices=devices, sharing_curves=sharing)


def find_channel_groups(
    device_keys: list[list[Any]],
    sharing_keys: list[Any] | bool,
    roles: Roles,
    names: Any,
    n_channels: int,
) -> tuple[tuple[tuple[int, ...], ...], tuple[int, ...]]:
    """Return the positions of each device's channels, and of the channels that share curves."""
    measured = roles.measured(n_channels)
    devices = tuple(
        tuple(find_positions([key], names, n_channels, "vector_features")[0] for key in device)
        for device in device_keys
    )
    in_vectors = [channel for device in devices for channel in device]
    if (twice := _first_repeat(in_vectors)) is not None:
        raise ValueError(
            f"Channel {_describe(twice, names)} is named more than once in vector_features. "
            "A channel is one axis of one vector."
        )
    if isinstance(sharing_keys, bool):
        sharing = tuple(measured) if sharing_keys else ()
    else:
        sharing = find_positions(sharing_keys, names, n_channels, "share_curves")
    for parameter, channels in [("vector_features", in_vectors), ("share_curves", sharing)]:
        if coded := [channel for channel in channels if channel not in measured]:
            role = "categorical" if coded[0] in roles.categorical else "circular"
            raise ValueError(
                f"Channel {_describe(coded[0], names)} is in {parameter}, and is also one of "
                f"the {role}_features. Give it one role."
            )
    return devices, sharing


def find_positions(
    keys: Sequence[Any], names: Any, count: int, parameter: str, columns: bool = False
) -> tuple[int, ...]:
    """Return the positions of ``keys`` among ``count`` channels or columns, in ascending order.

    A key that matches nothing is an error.
    """
    what = "column(s)" if columns else "channel(s)"
    names = [] if names is None else list(names)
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


def matching_positions(
    keys: Sequence[Any], names: Sequence[Any], count: int
) -> tuple[int, ...]:
    """Return the positions that ``keys`` match, and ignore a key that matches none."""
    if _is_mask(keys):
        return tuple(position for position, chosen in enumerate(keys) if chosen)
    positions = [key for key in keys if isinstance(key, int)]
    named = [key for key in keys if not isinstance(key, int)]
    return tuple(
        i
        for i in range(count)
        if i in positions or i - count in positions or (i < len(names) and names[i] in named)
    )


def _check_keys(given: Any, parameter: str) -> list[Any]:
    keys = np.asarray(given, object).tolist()
    is_list = isinstance(keys, list)
    if not (is_list and all(isinstance(key, Integral | str | np.bool_) for key in keys)):
        raise ValueError(f"{parameter} must list positions or names, but is {given!r}.")
    return list(map(_plain, keys))


def _plain(key: Any) -> Any:
    """Turn a NumPy scalar into Python's own type."""
    return key.item() if isinstance(key, np.generic) else key


def _is_mask(keys: Sequence[Any]) -> bool:
    return len(keys) > 0 and all(isinstance(key, bool) for key in keys)


def _first_repeat(positions: Sequence[int]) -> int | None:
    repeats = [each for i, each in enumerate(positions) if each in positions[:i]]
    return repeats[0] if repeats else None


def _describe(position: int, names: Any) -> str:
    return str(position) if names is None else f"{position} ({list(names)[position]!r})"
