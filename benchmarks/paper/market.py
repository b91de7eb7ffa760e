"""A portfolio of stocks and cash, rebalanced daily, as a Gymnasium environment."""

from pathlib import Path
from typing import Any

import gymnasium as gym
import numpy as np
import pandas as pd
from numpy.lib.stride_tricks import sliding_window_view
from scipy.special import softmax

from benchmarks.data import DataError, read_stock
from benchmarks.paper.trading import day_growth, drift

TICKERS = ["AMT", "AXP", "BA", "CVX", "JNJ", "KO", "MCD", "MSFT", "T", "WMT"]
CLOSE = 3


def read_prices(
    data: Path, periods: dict[str, tuple[str, str]], lead: int
) -> dict[str, np.ndarray]:
    """Return (days, stocks, OHLCV) for each period, after ``lead`` days of history."""
    table = pd.concat({name: read_stock(data, name) for name in TICKERS}, axis=1, sort=True)
    paths = {}
    for name, (first, last) in periods.items():
        start, stop = table.index.searchsorted(first), table.index.searchsorted(last, "right")
        period = table.iloc[max(0, start - lead) : stop]
        if start < lead or stop <= start or not (period > 0).all(axis=None):
            raise DataError(
                f"Every stock in {data / 'stocks'} needs positive figures for the same days, "
                f"from {lead} days before {first} to {last}."
            )
        paths[name] = period.to_numpy().reshape(len(period), len(TICKERS), -1)
    return paths


class Market(gym.Env[np.ndarray, np.ndarray]):
    """Trades at each close of a (days, stocks, OHLCV) path, starting in cash.

    The observation is the last ``window`` days as log ratios to the latest, then the
    weights held. The action's softmax gives the weights; the reward is log growth.
    """

    def __init__(self, path: np.ndarray, window: int) -> None:
        days = sliding_window_view(np.log(path[:-1]), window, axis=0)
        prices = 10 * (days[:, :, :4] - days[:, :, CLOSE, None, -1:])
        self.features = np.concatenate([prices, days[:, :, 4:] - days[:, :, 4:, -1:]], axis=2)
        closes = path[window - 1 :, :, CLOSE]
        self.relatives = np.pad(closes[1:] / closes[:-1], [(0, 0), (1, 0)], constant_values=1)
        assets = self.relatives.shape[1]
        self.observation_space = gym.spaces.Box(
            -np.inf, np.inf, (self.features[0].size + assets,)
        )
        self.action_space = gym.spaces.Box(-1, 1, (assets,))

    def reset(self, *, seed: int | None = None, options: Any = None) -> tuple[np.ndarray, dict]:
        super().reset(seed=seed)
        self.day, self.wealth, self.held = 0, 1.0, np.eye(self.relatives.shape[1])[0]
        return self._observe(), {}

    def step(self, action: np.ndarray) -> tuple[np.ndarray, float, bool, bool, dict]:
        return self.rebalance(softmax(3 * action.astype(float)))

    def rebalance(self, weights: np.ndarray) -> tuple[np.ndarray, float, bool, bool, dict]:
        growth = float(day_growth(self.held, weights, self.relatives[self.day]))
        self.held = drift(weights, self.relatives[self.day])
        self.wealth *= growth
        self.day += 1
        return self._observe(), np.log(growth), False, self.day == len(self.relatives), {}

    def _observe(self) -> np.ndarray:
        latest = self.features[min(self.day, len(self.features) - 1)]
        return np.concatenate([latest.ravel(), self.held], dtype=np.float32)
