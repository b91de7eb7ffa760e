import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal

from benchmarks.accuracy.tracks import Draw
from benchmarks.models import models, speed, tasks
from benchmarks.models.__main__ import main


def test_the_watch_track_needs_no_data_and_draws_its_picture(tmp_path, capsys):
    options = ["--models", "MiniRocket", "default model", "--sets", "watch, 1 subject"]
    main([*options, "--seeds", "1", "--out", str(tmp_path)])
    draws = pd.read_csv(tmp_path / "draws.csv")
    assert len(draws) == 3
    assert draws["score"].between(30, 100).all()
    assert draws["log loss"].between(0, np.log(7)).all()
    assert "over MiniRocket" in capsys.readouterr().out
    assert (tmp_path / "watch.png").exists()
    with pytest.raises(SystemExit):
        main(["--tracks", "archive"])


def test_a_draw_keeps_groups_apart(tmp_path):
    (tmp_path / "windows").mkdir()
    who = np.arange(400) // 10
    X = np.broadcast_to(who[:, None, None], (400, 1, 9))
    for name, y in [("radio_rss", np.arange(400) % 2), ("reg_battery_charge", who / 7)]:
        np.savez(tmp_path / "windows" / f"{name}.npz", X=X, y=y, who=who)
    for read, name, count in [
        (tasks.recordings, "radio_rss", 24),
        (tasks.regression, "reg_battery_charge", 80),
    ]:
        task = read(Draw(tmp_path, name, 0, False))
        assert len(task.y) == count
        assert_array_equal(task.X[:, 0, 0], task.groups)
        assert not np.isin(task.X_test, task.groups).any()


@pytest.mark.filterwarnings("ignore:__array_wrap__:DeprecationWarning")
@pytest.mark.parametrize(
    "name", [models.MINIROCKET, pytest.param("QUANT", marks=pytest.mark.slow)]
)
def test_calibrating_a_baseline_leaves_its_predictions(name):
    X, y, _ = speed.windows(60)
    task, model = (
        tasks.Task(X[:30, :, :20], y[:30], X[30:, :, :20], y[30:]),
        models.CLASSIFIERS[name](0),
    )
    expected = 100 * model.fit(task.X, task.y).score(task.X_test, task.y_test)
    assert models.classify(task, name, models.PLAIN, 0, balanced=False)[
        "score"
    ] == pytest.approx(expected)


def test_the_regression_report_has_every_method(tmp_path, capsys):
    options = ["--tracks", "regression", "--models", models.VALUES, "--sets", "Tecator"]
    main([*options, "--data", str(tmp_path), "--seeds", "1", "--out", str(tmp_path)])
    printed = capsys.readouterr().out
    assert all(method in printed for method in models.methods_of("regression", models.VALUES))
