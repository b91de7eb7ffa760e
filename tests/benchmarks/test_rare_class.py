import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.linear_model import RidgeClassifier

from benchmarks.data.recordings import Windows
from benchmarks.rare_class.__main__ import main, score
from benchmarks.rare_class.methods import (
    METHODS,
    MIDPOINT,
    PLAIN,
    ROCKET,
    TREES,
    Result,
    Trial,
    methods_of,
)
from benchmarks.rare_class.report import METRICS, summarise
from benchmarks.rare_class.samplers import SAMPLERS
from benchmarks.rare_class.tasks import HAPT, as_it_comes, ten_to_one, transitions


def waves(labels, seed=0):
    noise = np.random.default_rng(seed).normal(size=(len(labels), 2, 24))
    return noise + 1.5 * np.sin(np.arange(24) * labels[:, None, None] / 3)


@pytest.mark.slow
def test_a_run_scores_every_method_and_a_rerun_resumes(tmp_path):
    folder, labels = tmp_path / "ucr/Waves", np.arange(80) % 2
    folder.mkdir(parents=True)
    for seed, split in enumerate(["TRAIN", "TEST"]):
        table = np.column_stack([labels, waves(labels, seed)[:, 0]])
        np.savetxt(folder / f"Waves_{split}.tsv", table, delimiter="\t")
    methods = [name for name in METHODS if "aeon" not in name]
    options = ["--data", str(tmp_path), "--out", str(tmp_path), "--quick", "--tasks", "archive"]
    main([*options, "--methods", *methods])
    scores = pd.read_csv(tmp_path / "scores.csv").set_index(["model", "method"])
    assert list(scores.loc[TREES].index) == methods
    assert scores[METRICS].min(axis=None) >= 50
    assert scores.loc[(TREES, MIDPOINT), "ROC AUC"] == scores.loc[(TREES, PLAIN), "ROC AUC"]
    assert (tmp_path / "rare-class-archive.png").exists()
    written = {path: path.stat().st_mtime_ns for path in tmp_path.rglob("*.json")}
    main([*options, "--methods", *methods])
    assert written == {path: path.stat().st_mtime_ns for path in tmp_path.rglob("*.json")}


def test_ten_to_one_draws_its_sizes_and_keeps_training_apart():
    X, y = np.arange(160.0).reshape(-1, 1, 1), np.arange(160) % 2
    splits = (X[:50], y[:50]), (X[50:], y[50:])
    train, test, _ = ten_to_one(*splits, seed=0)
    assert np.bincount(train[1]).tolist() == [50, 5]
    assert sorted(np.append(train[0], test[0])) == list(range(160))
    assert ten_to_one(splits[0], splits[0], seed=0) is None


def test_only_imbalanced_sets_are_taken_as_they_come():
    X = np.zeros((8, 1, 1))
    train, test, _ = as_it_comes((X, np.array([7] * 6 + [-1] * 2)), (X[:2], np.array([-1, 7])))
    assert (train[1].tolist(), test[1].tolist()) == ([1] * 6 + [0] * 2, [0, 1])
    assert as_it_comes((X, np.array([7] * 5 + [-1] * 3)), (X, np.full(8, 7))) is None


def test_transitions_are_split_by_person_and_every_method_runs_on_them():
    y, people = np.tile([1] * 9 + [2] * 9 + [7], 20), np.repeat(np.arange(1, 21), 19)
    marked = transitions(Windows(people[:, None, None], y, people), seed=0)
    trained, tested = set(marked.train[0].ravel()), set(marked.test[0].ravel())
    assert trained == set(marked.groups) == set(range(11, 21)) - tested
    assert np.bincount(marked.train[1]).tolist() == [40, 40, 5]
    split = transitions(Windows(waves(y), y, people), seed=0)
    trial = Trial(ROCKET, split, seed=0, size=0.05)
    for method in methods_of(ROCKET, HAPT):
        assert score(METHODS[method](trial), split.test[1])["ROC AUC"] > 80, method


# aeon's distances index a list by an unsigned counter, which numba reports as it compiles them.
@pytest.mark.filterwarnings(
    "ignore:unsafe cast from uint64 to int64:numba.core.errors.NumbaTypeSafetyWarning"
)
# aeon's ESMOTE takes most of a minute to compile.
@pytest.mark.parametrize("name", sorted(set(SAMPLERS) - {"aeon ESMOTE"}))
def test_every_sampler_balances_the_classes(name):
    y = np.arange(55) // 50
    X_more, y_more = SAMPLERS[name](waves(y), y, 0)
    assert X_more.shape[1:] == (2, 24)
    assert np.bincount(y_more) == pytest.approx([50, 50], abs=3)


def test_the_rocket_baseline_is_sktimes_and_its_midpoint_is_held_out():
    y = np.arange(160) % 2
    split = ten_to_one((waves(y), y), (waves(y, 1), y), seed=0)
    trial = Trial(ROCKET, split, seed=0, size=0.05)
    plain = trial._rocket.clone().fit(*split.train)
    assert_array_equal(trial.sampled().labels, plain.predict(split.test[0]))
    head = trial._head().fit(trial._features, trial.y)
    features = head[0].transform(trial._features)
    without_last = RidgeClassifier(head[-1].alpha_).fit(features[:-1], trial.y[:-1])
    assert_allclose(trial._held_out(None)[-1, 1], without_last.decision_function(features[-1:]))


def test_metrics_are_those_of_the_rare_class():
    outputs = np.array([1, 2, 3, 5, 4])[:, None] * [-1, 1]
    figures = score(Result(np.array([0, 0, 0, 1, 1]), outputs), np.array([0, 0, 0, 0, 1]))
    assert list(figures.values()) == [87.5, 75, 50]


def test_changes_are_paired_by_set_after_averaging_seeds():
    figures = {("a", PLAIN): [50, 60], ("a", "RIM"): [58, 60], ("b", PLAIN): [90, 90]}
    figures["b", "RIM"] = [87, 89]
    rows = [(*key, x, x, 0) for key, scores in figures.items() for x in scores]
    rim = summarise(pd.DataFrame(rows, columns=["unit", "method", *METRICS]))[1]
    # The changes are +4 and -2, so the standard error is 3, and t is 12.7.
    change, none = "+1.0 (-37.1 to +39.1)", "+0.0 (+0.0 to +0.0)"
    assert rim == ["RIM", "73.5", change, "1/1", "-2.0 b", change, none]
