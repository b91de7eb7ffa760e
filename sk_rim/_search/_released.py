"""What keeps a grid written for 0.1.0 giving the copies that it gave there."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from scipy.optimize import brentq

from sk_rim._functions import augment
from sk_rim._recipe import CHANNEL_CONSTRAINTS, LAMBDA_CONSTRAINTS
from sk_rim.theory import lambda_max_for_deviation, rms_deviation

_LARGEST_ALPHA = 30.0


def released_copies(values: np.ndarray, settings: Mapping[str, Any]) -> np.ndarray:
    """Return (n, series, channels, time); backward copies come last, from the next seed."""
    options = {
        name: settings[name] for name in ["on", *LAMBDA_CONSTRAINTS, *CHANNEL_CONSTRAINTS]
    }
    backward = settings["n"] // 2 if settings["direction"] == "both" else 0
    ahead = augment(values, settings["n"] - backward, **options)
    options["random_state"] += 1
    return np.concatenate([ahead, augment(values[..., ::-1], backward, **options)[..., ::-1]])


def strength_for(
    values: np.ndarray, deviation: float, settings: Mapping[str, Any]
) -> dict[str, float]:
    """Reach a deviation by lambda_max or, if series are too smooth for that, by alpha."""
    shape = {name: settings[name] for name in ("alpha", "beta", "distribution")}
    if rms_deviation(values, **shape) >= deviation:
        return {"lambda_max": lambda_max_for_deviation(values, deviation, **shape)}
    if settings["distribution"] is not None:
        return {"lambda_max": 1.0}

    def excess(alpha: float) -> float:
        return rms_deviation(values, alpha=alpha, beta=settings["beta"]) - deviation

    top = max(_LARGEST_ALPHA, settings["alpha"])
    alpha = top if excess(top) <= 0 else brentq(excess, settings["alpha"], top, rtol=1e-3)
    return {"lambda_max": 1.0, "alpha": alpha}
