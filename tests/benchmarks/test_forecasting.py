from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from benchmarks.forecasting import __main__ as command
from benchmarks.forecasting import growth, regressors, speed
from benchmarks.forecasting.air import Case, score_methods
from benchmarks.forecasting.competitions import Collection, change
from benchmarks.forecasting.statistical import seasonal_naive
from tests.forecasting.known_warnings import FROM_SKTIME

pytestmark = FROM_SKTIME


def quarters():
    rng = np.random.default_rng(0)
    series = [20 + np.resize([0, 3, -2, 5], n) + rng.normal(size=n) for n in (22, 16, 26)]
    return Collection(
        "made up", 4, [x[:-2] for x in series], np.array([x[-2:] for x in series])
    )


@pytest.mark.slow
def test_every_table_of_a_collection_is_printed(tmp_path, capsys, monkeypatch):
    monkeypatch.setattr(command, "load", lambda *names: quarters())
    for name, model in regressors.MODELS.items():
        monkeypatch.setitem(regressors.MODELS, name, model._replace(settings=[2]))
    command.main(["--out", str(tmp_path), "--kinds", "quarterly", "--every", "1"])
    printed = capsys.readouterr().out
    for row in ("mean of the four", "boosted + Theta", "STL bootstrap", "ConformalIntervals"):
        assert row in printed
    assert "nan" not in printed


def test_a_penalty_does_not_depend_on_the_future(tmp_path):
    series, results = quarters(), []
    for factor in (1, -9):
        (folder := tmp_path / str(factor)).mkdir()
        changed = replace(series, futures=factor * series.futures)
        results.append(regressors.tuned(changed, "ridge, pooled", "seasons", folder))
    assert_array_equal(results[0].forecasts, results[1].forecasts)


def test_mase_and_its_change():
    series = Collection("", 2, [np.array([1.0, 5, 3, 9])], np.array([[6.0, 9, 9]]))
    assert_array_equal(seasonal_naive(series), [[3, 9, 3]])
    assert_allclose(series.mase(seasonal_naive(series)), [3 / 3])
    assert change(np.array([0.8, 2.8]), np.array([1, 3])) == "-10.0% [-10.0%, -10.0%]"


def test_numpy_fits_as_many_windows_as_the_forecaster(capsys, monkeypatch):
    shapes, fit = [], speed.Ridge.fit
    monkeypatch.setattr(
        speed.Ridge, "fit", lambda *args: shapes.append(args[1].shape) or fit(*args)
    )
    speed.pooled_fit((3,))
    assert set(shapes) == {(3 * 96, 24), (6 * 3 * 96, 24)}
    assert "against NumPy" in capsys.readouterr().out


def test_growth_is_reported_for_every_size(capsys):
    growth.compare({name: (make, 2) for name, (make, _) in growth.SIZES.items()})
    printed = capsys.readouterr().out
    assert all(f"{name}  " in printed for name in growth.SIZES)


def test_air_quality_reports_every_method(data, tmp_path, capsys):
    options = ["--data", str(data), "--out", str(tmp_path), "--parts", "air"]
    command.main([*options, "--rows", "5:"])
    printed = capsys.readouterr().out
    for method in ("naive", "noise", "RIM, defaults", "RIM, strength chosen"):
        assert printed.count(f"  {method}  ") == 3
    with pytest.raises(ValueError, match="widen --rows"):
        command.main([*options, "--rows", "0:100"])


def test_forecast_settings_do_not_depend_on_the_test_rows():
    table = np.random.default_rng(0).normal(size=(61, 1)).cumsum(axis=0)
    case, errors = Case(table, n_train=60, window=3, horizon=1), []
    for truth in (-50, 0, 50):
        changed = replace(case, table=np.append(table[:60], [[truth]], axis=0))
        errors.append(list(score_methods(changed, "ridge").values()))
    # Only if a forecast stays put is its squared error a parabola in the truth.
    np.testing.assert_allclose(np.diff(errors, 2, axis=0), 2 * 50**2)
