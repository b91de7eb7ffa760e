import gymnasium as gym
import numpy as np
import pytest
from gymnasium.utils.env_checker import check_env
from numpy.testing import assert_allclose, assert_array_equal

from sk_rim.rl import RIMObservation
from tests.rl.environments import PATH, Replay, episode


class HighThenLow(Replay):
    def reset(self, **options):
        self.rows = np.full((3, 2), 0.0 if hasattr(self, "now") else 100.0)
        return super().reset(**options)


@pytest.mark.parametrize("shared", [True, False])
def test_observations_follow_the_recursion_and_rewards_do_not(shared):
    seen, rewards = episode(RIMObservation(Replay(), lambda_max=0.5, share_channels=shared), 0)
    lam = (seen[1:] - PATH[1:]) / (seen[:-1] - PATH[1:])
    assert_array_equal(seen[0], PATH[0])
    assert 0 < lam.min() < lam.max() < 0.5
    assert len(set(lam[:, 0].round(9))) == 11
    assert np.allclose(lam[:, 0], lam[:, 1]) == shared
    assert_allclose(rewards, np.diff(PATH[:, 0]))


@pytest.mark.parametrize("mode", list(gym.vector.AutoresetMode))
def test_an_episode_leaves_no_trace_in_the_next(mode):
    envs = gym.vector.SyncVectorEnv(
        [lambda: RIMObservation(HighThenLow())], autoreset_mode=mode
    )
    seen = [envs.reset(seed=0)[0]]
    for _ in range(4):
        observation, _, done, _, _ = envs.step(np.ones((1, 1)))
        seen.append(observation)
        if done[0] and mode == gym.vector.AutoresetMode.DISABLED:
            seen.append(envs.reset(options={"reset_mask": done})[0])
    assert all(observation in envs.observation_space for observation in seen)
    high = 2 if mode == gym.vector.AutoresetMode.SAME_STEP else 3
    assert [x[0, 0] for x in seen] == [100] * high + [0] * (len(seen) - high)


def test_integer_observations_become_floats_inside_a_float_space():
    env = RIMObservation(Replay(PATH.astype(np.uint8)))
    seen, _ = episode(env, 0)
    assert all(observation in env.observation_space for observation in seen)
    assert (seen[1:] % 1 != 0).all()


# Gymnasium's checker says this of any wrapper, and of CartPole's unbounded speeds.
@pytest.mark.filterwarnings("ignore:.*(unwrapped version|value is -?infinity)")
def test_a_registered_environment_keeps_its_own_randomness_and_its_spec():
    env = RIMObservation(gym.make("CartPole-v1"), lambda_max=0.5)
    check_env(env, skip_render_check=True)
    assert isinstance(env.spec.make(), RIMObservation)
    starts = [[e.reset(seed=0)[0], e.reset()[0]] for e in (env, gym.make("CartPole-v1"))]
    assert_array_equal(*starts)


def test_other_spaces_and_vectors_are_refused():
    with pytest.raises(TypeError, match=r"needs a Box.*Discrete\(16\)"):
        RIMObservation(gym.make("FrozenLake-v1"))
    with pytest.raises(TypeError, match="each sub-environment"):
        RIMObservation(gym.make_vec("CartPole-v1"))
