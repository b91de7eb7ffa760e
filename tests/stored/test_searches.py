import lzma
import pickle
from functools import cache
from pathlib import Path

import pytest
from numpy.testing import assert_allclose

from tests.stored.searches import DEFAULTS, PROGRAMS, SIXTH_RELEASE, results_of

EVERYTHING = ["predict", "predict_proba", "decision_function", "mean_test_score", "share"]
CORRECTED = {
    # The probabilities are now calibrated.
    ("0.6.0", "augmenter for rocket"): ["predict_proba"],
    ("0.6.0", "rocket by own score"): ["predict_proba"],
    # These ridges tuned themselves on near duplicates.
    ("0.6.0", "ridge"): EVERYTHING,
    ("0.6.0", "ridge for a rare class"): EVERYTHING,
    ("0.6.0", "aeon's minirocket"): EVERYTHING,
    ("0.6.0", "aeon's hydra"): EVERYTHING,
}
# These count outputs above a threshold, and another processor may round one to the other side.
COUNTING = ["features", "aeon's minirocket", "aeon's hydra", *DEFAULTS]
# numba says this when it first compiles aeon's distances.
pytestmark = pytest.mark.filterwarnings("ignore::numba.core.errors.NumbaTypeSafetyWarning")


@cache
def stored(release):
    with lzma.open(Path(__file__).with_name(f"{release}-searches.pkl.xz")) as file:
        return pickle.load(file)


def releases_of(name):
    return ["0.6.0", "0.7.0"] if name in SIXTH_RELEASE else ["0.7.0"]


def assert_same_results(found, expected, program):
    tolerance = 0.02 if program in COUNTING else 1e-5
    for name, values in expected.items():
        assert_allclose(found[name], values, rtol=1e-4, atol=tolerance, err_msg=name)


@pytest.mark.filterwarnings("ignore:RidgeClassifierCV tunes its penalty")
@pytest.mark.parametrize("name", PROGRAMS)
def test_a_program_gives_the_released_results(name):
    found = results_of(PROGRAMS[name]())
    for release in releases_of(name):
        expected = dict(stored(release)[name][1])
        for result in CORRECTED.get((release, name), ()):
            expected.pop(result, None)
        assert_same_results(found, expected, name)


@pytest.mark.parametrize("name", PROGRAMS | DEFAULTS)
def test_a_pickle_opens_and_gives_the_same_results(name):
    for release in releases_of(name):
        pickled, expected = stored(release)[name]
        found = results_of(pickle.loads(pickled))
        assert found.keys() == expected.keys()
        assert_same_results(found, expected, name)
