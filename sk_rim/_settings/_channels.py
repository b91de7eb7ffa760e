"""The parameters that name channels, and the positions that the names stand for."""

from collections.abc import Mapping, Sequence
from numbers import Integral, Real
from typing import Any

import numpy as np

from sk_rim._engine._recipe import LambdaDistribution, Recipe, Roles
from sk_rim._settings._distribution import is_auto

# The settings that take all channels (True), none (False or None), or a list of them.
_SELECTIONS = ("share_curves", "keep_level", "unscaled_features")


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
                f"vector_features needs one list of channels for each device, but holds the "
                f"single channel {device!r}. For one device, write [{list(vector_features)!r}]."
            )
        keys = _check_keys(device, f"Device {number} of vector_features")
        if _is_mask(keys) or not keys or len(keys) % 3:
            raise ValueError(
                f"Device {number} of vector_features has {len(keys)} channels, {keys}, but a "
                "device needs names or positions in triples: the x, y and z of each vector."
            )
        devices.append(keys)
    return devices


def check_groups(settings: Mapping[str, Any]) -> dict[str, Any]:
    """Return the names and positions in each setting that groups channels. "auto" has none."""
    groups: dict[str, Any] = {"vector_features": check_devices(settings["vector_features"])}
    for name in _SELECTIONS:
        given = False if is_auto(settings[name]) else settings[name]
        is_list = given is not None and not isinstance(given, bool | np.bool_)
        groups[name] = _check_keys(given, name) if is_list else bool(given)
    return groups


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
            "and categorical_features. List it only once."
        )
    return Roles(tuple(categorical), tuple(circular))


def with_channel_groups(
    recipe: Recipe, groups: Mapping[str, Any], names: Any, n_channels: int
) -> Recipe:
    """Add the result of ``check_groups``, by position, to a recipe that has its roles."""
    roles, measured = recipe.roles, recipe.roles.measured(n_channels)
    devices = tuple(
        tuple(find_positions([key], names, n_channels, "vector_features")[0] for key in device)
        for device in groups["vector_features"]
    )
    in_vectors = [channel for device in devices for channel in device]
    if (twice := _first_repeat(in_vectors)) is not None:
        raise ValueError(
            f"Channel {_describe(twice, names)} is named more than once in vector_features. "
            "A channel can be only one component of one vector."
        )
    sharing, non_negative, unscaled = [
        tuple(measured if groups[name] else ())
        if isinstance(groups[name], bool)
        else find_positions(groups[name], names, n_channels, name)
        for name in _SELECTIONS
    ]
    for parameter, channels in [("vector_features", in_vectors), ("share_curves", sharing)]:
        if coded := [channel for channel in channels if channel not in measured]:
            role = "categorical" if coded[0] in roles.categorical else "circular"
            raise ValueError(
                f"Channel {_describe(coded[0], names)} is in {parameter}, and is also one of "
                f"the {role}_features. List it in only one of them."
            )
    return recipe.changed(
        devices=devices,
        sharing_curves=sharing,
        keep_level=groups["keep_level"] is not False,
        non_negative=None if isinstance(groups["keep_level"], bool) else non_negative,
        unscaled=unscaled,
    )


def channel_settings(recipe: Recipe) -> dict[str, Any]:
    """Return the settings that name a recipe's channels, by position."""
    non_negative = recipe.non_negative
    return {
        "share_curves": list(recipe.sharing_curves) or False,
        "keep_level": recipe.keep_level if non_negative is None else list(non_negative),
        "unscaled_features": list(recipe.unscaled) or None,
        "vector_features": [list(device) for device in recipe.devices] or None,
        "categorical_features": list(recipe.roles.categorical) or None,
        "circular_features": dict(recipe.roles.circular) or None,
    }


def by_position(settings: Mapping[str, Any], data: Any) -> dict[str, Any]:
    """Return the settings for the plain array of ``Padded`` data. An "auto" stays as it is."""
    blank = Recipe(LambdaDistribution(np.empty(0), 0.0, True), roles=data.roles)
    groups = check_groups(settings)
    found = channel_settings(
        with_channel_groups(blank, groups, data.channels, data.values.shape[1])
    )
    return {**settings, **found, **{name: "auto" for name in groups if is_auto(settings[name])}}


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
            advice = "If its axes are not read as you meant, set time_axis."
            if isinstance(key, str) and key.removeprefix("-").isdecimal():
                advice = (
                    f"The key {key!r} is text, as JSON keys are. For a position, write {key}."
                )
            raise ValueError(
                f"{parameter} names {key!r}, but X has {count} {what}{shown}. {advice}"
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
