"""A model's outputs for series that it never saw, and what offsets make of them."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from scipy.special import softmax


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


def apply_offsets(outputs: np.ndarray, offsets: np.ndarray, probabilities: bool) -> np.ndarray:
    """Subtract the offsets from decision values, or from the logarithms of probabilities."""
    if not probabilities:
        return outputs - offsets
    with np.errstate(divide="ignore"):
        return softmax(np.log(outputs) - offsets, axis=1)
