"""Copy channels of categories and of angles, by way of stand-ins that can be blended.

A category's stand-in is the number of its step, so a copy of it says which step to take.
An angle's stand-in is the angle unwrapped, so that every blend goes the short way round.
"""

import numpy as np

from sk_rim._engine._buffers import Source, Target
from sk_rim._engine._compile import compiled, inlined
from sk_rim._engine._gaps import layout
from sk_rim._engine._recipe import Recipe

_CATEGORICAL = -1.0  # in place of a period; 0 marks a measured channel


def write_coded_copies(given: Source, wanted: Target, recipe: Recipe) -> bool:
    """Do as the recipe's kernel does, but treat each channel by its role."""
    periods = np.zeros(given.n_channels)
    periods[list(recipe.roles.categorical)] = _CATEGORICAL
    for channel, period in recipe.roles.circular:
        periods[channel] = period
    stand_ins = _make_stand_ins(given, periods)
    stand_ins.flags.writeable = False  # as any source is, so the kernel compiles once
    copy = np.empty(len(stand_ins))
    for number in range(wanted.n_copies):
        one = Target(copy, len(copy), wanted.first_copy + number, 1)
        if not recipe.kernel(given._replace(values=stand_ins), one, recipe.draws):
            return False
        _restore(given, stand_ins, copy, periods, recipe.moves_steps)
        wanted.values[number * wanted.stride :][: len(copy)] = copy
    return True


@compiled
def _make_stand_ins(given: Source, periods: np.ndarray) -> np.ndarray:
    values = given.values.astype(np.float64)
    for series in range(given.ids.size):
        start, length, stride, channel_stride = layout(given, series)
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
    given: Source, stand_ins: np.ndarray, copy: np.ndarray, periods: np.ndarray, moves: bool
) -> None:
    for series in range(given.ids.size):
        start, length, stride, channel_stride = layout(given, series)
        for channel, period in enumerate(periods):
            first = start + channel * channel_stride
            steps = slice(first, first + (length - 1) * stride + 1, stride)
            if period == _CATEGORICAL:
                _take_nearest(given.values[steps], copy[steps], moves)
            elif period:
                _wrap(given.values[steps], stand_ins[steps], copy[steps], period)


@inlined
def _take_nearest(source: np.ndarray, copy: np.ndarray, moves: bool) -> None:
    """Replace each time in ``copy``, which never fall, with the nearest value that is there."""
    nearest = ahead = -1
    for step in range(len(source)):
        if not moves or np.isnan(source[step]):
            copy[step] = source[step]
            continue
        while ahead < len(source) and (nearest < 0 or 2 * copy[step] >= nearest + ahead):
            nearest, ahead = ahead, ahead + 1
            while ahead < len(source) and np.isnan(source[ahead]):
                ahead += 1
        copy[step] = source[nearest]


@inlined
def _wrap(source: np.ndarray, unwrapped: np.ndarray, copy: np.ndarray, period: float) -> None:
    """Bring angles into the source's range: about 0 if it has a negative one, else from 0."""
    low = high = 0.0
    for step in range(len(source)):
        if not np.isnan(source[step]):
            low, high = min(low, np.float64(source[step])), max(high, np.float64(source[step]))
    low = min(low, -period / 2) if low < 0 else 0.0
    high = max(high, low + period)
    for step in range(len(source)):
        angle = np.float64(source[step]) + (copy[step] - unwrapped[step])
        copy[step] = angle if low <= angle <= high else low + (angle - low) % period
