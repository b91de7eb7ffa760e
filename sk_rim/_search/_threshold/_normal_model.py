"""The threshold that is best if the outputs of each class have a normal distribution."""

from typing import NamedTuple

import numpy as np
from scipy.special import logit, ndtri

from sk_rim._evaluation._scores import Scorer
from sk_rim._search._threshold._costs import measure_costs
from sk_rim._search._threshold._held_out import HeldOut

# An outlier is this many robust standard deviations, plus the distance between the two classes,
# away from the median of its class.
_OUTLIER_DEVIATIONS = 5.0
# No more than this share of a class, rounded up, can be outliers.
_MOST_OUTLIERS = 0.35
# A class's variance is averaged with the pooled variance, which counts as this many series.
_POOLED_SERIES = 10
# 0 counts every class alike, as balanced accuracy does; 1 every series, as accuracy does.
_PRIOR_WEIGHTS = np.linspace(0, 1, 9)
# With more than two classes, the logarithms of the scorer's costs are tried at these multiples.
_COST_WEIGHTS = (0.5, 1.0, 1.5, 2.0, 3.0, 5.0)
# A class with this many series keeps half of the part of its offset that is its own.
_HALF_TRUST_SERIES = 15
# All the offsets are halved if the harmonic mean of the class counts is this small.
_HALF_TRUST_MEAN_COUNT = 1.5
#: The number of thresholds on which the scorer is called, in a scan between two classes.
TRIED_THRESHOLDS = 33


class ThresholdRules(NamedTuple):
    """How readily the threshold is moved."""

    #: The costs of errors are used only if that removes this fraction of the modelled loss.
    least_saving: float = 0.1
    #: Another threshold is clearly better if it scores this many standard errors higher.
    clear_gain: float = 1.5
    #: If False, offsets are shrunk only if there are five classes or more, and a small one.
    always_shrinks: bool = True
    #: If False, probabilities become logarithms only for a scorer that has costs.
    prefers_logarithms: bool = True


RULES = ThresholdRules()


class _Preference(NamedTuple):
    """How a scorer wants each threshold to be moved away from the point of equal errors."""

    #: How much the class counts matter; see ``_PRIOR_WEIGHTS``.
    prior_weight: float
    #: At ``[i, j]``, the log of how much more it costs to call class i "j" than j "i".
    log_costs: np.ndarray | None = None
    #: At ``[i, j]``, the cost of those two errors together.
    pair_costs: np.ndarray | None = None


class NormalModel:
    """A normal distribution for the leads of each class over each other class.

    A series' lead over a class is the output for its own class, less the output for that class.
    In every matrix here, ``[i, j]`` is about the leads of the series of class i over class j.
    """

    def __init__(self, held_out: HeldOut, scorer: Scorer, rules: ThresholdRules) -> None:
        self._scorer = scorer
        self._probabilities = held_out.probabilities
        self._rules = rules
        self._scored, codes = np.unique(scorer.codes[held_out.rows], return_inverse=True)

        outputs = held_out.outputs[:, self._scored].astype(np.float64)
        own = outputs[np.arange(len(codes)), codes, None]
        leads = own - outputs
        if self._probabilities:
            # This is a function of the ratio of two probabilities that stays finite at zero.
            leads /= np.maximum(own + outputs, np.finfo(float).tiny)

        weights = scorer.weights_of(held_out.rows) if scorer.weighted else np.ones(len(codes))
        self._totals = np.bincount(codes, weights)
        if not self._probabilities:
            kept = _without_outliers(leads, codes)
            leads, codes, weights = leads[kept], codes[kept], weights[kept]
        shares = (codes == np.arange(len(self._scored))[:, None]) * weights
        shares /= shares.sum(axis=1, keepdims=True)
        # The effective number of series in each class. Without weights, it is their count.
        counts = 1 / np.sum(shares**2, axis=1, keepdims=True)
        self._counts = counts.ravel()

        self._means = shares @ leads
        self._distances = self._means + self._means.T
        squares = counts * (shares @ (leads - self._means[codes]) ** 2)
        pooled = (squares + squares.T) / np.maximum(counts + counts.T - 2, 1)
        stds = np.sqrt((squares + _POOLED_SERIES * pooled) / (counts - 1 + _POOLED_SERIES))
        stds = np.maximum(stds, 1e-3 * abs(self._distances) + 1e-100)
        # The mean of a small class is itself uncertain, so its distribution is made wider.
        self._stds = stds * (1 + 1 / counts)

    def offsets(self, preference: _Preference) -> np.ndarray:
        """Return the offset of every class."""
        fitted = self._fit_offsets(_Preference(preference.prior_weight))
        # The costs come from the scorer, and not from a few series, so they are not shrunk.
        for_costs = self._fit_offsets(preference) - fitted
        if self._rules.always_shrinks or (len(self._counts) >= 5 and self._counts.min() < 10):
            fitted = _shrink(fitted, self._counts)
        fitted = fitted + for_costs
        # A class too small to be held out gets the offset of the most favoured class.
        offsets = np.full(len(self._scorer.classes), fitted.min())
        offsets[self._scored] = fitted
        return offsets - offsets.mean()

    def best_preference(self) -> _Preference:
        """Return the preference that scores best on a sample from these distributions."""
        if self._scorer.scoring == "balanced_accuracy":
            return _Preference(0.0)
        sample = self._sample(rarest=50, most=5000)
        scores = np.array([self._score(_Preference(w), *sample) for w in _PRIOR_WEIGHTS])
        by_counts = _Preference(float(_PRIOR_WEIGHTS[scores == scores.max()].mean()))

        # Costly errors are rare at the best threshold, so this sample has more of each class.
        codes, leads = self._sample(rarest=300, most=2000)
        tried = self._preferences_with_costs(codes)
        cost_scores = [self._score(preference, codes, leads) for preference in tried]
        perfect = self._scorer.try_on_sample(self._scored[codes], self._scored[codes])
        loss = perfect - self._score(by_counts, codes, leads)
        if perfect - max(cost_scores) < (1 - self._rules.least_saving) * max(loss, 0):
            return tried[middle_best(cost_scores)]
        return by_counts

    def favour(self, preference: _Preference) -> np.ndarray:
        """Return how much the scorer favours each class, as a direction for the offsets."""
        if len(self._scorer.classes) == 2:
            return np.array([-0.5, 0.5])
        if preference.log_costs is None:
            return np.zeros(len(self._scorer.classes))
        favour = preference.log_costs.mean(axis=1)
        return favour / max(np.ptp(favour), 1e-12)

    def _preferences_with_costs(self, codes: np.ndarray) -> list[_Preference]:
        """List the preferences to try for a scorer in which some errors cost more."""
        n_classes = len(self._scorer.classes)
        if len(self._scored) == 2:
            # There is only one threshold, so try it all along both distributions.
            first, second = self._scored
            lowest = -self._means[1, 0] - 4 * self._stds[1, 0]
            highest = self._means[0, 1] + 4 * self._stds[0, 1]
            moves = self._thresholds(_Preference(0.0))[0, 1] - np.linspace(
                lowest, highest, TRIED_THRESHOLDS
            )
            unit = np.zeros((n_classes, n_classes))
            unit[first, second] = 1 / self._move_per_log_odds()[0, 1]
            return [_Preference(0.0, move * (unit - unit.T)) for move in moves]

        costs = np.zeros((n_classes, n_classes))
        costs[np.ix_(self._scored, self._scored)] = measure_costs(
            self._scorer, self._scored[codes]
        )
        # An error that costs nothing counts as very cheap, so that the ratios are finite.
        costs = np.maximum(costs / max(costs.max(), 1e-300), 1e-3)
        log_costs = np.log(costs / costs.T)
        return [_Preference(w, w * log_costs, costs + costs.T) for w in _COST_WEIGHTS]

    def _sample(self, rarest: int, most: int) -> tuple[np.ndarray, np.ndarray]:
        """Return the classes and leads of evenly spaced quantiles, in the real class shares.

        The rarest class gets ``rarest`` rows, unless that makes more than ``most`` in all.
        """
        rows_per_weight = min(rarest / self._totals.min(), most / self._totals.sum())
        counts = np.ceil(rows_per_weight * self._totals).astype(int)
        codes = np.repeat(np.arange(len(counts)), counts)
        quantiles = ndtri(np.concatenate([(np.arange(n) + 0.5) / n for n in counts]))
        return codes, self._means[codes] + quantiles[:, None] * self._stds[codes]

    def _score(self, preference: _Preference, codes: np.ndarray, leads: np.ndarray) -> float:
        thresholds = self._thresholds(preference)
        if preference.log_costs is not None and len(self._scored) > 2:
            # Offsets cannot match the costs of every pair, so score what they do achieve.
            offsets = self._fit_offsets(preference)
            thresholds = offsets[:, None] - offsets
            if self._probabilities:
                thresholds = np.tanh(thresholds / 2)
        predicted = (leads - thresholds[codes]).argmin(axis=1)
        return self._scorer.try_on_sample(self._scored[predicted], self._scored[codes])

    def _thresholds(self, preference: _Preference) -> np.ndarray:
        """Return the lead that class i needs over class j, for each pair.

        Place each threshold at the same z-score from both class means, then correct for the
        class priors and the costs.
        """
        equal_errors = self._means - self._distances * self._stds / (self._stds + self._stds.T)
        log_odds = preference.prior_weight * np.log(self._totals[:, None] / self._totals)
        if preference.log_costs is not None:
            log_odds = log_odds + preference.log_costs[np.ix_(self._scored, self._scored)]
        return equal_errors - self._move_per_log_odds() * log_odds

    def _move_per_log_odds(self) -> np.ndarray:
        """Return variance over distance, as in Bayes' rule for two normal distributions."""
        least_distance = (self._stds + self._stds.T) / 2
        return self._stds * self._stds.T / np.maximum(self._distances, least_distance)

    def _fit_offsets(self, preference: _Preference) -> np.ndarray:
        """Return the offsets whose differences match the pairs' thresholds, by least squares.

        Pairs of classes that are easy or costly to confuse get the most weight.
        """
        thresholds = self._thresholds(preference)
        if self._probabilities:
            thresholds = logit(np.clip((1 + thresholds) / 2, 1e-6, 1 - 1e-6))
        separation = np.maximum(self._distances, 0) / (self._stds + self._stds.T)
        weights = np.maximum((1 + separation**2) ** -2, 1e-6)
        if preference.pair_costs is not None:
            weights *= preference.pair_costs[np.ix_(self._scored, self._scored)]
        laplacian = np.diag(weights.sum(axis=1)) - weights
        return np.linalg.lstsq(laplacian, (weights * thresholds).sum(axis=1), rcond=1e-10)[0]


def _without_outliers(leads: np.ndarray, codes: np.ndarray) -> np.ndarray:
    """Return a mask of the series whose leads are near those of their class."""
    n_classes = leads.shape[1]
    medians = np.array([_median_nearest_zero(leads[codes == c]) for c in range(n_classes)])
    deviations = abs(leads - medians[codes])
    # 1.48 median absolute deviations are one standard deviation of a normal distribution.
    pooled = 1.48 * np.median(deviations[codes[:, None] != np.arange(n_classes)])
    stds = np.array(
        [1.48 * _median_nearest_zero(deviations[codes == c]) for c in range(n_classes)]
    )
    limits = _OUTLIER_DEVIATIONS * np.maximum(stds, pooled) + abs(medians + medians.T)
    # Outputs that count votes come in tight clumps, which would make any other clump look far.
    # So an outlier must also be much larger than most leads.
    is_large = abs(leads) > 2 * np.quantile(abs(leads).max(axis=1), 0.6)
    kept = ~(is_large & (deviations > limits[codes])).any(axis=1)
    # Many far series are not outliers, but another part of their class.
    most_outliers = np.ceil(np.bincount(codes) * _MOST_OUTLIERS)
    too_many = np.bincount(codes, ~kept) > most_outliers
    return kept | too_many[codes]


def _median_nearest_zero(values: np.ndarray) -> np.ndarray:
    """Return each column's median, without averaging: one of two values may be an outlier."""
    ordered = np.sort(values, axis=0)
    lower = ordered[(len(values) - 1) // 2]
    higher = ordered[len(values) // 2]
    return np.where(abs(lower) < abs(higher), lower, higher)


def _shrink(offsets: np.ndarray, counts: np.ndarray) -> np.ndarray:
    """Shrink the offsets of more than two classes, the more so the fewer series they have.

    A classifier mostly errs against small classes, and all the classes together show by how
    much. So each offset is pulled towards a line through the offsets, against the log of the
    class counts. All are then pulled towards zero, because holding out one of very few series
    makes its class look weaker than it is in the final model.
    """
    if len(offsets) == 2:
        return offsets
    design = np.column_stack([np.ones(len(counts)), np.log(counts / counts.mean())])
    line = design @ np.linalg.lstsq(design, offsets, rcond=1e-6)[0]
    trust = counts / (counts + _HALF_TRUST_SERIES)
    mean_count = 1 / np.mean(1 / counts)
    overall_trust = mean_count / (mean_count + _HALF_TRUST_MEAN_COUNT)
    return overall_trust * (line + trust * (offsets - line))


def middle_best(scores: list[float]) -> int:
    """Return the position of the highest score; of several, the one in the middle."""
    best = np.flatnonzero(np.array(scores) == max(scores))
    return int(best[len(best) // 2])
