import lzma
import pickle
from pathlib import Path

import pytest
from numpy.testing import assert_allclose

from tests.forecasting.known_warnings import FROM_SKTIME

pytest.importorskip("pandas", "3", reason="the pickles hold objects of pandas 3")
pytest.importorskip("gymnasium")

from tests.stored.in_use import use_environment, use_forecaster

pytestmark = [
    FROM_SKTIME,
    pytest.mark.parametrize(
        "release", ["0.1.0", "0.2.0", "0.3.0", "0.4.0", "0.5.0", "0.6.0", "0.7.0"]
    ),
    # The stored Ridge may come from an earlier scikit-learn.
    pytest.mark.filterwarnings("ignore::sklearn.exceptions.InconsistentVersionWarning"),
]


def load(release, kind):
    with lzma.open(Path(__file__).with_name(f"{release}.pkl.xz")) as file:
        stored = pickle.load(file)[kind]
    assert len(stored) >= 3
    return stored.items()


def test_a_stored_forecaster_predicts_and_updates_as_it_did(release):
    for name, (pickled, expected) in load(release, "forecasters"):
        forecasts = use_forecaster(*pickle.loads(pickled))
        assert forecasts.index.tolist() == expected.index.tolist(), name
        assert_allclose(forecasts, expected, rtol=1e-9, err_msg=name)


def test_a_stored_environment_continues_as_it_did(release):
    for name, (pickled, expected) in load(release, "environments"):
        observations = use_environment(pickle.loads(pickled))
        assert_allclose(observations, expected, rtol=1e-9, err_msg=name)
