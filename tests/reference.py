"""Slow, obvious versions of what the package does, for the tests to compare with."""

import math
import os
import subprocess
import sys
import textwrap

import numpy as np
import pytest
from numpy.testing import assert_allclose

from sk_rim import augment
from sk_rim._engine._definition._method import draw_directions, draw_lambdas
from sk_rim._engine._draws import Draws

#: For tests that go down to the shortest series there is.
one_step_allowed = pytest.mark.filterwarnings("ignore:Each series of X has one time step")


def assert_same_copies(found, expected, error=1e-12):
    """Allow only rounding: the same shape, dtype and gaps, and nearly every digit."""
    found, expected = np.asarray(found), np.asarray(expected)
    assert (found.shape, found.dtype) == (expected.shape, expected.dtype)
    error = 1e-6 if expected.dtype == np.float32 else error
    size = np.nanmax(abs(expected), initial=0)
    assert_allclose(found, expected, rtol=0, atol=error * size)


def draws_of(recipe, n_series, copy=0):
    return Draws(recipe.seed, np.arange(n_series), np.array([copy]), recipe.distribution)


def lambdas_of(recipe, shape, copy=0):
    """Return the lambdas of one copy of (series, channels, time) values."""
    n_streams = 1 if recipe.distribution.share_channels else shape[1]
    return draw_lambdas(draws_of(recipe, shape[0], copy), (n_streams, shape[2]))


def runs_backward(recipe, n_series, copy):
    directions = draw_directions(draws_of(recipe, n_series, copy), (1, 1)).ravel()
    return (directions > 0) & (recipe.direction == "both")


def recursion(series, lam):
    result, previous = [], None
    for value, weight in zip(map(float, series), map(float, lam), strict=True):
        if not math.isnan(value):
            if previous is not None:
                value = (1 - weight) * value + weight * previous
            previous = value
        result.append(value)
    return result


def closed_form(series, lam):
    return [
        sum(
            math.prod(lam[k + 1 : t + 1]) * (1 - lam[k] if k else 1) * series[k]
            for k in range(t + 1)
        )
        for t in range(len(series))
    ]


def recovered_lambdas(shape, n=1, **parameters):
    """Read the draws of steps 1 onward back from copies of a zigzag."""
    X = np.broadcast_to(np.arange(shape[-1]) % 2 * 2.0 - 1, shape)
    copies = augment(X, n, **parameters)
    with np.errstate(invalid="ignore"):
        return (copies[..., 1:] - X[..., 1:]) / (copies[..., :-1] - X[..., 1:])


def run_python(code, cwd=None, **environment):
    """Run code in a new interpreter and return what it printed."""
    done = subprocess.run(
        [sys.executable, "-c", textwrap.dedent(code)],
        capture_output=True,
        text=True,
        cwd=cwd,
        env={**os.environ, **environment},
        timeout=600,
    )
    assert done.returncode == 0, done.stderr
    return done.stdout.strip()
