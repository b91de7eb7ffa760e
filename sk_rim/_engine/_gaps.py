"""Padding at the ends of a series, and gaps inside it."""

import numpy as np

from sk_rim._engine._buffers import Source
from sk_rim._engine._compile import compiled, inlined


@inlined
def layout(given: Source, series: int) -> tuple[int, int, int, int]:
    """Return where a series starts, its length, and the strides of its steps and channels."""
    start, size = given.bounds[series], given.bounds[series + 1] - given.bounds[series]
    # Divisions are slow enough to show on short series.
    length = size if given.n_channels == 1 else size // given.n_channels
    if given.channels_last:
        return start, length, given.n_channels, 1
    return start, length, 1, length


@inlined
def _is_padding(values: np.ndarray, at: int, n_channels: int, channel_stride: int) -> bool:
    blank = True
    for channel in range(n_channels):
        blank &= np.isnan(values[at + channel * channel_stride])
    return blank


@inlined
def observed_span(given: Source, series: int) -> tuple[int, int]:
    """Return the first and last step at which any channel has a value."""
    start, length, stride, channel_stride = layout(given, series)
    values, n_channels, first, last = given.values, given.n_channels, 0, length - 1
    while first < last and _is_padding(
        values, start + first * stride, n_channels, channel_stride
    ):
        first += 1
    while first < last and _is_padding(
        values, start + last * stride, n_channels, channel_stride
    ):
        last -= 1
    return first, last


@compiled
def observed_spans(given: Source) -> np.ndarray:
    """Return the observed span of each series, as (series, 2)."""
    spans = np.empty((given.ids.size, 2), np.int64)
    for series in range(given.ids.size):
        spans[series, 0], spans[series, 1] = observed_span(given, series)
    return spans


@inlined
def bridge_gaps(values: np.ndarray, start: int, stride: int, n_steps: int) -> None:
    """Fill one channel's gaps with straight lines, and its ends with the nearest value."""
    before = -1
    for step in range(n_steps + 1):
        if step < n_steps and np.isnan(values[start + step * stride]):
            continue
        if step > before + 1 and (before >= 0 or step < n_steps):
            low = np.float64(values[start + (before if before >= 0 else step) * stride])
            high = np.float64(values[start + (step if step < n_steps else before) * stride])
            for gap in range(before + 1, step):
                values[start + gap * stride] = between(
                    low, high, (gap - before) / (step - before)
                )
        before = step


@inlined
def between(low: float, high: float, weight: float) -> float:
    """Blend two values, even if their difference overflows."""
    rise = high - low
    return (1 - weight) * low + weight * high if np.isinf(rise) else low + weight * rise
