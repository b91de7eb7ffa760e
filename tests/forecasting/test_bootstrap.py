import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from sktime.datasets import load_airline
from sktime.forecasting.compose import BaggingForecaster
from sktime.forecasting.ets import AutoETS
from sktime.forecasting.theta import ThetaForecaster
from sktime.utils.estimator_checks import check_estimator

from sk_rim import augment
from sk_rim.forecasting import RIMBootstrapTransformer
from tests.forecasting.known_warnings import FROM_SKTIME

pytestmark = FROM_SKTIME


@pytest.mark.slow
def test_sktime_checks():
    results = check_estimator(RIMBootstrapTransformer, raise_exceptions=True)
    assert set(results.values()) == {"PASSED"}


@pytest.mark.parametrize(
    "index",
    [
        pd.date_range("2020-03-20", periods=20, tz="Europe/Rome", name="day"),
        pd.period_range("2020-01", periods=20, freq="M"),
        pd.RangeIndex(3, 23),
    ],
)
@pytest.mark.usefixtures("by_kernels")
def test_the_panel_holds_the_series_and_its_copies(index):
    frame = pd.DataFrame(
        {"z": np.arange(20), "kind": list("ab") * 10, "a": np.sin(range(20))}, index
    )
    panel = RIMBootstrapTransformer(12, random_state=0).fit_transform(frame)
    assert list(panel.columns) == ["z", "kind", "a"]
    assert list(panel["kind"]) == list("ab") * 130
    pd.testing.assert_index_equal(panel.loc["actual"].index, index)
    assert getattr(panel.index.levels[1], "freq", None) == getattr(index, "freq", None)
    copies = augment(frame[["z", "a"]], 12, time_axis=0, random_state=0)
    assert_array_equal(panel.loc["actual"][["z", "a"]], frame[["z", "a"]])
    assert_array_equal(panel.loc["synthetic_11"][["z", "a"]], copies[11])


@pytest.mark.parametrize("model", [ThetaForecaster(sp=12), AutoETS()])
def test_bagging_averages_the_forecasts_of_the_paths(model):
    y = load_airline()
    bagged = BaggingForecaster(RIMBootstrapTransformer(2, random_state=0), model).fit(y)
    paths = [y, *(pd.Series(copy, y.index) for copy in augment(y, 2, random_state=0))]
    each = [model.clone().fit(path).predict([1, 2]) for path in paths]
    assert_allclose(bagged.predict([1, 2]), np.mean(each, axis=0), rtol=1e-5)


def test_a_duplicated_index_is_refused():
    with pytest.raises(ValueError, match="duplicates"):
        RIMBootstrapTransformer().fit_transform(pd.Series([1.0, 2, 3], [0, 0, 1]))


def test_a_season_of_one_step_is_refused_as_it_gives_duplicates():
    with pytest.raises(ValueError, match="With sp=1"):
        RIMBootstrapTransformer(on="seasons", sp=1).fit_transform(load_airline())
