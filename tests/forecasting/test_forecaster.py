import pickle
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from pandas.testing import assert_frame_equal, assert_series_equal
from sklearn.compose import TransformedTargetRegressor, make_column_transformer
from sklearn.ensemble import HistGradientBoostingRegressor
from sklearn.impute import KNNImputer, SimpleImputer
from sklearn.linear_model import Ridge
from sklearn.model_selection import GridSearchCV
from sklearn.neighbors import KNeighborsRegressor
from sklearn.pipeline import make_pipeline, make_union
from sklearn.preprocessing import PolynomialFeatures, StandardScaler
from sktime.datasets import load_airline, load_longley
from sktime.forecasting.compose import make_reduction
from sktime.forecasting.model_evaluation import evaluate
from sktime.forecasting.model_selection import ForecastingGridSearchCV
from sktime.regression.kernel_based import RocketRegressor
from sktime.split import ExpandingWindowSplitter
from sktime.utils.estimator_checks import check_estimator

from sk_rim.forecasting import RIMForecaster, augmented_windows
from tests.forecasting.known_warnings import FROM_SKTIME

pytestmark = FROM_SKTIME
AIRLINE = load_airline()


class Recorder(Ridge):
    def fit(self, X, y):
        self.inputs_ = X
        return super().fit(X, y)


def forecaster(model=None, window_length=4, **options):
    return RIMForecaster(model or Ridge(), window_length, random_state=0, **options)


@pytest.mark.slow
# For a horizon that skips steps, the checks pass X at the times of that horizon only.
@pytest.mark.filterwarnings("ignore:X has no row for .* The last known row stands in")
def test_sktime_checks():
    assert set(check_estimator(RIMForecaster, raise_exceptions=True).values()) == {"PASSED"}


def hierarchy():
    series = {(a, b): AIRLINE * (b + 1) + ord(a) for a in "xy" for b in range(2)}
    return pd.concat(series, names=["top", "leaf"]).to_frame()


@pytest.mark.parametrize("strategy", ["recursive", "direct"])
@pytest.mark.parametrize("case", ["series", "exogenous", "multivariate", "panel", "hierarchy"])
def test_without_copies_it_equals_make_reduction(strategy, case):
    y, X, future, fh = AIRLINE, None, None, [1, 3]
    if case == "exogenous":
        y, X = load_longley()
        y, X, future = y[:-3], X[:-3], X[-3:]
    elif case == "multivariate":
        y = pd.DataFrame({"z": AIRLINE, "a": np.sqrt(AIRLINE)})
    elif case != "series":
        y = hierarchy() if case == "hierarchy" else hierarchy().loc["x"]
    ours = forecaster(n=0, strategy=strategy).fit(y, X, fh).predict(X=future)
    theirs = make_reduction(Ridge(), strategy, 4).fit(y, X, fh).predict(X=future)
    assert_frame_equal(pd.DataFrame(ours), pd.DataFrame(theirs), check_names=False)
    augmented = forecaster(strategy=strategy).fit(y, X, fh).predict(X=future)
    assert augmented.index.equals(ours.index)
    assert not np.allclose(augmented, ours, rtol=1e-9)


def test_an_sktime_regressor_gets_panels():
    rocket = RocketRegressor(num_kernels=20, random_state=0)
    ours = forecaster(rocket, 12, n=0).fit(AIRLINE).predict([1, 2])
    theirs = make_reduction(rocket, window_length=12, scitype="time-series-regressor")
    assert_allclose(ours, theirs.fit(AIRLINE).predict([1, 2]), rtol=1e-4)


def test_it_trains_on_all_paths_and_forecasts_from_the_real_one():
    X, y = augmented_windows(AIRLINE, 4, random_state=0)
    expected = Ridge().fit(X[:, 0], y[:, 0]).predict([AIRLINE.to_numpy()[-4:]])
    assert_allclose(forecaster().fit(AIRLINE).predict(1), expected)


def test_categories_pass_through_and_numbers_are_blended():
    steps = np.arange(42)
    X = pd.DataFrame(
        {
            "price": np.sin(steps),
            "code": pd.Categorical(steps % 3 * 10),
            "open": steps % 2 == 0,
            "sky": np.where(steps % 4, "sun", "rain"),
        }
    )
    X.loc[40, "sky"] = "snow"
    model = forecaster(Recorder(), 1, n=1).fit(pd.Series(np.cos(steps[:40])), X[:40])
    original, copy = np.split(model.estimators_[0].inputs_, 2)
    assert_array_equal(copy[:, 2:], original[:, 2:])
    assert_array_equal(copy[:2, 2:], [[0, 1, 1, 0], [10, 0, 0, 1]])
    assert (copy[1:, :2] != original[1:, :2]).all()
    assert np.isfinite(model.predict([1, 2], X[40:])).all()


def test_future_exogenous_rows_are_matched_by_time():
    y, X = load_longley()
    model = forecaster().fit(y[:10], X)
    expected = forecaster().fit(y[:10], X[:10]).predict([1, 2], X[10:12])
    assert_series_equal(model.predict([1, 2], X[X.columns[::-1]]), expected)
    with pytest.raises(ValueError, match="predict needs X"):
        model.predict([1, 2])


@pytest.mark.parametrize("pooling", ["local", "global"])
@pytest.mark.parametrize(
    ("rows", "first"), [([50, 51], 52), ([51, 52, 53], 50), ([50, 52, 53, 54], 51)]
)
def test_a_missing_row_of_the_future_x_is_named(rows, first, pooling):
    X = pd.concat({key: pd.DataFrame({"x": np.sin(np.arange(55))}) for key in "ab"})
    model = forecaster(pooling=pooling).fit(X.query("ilevel_1 < 50") ** 2, X)
    with pytest.raises(ValueError, match=f"no row for {first} in .*the forecast of 54 needs"):
        model.predict(range(1, 6), X.drop([("b", i) for i in range(50, 55) if i not in rows]))
    assert_frame_equal(model.predict(range(1, 6), X.drop(54, level=1)), model.predict(X=X))


def test_rows_of_x_between_the_times_of_a_horizon_are_filled_forward_with_a_warning():
    X = pd.DataFrame({"x": np.sin(np.arange(55))})
    model = forecaster().fit(X["x"][:50] ** 2, X[:50])
    with pytest.warns(UserWarning, match="no row for 50.*last known row"):
        forecast = model.predict([2, 5], X.loc[[51, 54]])
    assert_series_equal(forecast, model.predict(X=X.loc[[49, 51, 54]].reindex(X.index).ffill()))


@pytest.mark.parametrize(
    "index",
    [
        pd.period_range("2020-01", periods=30, freq="Q", name="t"),
        pd.date_range("2020-03-01", periods=30, freq="D", tz="Europe/Rome", name="t"),
        pd.date_range("2020-01-01", periods=30, freq="MS"),
        pd.RangeIndex(5, 35),
    ],
)
def test_indexes_and_columns_are_kept(index):
    y = pd.DataFrame(np.random.default_rng(0).normal(size=(30, 2)), index, ["z", "a"])
    forecast = forecaster().fit(y[:-3]).predict([1, 2, 3])
    pd.testing.assert_index_equal(forecast.index, index[-3:], exact=False)
    assert getattr(forecast.index, "freq", None) == getattr(index, "freq", None)
    assert list(forecast.columns) == ["z", "a"]


@pytest.mark.parametrize("strategy", ["recursive", "direct"])
def test_update_refits_or_only_moves_the_window(strategy):
    def fitted(y):
        return forecaster(strategy=strategy).fit(y, fh=[1, 2])

    assert_series_equal(
        fitted(AIRLINE[:99]).update(AIRLINE[99:]).predict(), fitted(AIRLINE).predict()
    )
    model = fitted(AIRLINE[:99])
    expected = model.estimators_[0].predict([AIRLINE.to_numpy()[-4:]])[0]
    assert model.update(AIRLINE[99:], update_params=False).predict().iloc[0] == expected
    # Moving the cutoff back must hide all that came after it.
    assert_series_equal(model.update(AIRLINE[40:50]).predict(), fitted(AIRLINE[:50]).predict())


def test_evaluate_and_grid_search_see_nothing_after_a_cutoff():
    cv = ExpandingWindowSplitter(fh=[1, 2], initial_window=100, step_length=30)
    spoiled = AIRLINE.where(AIRLINE.index < AIRLINE.index[100], 1e6)
    first, second = (
        evaluate(forecaster(), cv, y, return_data=True, error_score="raise")["y_pred"]
        for y in (AIRLINE, spoiled)
    )
    assert_series_equal(first[0], second[0])
    assert not np.allclose(first[1], second[1])
    grid = {"lambda_max": [0, 1], "estimator__alpha": [1, 1e9]}
    search = ForecastingGridSearchCV(forecaster(), cv, grid, error_score="raise", backend=None)
    search.fit(AIRLINE)
    assert search.best_params_["estimator__alpha"] == 1


def test_gaps():
    y = AIRLINE.mask(np.arange(144) == 50)
    with pytest.warns(UserWarning, match="Dropped 5 of 140"):
        model = forecaster(KNeighborsRegressor()).fit(y)
    assert np.isfinite(model.predict(1)).all()
    with pytest.warns(UserWarning, match="Dropped 1 of 140"):
        forecaster(HistGradientBoostingRegressor(max_iter=2)).fit(y)
    with pytest.warns(UserWarning, match="forecasts are NaN"):
        assert model.update(y[45:52], update_params=False).predict(1).isna().all()


IMPUTED = make_pipeline(SimpleImputer(), Ridge())


@pytest.mark.parametrize(
    ("model", "takes_nan"),
    [
        (IMPUTED, True),
        (
            make_pipeline(
                StandardScaler(), "passthrough", KNNImputer(), PolynomialFeatures(1), Ridge()
            ),
            True,
        ),
        (make_pipeline(StandardScaler(), HistGradientBoostingRegressor(max_iter=2)), True),
        (make_pipeline(make_column_transformer((SimpleImputer(), [1, 2, 3])), Ridge()), True),
        (TransformedTargetRegressor(IMPUTED), True),
        (GridSearchCV(IMPUTED, {"ridge__alpha": [1]}, cv=2), True),
        (make_pipeline(StandardScaler(), Ridge()), False),
        (make_pipeline(PolynomialFeatures(1), SimpleImputer(), Ridge()), False),
        (make_pipeline(make_union(SimpleImputer(), StandardScaler()), Ridge()), False),
    ],
)
def test_nan_support_is_found_inside_a_composite(model, takes_nan):
    with pytest.warns(UserWarning, match=f"Dropped {1 if takes_nan else 2} of 140"):
        fitted = forecaster(model).fit(AIRLINE.mask(np.arange(144) == 142))
    if takes_nan:
        assert np.isfinite(fitted.predict([1, 2])).all()
    else:
        with pytest.warns(UserWarning, match="forecasts are NaN"):
            assert fitted.predict([1, 2]).isna().all()


# The stored Ridge comes from an earlier scikit-learn.
@pytest.mark.filterwarnings("ignore::sklearn.exceptions.InconsistentVersionWarning")
def test_a_forecaster_pickled_by_0_1_0_can_update_refit_and_clone():
    pytest.importorskip("pandas", "3", reason="the pickle holds objects of pandas 3")
    stored = pickle.loads((Path(__file__).parents[1] / "stored/0.1.0.pkl").read_bytes())
    old = pickle.loads(stored["forecaster"][0])
    y, X = pd.Series(np.cos(np.arange(34))), pd.DataFrame({"load": range(35), "day": "a"})
    expected = forecaster(window_length=3).fit(y, X).predict(1, X)
    assert_series_equal(old.clone().fit(y, X).predict(1, X), expected)
    assert_series_equal(old.update(y, X).predict(1, X), expected)
    assert_series_equal(old.fit(y, X).predict(1, X), expected)
    bootstrap = pickle.loads(stored["bootstrap"][0])
    assert_frame_equal(bootstrap.clone().fit_transform(y), bootstrap.transform(y))


@pytest.mark.parametrize(
    ("y", "options", "message"),
    [
        (AIRLINE[:4], {}, "4 time steps.*at least 5"),
        (AIRLINE[::-1], {}, "sorted"),
        (pd.concat([AIRLINE, AIRLINE[-1:]]), {}, "duplicates"),
        (AIRLINE, {"strategy": "dirrec"}, "'strategy' parameter"),
        (AIRLINE, {"scale": "series"}, "'scale' parameter"),
        (AIRLINE, {"pooling": "panel"}, "'pooling' parameter"),
        (AIRLINE, {"lambda_max": 2}, "'lambda_max' parameter"),
    ],
)
def test_bad_input(y, options, message):
    with pytest.raises((ValueError, TypeError), match=message):
        forecaster(**options).fit(y)
