"""
What the search tried, and why it chose
=======================================

On the left the folds cannot tell the candidates apart, so the search takes the one that
is best in general. On the right one class is rare: balanced candidates join in, and
ROCKET's final model is mostly theirs.
"""

import matplotlib.pyplot as plt
import numpy as np
from sklearn.neighbors import KNeighborsClassifier
from sktime.classification.kernel_based import RocketClassifier
from sktime.datasets import load_arrow_head

from sk_rim import RIMClassifierCV
from sk_rim.plotting import plot_search

X, y = load_arrow_head(return_type="numpy3D")
uneven = np.concatenate([np.flatnonzero(y == "1")[:50], np.flatnonzero(y == "2")[:5]])
cases = {
    "Nearest neighbour, 12 series a class": (KNeighborsClassifier(1), np.arange(36)),
    "ROCKET, 50 series against 5": (RocketClassifier(1000, random_state=0), uneven),
}

_, axes = plt.subplots(1, 2, figsize=(11, 5.2), layout="constrained")
for ax, (title, (classifier, rows)) in zip(axes, cases.items(), strict=True):
    search = RIMClassifierCV(classifier, random_state=0).fit(X[rows], y[rows])
    plot_search(search, ax=ax).set_title(title)
    ax.legend(loc="upper center", bbox_to_anchor=(0.5, -0.15), ncols=2, fontsize="small")
plt.show()
