"""The representations of a series that are convolved, and the share of kernels of each.

The shares were chosen on the tuning data of the benchmarks.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import fft
from scipy.ndimage import uniform_filter1d

# If the mean series explains this share of the variance, the series count as fully aligned.
_ALIGNED = 0.4


@dataclass(frozen=True)
class Windows:
    """(series, channels, time) values, each channel standardised over the training set."""

    values: np.ndarray
    #: The length of each declared vector, standardised alike, or None if there is none.
    norms: np.ndarray | None
    #: The mean of the training series.
    mean_series: np.ndarray

    @cached_property
    def centred(self) -> np.ndarray:
        """The values less each window's own mean."""
        centred = self.values - self.values.mean(axis=-1, keepdims=True)
        # The rounding error of a flat window must not pass for a shape.
        return np.where(abs(centred) > 1e-9, centred, 0)

    @cached_property
    def normalised(self) -> np.ndarray:
        """Each window z-normalised on its own."""
        return self.centred / (self.centred.std(axis=-1, keepdims=True) + 1e-6)

    @cached_property
    def differences(self) -> np.ndarray:
        """The first differences. A series of one step has a single zero."""
        return np.diff(self.values) if self.values.shape[-1] > 1 else self.centred

    @cached_property
    def alignment(self) -> float:
        """From 0 for windows that start at arbitrary offsets, to 1 for aligned series."""
        count, total = len(self.values), np.mean(self.normalised**2)
        if count < 2 or not total:
            return 0.0
        # The mean of unrelated series explains 1 / count by chance.
        explained = (count * np.mean(self.normalised.mean(axis=0) ** 2) / total - 1) / (
            count - 1
        )
        return float(np.clip(explained / _ALIGNED, 0, 1))


def _norms(windows: Windows) -> np.ndarray:
    """Return each vector's length, or else the distance from the window's mean."""
    if windows.norms is not None:
        return windows.norms
    return np.sqrt(np.mean(windows.centred**2, axis=1, keepdims=True))


def _spectrum(windows: Windows) -> np.ndarray:
    """Return the root of the amplitude spectrum. Its first bin is zero, as is the mean."""
    amplitudes = abs(fft.rfft(windows.centred, norm="ortho"))
    return np.sqrt(amplitudes[..., min(1, amplitudes.shape[-1] - 1) :] + 1e-6)


def _log_spectrum(windows: Windows) -> np.ndarray:
    """Return the logarithm of a smoothed periodogram, with a Hann window."""
    n_steps = windows.values.shape[-1]
    tapered = windows.centred * np.hanning(n_steps + 2)[1:-1]
    power = abs(fft.rfft(tapered, norm="ortho")) ** 2
    return np.log(uniform_filter1d(power, max(3, n_steps // 32)).clip(0) + 1e-6)


def _envelope(windows: Windows) -> np.ndarray:
    """Return the logarithm of a moving average of the absolute differences."""
    width = max(3, windows.values.shape[-1] // 16)
    return np.log(uniform_filter1d(abs(windows.differences), width).clip(0) + 3e-3)


def _autocorrelation(windows: Windows) -> np.ndarray:
    n_steps = windows.values.shape[-1]
    power = abs(fft.rfft(windows.normalised, 2 * n_steps)) ** 2
    return fft.irfft(power)[..., : (n_steps + 1) // 2] / n_steps


class Representation(NamedTuple):
    """How to compute a representation, and which kernels it gets."""

    compute: Callable[[Windows], np.ndarray]
    #: Its share of the kernels, for windows at arbitrary offsets and for aligned series.
    shares: tuple[float, float]
    #: After it is standardised, it becomes ``arcsinh(gain * x)``, which tames heavy tails.
    gain: float = 0.2
    #: The share of its kernels whose weights need not sum to zero, and so see the level.
    level: float = 0.0
    #: For aligned series, the share of its kernels that pool over only a part of the window.
    local: float = 0.0


REPRESENTATIONS = {
    "normalised": Representation(lambda each: each.normalised, (9, 22), local=0.4),
    "values": Representation(lambda each: each.values, (9, 9)),
    "arcsinh": Representation(lambda each: each.values, (17, 16), gain=3, level=0.4, local=0.2),
    "difference": Representation(lambda each: each.differences, (7, 20), gain=1, local=0.25),
    "deviation": Representation(lambda each: each.values - each.mean_series, (0, 10), local=1),
    "norm": Representation(_norms, (17, 10), gain=3, level=0.4),
    "envelope": Representation(_envelope, (8, 3), level=1),
    "quantiles": Representation(lambda each: np.sort(each.values), (6, 4), gain=3),
    "spectrum": Representation(_spectrum, (9, 6)),
    "log_spectrum": Representation(_log_spectrum, (10, 0)),
    "autocorrelation": Representation(_autocorrelation, (8, 0)),
}


def share_kernels(n_kernels: int, alignment: float) -> dict[str, int]:
    """Return the number of kernels of each representation that gets any."""
    shares = np.array([each.shares for each in REPRESENTATIONS.values()]) @ [
        1 - alignment,
        alignment,
    ]
    ends = np.round(n_kernels * shares.cumsum() / shares.sum()).astype(int)
    counts = np.diff(ends, prepend=0).tolist()
    return {name: count for name, count in zip(REPRESENTATIONS, counts, strict=True) if count}
