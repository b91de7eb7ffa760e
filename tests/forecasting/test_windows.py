import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal

from sk_rim import augment
from sk_rim.forecasting import augmented_windows

HISTORY = np.random.default_rng(0).normal(size=(30, 3))


@pytest.mark.parametrize("dtype", [np.float32, np.float64])
@pytest.mark.parametrize("target", [1, -2, "b"])
@pytest.mark.usefixtures("by_kernels")
def test_windows_are_slices_of_one_path_each(dtype, target):
    values, options = (
        HISTORY.astype(dtype),
        {"alpha": 2, "share_channels": False, "random_state": 0},
    )
    frame = pd.DataFrame(values, columns=list("abc"))
    X, y = augmented_windows(frame, 4, horizon=2, target=target, n=3, **options)
    paths = [values, *augment(values, 3, time_axis=0, **options)]
    assert_array_equal(
        X, np.array([p[i : i + 4].T for p in paths for i in range(25)]), strict=True
    )
    assert_array_equal(
        y, np.array([p[i + 4 : i + 6, 1] for p in paths for i in range(25)]), strict=True
    )


def test_windows_that_touch_a_nan_are_dropped_and_counted():
    values = np.column_stack([np.arange(12.0), np.ones(12)])
    values[2, 0] = values[9, 1] = np.nan
    dropped = "Dropped 5 of 10 windows from the history and from each augmented copy"
    with pytest.warns(UserWarning, match=rf"{dropped} \(15 in all"):
        X, y = augmented_windows(values, 2, n=2)
    assert y[:5, 0].tolist() == [5, 6, 7, 8, 9]
    assert X.shape == (15, 2, 2)
    assert np.isfinite(X).all()


@pytest.mark.parametrize(
    "index",
    [
        pd.Index(np.arange(40) * 5),
        pd.period_range("2020-01", periods=40, freq="M"),
        pd.timedelta_range(0, periods=40, freq="15min"),
        pd.date_range("2020-03-28", periods=40, freq="h", tz="Europe/Rome"),
        pd.date_range("2020-03-01", periods=40, freq="D", tz="Europe/Rome"),
        pd.date_range("2020-01-01", periods=40, freq="MS"),
        pd.date_range("2020-01-01", periods=40, freq="B"),
    ],
)
def test_a_step_that_the_index_skips_is_a_gap(index):
    series = pd.Series(np.arange(40.0), index)
    assert len(augmented_windows(series, 3, n=0)[0]) == 37
    with pytest.warns(UserWarning, match="Dropped 4 of 37"):
        X, _ = augmented_windows(series.drop(index[20]), 3, n=0)
    assert (np.diff(X) == 1).all()


def test_an_irregular_index_counts_as_consecutive_steps():
    index = pd.to_datetime([0, 1001, 2003, 2999, 4000], unit="ms")
    assert augmented_windows(pd.Series(range(5), index), 2, n=0)[1].ravel().tolist() == [
        2,
        3,
        4,
    ]


@pytest.mark.parametrize(
    ("series", "options", "message"),
    [
        (HISTORY[:4], {}, "4 time steps.*at least 5"),
        (HISTORY, {"horizon": 27}, "30 time steps.*at least 31"),
        (HISTORY, {"horizon": 0}, "'horizon' parameter"),
        (HISTORY, {"target": 3}, "position below 3"),
        (pd.DataFrame({"a": HISTORY[:, 0]}), {"target": "z"}, r"one of \['a'\]"),
        (pd.DataFrame({"a": HISTORY[:, 0], "t": 1j}), {}, "'t'"),
        (HISTORY[None], {}, "one history"),
        (pd.Series(range(6), [0, 2, 1, 3, 4, 5]), {}, "sort_index"),
        (pd.Series(range(6), [0, 1, 1, 3, 4, 5]), {}, "duplicates, the first being 1"),
        ([1, 2, np.nan, 4, 5, 6], {}, "All 2 windows"),
        ([1, 2, 3, np.inf, 5], {}, "infinity.*time step 3"),
    ],
)
def test_bad_input(series, options, message):
    with pytest.raises(ValueError, match=message):
        augmented_windows(series, 4, **options)


def test_too_many_windows_are_refused():
    with pytest.raises(MemoryError, match="windows, needs"):
        augmented_windows(np.zeros(10**6), 500_000)
