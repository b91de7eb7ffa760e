"""Seasonal copies that end at the level where their source ends."""

import numpy as np
import pandas as pd
from scipy.signal import convolve

from sk_rim._containers._recording import make_paths
from sk_rim._recipe import Recipe


def paths_around_trend(table: np.ndarray, n: int, recipe: Recipe) -> np.ndarray:
    """Turn (time, channels) into (1 + n, channels, time), blending only what the trend leaves.

    A positive channel is blended as a ratio to its trend, so that its seasons may grow
    with its level. A channel that is never negative stays so.
    """
    source = make_paths(table, 0, recipe)[0]
    values = source.astype(np.float64)
    positive, non_negative = ~(values <= 0).any(axis=1), ~(values < 0).any(axis=1)
    values[positive] = np.log(values[positive])
    rest = values - [_trend(channel, recipe.sp) for channel in values]
    change = make_paths(rest.T, n, recipe) - rest
    paths = source + change
    paths[:, positive] = source[positive] * np.exp(change[:, positive])
    paths[:, non_negative] = np.maximum(paths[:, non_negative], 0)
    return paths.astype(source.dtype, copy=False)


def _trend(values: np.ndarray, sp: int) -> np.ndarray:
    """Return the centred mean of one season, continued in a straight line at both ends."""
    if np.isnan(values).all():
        return values
    weights = np.ones(sp) if sp % 2 else np.convolve(np.ones(sp), [0.5, 0.5])
    middle = convolve(_filled(values, sp), weights / sp, "valid")
    reach, beyond = min(sp, len(middle) - 1), np.arange(1, sp // 2 + 1)
    first_slope = (middle[reach] - middle[0]) / max(reach, 1)
    last_slope = (middle[-1] - middle[-1 - reach]) / max(reach, 1)
    return np.concatenate(
        [middle[0] - first_slope * beyond[::-1], middle, middle[-1] + last_slope * beyond]
    )


def _filled(values: np.ndarray, sp: int) -> np.ndarray:
    """Fill a gap from the same step of other seasons, so that a lost peak leaves no dent."""
    if not np.isnan(values).any():
        return values
    seasons = np.append(values, np.full(-len(values) % sp, np.nan)).reshape(-1, sp)
    filled = pd.DataFrame(seasons).interpolate(limit_direction="both").to_numpy().ravel()
    return pd.Series(filled[: len(values)]).interpolate(limit_direction="both").to_numpy()
