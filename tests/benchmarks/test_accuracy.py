import shutil

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal
from sktime.datasets import load_gunpoint

from benchmarks import _store
from benchmarks._statistics import mean_interval
from benchmarks.accuracy import methods as m
from benchmarks.accuracy.__main__ import SEARCHED, TRACK_MODELS, build, main
from benchmarks.accuracy.models import MODELS, Setting
from benchmarks.accuracy.report import summarise
from benchmarks.accuracy.tracks import Draw, _draw_people, few, recordings, steps
from benchmarks.data import DataError
from benchmarks.data.recordings import (
    cut_windows,
    read_dsads,
    read_hapt,
    read_myo,
    read_watch,
    read_windows,
)


@pytest.mark.slow
def test_every_model_is_scored_and_a_rerun_resumes(data, tmp_path):
    options = [
        "--data",
        str(data),
        "--out",
        str(tmp_path),
        "--quick",
        "--sets",
        "Pair",
        "phone",
    ]
    options += ["--tracks", "archive", "steps", "--methods", m.PRESET, m.TSAUG, m.SEARCH]
    main(options)
    scores = pd.read_csv(tmp_path / "scores.csv").query("track != 'slower sensor'")
    counts = scores.groupby("model")["method"].nunique().to_dict()
    models = TRACK_MODELS["archive"] + TRACK_MODELS["steps"]
    assert counts == {model: 4 if model in SEARCHED else 3 for model in models}
    assert scores[scores["model"] != "sktime's CNN"]["score"].min() > 80
    assert (tmp_path / "archive.png").exists()
    written = {path: path.stat().st_mtime_ns for path in tmp_path.rglob("*.json")}
    main(options)
    assert written == {path: path.stat().st_mtime_ns for path in tmp_path.rglob("*.json")}


def test_saved_jobs_are_thrown_away_when_the_code_changes(tmp_path, monkeypatch):
    def run(result):
        return _store.run_jobs({("job",): lambda: result}, _store.run_folder(tmp_path, "test"))

    package = tmp_path / "package"
    package.mkdir()
    monkeypatch.setattr(_store.sk_rim, "__file__", str(package / "__init__.py"))
    monkeypatch.setattr(_store, "code_version", _store.code_version.__wrapped__)
    (package / "kernel.py").write_text("a = 1")
    assert run("old") == run("unused") == {("job",): "old"}
    (package / "kernel.py").write_text("a = 2")
    assert run("new") == {("job",): "new"}


def test_the_tracks_draw_their_sizes_and_keep_people_apart(data):
    assert np.unique(few(Draw(data, "FordA", 0, False))[0][1], return_counts=True)[
        1
    ].tolist() == [3, 3]
    drawn = [
        _draw_people(np.arange(20), Draw(data, "phone", 0, half)) for half in (True, False)
    ]
    assert [len(part) for half in drawn for part in half] == [3, 7, 3, 7]
    assert sorted(np.concatenate(drawn[0] + drawn[1])) == list(range(20))
    (X, y), (X_test, _) = recordings(Draw(data, "phone", 0, False))
    assert (X.shape, len(X_test), set(y)) == ((18, 6, 128), 6, {1, 2})
    X, y = steps(Draw(data, "phone", 0, False))[0]
    assert_array_equal(X.mean(axis=1).round(), y)


def test_recordings_are_cut_within_one_activity(data):
    X, y, owners = cut_windows(read_hapt(data))
    assert (y[:7].tolist(), set(owners)) == ([1, 1, 1, 7, 2, 2, 2], set(range(1, 9)))
    assert abs(X - y[:, None, None]).max() < 0.7
    assert len({recording.person for recording in read_watch()}) == 10


@pytest.mark.parametrize("line", ["1 2", "1,5 2 3", "1 2 nan", ""])
def test_a_damaged_recording_is_named(data, tmp_path, line):
    shutil.copytree(data / "hapt", tmp_path / "hapt")
    path = tmp_path / "hapt/gyro_exp04_user02.txt"
    path.write_text("\n".join([line, *path.read_text().splitlines()[1:]]))
    with pytest.raises(DataError, match="gyro_exp04_user02"):
        read_hapt(tmp_path)


def test_the_new_people_tasks_take_the_right_device_and_people(data):
    (X, y), (X_test, _) = recordings(Draw(data, "other arm", 0, False))
    assert (X.shape, X_test.shape, set(y)) == ((4, 6, 125), (2, 6, 125), {1, 2})
    # Each generated value is 100 times its person, plus its column.
    assert set((X % 100).round().ravel()) == set(range(9, 15))
    assert set((X_test % 100).round().ravel()) == set(range(18, 24))
    assert {*(X // 100).ravel(), *(X_test // 100).ravel()} == {4, 5, 6}
    assert not set((X // 100).ravel()) & set((X_test // 100).ravel())

    (X, y), (X_test, _) = recordings(Draw(data, "EMG", 0, True))
    assert (X.shape, X_test.shape) == ((18, 8, 100), (6, 8, 100))
    assert_array_equal(X[:, :, 0], -np.arange(8) - 10 * (y[:, None] - 1))


@pytest.mark.filterwarnings("ignore:About .* of the copies only repeat")
def test_rotation_is_compared_with_a_model_that_gets_the_lengths(data, tmp_path, capsys):
    options = ["--data", str(data), "--out", str(tmp_path), "--quick", "--sets", "phone", "EMG"]
    options += ["--tracks", "recordings", "--models", "trees on features"]
    main([*options, "--methods", m.PRESET, m.LENGTHS])
    scores = pd.read_csv(tmp_path / "scores.csv")
    assert scores.groupby("set")["method"].nunique().to_dict() == {"phone": 3, "EMG": 2}
    assert f"{m.PRESET} - {m.LENGTHS}" in capsys.readouterr().out
    assert_array_equal(m.with_lengths(np.array([[[2.0], [3], [6]]])), [[[2], [3], [6], [7]]])


@pytest.mark.parametrize(
    ("read", "name"),
    [(read_dsads, "dsads/a01/p2/s05.txt"), (read_myo, "myo/Male1/training0/classe_0.dat")],
)
def test_a_file_that_was_cut_short_is_named(data, tmp_path, read, name):
    folder = name.split("/")[0]
    shutil.copytree(data / folder, tmp_path / folder)
    (tmp_path / name).write_bytes((data / name).read_bytes()[:-21])
    with pytest.raises(DataError, match=name.split("/")[-1]):
        read(tmp_path)
    with pytest.raises(DataError, match="Get them from"):
        read(tmp_path / "elsewhere")


def test_the_quick_rocket_is_sktimes():
    train, (X, _) = (load_gunpoint(split=s, return_type="numpy3D") for s in ("train", "test"))
    quick = MODELS["ROCKET"](Setting(0, 0.1, 50)).fit(*train)
    assert_array_equal(quick.predict(X), quick.rocket.fit(*train).predict(X))


@pytest.mark.parametrize("method", [m.NONE, m.PAPER, m.PRESET, m.TSAUG])
def test_sktimes_cnn_takes_equal_steps_with_and_without_copies(method):
    X, y = np.random.default_rng(0).normal(size=(20, 1, 12)), np.arange(20) % 2
    pipeline = build("archive", "FordA", "sktime's CNN", method, Setting(0, 1, 20))
    n_series = 20 if method == m.NONE else len(pipeline["rim"].fit_resample(X, y)[1])
    assert pipeline["clf"].num_epochs * -(n_series // -16) == pytest.approx(600, abs=7)


def test_changes_are_paired_by_set_after_averaging_seeds():
    figures = {"a": ([50, 60], [58, 60]), "b": ([90, 90], [87, 89]), "c": ([0, 0], [1, 1])}
    rows = [
        (name, seed, method, score)
        for name, pair in figures.items()
        for method, scores in zip([m.NONE, "RIM"], pair, strict=True)
        for seed, score in enumerate(scores)
    ]
    scores = pd.DataFrame(rows, columns=["set", "seed", "method", "score"])
    # The changes are +4, -2 and +1.
    assert summarise(scores)[1] == [
        "RIM",
        "49.3",
        "+1.0",
        "[-6.5, +8.5]",
        "2/1",
        "-2.0 b",
        "+4.0 a",
    ]
    assert summarise(scores.query("set == 'a'"))[1][2:5] == ["+4.0", "[-46.8, +54.8]", "1/0"]
    assert mean_interval([4, -2]) == pytest.approx((1, -37.12, 39.12), abs=0.01)
    assert np.isnan(mean_interval([1])[1])


@pytest.mark.filterwarnings("ignore:About .* of the copies only repeat")
def test_each_field_has_its_model_and_regression_its_error(data, tmp_path, capsys):
    options = ["--data", str(data), "--out", str(tmp_path), "--quick", "--tracks", "signals"]
    options += ["regression", "--sets", "p300", "motor", "benzene, mean", "Tecator"]
    main([*options, "--models", "shrinkage LDA", "covariances", "ridge"])
    scores = pd.read_csv(tmp_path / "scores.csv").set_index(["model", "set", "method"])["score"]
    assert scores["shrinkage LDA", "p300", m.NONE] > 80
    assert scores["covariances", "motor", m.PRESET] > 80
    assert len(scores) == 16
    assert scores["ridge", "Tecator", m.REPEATS] == pytest.approx(
        scores["ridge", "Tecator", m.NONE]
    )
    assert "regression, ridge: 2 sets" in capsys.readouterr().out


@pytest.mark.parametrize("size", [0, 900])
def test_a_damaged_file_of_windows_is_named(data, tmp_path, size):
    (tmp_path / "windows").mkdir()
    (tmp_path / "windows/p300.npz").write_bytes((data / "windows/p300.npz").read_bytes()[:size])
    with pytest.raises(DataError, match=r"p300\.npz must hold"):
        read_windows(tmp_path, "p300")
