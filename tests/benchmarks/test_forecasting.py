from dataclasses import replace

import numpy as np
import pytest

from benchmarks.forecasting.__main__ import main as forecasting
from benchmarks.forecasting.arms import Case, score_arms


def test_forecasting_reports_every_arm(data, tmp_path, capsys):
    options = ["--data", str(data), "--out", str(tmp_path), "--parts", "air"]
    forecasting([*options, "--rows", "5:"])
    printed = capsys.readouterr().out
    for arm in ("naive", "noise", "RIM, defaults", "RIM, strength chosen"):
        assert printed.count(f"  {arm}  ") == 3
    with pytest.raises(ValueError, match="widen --rows"):
        forecasting([*options, "--rows", "0:100"])


def test_forecast_settings_do_not_depend_on_the_test_rows():
    table = np.random.default_rng(0).normal(size=(61, 1)).cumsum(axis=0)
    case, errors = Case(table, n_train=60, window=3, horizon=1), []
    for truth in (-50, 0, 50):
        changed = replace(case, table=np.append(table[:60], [[truth]], axis=0))
        errors.append(list(score_arms(changed, "ridge").values()))
    # Only if a forecast stays put is its squared error a parabola in the truth.
    np.testing.assert_allclose(np.diff(errors, 2, axis=0), 2 * 50**2)
