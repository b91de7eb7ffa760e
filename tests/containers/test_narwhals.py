import datetime
from decimal import Decimal

import numpy as np
import polars as pl
import pyarrow as pa
import pytest
from numpy.testing import assert_array_equal
from polars.testing import assert_frame_equal

from sk_rim import RIMAugmenter, augment, interpolate

NAN = float("nan")
DAYS = pl.Series([datetime.datetime(2024, 1, day) for day in range(1, 5)])
GIVEN = pl.DataFrame(
    {
        "count": [0, None, 4, 4],
        "when": DAYS.dt.replace_time_zone("Europe/Rome"),
        "single": pl.Series([0, NAN, None, 4], dtype=pl.Float32),
        "price": [Decimal("0.5"), Decimal("1.5"), None, Decimal("1.0")],
    }
)
EXPECTED = GIVEN.with_columns(
    count=pl.Series([0.0, None, 2.0, 3.0]),
    single=pl.Series([0, NAN, None, 2], dtype=pl.Float32),
    price=pl.Series([0.5, 1.0, None, 1.0]),
)
FRAMES = {
    "polars": lambda frame: frame,
    "lazy": pl.DataFrame.lazy,
    "table": pl.DataFrame.to_arrow,
    "batch": lambda frame: frame.to_arrow().to_batches()[0],
}
COLUMNS = {
    "polars": lambda series: series,
    "array": pl.Series.to_arrow,
    "chunks": lambda series: pa.chunked_array([series[:1].to_arrow(), series[1:].to_arrow()]),
}
every_frame = pytest.mark.parametrize("convert", FRAMES.values(), ids=FRAMES)
every_column = pytest.mark.parametrize("convert", COLUMNS.values(), ids=COLUMNS)
X = np.random.default_rng(0).normal(size=(4, 6))


def as_polars(frame):
    return frame.collect() if isinstance(frame, pl.LazyFrame) else pl.DataFrame(frame)


@every_frame
def test_dates_names_floats_and_nulls_come_back(convert):
    given = convert(GIVEN)
    for result in (interpolate(given, 0.5), interpolate([given], 0.5)[0]):
        assert type(result) is type(given)
        assert_frame_equal(as_polars(result), EXPECTED)


@every_column
@pytest.mark.parametrize("name", ["count", "single"])
def test_a_series_comes_back(convert, name):
    given = convert(GIVEN[name])
    for result in (interpolate(given, 0.5), interpolate([given], 0.5)[0]):
        assert type(result) is type(convert(EXPECTED[name]))
        assert pl.Series(result).equals(EXPECTED[name], check_dtypes=True)
    assert interpolate(GIVEN[name], 0.5).name == name


@every_frame
def test_the_sampler_repeats_dates_and_nulls_and_records_names(convert):
    sampler = RIMAugmenter(1)
    more = as_polars(sampler.fit_resample(convert(GIVEN), [0, 0, 1, 1])[0])
    assert more["when"].to_list() == GIVEN["when"].to_list() * 2
    assert more["count"].to_list() == [0, None, 4, 4] * 2
    assert (list(sampler.feature_names_in_), sampler.n_features_in_) == (GIVEN.columns, 4)


@every_column
@pytest.mark.parametrize(
    "labels",
    [
        pl.Series("y", [0, 1, 1, 1], pl.Int8),
        pl.Series("y", [False, True, True, True]),
        pl.Series("y", list("abbb")),
        pl.Series("y", list("abbb"), pl.Enum(list("cba"))),
    ],
    ids=lambda labels: str(labels.dtype),
)
def test_labels_come_back_and_a_null_is_named(convert, labels):
    sampler, given = RIMAugmenter(sampling_strategy="auto"), convert(labels)
    _, more = sampler.fit_resample(X, given)
    assert type(more) is type(given)
    assert pl.Series(more).to_list() == labels[[0, 1, 2, 3, 0, 0]].to_list()
    assert pl.Series(more).dtype == pl.Series(given).dtype
    with pytest.raises(ValueError, match="series 2 has no label"):
        sampler.fit_resample(X, convert(labels.clone().scatter(2, None)))


@every_frame
def test_one_hot_labels_come_back(convert):
    labels = pl.Series("is", list("abcc")).to_dummies()
    _, more = RIMAugmenter(sampling_strategy={0: 2}).fit_resample(X, convert(labels))
    assert type(more) is type(convert(labels))
    assert_frame_equal(as_polars(more), labels[[0, 1, 2, 3, 0]])


def test_a_lazy_target_is_computed_once():
    runs = []
    labels = pl.LazyFrame({"y": [0, 0, 1, 1]}).map_batches(lambda f: runs.append(1) or f)
    RIMAugmenter().fit_resample(X, labels)[1].collect()
    assert runs == [1]


@every_frame
def test_columns_of_lists_hold_series(convert):
    schema = {"ragged": pl.List(pl.Int64), "fixed": pl.Array(pl.Float32, 2)}
    given = pl.DataFrame({"ragged": [[0, None, 4], [2]], "fixed": [[0, 2], [4, NAN]]}, schema)
    expected = pl.DataFrame(
        {"ragged": [[0.0, None, 2.0], [2.0]], "fixed": [[0, 1], [4, NAN]]},
        schema | {"ragged": pl.List(pl.Float64)},
    )
    assert_frame_equal(as_polars(interpolate(convert(given), 0.5)), expected)


def test_a_stored_index_is_not_blended():
    frame = GIVEN.select("count").to_pandas().set_axis([3, 5, 8, 9])
    result = interpolate(pa.Table.from_pandas(frame), 0.5, time_axis=0)
    assert result["__index_level_0__"].to_pylist() == [3, 5, 8, 9]
    assert_array_equal(result["count"], [0, NAN, 2, 3])


@pytest.mark.parametrize(
    ("frame", "message"),
    [
        (GIVEN.with_columns(odd=pl.lit("text")), "'odd'"),
        (GIVEN.with_columns(odd=pl.lit(True)).to_arrow(), "'odd'"),
        (GIVEN.with_columns(odd=pl.lit([1, 2])), "'count'"),
        (GIVEN.select("when"), "None of the columns"),
        (GIVEN["when"], "cannot be interpolated"),
        (GIVEN.clear(), "no series"),
        ([GIVEN, GIVEN.drop("price")], "columns of series 1"),
        ([GIVEN, GIVEN.clear()], "Series 1 of X is empty"),
        (pl.DataFrame({"__index__0": [0], "__index__1": [0], "a": [1]}), "list of frames"),
        (pl.DataFrame({"a": [[1.0], None]}), "row 1 of column 'a'"),
    ],
)
def test_bad_frames(frame, message):
    with pytest.raises(ValueError, match=message):
        augment(frame, categorical_features=None)
