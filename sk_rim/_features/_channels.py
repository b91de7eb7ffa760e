"""Turn any series into complete, numeric channels of one length."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from sk_rim._containers._padded import Padded

# Each category becomes a channel, and more than this would crowd out the measured channels.
_MOST_CATEGORIES = 32


@dataclass(frozen=True)
class Encoding:
    """What ``fit`` learns of the length and of the coded channels."""

    n_steps: int
    #: The values of each categorical channel.
    categories: dict[int, np.ndarray]
    #: The period of each circular channel.
    periods: dict[int, float]

    @classmethod
    def learn(cls, data: Padded) -> Self:
        """Take the median length, and list the categories."""
        categories = {}
        for channel in data.roles.categorical:
            found = np.unique(data.values[:, channel])
            categories[channel] = found = found[~np.isnan(found)]
            if len(found) > _MOST_CATEGORIES:
                name = channel if data.channels is None else data.channels[channel]
                raise ValueError(
                    f"The categorical channel {name!r} has {len(found)} values, but "
                    f"RocketFeatures takes at most {_MOST_CATEGORIES}. Merge the rare ones, or "
                    "drop the channel."
                )
        lengths = _observed_lengths(data.values)
        if not lengths.any():
            raise ValueError("X has only NaN.")
        return cls(int(np.median(lengths[lengths > 0])), categories, dict(data.roles.circular))

    def apply(self, values: np.ndarray) -> np.ndarray:
        """Return (series, channels, ``n_steps``). Only a wholly missing channel stays NaN.

        An angle becomes its cosine, with its sine at the end. A categorical channel becomes
        zero, with an indicator for each of its values at the end.
        """
        lengths = _observed_lengths(values)
        values = values.astype(np.float64)
        added = []
        for channel, period in self.periods.items():
            angles = 2 * np.pi / period * values[:, channel]
            values[:, channel] = np.cos(angles)
            added.append(np.sin(angles))
        for channel, categories in self.categories.items():
            codes = values[:, channel]
            added += [np.where(np.isnan(codes), np.nan, codes == each) for each in categories]
            values[:, channel] = 0
        if added:
            values = np.concatenate([values, np.stack(added, axis=1)], axis=1)
        if values.shape[2] == self.n_steps and not np.isnan(values).any():
            return values
        return np.array(list(map(self._resample, values, lengths)))

    def _resample(self, series: np.ndarray, length: int) -> np.ndarray:
        """Interpolate linearly, across gaps too."""
        times = np.linspace(0, length - 1, self.n_steps)
        resampled = np.full((len(series), self.n_steps), np.nan)
        for channel, values in enumerate(series):
            if (known := np.flatnonzero(~np.isnan(values))).size:
                resampled[channel] = np.interp(times, known, values[known])
        return resampled


def _observed_lengths(values: np.ndarray) -> np.ndarray:
    """Return each series' length without the NaN at its end, which is padding."""
    is_observed = ~np.isnan(values).all(axis=1)
    return is_observed.any(axis=1) * (values.shape[2] - is_observed[:, ::-1].argmax(axis=1))


@dataclass(frozen=True)
class Standardiser:
    """The mean and standard deviation of each channel, unmoved by a few wild values."""

    means: np.ndarray
    #: Infinite for a constant channel, which then is zero in any series.
    stds: np.ndarray

    @classmethod
    def learn(cls, values: np.ndarray, least_std: float = 0.0) -> Self:
        """Learn from (series, channels, time) values, which may hold NaN."""
        found = [_moments(each[~np.isnan(each)]) for each in values.swapaxes(0, 1)]
        means, stds = np.array(found).T[..., None]
        return cls(
            means, np.where(stds > np.maximum(1e-13 * abs(means), least_std), stds, np.inf)
        )

    @property
    def varying(self) -> np.ndarray:
        """The positions of the channels that are not constant."""
        return np.flatnonzero(np.isfinite(self.stds))

    def apply(self, values: np.ndarray) -> np.ndarray:
        """Standardise. A missing value becomes the mean, and a wild one stays within bounds."""
        with np.errstate(over="ignore", invalid="ignore"):
            standard = (values - self.means) / self.stds
        standard[np.isnan(standard)] = 0
        return standard.clip(-100, 100, out=standard)


def _moments(values: np.ndarray) -> tuple[float, float]:
    """Return the mean and standard deviation, with up to a tenth of wild values winsorised."""
    if not values.size:
        return 0.0, 0.0
    median = np.median(values)
    deviations = values - median
    # Sparse events are not wild, so the values at the median do not count here.
    sizes = abs(deviations[deviations != 0])
    if not sizes.size:
        return median, 0.0
    unit = np.quantile(sizes, 0.9, method="lower")
    with np.errstate(over="ignore"):
        tamed = (deviations / unit).clip(-10, 10)
    return median + unit * tamed.mean(), unit * tamed.std()
