"""
Augmentation at three strengths
===============================

Inspect the augmented copies before you train on them: they should preserve the features that
distinguish the classes. The band is their exact mean, plus and minus two standard deviations.
"""

import matplotlib.pyplot as plt
from sktime.datasets import load_italy_power_demand

from sk_rim.plotting import plot_copies
from sk_rim.theory import rms_deviation

X, y = load_italy_power_demand(split="train", return_type="numpy3D")

_, axes = plt.subplots(1, 3, figsize=(12, 3.5), sharey=True, layout="constrained")
for ax, strength in zip(axes, [0.2, 0.5, 1.0], strict=True):
    plot_copies(X, y, ax=ax, lambda_max=strength, random_state=0)
    deviation = rms_deviation(X, lambda_max=strength)
    ax.set_title(f"lambda_max={strength}: deviation {deviation:.2f} sd")
plt.show()
