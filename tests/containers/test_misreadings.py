"""Inputs that would give plausible copies of the wrong thing."""

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest
import xarray as xr
from numpy.testing import assert_array_equal

from sk_rim import RIMAugmenter, augment, interpolate

X = np.random.default_rng(0).normal(size=(6, 8))
y = np.arange(6) % 2
ENTRIES = [augment, lambda X: interpolate(X, 0.5), lambda X: RIMAugmenter().fit(X, y)]
every_entry = pytest.mark.parametrize("entry", ENTRIES)


@every_entry
@pytest.mark.parametrize("keras", [X[..., None], list(X[..., None])])
def test_series_of_one_step_get_a_warning(entry, keras):
    with pytest.warns(UserWarning, match="one time step.*time_axis"):
        entry(keras)


@every_entry
@pytest.mark.parametrize("convert", [pd.DataFrame, pa.Table.from_pandas])
@pytest.mark.parametrize("swap", [False, True])
def test_columns_of_several_variables_are_refused(entry, convert, swap):
    columns = pd.MultiIndex.from_product(
        [["load", "heat"], range(4)], names=["variable", "lag"]
    )
    with pytest.raises(ValueError, match=r"MultiIndex.*'load', 'heat'"):
        entry(convert(pd.DataFrame(X, columns=columns.swaplevel() if swap else columns)))


def test_columns_that_are_one_series_pass():
    expected = augment(X, random_state=0)
    days = pd.MultiIndex.from_product([range(2), range(4)], names=["day", "hour"])
    for columns in (days, pd.MultiIndex.from_product([["load"], range(8)])):
        assert_array_equal(augment(pd.DataFrame(X, columns=columns), random_state=0), expected)
    with pytest.warns(UserWarning, match="MultiIndex"):
        augment(pd.DataFrame(X, columns=days.set_names([None, None])))


def test_masks_count_at_any_depth():
    channel = np.ma.masked_equal([1.0, -9999, 3, 4], -9999)
    expected = augment(np.tile(channel.filled(np.nan), (2, 2, 1)), random_state=0)
    for item in ([channel, channel], (channel, list(channel))):
        assert_array_equal(augment([item, item], random_state=0), expected)
    with pytest.raises(ValueError, match="series 1 has no label"):
        RIMAugmenter().fit(X, np.ma.masked_equal([0, -9999, 0, 1, 0, 1], -9999))


@pytest.mark.parametrize("convert", [pa.Table.from_pandas, pa.RecordBatch.from_pandas])
@pytest.mark.parametrize("index", [[7, 9, 8, 1, 2, 30], list("abcdef")])
def test_a_pandas_index_in_pyarrow_is_no_step_and_comes_back(convert, index):
    frame = (
        pd.DataFrame(X, pd.Index(index, name="case")).add_prefix("t").round().astype("Int64")
    )
    sampler = RIMAugmenter(1, random_state=0)
    more = sampler.fit_resample(convert(frame), convert(pd.DataFrame({"y": y}, frame.index)))
    series, labels = (table.to_pandas() for table in more)
    assert (series.index.name, list(series.index)) == ("case", index * 2)
    assert_array_equal(series, sampler.fit_resample(X.round(), y)[0])
    assert list(labels["y"]) == [*y, *y]


def test_a_named_range_in_pyarrow_keeps_its_name():
    table = pa.Table.from_pandas(pd.DataFrame(X).add_prefix("t").rename_axis("case"))
    index = RIMAugmenter(1).fit_resample(table, y)[0].to_pandas().index
    assert (index.name, list(index)) == ("case", list(range(12)))


@pytest.mark.parametrize("dims", [("sample", "feature"), ("obs", "channel", "variable")])
def test_rows_that_may_be_series_or_steps_get_a_warning(dims):
    values = X if len(dims) == 2 else X[:, None]
    array = xr.DataArray(values, dims=dims)
    with pytest.warns(UserWarning, match="time_axis=0.*time_axis=-1"):
        augment(array)
    assert_array_equal(
        augment(array, time_axis=-1, random_state=0), augment(values, random_state=0)
    )
