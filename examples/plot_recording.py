"""
A recording with a coded channel and a label for each step
==========================================================

A smartwatch's wearer stands, walks and runs. The force is warped, scaled and drifted. The
device's mode, which is text, and the activity move with it, and are never blended.
"""

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from sktime.datasets import load_basic_motions

from sk_rim import RIMAugmenter

X, y = load_basic_motions(split="train", return_type="numpy3D")
ACTIVITIES = ["standing", "walking", "running"]
recordings, labels = [], []
for take in range(10):
    force = np.concatenate([X[y == activity][take, 0] for activity in ACTIVITIES])
    mode = np.repeat(["idle", "tracking"], [130, 170])
    recordings.append(pd.DataFrame({"force": force, "mode": mode}))
    labels.append(np.repeat(ACTIVITIES, 100))

sampler = RIMAugmenter.recommended(n=2, task="segmentation", random_state=0)
more, more_labels = sampler.fit_resample(recordings, labels)

_, axes = plt.subplots(3, figsize=(9, 5), sharex=True, sharey=True, layout="constrained")
family = np.flatnonzero(sampler.sample_indices_ == 0)
for ax, row, name in zip(axes, family, ["source", "copy 1", "copy 2"], strict=True):
    recording, whole_height = more[row], ax.get_xaxis_transform()
    ax.plot(recording["force"], color="black", linewidth=1)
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
