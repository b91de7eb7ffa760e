"""How a kernel sees its series and their copies: as flat arrays, with gaps and padding.

Padding is the steps at either end of a series at which every channel is NaN. Any other NaN
is a gap.
"""

from collections.abc import Callable
from typing import NamedTuple, TypeAlias

import numpy as np

from sk_rim._engine._compile import compiled, inlined
from sk_rim._engine._draws import Draws


class Source(NamedTuple):
    """Series laid end to end. Series number ``ids[i]`` is ``values[bounds[i]:bounds[i + 1]]``.

    ``first_step`` is not 0 if these are later parts of the series, as Dask's chunks can be.
    """

    values: np.ndarray
    bounds: np.ndarray
    ids: np.ndarray
    n_channels: int
    channels_last: bool
    first_step: int = 0


class Output(NamedTuple):
    """Where copies go. Copy number ``first_copy + k`` starts at ``values[k * stride]``.

    Each copy has the layout of the source. ``state`` is empty unless the series come in parts.
    Then it holds the recursion's last value for each (series, copy, channel), and the kernel
    updates it.
    """

    values: np.ndarray
    stride: int
    first_copy: int
    n_copies: int
    state: np.ndarray = np.empty(0)


#: A kernel writes the copies, and returns False if it meets an infinity.
Kernel: TypeAlias = Callable[[Source, Output, Draws], bool]


@inlined
def layout(source: Source, series: int) -> tuple[int, int, int, int]:
    """Return where a series starts, its length, and the strides of its steps and channels."""
    start = source.bounds[series]
    size = source.bounds[series + 1] - start
    # On short series, even one needless division costs measurable time.
    length = size if source.n_channels == 1 else size // source.n_channels
    if source.channels_last:
        return start, length, source.n_channels, 1
    return start, length, 1, length


@inlined
def _is_padding(values: np.ndarray, at: int, n_channels: int, channel_stride: int) -> bool:
    all_missing = True
    for channel in range(n_channels):
        all_missing &= np.isnan(values[at + channel * channel_stride])
    return all_missing


@inlined
def observed_span(source: Source, series: int) -> tuple[int, int]:
    """Return the first and the last step of a series that are not padding."""
    start, length, stride, channel_stride = layout(source, series)
    values, channels = source.values, source.n_channels
    first, last = 0, length - 1
    while first < last and _is_padding(
        values, start + first * stride, channels, channel_stride
    ):
        first += 1
    while first < last and _is_padding(values, start + last * stride, channels, channel_stride):
        last -= 1
    return first, last


@compiled
def observed_spans(source: Source) -> np.ndarray:
    """Return the observed span of each series, as (series, 2)."""
    spans = np.empty((source.ids.size, 2), np.int64)
    for series in range(source.ids.size):
        spans[series, 0], spans[series, 1] = observed_span(source, series)
    return spans


@inlined
def fill_gaps(values: np.ndarray, start: int, stride: int, n_steps: int, nearest: bool) -> None:
    """Fill the gaps of one channel with straight lines, or else with the ``nearest`` value.

    A gap at either end always takes the nearest value.
    """
    before = -1
    for step in range(n_steps + 1):
        if step < n_steps and np.isnan(values[start + step * stride]):
            continue
        if step > before + 1 and (before >= 0 or step < n_steps):
            low = np.float64(values[start + (before if before >= 0 else step) * stride])
            high = np.float64(values[start + (step if step < n_steps else before) * stride])
            for gap in range(before + 1, step):
                weight = (gap - before) / (step - before)
                if nearest:
                    values[start + gap * stride] = low if weight < 0.5 else high
                else:
                    values[start + gap * stride] = between(low, high, weight)
        before = step


@inlined
def between(low: float, high: float, weight: float) -> float:
    """Interpolate linearly between two values, even if their difference overflows."""
    rise = high - low
    return (1 - weight) * low + weight * high if np.isinf(rise) else low + weight * rise
