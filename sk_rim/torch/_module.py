"""The layer that draws a fresh copy at every call."""

# The compiler of torch 2.6 cannot evaluate the annotations of an inner function.
from __future__ import annotations

import warnings
from collections.abc import Mapping
from contextlib import nullcontext
from numbers import Integral
from typing import TYPE_CHECKING, Any, Self

import numpy as np
import torch
from torch import Tensor, nn

from sk_rim._compat._array_api import pick, put
from sk_rim._compat._pickles import with_new_parameters
from sk_rim._compat._sklearn import validate_parameter_constraints
from sk_rim._compat._torch import is_eager, send
from sk_rim._containers._arrays import panel_view
from sk_rim._containers._base import ONE_STEP
from sk_rim._containers._coded._roles import step_columns
from sk_rim._containers._coded._step_targets import check_one_warp, recipe_for_targets
from sk_rim._engine._blocks import Batch, make_copies
from sk_rim._engine._definition._changes import make_copy
from sk_rim._engine._definition._gaps import span_of
from sk_rim._engine._definition._method import Job, draw_lambdas
from sk_rim._engine._draws import RandomDraw
from sk_rim._engine._panel import Panel
from sk_rim._engine._recipe import Roles
from sk_rim._settings import (
    CHANNEL_CONSTRAINTS,
    COPY_SETTINGS,
    PROBABILITY,
    STRENGTHS,
    LambdaDistribution,
    RandomStateLike,
    Recipe,
    check_recipe,
    document_lambda,
    draw_seed,
    is_auto,
    warn_of_idle_rotation,
)
from sk_rim._settings._channels import (
    channel_roles,
    check_categorical,
    check_circular,
    check_groups,
    find_positions,
    with_channel_groups,
)
from sk_rim._settings._parameters import PRESET_ROTATION
from sk_rim.torch._operators import draw, next_key, process_rank, traceable_draw, unpack
from sk_rim.torch._tensors import (
    as_array,
    as_floats,
    check_finite,
    is_empty_batch,
    runs_in_numba,
    widened,
)

# Mixed into a key, so that the choice of series, and each rank, have draws of their own.
_CHOICE_STREAM = 0x5DEECE66D
_RANK_STREAM = 0x1E3779B97F4A7C15
_OWN_CONSTRAINTS = {"p": PROBABILITY, "time_axis": [Integral], **CHANNEL_CONSTRAINTS}
_RECOMMENDED: dict[str, Any] = {
    "on": "segments",
    "direction": "both",
    "lambda_max": 0.4,
    "magnitude": 0.2,
    "share_curves": True,
    "keep_level": True,
}

if TYPE_CHECKING:
    _Output = Any
else:  # TorchScript needs one return type, and is never given y
    _Output = Tensor


@document_lambda
class RIM(nn.Module):
    """Augment time series on the fly in training mode; the identity in eval mode.

    Each call replaces series with new augmented copies. Use it as a model's first layer, or
    as a dataset transform. It has no parameters or buffers. Shapes follow
    :func:`sk_rim.augment`, so a 2-D tensor is (instances, time): pass one (channels, time)
    sample as ``rim(x[None])[0]``. Channels are given by position.

    .. versionadded:: 0.1.0

    Parameters
    ----------
    p : float, default=1.0
        The probability that each series is augmented.
    time_axis : int, default=-1
        The time axis. Use 1 for (instances, time, channels), and 0 for one
        (time, channels) sample.
    {copy_settings}
    categorical_features : "auto", array-like of int or bool, or None, default="auto"
        The positions of the categorical channels, which take the value at the nearest time
        step and are never interpolated. In a 2-D (instances, time) tensor, they are columns
        that pass through unchanged. ``"auto"`` selects none.

        .. versionadded:: 0.3.0
    circular_features : dict, default=None
        The period of each angular channel, by position. Interpolation follows the shorter arc.

        .. versionadded:: 0.3.0
    random_state : int, RandomState, Generator or None, default=None
        None draws from torch's global generator, which ``torch.manual_seed`` controls.
        Otherwise the module has its own random stream, and call ``k`` gives copy ``k`` of
        :func:`sk_rim.augment`; ``state_dict`` stores ``k``. In a ``DataLoader`` worker,
        that stream is combined with the worker's seed, so that workers and epochs still differ.
        Each worker has its own instance of the module, whose calls this one does not count.
        In both cases, the ranks of a distributed run draw different numbers, and rank 0 draws
        the same as a single process.

    See Also
    --------
    sk_rim.RIMAugmenter : Fits parameters to labelled series, for ``RIM(**resolved_params_)``.
    interpolate : The recursion with given or learnable weights.

    Examples
    --------
    >>> import torch
    >>> from sk_rim.torch import RIM
    >>> layer, X = RIM(lambda_max=0.5), torch.randn(8, 3, 50)
    >>> torch.equal(layer(X), X)
    False
    >>> torch.equal(layer.eval()(X), X)
    True

    Per-step targets are transformed together with their series:

    >>> X, y = RIM.recommended()(X, torch.randint(4, (8, 50)))
    >>> y.shape, y.dtype
    (torch.Size([8, 50]), torch.int64)
    """

    def __init__(
        self,
        p: float = 1.0,
        *,
        time_axis: int = -1,
        on: str = "values",
        direction: str = "forward",
        alpha: float = 1.0,
        beta: float = 1.0,
        distribution: Any = None,
        lambda_max: float = 1.0,
        share_channels: bool = True,
        shift: float = 0.0,
        rotation: float = 0.0,
        magnitude: float = 0.0,
        drift: float = 0.0,
        share_curves: Any = False,
        keep_level: Any = False,
        unscaled_features: Any = None,
        vector_features: Any = None,
        categorical_features: Any = "auto",
        circular_features: Mapping[int, float] | None = None,
        random_state: RandomStateLike = None,
    ) -> None:
        super().__init__()
        self.p = p
        self.time_axis = time_axis
        self.on = on
        self.direction = direction
        self.alpha = alpha
        self.beta = beta
        self.distribution = distribution
        self.lambda_max = lambda_max
        self.share_channels = share_channels
        self.shift = shift
        self.rotation = rotation
        self.magnitude = magnitude
        self.drift = drift
        self.share_curves = share_curves
        self.keep_level = keep_level
        self.unscaled_features = unscaled_features
        self.vector_features = vector_features
        self.categorical_features = categorical_features
        self.circular_features = circular_features
        self.random_state = random_state
        self._parent_rank = 0
        self._prepare()
        self._restart()
        warn_of_idle_rotation(vars(self))

    @classmethod
    def recommended(cls, **overrides: Any) -> Self:
        """Return a module whose augmentation is mild enough for most signals.

        The module never sees class labels, so its parameters are fixed rather than estimated.
        It applies segment shifts and mild magnitude warping, with one curve for all channels.
        It applies no circular shift, and rotates only if you pass ``vector_features``.

        For parameters adapted to your data, fit :meth:`sk_rim.RIMAugmenter.recommended` to
        the training set, and pass the result on: ``RIM(**sampler.resolved_params_)``.
        The recommended settings may change between releases.

        .. versionadded:: 0.3.0

        Parameters
        ----------
        **overrides
            Any parameters of :class:`RIM`.

        Returns
        -------
        RIM
            The configured module.

        See Also
        --------
        sk_rim.RIMAugmenter.recommended : Estimates the parameters from labelled series.

        Examples
        --------
        >>> from sk_rim.torch import RIM
        >>> RIM.recommended(drift=0.1)
        RIM(p=1.0, on='segments', direction='both', ..., drift=0.1, ...)
        """
        layer = cls(**_RECOMMENDED | overrides)
        if "rotation" not in overrides:  # set afterwards, as only a user's own angle may warn
            layer.rotation = PRESET_ROTATION
        return layer

    def __setattr__(self, name: str, value: Any) -> None:
        # Check a parameter that is set later, as by a schedule that changes the strength.
        built = "_calls" in self.__dict__
        if not built or name not in (*_OWN_CONSTRAINTS, *COPY_SETTINGS, "random_state"):
            super().__setattr__(name, value)
            return
        before = getattr(self, name)
        super().__setattr__(name, value)
        try:
            self._prepare()
        except ValueError:
            super().__setattr__(name, before)
            raise
        if name == "random_state":
            self._restart()

    def __getstate__(self) -> dict[str, Any]:
        # Store the seed and the count as ints. Spawned workers would share a tensor's memory.
        state = dict(super().__getstate__())
        seed, calls = state.pop("_seed"), state.pop("_calls")
        stream = None if seed is None else [int(seed), int(calls)]
        return state | {"_stream": stream, "_parent_rank": process_rank()}

    def __setstate__(self, state: dict[str, Any]) -> None:
        state = {"_parent_rank": 0} | with_new_parameters(RIM, state)
        stream = state.pop("_stream")
        super().__setstate__(state)
        self._prepare()
        self._set_stream(stream)

    def _prepare(self) -> None:
        validate_parameter_constraints(_OWN_CONSTRAINTS, vars(self), "RIM")
        recipe = check_recipe(vars(self), "RIM")
        auto = is_auto(self.categorical_features)
        keys = [] if auto else check_categorical(self.categorical_features)
        self._features = keys, check_circular(self.circular_features)
        self._groups = check_groups(vars(self))
        # torch.compile would compile again for each new value of a float. So it sees only which
        # changes are on, and gets the numbers in tensors. These are not buffers, so that
        # .half() and .to(device) leave them alone.
        self._is_on = {name: strength > 0 for name, strength in recipe.strengths.items()}
        self._replaces_all = bool(self.p == 1)
        numbers = [float(getattr(self, name)) for name in (*STRENGTHS, "p")]
        self._numbers = torch.tensor(numbers, dtype=torch.float64, device="cpu")
        self._quantiles = torch.tensor(recipe.distribution.quantiles, device="cpu")

    def _restart(self) -> None:
        seeded = self.random_state is not None
        self._set_stream([draw_seed(self.random_state).view(np.int64), 0] if seeded else None)

    def _set_stream(self, stream: Any) -> None:
        self._seed: Tensor | None = None
        self._calls: Tensor | None = None
        if stream is not None:
            self._seed, self._calls = (torch.tensor(int(n), device="cpu") for n in stream)

    def _save_to_state_dict(self, destination: Any, prefix: str, keep_vars: bool) -> None:
        super()._save_to_state_dict(destination, prefix, keep_vars)
        if self._calls is not None:
            destination[f"{prefix}_calls"] = self._calls.clone()

    def _load_from_state_dict(self, state_dict: Any, prefix: str, *args: Any) -> None:
        # Only a layer with a random_state saves its count of calls, or has a use for one.
        calls = state_dict.pop(f"{prefix}_calls", None)
        if calls is not None and self._seed is not None:
            self._set_stream([self._seed, calls])
        super()._load_from_state_dict(state_dict, prefix, *args)

    def forward(self, X: Tensor, y: Tensor | None = None) -> _Output:
        """Augment each series of ``X`` with probability ``p``, keeping its device and dtype.

        Parameters
        ----------
        X : Tensor
            The series.
        y : Tensor, default=None
            Per-step targets, with the shape of ``X`` but any number of channels, or no channel
            axis. Floats are interpolated, without magnitude warping or drift. Integers and
            booleans take the value at the nearest time step.

            .. versionadded:: 0.3.0

        Returns
        -------
        Tensor or tuple of Tensor
            The series and, if ``y`` is given, their targets.
        """
        # TorchScript leaves this branch out, so a saved model runs without sk-rim.
        if not torch.jit.is_scripting() and not torch.jit.is_tracing():
            if self.training:
                return self._replace(as_floats(X), y)
            return X if y is None else (X, y)
        if self.training or y is not None:
            raise RuntimeError(
                "TorchScript cannot run RIM in training mode, or with y. Call eval() on the "
                "model, or train it with torch.compile."
            )
        return X

    def _replace(self, X: Tensor, y: Tensor | None) -> Any:
        if is_empty_batch(X, self.time_axis):
            return X if y is None else (X, y)
        view, channels_last, single = panel_view(X, self.time_axis)
        series = view.mT if channels_last else view
        if is_eager() and series.shape[-1] == 1 < series.numel():
            warnings.warn(ONE_STEP, stacklevel=2)
        recipe, steps = self._recipe_for(series, is_table=X.ndim == 2 and not single)
        source = series if steps is None else pick(series.mT, steps).mT
        targets = None if y is None else _as_series(y, source, channels_last, single)
        if targets is not None:
            check_one_warp(recipe.warps_time(), self.share_channels, series.shape[1])

        key = self._next_key(X)
        if runs_in_numba(X):
            copies = self._copy_by_kernels(source, channels_last, key, recipe)
        else:
            check_finite(X, self.time_axis)
            copies = self._copy_by_definition(source, source, key, recipe)
        if steps is not None:
            copies = put(series.mT, steps, copies.mT).mT
        copies = _laid_out_as(X, self._choose(copies, series, key), channels_last)
        if y is None or targets is None:
            return copies

        roles = Roles(() if y.is_floating_point() else tuple(range(targets.shape[1])))
        moved = self._copy_by_definition(
            targets, source, key, recipe_for_targets(recipe, roles), True
        )
        return copies, _laid_out_as(y, self._choose(moved, targets, key), channels_last)

    def _recipe_for(self, series: Tensor, is_table: bool) -> tuple[Recipe, list[int] | None]:
        """Return a recipe without its numbers and, if some columns pass through, the others."""
        (keys, periods), (_, n_channels, n_steps) = self._features, series.shape
        roles, steps = Roles(), None
        if keys or periods:
            count = n_steps if is_table else n_channels
            found = find_positions(keys, None, count, "categorical_features", is_table)
            roles = channel_roles(() if is_table else found, periods, None, n_channels)
            steps = step_columns(count, found) if is_table and found else None
        no_table: Any = None
        lam = LambdaDistribution(no_table, 1.0, bool(self.share_channels))
        recipe = Recipe(lam, 0, self.on, self.direction, strengths=self._is_on, roles=roles)
        return with_channel_groups(recipe, self._groups, None, n_channels), steps

    def _next_key(self, X: Tensor) -> Tensor:
        if self._seed is None or self._calls is None:
            key = torch.randint(2**62, (2,), device="cpu")
        else:
            key = next_key(self._seed, self._calls, X)
        rank = process_rank(self._parent_rank)
        return key ^ (rank * _RANK_STREAM % 2**62) if rank else key

    def _choose(self, copies: Tensor, series: Tensor, key: Tensor) -> Tensor:
        """Take each series' copy with probability ``p``."""
        if self._replaces_all:
            return copies
        # These are uniform lambdas, from a key of their own.
        uniform = self._quantiles[:0], torch.ones((), device="cpu")
        draws = _draw(key ^ _CHOICE_STREAM, draw_lambdas, (len(series), 1, 1), *uniform)
        return torch.where(send(draws < self._numbers[-1], series), copies, series)

    def _copy_by_kernels(
        self, series: Tensor, channels_last: bool, key: Tensor, recipe: Recipe
    ) -> Tensor:
        seed, copy = unpack(key)
        strengths = dict(zip(STRENGTHS, self._numbers.tolist(), strict=False))
        lam = LambdaDistribution(
            self._quantiles.numpy(), strengths["lambda_max"], bool(self.share_channels)
        )
        recipe = recipe._replace(distribution=lam, seed=seed, strengths=strengths)
        view = series.mT if channels_last else series  # as it lies in memory
        panel = Panel.from_array(as_array(view), channels_last)
        flat = make_copies(
            panel, [Batch(np.arange(len(panel)), 1, copy)], recipe, in_a_loop=True
        )
        copies = torch.from_numpy(flat).view(view.shape).to(view.dtype)
        return copies.mT if channels_last else copies

    def _copy_by_definition(
        self,
        values: Tensor,
        series: Tensor,
        key: Tensor,
        recipe: Recipe,
        are_targets: bool = False,
    ) -> Tensor:
        """Copy ``values``, which are the ``series`` or their targets."""
        lambda_max = self._numbers[STRENGTHS.index("lambda_max")]

        def draw_beside(function: RandomDraw, shape: tuple[int, ...]) -> Tensor:
            return send(
                _draw(key, function, (len(values), *shape), self._quantiles, lambda_max), values
            )

        source = widened(values) if values.is_floating_point() else values
        job = Job(source, span_of(series), recipe, draw_beside, source if are_targets else None)
        numbers = send(self._numbers, values).unbind()
        strengths = {name: numbers[i] for i, name in enumerate(STRENGTHS)}
        # Autocast would run the products of matrices in half precision.
        with (
            nullcontext()
            if values.is_meta
            else torch.autocast(values.device.type, enabled=False)
        ):
            return make_copy(job, strengths).to(values.dtype)

    def extra_repr(self) -> str:
        """Show the main parameters, and any others that differ from their defaults."""
        always = ["p", "on", "direction", "alpha", "beta", "lambda_max"]
        shown = {name: repr(getattr(self, name)) for name in always}
        for name, default in with_new_parameters(RIM, {}).items():
            if (text := repr(getattr(self, name))) != repr(default):
                shown[name] = text
        return ", ".join(f"{name}={text}" for name, text in shown.items())


def _draw(key: Tensor, function: RandomDraw, shape: tuple[int, ...], *lam: Tensor) -> Tensor:
    return (draw if is_eager() else traceable_draw)(key, function.__name__, list(shape), *lam)


def _laid_out_as(given: Tensor, series: Tensor, channels_last: bool) -> Tensor:
    return (series.mT if channels_last else series).reshape(given.shape).contiguous()


def _as_series(y: Tensor, series: Tensor, channels_last: bool, single: bool) -> Tensor:
    """View the targets of the steps as (series, channels, time)."""
    if not isinstance(y, Tensor):
        raise TypeError(f"y must be a Tensor, but is of type {type(y).__name__}.")
    view = y[None] if single else y
    if view.ndim == 2:
        view = view[:, None]
    elif view.ndim == 3 and channels_last:
        view = view.mT
    if view.ndim != 3 or view.shape[::2] != series.shape[::2] or y.device != series.device:
        raise ValueError(
            f"y has shape {tuple(y.shape)} on {y.device}, but needs a target for each of the "
            f"{series.shape[2]} time steps of {len(series)} series, on {series.device}. "
            "For (instances, time, channels), set time_axis=1. A label for a whole series "
            "does not change, so do not pass it."
        )
    return view
