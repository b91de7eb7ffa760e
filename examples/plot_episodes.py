"""
A new path for each episode
===========================

A shop orders stock against recorded demand. ``RIMEpisodes`` replays a new copy of the record
in each episode, and the rewards follow that copy.
"""

import gymnasium as gym
import matplotlib.pyplot as plt
import numpy as np

from sk_rim.rl import RIMEpisodes


class Shop(gym.Env):
    """See today's demand, order for tomorrow, and pay for the mismatch."""

    observation_space = action_space = gym.spaces.Box(0, 100, dtype=float)

    def __init__(self, demand):
        self.demand = demand

    def reset(self, *, seed=None, options=None):
        super().reset(seed=seed)
        self.day = 0
        return self.demand[:1], {}

    def step(self, action):
        self.day += 1
        seen = self.demand[self.day : self.day + 1]
        return seen, -abs(seen - action).item(), False, self.day == len(self.demand) - 1, {}


def play(env, seed):
    """Order what was sold today; return the demand seen and the total reward."""
    seen, total, over = [env.reset(seed=seed)[0]], 0, False
    while not over:
        observation, reward, _, over, _ = env.step(seen[-1])
        seen.append(observation)
        total += reward
    return seen, total


days = np.arange(42)
demand = 50 + 20 * np.sin(days * 2 * np.pi / 14) + np.random.default_rng(0).normal(0, 5, 42)
env = RIMEpisodes(Shop, demand, lambda_max=0.8)
for seed in range(3):
    seen, total = play(env, seed)
    plt.plot(seen, linewidth=0.8, label=f"copy: reward {total:.0f}")

# Smoothed demand is easier to meet, so evaluate on the record itself.
env.enabled = False
seen, total = play(env, 0)
plt.plot(seen, "black", label=f"record: reward {total:.0f}")
plt.xlabel("day")
plt.ylabel("demand")
plt.legend()
plt.show()
