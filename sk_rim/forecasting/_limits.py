"""Limits far above real use, so that a mistaken request is refused before it fills memory."""

from numbers import Integral
from typing import Any

import numpy as np
import pandas as pd
from sktime.forecasting.base import ForecastingHorizon

from sk_rim._compat._sklearn import Interval

MAX_FORECAST_STEPS = 100_000
MAX_CATEGORIES = 1_000
#: The parameter constraint on the number of input steps, or of target steps, in a window.
WINDOW_LENGTH = [Interval(Integral, 1, 1_000_000, closed="both")]


def check_horizon(n_steps: int) -> None:
    """Refuse a horizon that ends too many steps after the history."""
    if n_steps > MAX_FORECAST_STEPS:
        raise ValueError(
            f"The horizon fh reaches past the limit of {MAX_FORECAST_STEPS:,} steps. "
            "Use a shorter horizon, or resample the history to a lower frequency."
        )


def check_fh_size(fh: Any) -> None:
    """Check a horizon as the caller gave it, before sktime lists and sorts its steps."""
    steps = fh.to_pandas() if isinstance(fh, ForecastingHorizon) else fh
    if isinstance(steps, Integral):
        check_horizon(int(steps))
    elif isinstance(steps, range):
        check_horizon(max(steps[0], steps[-1]) if steps else 0)
    elif isinstance(steps, list | np.ndarray | pd.Index) and getattr(steps, "ndim", 1) == 1:
        check_horizon(len(steps))
        # The numbers of an absolute horizon are labels of the index, which may be large.
        if getattr(fh, "is_relative", True):
            numbers = (int(step) for step in steps if isinstance(step, Integral))
            check_horizon(max(numbers, default=0))
