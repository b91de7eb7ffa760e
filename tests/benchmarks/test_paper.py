import json
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from benchmarks.data import DataError
from benchmarks.paper import classification, forecasting, portfolio
from benchmarks.paper.__main__ import TASKS, main


def run(task, data, out, runs=1):
    main([task, "--data", str(data), "--out", str(out), "--runs", str(runs), "--tiny"])
    return json.loads((out / f"{task}.json").read_text())


@pytest.mark.parametrize("task", TASKS)
def test_every_task_writes_its_scores_and_its_plot(task, data, tmp_path):
    methods = run(task, data, tmp_path)["arms"]
    assert {"none", "rim"} <= set(methods)
    assert "none_same_steps" in methods or task == "variance"
    assert all(len(scores) == 1 and np.isfinite(scores[0]) for scores in methods.values())
    assert (tmp_path / f"{task}.png").read_bytes().startswith(b"\x89PNG")


def test_a_rerun_makes_only_the_missing_runs(data, tmp_path, monkeypatch):
    first, seeds, real = run("exp-ode", data, tmp_path), [], classification.run

    def counted(*args):
        seeds.append(args[-1])
        return real(*args)

    monkeypatch.setattr(classification, "run", counted)
    second = run("exp-ode", data, tmp_path, runs=2)
    assert seeds == [1, 1, 1]
    assert second["metrics"]["loss"]["rim"][0] == first["metrics"]["loss"]["rim"][0]


@pytest.mark.parametrize("task", ["indoor", "ford-a", "spy", "air-quality", "portfolio"])
def test_a_missing_file_says_where_to_get_it(task, tmp_path):
    with pytest.raises(DataError, match=r"is missing\. Get it from"):
        run(task, tmp_path, tmp_path)


def test_scaling_and_gap_filling_never_look_ahead():
    table = pd.DataFrame({"target": [1, 2, 3, 4, 5, 6.0], "other": [0, 1, 2, np.nan, 9, 9]})
    changed = table.copy()
    changed[4:] *= 100
    first, second = (
        forecasting.prepare(each, 3, 2, forecasting.direction_scores)
        for each in (table, changed)
    )
    assert_array_equal(first.history, second.history)
    assert_array_equal(first.inputs[:2], second.inputs[:2])
    assert_allclose(first.inputs[1], [[1, 2], [1, 1]])
    assert (first.today.tolist(), first.tomorrow.tolist()) == ([3, 4, 5], [4, 5, 6])


def test_the_search_scores_each_trial_once_and_tests_only_its_leaders(data, monkeypatch):
    options, scored, real = SimpleNamespace(data=data, size=lambda _: 4), [], portfolio.follow
    monkeypatch.setattr(portfolio, "follow", lambda *args: scored.append(1) or real(*args))
    curves = portfolio.search(portfolio.read_paths(options), {}, options, seed=0)
    assert len(scored) == 4 + len(set(curves["validation_wealth"]))
