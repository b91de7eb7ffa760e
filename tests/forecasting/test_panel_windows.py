"""augmented_windows on long tables: many series, and columns that are not measurements."""

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from numpy.testing import assert_array_equal
from sklearn.neighbors import KNeighborsRegressor

from sk_rim.forecasting import RIMForecaster, augmented_windows
from tests.forecasting.known_warnings import FROM_SKTIME

pytestmark = FROM_SKTIME
DAYS = pd.date_range("2024-01-01", periods=30, name="day")
STEPS = np.arange(30)
TABLE = pd.DataFrame(
    {
        "sales": np.sin(STEPS),
        "open": STEPS % 2 == 0,
        "sky": np.where(STEPS % 4, "sun", "rain"),
        "code": pd.Categorical(STEPS % 3 * 10),
        "price": np.cos(STEPS),
    },
    DAYS,
)
PARTS = {
    ("x", "z"): TABLE["sales"][5:] + 100,
    ("x", "a"): TABLE["sales"][:20],
    ("y", "a"): TABLE["sales"] - 100,
}


@pytest.mark.parametrize("on", ["values", "seasons"])
@pytest.mark.parametrize("levels", [1, 2])
def test_no_window_or_copy_crosses_an_id(levels, on):
    parts = PARTS if levels == 2 else {"".join(key): part for key, part in PARTS.items()}
    options = {"horizon": 2, "on": on, "direction": "both", "random_state": 0}
    X, y = augmented_windows(pd.concat(parts), 4, n=3, **options)
    alone = [augmented_windows(part, 4, horizon=2, n=0) for part in parts.values()]
    real_X, real_y = map(np.concatenate, zip(*alone, strict=True))
    assert_array_equal(X[: len(real_X)], real_X)
    assert_array_equal(y[: len(real_y)], real_y)
    for ours, real in [(X, real_X), (y, real_y)]:
        assert 0 < np.abs(ours.reshape(4, *real.shape) - real).max() < 2


def test_a_panel_stored_in_arrow_is_read_as_a_panel():
    panel = pd.concat(PARTS, names=["town", "shop"]).to_frame()
    assert_array_equal(
        *(augmented_windows(each, 3, n=0)[0] for each in (pa.table(panel), panel))
    )


def test_rows_may_be_interleaved_and_short_series_are_named():
    panel = pd.concat({"a": TABLE, "b": TABLE[::-1].set_axis(DAYS), "c": TABLE[:2]})
    with pytest.warns(UserWarning, match="1 of 3 series are too short.*series 'c'"):
        both = [
            augmented_windows(each, 3, random_state=0)[0]
            for each in (panel, panel.sort_index(level=1))
        ]
    assert_array_equal(*both)


def test_messages_say_how_to_turn_a_long_table_into_a_panel():
    long = pd.concat({"a": TABLE, "b": TABLE}, names=["store_id"]).reset_index()
    for table in (long, long.set_index("day"), pl.from_pandas(long.drop(columns="code"))):
        with pytest.raises(ValueError, match=r"duplicates.*set_index\("):
            augmented_windows(table, 3, target="sales")
    for swapped in (
        long.set_index(["day", "store_id"]),
        pd.concat(PARTS).droplevel(-1).swaplevel(),
    ):
        with pytest.raises(ValueError, match="swaplevel"):
            augmented_windows(swapped, 1)
    with pytest.warns(UserWarning, match="'store_id' looks like the id"):
        augmented_windows(long.drop(columns="day"), 3, target="sales")


def test_categories_are_encoded_as_in_the_forecaster():
    X, _ = augmented_windows(TABLE, 3, n=2, random_state=0)
    original, *copies = np.split(X, 3)
    assert_array_equal(original[:2, 1:5, 0], [[1, 1, 0, 0], [0, 0, 1, 10]])
    for copy in copies:
        assert_array_equal(copy[:, 1:5], original[:, 1:5])
        assert (copy[1:, [0, 5]] != original[1:, [0, 5]]).all()
    model = RIMForecaster(KNeighborsRegressor(1), 3, n=2, random_state=0)
    model.fit(TABLE["sales"], TABLE.drop(columns="sales"))
    assert_array_equal(model.estimators_[0].kneighbors(X.reshape(len(X), -1))[0].round(6), 0)


@pytest.mark.parametrize(
    "convert", [pl.from_pandas, pa.table, lambda table: table.set_index("day").to_xarray()]
)
def test_categories_pass_through_in_other_frames_and_float32_is_kept(convert):
    table = TABLE.drop(columns="code").astype({"sales": "f4", "price": "f4"})
    both = [
        augmented_windows(each, 3, target="price", random_state=0)
        for each in (convert(table.reset_index()), table)
    ]
    for ours, expected in zip(*both, strict=True):
        assert_array_equal(ours, expected, strict=True)
    X, y = both[0]
    assert X.dtype == np.float32
    assert_array_equal(y[:27, 0], table["price"][3:])


@pytest.mark.parametrize(
    "features", [["b"], [1], [-1], np.array([1]), [False, True], pd.Index(["b"])]
)
def test_listed_columns_of_numbers_pass_through(features):
    frame = pd.DataFrame({"a": np.sin(STEPS), "b": STEPS % 3 * 5})
    for series in [frame] if "b" in list(features) else [frame, frame.to_numpy()]:
        X, y = augmented_windows(series, 2, n=1, target=1, categorical_features=features)
        original, copy = np.split(X, 2)
        assert_array_equal(copy[:, 1], original[:, 1])
        assert (copy[1:, 0] != original[1:, 0]).all()
        assert set(y.ravel()) == {0, 5, 10}


def test_a_missing_category_is_a_gap():
    with pytest.warns(UserWarning, match="Dropped 3 of 27"):
        augmented_windows(TABLE.assign(sky=TABLE["sky"].mask(STEPS == 9)), 3)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (
            {"categorical_features": ["sky", "colour"]},
            r"'colour'\] does not fit.*name of one of",
        ),
        ({"categorical_features": [5]}, r"categorical_features=\[5\].*a position below 5"),
        ({"categorical_features": [True]}, r"\[True\] does not fit series.*mask of 5"),
        ({"categorical_features": "sky"}, "'categorical_features' parameter"),
        ({"categorical_features": ["open", "code"]}, "categorical_features.*'sky'"),
        ({"target": "sky"}, "target, column 'sky', holds text"),
    ],
)
def test_bad_columns_are_named(options, message):
    with pytest.raises(ValueError, match=message):
        augmented_windows(TABLE, 3, **options)
