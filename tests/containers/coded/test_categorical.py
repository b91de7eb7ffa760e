import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
import xarray as xr
from numpy.testing import assert_array_equal
from pandas.testing import assert_frame_equal

from sk_rim import RIMAugmenter, augment
from sk_rim._containers import read_with_roles

WARPED = {"on": "time", "direction": "both", "lambda_max": 0.8, "random_state": 0}
y = [0, 1, 1]
RAMP = np.arange(30.0)
STATES = np.arange(30) // 4 % 3
COLUMNS = {
    "text": pd.Series(np.array(["sit", "walk", "run"])[STATES]),
    "objects": pd.Series(np.array(["sit", "walk", "run"])[STATES], dtype=object),
    "category": pd.Series(pd.Categorical.from_codes(STATES, list("zyxw"), ordered=True)),
    "boolean": pd.Series(STATES == 1),
    "large integers": pd.Series(2**62 + STATES),
    "float codes": pd.Series(np.array([0.0, 5, 9])[STATES]),
}
# For each copy of each of three series, the step that it should take.
NEAREST = np.floor(
    RIMAugmenter(2, **WARPED).fit_resample([RAMP] * 3, y)[0] + np.array(0.5)
).astype(int)


def recording(kind):
    return pd.DataFrame({"ramp": RAMP.astype("f4"), "state": COLUMNS[kind]})


def cells(frames):
    return pd.DataFrame({key: [frame[key] for frame in frames] for key in frames[0]})


def to_dataset(frames):
    return xr.Dataset(
        {k: (("case", "time"), np.stack([np.asarray(f[k]) for f in frames])) for k in frames[0]}
    )


def each(convert):
    return lambda frames: [convert(frame) for frame in frames]


PANELS = {
    "pandas list": list,
    "long": lambda frames: pd.concat(dict(enumerate(frames))),
    "nested": cells,
    "polars list": each(pl.from_pandas),
    "pyarrow list": each(pa.Table.from_pandas),
    "polars cells": lambda frames: pl.DataFrame(
        {key: [pl.from_pandas(frame[key]) for frame in frames] for key in frames[0]}
    ),
    "dataset": to_dataset,
    "dataset list": each(lambda frame: to_dataset([frame]).isel(case=0)),
}


def states_of(panel):
    """Return the states as nested lists, and their dtype."""
    if isinstance(panel, list):
        rows = [states_of(item) for item in panel]
        return [row for row, _ in rows], {dtype for _, dtype in rows}
    column = panel["state"]
    if isinstance(column, pd.Series) and isinstance(column.iloc[0], pd.Series):
        return states_of([cell.to_frame("state") for cell in column])
    if isinstance(column, pa.ChunkedArray):
        return column.to_pylist(), column.type
    values = column.values.tolist() if isinstance(column, xr.DataArray) else column.to_list()
    return values, column.dtype


@pytest.mark.parametrize("kind", COLUMNS)
@pytest.mark.parametrize("container", PANELS)
def test_a_channel_takes_the_nearest_step_and_keeps_its_type(container, kind):
    X = PANELS[container]([recording(kind)] * 3)
    named = ["state"] if kind in ("large integers", "float codes") else "auto"
    sampler = RIMAugmenter(2, magnitude=0.3, drift=0.3, categorical_features=named, **WARPED)
    more = sampler.fit_resample(X, y)[0]
    states, dtype = states_of(more)
    assert type(more) is type(X)
    assert dtype == states_of(X)[1]
    assert (
        np.ravel(np.array(states, object)).tolist()
        == COLUMNS[kind].iloc[NEAREST.ravel()].tolist()
    )
    assert states_of(X)[0] == states_of(PANELS[container]([recording(kind)] * 3))[0]


@pytest.mark.parametrize("on", ["values", "time"])
@pytest.mark.parametrize("shared", [True, False])
def test_the_measured_channels_get_the_copies_that_they_would_get_anyway(on, shared):
    X = np.random.default_rng(0).normal(size=(3, 3, 30)).astype("f4")
    options = WARPED | {"on": on, "share_channels": shared, "magnitude": 0.2}
    copies = augment(X, categorical_features=[1], **options)
    assert_array_equal(copies[:, :, ::2], augment(X, **options)[:, :, ::2], strict=True)
    assert np.isin(copies[:, :, 1], X[:, 1]).all()
    assert (copies[:, :, 1] == X[:, 1]).all() == (on == "values")


@pytest.mark.parametrize("keys", [[1], [-1], np.array([1]), [False, True], ("state",)])
def test_every_spelling_of_a_channel(keys):
    frames = [recording("float codes")] * 3
    more = RIMAugmenter(2, categorical_features=keys, **WARPED).fit_resample(frames, y)[0]
    assert_array_equal(
        [frame["state"] for frame in more], COLUMNS["float codes"].to_numpy()[NEAREST]
    )
    assert more[-1]["ramp"].dtype == "f4"


def test_a_missing_category_stays_in_place_and_is_not_taken():
    frame = recording("text").set_axis(pd.date_range("2024", periods=30))
    frame.iloc[10:14, 1] = None
    for copy in augment(frame, 8, **WARPED):
        assert_array_equal(copy["state"].isna(), frame["state"].isna())
        assert copy.dtypes.equals(frame.dtypes)
        known = np.flatnonzero(frame["state"].notna())
        nearest = known[abs(copy["ramp"].to_numpy()[known, None] - known).argmin(axis=1)]
        assert copy["state"].iloc[known].tolist() == frame["state"].iloc[nearest].tolist()


def test_arrays_of_text_and_of_mixed_objects():
    words = COLUMNS["text"].to_numpy(str)
    expected = words[NEAREST[3::3]]
    assert_array_equal(
        augment(words, 2, categorical_features=[0], **WARPED), expected, strict=True
    )
    mixed = recording("objects").to_numpy()
    copies = augment(mixed, 2, time_axis=0, categorical_features=[1], **WARPED)
    assert copies[..., 1].tolist() == expected.tolist()
    more = RIMAugmenter(2, categorical_features=[1], **WARPED).fit_resample([mixed.T] * 3, y)[0]
    assert [series[1].tolist() for series in more] == words[NEAREST].tolist()


STEPS = np.random.default_rng(0).normal(size=(3, 8))
TABLE = pd.DataFrame(STEPS).add_prefix("t")
TABLE.insert(2, "id", [1000, 2000, 3000])


@pytest.mark.parametrize(
    "convert",
    [
        pd.DataFrame,
        pl.from_pandas,
        pa.Table.from_pandas,
        np.array,
        xr.DataArray,
        lambda t: t.to_numpy().tolist(),
    ],
)
def test_a_column_of_a_table_passes_through_and_is_not_a_step(convert):
    options = WARPED | {"drift": 0.2, "categorical_features": [2]}
    more = np.asarray(RIMAugmenter(2, **options).fit_resample(convert(TABLE), y)[0])
    copies = np.asarray(augment(convert(TABLE), 2, time_axis=-1, **options))
    assert_array_equal(more[3:], copies.reshape(6, 9))
    assert_array_equal(more[:, 2], [1000, 2000, 3000] * 3)
    assert_array_equal(np.delete(copies, 2, -1), augment(STEPS, 2, drift=0.2, **WARPED))


def test_pass_through_columns_keep_their_type_and_do_not_count_for_auto():
    table = TABLE.assign(site=pd.Categorical(list("aba")), ok=[True, False, True])
    sampler = RIMAugmenter.recommended(n=1, categorical_features=["id", "site", "ok"])
    more = sampler.fit_resample(table, y)[0]
    assert_frame_equal(
        more[["id", "site", "ok"]],
        pd.concat([table] * 2, ignore_index=True)[["id", "site", "ok"]],
    )
    assert sampler.lambda_max_ == RIMAugmenter.recommended().fit(STEPS, y).lambda_max_
    assert list(sampler.feature_names_in_) == list(table)
    assert [copy["site"].tolist() for copy in augment(table.drop(columns="id"), 2)] == [
        list("aba")
    ] * 2


@pytest.mark.usefixtures("by_kernels")
def test_a_lazy_table_stays_lazy():
    da = pytest.importorskip("dask.array")
    sampler = RIMAugmenter(2, categorical_features=[2], **WARPED)
    lazy = sampler.fit_resample(da.from_array(TABLE.to_numpy(), (2, 4)), y)[0]
    assert_array_equal(lazy.compute(), sampler.fit_resample(TABLE.to_numpy(), y)[0])


FRAMES = [recording("text")] * 3


@pytest.mark.parametrize(
    ("X", "keys", "message"),
    [
        (FRAMES, ["state", "mood"], r"categorical_features names 'mood'.*\['ramp', 'state'\]"),
        (FRAMES, [1, 2], "names 2, but X has 2 channel"),
        (FRAMES, [False, True, False], "mask of 3 values"),
        (FRAMES, ["ramp"], "'state'.*categorical_features"),
        (FRAMES, [0.5], "positions or names"),
        (FRAMES, "state", "'categorical_features' parameter"),
        (np.zeros((3, 2, 5)), ["state"], "names 'state'.*without names"),
        (STEPS, range(8), "leaves no time steps"),
        ([["a", "b", "c"]] * 3, [0], "as a frame"),
        ([["a", 1.0, 2.0]] * 3, [0], "in a frame"),
        ([frame[["state"]] for frame in FRAMES], "auto", "'state'"),
    ],
)
def test_bad_settings_are_named(X, keys, message):
    with pytest.raises(ValueError, match=message):
        RIMAugmenter(categorical_features=keys).fit_resample(X, y)


def test_a_label_does_not_hide_that_the_time_axis_is_in_doubt():
    table = TABLE.assign(id=list("abc")).set_axis(pd.date_range("2024", periods=3))
    with pytest.raises(ValueError, match=r"numbered like steps.*time_axis"):
        augment(table)


def test_the_measurements_of_a_lazy_dataset_stay_lazy():
    pytest.importorskip("dask.array")
    X, sampler = to_dataset(FRAMES), RIMAugmenter(2, **WARPED)
    more = sampler.fit_resample(X.chunk(case=2), y)[0]
    assert more["ramp"].chunks
    xr.testing.assert_identical(more.compute(), sampler.fit_resample(X, y)[0])


@pytest.mark.parametrize("kind", ["text", "float codes"])
@pytest.mark.parametrize("container", PANELS)
def test_channels_keep_their_names_and_count_beside_codes(container, kind):
    X = PANELS[container]([recording(kind)] * 3)
    read, roles = read_with_roles(X, None, "auto", None, collection=True)
    assert (read.channels, read.n_channels) == (["ramp", "state"], 2)
    assert roles.categorical == ((1,) if kind == "text" else ())


@pytest.mark.parametrize("kind", ["text", "float codes"])
def test_text_without_time_in_a_dataset_is_not_taken_for_a_channel(kind):
    X = to_dataset([recording(kind)] * 3)
    notes = xr.DataArray([["a", "b"], ["c", "d"], ["e", "f"]], dims=("case", "rater"))
    with_notes = X.assign(notes=notes)[["ramp", "notes", "state"]]
    sampler = RIMAugmenter(2, **WARPED)
    more = sampler.fit_resample(with_notes, y)[0]
    xr.testing.assert_identical(more.drop_vars("notes"), sampler.fit_resample(X, y)[0])
    assert_array_equal(more["notes"], np.tile(notes, (3, 1)))
