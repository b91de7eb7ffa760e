"""
Categorical channels and per-step labels
========================================

A person who wears a smartwatch stands, then walks, and then runs. Each recording has one
numeric channel, the acceleration, and one categorical channel, the mode of the device. Each
time step is labelled with the activity.

In an augmented copy, the acceleration undergoes time warping, magnitude warping and drift. The
mode and the labels cannot be interpolated, so they only follow the same time warp.
"""

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from sktime.datasets import load_basic_motions

from sk_rim import RIMAugmenter

# Build ten recordings, each from three windows of 100 steps.
X, y = load_basic_motions(split="train", return_type="numpy3D")
ACTIVITIES = ["standing", "walking", "running"]
recordings = []
labels = []
for number in range(10):
    acceleration = np.concatenate([X[y == activity][number, 0] for activity in ACTIVITIES])
    mode = np.repeat(["idle", "tracking"], [130, 170])
    recordings.append(pd.DataFrame({"acceleration": acceleration, "mode": mode}))
    labels.append(np.repeat(ACTIVITIES, 100))

# %%
# With ``task="segmentation"``, the labels are warped together with the series. The text
# column is detected as categorical automatically.

sampler = RIMAugmenter(
    n=2,
    task="segmentation",
    on="time",
    direction="both",
    lambda_max=0.4,
    magnitude=0.3,
    drift=0.3,
    random_state=0,
)
more, more_labels = sampler.fit_resample(recordings, labels)

names = ["original", "copy 1", "copy 2"]
rows = np.flatnonzero(sampler.sample_indices_ == 0)  # the first recording and its copies
for name, row in zip(names, rows, strict=True):
    print(f"{name}: running starts at step {np.argmax(more_labels[row] == 'running')}")

# %%
# The background shows the labels. In each copy, it changes where the signal does.

_, axes = plt.subplots(3, figsize=(9, 5), sharex=True, sharey=True, layout="constrained")
for ax, row, name in zip(axes, rows, names, strict=True):
    recording = more[row]
    whole_height = ax.get_xaxis_transform()
    ax.plot(recording["acceleration"], color="black", linewidth=1)
    for activity in ACTIVITIES:
        during = more_labels[row] == activity
        ax.fill_between(
            recording.index, 0, 1, during, alpha=0.25, transform=whole_height, label=activity
        )
    tracking = recording["mode"] == "tracking"
    ax.fill_between(
        recording.index,
        0,
        0.06,
        tracking,
        color="C4",
        transform=whole_height,
        label="mode: tracking",
    )
    ax.set_ylabel(name)
axes[0].legend(loc="upper left", ncols=2, fontsize="small")
axes[-1].set_xlabel("time step")
plt.show()
