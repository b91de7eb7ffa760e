"""The arithmetic of trading: signals, growth, and the cost of rebalancing."""

import numpy as np
from torch import Tensor

TRADING_DAYS = 252
COST = 0.0025


def signal_scores(
    today: np.ndarray, tomorrow: np.ndarray, forecast: np.ndarray
) -> dict[str, float]:
    """Go long when the forecast is above today's price, else short, without costs."""
    returns = np.where(forecast > today, 1, -1) * (tomorrow / today - 1)
    return {"profitable": np.mean(returns > 0), "cagr": annual_growth(returns)}


def annual_growth(returns: np.ndarray) -> float:
    """Return the compound annual growth rate of daily returns."""
    return np.prod(1 + returns) ** (TRADING_DAYS / len(returns)) - 1


def drift(weights: Tensor, relatives: Tensor) -> Tensor:
    """Return the weights after prices move. The last axis is cash, then the stocks."""
    grown = weights * relatives
    return grown / grown.sum(-1, keepdims=True)


def day_growth(held: Tensor, wanted: Tensor, relatives: Tensor) -> Tensor:
    """Return the factor by which wealth grows: pay to rebalance, then let prices move.

    The cost is charged on the weight of stock bought or sold. This and ``drift`` work
    on arrays too, so the environment and the gradient use the same formula.
    """
    traded = abs(wanted - held)[..., 1:].sum(-1)
    return (1 - COST * traded) * (wanted * relatives).sum(-1)
