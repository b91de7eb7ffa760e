import pickle
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from tests.stored.programs import COPIES, MODELS, play


@pytest.fixture(scope="module", params=["0.1.0"])
def stored(request):
    with np.load(Path(__file__).with_name(f"{request.param}.npz")) as file:
        return dict(file)


@pytest.mark.parametrize("name", COPIES)
def test_a_seed_gives_the_released_copies(stored, name):
    assert_array_equal(np.asarray(COPIES[name]()), stored[name], strict=True)


@pytest.mark.parametrize("name", MODELS)
def test_a_seeded_model_gives_the_released_results(stored, name):
    assert_allclose(MODELS[name](), stored[name], rtol=1e-4, atol=1e-6)


@pytest.mark.parametrize("name", ["episodes", "observation"])
def test_a_stored_environment_opens_and_plays_on(stored, name):
    env = pickle.loads(stored[f"pickled {name}"].tobytes())
    assert_array_equal(play(env), stored[name])
