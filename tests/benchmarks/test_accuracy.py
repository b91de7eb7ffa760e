import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal
from sktime.datasets import load_gunpoint

from benchmarks import _store
from benchmarks._statistics import mean_interval
from benchmarks.accuracy.__main__ import build, main
from benchmarks.accuracy.arms import SEARCH, UNEVEN
from benchmarks.accuracy.models import MODELS, Setting
from benchmarks.accuracy.report import summarise
from benchmarks.accuracy.tracks import few, uneven


def test_every_model_is_scored_and_a_rerun_resumes(data, tmp_path):
    options = ["--data", str(data), "--out", str(tmp_path), "--quick", "--sets", "Pair"]
    options += ["--tracks", "standard", "--arms", "time, auto", "TimeWarp 1.2", SEARCH]
    main(options)
    scores = pd.read_csv(tmp_path / "scores.csv").query("track == 'standard'")
    arms = scores.groupby("model")["arm"].nunique().to_dict()
    assert arms == dict.fromkeys(MODELS, 4) | {"sktime-cnn": 3}
    assert scores.query("model != 'sktime-cnn'")["score"].min() > 80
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


def test_the_tracks_draw_their_sizes_and_keep_training_apart():
    X, y = np.arange(160.0).reshape(-1, 1, 1), np.arange(160) % 2
    splits = (X[:50], y[:50]), (X[50:], y[50:])
    train, test = uneven(*splits, seed=0)
    assert sorted(np.bincount(train[1])) == [5, 50]
    assert sorted(np.append(train[0], test[0])) == list(range(160))
    assert uneven(splits[0], splits[0], seed=0) is None
    assert np.bincount(few(*splits, seed=0)[0][1]).tolist() == [3, 3]


# aeon's distances index a list by an unsigned counter, which numba reports as it compiles them.
@pytest.mark.filterwarnings(
    "ignore:unsafe cast from uint64 to int64:numba.core.errors.NumbaTypeSafetyWarning"
)
# aeon's ESMOTE takes most of a minute to compile.
@pytest.mark.parametrize("arm", sorted(set(UNEVEN) - {"none", "aeon ESMOTE"}))
def test_every_sampler_evens_the_classes(arm):
    X, y = np.random.default_rng(0).normal(size=(55, 2, 12)), np.arange(55) // 50
    X_more, y_more = UNEVEN[arm](0).fit_resample(X, y)
    assert X_more.shape[1:] == (2, 12)
    assert np.bincount(y_more) == pytest.approx([50, 50], abs=3)


def test_the_quick_rocket_is_sktimes():
    train, (X, _) = (load_gunpoint(split=s, return_type="numpy3D") for s in ("train", "test"))
    quick = MODELS["rocket"](Setting(0, 0.1, 50)).fit(*train)
    assert_array_equal(quick.predict(X), quick.rocket.fit(*train).predict(X))


def test_sktimes_net_takes_equal_steps_with_and_without_copies():
    for arm, batches in [("none", 2), ("values", 8)]:
        net = build("standard", "sktime-cnn", arm, Setting(0, 1, 20))["model"]
        assert net.num_epochs * batches == 600


def test_changes_are_paired_by_set_after_averaging_seeds():
    figures = {("a", "none"): [50, 60], ("a", "RIM"): [58, 60], ("b", "none"): [90, 90]}
    figures["b", "RIM"] = [87, 89]
    rows = [(*key, score) for key, scores in figures.items() for score in scores]
    rim = summarise(pd.DataFrame(rows, columns=["set", "arm", "score"]))[1]
    # The changes are +4 and -2.
    assert rim == ["RIM", "73.5", "+1.0", "3.0", "+1.0", "1/1", "-2.0 b", "+1.0 (3.0)"]
    assert mean_interval([4, -2]) == pytest.approx((1, -37.12, 39.12), abs=0.01)
    assert np.isnan(mean_interval([1])[1])
