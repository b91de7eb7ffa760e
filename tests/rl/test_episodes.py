import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from sk_rim.rl import RIMEpisodes
from tests.rl.environments import PATH, Replay, episode


def test_rewards_come_from_the_path_that_is_observed():
    env = RIMEpisodes(Replay, PATH.reshape(6, 2, 2).astype(np.float32))
    first = env.env
    observations, rewards = episode(env, 0)
    assert_array_equal(observations, env.env.path, strict=True)
    assert observations.dtype == np.float32
    assert_allclose(rewards, np.diff(observations[:, 0, 0]), rtol=1e-5)
    assert first.closed
    assert not env.env.closed


def test_p_mixes_in_the_original_which_an_environment_cannot_spoil():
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


def test_a_frame_keeps_its_index_and_carries_other_columns():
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
    ],
)
def test_bad_input(make_env, path, message):
    with pytest.raises((TypeError, ValueError), match=message):
        RIMEpisodes(make_env, path)
