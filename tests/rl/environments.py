from functools import partial

import gymnasium as gym
import numpy as np

from sk_rim.rl import RIMEpisodes, RIMObservation

PATH = np.random.default_rng(0).uniform(0, 100, (12, 2))


class Replay(gym.Env):
    """Shows a path row by row, and pays the change in its first value."""

    action_space = gym.spaces.Box(-1, 1)

    def __init__(self, path=PATH):
        self.path, self.closed = path, False
        self.rows = np.asarray(
            path.select_dtypes("number") if hasattr(path, "columns") else path
        )
        self.observation_space = gym.spaces.Box(
            0, 100, self.rows.shape[1:], self.rows.dtype.type
        )

    def reset(self, *, seed=None, options=None):
        super().reset(seed=seed)
        self.now = 0
        return self.rows[0].copy(), {"luck": self.np_random.random()}

    def step(self, action):
        self.now += 1
        change = self.rows[self.now].flat[0] - float(self.rows[self.now - 1].flat[0])
        done = self.now == len(self.rows) - 1
        return self.rows[self.now].copy(), float(action[0] * change), done, False, {}

    def close(self):
        self.closed = True


def observed(**options):
    return RIMObservation(Replay(), **options)


BOTH = [partial(RIMEpisodes, Replay, PATH), observed]


def episode(env, seed=None):
    observations, rewards, done = [env.reset(seed=seed)[0]], [], False
    while not done:
        observation, reward, done, _, _ = env.step(np.ones(1))
        observations.append(observation)
        rewards.append(reward)
    return np.array(observations), np.array(rewards)
