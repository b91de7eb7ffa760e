"""The LSTM tasks: the next open of SPY, and the next hour's carbon monoxide."""

import warnings
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd
import torch
from torch.nn.functional import mse_loss

from benchmarks._networks import LSTM, Curves, predict, train
from benchmarks.data import DataError, read_air_quality, read_stock
from benchmarks.paper.task import Methods, Options, Task, by_setting
from benchmarks.paper.trading import signal_scores
from sk_rim.forecasting import augmented_windows

COPIES = 2
AIR_FEATURES = [
    "CO(GT)", "PT08.S1(CO)", "C6H6(GT)", "PT08.S2(NMHC)", "PT08.S3(NOx)", "PT08.S4(NO2)",
    "PT08.S5(O3)", "T", "RH", "AH",
]  # fmt: skip
# (warm-up epochs, batch, LSTM units, dense units): the paper's MSE with RIM and
# without, then its two accuracies.
AIR_TABLE = {
    (5, 16, 100, 50): (5.34, 5.43, 0.63, 0.47),
    (1, 32, 80, 40): (5.40, 5.44, 0.63, 0.51),
    (5, 16, 150, 50): (5.59, 5.74, 0.66, 0.53),
    (6, 32, 200, 100): (5.23, 5.55, 0.64, 0.51),
    (10, 16, 150, 100): (5.32, 5.48, 0.57, 0.51),
    (1, 64, 200, 100): (5.59, 5.67, 0.65, 0.52),
    (10, 16, 100, 50): (5.44, 5.49, 0.59, 0.56),
    (15, 16, 100, 50): (5.56, 5.60, 0.65, 0.56),
}
METHODS = {
    "none": {"n": 0},
    "rim": {"n": COPIES},
    "none_same_steps": {"n": COPIES, "lambda_max": 0},
}


@dataclass(frozen=True)
class Problem:
    """A scaled training history, and test windows whose target is the first column."""

    history: np.ndarray
    inputs: np.ndarray
    centre: float
    scale: float
    today: np.ndarray
    tomorrow: np.ndarray
    judge: Callable[[np.ndarray, np.ndarray, np.ndarray], dict[str, float]]

    def scores(self, forecast: np.ndarray) -> dict[str, float]:
        error = np.mean((forecast - self.tomorrow) ** 2)
        return {"mse": error, **self.judge(self.today, self.tomorrow, forecast)}


def prepare(
    table: pd.DataFrame, n_train: int, window: int, judge: Callable[..., dict[str, float]]
) -> Problem:
    """Scale by the training rows. Test inputs are filled forward; targets never are."""
    if not window < n_train < len(table):
        raise DataError(
            f"Only {n_train} training and {len(table) - n_train} test rows were found."
        )
    centre, scale = table[:n_train].mean(), table[:n_train].std()
    scaled = (table - centre) / scale
    filled = scaled.ffill().fillna(0).to_numpy()
    inputs, _ = augmented_windows(filled[n_train - window :], window, n=0)
    target = table.iloc[:, 0].to_numpy()
    today, tomorrow = target[n_train - 1 : -1], target[n_train:]
    known = ~np.isnan(today + tomorrow)
    history = scaled[:n_train].to_numpy()
    return Problem(
        history,
        inputs[known],
        centre.iloc[0],
        scale.iloc[0],
        today[known],
        tomorrow[known],
        judge,
    )


def run(
    problem: Problem, copying: dict[str, int], shape: tuple[int, ...], epochs: int, seed: int
) -> Curves:
    warm_up, batch_size, units, dense = shape
    _, channels, window = problem.inputs.shape
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Dropped")  # the same windows in every method
        plain = augmented_windows(problem.history, window, n=0)
        enlarged = augmented_windows(problem.history, window, random_state=seed, **copying)
    torch.manual_seed(seed)
    model = LSTM(channels, units, dense)

    def evaluate() -> dict[str, float]:
        return problem.scores(
            predict(model, problem.inputs)[:, 0] * problem.scale + problem.centre
        )

    schedule = [plain if epoch < warm_up else enlarged for epoch in range(epochs)]
    return train(model, schedule, mse_loss, evaluate, batch_size=batch_size, learning_rate=1e-4)


def methods(problem: Problem, shape: tuple[int, ...], epochs: int, options: Options) -> Methods:
    shape = (min(shape[0], 1), 64, 4, 4) if options.tiny else shape
    return {
        method: partial(run, problem, copying, shape, options.size(epochs))
        for method, copying in METHODS.items()
    }


def baseline(problem: Problem, forecast: np.ndarray, *metrics: str) -> Callable[[int], Curves]:
    return lambda _: {metric: [float(problem.scores(forecast)[metric])] for metric in metrics}


def spy(options: Options) -> Task:
    prices = read_stock(options.data, "SPY").loc["2008-07-01":"2014-03-31"]
    n_train = len(prices.loc[:"2012-12-31"])
    problem = prepare(prices, n_train, 7, signal_scores)
    close = prices["Close"].to_numpy()[n_train - 1 : -1]
    baselines = {
        "naive": baseline(problem, problem.today, "mse"),
        # The inputs hold today's close, which is not yet known at today's open.
        "naive_close": baseline(problem, close, "mse", "profitable", "cagr"),
        "buy_and_hold": baseline(problem, problem.today + 1, "profitable", "cagr"),
    }
    return Task(methods(problem, (0, 16, 200, 100), 20, options) | baselines, "mse")


def direction_scores(
    today: np.ndarray, tomorrow: np.ndarray, forecast: np.ndarray
) -> dict[str, float]:
    return {"direction": np.mean((forecast > today) == (tomorrow > today))}


def air_problem(options: Options) -> Problem:
    table = read_air_quality(options.data)[AIR_FEATURES][:1200]
    return prepare(table, len(table) * 4 // 5, 6, direction_scores)


def air_quality(options: Options) -> Task:
    problem = air_problem(options)
    naive = {"naive": baseline(problem, problem.today, "mse")}
    return Task(methods(problem, (0, 16, 200, 100), 50, options) | naive, "mse")


def air_quality_table(options: Options) -> Task:
    problem, settings, paper = air_problem(options), {}, {}
    for shape, figures in AIR_TABLE.items():
        label = "-".join(map(str, shape)) if settings else ""
        settings[label] = methods(problem, shape, 50, options)
        paper[label] = {
            method: {"mse": figures[i], "direction": figures[2 + i]}
            for i, method in enumerate(["rim", "none"])
        }
    return Task(by_setting(settings), "mse", by_setting(paper))
