import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from sk_rim import augment
from sk_rim._containers._padded import Padded
from sk_rim._engine._recipe import Roles
from sk_rim._search._candidates import make_candidate

X = np.random.default_rng(0).normal(size=(40, 2, 60))


def families(data, **candidate):
    series = enlarged(data, **candidate)
    return series.values.reshape(-1, len(data), *series.values.shape[1:])


def enlarged(data, **params):
    padded, rows = Padded.read(data), np.arange(len(data))
    return make_candidate(params, {}, padded, 0, 7).enlarge(padded.values, rows % 2, rows)


def test_lambda_parameters_alone_give_the_papers_method():
    assert_array_equal(families(X, alpha=2), [X, *augment(X, alpha=2, random_state=7)])


def test_half_of_the_copies_run_backward():
    copies = families(X, n=4, direction="both")[1:]
    assert (copies == X).all(axis=(1, 2))[:, [0, -1]].tolist() == [[1, 0]] * 2 + [[0, 1]] * 2


@pytest.mark.parametrize("data", [X, np.sin(np.arange(200) / 20 + X[..., :1])])
def test_rough_and_smooth_series_reach_the_same_deviation(data):
    assert enlarged(data, deviation=0.35).deviation(Roles()) == pytest.approx(0.35, rel=0.03)


def test_warped_copies_are_monotone_at_each_length():
    ramps = [np.arange(41.0), np.arange(21.0)]
    ramps[0][5] = np.nan
    made = families(ramps, on="time", lambda_max=0.5)
    assert (np.isnan(made) == np.isnan(made[0])).all()
    short = made[1:, 1, 0, :21]
    assert (np.diff(short) > 0).all()
    assert (20 - short[:, -1] > 0).all()
    assert (20 - short[:, -1] < 2).all()
    assert_allclose(families(X, on="time", lambda_max=0), [X] * 6, atol=1e-12)
