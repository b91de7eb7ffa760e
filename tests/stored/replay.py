"""Stored environments name this class, so it must not move."""

import gymnasium as gym
import numpy as np


class Replay(gym.Env):
    observation_space = gym.spaces.Box(-9, 9, (19,), float)
    action_space = gym.spaces.Discrete(2)

    def __init__(self, path):
        self.path = path

    def reset(self, *, seed=None, options=None):
        return self.path, {}

    def step(self, action):
        self.path = np.roll(self.path, 1)
        return self.path, 0.0, False, False, {}
