"""
Tuning the decision threshold for a rare class
==============================================

Trained on 50 majority and 5 minority series, ROCKET ranks the test series well, but its default
threshold assigns many minority series to the majority class. ``RIMClassifierCV`` tunes the
threshold on held-out decision values.
"""

import matplotlib.pyplot as plt
import numpy as np
from sklearn.metrics import balanced_accuracy_score
from sktime.classification.kernel_based import RocketClassifier
from sktime.datasets import load_italy_power_demand

from sk_rim import RIMClassifierCV

X, y = load_italy_power_demand(return_type="numpy3D")
train = np.r_[np.flatnonzero(y == "1")[:50], np.flatnonzero(y == "2")[:5]]
X_test, y_test = np.delete(X, train, axis=0), np.delete(y, train)
rocket = RocketClassifier(1000, random_state=0)
models = {
    "ROCKET alone": RIMClassifierCV(rocket, param_grid={"n": [0]}),
    "RIMClassifierCV": RIMClassifierCV(rocket, random_state=0),
}

_, axes = plt.subplots(2, sharex=True, figsize=(7, 4.5), layout="constrained")
for ax, (name, model) in zip(axes, models.items(), strict=True):
    decisions = model.fit(X[train], y[train]).decision_function(X_test)
    for label, meaning in [("1", "majority class"), ("2", "minority class")]:
        ax.hist(decisions[y_test == label], bins=40, alpha=0.6, label=meaning)
    ax.axvline(0, color="black", label="threshold")
    score = balanced_accuracy_score(y_test, model.predict(X_test))
    ax.set(title=f"{name}: balanced accuracy {score:.2f}", ylabel="test series")
axes[0].legend()
axes[1].set_xlabel("decision function")
plt.show()
