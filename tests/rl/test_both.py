import gymnasium as gym
import numpy as np
import pytest
from gymnasium.utils.env_checker import check_env
from numpy.testing import assert_array_equal
from stable_baselines3 import PPO
from stable_baselines3.common.env_util import make_vec_env

from tests.rl.environments import BOTH, PATH, episode

pytestmark = pytest.mark.parametrize("make", BOTH, ids=["episodes", "observation"])


# Gymnasium's checker says this of any wrapper, and of any environment made without a spec.
@pytest.mark.filterwarnings("ignore:.*(unwrapped version|alternative render modes)")
def test_gymnasium_checks(make):
    check_env(make())


@pytest.mark.parametrize("random_state", [None, 3, np.random.default_rng(0)])
def test_a_seed_replays_the_episodes_that_follow(make, random_state):
    env = make(random_state=random_state)
    first, second = ([episode(env, 1)[0], episode(env)[0]] for _ in range(2))
    assert_array_equal(first, second)
    assert len(np.unique([*first, episode(env, 2)[0], PATH], axis=0)) == 4


def test_random_state_starts_the_stream(make):
    assert_array_equal(episode(make(random_state=0))[0], episode(make(random_state=0))[0])
    assert not np.array_equal(episode(make())[0], episode(make())[0])


def test_it_can_be_switched_off_and_on(make):
    env = make(enabled=False)
    assert_array_equal(episode(env)[0], PATH)
    env.enabled = True
    assert not np.array_equal(episode(env)[0], PATH)


@pytest.mark.parametrize("vector", [gym.vector.SyncVectorEnv, gym.vector.AsyncVectorEnv])
def test_members_of_a_vector_differ_and_switch_off_together(make, vector):
    envs = vector([lambda: make(random_state=0)] * 2)
    envs.reset(seed=0)
    assert not np.array_equal(*envs.step(np.ones((2, 1)))[0])
    envs.set_attr("enabled", False)
    envs.reset()
    assert_array_equal(envs.step(np.ones((2, 1)))[0], [PATH[1]] * 2)
    envs.close()


def test_stable_baselines_trains_on_it(make):
    agent = PPO(
        "MlpPolicy", make_vec_env(make, 2), n_steps=32, batch_size=32, n_epochs=1, seed=0
    )
    before = agent.policy.parameters_to_vector()
    after = agent.learn(128).policy.parameters_to_vector()
    assert len(agent.ep_info_buffer) == 10
    assert np.isfinite(after).all()
    assert not np.array_equal(before, after)
