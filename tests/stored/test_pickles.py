import pickle
from pathlib import Path

import pytest
from numpy.testing import assert_allclose

from tests.stored.make import USES


@pytest.mark.parametrize("name", USES)
@pytest.mark.parametrize("release", ["0.1.0"])
def test_a_stored_estimator_opens_and_gives_the_same_output(release, name):
    stored = pickle.loads(Path(__file__).with_name(f"{release}.pkl").read_bytes())
    model, expected = stored[name]
    assert_allclose(USES[name](pickle.loads(model)), expected, rtol=1e-5, atol=1e-6)
