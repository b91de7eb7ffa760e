import numpy as np
import pandas as pd

from benchmarks._statistics import mean_interval
from benchmarks.accuracy.__main__ import imbalance
from benchmarks.accuracy.__main__ import main as accuracy
from benchmarks.accuracy.report import summarise


def test_accuracy_covers_every_track_and_resumes(data, tmp_path):
    options = ["--data", str(data), "--out", str(tmp_path), "--models", "rocket", "cnn"]
    accuracy([*options, "--quick", "--sets", "FordA"])
    first = (tmp_path / "scores.csv").read_text()
    scores = pd.read_csv(tmp_path / "scores.csv")
    assert scores.groupby("track")["arm"].nunique().to_dict() == {
        "standard": 6,
        "moving average": 6,
        "held samples": 6,
        "imbalanced": 5,
    }
    assert scores.query("track == 'standard' and model == 'rocket'")["score"].min() > 80
    accuracy([*options, "--quick", "--sets", "FordA"])
    assert (tmp_path / "scores.csv").read_text() == first  # a new fit would change the times


def test_the_imbalanced_split_is_one_to_ten_and_disjoint():
    X, y = np.arange(120.0).reshape(-1, 1, 1), np.arange(120) % 2
    train, test = imbalance((X[:50], y[:50]), (X[50:], y[50:]), seed=0)
    assert sorted(np.bincount(train[1])) == [3, 30]
    assert sorted(np.append(train[0], test[0])) == list(range(120))


def test_changes_are_paired_by_set_after_averaging_seeds():
    figures = {("a", "none"): [50, 60], ("a", "RIM"): [58, 60], ("b", "none"): [90, 90]}
    figures["b", "RIM"] = [87, 89]
    rows = [(*key, score, 1) for key, scores in figures.items() for score in scores]
    rim = summarise(pd.DataFrame(rows, columns=["set", "arm", "score", "seconds"]))[1]
    # The changes are +4 and -2, and t with one degree of freedom is 12.706.
    assert rim[:5] == ["RIM", "73.50", "+1.00 [-37.12, +39.12]", "1/1", "-2.0 b"]
    assert np.isnan(mean_interval([1])[1])
