"""Find the channels whose values obey an exact constraint, which copies must not break."""

import numpy as np

from sk_rim._settings._auto._sample import Choice, Sample, TrainingSet, steps_between

FLAG, MONOTONE = "is binary", "is monotonic"
_CEILING, _SUM, _LENGTH = "saturates at a maximum", "has a constant sum", "has a constant norm"
# Fewer values than this could obey a constraint by chance.
_FEWEST_VALUES = 20
_SHARE_AT_CEILING = 0.02
# A sum is constant if it varies less than this share of what its terms do. It may vary by up to
# the second share, if the rounding of the terms explains that.
_TOLERANCE, _ROUNDED_TOLERANCE = 0.01, 0.3
_MOST_TERMS, _STEPS_FOR_SUMS = 64, 256


def find_constraints(sample: Sample) -> tuple[dict[int, str], Choice]:
    """Return the constraint of each channel that has one, and ``unscaled_features``."""
    found = _constant_sums(sample)
    for channel in sample.measured:
        if kind := _constraint_of(sample.raw[:, channel]):
            found[channel] = kind
    found = dict(sorted(found.items()))
    described = [
        f"channel {channel} {kind}" + " with adjacent channels" * (kind in (_SUM, _LENGTH))
        for channel, kind in found.items()
    ]
    reason = "; ".join(described) or "no channel has an exact constraint"
    return found, Choice(list(found) or None, f"{reason}.")


def _constraint_of(values: np.ndarray) -> str:
    """Look at one channel, as (series, time)."""
    low, high = np.fmin.reduce(values, axis=None), np.fmax.reduce(values, axis=None)
    n_known = np.count_nonzero(~np.isnan(values))
    if not low < high or n_known < _FEWEST_VALUES:
        return ""
    with np.errstate(over="ignore"):
        steps = steps_between(values)
    n_rises, n_falls = np.count_nonzero(steps > 0), np.count_nonzero(steps < 0)
    if not n_rises + n_falls:  # it is constant within each series, and so never changed
        return ""
    if np.count_nonzero((values == high) | (values == low)) == n_known:
        return FLAG
    if not (n_rises and n_falls) and n_rises + n_falls >= _FEWEST_VALUES:
        return MONOTONE
    at_top = values == high
    if high == 0:  # zeros at either end are padding, as in decibels
        at_top &= np.logical_or.accumulate(values < 0, axis=1)
        at_top &= np.logical_or.accumulate(values[:, ::-1] < 0, axis=1)[:, ::-1]
    at_ceiling = np.count_nonzero(at_top, axis=1)
    beyond_one = np.sum(np.maximum(at_ceiling - 1, 0))
    if beyond_one < _SHARE_AT_CEILING * n_known or np.count_nonzero(at_ceiling) < 2:
        return ""
    # Series that were each scaled to one range all touch both ends, and often so if they were
    # rounded. Their top is a ceiling only if it is far commoner than the next value.
    if np.mean(at_top.any(axis=1) & (values == low).any(axis=1)) > 0.9:
        next_values = np.fmax.reduce(
            np.where(values < high, values, low), axis=1, keepdims=True
        )
        if at_ceiling.sum() < 2 * np.count_nonzero(values == next_values):
            return ""
    return _CEILING


def _constant_sums(sample: Sample) -> dict[int, str]:
    """Find the shortest runs of adjacent channels whose values or squares have one sum."""
    n_series, _, n_steps = sample.raw.shape
    # An odd stride keeps the chosen steps from falling at one place in every series.
    places = np.arange(0, n_series * n_steps, n_series * n_steps // _STEPS_FOR_SUMS | 1)
    points = sample.raw[places // n_steps, :, places % n_steps][:, sample.measured].T
    found: dict[int, str] = {}
    with np.errstate(all="ignore"):
        # Rounding to a grid adds the variance of a uniform error over one cell of that grid.
        cells = np.diff(np.sort(points), axis=1)
        errors = np.min(cells, axis=1, where=cells > 0, initial=np.inf) ** 2 / 12
        errors[np.isinf(errors)] = 0
        of_squares = errors * 4 * np.fmax.reduce(points**2, axis=1)
        for kind, terms, noise in [(_SUM, points, errors), (_LENGTH, points**2, of_squares)]:
            sums, variances = terms, _variance(terms)
            totals, rounding = variances, noise
            for size in range(2, min(len(terms), _MOST_TERMS) + 1):
                sums = sums[:-1] + terms[size - 1 :]
                totals = totals[:-1] + variances[size - 1 :]
                rounding = rounding[:-1] + noise[size - 1 :]
                limits = [
                    share**2 * totals / size for share in (_TOLERANCE, _ROUNDED_TOLERANCE)
                ]
                is_constant = _variance(sums) < np.clip(2 * rounding, *limits)
                for first in np.flatnonzero(is_constant & np.isfinite(totals)):
                    run = sample.measured[first : first + size]
                    if not found.keys() & run:
                        found |= dict.fromkeys(run, kind)
    return found


def _variance(rows: np.ndarray) -> np.ndarray:
    """Skip the gaps. A row with too few values, or whose sum overflows, gets NaN."""
    counts = np.count_nonzero(~np.isnan(rows), axis=1)
    means = np.nansum(rows, axis=1, keepdims=True) / counts[:, None]
    return np.where(
        (counts < _FEWEST_VALUES) | ~np.isfinite(means[:, 0]),
        np.nan,
        np.nansum((rows - means) ** 2, axis=1) / counts,
    )


def find_non_negative(sample: Sample, data: TrainingSet) -> Choice:
    """Return ``keep_level``: the channels in which no training series has a negative value."""
    is_signed = np.fmin.reduce(sample.raw, axis=(0, 2)) < 0
    held = [channel for channel in sample.measured if not is_signed[channel]]
    # A lazy array is not computed for this.
    if held and not sample.is_whole and isinstance(data.stored.series, np.ndarray):
        lowest = data.stored.lowest()
        held = [channel for channel in held if not lowest[channel] < 0]
    if held:
        return Choice(held, "these channels are non-negative, and stay so when augmented.")
    return Choice([], "every channel has negative values, so none is kept non-negative.")
