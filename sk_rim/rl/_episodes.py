"""The paper's augmented path simulator."""

from collections.abc import Callable
from typing import Any, SupportsFloat

import gymnasium as gym
import numpy as np

from sk_rim._compat._pickles import RenamesLaw
from sk_rim._compat._sklearn import validate_parameter_constraints
from sk_rim._recipe import PROBABILITY, RandomStateLike, Recipe, check_lambda, document_lambda
from sk_rim.rl._recorded_path import copy_path, keep_path
from sk_rim.rl._seeding import EpisodeSeeds


@document_lambda
class RIMEpisodes(RenamesLaw, gym.Env[Any, Any]):
    """Run a data-driven environment on a new copy of its recorded path at each reset.

    Observations and rewards then come from one consistent path.

    Parameters
    ----------
    make_env : callable
        Takes a path and returns a Gymnasium environment. It is called at each
        reset, and once at the start on the original, to learn the spaces.
    path : array of shape (time, ...), Series, DataFrame or xarray object
        The recording, of pandas, polars or pyarrow if it is a frame. Copies have its
        type, shape and labels. Columns that are not numbers are carried unchanged.
    p : float, default=1.0
        The probability that an episode runs on a copy, not on the original.
    enabled : bool, default=True
        If False, episodes run on the original. Set the attribute to switch.
    {lambda_parameters}
    random_state : int, RandomState, Generator or None, default=None
        Starts the stream of copies. ``reset(seed=...)`` restarts it, from that seed
        and this one together.

    Attributes
    ----------
    env : gymnasium.Env
        The environment of the current episode.

    Examples
    --------
    >>> import gymnasium as gym
    >>> import numpy as np
    >>> from sk_rim.rl import RIMEpisodes
    >>> class Replay(gym.Env):
    ...     observation_space = gym.spaces.Box(0, 9, dtype=float)
    ...     action_space = gym.spaces.Discrete(2)
    ...     def __init__(self, path):
    ...         self.path = path
    ...     def reset(self, *, seed=None, options=None):
    ...         return self.path[-1:], {}
    >>> env = RIMEpisodes(Replay, np.arange(10))
    >>> env.reset(seed=0)[0] < 9
    array([ True])
    >>> env.enabled = False
    >>> env.reset()[0]
    array([9.])
    """

    #: What ``set_wrapper_attr`` passed on, as (name, value), to pass to each new episode.
    _settings: tuple[tuple[str, Any], ...] = ()

    def __init__(
        self,
        make_env: Callable[[Any], gym.Env[Any, Any]],
        path: Any,
        *,
        p: float = 1.0,
        enabled: bool = True,
        alpha: float = 1.0,
        beta: float = 1.0,
        distribution: Any = None,
        lambda_max: float = 1.0,
        share_channels: bool = True,
        random_state: RandomStateLike = None,
    ) -> None:
        parameters = dict(locals())
        own = {"make_env": [callable], "p": PROBABILITY, "enabled": ["boolean"]}
        validate_parameter_constraints(own, parameters, "RIMEpisodes")
        self._distribution = check_lambda(parameters, "RIMEpisodes")
        self._seeds = EpisodeSeeds(random_state)
        self._make_env, self.p, self.enabled = make_env, p, enabled
        self._path = keep_path(path)
        self.env = self._build(0, np.uint64(0))
        self.observation_space = self.env.observation_space
        self.action_space = self.env.action_space
        self.metadata = dict(self.env.metadata)
        self.render_mode = self.env.render_mode

    def reset(
        self, *, seed: int | None = None, options: dict[str, Any] | None = None
    ) -> tuple[Any, dict[str, Any]]:
        """Close the last episode's environment, and reset a new one on a new path."""
        super().reset(seed=seed)
        self._seeds.restart(seed)
        copy_seed, dice, env_seed = (self._seeds.next() for _ in range(3))
        copied = self.enabled and int(dice) < self.p * 2**64
        self.env.close()
        self.env = self._build(int(copied), copy_seed)
        return self.env.reset(
            seed=int(env_seed) >> 33 if seed is None else seed, options=options
        )

    def step(self, action: Any) -> tuple[Any, SupportsFloat, bool, bool, dict[str, Any]]:
        """Step the current episode's environment."""
        return self.env.step(action)

    def render(self) -> Any:
        """Render the current episode's environment."""
        return self.env.render()

    def close(self) -> None:
        """Close the current episode's environment."""
        self.env.close()

    def has_wrapper_attr(self, name: str) -> bool:
        """Say whether this environment or the current episode's has the attribute."""
        return hasattr(self, name) or self.env.has_wrapper_attr(name)

    def get_wrapper_attr(self, name: str) -> Any:
        """Return an attribute of this environment, or else of the current episode's."""
        return getattr(self, name) if hasattr(self, name) else self.env.get_wrapper_attr(name)

    def set_wrapper_attr(self, name: str, value: Any, *, force: bool = True) -> bool:
        """Set an attribute of this environment, or else of this and every later episode's."""
        if hasattr(self, name):
            return super().set_wrapper_attr(name, value)
        if not (force or self.env.has_wrapper_attr(name)):
            return False
        self.env.set_wrapper_attr(name, value)
        self._settings = tuple((dict(self._settings) | {name: value}).items())
        return True

    def _build(self, n: int, seed: np.uint64) -> gym.Env[Any, Any]:
        """Make an environment on a copy, or with ``n=0`` on the original's values."""
        env = self._make_env(copy_path(self._path, n, Recipe(self._distribution, seed)))
        if not isinstance(env, gym.Env):
            raise TypeError(f"make_env must return a gymnasium.Env, but returned {env!r}.")
        for name, value in self._settings:
            env.set_wrapper_attr(name, value)
        return env
