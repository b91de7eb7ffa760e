"""An environment that replays a new copy of a recording in each episode."""

from collections.abc import Callable
from typing import Any, SupportsFloat

import gymnasium as gym
import numpy as np
import pandas as pd

from sk_rim._compat._pickles import with_new_names
from sk_rim._compat._sklearn import validate_parameter_constraints
from sk_rim._containers import library_of
from sk_rim._containers._base import check_not_empty
from sk_rim._containers._recording import Recording, check_time_index, make_paths
from sk_rim._containers._time_axis import are_times
from sk_rim._engine._panel import as_numbers
from sk_rim._settings import PROBABILITY, RandomStateLike, Recipe, check_lambda, document_lambda
from sk_rim.rl._seeding import EpisodeSeeds

_CONSTRAINTS = {"make_env": [callable], "p": PROBABILITY, "enabled": ["boolean"]}
# 0.1.0 and 0.2.0 pickled this attribute under another name.
_NEW_NAMES = {"_law": "_distribution"}


@document_lambda
class RIMEpisodes(gym.Env[Any, Any]):
    """Run an environment on a new augmented copy of its recorded data in each episode.

    This is the paper's augmented path simulator. It suits an environment that replays a
    recording, such as prices or demand. Observations and rewards come from the same copy.

    .. versionadded:: 0.1.0

    Parameters
    ----------
    make_env : callable
        Takes a recording and returns a Gymnasium environment. It is called at each reset.
        It is also called once at the start, on the original, to determine the spaces.
    path : array of shape (time, ...), Series, DataFrame or xarray object
        The recording. Data frames may be from pandas, polars or pyarrow. Copies have the same
        type, shape and axis labels. Non-numeric columns pass through unchanged.
    p : float, default=1.0
        The probability that an episode runs on an augmented copy instead of the original.
    enabled : bool, default=True
        If False, episodes run on the original. You can set this attribute at any time.
    {lambda_parameters}
    random_state : int, RandomState, Generator or None, default=None
        Controls the sequence of copies. ``reset(seed=...)`` starts a new sequence, which
        depends on both that seed and this one.

    Attributes
    ----------
    env : gymnasium.Env
        The environment of the current episode.

    See Also
    --------
    RIMObservation : Augments only the observations, and works with any environment.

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

    #: Each (name, value) from ``set_wrapper_attr``, to set again on every new environment.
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
        validate_parameter_constraints(_CONSTRAINTS, parameters, "RIMEpisodes")
        self._distribution = check_lambda(parameters, "RIMEpisodes")
        self._seeds = EpisodeSeeds(random_state)
        self._make_env = make_env
        self.p = p
        self.enabled = enabled
        self._path = _check_path(path)
        self.env = self._build_env(use_copy=False, seed=np.uint64(0))
        self.observation_space = self.env.observation_space
        self.action_space = self.env.action_space
        self.metadata = dict(self.env.metadata)
        self.render_mode = self.env.render_mode

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(with_new_names(state, _NEW_NAMES))

    def reset(
        self, *, seed: int | None = None, options: dict[str, Any] | None = None
    ) -> tuple[Any, dict[str, Any]]:
        """Close the last episode's environment, and start one on a new augmented copy."""
        super().reset(seed=seed)
        self._seeds.restart(seed)
        # Always draw all three, so that p and enabled do not change later episodes' seeds.
        copy_seed = self._seeds.next()
        uniform = int(self._seeds.next())  # uniform on [0, 2**64)
        env_seed = int(self._seeds.next()) >> 33  # 31 bits, which any library takes as a seed
        use_copy = self.enabled and uniform < self.p * 2**64
        self.env.close()
        self.env = self._build_env(use_copy, copy_seed)
        return self.env.reset(seed=env_seed if seed is None else seed, options=options)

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
        """Return whether this environment or the current episode's has the attribute.

        .. versionadded:: 0.2.0
        """
        return hasattr(self, name) or self.env.has_wrapper_attr(name)

    def get_wrapper_attr(self, name: str) -> Any:
        """Return an attribute of this environment, or else of the current episode's.

        .. versionadded:: 0.2.0
        """
        return getattr(self, name) if hasattr(self, name) else self.env.get_wrapper_attr(name)

    def set_wrapper_attr(self, name: str, value: Any, *, force: bool = True) -> bool:
        """Set an attribute of this environment, or else of the current and all later ones.

        .. versionadded:: 0.2.0
        """
        if hasattr(self, name):
            return super().set_wrapper_attr(name, value)
        if not (force or self.env.has_wrapper_attr(name)):
            return False
        self.env.set_wrapper_attr(name, value)
        settings = dict(self._settings)
        settings[name] = value
        self._settings = tuple(settings.items())
        return True

    def _build_env(self, use_copy: bool, seed: np.uint64) -> gym.Env[Any, Any]:
        """Make an environment on a copy, or on the original values. Either is a new object."""
        series = _read_path(self._path)
        paths = make_paths(series.values, int(use_copy), Recipe(self._distribution, int(seed)))
        env = self._make_env(series.restore(np.ascontiguousarray(paths[-1].T)))
        if not isinstance(env, gym.Env):
            raise TypeError(f"make_env must return a gymnasium.Env, but returned {env!r}.")
        for name, value in self._settings:
            env.set_wrapper_attr(name, value)
        return env


def _check_path(path: Any) -> Any:
    """Check a recording, and return a duplicate of it that the caller cannot change."""
    if isinstance(path, pd.DataFrame) and are_times(path.columns) and not are_times(path.index):
        raise ValueError(
            "The columns of path are times, but each row must be a time step. Pass path.T."
        )
    series = _read_path(path)
    if series.times is not None:
        check_time_index(series.times, "path")
    return series.restore(series.values.copy())


def _read_path(path: Any) -> Recording:
    """Read a recording as (time, channels), with a way to restore its container."""
    if library := library_of(path):
        series = library.read_one(path, "path", None, allow_pass_through=True)
        check_not_empty(series.values.shape)
        return series
    array = np.atleast_1d(as_numbers(path, "path"))
    check_not_empty(array.shape)
    return Recording(array.reshape(len(array), -1), lambda copy: copy.reshape(array.shape))
