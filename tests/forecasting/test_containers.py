"""The same history gives the same windows, whatever holds it."""

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
import xarray as xr
from numpy.testing import assert_array_equal

from sk_rim.forecasting import augmented_windows

DAYS = pd.date_range("2024-03-15", periods=30, name="day")
TABLE = pd.DataFrame(np.random.default_rng(0).normal(size=(30, 2)), DAYS, ["low", "high"])
HOLDERS = {
    "pandas column": lambda table: table.reset_index(),
    "polars": lambda table: pl.from_pandas(table.reset_index()),
    "polars dates": lambda table: pl.from_pandas(table.reset_index()).cast({"day": pl.Date}),
    "polars zone": lambda table: pl.from_pandas(table.tz_localize("Europe/Rome").reset_index()),
    "pandas text": lambda table: table.set_axis(table.index.strftime("%F")).reset_index(),
    "polars text": lambda table: pl.DataFrame(
        {"day": table.index.strftime("%F").tolist(), **table}
    ),
    "pyarrow": lambda table: pa.table(table.reset_index()),
    "pyarrow dates": lambda table: pa.table({"day": table.index.date, **table}),
    "xarray": lambda table: xr.DataArray(table, dims=["day", "channel"]),
    "xarray, time last": lambda table: xr.DataArray(table, dims=["day", "channel"]).T,
    "xarray Dataset": lambda table: table.to_xarray(),
}


def windows(series, **options):
    return augmented_windows(series, 3, n=2, on="seasons", random_state=0, **options)


@pytest.mark.parametrize("holder", HOLDERS)
def test_dates_are_the_index_and_never_the_target(holder):
    table = TABLE.drop(DAYS[20])
    for target in (0, "high"):
        with pytest.warns(UserWarning, match="Dropped 4 of 27"):
            both = [windows(each, target=target) for each in (HOLDERS[holder](table), table)]
        for ours, expected in zip(*both, strict=True):
            assert_array_equal(ours, expected, strict=True)
    with pytest.raises(ValueError, match=r"(?i)sort"):
        windows(HOLDERS[holder](TABLE[::-1]))


def test_without_dates_rows_or_the_named_dimension_are_steps():
    values = TABLE.to_numpy("f4")
    expected = windows(values, sp=7)[0]
    for series in (
        pl.DataFrame(values),
        pl.LazyFrame(values),
        pa.table({"since": DAYS - DAYS[0], "a": values[:, 0], "b": values[:, 1]}),
        xr.DataArray(values),
        xr.DataArray(values.T, dims=["channel", "time"]),
    ):
        assert_array_equal(windows(series, sp=7)[0], expected, strict=True)
    assert_array_equal(windows(pl.Series(values[:, 0]), sp=7)[0], expected[:, :1])


def test_a_null_is_a_gap():
    with pytest.warns(UserWarning, match="Dropped 2 of 4"):
        X, _ = augmented_windows(pl.DataFrame({"a": [1, 2, None, 4, 5]}), 1, n=0)
    assert X.ravel().tolist() == [1, 4]


@pytest.mark.parametrize(
    ("series", "message"),
    [
        (pl.DataFrame({"a": DAYS.values, "b": DAYS.values, "c": range(30)}), r"\['a', 'b'\]"),
        (TABLE.assign(sent=DAYS.strftime("%F")), "'sent'"),
        (pl.DataFrame({"c": range(30), "tags": [[1]] * 30}), "'tags'"),
        (xr.DataArray(np.ones((2, 30, 2)), dims=["case", "time", "channel"]), "one history"),
    ],
)
def test_what_is_not_one_timed_history_is_refused_by_name(series, message):
    with pytest.raises(ValueError, match=message):
        windows(series, sp=7)
