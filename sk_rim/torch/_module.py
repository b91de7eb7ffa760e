"""The layer that draws a fresh copy at every call."""

from numbers import Integral
from typing import Any

import numpy as np
import torch
from torch import Tensor, nn

from sk_rim._compat._sklearn import validate_parameter_constraints
from sk_rim._containers._arrays import panel_view
from sk_rim._engine._blocks import make_copies
from sk_rim._engine._panel import Panel
from sk_rim._engine._work import Batch
from sk_rim._recipe import (
    LAMBDA_CONSTRAINTS,
    ON_SERIES,
    PROBABILITY,
    LambdaDistribution,
    RandomStateLike,
    Recipe,
    check_recipe,
    document_lambda,
    draw_seed,
)
from sk_rim.torch._operators import draw_directions, draw_lambdas, next_key, unpack
from sk_rim.torch._scan import as_array, as_floats, check_finite, runs_in_numba
from sk_rim.torch._tensor_copies import TENSOR_KINDS

# Mixed into the seed, so that the choice of series has a stream of its own.
_CHOICE_STREAM = 0x5DEECE66D


@document_lambda
class RIM(nn.Module):
    """Replace series with fresh copies in training mode; do nothing in eval mode.

    Use it as a model's first layer, or as a data set's transform. It has no
    parameters or buffers. Shapes follow :func:`sk_rim.augment`, so a 2-D tensor is
    (instances, time): pass one (channels, time) sample as ``rim(x[None])[0]``.

    Parameters
    ----------
    p : float, default=1.0
        The probability that a series is replaced.
    time_axis : int, default=-1
        The axis of time. Use 1 for (instances, time, channels), and 0 for one
        (time, channels) sample.
    {on_series}
    {lambda_parameters}
    random_state : int, RandomState, Generator or None, default=None
        None draws from torch's generator, so ``torch.manual_seed`` replays it.
        Otherwise the layer has its own stream, and call ``k`` gives copy ``k`` of
        :func:`sk_rim.augment`; ``state_dict`` holds ``k``. In a ``DataLoader`` worker,
        that stream is mixed with the worker's seed, so that workers and epochs still differ.

    Examples
    --------
    >>> import torch
    >>> from sk_rim.torch import RIM
    >>> layer, X = RIM(lambda_max=0.5), torch.randn(8, 3, 50)
    >>> torch.equal(layer(X), X)
    False
    >>> torch.equal(layer.eval()(X), X)
    True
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
        random_state: RandomStateLike = None,
    ) -> None:
        super().__init__()
        self.p = p
        self.time_axis = time_axis
        self.on = on
        self.direction = direction
        self.magnitude = self.drift = 0.0
        self.alpha = alpha
        self.beta = beta
        self.distribution = distribution
        self.lambda_max = lambda_max
        self.share_channels = share_channels
        self.random_state = random_state
        self._prepare()
        self._restart()

    def __setattr__(self, name: str, value: Any) -> None:
        # A schedule may change the strength between epochs.
        built = "_calls" in self.__dict__
        if not built or name not in ("p", "time_axis", *ON_SERIES, *LAMBDA_CONSTRAINTS):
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
        # Not as tensors, whose memory spawned workers would share.
        state = dict(super().__getstate__())
        seed, calls = state.pop("_seed"), state.pop("_calls")
        return state | {"_stream": None if seed is None else [int(seed), int(calls)]}

    def __setstate__(self, state: dict[str, Any]) -> None:
        state = {
            "on": "values",
            "direction": "forward",
            "magnitude": 0.0,
            "drift": 0.0,
        } | state  # older pickles lack these
        stream = state.pop("_stream")
        super().__setstate__(state)
        self._set_stream(stream)

    def _prepare(self) -> None:
        own = {"p": PROBABILITY, "time_axis": [Integral]}
        validate_parameter_constraints(own, vars(self), "RIM")
        quantiles = check_recipe(vars(self), "RIM").distribution.quantiles
        if self.on not in TENSOR_KINDS:
            raise ValueError(f"RIM cannot make copies with on={self.on!r}. Use sk_rim.augment.")
        # Plain attributes, not buffers, so that .half() and .to(device) leave them alone.
        self._quantiles = torch.tensor(quantiles, device="cpu")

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
        # The count may be missing or of no use, as only seeded layers have one.
        calls = state_dict.pop(f"{prefix}_calls", None)
        if calls is not None and self._seed is not None:
            self._set_stream([self._seed, calls])
        super()._load_from_state_dict(state_dict, prefix, *args)

    def forward(self, X: Tensor) -> Tensor:
        """Return ``X`` with some of its series replaced, on its device and in its dtype."""
        if not self.training:
            return X
        # TorchScript leaves this branch out, so a saved model needs nothing of ours.
        if not torch.jit.is_scripting() and not torch.jit.is_tracing():
            return self._replace(as_floats(X))
        raise RuntimeError(
            "TorchScript cannot draw RIM's copies. Call eval() on the model, or train it "
            "with torch.compile."
        )

    def _replace(self, X: Tensor) -> Tensor:
        view, channels_last, _ = panel_view(X, self.time_axis)
        if self._seed is None or self._calls is None:
            key = torch.randint(2**62, (2,), device="cpu")
        else:
            key = next_key(self._seed, self._calls, X)
        if runs_in_numba(X):
            copies = self._copy_in_numba(view, channels_last, key)
        else:
            check_finite(X, self.time_axis)
            copies = self._copy_in_torch(view.mT if channels_last else view, key)
            copies = copies.mT if channels_last else copies
        if self.p < 1:
            dice = draw_lambdas(
                key ^ _CHOICE_STREAM, [len(view), 1, 1], self._quantiles[:0], 1.0
            )
            copies = torch.where((dice < self.p).to(X.device), copies, view)
        return copies.reshape(X.shape).contiguous()

    def _copy_in_numba(self, view: Tensor, channels_last: bool, key: Tensor) -> Tensor:
        lam = LambdaDistribution(
            self._quantiles.numpy(), float(self.lambda_max), bool(self.share_channels)
        )
        seed, copy = unpack(key)
        panel = Panel.from_array(as_array(view), channels_last)
        recipe = Recipe(lam, seed, on=self.on, direction=self.direction)
        flat = make_copies(panel, [Batch(np.arange(len(panel)), 1, copy)], recipe)
        return torch.from_numpy(flat).view(view.shape).to(view.dtype)

    def _copy_in_torch(self, series: Tensor, key: Tensor) -> Tensor:
        n_series, n_channels, n_steps = series.shape
        copy, n_draws = TENSOR_KINDS[self.on]
        shape = [n_series, 1 if self.share_channels else n_channels, n_draws or n_steps]
        lam = draw_lambdas(key, shape, self._quantiles, float(self.lambda_max))
        both_ways = self.direction == "both"
        return copy(
            series, lam, draw_directions(key, n_series)[:, None, None] if both_ways else None
        )

    def extra_repr(self) -> str:
        """Show the probability, the kind of copy and the strength."""
        names = ("p", "on", "direction", "alpha", "beta", "lambda_max")
        return ", ".join(f"{name}={getattr(self, name)!r}" for name in names)
