"""The rules for ``shift`` and ``on``: whether a series may be rolled, or interpolated."""

import numpy as np
from scipy import fft

from sk_rim._settings._auto._sample import (
    CONSTANT,
    Choice,
    Sample,
    centred,
    mean_over_time,
    steps_between,
    without_nan,
)

# Linear interpolation loses a share of a signal's power that is a third of its roughness. So
# at these two levels of roughness, a copy loses 5% and 9% of its RMS.
_ROUGH, _VERY_ROUGH = 0.3, 0.5


def learn_kind(sample: Sample, any_phase: bool) -> Choice:
    """Choose segments if interpolating between steps would damp any channel noticeably.

    Windows that were cut at ``any_phase`` differ by their spectra, so every class must keep
    its own. Series that line up differ by their shape, and a little smoothing is harmless.
    """
    groups = sample.by_class if any_phase else [np.concatenate(sample.by_class)]
    count = len(sample.measured)
    roughness = max(_roughness(series[:, :count]).max(initial=0) for series in groups)
    limit = _ROUGH if any_phase else _VERY_ROUGH
    figures = f"(roughness {roughness:.2f}, threshold {limit})."
    if roughness > limit:
        return Choice("segments", f"interpolation would attenuate the signal {figures}")
    return Choice("time", f"the signal is smooth enough to interpolate {figures}")


def _roughness(series: np.ndarray) -> np.ndarray:
    """Return ``var(diff(x)) / (2 var(x))`` for each channel, as a median over the series.

    It is near 0 for a smooth curve, and 1 for white noise. Constant series are left out.
    """
    variances = mean_over_time(series**2)
    ratios = mean_over_time(steps_between(series) ** 2) / np.maximum(2 * variances, CONSTANT**2)
    return np.ma.median(np.ma.array(ratios, mask=variances < CONSTANT**2), axis=0).filled(0)


_FEWEST_PAIRS = 20
# The mean correlation of classmates is above this in nearly all sets whose series clearly line
# up. The sample must rule that out, by so many standard errors.
_ALIGNED, _RULED_OUT = 0.15, 3.5
# A straight line explains 44% of a random walk, and under 15% of two cycles of a wave.
_TREND = 0.25
# The correlation, and the standard errors, at which series line up. A faint response to a cue
# counts at any size. Loudness, and single classes, need a size as well: steady recordings show
# small but real effects there, such as a posture that settles.
_LIMITS: dict[str, dict[str, tuple[float, float]]] = {
    "": {"": (0, 4), " in one channel": (0, 6), " in one class": (0.3, 5)},
    " in amplitude": {
        "": (0.03, 4),
        " in one channel": (0.3, 5),
        " in one class": (0.3, 5),
    },
}
# Series of different classes share a response to a cue too, and give many more pairs. Windows
# of one recording are not quite independent, which shows in so many pairs. So this is stricter.
_ERRORS_ACROSS_CLASSES = 6
_IF_YOU_KNOW = "Set shift=0.5 if your windows start at arbitrary offsets."


def learn_shift(sample: Sample) -> Choice:
    """Allow any shift if classmates do not line up.

    A wrong shift costs far more than a missed one, so any doubt gives none.
    """
    groups = [series for series in sample.by_class if len(series) > 1]
    n_pairs = sum(len(series) * (len(series) - 1) // 2 for series in groups)
    if sample.classes is None:
        return Choice(0.0, f"alignment cannot be tested without classes. {_IF_YOU_KNOW}")
    too_few = "too few series to test for alignment"
    if n_pairs < _FEWEST_PAIRS:
        return Choice(0.0, f"{too_few} ({n_pairs} within-class pairs). {_IF_YOU_KNOW}")
    series = np.concatenate(groups)
    if not np.any(abs(series) > CONSTANT):
        return Choice(0.0, "the series are constant.")

    # Series of unequal length may line up from their start, or in proportion to their length.
    views = [groups, list(map(_stretched, groups))] if np.isnan(series).any() else [groups]
    evidence = [_Alignment(view) for view in views]
    for aspect, limits in _LIMITS.items():
        # Bursts of noise can come at the same time, though their waveforms never line up.
        tests = (
            (_Alignment([centred(abs(x)) for x in view]) for view in views)
            if aspect
            else evidence
        )
        for test in tests:
            if found := test.exceeds(limits):
                return Choice(0.0, f"series are aligned within classes{aspect}{found}.")
    for view in views:
        mean, error = _Alignment([np.concatenate(view)]).weighted_mean()
        if mean > _ERRORS_ACROSS_CLASSES * error:
            return Choice(0.0, f"series are aligned across classes {_figures(mean, error)}.")
    if (trend := _trend(series)) > _TREND:
        line = f"a linear trend explains {trend:.0%} of one channel's variance"
        return Choice(0.0, f"a circular shift would create a discontinuity ({line}).")
    if not sample.is_whole or sum(map(len, sample.by_class)) < len(sample.raw):
        too_few = "a subsample of the series cannot rule out alignment"
    for mean, error in (test.plain_mean() for test in evidence):
        if mean + _RULED_OUT * error > _ALIGNED:
            return Choice(0.0, f"{too_few} {_figures(mean, error)}. {_IF_YOU_KNOW}")
    return Choice(
        0.5, f"series are not aligned within classes {_figures(*evidence[0].weighted_mean())}."
    )


class _Alignment:
    """The correlation of classmates for each (class, channel), and its variance by chance."""

    def __init__(self, groups: list[np.ndarray]) -> None:
        figures = np.array([_correlate_classmates(each) for each in groups])
        self._correlations, self._variances = figures.swapaxes(0, 1)

    def plain_mean(self, axis: int | None = None) -> tuple[np.ndarray, np.ndarray]:
        """Return the mean along this axis, and its standard error."""
        counts = np.maximum(np.sum(self._variances > 0, axis), 1)
        return self._correlations.sum(axis) / counts, np.sqrt(
            self._variances.sum(axis)
        ) / counts

    def weighted_mean(self) -> tuple[np.ndarray, np.ndarray]:
        """Weigh each figure by its precision, so that a few slow channels cannot decide."""
        weights = 1 / np.where(self._variances > 0, self._variances, np.inf)
        total = np.maximum(weights.sum(), CONSTANT)
        return np.sum(weights * self._correlations) / total, total**-0.5

    def exceeds(self, limits: dict[str, tuple[float, float]]) -> str:
        """Describe the first correlation that is above its limits, or return ""."""
        means = [self.weighted_mean(), self.plain_mean(0), self.plain_mean(1)]
        for (scope, (size, n_errors)), figures in zip(limits.items(), means, strict=True):
            for mean, error in zip(*map(np.ravel, figures), strict=True):
                if mean > max(size, n_errors * error):
                    return f"{scope} {_figures(mean, error)}"
        return ""


def _figures(mean: np.ndarray, error: np.ndarray) -> str:
    return f"(correlation {mean:.3f}, z = {mean / error:.1f})"


def _correlate_classmates(series: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return each channel's mean correlation over pairs of series, and its variance by chance.

    That is the variance if each series were rolled at random. By Parseval's theorem, it is
    given by the overlap of the power spectra. It is taken as at least that of white noise.
    """
    series, n_steps = without_nan(series), series.shape[-1]
    norms = np.linalg.norm(series, axis=-1, keepdims=True)
    units = series / np.where(norms > CONSTANT, norms, np.inf)
    counts = np.sum(norms[..., 0] > CONSTANT, axis=0)
    n_pairs = np.maximum(counts * (counts - 1) / 2, 1)
    # Each positive frequency stands for its negative twin too.
    power = abs(fft.rfft(units)) ** 2 * (2**0.5 / n_steps)

    def mean_over_pairs(rows: np.ndarray) -> np.ndarray:
        sums = np.sum(rows.sum(axis=0) ** 2 - np.sum(rows**2, axis=0), axis=-1) / 2
        return np.where(counts > 1, sums / n_pairs, 0)

    return mean_over_pairs(units), np.maximum(
        mean_over_pairs(power), (counts > 1) / n_steps
    ) / n_pairs


def _trend(series: np.ndarray) -> float:
    """Return the largest share of a channel that a straight line explains, on average."""
    line = np.arange(series.shape[-1], dtype=float)
    line = centred(line + 0 * series if np.isnan(series).any() else line)
    spreads = mean_over_time(series**2) * mean_over_time(line**2)
    shares = mean_over_time(series * line) ** 2 / np.maximum(spreads, CONSTANT**2)
    return float(shares.mean(axis=0).max())


def _stretched(series: np.ndarray) -> np.ndarray:
    """Stretch each series over its padding, by repeating steps."""
    observed = ~np.isnan(series).all(axis=1)
    if observed.all():
        return series
    first, last = (
        observed.argmax(axis=1),
        observed.shape[1] - 1 - observed[:, ::-1].argmax(axis=1),
    )
    steps = np.linspace(first, last, series.shape[-1], axis=1).round().astype(np.intp)
    return np.take_along_axis(series, steps[:, None], axis=-1)
