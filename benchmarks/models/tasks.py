"""Small training sets with their groups, and test sets of other groups."""

from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

import numpy as np

from benchmarks._statistics import stratified_order
from benchmarks.accuracy import tracks
from benchmarks.accuracy.tracks import Draw, RecordingTask
from benchmarks.data.recordings import read_windows
from benchmarks.data.regression import REGRESSION_TASKS

MOST_TEST = 300
_ONE_DEVICE, _ONE_VECTOR = [[0, 1, 2, 3, 4, 5]], [[0, 1, 2]]
#: The groups to train on, and the series of each class. No setting was chosen on these.
RECORDINGS = tracks.UNSEEN | {
    "swim_style": RecordingTask(10, 12, _ONE_DEVICE),
    "barbell": RecordingTask(4, 15, _ONE_DEVICE),
    "watch_up_and_go": RecordingTask(5, 15, _ONE_VECTOR),
    "radar_gesture": RecordingTask(4, 20, None),
    "mouse_user": RecordingTask(2, 12, None),
    "gps_transport": RecordingTask(12, 20, None),
    "appliance_power": RecordingTask(30, 10, None),
    "actigraphy_depression": RecordingTask(12, 40, None),
    "radio_rss": RecordingTask(6, 12, None),
    "drone_fault": RecordingTask(30, 20, None),
    "neuron_spike": RecordingTask(8, 40, None),
    "tactile_texture": RecordingTask(2, 8, None),
}
#: The same for regression, where the second number counts all the series.
REGRESSIONS = {
    "reg_battery_charge": RecordingTask(8, 100, None),
    "reg_energy_gait": RecordingTask(6, 100, _ONE_VECTOR),
    "reg_emg_grip": RecordingTask(3, 90, None),
    "reg_ppg_age": RecordingTask(40, 110, None),
}
#: The smartwatch recordings that come with seglearn.
WATCH = {
    "watch, 1 subject": RecordingTask(1, 10, _ONE_DEVICE),
    "watch, 2 subjects": RecordingTask(2, 15, _ONE_DEVICE),
    "watch, 4 subjects": RecordingTask(4, 20, _ONE_DEVICE),
}


class Task(NamedTuple):
    """One draw. ``groups`` are those of the training series."""

    X: np.ndarray
    y: np.ndarray
    X_test: np.ndarray
    y_test: np.ndarray
    groups: np.ndarray | None = None
    vector_features: list[list[int]] | None = None


def set_names(data: Path, track: str, choosing: bool) -> list[str]:
    if track == "recordings":
        return [*tracks.RECORDINGS, *tracks.SIGNALS] if choosing else list(RECORDINGS)
    if track == "regression":
        return REGRESSION_TASKS if choosing else [*REGRESSIONS, *REGRESSION_TASKS]
    return list(WATCH) if track == "watch" else tracks.set_names(data, "archive", choosing)


def recordings(draw: Draw) -> Task:
    if draw.name in WATCH:
        (X, y, owners), sizes = tracks.windows_of(draw.data, "watch"), WATCH[draw.name]
    elif draw.name in RECORDINGS:
        (X, y, owners), sizes = read_windows(draw.data, draw.name), RECORDINGS[draw.name]
    else:
        read = tracks.signals if draw.name in tracks.SIGNALS else tracks.recordings
        train, test = read(draw)
        vectors = tracks.TASKS[draw.name].vector_features
        return Task(*train, *tracks.sample(test, MOST_TEST, draw.seed), None, vectors)
    known = tracks.draw_groups(y, owners, sizes.n_people, draw.seed)
    order = np.flatnonzero(known)[stratified_order(y[known], draw.seed)]
    rows = np.sort(
        np.concatenate([order[y[order] == c][: sizes.n_windows] for c in np.unique(y)])
    )
    test = tracks.sample((X[~known], y[~known]), MOST_TEST, draw.seed)
    return Task(X[rows], y[rows], *test, owners[rows], sizes.vector_features)


def archive(draw: Draw) -> Task:
    train, test = tracks.archive(draw)
    return Task(*train, *test)


def regression(draw: Draw) -> Task:
    if draw.name not in REGRESSIONS:
        train, test = tracks.regression(draw)
        return Task(*train, *test)
    (X, y, owners), sizes = read_windows(draw.data, draw.name), REGRESSIONS[draw.name]
    rng = np.random.default_rng(draw.seed)
    known = np.isin(owners, rng.choice(np.unique(owners), sizes.n_people, replace=False))
    rows = np.sort(rng.permutation(np.flatnonzero(known))[: sizes.n_windows])
    test = rng.permutation(np.flatnonzero(~known))[:MOST_TEST]
    return Task(X[rows], y[rows], X[test], y[test], owners[rows], sizes.vector_features)


TRACKS: dict[str, Callable[[Draw], Task]] = {
    "watch": recordings,
    "recordings": recordings,
    "archive": archive,
    "regression": regression,
}
