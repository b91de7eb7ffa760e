import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from pandas.testing import assert_frame_equal, assert_series_equal
from sklearn.ensemble import HistGradientBoostingRegressor
from sklearn.linear_model import LinearRegression, Ridge
from sklearn.tree import DecisionTreeRegressor
from sktime.datasets import load_airline
from sktime.forecasting.compose import make_reduction
from sktime.forecasting.model_selection import ForecastingGridSearchCV
from sktime.split import ExpandingWindowSplitter

from sk_rim.forecasting import RIMForecaster, augmented_windows
from tests.forecasting.known_warnings import FROM_SKTIME

pytestmark = FROM_SKTIME
AIRLINE = load_airline()
RECIPE = {"scale": "window", "on": "seasons", "direction": "both", "random_state": 0}
PARTS = {"z": AIRLINE[:100], "a": 1000 * AIRLINE[30:] ** 0.5, "m": 3 - AIRLINE[50:90]}


def panel(parts):
    return pd.concat(parts, names=["shop"]).to_frame("sales")


def pooled(model=None, window_length=12, **options):
    return RIMForecaster(model or Ridge(0.1), window_length, pooling="global", **options)


@pytest.mark.parametrize("strategy", ["recursive", "direct"])
@pytest.mark.parametrize("levels", [1, 2])
def test_without_copies_it_equals_sktimes_global_reduction(strategy, levels):
    keys = list("abc") if levels == 1 else [("x", 0), ("x", 1), ("y", 0)]
    parts = {key: AIRLINE[5 * i : 40] ** (1 - i / 5) for i, key in enumerate(keys)}
    y = pd.concat(parts, names=["town", "shop"][-levels:]).to_frame()
    # sktime's direct models all learn the first step, so only that one is compared.
    fh = [1, 3] if strategy == "recursive" else [1]
    theirs = make_reduction(Ridge(0.1), strategy, 12, pooling="global").fit(y, fh=fh)
    assert_frame_equal(pooled(n=0, strategy=strategy).fit(y, fh=fh).predict(), theirs.predict())


def test_one_model_learns_from_all_and_each_series_goes_on_from_its_own_end():
    windows = [augmented_windows(s, 12, horizon=3, n=0) for s in PARTS.values()]
    X, y = map(np.concatenate, zip(*windows, strict=True))
    expected = Ridge(0.1).fit(X[:, 0], y).predict([s.to_numpy()[-12:] for s in PARTS.values()])
    forecast = pooled(n=0, strategy="direct").fit(panel(PARTS), fh=[1, 3]).predict()
    times = [(key, s.index[-1] + step) for key, s in PARTS.items() for step in (1, 3)]
    assert forecast.index.tolist() == times
    assert forecast.index.names == ["shop", "Period"]
    assert_allclose(forecast["sales"], expected[:, [0, 2]].ravel())


def test_a_copy_never_crosses_into_another_series():
    y = panel({"low": AIRLINE[:30] * 0 + 1, "high": AIRLINE[:41] * 0 + 100})
    for on in ("values", "seasons"):
        model = pooled(DecisionTreeRegressor(), on=on, direction="both").fit(y)
        assert model.estimators_[0].get_n_leaves() == 2


def test_global_pooling_takes_interleaved_rows_or_a_single_series():
    parts = {"a": AIRLINE[:60], "b": AIRLINE[10:70] * 2}
    expected = pooled(**RECIPE).fit(panel(parts)).predict([1, 2])
    by_time = panel(parts).sort_index(level=1)
    assert_frame_equal(pooled(**RECIPE).fit(by_time).predict([1, 2]), expected)
    alone = RIMForecaster(Ridge(0.1), 12, **RECIPE).fit(AIRLINE).predict([1, 2])
    assert_series_equal(pooled(**RECIPE).fit(AIRLINE).predict([1, 2]), alone)


@pytest.mark.parametrize("strategy", ["recursive", "direct"])
def test_scaled_forecasts_follow_the_units_of_each_series(strategy):
    factors = {"z": 1e-9, "a": 1, "m": 1e7}
    model = pooled(strategy=strategy, **RECIPE)
    expected = model.fit(panel(PARTS), fh=[1, 5]).predict()["sales"]
    rescaled = panel({key: PARTS[key] * factor for key, factor in factors.items()})
    forecast = model.fit(rescaled, fh=[1, 5]).predict()["sales"]
    assert_allclose(forecast, expected * np.repeat(list(factors.values()), 2))


def test_scaling_lets_a_tree_follow_a_trend():
    y = pd.Series(-(1.1 ** np.arange(40)))
    model = RIMForecaster(DecisionTreeRegressor(), 4, n=0, scale="window").fit(y[:35])
    assert_allclose(model.predict(range(1, 6)), y[35:])


def test_series_of_zeros_do_not_spoil_a_pooled_model():
    rng = np.random.default_rng(0)
    rare = {i: pd.Series(50.0 * (rng.random(144) < 0.05), AIRLINE.index) for i in range(9)}
    y = panel({**rare, 9: AIRLINE * 0, 10: AIRLINE * 0 - 4})
    forecast = pooled(**RECIPE).fit(y).predict([1, 2, 3])["sales"]
    assert forecast.abs().max() < 50
    assert (forecast[9] == 0).all()


@pytest.mark.parametrize("strategy", ["recursive", "direct"])
def test_exogenous_rows_are_matched_by_series_and_time(strategy):
    rng = np.random.default_rng(0)
    x = {key: pd.Series(rng.normal(size=len(s)), s.index) for key, s in PARTS.items()}
    y = {key: 2 * each.shift(2, fill_value=0) for key, each in x.items()}
    X = panel(dict(reversed(x.items()))).assign(kind="plain")
    past = panel({key: each[:-3] for key, each in y.items()})
    steps = [1, 3] if strategy == "recursive" else [1, 2]
    model = pooled(LinearRegression(), 2, n=0, strategy=strategy).fit(past, X, steps)
    expected = panel({key: each.iloc[np.subtract(steps, 4)] for key, each in y.items()})
    assert_frame_equal(model.predict(X=X), expected)
    if strategy == "recursive":
        with pytest.raises(ValueError, match=r"no row for the forecast steps of series 'a'"):
            model.predict(X=X.drop("a"))


def test_update_extends_some_series_and_adds_others():
    model = pooled(**RECIPE).fit(panel({"z": PARTS["z"][:-5], "a": PARTS["a"]}))
    model.update(panel({"m": PARTS["m"], "z": PARTS["z"][-5:]}))
    assert_frame_equal(
        model.predict([1, 2]), pooled(**RECIPE).fit(panel(PARTS)).predict([1, 2])
    )
    with pytest.raises(ValueError, match="2 levels in fit"):
        model.set_config(remember_data=False).update(AIRLINE)


def test_each_target_column_gets_its_own_pool():
    y = panel(PARTS).assign(visits=lambda frame: frame["sales"].abs() ** 0.5)
    forecast = pooled(**RECIPE).fit(y).predict([1, 2])
    assert_frame_equal(
        forecast[["visits"]], pooled(**RECIPE).fit(y[["visits"]]).predict([1, 2])
    )


def test_short_series_are_named():
    y = panel({**PARTS, "enough": AIRLINE[:12], "new": AIRLINE[:1]})
    with pytest.warns(UserWarning, match=r"2 of 5 series are too short.*series 'enough'"):
        model = pooled(**RECIPE).fit(y)
    with pytest.warns(UserWarning, match="series 'new' is shorter than window_length=12"):
        assert model.predict(1)["sales"].isna().tolist() == [False] * 4 + [True]
    with pytest.raises(ValueError, match="index of series 'a' of y has duplicates"):
        pooled().fit(panel({**PARTS, "a": AIRLINE.iloc[[0, 1, 1]]}))


def test_gaps_cost_only_the_windows_of_their_own_series():
    holed = AIRLINE.mask((np.arange(144) >= 50) & (np.arange(144) < 65))
    y = panel({"whole": AIRLINE, "holed": holed})
    with pytest.warns(UserWarning, match="Dropped 27 of 264"):
        forecasts = [pooled(**RECIPE).fit(each).predict(1) for each in (y, y.dropna())]
    assert_frame_equal(*forecasts)
    # This model takes NaN, but a window that is all NaN has no level.
    with pytest.warns(UserWarning, match="Dropped 16 of 264"):
        model = pooled(HistGradientBoostingRegressor(max_iter=2), **RECIPE).fit(y)
    assert np.isfinite(model.predict(1)["sales"]).all()


def test_a_grid_search_tunes_the_new_settings():
    y = panel({"a": AIRLINE, "b": 1000 * AIRLINE[24:]})
    grid = {"pooling": ["local", "global"], "scale": [None, "window"], "on": ["seasons"]}
    cv = ExpandingWindowSplitter(fh=[1, 2, 3], initial_window=110, step_length=100)
    model = RIMForecaster(DecisionTreeRegressor(random_state=0), 12, random_state=0)
    search = ForecastingGridSearchCV(model, cv, grid, error_score="raise", backend=None).fit(y)
    assert search.cv_results_.filter(like="mean_test").iloc[:, 0].nunique() == 4
    assert search.best_params_["scale"] == "window"
    assert len(search.predict([1, 2, 3])) == 6
