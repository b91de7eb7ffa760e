import numpy as np
import pandas as pd
import polars as pl
import pytest
import xarray as xr
from imblearn.pipeline import Pipeline
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.neighbors import KNeighborsClassifier

from sk_rim import RIMAugmenter
from tests.reference import assert_same_copies

RAMPS = np.tile(np.arange(40.0), (3, 1))
LABELS = (np.arange(40) + np.arange(3)[:, None]) // 7
X = np.stack([RAMPS, -RAMPS], axis=1)


def sampler(**options):
    warped = {"on": "time", "direction": "both", "lambda_max": 0.8, "random_state": 0}
    return RIMAugmenter(2, task="segmentation", **warped | options)


TIMES = sampler().fit_resample(X, LABELS)[0][:, 0]


def moved(labels):
    return np.take_along_axis(np.tile(labels, (3, 1)), np.floor(TIMES + 0.5).astype(int), 1)


def long(rows):
    return pd.concat(dict(enumerate(map(pd.Series, rows))))


TARGETS = {
    "array": (np.array, np.array),
    "lists": (np.ndarray.tolist, np.array),
    "list of arrays": (list, np.array),
    "list of Series": (lambda y: list(map(pd.Series, y)), np.array),
    "frame": (pd.DataFrame, np.array),
    "long": (long, lambda y: np.array(y).reshape(9, -1)),
    "nested": (lambda y: pd.Series(list(y)), lambda y: np.array(list(y))),
    "polars": (lambda y: pl.DataFrame(y, orient="row"), np.array),
    "polars lists": (lambda y: pl.Series(y.tolist()), lambda y: np.array(y.to_list())),
    "xarray": (lambda y: xr.DataArray(y, dims=("case", "time")), np.array),
}


@pytest.mark.parametrize("container", TARGETS)
@pytest.mark.parametrize(
    "labels", [LABELS.astype("i1"), LABELS.astype(str), LABELS % 2 == 0, RAMPS]
)
def test_targets_move_with_their_series_in_any_container(container, labels):
    build, read = TARGETS[container]
    y = build(labels)
    more = sampler(magnitude=0.3, drift=0.3).fit_resample(X, y)[1]
    assert type(more) is type(y)
    assert_array_equal(read(more), TIMES if labels is RAMPS else moved(labels))
    if container != "long":
        assert read(more).dtype == read(y).dtype


def test_the_papers_copies_blend_floats_and_leave_labels():
    more, floats = sampler(on="values").fit_resample(X, RAMPS)
    assert_array_equal(floats, more[:, 0])
    assert_array_equal(sampler(on="values").fit_resample(X, LABELS)[1], np.tile(LABELS, (3, 1)))


def test_several_targets_a_step_in_either_layout():
    one_hot = np.eye(6, dtype=int)[LABELS]
    expected = np.eye(6, dtype=int)[moved(LABELS)]
    assert_array_equal(sampler().fit_resample(X, one_hot)[1], expected, strict=True)
    turned = sampler(time_axis=1).fit_resample(X.transpose(0, 2, 1), one_hot.transpose(0, 2, 1))
    assert_array_equal(turned[1].transpose(0, 2, 1), expected)
    frames = [pd.DataFrame({"state": row.astype(str), "speed": RAMPS[0]}) for row in LABELS]
    more = sampler().fit_resample(X, frames)[1]
    assert_array_equal([frame["state"] for frame in more], moved(LABELS).astype(str))
    assert_array_equal([frame["speed"] for frame in more], TIMES)


def test_ragged_and_padded_series_move_their_targets_alike():
    lengths = [40, 25, 9]
    ragged, labels = (
        [row[..., :n] for row, n in zip(a, lengths, strict=True)] for a in (X, LABELS)
    )
    more, moved_labels = sampler().fit_resample(ragged, labels)
    is_step = np.arange(40) < np.array(lengths)[:, None]
    padded = sampler().fit_resample(
        np.where(is_step[:, None], X, np.nan), np.where(is_step, LABELS, -1)
    )[1]
    for i, (series, row) in enumerate(zip(more, moved_labels, strict=True)):
        assert_array_equal(row, LABELS[i % 3, np.floor(series[0] + 0.5).astype(int)])
        assert_array_equal(padded[i], [*row, *[-1] * (40 - len(row))])


def test_steps_without_a_target_do_not_change_the_warp():
    y = np.where((RAMPS < 15) | (RAMPS == 30), np.nan, RAMPS)
    more = sampler().fit_resample(X, y)[1]
    assert_allclose(more, np.where(np.isnan(more), np.nan, np.maximum(TIMES, 15)))
    assert_array_equal(np.isnan(more), np.isnan(np.tile(y, (3, 1))))


def test_a_long_frame_and_its_labels_keep_one_index():
    frame = long(RAMPS).to_frame("ramp").assign(state=pd.Categorical(LABELS.ravel()))
    more, labels = sampler().fit_resample(frame[["ramp"]], frame["state"])
    assert labels.index.equals(more.index)
    assert (labels.dtype, labels.name) == (frame["state"].dtype, "state")
    with pytest.raises(ValueError, match="y has other instances"):
        sampler().fit(frame[["ramp"]], frame["state"].loc[[2, 1, 0]])


def test_lazy_series():
    da = pytest.importorskip("dask.array")
    more, labels = sampler().fit_resample(da.from_array(X, (2, 1, 9)), da.from_array(LABELS))
    assert_same_copies(more.compute()[:, 0], TIMES)
    assert_array_equal(labels, moved(LABELS))


def test_the_preset_in_a_pipeline():
    preset = RIMAugmenter.recommended(task="segmentation", random_state=0)
    pipeline = Pipeline([("rim", preset), ("clf", KNeighborsClassifier(1))])
    series = LABELS + np.sin(RAMPS)
    assert_array_equal(pipeline.fit(series, LABELS).predict(series), LABELS)


@pytest.mark.parametrize(
    ("options", "y", "message"),
    [
        ({}, LABELS[:, :39], "y has 39 steps for series 0, and X has 40"),
        ({}, [LABELS[0], LABELS[1], LABELS[2, :5]], "y has 5 steps for series 2"),
        ({}, LABELS[:2], "3 series of X, but y has 2 series"),
        ({}, [0, 1, 0], "y has one axis"),
        ({}, None, "y is None"),
        ({}, np.where(LABELS, 1, np.inf), "y contains infinity"),
        ({}, pd.DataFrame(LABELS).astype({3: float}), "mixes floats and labels"),
        ({"share_channels": False}, LABELS, "share_channels=True"),
        ({"sampling_strategy": "auto"}, LABELS, "no classes"),
        ({"task": "classification"}, LABELS, 'task="segmentation"'),
        (
            {"task": "classification"},
            [LABELS[0], LABELS[1], LABELS[2, :5]],
            'task="segmentation"',
        ),
    ],
)
def test_bad_targets_are_named(options, y, message):
    with pytest.raises(ValueError, match=message):
        sampler().set_params(**options).fit_resample(X, y)


@pytest.mark.parametrize(
    "y", [LABELS, list(LABELS), pd.Series(list(LABELS)), pd.DataFrame(RAMPS), X]
)
def test_a_repeated_target_as_long_as_the_series_gets_a_warning(y):
    with pytest.warns(UserWarning, match='task="segmentation"'):
        sampler().set_params(task="regression").fit_resample(X, y)


def test_labels_that_became_floats_get_a_warning():
    with pytest.warns(UserWarning, match="convert them to integers"):
        sampler().fit_resample(X, [pd.Series(row).where(row > 0) for row in LABELS])
    nullable = [pd.Series(row, dtype="Int64").where(row > 0) for row in LABELS]
    assert set(pd.concat(sampler().fit_resample(X, nullable)[1]).dropna()) == set(range(1, 6))


@pytest.mark.parametrize("time_axis", [None, 0])
def test_one_recording_is_told_to_go_in_a_list(time_axis):
    frame = pd.DataFrame(X[0].T)
    with pytest.raises(ValueError, match=r"\[X\] and \[y\]"):
        sampler(time_axis=time_axis).fit_resample(frame, pd.Series(LABELS[0]))
    assert_array_equal(sampler().fit_resample([frame], [LABELS[0]])[1], moved(LABELS)[::3])


@pytest.mark.parametrize("lambda_max", [0.4, 1])
@pytest.mark.parametrize("container", [name for name in TARGETS if name != "long"])
def test_an_event_of_one_step_keeps_its_label(container, lambda_max):
    pulses = np.tile(np.eye(60, dtype=int), (3, 1))
    build, read = TARGETS[container]
    more, labels = sampler(lambda_max=lambda_max).fit_resample(pulses, build(pulses))
    labels, has_pulse = read(labels), more.max(axis=1) > 0
    assert labels[has_pulse].any(axis=1).all()
    assert ((labels * more).max(axis=1) == more.max(axis=1))[has_pulse].all()


def test_a_one_hot_event_stays_one_hot():
    pulses = np.eye(60, dtype=int)
    labels = sampler().fit_resample(pulses, np.stack([1 - pulses, pulses], axis=1))[1]
    assert_array_equal(labels[:, 1], sampler().fit_resample(pulses, pulses)[1])
    assert (labels.sum(axis=1) == 1).all()
