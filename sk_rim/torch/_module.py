"""The layer that draws a fresh copy at every call."""

from numbers import Integral
from typing import Any

import numpy as np
import torch
from torch import Tensor, nn
from torch.utils.data import get_worker_info

from sk_rim._compat._sklearn import validate_parameter_constraints
from sk_rim._containers._arrays import panel_view
from sk_rim._engine._blocks import make_copies
from sk_rim._engine._panel import Panel
from sk_rim._engine._work import Batch
from sk_rim._recipe import (
    PROBABILITY,
    LambdaLaw,
    RandomStateLike,
    Recipe,
    check_lambda,
    document_lambda,
    draw_seed,
    lambda_parameters,
)
from sk_rim.torch._scan import as_array, as_floats, check_finite, runs_in_numba, scan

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
    {lambda_parameters}
    random_state : int, RandomState, Generator or None, default=None
        None draws from torch's generator, so ``torch.manual_seed`` replays it.
        Otherwise the layer has its own stream, and call ``k`` gives copy ``k`` of
        :func:`sk_rim.augment`. In a ``DataLoader`` worker, that stream is mixed with
        the worker's seed, so that workers and epochs still differ.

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
        built = "_stream" in self.__dict__
        if not built or name not in ("p", "time_axis", *lambda_parameters(self)):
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

    def _prepare(self) -> None:
        own = {"p": PROBABILITY, "time_axis": [Integral]}
        validate_parameter_constraints(own, vars(self), "RIM")
        law = check_lambda(lambda_parameters(self), "RIM")
        # A plain attribute, so that .half() and .to(device) leave it alone.
        self._quantiles = torch.tensor(law.quantiles, device="cpu")

    def _restart(self) -> None:
        self._stream: Tensor | None = None
        if self.random_state is not None:
            seed = int(draw_seed(self.random_state).view(np.int64))
            self._stream = torch.tensor([seed, 0], device="cpu")

    def forward(self, X: Tensor) -> Tensor:
        """Return ``X`` with some of its series replaced, on its device and in its dtype."""
        if not self.training:
            return X
        X = as_floats(X)
        view, channels_last, _ = panel_view(X, self.time_axis)
        key, scale = self._next_key(), float(self.lambda_max)
        shared = bool(self.share_channels)
        if runs_in_numba(X):
            law, (seed, copy) = LambdaLaw(self._quantiles.numpy(), scale, shared), _unpack(key)
            panel = Panel.from_array(as_array(view), channels_last)
            flat = make_copies(
                panel, [Batch(np.arange(len(panel)), 1, copy)], Recipe(law, seed)
            )
            copies = torch.from_numpy(flat).view(view.shape).to(X.dtype)
        else:
            check_finite(X, self.time_axis)
            series = view.transpose(1, 2) if channels_last else view
            shape = [series.shape[0], 1 if shared else series.shape[1], series.shape[2]]
            copies = scan(series, _draw(key, shape, self._quantiles, scale))
            copies = copies.transpose(1, 2) if channels_last else copies
        if self.p < 1:
            dice = _draw(key ^ _CHOICE_STREAM, [len(view), 1, 1], self._quantiles[:0], 1.0)
            copies = torch.where((dice < self.p).to(X.device), copies, view)
        return copies.reshape(X.shape).contiguous()

    def _next_key(self) -> Tensor:
        """Return the seed and the number of the copy, as a tensor that compiles."""
        if self._stream is None:
            return torch.randint(2**62, (2,), device="cpu")
        key = self._stream
        # Not in place: spawned workers share the memory of the tensor they were sent.
        self._stream = key + torch.arange(2, device="cpu")
        worker = None if torch.compiler.is_compiling() else get_worker_info()
        return key if worker is None else key ^ (worker.seed % 2**62)

    def extra_repr(self) -> str:
        """Show the probability and the strength."""
        return f"p={self.p}, alpha={self.alpha}, beta={self.beta}, lambda_max={self.lambda_max}"


def _unpack(key: Tensor) -> tuple[np.uint64, int]:
    seed, copy = key.tolist()
    return np.uint64(seed % 2**64), copy


@torch.library.custom_op("sk_rim::draw", mutates_args=())
def _draw(key: Tensor, shape: list[int], quantiles: Tensor, scale: float) -> Tensor:
    """Draw what the NumPy kernel would, as an operator that torch.compile can call."""
    law = LambdaLaw(quantiles.numpy(), scale, share_channels=False)
    seed, copy = _unpack(key)
    return torch.from_numpy(Recipe(law, seed).lambdas((shape[0], shape[1], shape[2]), copy))


@_draw.register_fake
def _draw_shape(key: Tensor, shape: list[int], quantiles: Tensor, scale: float) -> Tensor:
    return quantiles.new_empty(shape)
