"""Any right copy of these tables holds only 0 and 100."""

import datetime

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from numpy.testing import assert_array_equal
from pandas.testing import assert_frame_equal

from sk_rim import RIMAugmenter, augment, interpolate, theory
from sk_rim._containers._padded import Padded

VALUES = np.tile([0.0, 100.0], (8, 1))
TABLE = pd.DataFrame(VALUES, columns=["low", "high"])
DAYS = pd.date_range("2024-03-27", periods=8)
CLOCKS = {
    "dates": DAYS,
    "zone": DAYS.tz_localize("Europe/Berlin"),
    "periods": DAYS.to_period("D"),
    "durations": DAYS - DAYS[0],
    "date objects": pd.Index(DAYS.date),
    "arrow": DAYS.astype(pd.ArrowDtype(pa.timestamp("ns"))),
    "categories": pd.CategoricalIndex(DAYS),
    "intervals": pd.interval_range(DAYS[0], periods=8),
    "ISO text": DAYS.strftime("%Y-%m-%d"),
    "other text": DAYS.strftime("%d/%m/%Y"),
    "times of day": pd.Index([datetime.time(hour % 24) for hour in range(20, 28)]),
    "named": pd.Index(np.arange(8) / 10, name="Time_s"),
}
every_clock = pytest.mark.parametrize("clock", CLOCKS.values(), ids=CLOCKS)
DATED = {
    "pandas": lambda frame: frame.set_axis(DAYS),
    "polars": lambda frame: pl.DataFrame(frame.to_dict("list")).insert_column(
        1, pl.Series("day", list(DAYS.date))
    ),
    "pyarrow": lambda frame: pa.table({"day": list(DAYS.date)} | frame.to_dict("list")),
}
every_library = pytest.mark.parametrize("dated", DATED.values(), ids=DATED)


@every_clock
def test_an_index_of_times_says_that_rows_are_steps(clock):
    frame = TABLE.set_axis(clock)
    assert_array_equal(augment(frame, 3), [VALUES] * 3)
    assert_frame_equal(interpolate(frame, 0.5), frame)
    assert_array_equal(theory.copy_moments(frame)[0], VALUES)
    assert Padded.read(frame, single_ok=True).values.shape == (1, 2, 8)


@every_clock
def test_columns_of_times_are_steps(clock):
    assert_array_equal(augment(TABLE.set_axis(clock).T, 1)[0], VALUES.T)


@every_library
def test_a_given_axis_wins_and_labelled_rows_are_series(dated):
    across, y = augment(VALUES, 1, random_state=0), np.arange(8) % 2
    assert_array_equal(augment(dated(TABLE), 1), [VALUES])
    assert_array_equal(augment(dated(TABLE), 1, time_axis=-1, random_state=0), across)
    more, _ = RIMAugmenter(1, random_state=0).fit_resample(dated(TABLE), y)
    assert_array_equal(np.asarray(more["high"]), [*VALUES[:, 1], *across[0, :, 1]])
    padded = Padded.read(dated(TABLE))
    assert (padded.values.shape, list(padded.columns)) == ((8, 1, 2), ["low", "high"])


@every_library
@pytest.mark.parametrize("columns", [["0", "1"], ["h9", "h10"], ["Jan", "Dec"]])
def test_dated_rows_of_numbered_columns_need_an_axis(dated, columns):
    frame = dated(TABLE.set_axis(columns, axis=1))
    with pytest.raises(ValueError, match=r"numbered like steps.*time_axis=0"):
        augment(frame)
    assert_array_equal(augment(frame, 1, time_axis=0), [VALUES])
    assert len(RIMAugmenter(1).fit_resample(frame, np.arange(8) % 2)[0]) == 16


@pytest.mark.parametrize(
    ("frame", "message"),
    [
        (pd.DataFrame(VALUES, DAYS), "numbered like steps.*time_axis"),
        (TABLE.set_axis(DAYS[:4].repeat(2)), "repeat.*time_axis"),
        (TABLE.assign(Time=range(8)), "'Time' is named like a time.*time_axis"),
        (pl.DataFrame({"time": [0, 1], "low": [0, 0]}), "'time' is named like a time"),
        (TABLE.assign(day=DAYS), "'day'.*Times go in the index"),
        (TABLE.set_axis(DAYS[::-1]), "increasing order"),
        (TABLE.set_axis(CLOCKS["ISO text"][[0, 2, 1, 3, 4, 5, 6, 7]]), "increasing order"),
        (TABLE.set_axis(DAYS[::-1]).T, r"sort_index\(axis=1\)"),
        (DATED["polars"](TABLE).reverse(), "its column 'day'"),
        ([DATED["polars"](TABLE).reverse()], "series 0.*its column 'day'"),
        (TABLE.set_axis(DAYS).stack(), "swaplevel"),
        ([TABLE, VALUES], "mixes frames.*time_axis=1"),
    ],
)
def test_doubts_are_named(frame, message):
    with pytest.raises(ValueError, match=message):
        augment(frame)


def test_a_given_axis_settles_the_doubts():
    assert_array_equal(augment([TABLE, VALUES], 1, time_axis=1), [[VALUES, VALUES]])
    long = TABLE.set_axis(DAYS).stack()
    assert interpolate(long, 0.5, time_axis=-1).iloc[:2].tolist() == [0, 50]


@pytest.mark.parametrize("convert", [pd.DataFrame, pl.DataFrame, pl.LazyFrame, pa.table])
@pytest.mark.parametrize("time_axis", [None, -1, 1])
def test_time_runs_down_each_frame_of_a_list(convert, time_axis):
    frames = [convert(TABLE.to_dict("list"))] * 3
    more, _ = RIMAugmenter(1, time_axis=time_axis).fit_resample(frames, [0, 1, 1])
    assert [type(frame) for frame in more] == [type(frames[0])] * 6
    assert_array_equal(Padded.read(more).values, [VALUES.T] * 6)
    assert_array_equal(theory.copy_moments(frames, time_axis=time_axis)[0], [VALUES] * 3)


def test_theory_reads_a_long_frame_as_a_panel():
    mean, variance = theory.copy_moments(pd.concat({"a": TABLE, "b": TABLE}))
    assert_array_equal(mean, [VALUES] * 2)
    assert not variance.any()
