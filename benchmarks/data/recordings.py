"""Sensor recordings by person, and the windows that classifiers are given."""

from functools import cache
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple
from zipfile import BadZipFile

import numpy as np

from benchmarks.data._tables import DataError, read_text

HAPT = "the UCI Machine Learning Repository, data set 341 (the folder RawData)"
DSADS = "the UCI Machine Learning Repository, data set 256 (Daily and Sports Activities)"
MYO = "the folder EvaluationDataset of MyoArmbandDataset, by Côté-Allard and others"
UNLABELLED = 0
#: The first column of each device in the daily and sports activities. Its accelerometer,
#: gyroscope and magnetometer follow, with three columns each.
DSADS_DEVICES = {"torso": 0, "right arm": 9, "left arm": 18}
_DSADS_STEPS, _DSADS_CHANNELS = 125, 45
_MYO_ELECTRODES, _MYO_GESTURES = 8, 7


class Recording(NamedTuple):
    """``values`` is (channels, time), and ``activities`` has a label for each step."""

    person: int
    values: np.ndarray
    activities: np.ndarray


class Windows(NamedTuple):
    """``X`` is (windows, channels, time), with an activity and a person for each window."""

    X: np.ndarray
    y: np.ndarray
    people: np.ndarray


@cache
def read_hapt(data: Path) -> list[Recording]:
    """Read the phone recordings that are present. Activities 7 to 12 are rare transitions."""
    folder, recordings = data / "hapt", []
    spans = _read_columns(folder / "labels.txt", 5).astype(int)
    for number, person in np.unique(spans[:, :2], axis=0).tolist():
        name = f"exp{number:02}_user{person:02}.txt"
        if not (folder / f"acc_{name}").exists():
            continue
        sensors = [_read_columns(folder / f"{kind}_{name}", 3) for kind in ("acc", "gyro")]
        own = spans[spans[:, 0] == number, 2:]
        if len(sensors[0]) != len(sensors[1]) or own[:, 2].max() > len(sensors[0]):
            raise DataError(
                f"{folder}: acc_{name}, gyro_{name} and labels.txt differ in length."
            )
        activities = np.full(len(sensors[0]), UNLABELLED)
        for activity, first, last in own:
            activities[first - 1 : last] = activity
        recordings.append(Recording(person, np.hstack(sensors).T, activities))
    if not recordings:
        raise DataError(f"{folder} holds no recording. Get them from {HAPT}.")
    return recordings


@cache
def read_watch() -> list[Recording]:
    """Read seglearn's smartwatch recordings: one shoulder exercise in each."""
    from seglearn.datasets import load_watch

    data = load_watch()
    return [
        Recording(int(person), values.T, np.full(len(values), 1 + exercise))
        for values, exercise, person in zip(data["X"], data["y"], data["subject"], strict=True)
    ]


@cache
def read_dsads(data: Path) -> Windows:
    """Read the daily and sports activities: segments of 5 seconds, with all 45 channels."""
    rows = []
    for path in sorted(data.glob("dsads/a[0-9][0-9]/p[0-9]/s[0-9][0-9].txt")):
        values = _read_columns(path, _DSADS_CHANNELS, DSADS, separator=",")
        if len(values) != _DSADS_STEPS:
            raise DataError(
                f"{path} has {len(values)} lines, but a segment has {_DSADS_STEPS}."
            )
        rows.append((values.T, int(path.parts[-3][1:]), int(path.parts[-2][1:])))
    if not rows:
        raise DataError(f"{data / 'dsads'} holds no segment. Get them from {DSADS}.")
    return Windows(*map(np.array, zip(*rows, strict=True)))


@cache
def read_myo(data: Path) -> list[Recording]:
    """Read the EMG recordings of each person's first session: one gesture in each."""
    recordings = []
    sessions = sorted(data.glob("myo/*/training0"))
    for person, folder in enumerate(sessions, start=1):
        for path in sorted(folder.glob("classe_[0-9]*.dat")):
            content = path.read_bytes()
            if not content or len(content) % (2 * _MYO_ELECTRODES):
                raise DataError(f"{path} must hold rows of eight 16-bit numbers.")
            values = np.frombuffer(content, "<i2").reshape(-1, _MYO_ELECTRODES).T.astype(float)
            gesture = 1 + int(path.stem.removeprefix("classe_")) % _MYO_GESTURES
            recordings.append(Recording(person, values, np.full(values.shape[1], gesture)))
    if not recordings:
        raise DataError(f"{data / 'myo'} holds no recording. Get them from {MYO}.")
    return recordings


@cache
def read_windows(data: Path, name: str) -> Windows:
    """Read a set that is cut already. Its groups may be people, runs, loads or recordings."""
    path = data / "windows" / f"{name}.npz"
    try:
        with path.open("rb") as opened, np.load(opened) as file:
            windows = Windows(file["X"].astype(np.float32), file["y"], file["who"])
    except (OSError, ValueError, KeyError, EOFError, BadZipFile) as error:
        raise DataError(f"{path} must hold the arrays X, y and who: {error}") from None
    if windows.X.ndim != 3 or not len(windows.X) == len(windows.y) == len(windows.people):
        raise DataError(
            f"{path}: X must be (windows, channels, steps), with a y and a who each."
        )
    return windows


def cut_windows(recordings: list[Recording], length: int = 128) -> Windows:
    """Cut each span of one activity into windows that do not overlap."""
    rows = []
    for person, values, activities in recordings:
        edges = [0, *np.flatnonzero(np.diff(activities)) + 1, len(activities)]
        for first, stop in pairwise(edges):
            if activities[first] != UNLABELLED:
                starts = range(first, stop - length + 1, length)
                rows += [(values[:, i : i + length], activities[i], person) for i in starts]
    return Windows(*map(np.array, zip(*rows, strict=True)))


def _read_columns(
    path: Path, count: int, credit: str = HAPT, separator: str | None = None
) -> np.ndarray:
    lines = read_text(path, credit).splitlines()
    try:
        table = np.array([line.split(separator) for line in lines if line.strip()], float)
    except ValueError:
        table = np.empty(0)
    if table.shape[1:] != (count,) or not np.isfinite(table).all():
        between = "commas" if separator else "spaces"
        raise DataError(
            f"{path}: each line must be {count} numbers with {between} between them."
        )
    return table
