"""Place the threshold between classes, from a model's outputs for held-out series.

The threshold is one offset for each class. It is subtracted from that class's output, and the
highest output then wins. `place_threshold` finds the offsets in four steps:

1. Drop outliers among the held-out outputs (`_without_outliers`).
2. Fit a normal distribution to each class's outputs, and find the threshold that the scorer
   likes best under those distributions (`_NormalModel`). With a few rare series this is far
   steadier than the best threshold for the series themselves.
3. With more than two classes, shrink the offsets of classes with few series (`_shrink`).
4. Try the result on the real outputs. The classifier's own threshold, or the best threshold
   for those outputs, replaces it only if it is clearly better (`_choose_rule`).

Probabilities are mostly turned into logarithms before these steps (`probability_floor`).
The constants were chosen on the tuning sets of the benchmarks.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import NamedTuple, Self

import numpy as np
from scipy.special import logit, ndtri, softmax

from sk_rim._search._costs import measure_costs
from sk_rim._search._legacy_grids import (
    LEGACY_CLEAR_GAIN,
    LEGACY_LEAST_SAVING,
    keeps_unshrunk_offsets,
)
from sk_rim._search._scoring import Scorer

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
# The costs of errors are used only if that removes this fraction of the modelled loss.
_LEAST_SAVING = 0.1
# A class with this many series keeps half of the part of its offset that is its own.
_HALF_TRUST_SERIES = 15
# All the offsets are halved if the harmonic mean of the class counts is this small.
_HALF_TRUST_MEAN_COUNT = 1.5
# Another threshold is clearly better if it scores this many standard errors higher.
_CLEAR_GAIN = 1.5
# The number of thresholds on which the scorer is called, in a scan between two classes.
_TRIED_THRESHOLDS = 33
# A probability below this is not the share of a tree in a forest, or of a neighbour.
_LEAST_VOTE = 1e-4
# This keeps the logarithm finite where a probability was rounded to zero.
_LEAST_FLOOR = 1e-15


@dataclass(frozen=True)
class HeldOut:
    """``outputs`` is (rows, classes), from models that never saw the series ``rows``.

    The outputs are decision values, or ``probabilities``, whose offsets apply to their
    logarithms.
    """

    outputs: np.ndarray
    rows: np.ndarray
    probabilities: bool = False

    def take(self, chosen: np.ndarray | slice) -> Self:
        """Return some of the rows."""
        return replace(self, outputs=self.outputs[chosen], rows=self.rows[chosen])

    def logarithms(self, floor: float) -> Self:
        """Return ``log(probabilities + floor)``, as decision values."""
        with np.errstate(divide="ignore"):
            return replace(self, outputs=np.log(self.outputs + floor), probabilities=False)

    def predict(self, offsets: np.ndarray) -> np.ndarray:
        """Return the position of the class that each series gets at this threshold."""
        return apply_offsets(self.outputs, offsets, self.probabilities).argmax(axis=1)


#: A way to find the offsets from held-out outputs.
_Rule = Callable[[HeldOut], np.ndarray]


def place_threshold(held_out: HeldOut, scorer: Scorer, legacy: bool = False) -> np.ndarray:
    """Return the offset of each class that suits the scorer.

    ``legacy`` is True for a grid that was written for 0.3.0; see `_legacy_grids`.
    """
    return _choose_rule(held_out, scorer, legacy)(held_out)


def score_with_threshold(
    held_out: HeldOut, tests: list[np.ndarray], scorer: Scorer, legacy: bool = False
) -> list[float]:
    """Score each fold at a threshold from the other folds.

    ``held_out`` holds the rows of ``tests``, one fold after another.
    """
    rule = _choose_rule(held_out, scorer, legacy)
    scores = []
    start = 0
    for test in tests:
        others = held_out.take(~np.isin(held_out.rows, test))
        offsets = rule(others if has_two_classes(others.rows, scorer) else held_out)
        predicted = held_out.take(slice(start, start + len(test))).predict(offsets)
        scores.append(scorer.of_labels(scorer.classes[predicted], test))
        start += len(test)
    return scores


def probability_floor(held_out: HeldOut, scorer: Scorer, legacy: bool = False) -> float:
    """Return what to add to probabilities, so that their logarithms can be decision values.

    Logarithms are closer to normal, above all near 0 and 1, where high costs put the threshold.
    Return 0 if the probabilities are better used as they are. That holds for shares of votes,
    which are often zero, unless the scorer has costs.
    """
    least = held_out.outputs[held_out.outputs > 0].min()
    has_zeros = (held_out.outputs == 0).any()
    are_votes = has_zeros and least >= _LEAST_VOTE
    if are_votes or legacy:
        preference = _NormalModel(held_out, scorer, legacy).best_preference()
        if preference.log_costs is None:
            return 0.0
    return float(least / 10 if are_votes else _LEAST_FLOOR)


def has_two_classes(rows: np.ndarray, scorer: Scorer) -> bool:
    """Say if these series have at least two classes to put a threshold between."""
    return len(np.unique(scorer.codes[rows])) > 1


def apply_offsets(outputs: np.ndarray, offsets: np.ndarray, probabilities: bool) -> np.ndarray:
    """Subtract the offsets from decision values, or from the logarithms of probabilities."""
    if not probabilities:
        return outputs - offsets
    with np.errstate(divide="ignore"):
        return softmax(np.log(outputs) - offsets, axis=1)


def _choose_rule(held_out: HeldOut, scorer: Scorer, legacy: bool) -> _Rule:
    """Return the normal model's rule, unless another does clearly better on these outputs."""
    model = _NormalModel(held_out, scorer, legacy)
    preference = model.best_preference()
    favour = model.favour(preference)

    def by_normal_model(outputs: HeldOut) -> np.ndarray:
        return _NormalModel(outputs, scorer, legacy).offsets(preference)

    def own_threshold(outputs: HeldOut) -> np.ndarray:
        return np.zeros(len(scorer.classes))

    def best_for_outputs(outputs: HeldOut) -> np.ndarray:
        return _scan_thresholds(outputs, scorer, favour)

    clear_gain = LEGACY_CLEAR_GAIN if legacy else _CLEAR_GAIN
    best: _Rule = by_normal_model
    predicted = held_out.predict(model.offsets(preference))
    rivals: list[_Rule] = [own_threshold]
    if np.ptp(favour):  # With many classes and no costs, there is no one direction to scan.
        rivals.append(best_for_outputs)
    for rule in rivals:
        rival = held_out.predict(rule(held_out))
        if _gain_in_standard_errors(rival, predicted, held_out.rows, scorer) > clear_gain:
            best = rule
            predicted = rival
    return best


def _scan_thresholds(held_out: HeldOut, scorer: Scorer, favour: np.ndarray) -> np.ndarray:
    """Return the multiple of the offsets ``-favour`` that scores best on these outputs."""
    values = (held_out.logarithms(0) if held_out.probabilities else held_out).outputs
    # At these multiples, a series passes from the least to the most favoured class.
    pair = values[:, [favour.argmin(), favour.argmax()]]
    pair = pair[np.isfinite(pair).all(axis=1)]
    changes = np.unique(pair[:, 0] - pair[:, 1]) / np.ptp(favour)
    if not changes.size:
        return np.zeros(len(favour))
    between = np.concatenate(
        [changes[:1] - 1, (changes[1:] + changes[:-1]) / 2, changes[-1:] + 1]
    )
    positions = np.linspace(0, len(between) - 1, _TRIED_THRESHOLDS).round().astype(int)
    tried = -between[np.unique(positions), None] * favour
    scores = [scorer.try_on_rows(held_out.predict(offsets), held_out.rows) for offsets in tried]
    return tried[_middle_best(scores)]


def _gain_in_standard_errors(
    rival: np.ndarray, current: np.ndarray, rows: np.ndarray, scorer: Scorer
) -> float:
    """Return how far ``rival`` scores above ``current``, or 0 if it does not.

    This is McNemar's test of two predictions for the same series, widened to any scorer.
    """
    score = scorer.try_on_rows(current, rows)
    gain = scorer.try_on_rows(rival, rows) - score
    if not gain > 0:
        return 0.0
    if np.isinf(gain):
        return np.inf

    truth = scorer.codes[rows]
    variance = 0.0
    costliest_error = 0.0
    for code in np.unique(truth):
        changed = (truth == code) & (rival != current)
        for group in (changed & (rival == code), changed & (rival != code)):
            if group.any():
                effect = scorer.try_on_rows(np.where(group, rival, current), rows) - score
                variance += effect**2 / group.sum()
        one_changed = current.copy()
        series = np.argmax(truth == code)
        is_right = current[series] == code
        one_changed[series] = (code + 1) % len(scorer.classes) if is_right else code
        effect = scorer.try_on_rows(one_changed, rows) - score
        costliest_error = max(costliest_error, abs(effect))
    # A costly error may be absent from these series by chance, so count one more of it.
    return float(gain / max(np.sqrt(variance + costliest_error**2), 1e-300))


def _middle_best(scores: list[float]) -> int:
    """Return the position of the highest score; of several, the one in the middle."""
    best = np.flatnonzero(np.array(scores) == max(scores))
    return int(best[len(best) // 2])


class _Preference(NamedTuple):
    """How a scorer wants each threshold to be moved away from the point of equal errors."""

    #: How much the class counts matter; see ``_PRIOR_WEIGHTS``.
    prior_weight: float
    #: At ``[i, j]``, the log of how much more it costs to call class i "j" than j "i".
    log_costs: np.ndarray | None = None
    #: At ``[i, j]``, the cost of those two errors together.
    pair_costs: np.ndarray | None = None


class _NormalModel:
    """A normal distribution for the leads of each class over each other class.

    A series' lead over a class is the output for its own class, less the output for that class.
    In every matrix here, ``[i, j]`` is about the leads of the series of class i over class j.
    """

    def __init__(self, held_out: HeldOut, scorer: Scorer, legacy: bool) -> None:
        self._scorer = scorer
        self._probabilities = held_out.probabilities
        self._legacy = legacy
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
        if not (self._legacy and keeps_unshrunk_offsets(self._counts)):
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
        least_saving = LEGACY_LEAST_SAVING if self._legacy else _LEAST_SAVING
        if perfect - max(cost_scores) < (1 - least_saving) * max(loss, 0):
            return tried[_middle_best(cost_scores)]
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
                lowest, highest, _TRIED_THRESHOLDS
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
