import pickle
from functools import cache
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose

from sk_rim import augment
from tests.reference import assert_same_copies
from tests.stored.programs import (
    COPIES,
    FIRST_RELEASE,
    FOURTH_RELEASE,
    GAPPY,
    MODELS,
    SECOND_RELEASE,
    THIRD_RELEASE,
    play,
)

RELEASES = ["0.1.0", "0.2.0", "0.3.0", "0.4.0", "0.5.0", "0.6.0", "0.7.0"]
# The inputs are sines of numbers up to 1e5, which processors round differently.
INPUT_ERROR = 1e-10
# Only this series is held to 0.4.0. In the others, the channels that share a curve are
# unrelated, and all but the first of them failed to drift.
UNCORRECTED = {("0.4.0", "shared curves and kept levels"): np.s_[:, 2]}


@cache
def stored(release):
    with np.load(Path(__file__).with_name(f"{release}.npz")) as file:
        return dict(file)


def released_results(name):
    first = sum(
        name not in each
        for each in [FIRST_RELEASE, SECOND_RELEASE, THIRD_RELEASE, FOURTH_RELEASE]
    )
    return [
        (stored(each)[name], UNCORRECTED.get((each, name), ...)) for each in RELEASES[first:]
    ]


@pytest.mark.usefixtures("each_writer")
@pytest.mark.parametrize("name", COPIES)
def test_a_seed_gives_the_released_copies(name):
    copies = np.asarray(COPIES[name]())
    for expected, part in released_results(name):
        assert_same_copies(copies[part], expected[part], INPUT_ERROR)


@pytest.mark.parametrize("name", MODELS)
def test_a_seeded_model_gives_the_released_results(name):
    results = MODELS[name]()
    for expected, _ in released_results(name):
        assert_allclose(results, expected, rtol=1e-4, atol=1e-6)


@pytest.mark.parametrize("release", RELEASES)
@pytest.mark.parametrize("name", ["episodes", "observation"])
def test_a_stored_environment_opens_and_plays_on(release, name):
    env = pickle.loads(stored(release)[f"pickled {name}"].tobytes())
    assert_same_copies(play(env), stored(release)[name], INPUT_ERROR)


@pytest.mark.parametrize("change", [{"random_state": 1}, {"lambda_max": 1 - 1e-8}])
def test_another_draw_would_be_noticed(change):
    copies = augment(GAPPY, 2, **{"random_state": 0} | change)
    with pytest.raises(AssertionError):
        assert_same_copies(copies, stored("0.1.0")["augment"], INPUT_ERROR)
