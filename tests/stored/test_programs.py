import pickle
from functools import cache
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from tests.stored.programs import (
    COPIES,
    FIRST_RELEASE,
    MODELS,
    SECOND_RELEASE,
    THIRD_RELEASE,
    play,
)

RELEASES = ["0.1.0", "0.2.0", "0.3.0", "0.4.0"]


@cache
def stored(release):
    with np.load(Path(__file__).with_name(f"{release}.npz")) as file:
        return dict(file)


def released_results(name):
    first = sum(name not in each for each in [FIRST_RELEASE, SECOND_RELEASE, THIRD_RELEASE])
    return [stored(release)[name] for release in RELEASES[first:]]


@pytest.mark.parametrize("name", COPIES)
def test_a_seed_gives_the_released_copies(name):
    copies = np.asarray(COPIES[name]())
    for expected in released_results(name):
        assert_array_equal(copies, expected, strict=True)


@pytest.mark.parametrize("name", MODELS)
def test_a_seeded_model_gives_the_released_results(name):
    results = MODELS[name]()
    for expected in released_results(name):
        assert_allclose(results, expected, rtol=1e-4, atol=1e-6)


@pytest.mark.parametrize("release", RELEASES)
@pytest.mark.parametrize("name", ["episodes", "observation"])
def test_a_stored_environment_opens_and_plays_on(release, name):
    env = pickle.loads(stored(release)[f"pickled {name}"].tobytes())
    assert_array_equal(play(env), stored(release)[name])
