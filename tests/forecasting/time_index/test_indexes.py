"""A ramp must go on, on any index, by any horizon, through any entry point."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal
from pandas.tseries.holiday import USFederalHolidayCalendar
from sktime.forecasting.base import ForecastingHorizon

from sk_rim.forecasting import augmented_windows
from tests.forecasting.known_warnings import FROM_SKTIME
from tests.forecasting.time_index.ramps import assert_continues, line, ramp

pytestmark = FROM_SKTIME


def berlin(start, freq="h"):
    return pd.date_range(start, periods=46, freq=freq, tz="Europe/Berlin")


# The last six times of each are forecast.
REGULAR = {
    "stride": pd.Index(np.arange(46) * 5),
    "range": pd.RangeIndex(-17, 121, 3),
    "unsigned": pd.Index(np.arange(46, dtype="u8") * 2 + 1),
    "spring": berlin("2024-03-29 08:00"),
    "autumn": berlin("2024-10-25 08:00"),
    "cutoff in the repeated hour": berlin("2024-10-25 12:00"),
    "quarter hours": berlin("2024-10-26 16:15", "15min"),
    "days in spring": berlin("2024-02-18", "D"),
    "days in autumn": berlin("2024-09-15", "D"),
    "days at a repeated time": pd.date_range("2024-09-15 02:30", periods=46).tz_localize(
        "Europe/Berlin", np.ones(46, bool)
    ),
    "weekdays": pd.bdate_range("2024-01-01", periods=46),
    "weeks": pd.date_range("2024-01-03", periods=46, freq="2W-WED"),
    "month starts": pd.date_range("2020-01-01", periods=46, freq="MS"),
    "half months": pd.date_range("2020-01-01", periods=46, freq="SMS"),
    "mid-months": pd.date_range("2020-01-01", periods=46, freq="MS") + pd.Timedelta(days=14),
    "every third month": pd.period_range("2000-01", periods=138, freq="M")[::3],
    "double months": pd.period_range("2000-01", periods=46, freq="2M"),
}
TRADING_DAYS = pd.DatetimeIndex(
    pd.date_range(
        "2022-01-03",
        "2023-07-07",
        freq=pd.offsets.CustomBusinessDay(calendar=USFederalHolidayCalendar()),
    ),
    freq=None,
)
HOURS = pd.date_range("2024-02-05 09:30", "2024-03-11 12:30", freq="h", tz="America/New_York")
DAYS = pd.date_range("2024-01-01", periods=200)
CALENDARS = {
    "holidays": TRADING_DAYS,
    "daily periods": TRADING_DAYS.to_period("D"),
    "sessions": HOURS[(HOURS.day_of_week < 5) & (HOURS.hour >= 9) & (HOURS.hour < 16)],
    "six days a week": DAYS[DAYS.day_of_week < 6],
    "Sunday to Thursday": DAYS[~DAYS.day_of_week.isin([4, 5])],
}


def absolute(index):
    return ForecastingHorizon(index, is_relative=False)


@pytest.mark.parametrize("stated", [True, False])
@pytest.mark.parametrize("name", REGULAR)
def test_a_linear_trend_is_continued_on_any_index(name, stated):
    index = REGULAR[name]
    y = ramp(index if stated else pd.Index(index.tolist()))
    past, future = y.iloc[:40], y.iloc[40:]
    some = future.iloc[[1, 2, 5]]
    model = line().fit(past)
    assert_continues(model.predict(absolute(future.index)), future)
    assert_continues(model.predict(absolute(future.index[::2])), future.iloc[::2])
    assert_continues(model.predict([2, 3, 6]), some)
    assert_continues(line(strategy="direct").fit(past, fh=absolute(some.index)).predict(), some)
    for refit in (True, False):
        model = line().fit(y.iloc[:39]).update(y.iloc[39:40], update_params=refit)
        assert_continues(model.predict(absolute(some.index)), some)
        assert_continues(model.predict([2, 3, 6]), some)


@pytest.mark.parametrize("pooling", ["local", "global"])
@pytest.mark.parametrize(
    "name", ["stride", "spring", "autumn", "weekdays", "every third month"]
)
def test_the_linear_trends_of_a_panel_are_continued(name, pooling):
    y = ramp(REGULAR[name])

    def panel(first, second):
        return pd.concat({"b": first, "a": second + 7}).to_frame("y")

    model = line(pooling=pooling).fit(panel(y.iloc[:39], y.iloc[9:39]))
    model.update(panel(y.iloc[39:40], y.iloc[39:40]))
    for fh in (absolute(y.index[40:]), range(1, 7)):
        assert_continues(model.predict(fh), panel(y.iloc[40:], y.iloc[40:]))


def test_pooled_series_may_lie_on_different_grids():
    y = pd.concat({"a": ramp(np.arange(20) * 5), "b": ramp(np.arange(12) * 5 + 2)}).to_frame()
    forecast = line(pooling="global").fit(y).predict([2])[0]
    assert_continues(forecast, pd.Series({("a", 105): 21, ("b", 67): 13}))


def test_exogenous_rows_follow_the_stride():
    X = pd.DataFrame({"x": np.random.default_rng(0).normal(size=44)}, np.arange(44) * 5)
    y = X["x"].shift(fill_value=0)
    assert_continues(line(1).fit(y.iloc[:40], X.iloc[:40]).predict([1, 4], X), y.iloc[[40, 43]])


def test_a_horizon_may_be_durations_or_in_another_zone():
    y = ramp(REGULAR["spring"])
    model = line().fit(y[:40])
    assert_continues(model.predict(pd.to_timedelta([1, 5], "h")), y.iloc[[40, 44]])
    forecast = model.predict(y.index[40:].tz_convert("UTC"))
    assert_continues(forecast, y[40:])
    assert str(forecast.index.tz) == "UTC"


@pytest.mark.parametrize(
    ("name", "fh", "error", "message"),
    [
        ("stride", absolute([200, 203]), ValueError, "203, which is not a step"),
        ("stride", absolute([195, 200]), NotImplementedError, "in-sample"),
        ("weekdays", pd.to_datetime(["2024-03-02"]), ValueError, "not a step"),
        ("spring", pd.to_datetime(["2024-04-01"]), ValueError, "does not fit the index"),
    ],
)
def test_a_horizon_off_the_index_is_refused(name, fh, error, message):
    with pytest.raises(error, match=message):
        line().fit(ramp(REGULAR[name][:40])).predict(fh)


def test_an_irregular_index_needs_its_coming_times():
    y = ramp(pd.to_datetime(np.cumsum(np.arange(20) % 7 + 1000), unit="ms"))
    with pytest.raises(ValueError, match=r'no regular step.*skipped="closed"'):
        line().fit(y[:17]).predict([1])
    assert_continues(line(skipped="closed").fit(y[:17]).predict(y.index[17:]), y[17:])


@pytest.mark.parametrize("name", CALENDARS)
def test_closed_times_are_not_gaps(name):
    y = ramp(CALENDARS[name])
    expected = augmented_windows(y.to_numpy(), 60, n=1, random_state=0)[0]
    assert len(expected) == 2 * (len(y) - 60)
    assert_array_equal(
        augmented_windows(y, 60, n=1, skipped="closed", random_state=0)[0], expected
    )
    with pytest.warns(UserWarning, match=r'business calendar.*skipped="missing"'):
        assert_array_equal(augmented_windows(y, 60, n=1, random_state=0)[0], expected)
    with pytest.raises(ValueError, match=r'contain missing values.*skipped="closed"'):
        augmented_windows(y, 100, skipped="missing")


@pytest.mark.parametrize("name", CALENDARS)
def test_forecasts_follow_a_calendar(name):
    y = ramp(CALENDARS[name])
    past, future = y.iloc[:-6], y.iloc[-6:]
    with pytest.warns(UserWarning, match="business calendar"):
        guessed = line(60).fit(past)
    told = line(skipped="closed").fit(past.iloc[:-2]).update(past.iloc[-2:])
    for model in (guessed, told):
        assert_continues(model.predict(absolute(future.index)), future)
        assert_continues(model.predict([1, 2, 3]), future.iloc[:3])


def test_a_coming_holiday_shows_in_the_horizon_or_in_x():
    y = ramp(TRADING_DAYS)
    assert pd.Timestamp("2023-07-04") not in y.index[-6:]
    X = pd.DataFrame({"x": 1.0}, y.index)
    model = line(skipped="closed").fit(y[:-6], X[:-6])
    assert_continues(model.predict(range(1, 7), X[-6:]), y[-6:])
    assert_continues(model.predict(y.index[-1:], X[-6:]), y[-1:])


def test_a_sparse_horizon_is_not_taken_for_holidays():
    y = ramp(TRADING_DAYS)
    model = line(skipped="closed").fit(y[:-12])
    for asked in (y.iloc[[-12, -8]], y.iloc[-12:-5:2], y.iloc[[-9]]):
        assert_continues(model.predict(asked.index), asked)
    model.update(y[-12:-3])
    with pytest.warns(UserWarning, match="skips 2023-07-04 00:00:00, which is taken"):
        assert_continues(model.predict(y.index[[-3]]), y.iloc[[-3]])


def test_an_outage_is_a_gap_even_where_most_windows_are_lost():
    y = ramp(pd.date_range("2024-01-01", periods=1000, freq="h"))
    y = y[y % 70 != 50]
    with pytest.warns(UserWarning, match=r'Dropped 8\d\d of 940.*skipped="closed"'):
        X, _ = augmented_windows(y, 60, n=0)
    assert (np.diff(X) == 1).all()


def test_a_long_outage_is_not_taken_for_a_holiday():
    y = ramp(TRADING_DAYS).drop(TRADING_DAYS[200:220])
    with (
        pytest.warns(UserWarning, match="business calendar"),
        pytest.warns(UserWarning, match="Dropped"),
    ):
        X, _ = augmented_windows(y, 60, n=0)
    assert len(X) == len(y) - 2 * 60
    assert (np.diff(X) == 1).all()
