import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal
from pandas.testing import assert_frame_equal, assert_series_equal
from sktime.datatypes import check_raise, convert, convert_to

from sk_rim import RIMAugmenter, augment, interpolate

X = np.random.default_rng(0).normal(size=(4, 2, 10))
y = np.array([0, 1, 1, 0])
EXPECTED = RIMAugmenter(3, random_state=0).fit_resample(X, y)[0]


def long_frame(ids):
    days = pd.date_range("2020-01-01", periods=10, tz="Europe/Rome")
    index = pd.MultiIndex.from_product([ids, days], names=["unit", "day"])
    return pd.DataFrame(X.transpose(0, 2, 1).reshape(40, 2), index, ["b", "a"])


@pytest.mark.parametrize("mtype", ["nested_univ", "pd-multiindex", "df-list"])
def test_sktime_panels_give_the_values_of_the_array(mtype):
    def as_array(panel):
        check_raise(panel, mtype, "Panel")
        return convert(panel, mtype, "numpy3D", "Panel")

    panel = convert(X, "numpy3D", mtype, "Panel")
    assert_array_equal(
        as_array(RIMAugmenter(3, random_state=0).fit_resample(panel, y)[0]), EXPECTED
    )
    assert_array_equal(as_array(augment(panel, 2, random_state=0)[1]), EXPECTED[8:12])
    assert_array_equal(as_array(interpolate(panel, 0.3)), interpolate(X, 0.3))
    assert_array_equal(as_array(panel), X)


@pytest.mark.parametrize(
    "ids",
    [
        [0, 1, 2, 3],
        [4, 5, 70, 99],
        np.array([1, 2, 3, 127], np.int8),
        [0.5, 1.5, 2.5, 3.5],
        ["a", "a+01", "b", "b+01"],
        pd.Categorical(list("abcd")),
        pd.date_range("2001", periods=4),
        pd.period_range("2001", periods=4, freq="M"),
    ],
)
def test_new_instance_ids_collide_with_none_and_sort_last(ids):
    frame = long_frame(ids)
    more, labels = RIMAugmenter(3, random_state=0).fit_resample(frame, pd.Series(y, ids))
    new_ids = more.index.unique("unit")
    assert len(new_ids) == 16
    assert new_ids.is_monotonic_increasing
    assert list(labels.index) == list(new_ids)
    assert list(more.index[:40]) == list(frame.index)
    assert list(more.index.get_level_values("day")) == list(frame.index.levels[1]) * 16
    assert_array_equal(more[["b", "a"]], EXPECTED.transpose(0, 2, 1).reshape(-1, 2))


def test_unsorted_and_interleaved_instances_count_in_order_of_appearance():
    frame = long_frame([9, 2, 7, 0]).iloc[np.arange(40).reshape(4, 10).T.ravel()]
    more, _ = RIMAugmenter(3, random_state=0).fit_resample(frame, y)
    assert_frame_equal(more.iloc[:40], frame)
    assert_array_equal(more.loc[10].T, EXPECTED[4])


def test_one_label_for_each_row_of_a_long_frame_is_an_error():
    with pytest.raises(ValueError, match=r"4 series.*\(40,\).*each series"):
        RIMAugmenter().fit_resample(long_frame(range(4)), np.repeat(y, 10))


def test_nested_cells_keep_their_length_index_and_type():
    short = pd.Series([0, 1, 0], index=[5, 6, 7], name="s")
    frame = pd.DataFrame({"p": [short, pd.Series(np.ones(5))], "q": [np.ones(2, "f4")] * 2})
    more, _ = RIMAugmenter(1).fit_resample(frame, [0, 1])
    assert [len(cell) for cell in more["p"]] == [3, 5, 3, 5]
    assert_array_equal(more["q"][3], np.ones(2, "f4"), strict=True)
    expected = pd.Series([0, 0.5, 0.25], index=[5, 6, 7], name="s")
    assert_series_equal(interpolate(frame, 0.5)["p"][0], expected)
    assert_series_equal(interpolate(frame["p"], 0.5)[0], expected)
    assert_series_equal(interpolate([short, short[:2]], 0.5)[0], expected)
    assert_series_equal(interpolate(short, 0.5), expected)


def test_flat_frames_become_floats_of_the_same_kind():
    frame = pd.DataFrame({"i": [0, 1, 0], "f": np.float32([0, 1, 0])}, index=list("xyz"))
    frame["n"] = pd.array([0, None, 1], "Int64")
    expected = pd.DataFrame({"i": [0, 0.5, 0.25], "f": np.float32([0, 0.5, 0.25])}, frame.index)
    expected["n"] = pd.array([0, None, 0.5], "Float64")
    assert_frame_equal(interpolate(frame, 0.5, time_axis=0), expected)


def test_a_flat_frame_holds_a_series_in_each_row():
    frame = pd.DataFrame(X[:, 0], index=list("wxyz")).add_prefix("t")
    sampler = RIMAugmenter(3, random_state=0)
    more, labels = sampler.fit_resample(frame, pd.Series(y, frame.index))
    assert_frame_equal(more, pd.DataFrame(EXPECTED[:, 0]).add_prefix("t"))
    assert more.index.equals(labels.index)
    assert list(sampler.feature_names_in_) == list(frame.columns)
    assert_frame_equal(RIMAugmenter(0).fit_resample(frame, y)[0], frame)


@pytest.mark.parametrize(
    "column", ["text", True, pd.Timestamp("2020"), pd.Timedelta("1h"), 1j, "category"]
)
@pytest.mark.parametrize("mtype", ["flat", "nested_univ", "pd-multiindex", "df-list"])
def test_other_columns_are_refused_by_name(column, mtype):
    def spoil(frame):
        frame = frame.assign(odd=column)
        return frame.astype({"odd": "category"}) if column == "category" else frame

    panel = pd.DataFrame(X[:, 0]) if mtype == "flat" else convert_to(X, mtype, "Panel")
    panel = list(map(spoil, panel)) if mtype == "df-list" else spoil(panel)
    is_label = column in ("text", True, "category") and mtype != "nested_univ"
    with pytest.raises(ValueError, match="'odd'"):
        RIMAugmenter(categorical_features=None if is_label else "auto").fit_resample(panel, y)


@pytest.mark.parametrize(
    ("panel", "message"),
    [
        (long_frame(range(4)).iloc[::-1], "instance 3.*sort_index"),
        ([long_frame(range(4)).loc[0].iloc[::-1]], "series 0.*sort_index"),
        (long_frame(range(4)).loc[0]["a"].iloc[::-1], "sort_index"),
        (pd.concat({"top": long_frame(range(4))}), "3 levels"),
        (long_frame([0, 1, 2, None]), "missing instance id"),
        (
            [pd.DataFrame({"a": [1], "b": [2]}), pd.DataFrame({"b": [1], "a": [2]})],
            "columns",
        ),
        (pd.DataFrame(), "no series"),
    ],
)
def test_bad_panels(panel, message):
    with pytest.raises(ValueError, match=message):
        augment(panel)
