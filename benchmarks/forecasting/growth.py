"""How time and memory grow when one dimension of the problem is ten times larger."""

import resource
from collections.abc import Callable, Mapping
from functools import partial

import numpy as np
import pandas as pd
from sklearn.linear_model import Ridge

from benchmarks._timing import median_times, print_table
from benchmarks.forecasting.speed import peak_bytes
from sk_rim.forecasting import RIMForecaster, augmented_windows

Work = Callable[[], object]
MEMORY_CAP = 4 * 2**30


def hours(count: int) -> pd.Series:
    index = pd.date_range("2020", periods=count, freq="h")
    return pd.Series(np.random.default_rng(0).normal(size=count), index)


def horizon(steps: int) -> Work:
    return partial(RIMForecaster(Ridge(), 24).fit(hours(1_000)).predict, range(1, steps + 1))


def window(length: int) -> Work:
    return partial(augmented_windows, hours(10_000 + length), length)


def categories(count: int) -> Work:
    table = hours(2_000).to_frame("y").assign(kind=[f"k{i % count}" for i in range(2_000)])
    return partial(augmented_windows, table, 6)


def panel(n_series: int) -> Work:
    table = pd.concat({i: hours(120).shift(i, "h") for i in range(n_series)})
    return partial(augmented_windows, table, 24)


SIZES = {
    "horizon": (horizon, 720),
    "window": (window, 168),
    "categories": (categories, 100),
    "series": (panel, 500),
}


def compare(sizes: Mapping[str, tuple[Callable[[int], Work], int]]) -> None:
    rows = []
    for name, (make, usual) in sizes.items():
        work = {"usual": make(usual), "tenfold": make(10 * usual)}
        seconds = median_times(work, 3)
        peaks = {size: peak_bytes(call) for size, call in work.items()}
        ratios = [f"{each['tenfold'] / each['usual']:.1f}" for each in (seconds, peaks)]
        rows.append([name, usual, *ratios, f"{peaks['tenfold'] / 2**20:.0f}"])
    header = ["size", "usual", "time", "memory", "peak MiB"]
    print_table("Ten times the usual size, as a multiple of the usual", header, rows)


def report() -> None:
    limits = resource.getrlimit(resource.RLIMIT_AS)
    resource.setrlimit(resource.RLIMIT_AS, (MEMORY_CAP, limits[1]))
    try:
        compare(SIZES)
    finally:
        resource.setrlimit(resource.RLIMIT_AS, limits)
