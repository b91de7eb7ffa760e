"""How a kernel finds its way in a flat array of series, with their gaps and padding."""

import numpy as np

from sk_rim._engine._kernels._compile import compiled, inlined
from sk_rim._engine._panel import Source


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
