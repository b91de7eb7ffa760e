"""Bring windows to a common level, and their forecasts back."""

from typing import NamedTuple

import numpy as np

from sk_rim._engine._compile import compiled


class Scale(NamedTuple):
    """The last value of each window's target, and its mean absolute value."""

    level: np.ndarray
    size: np.ndarray

    def apply(self, targets: np.ndarray) -> np.ndarray:
        """Scale one target for each window. After a window of zeros it is no change."""
        change = targets - self.level
        return np.divide(change, self.size, out=np.zeros_like(change), where=self.size > 0)

    def undo(self, forecasts: np.ndarray) -> np.ndarray:
        """Bring one forecast for each window back to the window's units."""
        return self.level + self.size * forecasts


def scale_windows(windows: np.ndarray, n_originals: int) -> Scale:
    """Scale the first channel of (windows, channels, time) in place.

    Any windows after the first ``n_originals`` are copies of those, in the same order.
    """
    scale = Scale(np.empty(len(windows)), np.empty(len(windows)))
    _scale(windows, n_originals, *scale)
    return scale


@compiled
def _scale(
    windows: np.ndarray, n_originals: int, levels: np.ndarray, sizes: np.ndarray
) -> None:
    for number in range(windows.shape[0]):
        level, total, count = np.nan, 0.0, 0
        for step in range(windows.shape[2]):
            if not np.isnan(windows[number, 0, step]):
                level = windows[number, 0, step]
                total, count = total + abs(level), count + 1
        size = total / max(count, 1)
        if number >= n_originals:
            # Where a history rests at zero, a copy holds faint echoes of other seasons.
            # Measured against those alone, its next real value would be enormous.
            original = sizes[number % n_originals]
            size = max(size, original / 2) if original > 0 else 0.0
        levels[number], sizes[number] = level, size
        factor = 1 / size if size > 0 else 0.0
        for step in range(windows.shape[2]):
            windows[number, 0, step] = (windows[number, 0, step] - level) * factor
