"""
On-the-fly augmentation in PyTorch
==================================

One network has ``sk_rim.torch.RIM`` as its first layer, which is the identity in eval mode.
Both networks take the same number of gradient steps from the same initial weights.
"""

import matplotlib.pyplot as plt
import torch
from torch import nn

from sk_rim.datasets import make_exponential_ode
from sk_rim.torch import RIM

X, y = map(torch.as_tensor, make_exponential_ode(30, random_state=0))
X_test, y_test = map(torch.as_tensor, make_exponential_ode(500, random_state=1))

for name, first in [("no augmentation", nn.Identity()), ("RIM(p=0.5)", RIM(p=0.5))]:
    torch.manual_seed(0)
    body = [nn.Conv1d(1, 8, 5), nn.ReLU(), nn.Flatten(), nn.Linear(8 * 46, 2)]
    model = nn.Sequential(first, *body).double()
    optimiser, losses = torch.optim.Adam(model.parameters(), 0.003), []
    for _ in range(200):
        optimiser.zero_grad()
        nn.functional.cross_entropy(model.train()(X), y).backward()
        optimiser.step()
        with torch.no_grad():
            losses.append(nn.functional.cross_entropy(model.eval()(X_test), y_test).item())
    plt.plot(losses, label=name)

plt.xlabel("gradient step")
plt.ylabel("test loss")
plt.legend()
plt.show()
