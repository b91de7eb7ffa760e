"""A calendar without its freq goes on rightly, or a message names the remedy."""

import re
import warnings

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from pandas import offsets

from sk_rim.forecasting import RIMBootstrapTransformer, augmented_windows
from tests.forecasting.known_warnings import FROM_SKTIME
from tests.forecasting.time_index.ramps import assert_continues, line, ramp

pytestmark = FROM_SKTIME
NAMED = "h 15min D 2D B 2B W-WED 2W-FRI SMS SME MS ME BMS BME 2MS QS QE BQS BQE YS BYE"


def shop(hours, days=range(5), freq="h", start="2024-01-01", weeks=6, tz=None):
    times = pd.date_range(
        start, pd.Timestamp(start) + pd.Timedelta(weeks=weeks), freq=freq, tz=tz
    )
    return pd.DatetimeIndex(
        times[times.hour.isin(hours) & times.day_of_week.isin(days)], freq=None
    )


def random_calendar(rng):
    start = pd.Timestamp("1990-01-01") + pd.Timedelta(days=rng.integers(9000))
    every, weekday = int(rng.choice([1, 2, 3, 6])), int(rng.integers(7))
    if (family := rng.integers(7)) < 2:
        opening, days = rng.integers(14), rng.permutation(7)[: rng.integers(3, 8)]
        hours = range(opening, opening + rng.choice([2, 8, 8, 10]))
        zone = rng.choice([None, "Europe/Berlin"])
        return shop(hours, range(5) if family else days, "h", start, 9, zone)
    step = [
        rng.choice(NAMED.split()),
        rng.choice(NAMED.split()),
        offsets.WeekOfMonth(every, week=int(rng.integers(4)), weekday=weekday),
        offsets.LastWeekOfMonth(every, weekday=weekday),
        pd.DateOffset(months=every, day=int(rng.choice([10, 28, 29, 30]))),
    ][family - 2]
    return pd.DatetimeIndex(pd.date_range(start, periods=50, freq=step)[1:], freq=None)


def outcome(y, length, count, updated, **options):
    """Return the times that are forecast, and all that was said."""
    with warnings.catch_warnings(record=True) as said:
        warnings.simplefilter("always", UserWarning)
        try:
            model = line(1, **options).fit(y.iloc[: length - updated])
            if updated:
                model.update(y.iloc[length - updated : length])
            times = model.predict(range(1, count + 1)).index
        except ValueError as error:
            return None, str(error)
    return times.tolist(), " ".join(str(each.message) for each in said)


def test_any_calendar_is_continued_correctly_or_a_message_names_the_remedy():
    rng, n_right = np.random.default_rng(0), 0
    for _ in range(150):
        y = ramp(random_calendar(rng))
        # Less than a week of hours cannot show what the other days are like.
        shortest = max(8, (y.index < y.index[0] + pd.Timedelta(days=8)).sum() + 3)
        shortest = 8 if shortest > len(y) else shortest
        length = rng.integers(shortest, len(y) - 8)
        options = {"skipped": rng.choice(["auto", "closed"]).item()}
        times, said = outcome(y, length, 8, rng.choice([0, 3]), **options)
        right = times == y.index[length : length + 8].tolist()
        assert right or re.search("freq|skipped", said), (y.index[:length], times)
        n_right += right
    assert n_right > 135


EIGHT_HOURS = {
    "from eight": shop(range(8, 16)),
    "from nine": shop(range(9, 17)),
    "from ten, every day": shop(range(10, 18), range(7)),
    "across a change of the clocks": shop(range(6, 14), start="2024-03-04", tz="Europe/Rome"),
}
MONTHS = pd.date_range("2015-01-01", periods=40, freq="MS")
SURE = {
    **EIGHT_HOURS,
    "quarterly expiries": pd.date_range("2010", periods=150, freq="WOM-3FRI")[2::3].tolist(),
    "last Thursdays": pd.date_range(
        "2010", periods=40, freq=offsets.LastWeekOfMonth(weekday=3)
    ).tolist(),
    "the 30th": [month + pd.DateOffset(day=30) for month in MONTHS],
    "the 29th, with no February yet": [
        month + pd.DateOffset(day=29) for month in MONTHS[14:33]
    ],
    "every other weekday": pd.bdate_range("2024", periods=80)[::2].tolist(),
}


@pytest.mark.parametrize("name", SURE)
def test_a_calendar_that_fits_every_time_needs_no_warning(name):
    y = ramp(pd.DatetimeIndex(SURE[name], freq=None))
    past, future, fh = y.iloc[:-8], y.iloc[-8:], range(1, 9)
    assert len(augmented_windows(y, 3, n=0)[0]) == len(y) - 3
    assert_continues(line().fit(past).predict(fh), future)
    assert_continues(
        line().fit(past.iloc[:-3]).update(past.iloc[-3:]).predict(future.index), future
    )
    for pooling in ("local", "global"):
        panel = pd.concat({"a": past, "b": past.iloc[2:]}).to_frame("y")
        assert_continues(line(pooling=pooling).fit(panel).predict(fh)["y"]["b"], future)


def test_a_frequency_that_pandas_inferred_is_checked_too():
    y = ramp(pd.DatetimeIndex(EIGHT_HOURS["from eight"], freq="infer"))
    assert y.index.freq == "bh"
    assert_continues(line().fit(y.iloc[:80]).predict([1, 2]), y.iloc[80:82])


def test_no_forecast_falls_on_a_night_whatever_the_window():
    y = ramp(shop(range(8, 18), freq="30min"))
    with pytest.warns(UserWarning, match='Dropped.*skipped="closed"'):
        model = line().fit(y.iloc[:400])
    assert_continues(model.predict([1, 2]), y.iloc[400:402])


@pytest.mark.parametrize(
    ("index", "sure"),
    [
        (pd.bdate_range("2024-01-01", periods=5), 0),
        (pd.date_range("2025-03-31", periods=12, freq="QE"), 2),
        (pd.date_range("2023-02-27", periods=3, freq="WOM-4MON"), 0),
    ],
)
def test_two_calendars_that_fit_give_a_warning_once_their_futures_differ(index, sure):
    model = line(1).fit(ramp(pd.DatetimeIndex(index, freq=None)))
    if sure:
        model.predict(range(1, sure + 1))
    with pytest.warns(UserWarning, match="a guess, as both .* fit the index.*freq"):
        model.predict(range(1, sure + 3))
    y = ramp(pd.DatetimeIndex(index, freq=None))
    for model in (
        line(1).fit(pd.concat({"a": y}).to_frame()),
        line(1).fit(y[:-1]).update(y[-2:]),
    ):
        with pytest.warns(UserWarning, match="a guess"):
            model.predict(range(1, sure + 3))
    assert line(1).fit(ramp(index)).predict([3]).index[0] == index[-1] + 3 * index.freq


def test_irregular_numbers_go_on_by_one_with_a_warning():
    with pytest.warns(UserWarning, match="a guess, as the index of y has no regular step"):
        assert line(1).fit(ramp([0, 31, 60, 95, 131, 200])).predict([1]).index == [201]


WEEKDAYS = pd.bdate_range("2024-01-01", periods=210)
SATURDAYS = pd.date_range("2024-01-06", periods=42, freq="7D")


@pytest.mark.parametrize("extra", [[3], [38], [3, 20, 38]])
def test_one_open_saturday_does_not_open_future_saturdays_unless_they_are_listed(extra):
    y = ramp(WEEKDAYS.union(SATURDAYS[extra]))
    model = line(skipped="closed").fit(y.iloc[:-10])
    assert_continues(model.predict(range(1, 11)), y.iloc[-10:])
    assert_continues(model.predict(y.index[-10:]), y.iloc[-10:])
    assert_allclose(model.predict(SATURDAYS[39:40]), y.iloc[-10])


def test_a_day_that_is_only_sometimes_open_gives_a_warning():
    model = line(skipped="closed").fit(ramp(WEEKDAYS[:200].union(SATURDAYS[:39:2])))
    with pytest.warns(UserWarning, match="holds some times like 2024-10-05 .* list each time"):
        model.predict([1])


MONDAYS = pd.date_range("2020", periods=150, freq="W-MON")


@pytest.mark.parametrize(
    "index",
    [MONDAYS[((MONDAYS.day - 1) // 7).isin([0, 2])], MONDAYS[np.cumsum([4, 4, 5] * 10)]],
    ids=["first and third Mondays", "retail months of 4, 4 and 5 weeks"],
)
def test_closures_without_a_pattern_give_a_warning(index):
    y = ramp(index)
    model = line(skipped="closed").fit(y.iloc[:-3])
    with pytest.warns(UserWarning, match="skips times often.* list each time"):
        model.predict([1])
    assert_continues(model.predict(index[-3:]), y.iloc[-3:])


def test_opening_hours_come_from_recent_data_and_may_be_months():
    for index in (
        WEEKDAYS.union(SATURDAYS[20:]),
        WEEKDAYS.union(SATURDAYS[:20]),
        MONTHS[MONTHS.month != 2],
    ):
        y = ramp(index)
        assert_continues(
            line(skipped="closed").fit(y.iloc[:-9]).predict(range(1, 10)), y.iloc[-9:]
        )


DAYS = pd.date_range("2023-12-20", periods=40).delete(range(20, 25))
SPELLINGS = {
    "dates": DAYS.date,
    "datetimes": pd.Index(DAYS.to_pydatetime(), dtype=object),
    "ISO": DAYS.strftime("%F"),
    "ISO with a time": DAYS.strftime("%FT09:30:00Z"),
    "day first": DAYS.strftime("%d.%m.%Y"),
    "month first": DAYS.strftime("%m/%d/%Y"),
    "digits": DAYS.strftime("%Y%m%d").astype(int),
    "offsets that vary": (DAYS + pd.Timedelta(days=90)).tz_localize("Europe/Rome").map(str),
    "categories": pd.CategoricalIndex(DAYS),
    "arrow": DAYS.astype("timestamp[s][pyarrow]"),
    "intervals": pd.IntervalIndex.from_arrays(DAYS, DAYS + pd.Timedelta(days=1)),
    "period objects": DAYS.to_period("D").astype(object),
    "months": MONTHS.delete(range(20, 25)).strftime("%Y-%m"),
    "months, day first": MONTHS.delete(range(20, 25)).strftime("%d/%m/%Y"),
    "month names": MONTHS.delete(range(20, 25)).strftime("%b %Y"),
    "times of day": pd.date_range("2024", periods=40, freq="min").delete(range(20, 25)).time,
    "quarters": pd.period_range("2000", periods=40, freq="Q").delete(range(20, 25)).map(str),
    "seconds": (DAYS - DAYS[0]).days * 0.1,
    "nullable": pd.array((DAYS - DAYS[0]).days, "Int64"),
}


@pytest.mark.parametrize("name", SPELLINGS)
def test_every_spelling_of_an_index_shows_its_gap(name):
    y = ramp(SPELLINGS[name])
    for series, n_series in [(y, 1), (pd.concat({"a": y, "b": y}), 2)]:
        with pytest.warns(UserWarning, match="Dropped"):
            X, _ = augmented_windows(series, 4, n=0)
        assert X[:, 0, 0].tolist() == [*range(16), *range(20, 31)] * n_series


@pytest.mark.parametrize("name", ["dates", "ISO", "day first", "arrow", "quarters"])
def test_dates_that_sktime_refuses_are_named_with_the_remedy(name):
    y = ramp(SPELLINGS[name])
    fitted = line().fit(ramp(MONTHS))
    for call in (line().fit, fitted.update, RIMBootstrapTransformer().fit_transform):
        for data in (y, pd.concat({"a": y}).to_frame()):
            with pytest.raises(TypeError, match=r"has dates of dtype.*pd\.to_datetime"):
                call(data)


def test_months_written_as_integers_give_a_warning():
    y = ramp(MONTHS[:12].strftime("%Y%m").astype(int))
    for call in (line().fit, RIMBootstrapTransformer().fit_transform):
        with pytest.warns(UserWarning, match=r"such as 201501.*plain numbers.*pd\.to_datetime"):
            call(y)
    for start, stop in [(201501, 201520), (100001, 100010)]:
        assert line().fit(ramp(np.arange(start, stop))).predict([1]).index == [stop]


@pytest.mark.parametrize("layout", ["%G-W%V", "%YM%m", "%Y-%j"])
def test_unreadable_text_times_warn_that_gaps_may_be_hidden(layout):
    text = MONTHS.delete(range(20, 25)).strftime(layout)
    for index in (text, text.str.encode("ascii")):
        with pytest.warns(UserWarning, match="cannot be read as times.*cross gaps.*format"):
            augmented_windows(ramp(index), 4, n=0)


@pytest.mark.parametrize("layout", ["%B %Y", "%m/%Y", "%b-%y"])
def test_the_error_for_unreadable_text_times_does_not_advise_sorting(layout):
    with pytest.raises(ValueError, match=r"cannot be read as times.*order is unknown.*format"):
        augmented_windows(ramp(MONTHS.strftime(layout)), 4, n=0)


def two_sessions(freq):
    first, second = (
        pd.date_range(start, periods=48, freq=freq) for start in ("2000", "2190-06")
    )
    return first.append(second)


OUTAGES = {
    **{freq: two_sessions(freq) for freq in ("us", "h", "D", "B", "MS")},
    "periods": two_sessions("h").to_period("h"),
    "numbers": pd.Index([*range(48), *range(10**15, 10**15 + 48)]),
    "jittered": two_sessions("s") + pd.to_timedelta(np.arange(96) ** 2 % 37, "ms"),
}


@pytest.mark.parametrize("name", OUTAGES)
def test_no_window_crosses_an_outage_however_long(name):
    y = ramp(OUTAGES[name])
    y.iloc[48:] += 1000
    with pytest.warns(UserWarning, match="Dropped"):
        X, targets = augmented_windows(y, 4, n=0)
    assert len(X) == 88
    assert (np.diff(np.hstack([X[:, 0], targets])) == 1).all()
    if name != "jittered":
        with pytest.warns(UserWarning, match="Dropped"):
            model = line(strategy="direct").fit(y.iloc[:-9], fh=[9])
        assert_continues(model.predict(), y.iloc[-1:])


def test_a_sparse_series_takes_the_step_of_its_panel():
    months = pd.period_range("2000-01", periods=400, freq="M")
    parts = {"full": months[:40], "two": months[[34, 39]], "rare": months[[0, 50, 133, 134]]}
    y = pd.concat({key: ramp(index) for key, index in parts.items()}).to_frame("y")
    with pytest.warns(UserWarning, match="Dropped"):
        model = line(1, pooling="global", on="seasons").set_params(n=1).fit(y)
    assert (
        model.predict([1]).index.get_level_values(1).tolist() == months[[40, 40, 135]].tolist()
    )


def test_a_panel_of_only_sparse_periods_goes_on_period_by_period():
    months = pd.period_range("2000-01", periods=402, freq="M")
    y = pd.concat({"a": ramp(months[[0, 31, 60, 200, 399]]), "b": ramp(months[[300, 399]])})
    forecast = line(1, pooling="global").fit(y.to_frame()).predict(months[400:])
    assert_allclose(forecast[0], [5, 6, 2, 3])


@pytest.mark.parametrize("freq", ["h", "15min"])
@pytest.mark.parametrize("start", ["2024-03-26", "2024-10-22"])
def test_seasons_follow_the_wall_clock(start, freq):
    index = pd.date_range(
        start, pd.Timestamp(start) + pd.Timedelta(days=9), freq=freq, tz="Europe/Berlin"
    )
    y = pd.Series(1.0 + 9 * (index.hour == 8), index)
    options = {"on": "seasons", "direction": "both", "random_state": 0}
    for series in (y, pd.concat({"a": y})):
        assert_array_equal(
            augmented_windows(series, 1, n=3, **options)[0].reshape(4, -1), [y.iloc[:-1]] * 4
        )
    panel = RIMBootstrapTransformer(3, **options).fit_transform(y)
    assert_allclose(panel.to_numpy().reshape(4, -1), [y] * 4)


def test_seasons_keep_their_phase_across_an_outage():
    index = two_sessions("h").delete(range(48, 53))
    with pytest.warns(UserWarning, match="Dropped"):
        X, _ = augmented_windows(pd.Series(index.hour, index), 2, n=1, on="seasons")
    assert_allclose(*np.split(X, 2))
