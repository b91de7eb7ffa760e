"""Series with one continuous target each."""

from functools import cache
from pathlib import Path

import numpy as np
from sktime import datasets

from benchmarks.data import Labelled, read_air_quality, read_stock
from benchmarks.paper.market import TICKERS

_SENSORS = [
    "PT08.S1(CO)",
    "PT08.S2(NMHC)",
    "PT08.S3(NOx)",
    "PT08.S4(NO2)",
    "PT08.S5(O3)",
    "T",
    "RH",
]
#: The reference analyser's column, how its day is summed up, and how many days later it is.
_AIR_TARGETS = {
    "benzene, mean": ("C6H6(GT)", np.nanmean, 0),
    "benzene, peak": ("C6H6(GT)", np.nanmax, 0),
    "NO2, mean": ("NO2(GT)", np.nanmean, 0),
    "CO, next day": ("CO(GT)", np.nanmean, 1),
}
REGRESSION_TASKS = [*_AIR_TARGETS, "Tecator", "Covid3Month", "volatility"]
_FIRST_MIDNIGHT, _FEWEST_HOURS = 6, 20  # the file starts at 18:00
_KNOWN_DAYS, _NEXT_DAYS = 40, 20


@cache
def read_regression(data: Path, name: str) -> Labelled:
    """Return the (series, channels, time) array and the targets of one task."""
    if name in _AIR_TARGETS:
        return _air_quality(data, name)
    if name == "volatility":
        return _volatility(data)
    X, y = datasets.load_tecator() if name == "Tecator" else datasets.load_covid_3month()
    return np.stack(list(X.iloc[:, 0]))[:, None], np.asarray(y, float)


def _air_quality(data: Path, name: str) -> Labelled:
    """Make a series of each day on which all the cheap sensors worked."""
    column, sum_up, lead = _AIR_TARGETS[name]
    hours = read_air_quality(data)[[*_SENSORS, column]].to_numpy()[_FIRST_MIDNIGHT:]
    days = hours[: len(hours) // 24 * 24].reshape(-1, 24, hours.shape[1]).transpose(0, 2, 1)
    X, targets = days[: len(days) - lead, :-1], days[lead:, -1]
    kept = np.isfinite(X).all(axis=(1, 2)) & (np.isfinite(targets).sum(axis=1) >= _FEWEST_HOURS)
    return X[kept], sum_up(targets[kept], axis=1)


def _volatility(data: Path) -> Labelled:
    """Predict the standard deviation of daily returns from the returns before them."""
    length, windows = _KNOWN_DAYS + _NEXT_DAYS, []
    for ticker in TICKERS:
        returns = np.diff(np.log(read_stock(data, ticker)["Close"].to_numpy()))
        windows += list(100 * returns[: len(returns) // length * length].reshape(-1, length))
    series = np.array(windows)
    return series[:, None, :_KNOWN_DAYS], series[:, _KNOWN_DAYS:].std(axis=1)
