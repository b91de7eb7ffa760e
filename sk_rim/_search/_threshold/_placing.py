"""Choose between the normal model's threshold and its rivals, and apply the result."""

from collections.abc import Callable

import numpy as np

from sk_rim._evaluation._scores import Scorer
from sk_rim._search._threshold._held_out import HeldOut
from sk_rim._search._threshold._normal_model import (
    RULES,
    TRIED_THRESHOLDS,
    NormalModel,
    ThresholdRules,
    middle_best,
)

# A probability below this is not the share of a tree in a forest, or of a neighbour.
_LEAST_VOTE = 1e-4
# This keeps the logarithm finite where a probability was rounded to zero.
_LEAST_FLOOR = 1e-15


#: A way to find the offsets from held-out outputs.
_Rule = Callable[[HeldOut], np.ndarray]


def place_threshold(
    held_out: HeldOut, scorer: Scorer, rules: ThresholdRules = RULES
) -> np.ndarray:
    """Return the offset of each class that suits the scorer."""
    return _choose_rule(held_out, scorer, rules)(held_out)


def predict_with_threshold(
    held_out: HeldOut, tests: list[np.ndarray], scorer: Scorer, rules: ThresholdRules = RULES
) -> list[np.ndarray]:
    """Return the labels of each fold at a threshold from the other folds.

    ``held_out`` holds the rows of ``tests``, one fold after another.
    """
    rule = _choose_rule(held_out, scorer, rules)
    labels = []
    start = 0
    for test in tests:
        others = held_out.take(~np.isin(held_out.rows, test))
        offsets = rule(others if has_two_classes(others.rows, scorer) else held_out)
        predicted = held_out.take(slice(start, start + len(test))).predict(offsets)
        labels.append(scorer.classes[predicted])
        start += len(test)
    return labels


def probability_floor(
    held_out: HeldOut, scorer: Scorer, rules: ThresholdRules = RULES
) -> float:
    """Return what to add to probabilities, so that their logarithms can be decision values.

    Logarithms are closer to normal, above all near 0 and 1, where high costs put the threshold.
    Return 0 if the probabilities are better used as they are. That holds for shares of votes,
    which are often zero, unless the scorer has costs.
    """
    least = held_out.outputs[held_out.outputs > 0].min()
    has_zeros = (held_out.outputs == 0).any()
    are_votes = has_zeros and least >= _LEAST_VOTE
    if are_votes or not rules.prefers_logarithms:
        preference = NormalModel(held_out, scorer, rules).best_preference()
        if preference.log_costs is None:
            return 0.0
    return float(least / 10 if are_votes else _LEAST_FLOOR)


def has_two_classes(rows: np.ndarray, scorer: Scorer) -> bool:
    """Say if these series have at least two classes to put a threshold between."""
    return len(np.unique(scorer.codes[rows])) > 1


def _choose_rule(held_out: HeldOut, scorer: Scorer, rules: ThresholdRules) -> _Rule:
    """Return the normal model's rule, unless another does clearly better on these outputs."""
    model = NormalModel(held_out, scorer, rules)
    preference = model.best_preference()
    favour = model.favour(preference)

    def by_normal_model(outputs: HeldOut) -> np.ndarray:
        return NormalModel(outputs, scorer, rules).offsets(preference)

    def own_threshold(outputs: HeldOut) -> np.ndarray:
        return np.zeros(len(scorer.classes))

    def best_for_outputs(outputs: HeldOut) -> np.ndarray:
        return _scan_thresholds(outputs, scorer, favour)

    best: _Rule = by_normal_model
    predicted = held_out.predict(model.offsets(preference))
    rivals: list[_Rule] = [own_threshold]
    if np.ptp(favour):  # With many classes and no costs, there is no one direction to scan.
        rivals.append(best_for_outputs)
    for rule in rivals:
        rival = held_out.predict(rule(held_out))
        if _gain_in_standard_errors(rival, predicted, held_out.rows, scorer) > rules.clear_gain:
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
    positions = np.linspace(0, len(between) - 1, TRIED_THRESHOLDS).round().astype(int)
    tried = -between[np.unique(positions), None] * favour
    scores = [scorer.try_on_rows(held_out.predict(offsets), held_out.rows) for offsets in tried]
    return tried[middle_best(scores)]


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
