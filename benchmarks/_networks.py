"""The paper's networks, and the one loop that trains them."""

from collections.abc import Callable, Iterable

import numpy as np
import torch
from torch import nn

Curves = dict[str, list[float]]
Examples = tuple[np.ndarray, np.ndarray]


def cnn(
    channels: int, classes: int, filters: int = 32, kernel: int = 3, momentum: float = 0.01
) -> nn.Module:
    """Two convolutions and global average pooling; the momentum is Keras's default."""
    layers: list[nn.Module] = []
    for width in (channels, filters):
        convolution = nn.Conv1d(width, filters, kernel, padding=kernel // 2)
        layers += [convolution, nn.BatchNorm1d(filters, momentum=momentum), nn.ReLU()]
    head = [nn.AdaptiveAvgPool1d(1), nn.Flatten(), nn.Linear(filters, classes)]
    return nn.Sequential(*layers, *head)


class LSTM(nn.Module):
    """Two LSTM layers and two dense layers, from (batch, channels, time) to one value."""

    def __init__(self, channels: int, units: int, dense: int) -> None:
        super().__init__()
        self.lstm = nn.LSTM(channels, units, num_layers=2, batch_first=True)
        self.head = nn.Sequential(
            nn.Linear(units, dense),
            nn.ReLU(),
            nn.Linear(dense, dense),
            nn.ReLU(),
            nn.Linear(dense, 1),
        )

    def forward(self, X: torch.Tensor) -> torch.Tensor:
        return self.head(self.lstm(X.transpose(1, 2))[0][:, -1])


def train(
    model: nn.Module,
    epochs: Iterable[Examples],
    loss: Callable[[torch.Tensor, torch.Tensor], torch.Tensor],
    evaluate: Callable[[], dict[str, float]] = dict,
    *,
    batch_size: int = 16,
    learning_rate: float = 1e-3,
) -> Curves:
    """Make one shuffled pass of Adam over each epoch's examples, and score after each."""
    optimiser = torch.optim.Adam(model.parameters(), learning_rate, fused=True)
    curves: Curves = {}
    for inputs, targets in epochs:
        X, y = as_tensor(inputs), as_tensor(targets)
        model.train()
        for batch in torch.randperm(len(X)).split(batch_size):
            optimiser.zero_grad()
            loss(model(X[batch]), y[batch]).backward()
            optimiser.step()
        record(curves, evaluate())
    return curves


def record(curves: Curves, scores: dict[str, float]) -> None:
    """Add one epoch's scores to the curves."""
    for name, score in scores.items():
        curves.setdefault(name, []).append(float(score))


def predict(model: nn.Module, X: np.ndarray) -> np.ndarray:
    """Return the model's outputs in evaluation mode."""
    with torch.no_grad():
        return torch.cat([model.eval()(part) for part in as_tensor(X).split(64)]).numpy()


def as_tensor(values: np.ndarray) -> torch.Tensor:
    """Convert numbers to float32, and class numbers to int64."""
    return torch.tensor(values, dtype=torch.float32 if values.dtype.kind == "f" else torch.long)
