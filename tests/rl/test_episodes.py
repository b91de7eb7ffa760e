from functools import partial

import gymnasium as gym
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
import xarray as xr
from numpy.testing import assert_allclose, assert_array_equal

from sk_rim.rl import RIMEpisodes
from tests.rl.environments import PATH, Replay, episode

DAYS = pd.date_range("2020", periods=12)


def test_rewards_come_from_the_path_that_is_observed():
    env = RIMEpisodes(Replay, PATH.reshape(6, 2, 2).astype(np.float32))
    first = env.env
    observations, rewards = episode(env, 0)
    assert_array_equal(observations, env.env.path, strict=True)
    assert observations.dtype == np.float32
    assert_allclose(rewards, np.diff(observations[:, 0, 0]), rtol=1e-5)
    assert first.closed
    assert not env.env.closed


def test_p_mixes_in_the_original_which_an_environment_cannot_change():
    env, originals = RIMEpisodes(Replay, PATH, p=0.7, random_state=0), 0
    for _ in range(500):
        env.reset()
        originals += np.array_equal(env.env.path, PATH)
        env.env.path[:] = 0
    assert 120 < originals < 180


def test_the_inner_environment_is_seeded_too():
    env = RIMEpisodes(Replay, PATH)
    assert env.reset(seed=4)[1] == Replay().reset(seed=4)[1]
    following = env.reset()[1]
    assert following != env.reset(seed=4)[1]
    assert following == env.reset()[1]


def test_a_frame_keeps_its_index_and_other_columns_pass_through():
    frame = pd.DataFrame(PATH, pd.date_range("2020", periods=12), ["b", "a"])
    frame.insert(1, "day", pd.Categorical(frame.index.day_name()))
    env = RIMEpisodes(Replay, frame)
    assert_array_equal(episode(env, 0)[0], episode(RIMEpisodes(Replay, PATH), 0)[0])
    assert env.env.path.dtypes.equals(frame.dtypes)
    pd.testing.assert_series_equal(env.env.path["day"], frame["day"])
    env = RIMEpisodes(Replay, frame["a"], p=0)
    pd.testing.assert_series_equal(env.env.path, frame["a"])


@pytest.mark.parametrize(
    ("make_env", "path", "message"),
    [
        (Replay(), PATH, "'make_env' parameter"),
        (print, PATH, "must return a gymnasium.Env"),
        (Replay, [[0, 1], [np.inf, 1]], "infinity"),
        (Replay, pd.DataFrame(PATH)[::-1], "sort_index"),
        (Replay, pd.DataFrame({"a": ["x"]}), "None of the columns"),
        (Replay, pd.DataFrame(PATH, DAYS).T, r"Pass path\.T"),
        (Replay, pl.DataFrame({"day": DAYS[::-1], "a": PATH[:, 0]}), "its column 'day'"),
        (Replay, pl.DataFrame({"day": DAYS[:6].repeat(2), "a": PATH[:, 0]}), "duplicates"),
        (Replay, pl.DataFrame({"a": PATH[:0, 0]}), "no series"),
    ],
)
def test_bad_input(make_env, path, message):
    with pytest.raises((TypeError, ValueError), match=message):
        RIMEpisodes(make_env, path)


COLUMNS = {"day": DAYS, "a": PATH[:, 0], "name": list("abcdefghijkl"), "b": PATH[:, 1]}
ARRAY = xr.DataArray(PATH.T, {"asset": ["a", "b"], "day": DAYS})


@pytest.mark.parametrize(
    ("path", "read"),
    [
        (pl.DataFrame(COLUMNS), lambda path: path["a", "b"]),
        (pl.LazyFrame(COLUMNS), lambda path: path.collect()["a", "b"]),
        (pa.table(COLUMNS), lambda path: path.select(["a", "b"])),
        (ARRAY, lambda path: path.T),
        (xr.DataArray(PATH, dims=["x", "y"]), lambda path: path),
        (
            ARRAY.to_dataset("asset").assign(name=("day", COLUMNS["name"])),
            lambda path: path[["a", "b"]].to_dataarray().T,
        ),
    ],
)
def test_any_container_gives_the_episodes_of_the_array(path, read):
    given = []

    def make_env(copy):
        given.append(copy)
        return Replay(np.array(read(copy)))

    assert_array_equal(
        episode(RIMEpisodes(make_env, path), 0)[0], episode(RIMEpisodes(Replay, PATH), 0)[0]
    )
    assert type(given[-1]) is type(path)
    if not isinstance(path, xr.DataArray | pl.LazyFrame):
        for carried in ("day", "name"):
            assert_array_equal(given[-1][carried], path[carried])


class Market(Replay):
    fee = 0.0

    def reset(self, *, seed=None, options=None):
        return super().reset(seed=seed)[0], {"fee": self.fee}

    def action_masks(self):
        return self.now


def market(wrapped):
    if not wrapped:
        return RIMEpisodes(Market, PATH)
    limit = partial(gym.wrappers.TimeLimit, max_episode_steps=99)
    return limit(RIMEpisodes(lambda path: limit(Market(path)), PATH))


@pytest.mark.parametrize("wrapped", [False, True])
@pytest.mark.parametrize("vector", [gym.vector.SyncVectorEnv, gym.vector.AsyncVectorEnv])
def test_a_vector_reaches_the_inner_environment_in_every_episode(vector, wrapped):
    envs = vector([partial(market, wrapped)] * 2)
    envs.set_attr("fee", [0.1, 0.2])
    envs.set_attr("p", 0.5)
    assert envs.reset(seed=0)[1]["fee"].tolist() == [0.1, 0.2]
    for _ in range(len(PATH) + 3):  # into the second episode
        envs.step(np.ones((2, 1)))
    assert envs.call("action_masks") == (3, 3)
    assert (envs.get_attr("fee"), envs.get_attr("p")) == ((0.1, 0.2), (0.5, 0.5))
    envs.close()


def test_set_wrapper_attr_makes_a_new_attribute_only_with_force():
    env = RIMEpisodes(Market, PATH)
    assert not env.set_wrapper_attr("tax", 1, force=False)
    assert not env.has_wrapper_attr("tax")
    with pytest.raises(AttributeError, match="tax"):
        env.get_wrapper_attr("tax")
    assert env.set_wrapper_attr("tax", 1)
    env.reset()
    assert env.env.tax == 1
