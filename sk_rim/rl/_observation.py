"""The recursion, run online over an environment's observations."""

from typing import Any

import gymnasium as gym
import numpy as np

from sk_rim._compat._pickles import RenamesLaw
from sk_rim._compat._sklearn import validate_parameter_constraints
from sk_rim._engine._blocks import continue_copies
from sk_rim._engine._panel import Panel, float_dtype
from sk_rim._recipe import RandomStateLike, Recipe, check_lambda, document_lambda
from sk_rim.rl._seeding import EpisodeSeeds


@document_lambda
class RIMObservation(
    RenamesLaw, gym.ObservationWrapper[Any, Any, Any], gym.utils.RecordConstructorArgs
):
    """Interpolate each observation with the one before, starting afresh at each reset.

    Rewards and dynamics are not changed, so the agent sees a lagging sensor. In a
    vector environment, wrap each member.

    Parameters
    ----------
    env : gymnasium.Env
        Its observation space must be a ``Box``, each element of which is a channel.
        A ``Box`` of integers becomes one of float64.
    enabled : bool, default=True
        If False, observations pass through. Set the attribute to switch.
    {lambda_parameters}
    random_state : int, RandomState, Generator or None, default=None
        Starts the stream of lambdas. ``reset(seed=...)`` restarts it, from that seed
        and this one together.

    Examples
    --------
    >>> import gymnasium as gym
    >>> from sk_rim.rl import RIMObservation
    >>> env = RIMObservation(gym.make("CartPole-v1"), lambda_max=0.5)
    >>> observation, info = env.reset(seed=0)
    >>> env.step(0)[0] in env.observation_space
    True
    """

    def __init__(
        self,
        env: gym.Env[Any, Any],
        *,
        enabled: bool = True,
        alpha: float = 1.0,
        beta: float = 1.0,
        distribution: Any = None,
        lambda_max: float = 1.0,
        share_channels: bool = True,
        random_state: RandomStateLike = None,
    ) -> None:
        given = {k: v for k, v in locals().items() if k not in ("self", "env", "__class__")}
        validate_parameter_constraints({"enabled": ["boolean"]}, given, "RIMObservation")
        self._distribution = check_lambda(given, "RIMObservation")
        if isinstance(env, gym.vector.VectorEnv):
            raise TypeError(
                "RIMObservation wraps one environment. Wrap each member of the vector."
            )
        gym.utils.RecordConstructorArgs.__init__(self, **given)
        super().__init__(env)
        space = env.observation_space
        if not isinstance(space, gym.spaces.Box) or space.dtype == bool:
            raise TypeError(
                f"RIMObservation needs a Box of numbers, but the observation space is {space}. "
                "For a Dict or Tuple of Boxes, apply Gymnasium's FlattenObservation first."
            )
        dtype = float_dtype(space.low.dtype).type
        if dtype != space.dtype:
            low, high = space.low.astype(dtype), space.high.astype(dtype)
            self.observation_space = gym.spaces.Box(low, high, dtype=dtype)
        self.enabled = enabled
        self._seeds = EpisodeSeeds(random_state)
        self._carry = np.full((1, 1, space.low.size), np.nan)
        self._seed, self._step = np.uint64(0), 0

    def reset(
        self, *, seed: int | None = None, options: dict[str, Any] | None = None
    ) -> tuple[Any, dict[str, Any]]:
        """Forget the last episode; the first observation is returned as it is."""
        self._seeds.restart(seed)
        self._seed, self._step = self._seeds.next(), 0
        self._carry.fill(np.nan)
        return super().reset(seed=seed, options=options)

    def observation(self, observation: Any) -> np.ndarray:
        """Advance the recursion by one step."""
        values = np.asarray(observation, self.observation_space.dtype)
        step, self._step = self._step, self._step + 1
        if not self.enabled:
            self._carry.fill(np.nan)
            return values
        panel = Panel.from_array(values.reshape(1, -1, 1), channels_last=False)
        copy = continue_copies(
            panel,
            Recipe(self._distribution, self._seed),
            self._carry,
            series_ids=np.arange(1),
            first_step=step,
        )
        return copy.reshape(values.shape)
