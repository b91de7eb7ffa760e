"""
How RIMClassifierCV selects an augmentation
===========================================

On the left, the differences between candidates are small relative to the variation across
folds. Such a tie goes to the augmentation that performs best in general. On the right, the
classes are imbalanced. Each candidate is scored with a tuned decision threshold, and the final
ROCKET model is an ensemble of the candidates.
"""

import matplotlib.pyplot as plt
import numpy as np
from sklearn.neighbors import KNeighborsClassifier
from sktime.classification.kernel_based import RocketClassifier
from sktime.datasets import load_gunpoint

from sk_rim import RIMClassifierCV
from sk_rim.plotting import plot_search

X, y = load_gunpoint(return_type="numpy3D")
imbalanced = np.concatenate([np.flatnonzero(y == "1")[:50], np.flatnonzero(y == "2")[:5]])
cases = {
    "1-NN, 30 series": (KNeighborsClassifier(1), np.arange(30)),
    "ROCKET, 10:1 imbalance": (RocketClassifier(1000, random_state=0), imbalanced),
}

_, axes = plt.subplots(1, 2, figsize=(11, 5.6), layout="constrained")
for ax, (title, (classifier, rows)) in zip(axes, cases.items(), strict=True):
    search = RIMClassifierCV(classifier, random_state=0).fit(X[rows], y[rows])
    plot_search(search, ax=ax).set_title(title)
    ax.legend(loc="upper center", bbox_to_anchor=(0.5, -0.15), fontsize="small")
plt.show()
