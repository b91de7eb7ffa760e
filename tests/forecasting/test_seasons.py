import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from pandas.testing import assert_frame_equal
from sklearn.linear_model import Ridge
from sktime.datasets import load_airline

from sk_rim import RIMAugmenter
from sk_rim._settings import check_recipe
from sk_rim.forecasting import RIMBootstrapTransformer, RIMForecaster, augmented_windows
from tests.forecasting.known_warnings import FROM_SKTIME
from tests.reference import lambdas_of, runs_backward

pytestmark = FROM_SKTIME
SEASONS = {"on": "seasons", "direction": "both", "random_state": 0}
AIRLINE = load_airline()


def window_values(series, **options):
    return augmented_windows(series, 1, n=2, **SEASONS, **options)[0].reshape(3, -1)


def bootstrap(series, n=4, **options):
    panel = RIMBootstrapTransformer(n, **SEASONS, **options).fit_transform(series)
    return panel.to_numpy(float).reshape(n + 1, *series.shape)


def test_windows_follow_the_recursion_from_season_to_season():
    values = np.random.default_rng(0).normal(size=(23, 2)).round()  # zeros among them
    options = {
        "alpha": 1,
        "beta": 1,
        "distribution": None,
        "lambda_max": 1,
        "direction": "both",
    }
    recipe = check_recipe(RIMAugmenter().get_params() | options, "test").seeded(0)
    X, y = augmented_windows(values, 22, n=2, sp=5, **SEASONS)
    for copy in range(2):
        lam, path = lambdas_of(recipe, (1, 2, 23), copy)[0, 0], values.copy()
        backward = runs_backward(recipe, 1, copy)[0]
        for t in range(17, -1, -1) if backward else range(5, 23):
            path[t] = (1 - lam[t]) * values[t] + lam[t] * path[t + (5 if backward else -5)]
        assert_allclose(X[1 + copy], path[:22].T, atol=1e-12)
        assert_allclose(y[1 + copy], path[22, 0], atol=1e-12)


@pytest.mark.parametrize(
    ("index", "sp"),
    [
        (pd.period_range("2000", periods=110, freq="M"), 12),
        (pd.period_range("2000", periods=220, freq="M")[::2], 6),
        (pd.period_range("2000", periods=110, freq="Q-NOV"), 4),
        (pd.period_range("2000", periods=110, freq="h"), 24),
        (pd.date_range("2000", periods=110, freq="QS"), 4),
        (pd.date_range("2000", periods=110, freq="ME"), 12),
        (pd.date_range("2000", periods=110, freq="MS") + pd.Timedelta(days=9), 12),
        (pd.date_range("2000", periods=110, freq="W"), 52),
        (pd.date_range("2000", periods=110, freq="D", tz="Europe/Rome"), 7),
        (pd.date_range("2000", periods=110, freq="B"), 5),
        (pd.date_range("2000", periods=110, freq="30min"), 48),
        (pd.timedelta_range(0, periods=110, freq="2h"), 12),
    ],
)
def test_the_season_is_read_from_the_index(index, sp):
    values = np.random.default_rng(0).normal(size=110)
    expected = window_values(values, sp=sp)
    assert_array_equal(window_values(pd.Series(values, index)), expected)
    assert_array_equal(window_values(pd.Series(values, index.tolist())), expected)


def test_a_gap_or_a_holiday_keeps_its_place_in_the_season():
    days = pd.bdate_range("2024-01-01", periods=63).delete([8, 30])
    y = pd.Series(days.day_of_week - 2.0, days)
    with pytest.warns(UserWarning, match="Dropped 4"):
        paths = window_values(y)
    assert_array_equal(paths, paths[[0, 0, 0]])
    for sp in (None, 5):
        assert_array_equal(window_values(y, skipped="closed", sp=sp), [y[:-1]] * 3)
        assert_allclose(bootstrap(y, sp=sp), [y] * 5, atol=1e-12)


def test_a_season_that_is_not_the_calendars_counts_open_steps():
    days = pd.date_range("2024-01-01", periods=70)
    y = pd.Series(days.day_of_week * 1.0, days)[days.day_of_week < 6]
    assert_array_equal(window_values(y, skipped="closed", sp=6), [y[:-1]] * 3)
    assert_allclose(bootstrap(y, sp=6), [y] * 5, atol=1e-12)


@pytest.mark.parametrize(
    "use",
    [
        lambda y, **options: augmented_windows(y, 3, on="seasons", **options),
        lambda y, **options: RIMForecaster(Ridge(), 3, on="seasons", **options).fit(y),
        lambda y, **options: RIMBootstrapTransformer(on="seasons", **options).fit_transform(y),
    ],
)
def test_an_unknown_or_too_long_season_is_refused(use):
    use(AIRLINE[:13])
    with pytest.raises(ValueError, match=r"12 time steps.*sp=12"):
        use(AIRLINE[:12])
    for index in (pd.RangeIndex(144), pd.period_range("1800", periods=144, freq="Y")):
        with pytest.raises(ValueError, match="Pass sp"):
            use(AIRLINE.set_axis(index))
    for name, value in [("sp", 0), ("skipped", "no"), ("direction", "back")]:
        with pytest.raises(ValueError, match=f"'{name}' parameter"):
            use(AIRLINE, **{name: value})


@pytest.mark.parametrize("strategy", ["recursive", "direct"])
@pytest.mark.parametrize("pooling", ["local", "global"])
def test_nothing_after_the_cutoff_reaches_a_copy(strategy, pooling):
    def forecasts(later):
        spoiled = AIRLINE.where(np.arange(144) < 100, later)
        y = pd.concat({"a": spoiled, "b": -spoiled}).to_frame("y")
        X = pd.DataFrame({"root": y["y"].abs() ** 0.5, "sky": (y["y"] == later).map(str)})
        X.loc[X["sky"] == "True", "sky"] = str(later)
        time = y.index.get_level_values(1)
        past = time < AIRLINE.index[100]
        model = RIMForecaster(Ridge(), 12, strategy=strategy, pooling=pooling, **SEASONS)
        yield model.fit(y[past], X, fh=[1]).predict(X=X)
        end = past & (time > AIRLINE.index[90])
        yield model.fit(y, X, fh=[1]).update(y[end], X[end]).predict(X=X)

    first, *others = (*forecasts(999.0), *forecasts(5.0))
    for other in others:
        assert_frame_equal(first, other)


@pytest.mark.parametrize("sp", [4, 7])
def test_the_bootstrap_keeps_a_trend_and_a_steady_season(sp):
    t = np.arange(45)
    season = np.sin(2 * np.pi * t / sp)
    y = pd.DataFrame({"sum": 3.0 * t - 50 + season, "product": 1.05**t * (2 + season)})
    assert_allclose(bootstrap(y, sp=sp), [y] * 5, atol=1e-9)


def test_the_bootstrap_ends_at_the_level_of_its_source():
    paths = bootstrap(AIRLINE, 20)
    assert_array_equal(paths[0], AIRLINE)
    assert_allclose(paths[:, -12:].mean(axis=1), AIRLINE[-12:].mean(), rtol=0.02)
    assert (np.abs(paths[1:] - paths[0]).max(axis=1) > 5).all()
    assert_array_equal(bootstrap(AIRLINE, lambda_max=0), [AIRLINE] * 5)


def test_the_bootstrap_keeps_nan_signs_and_dtype():
    rng = np.random.default_rng(0)
    y = pd.DataFrame({"count": rng.poisson(0.5, 50), "signed": rng.normal(size=50)}, dtype="f4")
    y.iloc[[0, 17, 49], 1] = y["empty"] = np.float32("nan")
    paths = bootstrap(y, sp=6)
    assert_array_equal(np.isnan(paths), [y.isna()] * 5)
    assert paths[..., 0].min() == 0
    panel = RIMBootstrapTransformer(sp=6, **SEASONS).fit_transform(y)
    assert set(panel.dtypes) == {np.dtype("f4")}
