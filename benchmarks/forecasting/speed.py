"""Time and memory, compared with the fastest way to do the same work in NumPy."""

import tracemalloc
from collections.abc import Callable
from functools import partial

import numpy as np
import pandas as pd
from numpy.lib.stride_tricks import sliding_window_view
from sklearn.linear_model import Ridge

from benchmarks._timing import machine, median_times, print_table
from sk_rim.forecasting import RIMForecaster, augmented_windows

LENGTH, WINDOW = 120, 24


def windows() -> None:
    rows = []
    for channels, window in [(1, 10), (1, 24), (10, 6), (12, 24)]:
        history = np.random.default_rng(0).random((100_000 // 6 + 1 + window, channels))
        cut = partial(augmented_windows, history, window)
        X, _ = cut()
        times = median_times({"copy": X.copy, "rim": cut}, 15)
        rows.append([X.shape, f"{times['rim'] / times['copy']:.2f}"])
    print_table("augmented_windows as a multiple of copying X", ["X", "ratio"], rows)


def stack_and_fit(paths: np.ndarray) -> Ridge:
    inputs = sliding_window_view(paths[:, :-1], WINDOW, axis=1).reshape(-1, WINDOW)
    return Ridge().fit(inputs, paths[:, WINDOW:].ravel())


def peak_bytes(call: Callable[[], object]) -> int:
    tracemalloc.start()
    call()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


def pooled_fit(sizes: tuple[int, ...] = (2_500, 10_000)) -> None:
    rows, months = [], pd.period_range("2000-01", periods=LENGTH, freq="M")
    for n in (0, 5):
        for size in sizes:
            # The NumPy baseline gets ready-made series, one for each history and each copy.
            paths = np.random.default_rng(0).lognormal(size=((1 + n) * size, LENGTH))
            y = pd.DataFrame(
                paths[:size].ravel(), pd.MultiIndex.from_product([range(size), months])
            )
            options = {
                "scale": "window",
                "pooling": "global",
                "on": "seasons",
                "direction": "both",
            }
            fit = partial(RIMForecaster(Ridge(), WINDOW, n=n, **options).fit, y)
            times = median_times({"numpy": partial(stack_and_fit, paths), "rim": fit}, 3)
            seconds = [f"{times['rim']:.2f}", f"{times['rim'] / times['numpy']:.2f}"]
            rows.append([size, n, *seconds, f"{peak_bytes(fit) / 2**20:.0f}"])
    header = ["series", "copies", "seconds", "against NumPy", "peak MiB"]
    print_table(f"One ridge for series of {LENGTH} months", header, rows)


def report() -> None:
    print(machine())
    windows()
    pooled_fit()
