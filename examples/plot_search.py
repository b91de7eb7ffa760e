"""
Searching the strength before ROCKET
====================================

On the left, a grid search tunes the paper's method in a pipeline. On the right,
``RIMClassifierCV`` compares its own candidates. Both include "no augmentation".
"""

import matplotlib.pyplot as plt
from imblearn.pipeline import Pipeline
from sklearn.model_selection import GridSearchCV
from sktime.classification.kernel_based import RocketClassifier
from sktime.datasets import load_arrow_head

from sk_rim import RIMAugmenter, RIMClassifierCV
from sk_rim.plotting import plot_search

X, y = load_arrow_head(split="train", return_type="numpy3D")
X_test, y_test = load_arrow_head(split="test", return_type="numpy3D")
rocket = RocketClassifier(num_kernels=300, random_state=0)

pipe = Pipeline([("rim", RIMAugmenter(random_state=0)), ("clf", rocket)])
grid = [{"rim__n": [0]}, {"rim__lambda_max": [0.3, 0.6, 1.0]}]
searches = [GridSearchCV(pipe, grid, cv=3), RIMClassifierCV(rocket, cv=3, random_state=0)]

_, axes = plt.subplots(1, 2, figsize=(11, 4), sharey=True, layout="constrained")
for ax, search in zip(axes, searches, strict=True):
    plot_search(search.fit(X, y), ax=ax)
    ax.set_title(f"{type(search).__name__}: test accuracy {search.score(X_test, y_test):.2f}")
plt.show()
