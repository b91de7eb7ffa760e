"""Place the decision between classes from a model's held-out outputs.

With a handful of rare series, the best point of an empirical curve is mostly noise. So each
pair of classes is cut from the means and spreads of their margins, and the cuts are
reconciled into one offset for each class, to be subtracted from its output.
"""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from scipy.special import logit, ndtri

from sk_rim._search._scoring import Scorer

# A class's spread is drawn towards that of the pair, as if by this many more series.
_PRIOR_SERIES = 10
# 0 counts every class alike, as balanced accuracy does; 1 every series, as accuracy does.
_PRIOR_WEIGHTS = np.linspace(0, 1, 9)
# The rows on which a score is estimated: for the rarest class, and at most in all.
_RARE_ROWS, _MOST_ROWS = 50, 5000


@dataclass(frozen=True)
class HeldOut:
    """``outputs`` is (rows, classes), from models that never saw the series ``rows``.

    They are ``probabilities``, whose offsets apply to their logarithms, or else decisions.
    """

    outputs: np.ndarray
    rows: np.ndarray
    probabilities: bool = False

    def take(self, chosen: np.ndarray) -> Self:
        """Return some of the rows."""
        return replace(self, outputs=self.outputs[chosen], rows=self.rows[chosen])


def place_threshold(held_out: HeldOut, scorer: Scorer) -> np.ndarray:
    """Return the offset of each class that suits the score."""
    margins = _Margins(held_out, scorer)
    return margins.offsets(margins.best_prior_weight())


def score_with_threshold(
    held_out: HeldOut, tests: list[np.ndarray], scorer: Scorer
) -> list[float]:
    """Score each fold at a threshold from the others. ``held_out`` is in their order."""
    prior_weight, scores, start = _Margins(held_out, scorer).best_prior_weight(), [], 0
    for test in tests:
        others = held_out.take(~np.isin(held_out.rows, test))
        margins = _Margins(others if can_place(others.rows, scorer) else held_out, scorer)
        outputs = held_out.outputs[start : start + len(test)]
        moved = shift(outputs, margins.offsets(prior_weight), held_out.probabilities)
        scores.append(scorer.of_labels(scorer.classes[moved.argmax(axis=1)], test))
        start += len(test)
    return scores


def can_place(rows: np.ndarray, scorer: Scorer) -> bool:
    """Say if these series have two classes to put a threshold between."""
    return len(np.unique(scorer.codes[rows])) > 1


def shift(outputs: np.ndarray, offsets: np.ndarray, probabilities: bool) -> np.ndarray:
    """Apply the offsets; to probabilities, as a change of the classes' priors."""
    if not probabilities:
        return outputs - offsets
    moved = outputs * np.exp(-offsets)
    return moved / moved.sum(axis=1, keepdims=True)


class _Margins:
    """At ``[i, j]``, how far the series of class ``i`` put it ahead of class ``j``."""

    def __init__(self, held_out: HeldOut, scorer: Scorer) -> None:
        self._scorer, self._probabilities = scorer, held_out.probabilities
        self._scored, codes = np.unique(scorer.codes[held_out.rows], return_inverse=True)
        outputs = held_out.outputs[:, self._scored].astype(np.float64)
        own = outputs[np.arange(len(codes)), codes, None]
        margins = own - outputs
        if self._probabilities:  # a function of their ratio, which stays finite at 0
            margins /= np.maximum(own + outputs, np.finfo(float).tiny)

        weights = scorer.weights_of(held_out.rows)
        self._totals = np.bincount(codes, weights)
        shares = (codes == np.arange(len(self._scored))[:, None]) * weights
        shares /= self._totals[:, None]
        sizes = 1 / np.sum(shares**2, axis=1, keepdims=True)  # without weights, the counts
        self._means = shares @ margins
        squares = sizes * (shares @ (margins - self._means[codes]) ** 2)
        pooled = (squares + squares.T) / np.maximum(sizes + sizes.T - 2, 1)
        spreads = np.sqrt((squares + _PRIOR_SERIES * pooled) / (sizes - 1 + _PRIOR_SERIES))
        self._gaps = self._means + self._means.T
        # The mean of a small class is itself in doubt, which widens its spread.
        self._spreads = np.maximum(spreads, 1e-3 * abs(self._gaps) + 1e-100) * (1 + 1 / sizes)

    def offsets(self, prior_weight: float) -> np.ndarray:
        """Fit the cuts by least squares, heeding most the pairs that are easily confused."""
        cuts = self._cuts(prior_weight)
        if self._probabilities:
            cuts = logit(np.clip((1 + cuts) / 2, 1e-6, 1 - 1e-6))
        separation = np.maximum(self._gaps, 0) / (self._spreads + self._spreads.T)
        heed = np.maximum((1 + separation**2) ** -2, 1e-6)
        laplacian = np.diag(heed.sum(axis=1)) - heed
        fitted = np.linalg.lstsq(laplacian, (heed * cuts).sum(axis=1), rcond=1e-10)[0]
        # A class too small to be held out is favoured as much as any other.
        offsets = np.full(len(self._scorer.classes), fitted.min())
        offsets[self._scored] = fitted
        return offsets - offsets.mean()

    def best_prior_weight(self) -> float:
        """Return how much the classes' sizes should count, if margins were normal."""
        if self._scorer.scoring == "balanced_accuracy":
            return 0.0
        per_weight = min(_RARE_ROWS / self._totals.min(), _MOST_ROWS / self._totals.sum())
        counts = np.ceil(per_weight * self._totals).astype(int)
        codes = np.repeat(np.arange(len(counts)), counts)
        quantiles = ndtri(np.concatenate([(np.arange(n) + 0.5) / n for n in counts]))
        margins = self._means[codes] + quantiles[:, None] * self._spreads[codes]
        labels = self._scorer.classes[self._scored]
        guesses = [(margins - self._cuts(w)[codes]).argmin(axis=1) for w in _PRIOR_WEIGHTS]
        scores = np.array([self._scorer.on_trial(labels[codes], labels[g]) for g in guesses])
        scores = np.nan_to_num(scores, nan=-np.inf)
        return float(_PRIOR_WEIGHTS[scores == scores.max()].mean())

    def _cuts(self, prior_weight: float) -> np.ndarray:
        """Cut as many spreads from either mean, then move towards the smaller class."""
        spreads, both = self._spreads, self._spreads + self._spreads.T
        per_log_odds = spreads * spreads.T / np.maximum(self._gaps, both / 2)
        log_odds = np.log(self._totals[:, None] / self._totals)
        even = self._means - self._gaps * spreads / both
        return even - prior_weight * per_log_odds * log_odds
