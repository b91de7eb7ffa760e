"""
What the search tried, and why it chose
=======================================

On the left, the differences between the candidates are small beside those between the folds.
Such a tie goes to the kind of copy that does best in general. On the right, one class is rare.
Each candidate is scored with its threshold placed, and ROCKET's final model averages them.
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
