"""Make copies of histories, blending from step to step or from season to season."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
from scipy.signal import convolve

from sk_rim._compat._sklearn import StrOptions, validate_parameter_constraints
from sk_rim._containers._recording import make_paths
from sk_rim._engine._blocks import Batch, make_copies
from sk_rim._engine._panel import Panel, float_dtype
from sk_rim._settings import COUNT, ON_HISTORY, Recipe, check_recipe
from sk_rim.forecasting._time_index._histories import Histories

_CONSTRAINTS = {"n": COUNT, "skipped": [StrOptions({"auto", "missing", "closed"})]}


def check_history_recipe(parameters: Mapping[str, Any], caller: str) -> Recipe:
    """Check the parameters that all public names of ``sk_rim.forecasting`` share."""
    validate_parameter_constraints(_CONSTRAINTS, parameters, caller)
    return check_recipe(parameters, caller, ON_HISTORY)


def history_paths(
    table: np.ndarray,
    histories: Histories,
    n: int,
    recipe: Recipe,
    sp: int | None,
    pass_through: Sequence[bool] = (),
    keep_trend: bool = False,
) -> np.ndarray:
    """Turn (steps, channels) into (1 + n, channels, steps): the history, then its copies.

    ``sp`` is the length of a season, or None to read it from the index. ``pass_through`` marks
    the channels that copies leave unchanged. With ``keep_trend``, seasonal copies keep the
    trend of their source, which must then be a single series.
    """
    if recipe.on != "seasons" or n == 0:
        paths = _paths_of_each_series(table, histories.bounds, n, recipe)
    else:
        recipe = recipe._replace(sp=_season_length(histories) if sp is None else int(sp))
        paths = _seasonal_paths(table, histories, n, recipe, keep_trend)
    if any(pass_through):
        paths[1:, pass_through] = paths[0, pass_through]
    return paths


def _paths_of_each_series(
    values: np.ndarray, bounds: np.ndarray, n: int, recipe: Recipe
) -> np.ndarray:
    """Copy each series on its own. Series ``i`` is ``values[bounds[i] : bounds[i + 1]]``."""
    if len(bounds) == 2:
        return make_paths(values, n, recipe)
    panel = Panel.from_list(np.split(values, bounds[1:-1]), channels_last=True)
    flat = make_copies(
        panel, [Batch(np.arange(len(panel)), int(n), originals=True)], recipe, in_a_loop=True
    )
    return np.ascontiguousarray(flat.reshape(-1, *values.shape).transpose(0, 2, 1))


def _seasonal_paths(
    table: np.ndarray, histories: Histories, n: int, recipe: Recipe, keep_trend: bool
) -> np.ndarray:
    """Blend each step with the same step of another season."""
    index_numbers = histories.series.index_numbers
    positions = [timeline.seasonal_positions(recipe.sp) for timeline in histories.timelines]
    lengths = np.array([each[-1] + 1 for each in positions])[index_numbers]
    if int(lengths.max()) <= recipe.sp:
        raise ValueError(
            f'{histories.describe_longest()} has {lengths.max()} time steps, but on="seasons" '
            f"interpolates at a lag of sp={recipe.sp}, and so needs more than {recipe.sp}. "
            'Use a shorter sp, or on="values".'
        )
    bounds = np.concatenate([[0], np.cumsum(lengths)])

    steps: slice | np.ndarray = slice(None)
    if bounds[-1] > len(table):
        # Insert NaN at closed times, so that every step keeps its place in the season.
        starts = zip(index_numbers, bounds[:-1], strict=True)
        steps = np.concatenate([positions[number] + start for number, start in starts])
        padded = np.full((bounds[-1], table.shape[1]), np.nan, float_dtype(table.dtype))
        padded[steps] = table
        table = padded
    if keep_trend:
        return _paths_with_same_trend(table, n, recipe)[..., steps]
    return _paths_of_each_series(table, bounds, n, recipe)[..., steps]


def _season_length(histories: Histories) -> int:
    """Read the length of a season from the frequency of the index."""
    lengths = {
        timeline.season_length for timeline in histories.timelines if timeline.step is not None
    }
    if len(lengths) > 1:
        cause = "the series differ in frequency"
    elif lengths and (length := lengths.pop()):
        return length
    else:
        cause = "the index does not imply one"
    raise ValueError(
        f'on="seasons" needs the seasonal period, but {cause}. Pass sp, the number of '
        "steps in a season, such as sp=12 for months."
    )


def _paths_with_same_trend(table: np.ndarray, n: int, recipe: Recipe) -> np.ndarray:
    """Remove the trend of one series, blend what remains, and add the trend back.

    A positive channel is blended as a ratio to its trend, so that its seasonal pattern can grow
    with its level. A channel that is never negative stays so.
    """
    source = make_paths(table, 0, recipe)[0]
    values = source.astype(np.float64)
    # These are written as negations so that NaN does not count against a channel.
    positive = ~(values <= 0).any(axis=1)
    non_negative = ~(values < 0).any(axis=1)
    values[positive] = np.log(values[positive])
    detrended = values - [_trend(channel, recipe.sp) for channel in values]
    change = make_paths(detrended.T, n, recipe) - detrended
    paths = source + change
    paths[:, positive] = source[positive] * np.exp(change[:, positive])
    paths[:, non_negative] = np.maximum(paths[:, non_negative], 0)
    return paths.astype(source.dtype, copy=False)


def _trend(values: np.ndarray, sp: int) -> np.ndarray:
    """Return the centred moving average over one season, extended linearly at both ends."""
    if np.isnan(values).all():
        return values
    # An even season has no middle step, so use sp + 1 steps, with half weights at the ends.
    weights = np.ones(sp) if sp % 2 else np.convolve(np.ones(sp), [0.5, 0.5])
    middle = convolve(_fill_gaps(values, sp), weights / sp, "valid")
    # The average lacks half a season at each end. Continue the slope of the nearest season.
    slope_steps = min(sp, len(middle) - 1)
    first_slope = (middle[slope_steps] - middle[0]) / max(slope_steps, 1)
    last_slope = (middle[-1] - middle[-1 - slope_steps]) / max(slope_steps, 1)
    distances = np.arange(1, sp // 2 + 1)
    before = middle[0] - first_slope * distances[::-1]
    after = middle[-1] + last_slope * distances
    return np.concatenate([before, middle, after])


def _fill_gaps(values: np.ndarray, sp: int) -> np.ndarray:
    """Fill each gap from the same step of other seasons, or else from its neighbours.

    Filling a seasonal peak from its neighbours would lower the trend around it.
    """
    if not np.isnan(values).any():
        return values
    seasons = np.append(values, np.full(-len(values) % sp, np.nan)).reshape(-1, sp)
    filled = pd.DataFrame(seasons).interpolate(limit_direction="both").to_numpy().ravel()
    return pd.Series(filled[: len(values)]).interpolate(limit_direction="both").to_numpy()
