"""A wrapper that runs the recursion over an environment's observations, as they come."""

from typing import Any

import gymnasium as gym
import numpy as np

from sk_rim._compat._pickles import with_new_names
from sk_rim._compat._sklearn import validate_parameter_constraints
from sk_rim._engine._blocks import continue_copies
from sk_rim._engine._panel import Panel, float_dtype
from sk_rim._settings import RandomStateLike, Recipe, check_lambda, document_lambda
from sk_rim.rl._seeding import EpisodeSeeds

# Earlier releases pickled these attributes under other names.
_NEW_NAMES = {"_law": "_distribution", "_carry": "_recursion_state"}


@document_lambda
class RIMObservation(gym.ObservationWrapper[Any, Any, Any], gym.utils.RecordConstructorArgs):
    """Augment observations by applying the RIM recursion within each episode.

    Each observation is interpolated with the previously returned one, and the recursion
    restarts at each reset. Rewards and dynamics are unchanged, so the effect is that of a
    sensor with a random lag. In a vector environment, wrap each sub-environment.

    .. versionadded:: 0.1.0

    Parameters
    ----------
    env : gymnasium.Env
        Its observation space must be a ``Box``. Each element of the ``Box`` is a channel.
        A ``Box`` of integers becomes one of float64.
    enabled : bool, default=True
        If False, observations pass through unchanged. You can set this attribute at any time.
    {lambda_parameters}
    random_state : int, RandomState, Generator or None, default=None
        Controls the sequence of lambdas. ``reset(seed=...)`` starts a new sequence, which
        depends on both that seed and this one.

    See Also
    --------
    RIMEpisodes : Augments a recording, so that rewards are consistent with observations.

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
        options = {
            name: value
            for name, value in locals().items()
            if name not in ("self", "env", "__class__")
        }
        validate_parameter_constraints({"enabled": ["boolean"]}, options, "RIMObservation")
        self._distribution = check_lambda(options, "RIMObservation")
        if isinstance(env, gym.vector.VectorEnv):
            raise TypeError(
                "RIMObservation wraps one environment. Wrap each sub-environment instead."
            )
        gym.utils.RecordConstructorArgs.__init__(self, **options)
        super().__init__(env)
        space = env.observation_space
        if not isinstance(space, gym.spaces.Box) or space.dtype == bool:
            raise TypeError(
                f"RIMObservation needs a Box of numbers, but the observation space is {space}. "
                "For a Dict or Tuple of Boxes, apply Gymnasium's FlattenObservation first."
            )
        dtype = float_dtype(space.low.dtype).type
        if dtype != space.dtype:
            self.observation_space = gym.spaces.Box(
                space.low.astype(dtype), space.high.astype(dtype), dtype=dtype
            )
        self.enabled = enabled
        self._seeds = EpisodeSeeds(random_state)
        # The last blended observation. NaN means that there is none to blend with.
        self._recursion_state = np.full((1, 1, space.low.size), np.nan)
        self._seed = np.uint64(0)
        self._step = 0

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(with_new_names(state, _NEW_NAMES))

    def reset(
        self, *, seed: int | None = None, options: dict[str, Any] | None = None
    ) -> tuple[Any, dict[str, Any]]:
        """Start a new episode, whose first observation is returned unchanged."""
        self._seeds.restart(seed)
        self._seed = self._seeds.next()
        self._step = 0
        self._recursion_state.fill(np.nan)
        return super().reset(seed=seed, options=options)

    def observation(self, observation: Any) -> np.ndarray:
        """Interpolate between an observation and the previously returned one."""
        values = np.asarray(observation, self.observation_space.dtype)
        step = self._step
        self._step += 1
        if not self.enabled:
            self._recursion_state.fill(np.nan)
            return values
        panel = Panel.from_array(values.reshape(1, -1, 1), channels_last=False)
        copy = continue_copies(
            panel,
            Recipe(self._distribution, int(self._seed)),
            self._recursion_state,
            series_ids=np.arange(1),
            first_step=step,
        )
        return copy.reshape(values.shape)
