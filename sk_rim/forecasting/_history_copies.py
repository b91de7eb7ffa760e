"""Copies of histories, from step to step or from season to season."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from sk_rim._compat._sklearn import StrOptions, validate_parameter_constraints
from sk_rim._containers._recording import make_paths
from sk_rim._engine._blocks import Batch, make_copies
from sk_rim._engine._panel import Panel, float_dtype
from sk_rim._recipe import COUNT, ON_HISTORY, Recipe, check_recipe
from sk_rim.forecasting._time_index._histories import Histories
from sk_rim.forecasting._trend import paths_around_trend

_CONSTRAINTS = {"n": COUNT, "skipped": [StrOptions({"auto", "missing", "closed"})]}


def check_history_recipe(parameters: Mapping[str, Any], caller: str) -> Recipe:
    """Check the parameters that every forecasting entry point has."""
    validate_parameter_constraints(_CONSTRAINTS, parameters, caller)
    return check_recipe(parameters, caller, ON_HISTORY)


def history_paths(
    table: np.ndarray,
    histories: Histories,
    n: int,
    recipe: Recipe,
    sp: int | None,
    carried: Sequence[bool] = (),
    keep_trend: bool = False,
) -> np.ndarray:
    """Turn (steps, channels) into (1 + n, channels, steps), the original first.

    ``sp`` is the user's. ``carried`` flags the channels that copies leave as they are.
    ``keep_trend`` is for the seasons of one history.
    """
    if recipe.on != "seasons" or n == 0:
        paths = _paths_end_to_end(table, histories.bounds, n, recipe)
    else:
        recipe = replace(recipe, sp=_season_length(histories) if sp is None else int(sp))
        paths = _seasonal_paths(table, histories, n, recipe, keep_trend)
    if any(carried):
        paths[1:, carried] = paths[0, carried]
    return paths


def _seasonal_paths(
    table: np.ndarray, histories: Histories, n: int, recipe: Recipe, keep_trend: bool
) -> np.ndarray:
    numbers = histories.series.index_numbers
    positions = [line.season_positions(recipe.sp) for line in histories.timelines]
    lengths = np.array([each[-1] + 1 for each in positions])[numbers]
    _check_a_second_season(histories, lengths, recipe.sp)
    bounds = np.concatenate([[0], np.cumsum(lengths)])
    steps: slice | np.ndarray = slice(None)
    if bounds[-1] > len(table):
        pairs = zip(numbers, bounds, strict=False)
        steps = np.concatenate([positions[number] + start for number, start in pairs])
        values = table
        table = np.full((bounds[-1], table.shape[1]), np.nan, float_dtype(table.dtype))
        table[steps] = values
    if keep_trend:
        return paths_around_trend(table, n, recipe)[..., steps]
    return _paths_end_to_end(table, bounds, n, recipe)[..., steps]


def _paths_end_to_end(
    values: np.ndarray, bounds: np.ndarray, n: int, recipe: Recipe
) -> np.ndarray:
    """Do as ``make_paths`` for many recordings, number ``i`` starting at ``bounds[i]``."""
    if len(bounds) == 2:
        return make_paths(values, n, recipe)
    panel = Panel.from_list(np.split(values, bounds[1:-1]), channels_last=True)
    flat = make_copies(panel, [Batch(np.arange(len(panel)), int(n), originals=True)], recipe)
    return np.ascontiguousarray(flat.reshape(-1, *values.shape).transpose(0, 2, 1))


def _season_length(histories: Histories) -> int:
    seasons = {line.season for line in histories.timelines if line.step is not None}
    if len(seasons) == 1 and (season := seasons.pop()):
        return season
    cause = "the series differ in frequency" if len(seasons) > 1 else "the index implies none"
    raise ValueError(
        f'on="seasons" needs the length of a season, and {cause}. Pass sp, the number of '
        "steps in a season, such as sp=12 for months."
    )


def _check_a_second_season(histories: Histories, lengths: np.ndarray, sp: int) -> None:
    if int(lengths.max()) <= sp:
        which = "The history" if len(histories.lengths) == 1 else "The longest series"
        raise ValueError(
            f'{which} has {lengths.max()} time steps, but on="seasons" blends each with the '
            f"one sp={sp} steps away, and so needs more than {sp}. Use a shorter sp, or "
            'on="values".'
        )
