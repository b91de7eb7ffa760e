"""Copies of categorical and circular channels, which cannot be blended as they are.

Each such channel is replaced by a stand-in that can be blended, and restored afterwards.

- The stand-in of a category is the number of its step. Its copy then says at which step to
  read the category.
- The stand-in of an angle is the unwrapped angle, so every blend goes the short way round.
"""

from typing import Any

import numpy as np

from sk_rim._engine._kernels._buffers import layout
from sk_rim._engine._kernels._compile import compiled, inlined
from sk_rim._engine._kernels._hashing import Settings
from sk_rim._engine._panel import Output, Source
from sk_rim._engine._recipe import Recipe

# Each channel has an entry in ``periods``: its period, 0 if it is measured, or else this.
_CATEGORICAL = -1.0


def write_coded_copies(
    source: Source, output: Output, recipe: Recipe, kernel: Any, draws: Settings
) -> bool:
    """Do as ``kernel`` does, but treat each channel by its role, and do not shift."""
    periods = np.zeros(source.n_channels)
    periods[list(recipe.roles.categorical)] = _CATEGORICAL
    for channel, period in recipe.roles.circular:
        periods[channel] = period
    stand_ins = _make_stand_ins(source, periods)
    stand_ins.flags.writeable = False  # like every source, or numba would compile again
    copy, draws = np.empty(len(stand_ins)), draws._replace(shift=0.0)
    for number in range(output.n_copies):
        one_copy = Output(copy, len(copy), output.first_copy + number, 1)
        if not kernel(source._replace(values=stand_ins), one_copy, draws):
            return False
        _restore(source, stand_ins, copy, periods, recipe.warps_time())
        output.values[number * output.stride :][: len(copy)] = copy
    return True


@compiled
def _make_stand_ins(source: Source, periods: np.ndarray) -> np.ndarray:
    values = source.values.astype(np.float64)
    for series in range(source.ids.size):
        start, length, stride, channel_stride = layout(source, series)
        for channel, period in enumerate(periods):
            previous = np.nan
            for step in range(length if period else 0):
                at = start + channel * channel_stride + step * stride
                if not np.isfinite(values[at]):
                    continue
                if period == _CATEGORICAL:
                    values[at] = step
                elif not np.isnan(previous):
                    values[at] -= period * np.floor((values[at] - previous) / period + 0.5)
                previous = values[at]
    return values


@compiled
def _restore(
    source: Source, stand_ins: np.ndarray, copy: np.ndarray, periods: np.ndarray, warped: bool
) -> None:
    """Turn the stand-ins in ``copy`` back into categories and angles."""
    for series in range(source.ids.size):
        start, length, stride, channel_stride = layout(source, series)
        for channel, period in enumerate(periods):
            first = start + channel * channel_stride
            steps = slice(first, first + (length - 1) * stride + 1, stride)
            if period == _CATEGORICAL:
                _read_nearest(source.values[steps], copy[steps], warped)
            elif period:
                _wrap(source.values[steps], stand_ins[steps], copy[steps], period)


@inlined
def _read_nearest(categories: np.ndarray, copy: np.ndarray, warped: bool) -> None:
    """Replace each time in ``copy`` with the category at the nearest step that has one.

    The times never decrease, so one pass is enough. Without warping, nothing moves.
    """
    nearest = ahead = -1
    for step in range(len(categories)):
        if not warped or np.isnan(categories[step]):
            copy[step] = categories[step]
            continue
        while ahead < len(categories) and (nearest < 0 or 2 * copy[step] >= nearest + ahead):
            nearest, ahead = ahead, ahead + 1
            while ahead < len(categories) and np.isnan(categories[ahead]):
                ahead += 1
        copy[step] = categories[nearest]


@inlined
def _wrap(angles: np.ndarray, unwrapped: np.ndarray, copy: np.ndarray, period: float) -> None:
    """Bring the angles of a copy into the range that its source uses.

    That is like -180 to 180 if the source has a negative angle, and else like 0 to 360.
    """
    low = high = 0.0
    for step in range(len(angles)):
        if not np.isnan(angles[step]):
            low, high = min(low, np.float64(angles[step])), max(high, np.float64(angles[step]))
    low = min(low, -period / 2) if low < 0 else 0.0
    high = max(high, low + period)
    for step in range(len(angles)):
        angle = np.float64(angles[step]) + (copy[step] - unwrapped[step])
        copy[step] = angle if low <= angle <= high else low + (angle - low) % period
