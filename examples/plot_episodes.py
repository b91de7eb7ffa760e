"""
A new augmented copy for each episode
=====================================

A shop orders stock to meet a recorded demand. In each episode, ``RIMEpisodes`` replays a new
augmented copy of the recording, from which the rewards are computed. This example plots three
copies, and prints the reward that a simple policy earns on each.
"""

import gymnasium as gym
import matplotlib.pyplot as plt
import numpy as np

from sk_rim.rl import RIMEpisodes


class Shop(gym.Env):
    """See today's demand, order for tomorrow, and pay for the difference."""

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
    """Always order what was sold today. Return the demand of each day, and the total reward."""
    observation, _ = env.reset(seed=seed)
    observations = [observation]
    total = 0
    is_over = False
    while not is_over:
        observation, reward, _, is_over, _ = env.step(observation)
        observations.append(observation)
        total += reward
    return observations, total


days = np.arange(42)
demand = 50 + 20 * np.sin(days * 2 * np.pi / 14) + np.random.default_rng(0).normal(0, 5, 42)
env = RIMEpisodes(Shop, demand, lambda_max=0.8)
for seed in range(3):
    observations, total = play(env, seed)
    print(f"Reward on a copy: {total:.0f}")
    plt.plot(observations, linewidth=0.8, label=f"copy: reward {total:.0f}")

# A copy is smoother, and so is easier to predict. Always evaluate on real data.
env.enabled = False
observations, total = play(env, 0)
print(f"Reward on the recording: {total:.0f}")
plt.plot(observations, "black", label=f"recording: reward {total:.0f}")
plt.xlabel("day")
plt.ylabel("demand")
plt.legend()
plt.show()
