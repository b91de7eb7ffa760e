"""The Recursive Interpolation Method, as the paper states it.

A copy ``x'`` of a series ``x`` starts at the same value. Each later value is a blend of the
series and of the copy's own previous value::

    x'[0] = x[0]
    x'[t] = (1 - lam[t]) * x[t] + lam[t] * x'[t-1]

``sk_rim.interpolate`` runs the plain loop below. Random copies come from faster kernels:
``_values.py`` runs the same recursion on the values, and ``_time_warp.py`` on the times at
which a series is read. ``tests/engine/test_method.py`` checks both against this loop.
"""

import numpy as np

from sk_rim._engine._compile import compiled, inlined


@inlined
def recursion(x: np.ndarray, lam: np.ndarray, copy: np.ndarray) -> bool:
    """Write the copy of one channel. Return False if ``x`` holds an infinity."""
    previous = np.nan
    for t in range(len(x)):
        value = np.float64(x[t])
        if np.isinf(value):
            return False
        if np.isnan(value):  # a gap stays a gap, and the recursion steps over it
            copy[t] = value
        else:
            previous = careful_blend(value, previous, lam[t])
            copy[t] = previous
    return True


@inlined
def blend(value: float, previous: float, lam: float) -> float:
    """Return ``(1 - lam) * value + lam * previous``, so that a constant stays exact."""
    return value + lam * (previous - value)


@inlined
def careful_blend(value: float, previous: float, lam: float) -> float:
    """Blend, also in the three cases where ``blend`` alone goes wrong."""
    if np.isnan(previous):  # the first value has nothing to blend with
        return value
    if lam == 1.0:  # rounding could miss the previous value
        return previous
    if np.isinf(previous - value):  # the difference of two huge values overflows
        return (1.0 - lam) * value + lam * previous
    return blend(value, previous, lam)


@compiled
def apply_lambdas(X: np.ndarray, lam: np.ndarray, copies: np.ndarray) -> bool:
    """Run the recursion on (series, channels, time) arrays. Return False at an infinity."""
    for series in range(X.shape[0]):
        for channel in range(X.shape[1]):
            if not recursion(X[series, channel], lam[series, channel], copies[series, channel]):
                return False
    return True
