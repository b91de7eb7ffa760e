"""The training and test sets of each track. Settings are chosen on one half of the data."""

from collections.abc import Callable
from functools import cache, lru_cache
from pathlib import Path
from typing import NamedTuple

import numpy as np
from scipy.ndimage import uniform_filter1d

from benchmarks._statistics import stratified_order
from benchmarks.data import DataError, Labelled, archive_names, read_archive
from benchmarks.data.recordings import (
    DSADS_DEVICES,
    Recording,
    Windows,
    cut_windows,
    read_dsads,
    read_hapt,
    read_myo,
    read_watch,
    read_windows,
)
from benchmarks.data.regression import REGRESSION_TASKS, read_regression

# Every default was chosen on these, two of every three UCR sets by name.
TUNING_SETS = {
    "ArrowHead", "Beef", "BirdChicken", "CBF", "CricketX", "DistalPhalanxTW", "ECGFiveDays",
    "FaceFour", "GunPoint", "Ham", "ItalyPowerDemand", "Lightning2", "Meat", "MedicalImages",
    "MoteStrain", "OSULeaf", "Plane", "PowerCons", "ShapeletSim", "SonyAIBORobotSurface1",
    "SyntheticControl", "ToeSegmentation1", "TwoLeadECG", "Wine",
}  # fmt: skip
INCOMPLETE_SETS = {"DodgerLoopGame", "PickupGestureWiimoteZ"}
MOST_TRAINING, MOST_TEST, FEW = 100, 300, 3
TEST_WINDOWS, STRETCH = 500, 256
LAST_LONG_ACTIVITY = 6
Split = tuple[Labelled, Labelled]


class RecordingTask(NamedTuple):
    """How many people and windows to train on, and which channels are vectors."""

    n_people: int
    n_windows: int
    vector_features: list[list[int]] | None


_ONE_DEVICE = [[0, 1, 2, 3, 4, 5]]
RECORDINGS = {
    "phone": RecordingTask(3, 140, _ONE_DEVICE),
    "watch": RecordingTask(2, 140, _ONE_DEVICE),
    "arm": RecordingTask(2, 152, _ONE_DEVICE),
    "other arm": RecordingTask(2, 152, _ONE_DEVICE),
    "torso": RecordingTask(2, 152, _ONE_DEVICE),
    "EMG": RecordingTask(3, 140, None),
}
#: Other kinds of signal. Here a "person" is any group, and ``n_windows`` counts each class.
SIGNALS = {
    "motionsense": RecordingTask(2, 18, _ONE_DEVICE),
    "mfpt": RecordingTask(1, 5, None),
    "p300": RecordingTask(3, 60, None),
    "motor": RecordingTask(3, 25, None),
    "esc10": RecordingTask(50, 8, None),
}
#: Kinds of recording on which no setting was chosen, so all their groups are for reporting.
UNSEEN = {
    "cow_collar": RecordingTask(3, 10, _ONE_DEVICE),
    "wrist_falls": RecordingTask(4, 10, _ONE_DEVICE),
    "gait_freeze": RecordingTask(2, 20, [[0, 1, 2], [3, 4, 5], [6, 7, 8]]),
    "gait_force": RecordingTask(3, 30, None),
    "ecg_af": RecordingTask(2, 50, None),
    "emg_2ch": RecordingTask(5, 10, None),
    "skeleton": RecordingTask(3, 5, None),
    "pen_digits": RecordingTask(3, 5, None),
    "robot_terrain": RecordingTask(2, 10, None),
    "enose": RecordingTask(3, 10, None),
    "hydraulic_valve": RecordingTask(3, 10, None),
    "gearbox": RecordingTask(2, 10, None),
    "wifi_csi": RecordingTask(2, 8, None),
}
TASKS = RECORDINGS | SIGNALS | UNSEEN
REGRESSION_SERIES = 40
# For the daily and sports activities: the device to train on.
_WORN_ON = {
    "arm": "right arm",
    "other arm": "right arm",
    "left arm": "left arm",
    "torso": "torso",
}


class Draw(NamedTuple):
    """One training set. ``choosing`` takes the half of the people on which to choose."""

    data: Path
    name: str
    seed: int
    choosing: bool


def set_names(data: Path, track: str, choosing: bool) -> list[str]:
    if track in ("recordings", "steps"):
        return list(RECORDINGS) if track == "recordings" else ["phone"]
    if track == "unseen":
        return [] if choosing else list(UNSEEN)
    if track in ("signals", "regression"):
        return list(SIGNALS) if track == "signals" else REGRESSION_TASKS
    names = [name for name in archive_names(data) if name not in INCOMPLETE_SETS]
    return [name for name in names if (name in TUNING_SETS) == choosing]


def sample(split: Labelled, most: int, seed: int) -> Labelled:
    rows = stratified_order(split[1], seed)[:most]
    return split[0][rows], split[1][rows]


def archive(draw: Draw) -> Split:
    train, test = _read_archive(draw.data, draw.name)
    return sample(train, MOST_TRAINING, draw.seed), sample(test, MOST_TEST, draw.seed)


def few(draw: Draw) -> Split:
    """Train on three series of each class."""
    train, test = _read_archive(draw.data, draw.name)
    return _of_each_class(train, FEW, draw.seed), sample(test, MOST_TEST, draw.seed)


def _of_each_class(split: Labelled, count: int, seed: int) -> Labelled:
    X, y = sample(split, len(split[1]), seed)
    rows = np.sort(np.concatenate([np.flatnonzero(y == c)[:count] for c in np.unique(y)]))
    return X[rows], y[rows]


def recordings(draw: Draw) -> Split:
    """Train on windows of a few people, and test on those of others."""
    X, y, owners = windows_of(draw.data, draw.name)
    X_test = windows_of(draw.data, "left arm").X if draw.name == "other arm" else X
    train, test = (np.isin(owners, each) for each in _draw_people(owners, draw))
    return (
        sample((X[train], y[train]), RECORDINGS[draw.name].n_windows, draw.seed),
        sample((X_test[test], y[test]), TEST_WINDOWS, draw.seed),
    )


def signals(draw: Draw) -> Split:
    """Train on windows of a few groups, and test on those of others."""
    X, y, owners = windows_of(draw.data, draw.name)
    train, test = (np.isin(owners, each) for each in _draw_people(owners, draw))
    return (
        _of_each_class((X[train], y[train]), SIGNALS[draw.name].n_windows, draw.seed),
        sample((X[test], y[test]), TEST_WINDOWS, draw.seed),
    )


def unseen(draw: Draw) -> Split:
    """Do the same on a newer set, with groups that are drawn at random."""
    X, y, owners = windows_of(draw.data, draw.name)
    task = UNSEEN[draw.name]
    train = draw_groups(y, owners, task.n_people, draw.seed)
    return (
        _of_each_class((X[train], y[train]), task.n_windows, draw.seed),
        sample((X[~train], y[~train]), TEST_WINDOWS, draw.seed),
    )


def draw_groups(y: np.ndarray, owners: np.ndarray, count: int, seed: int) -> np.ndarray:
    """Mark the windows of ``count`` random groups, so that both sides have every class."""
    rng = np.random.default_rng(seed)
    for _ in range(1000):
        chosen = np.isin(owners, rng.choice(np.unique(owners), count, replace=False))
        if set(y[chosen]) == set(y[~chosen]):
            return chosen
    raise DataError(f"No {count} groups hold every class, and leave every class to test on.")


def regression(draw: Draw) -> Split:
    """Train on a few of the series of one half, and test on the rest of it."""
    X, y = read_regression(draw.data, draw.name)
    half = np.array_split(np.random.default_rng(0).permutation(len(y)), 2)[not draw.choosing]
    n_training = min(REGRESSION_SERIES, len(half) // 2)
    train, test = np.split(np.random.default_rng(draw.seed).permutation(half), [n_training])
    return (X[train], y[train]), (X[test], y[test])


def steps(draw: Draw) -> Split:
    """Cut whole recordings into stretches, with a label for each step."""
    whole = read_hapt(draw.data)
    train, test = _draw_people(np.array([each.person for each in whole]), draw)
    return _stretches(whole, train), _stretches(whole, test)


def slower_sensor(X: np.ndarray) -> np.ndarray:
    """Take a trailing moving average of three steps."""
    return uniform_filter1d(X, 3, origin=1, mode="nearest")


def _draw_people(owners: np.ndarray, draw: Draw) -> list[np.ndarray]:
    """Return the people to train on, and those to test on, from one half of all the people."""
    everyone = np.unique(owners)
    half = np.array_split(everyone, 2)[not draw.choosing]
    if draw.name in SIGNALS:  # neighbouring groups are alike there, so take every second one
        half = everyone[int(draw.choosing) :: 2]
    # Each order is used in all its rotations, so that everyone is trained on equally often.
    order = np.random.default_rng(draw.seed // len(half)).permutation(half)
    n_people = TASKS[draw.name].n_people
    stride = n_people if draw.name == "esc10" else 1  # or its draws would be nearly the same
    return np.split(np.roll(order, draw.seed * stride), [n_people])


def _stretches(recordings: list[Recording], chosen: np.ndarray) -> Labelled:
    X, y = zip(
        *(
            (values[:, i : i + STRETCH], activities[i : i + STRETCH])
            for person, values, activities in recordings
            for i in range(0, len(activities) - STRETCH + 1, STRETCH)
            if person in chosen and activities[i : i + STRETCH].any()
        ),
        strict=True,
    )
    return np.array(X), np.array(y)


@lru_cache(maxsize=1)
def _read_archive(data: Path, name: str) -> Split:
    return read_archive(data, name, "TRAIN"), read_archive(data, name, "TEST")


@cache
def windows_of(data: Path, name: str) -> Windows:
    """Return all the windows of a task."""
    if name in _WORN_ON:  # take one device's accelerometer and gyroscope
        windows = read_dsads(data)
        return windows._replace(X=windows.X[:, DSADS_DEVICES[_WORN_ON[name]] :][:, :6])
    if name in SIGNALS | UNSEEN:
        windows = read_windows(data, name)  # of a phone, take the gyroscope and accelerometer
        return windows._replace(X=windows.X[:, -6:]) if name == "motionsense" else windows
    if name == "EMG":
        return cut_windows(read_myo(data), length=100)
    if name == "watch":
        return cut_windows(read_watch())
    windows = cut_windows(read_hapt(data))
    return Windows(*(each[windows.y <= LAST_LONG_ACTIVITY] for each in windows))


TRACKS: dict[str, Callable[[Draw], Split]] = {
    "recordings": recordings,
    "signals": signals,
    "unseen": unseen,
    "regression": regression,
    "steps": steps,
    "archive": archive,
    "few": few,
}
