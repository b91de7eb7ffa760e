"""
What a copy can vary
====================

One recursion, run on four things. Only the first is the paper's.
"""

import matplotlib.pyplot as plt
from sktime.datasets import load_airline, load_gunpoint

from sk_rim import augment
from sk_rim.forecasting import augmented_windows

movement = load_gunpoint(split="train", return_type="numpy2D")[0][0, 40:120]
passengers = load_airline()[-48:]
both = {"n": 4, "direction": "both", "random_state": 0}
# One window as long as the history gives each path whole, the original first.
paths, _ = augmented_windows(passengers, len(passengers) - 1, on="seasons", **both)

panels = {
    "The paper's RIM: smoother, late": (
        movement,
        augment(movement, 4, alpha=3, random_state=0),
    ),
    "Time warping: another pace": (
        movement,
        augment(movement, on="time", lambda_max=0.4, **both),
    ),
    "Magnitude and drift": (
        movement,
        augment(movement, lambda_max=0, magnitude=0.2, drift=0.2, **both),
    ),
    "Seasons: a blend of the years": (paths[0, 0], paths[1:, 0]),
}
_, axes = plt.subplots(1, 4, figsize=(12, 3), layout="constrained")
for ax, (title, (series, copies)) in zip(axes, panels.items(), strict=True):
    thin = ax.plot(copies.T, color="C1", linewidth=0.9)
    thick = ax.plot(series, color="black", linewidth=1.6)
    ax.set(title=title, xlabel="time step", yticks=[])
axes[0].legend([thick[0], thin[0]], ["source", "copies"])
plt.show()
