"""
The augmentation transforms
===========================

Each panel shows an original series in black, and its augmented copies under one transform.
Only the first transform is from the paper.
"""

import matplotlib.pyplot as plt
from sktime.datasets import load_airline, load_basic_motions, load_gunpoint

from sk_rim import augment
from sk_rim.forecasting import augmented_windows

gesture = load_gunpoint(split="train", return_type="numpy2D")[0][0]
motions, activities = load_basic_motions(split="train", return_type="numpy3D")
walk = motions[activities == "walking"][:1, :3, :60]  # the three axes of an accelerometer
passengers = load_airline()[-48:]

seeded = {"n": 3, "direction": "both", "random_state": 0}
alone = seeded | {"lambda_max": 0}  # this turns the recursion off
turned = augment(walk, rotation=15, vector_features=[[0, 1, 2]], **alone)
# One window as long as the history holds the whole series: first the source, then its copies.
years, _ = augmented_windows(passengers, len(passengers) - 1, on="seasons", **seeded)

panels = {
    'on="values": smoothing, lag': (gesture, augment(gesture, 3, alpha=4, random_state=0)),
    'on="time": time warping': (gesture, augment(gesture, on="time", lambda_max=0.4, **seeded)),
    'on="segments": segment shifts': (
        gesture,
        augment(gesture, on="segments", lambda_max=0.4, **seeded),
    ),
    'on="seasons": seasonal mixing': (years[0, 0], years[1:, 0]),
    "shift: circular shift": (walk[0, 1], augment(walk[0, 1], shift=0.5, **alone)),
    "rotation: 3-D rotation": (walk[0, 0], turned[:, 0, 0]),
    "magnitude: magnitude warping": (gesture, augment(gesture, magnitude=0.3, **alone)),
    "drift: baseline drift": (gesture, augment(gesture, drift=0.3, **alone)),
}
_, axes = plt.subplots(2, 4, figsize=(12, 5), layout="constrained")
for ax, (title, (source, copies)) in zip(axes.flat, panels.items(), strict=True):
    thin = ax.plot(copies.T, color="C1", linewidth=0.9)
    thick = ax.plot(source, color="black", linewidth=1.6)
    ax.set(title=title, xlabel="time step", yticks=[])
axes[0, 0].legend([thick[0], thin[0]], ["original", "augmented"], loc="upper left")
plt.show()
