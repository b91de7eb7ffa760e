"""Sensor recordings by person, and the windows that classifiers are given."""

from functools import cache
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

import numpy as np

from benchmarks.data._tables import DataError, read_text

HAPT = "the UCI Machine Learning Repository, data set 341 (the folder RawData)"
UNLABELLED = 0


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


def _read_columns(path: Path, count: int) -> np.ndarray:
    lines = read_text(path, HAPT).splitlines()
    try:
        table = np.array([line.split() for line in lines if line.strip()], float)
    except ValueError:
        table = np.empty(0)
    if table.shape[1:] != (count,) or not np.isfinite(table).all():
        raise DataError(f"{path}: each line must be {count} numbers with spaces between them.")
    return table
