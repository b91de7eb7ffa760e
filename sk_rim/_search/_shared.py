"""The settings that all candidates start from: the search's own, and its ``augmenter``'s."""

from collections.abc import Iterator
from copy import deepcopy
from numbers import Integral
from typing import Any

import numpy as np
from sklearn.model_selection import ParameterGrid

from sk_rim._augmenter import RIMAugmenter
from sk_rim._evaluation._series import read_series
from sk_rim._features._transformer import RocketFeatures
from sk_rim._search._candidates import (
    CHANNEL_KEYS,
    DISTRIBUTION_KEYS,
    READING_KEYS,
    SAMPLER_KEYS,
    is_default,
)
from sk_rim._search._ridge._anatomy import flat_steps
from sk_rim._settings import draw_seed
from sk_rim._settings._channels import by_position


def check_augmenter(augmenter: Any, task: str) -> None:
    """Refuse a sampler that the search cannot rebuild from its parameters."""
    if augmenter is None:
        return
    if type(augmenter) is not RIMAugmenter:
        raise ValueError(
            "augmenter must be a RIMAugmenter, such as RIMAugmenter.recommended(), but is a "
            f"{type(augmenter).__name__}. To tune another sampler or a subclass, put it in an "
            "imblearn pipeline, and use GridSearchCV."
        )
    # "classification" is the default, so it does not say what the user wants.
    if augmenter.task not in ("classification", task):
        raise ValueError(
            f'augmenter has task={augmenter.task!r}, but the search needs "{task}".'
        )
    augmenter._check_parameters()


def shared_settings(search: Any, X: Any) -> dict[str, Any]:
    """Return the settings that were given. One that is given twice must mean the same."""
    given = list(_given_settings(search))
    shared: dict[str, Any] = {}
    owners = {}
    for owner, name, value in given:
        if name not in shared:
            shared[name], owners[name] = value, owner
    for owner, name, value in given:
        if not _agrees(shared, name, value, X):
            raise ValueError(
                f"{owners[name]} has {name}={shared[name]!r}, but {owner} has "
                f"{name}={value!r}. Give it only one value."
            )
    return shared


def seed_of_copies(search: Any, seed: int) -> int:
    """Return the seed of the copies, given the one that the search drew for itself."""
    state = search.random_state
    if state is None and search.augmenter is not None:
        state = search.augmenter.random_state
        if state is not None:  # Drawing from a generator would change the caller's sampler.
            seed = int(draw_seed(deepcopy(state)))
    # Given the same int as the search, RIMAugmenter then makes exactly the same copies.
    return int(state) if isinstance(state, Integral) else seed


def _given_settings(search: Any) -> Iterator[tuple[str, str, Any]]:
    """Yield the owner, name and value of each setting that was not left at its default."""
    defaults = RIMAugmenter().get_params()
    owners = [(type(search).__name__, search, [*DISTRIBUTION_KEYS, *CHANNEL_KEYS, "time_axis"])]
    if search.augmenter is not None:
        owners.append(("augmenter", search.augmenter, [*SAMPLER_KEYS, *READING_KEYS]))
    if isinstance(first := flat_steps(search.estimator)[0], RocketFeatures):
        owners.append(("RocketFeatures", first, READING_KEYS))
    for owner, estimator, names in owners:
        for name in names:
            if not is_default(value := getattr(estimator, name), defaults[name]):
                yield owner, name, value
    # A grid that was made from resolved_params_ also says how to read X.
    for grid in ParameterGrid(search.param_grid or {}).param_grid:
        for name in READING_KEYS:
            yield from (("param_grid", name, value) for value in grid.get(name, []))


def _agrees(shared: dict[str, Any], name: str, value: Any, X: Any) -> bool:
    first = shared[name]
    if value is first or (np.isscalar(value) and np.isscalar(first) and value == first):
        return True
    if name not in [*CHANNEL_KEYS, "time_axis"]:
        return False
    # A name and a position may stand for the same channel, and -1 and 2 for the same axis.
    try:
        return _meaning(shared, X) == _meaning(shared | {name: value}, X)
    except ValueError:  # One of the two values does not suit X.
        return False


def _meaning(settings: dict[str, Any], X: Any) -> tuple[Any, ...]:
    data = read_series(X, settings)
    devices = by_position(RIMAugmenter().get_params() | settings, data)["vector_features"]
    passed = [] if data.pass_through is None else list(data.pass_through.columns)
    roles = sorted(data.roles.categorical), dict(data.roles.circular)
    return data.values.shape, data.channels_last, roles, passed, devices
