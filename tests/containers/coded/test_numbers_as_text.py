"""Measurements that arrive as text are never blended, so they need a warning."""

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
import xarray as xr
from sklearn.dummy import DummyClassifier

from sk_rim import RIMAugmenter, RIMClassifierCV, augment
from sk_rim._containers._coded._roles import warn_of_numbers_as_text

MESSAGE = r"Column 'price' of X is text.*convert the column to floats.*categorical_features"
PRICES = [f"1,{783 + step}.91" for step in range(11)] + ["#DIV/0!"]
WORDS = ["sit", "walk", "run"] * 4
y = [0, 1] * 6


def frames(cells, dtype=None):
    frame = pd.DataFrame({"load": np.arange(12.0), "price": pd.Series(cells, dtype=dtype)})
    return [frame] * len(y)


def nested(frames):
    return pd.DataFrame({key: [frame[key] for frame in frames] for key in frames[0]})


def dataset(frames):
    return xr.Dataset(
        {key: (("case", "time"), np.array([list(f[key]) for f in frames])) for key in frames[0]}
    )


CONTAINERS = {
    "pandas list": list,
    "long": lambda frames: pd.concat(dict(enumerate(frames))),
    "nested": nested,
    "table": lambda frames: frames[0].assign(more=1.0),
    "polars table": lambda frames: pl.from_pandas(frames[0].assign(more=1.0)).lazy(),
    "polars list": lambda frames: [pl.from_pandas(frame) for frame in frames],
    "pyarrow list": lambda frames: [pa.Table.from_pandas(frame) for frame in frames],
    "polars cells": lambda frames: pl.DataFrame(
        {key: [pl.from_pandas(frame[key]) for frame in frames] for key in frames[0]}
    ),
    "dataset": dataset,
    "dataset list": lambda frames: [frame.rename_axis("time").to_xarray() for frame in frames],
}


@pytest.mark.parametrize("container", CONTAINERS)
def test_every_container_warns_once_and_only_if_the_column_was_not_named(container):
    build = CONTAINERS[container]
    with pytest.warns(UserWarning, match=MESSAGE) as caught:
        RIMAugmenter().fit(build(frames(PRICES, object)), y)
    assert len(caught) == 1
    # The test suite turns any warning into an error.
    RIMAugmenter(categorical_features=["price"]).fit(build(frames(PRICES, object)), y)
    RIMAugmenter().fit(build(frames(WORDS, object)), y)


@pytest.mark.parametrize("container", [name for name in CONTAINERS if name != "dataset"])
def test_a_category_dtype_gets_no_warning(container):
    sampler = RIMAugmenter(1).fit(CONTAINERS[container](frames(PRICES, "category")), y)
    assert sampler.sampling_strategy_ == {0: 6, 1: 6}


@pytest.mark.parametrize(
    "dtype",
    [str, "string[python]", "string[pyarrow]", pd.ArrowDtype(pa.string()), "Sparse[object]"],
)
def test_every_text_dtype_of_pandas(dtype):
    with pytest.warns(UserWarning, match=MESSAGE):
        augment(frames([*PRICES[:-1], None], dtype))


@pytest.mark.parametrize(
    "entry",
    [
        augment,
        lambda X: RIMAugmenter().fit_resample(X, y),
        lambda X: RIMClassifierCV(DummyClassifier(), param_grid={"n": [0]}, cv=2).fit(X, y),
    ],
)
def test_every_entry_point(entry):
    with pytest.warns(UserWarning, match=MESSAGE):
        entry(CONTAINERS["table"](frames(PRICES)))


def test_one_bad_file_among_good_ones():
    X = [*frames(np.arange(12.0))[1:], frames(PRICES)[0]]
    with pytest.warns(UserWarning, match=MESSAGE):
        RIMAugmenter().fit(X, y)


@pytest.mark.parametrize(
    "cell",
    [
        *["12", "-0.5", ".5", "5.", "1.2E-05", " 7 ", "'12.5", "1,783.91", "12,34,567"],
        *["2,5", "1.783,91", "1 783,9", "1\u202f783", "1'783.5", "\uff11\uff12"],
        *["(2.5)", "\u22122.5", "\u20132.5", "2.5-", "+3", "<0.01", "12%", "12,5 %"],
        *["$1,200", "-$3", "($3.50)", "3,50 €", "R$ 12", "USD 12", "20°C", "2.5 kg", b"2.5"],
    ],
)
def test_ways_to_write_a_number(cell):
    # Missing values and their placeholders do not count, however many there are.
    cells = [cell, cell, "fault", None, np.nan, "", "-", "n/a", "#N/A", "#DIV/0!", "#VALUE!"]
    with pytest.warns(UserWarning, match=MESSAGE):
        warn_of_numbers_as_text(pd.Series(cells, dtype=object), "price")


@pytest.mark.parametrize(
    "cell",
    [
        "walk",
        "A1",
        "2nd",
        "5G",
        "007",
        "18-25",
        "1.2.3",
        "2024-01-31",
        "31.01.2024",
        "9:30",
        "",
    ],
)
def test_ordinary_labels_get_no_warning(cell):
    assert len(augment(frames([cell] * 12), 1)) == 1


def test_numbered_labels_get_no_warning_but_counts_do():
    assert len(augment(frames(["0", "1", "2"] * 4), 1)) == 1
    for counts in ([str(count) for count in range(12)], ["0", "1", "#DIV/0!"] * 4):
        with pytest.warns(UserWarning, match=MESSAGE):
            augment(frames(counts))


def test_a_few_numbers_among_labels_get_no_warning():
    assert len(augment(frames(["1", "park", "reverse"] * 4), 1)) == 1


@pytest.mark.parametrize(
    ("X", "message"),
    [
        (frames(PRICES)[0].to_numpy(object), "'1,783.91'"),
        ([frame.to_numpy(object).T for frame in frames(PRICES)], "'1,783.91'"),
        (frames([*range(11), "#DIV/0!"], object), "'price'.*convert them to floats"),
        ([frame[["price"]] for frame in frames(PRICES)], "'price'.*convert them to floats"),
    ],
)
def test_text_that_auto_does_not_take_as_categories_is_refused(X, message):
    with pytest.raises(ValueError, match=message):
        RIMAugmenter().fit(X, y)
