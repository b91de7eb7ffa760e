"""What copies do to a fitted model, to bagged intervals, and to the clock."""

import numpy as np
import pandas as pd
from sklearn.linear_model import LinearRegression
from sktime.forecasting.compose import BaggingForecaster
from sktime.forecasting.theta import ThetaForecaster

from benchmarks._timing import median_times, print_table, verdict
from benchmarks.forecasting.arms import cut
from benchmarks.forecasting.cases import M3_HORIZON, m3_cases, m3_series
from sk_rim.forecasting import RIMBootstrapTransformer, augmented_windows


def coefficients() -> None:
    cases, rows = [case for _, _, case in m3_cases(6, True)], []
    for name, law in [("none", {"n": 0}), ("RIM, defaults", {})]:
        fits = [LinearRegression().fit(*cut(c.table[: c.n_train], 12, 1, **law)) for c in cases]
        weights = np.mean([fit.coef_[0] for fit in fits], axis=0)
        rows.append([name, f"{weights[-1]:.2f}", f"{weights[0]:.2f}"])
    title = f"Mean weights of an AR(12) on {len(cases)} M3 histories"
    print_table(title, ["arm", "last month", "same month last year"], rows)


def coverage() -> None:
    """Take the bagged interval as sktime does: quantiles of the paths' forecasts."""
    covered: dict[str, list[float]] = {"Theta's own": [], "bagged over 20 RIM copies": []}
    fh, all_series = np.arange(1, M3_HORIZON + 1), m3_series(48)
    for series in all_series:
        past, future = pd.Series(series[:-M3_HORIZON]), series[-M3_HORIZON:]
        own = ThetaForecaster(sp=12).fit(past).predict_interval(fh, coverage=0.9)
        bag = BaggingForecaster(
            RIMBootstrapTransformer(20, random_state=0), ThetaForecaster(sp=12)
        )
        paths = bag.fit(past).forecaster_.predict(fh).to_numpy().reshape(-1, M3_HORIZON)
        bounds = [own.to_numpy().T, np.quantile(paths, [0.05, 0.95], axis=0)]
        for shares, (low, high) in zip(covered.values(), bounds, strict=True):
            shares.append(np.mean((low <= future) & (future <= high)))
    rows = [[name, f"{np.mean(shares):.0%}"] for name, shares in covered.items()]
    print_table(
        f"Coverage of 90% intervals, {len(all_series)} M3 series", ["interval", "covered"], rows
    )


def speed() -> None:
    rows = []
    for channels, window in [(1, 10), (1, 24), (10, 6), (12, 24)]:
        history = np.random.default_rng(0).random((100_000 // 6 + 1 + window, channels))
        X, _ = augmented_windows(history, window)
        t = median_times(
            {"copy": X.copy, "rim": lambda h=history, w=window: augmented_windows(h, w)}, 25
        )
        rows.append(
            [X.shape, f"{t['rim'] / t['copy']:.2f}", verdict(t["rim"] <= 3 * t["copy"])]
        )
    print_table("augmented_windows as a multiple of copying X", ["X", "ratio", "3x"], rows)
