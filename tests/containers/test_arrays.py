import sys
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from sk_rim import RIMAugmenter, augment, interpolate


@pytest.mark.parametrize("outer", [list, tuple, lambda x: np.array(x, object)])
@pytest.mark.parametrize("inner", [list, np.array])
def test_unequal_lengths_come_back_unpadded_in_the_same_container(outer, inner):
    X = outer([inner([1, 2, 3]), inner([5, 4, 3, 2, 1])])
    X_more, _ = RIMAugmenter(1).fit_resample(X, [0, 1])
    assert type(X_more) is type(X)
    assert [(type(x), len(x)) for x in X_more] == [(type(X[0]), n) for n in (3, 5, 3, 5)]


@pytest.mark.parametrize("time_axis", [-1, 1])
@pytest.mark.parametrize("n_jobs", [1, 2])
def test_unequal_lengths_equal_the_padded_array(time_axis, n_jobs):
    rng = np.random.default_rng(0)
    padded, lengths = rng.normal(size=(300, 3, 600)), rng.integers(1, 601, 300)
    lambda_options = {"alpha": 2, "share_channels": False, "random_state": 0}
    turn = np.transpose if time_axis == 1 else np.asarray
    ragged = [turn(x[:, :length]) for x, length in zip(padded, lengths, strict=True)]
    copies = augment(ragged, 2, time_axis=time_axis, n_jobs=n_jobs, **lambda_options)
    for copy, expected in zip(copies, augment(padded, 2, **lambda_options), strict=True):
        for got, full, length in zip(copy, expected, lengths, strict=True):
            assert_array_equal(turn(got), full[:, :length])


def test_interpolate_cuts_lam_to_each_length():
    assert interpolate([[0, 4], [0, 4, 1]], [0, 0.5, 1]) == [[0, 2], [0, 2, 2]]
    assert interpolate([[0, 4], [0, 4, 1]], [[0], [1]]) == [[0, 4], [0, 0, 0]]


def test_masked_values_are_gaps():
    result = interpolate(np.ma.masked_equal([1, -200, 3, 4], -200), 0.5)
    assert result.tolist() == [1, None, 2, 3]
    assert augment(np.ma.masked_equal([1, -200, 1], -200), 1).tolist() == [[1, None, 1]]


@pytest.mark.parametrize(
    ("given", "returned"),
    [("f2", "f4"), ("f4", "f4"), ("f8", "f8"), ("u1", "f8"), ("O", "f8")],
)
def test_dtypes(given, returned):
    X = np.ones((2, 3), given)
    assert RIMAugmenter().fit_resample(X, [0, 1])[0].dtype == returned
    assert RIMAugmenter().fit_resample(list(X), [0, 1])[0][-1].dtype == returned


@pytest.mark.parametrize("y", [[0, 1, 1], np.array([0, 1, 1])])
def test_a_plain_array_meets_no_code_for_other_containers(y):
    files = set()
    earlier_profiler = sys.getprofile()
    sys.setprofile(lambda frame, *_: files.add(Path(frame.f_code.co_filename)))
    try:
        RIMAugmenter().fit_resample(np.zeros((3, 2, 8)), y)
    finally:
        sys.setprofile(earlier_profiler)
    names = {file.name for file in files if "_containers" in file.parts}
    assert names == {"_reading.py", "_arrays.py", "_base.py", "_targets.py", "_time_axis.py"}
