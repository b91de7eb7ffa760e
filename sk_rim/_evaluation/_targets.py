"""Read the classes or the numbers that a model is to predict."""

from typing import Any

import numpy as np
import pandas as pd

from sk_rim._containers._targets import class_labels, target_numbers, warn_of_spellings


def read_labels(y: Any, advice: str) -> tuple[np.ndarray, int | None]:
    """Return one label for each series, and the number of columns if ``y`` is one-hot."""
    # scikit-learn refuses an infinite label, but first warns as it casts it to an integer.
    with np.errstate(invalid="ignore"):
        labels = class_labels(y, advice)
    warn_of_spellings(labels, "y")
    shape = np.shape(y)
    return labels, shape[1] if len(shape) == 2 and shape[1] > 1 else None


def read_numbers(y: Any) -> Any:
    """Return the targets of a regression, in the shape and the type that they were given in."""
    shape = y.shape if hasattr(y, "shape") else np.shape(y)
    numbers = target_numbers(y, np.arange(shape[0]))
    if numbers is None or not np.isfinite(numbers).all():
        raise ValueError(
            "A regressor needs finite numbers in y, with no NaN or infinity. Drop the series "
            "that lack one."
        )
    if np.asarray(y).dtype.kind not in "fiu":
        return numbers.reshape(shape)
    return y if isinstance(y, pd.Series | pd.DataFrame) else np.asarray(y)
