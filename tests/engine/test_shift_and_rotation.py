import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.spatial.transform import Rotation

from sk_rim import RIMAugmenter, augment
from tests.reference import assert_same_copies

pytestmark = pytest.mark.usefixtures("each_writer")

RNG = np.random.default_rng(0)
ALONE = {"lambda_max": 0, "random_state": 0}
EVERYTHING = {
    "direction": "both",
    "shift": 0.5,
    "rotation": 20,
    "vector_features": [[0, 1, 2]],
    "magnitude": 0.3,
    "drift": 0.2,
    "share_curves": [1, 3],
    "keep_level": True,
    "random_state": 0,
}
every_on = pytest.mark.parametrize("on", ["values", "time", "segments"])


@pytest.mark.parametrize(("shift", "most"), [(0.5, 10), (0.12, 2), (0.01, 0)])
def test_a_shift_rolls_all_channels_alike_within_its_limit(shift, most):
    X = np.arange(21.0) + np.array([[[0], [100]]])
    X[0, 1, 4] = np.nan
    copies = augment(X, 300, shift=shift, **ALONE)[:, 0]
    distances = (copies[:, 0].argmin(axis=1) + 10) % 21 - 10
    assert set(distances) == set(range(-most, most + 1))
    assert_array_equal(copies, [np.roll(X[0], each, axis=1) for each in distances])


@every_on
def test_padding_stays_at_the_end_and_a_ragged_series_uses_its_own_length(on):
    series = [RNG.normal(size=(4, length)) for length in (30, 17, 2)]
    padded = np.full((3, 4, 30), np.nan)
    for row, each in zip(padded, series, strict=True):
        row[:, : each.shape[1]] = each
    ragged = augment(series, 3, on=on, **EVERYTHING)
    copies = augment(padded, 3, on=on, **EVERYTHING)
    for number, row in np.ndindex(3, 3):
        length = series[row].shape[1]
        assert np.isnan(copies[number, row, :, length:]).all()
        if on != "values":  # a backward copy of the values draws by the steps of the padding
            assert_allclose(copies[number, row, :, :length], ragged[number][row], atol=1e-12)
        assert np.isfinite(ragged[number][row]).all()


@every_on
def test_copies_depend_only_on_the_seed_and_their_place(on):
    X = RNG.normal(size=(700, 4, 50))
    X[3, 1, 7:9] = np.nan
    copies = augment(X, 3, on=on, **EVERYTHING)
    assert np.isnan(copies).sum() == 3 * 2
    assert_array_equal(augment(X[:9], 2, on=on, **EVERYTHING), copies[:2, :9])
    assert_array_equal(augment(X, 3, on=on, n_jobs=2, **EVERYTHING), copies)
    last = augment(X.transpose(0, 2, 1), 3, on=on, time_axis=1, **EVERYTHING)
    assert_array_equal(last.transpose(0, 1, 3, 2), copies)
    single = augment(X.astype("f4"), 3, on=on, **EVERYTHING)
    assert single.dtype == "f4"
    assert_allclose(single, copies, atol=1e-4)


@pytest.mark.parametrize("kind", [EVERYTHING, {"shift": 0.3, "random_state": 0}])
def test_dask_gives_the_same_copies_for_any_chunks(kind):
    da = pytest.importorskip("dask.array")
    X = RNG.normal(size=(5, 4, 40))
    assert_same_copies(augment(da.from_array(X, (2, 1, 7)), 2, **kind), augment(X, 2, **kind))


@every_on
def test_categories_angles_and_step_labels_move_with_the_shift(on):
    labels = np.tile(np.arange(40) // 5, (6, 1))
    X = np.stack([labels, 40.0 * labels, RNG.normal(size=(6, 40))], axis=1)
    X[0, :, 30:] = np.nan
    roles = {"categorical_features": [0], "circular_features": {1: 360}}
    strength = 0 if on == "values" else 0.4
    sampler = RIMAugmenter(
        4, task="segmentation", on=on, lambda_max=strength, shift=0.5, random_state=0, **roles
    )
    copies, targets = sampler.fit_resample(X, labels)
    known = ~np.isnan(copies[:, 0])
    assert_array_equal(copies[:, 0][known], targets[known])
    assert_array_equal(known, ~np.isnan(X[sampler.sample_indices_, 0]))
    assert (targets[6:, 0] > 0).mean() > 0.5
    if on == "segments":
        assert_array_equal(copies[:, 1], 40 * copies[:, 0])


def test_segments_take_only_values_of_the_source_and_keep_gaps_in_place():
    x = RNG.normal(size=200)
    x[50:70] = np.nan
    copies = augment(x, 20, on="segments", direction="both", random_state=0)
    assert (np.isnan(copies) == np.isnan(x)).all()
    assert np.isin(copies[~np.isnan(copies)], x).all()
    assert (copies != x).mean() > 0.8


def rotations(degrees, n=3000, devices=([0, 1, 2],)):
    """Copy the three unit vectors, so that a copy is its own matrix."""
    X = np.tile(np.eye(3), (4, 1))[None]
    copies = augment(X, n, rotation=degrees, vector_features=list(devices), **ALONE)
    return copies.reshape(n, 4, 3, 3)


@pytest.mark.parametrize("degrees", [2, 15, 60])
def test_the_angle_is_as_asked_and_the_axis_is_any(degrees):
    matrices = rotations(degrees)[:, 0]
    assert_allclose(matrices @ matrices.swapaxes(1, 2), [np.eye(3)] * 3000, atol=1e-12)
    assert_allclose(np.linalg.det(matrices), 1)
    turns = Rotation.from_matrix(matrices).as_rotvec(degrees=True) / degrees
    assert_allclose(3 * np.cov(turns.T), np.eye(3), atol=0.1)
    assert_allclose(turns.mean(axis=0), 0, atol=0.04)


def test_the_vectors_of_a_device_turn_together_and_devices_apart():
    first, second, other, unnamed = rotations(20, 50, [range(6), [6, 7, 8]]).swapaxes(0, 1)
    assert_array_equal(first, second)
    assert abs(first - other).max(axis=(1, 2)).min() > 1e-3
    assert (unnamed == np.eye(3)).all()


@pytest.mark.filterwarnings("ignore:rotation=30 has no effect")
def test_rotation_does_nothing_without_devices():
    X = RNG.normal(size=(3, 3, 20))
    assert_array_equal(augment(X, rotation=30, random_state=0), augment(X, random_state=0))


def test_magnitude_does_not_scale_the_gravity_that_a_rotation_moved():
    X = np.array([0, 0, 9.8])[None, :, None] + RNG.normal(0, 0.01, (1, 3, 50))
    copies = augment(X, 20, rotation=30, vector_features=[[0, 1, 2]], magnitude=0.5, **ALONE)
    assert_allclose(np.linalg.norm(copies, axis=2), 9.8, atol=0.2)


FRAMES = [
    pd.DataFrame(RNG.normal(size=(20, 4)), columns=["x", "y", "z", "heading"]).assign(mode="a")
    for _ in range(4)
]


def test_devices_can_be_named():
    named, placed = (
        augment(FRAMES, 1, rotation=10, vector_features=[device], random_state=0)[0][0]
        for device in (["z", "x", "y"], [2, 0, -4])
    )
    pd.testing.assert_frame_equal(named, placed)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"vector_features": [["x", "y", "z", "heading"]]}, "Device 0 .* has 4 channels"),
        ({"vector_features": [[]]}, "Device 0 .* has 0 channels"),
        ({"vector_features": ["x", "y", "z"]}, r"For one device, write \[\['x'"),
        ({"vector_features": {"wrist": ["x", "y", "z"]}}, "but is a dict"),
        ({"vector_features": [["x", "y", "w"]]}, "vector_features names 'w'"),
        ({"vector_features": [[0, 1, 7]]}, "vector_features names 7"),
        ({"vector_features": [[0, 1, 2.5]]}, "must list positions or names"),
        ({"vector_features": [["x", "y", 0]]}, r"0 \('x'\) is named more than once"),
        ({"vector_features": [["x", "y", "mode"]]}, "'mode'.* categorical_features"),
        (
            {"vector_features": [["x", "y", "heading"]], "circular_features": {"heading": 360}},
            "'heading'.* circular_features",
        ),
        ({"share_curves": ["x", "w"]}, "share_curves names 'w'"),
        ({"share_curves": ["x", "mode"]}, "'mode'.* is in share_curves"),
        ({"shift": 0.6}, "'shift' parameter"),
        ({"rotation": -1}, "'rotation' parameter"),
    ],
)
def test_bad_settings_are_named(options, message):
    with pytest.raises(ValueError, match=message):
        augment(FRAMES, **options)
    with pytest.raises(ValueError, match=message):
        RIMAugmenter.recommended(**options).fit(FRAMES, [0, 1, 0, 1])


@pytest.mark.parametrize("name", ["on", "shift", "share_curves"])
def test_only_the_sampler_can_learn(name):
    with pytest.raises(ValueError, match=f'cannot learn {name}="auto".*resolved_params_'):
        augment(FRAMES, **{name: "auto"})


@every_on
@pytest.mark.parametrize("n_steps", [9, 128, 515, 1300])
def test_the_shift_comes_after_the_recursion(on, n_steps):
    X = RNG.normal(size=(4, 2, n_steps))
    X[0, 1, 3] = np.nan
    kind = {"on": on, "direction": "both", "random_state": 0}
    plain, shifted = augment(X, 3, **kind), augment(X, 3, shift=0.5, **kind)
    ramps = augment(np.tile(np.arange(n_steps), (4, 1)), 3, shift=0.5, **ALONE)
    for place in np.ndindex(3, 4):
        assert_array_equal(shifted[place], np.roll(plain[place], ramps[place].argmin(), axis=1))


@every_on
def test_float32_with_a_large_offset_is_right_to_its_last_bits(on):
    X = (1e5 + RNG.normal(size=(3, 4, 3000))).astype("f4")
    kind = EVERYTHING | {"on": on, "rotation": 0}
    error = augment(X, 2, **kind) - augment(X.astype("f8"), 2, **kind)
    assert abs(error).max() < 2 * np.spacing(np.float32(1e5))
