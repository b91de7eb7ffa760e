"""The expected values here are worked out step by step, without the code under test."""

import numpy as np
import pytest
from gymnasium.utils.env_checker import check_env
from numpy.testing import assert_allclose, assert_array_equal

from benchmarks.paper.market import Market
from benchmarks.paper.trading import signal_scores


def path(closes):
    return np.repeat(np.array(closes, float)[..., None], 5, axis=-1)


def test_profitable_signals_and_growth():
    # Long into +10%, short into -10%, then long into -20%: 1.1 * 1.1 * 0.8 = 0.968.
    today, tomorrow = np.array([100, 110, 99]), np.array([110, 99, 79.2])
    scores = signal_scores(today, tomorrow, forecast=np.array([105, 100, 120]))
    assert scores == pytest.approx({"profitable": 2 / 3, "cagr": 0.968**84 - 1})


def test_the_accounts_of_three_days():
    env = Market(path([[10, 20], [12, 16], [12, 20], [6, 10]]), window=1)
    env.reset()
    # Buying with all the cash costs 0.25%; then +20% and -20% cancel.
    _, reward, _, done, _ = env.rebalance(np.array([0, 0.5, 0.5]))
    assert (env.wealth, reward, done) == pytest.approx((0.9975, np.log(0.9975), False))
    assert_allclose(env.held, [0, 0.6, 0.4])
    # Selling 0.1 and buying 0.1 costs 0.05%; then one half gains 25%.
    env.rebalance(np.array([0, 0.5, 0.5]))
    assert env.wealth == pytest.approx(0.9975 * 0.9995 * 1.125)
    # Selling everything costs 0.25%, and cash sits out the fall.
    done = env.rebalance(np.array([1.0, 0, 0]))[3]
    assert (env.wealth, done) == pytest.approx((0.9975 * 0.9995 * 1.125 * 0.9975, True))


def test_an_observation_holds_no_later_price():
    rises, falls = (Market(path([[10], [11], [last], [5]]), window=2) for last in (20, 1))
    assert_array_equal(rises.reset()[0], falls.reset()[0])
    assert rises.step(np.zeros(2))[1] > 0 > falls.step(np.zeros(2))[1]


# Gymnasium's checker frowns on unbounded observations, which log ratios are.
@pytest.mark.filterwarnings("ignore:.*infinity")
def test_the_market_is_a_valid_environment():
    env = Market(path(np.random.default_rng(0).uniform(9, 11, (9, 3))), window=3)
    check_env(env, skip_render_check=True)
    assert env.observation_space.shape == (3 * 5 * 3 + 4,)
