"""
A grid search over lambda for ROCKET
====================================

Lambda is drawn from Beta(alpha, beta), so the augmentation is stronger towards the top right.
Each split trains on 12 series, so a difference of one or two percentage points is noise.
"""

import matplotlib.pyplot as plt
from imblearn.pipeline import Pipeline
from sklearn.model_selection import GridSearchCV, StratifiedShuffleSplit
from sktime.classification.kernel_based import RocketClassifier
from sktime.datasets import load_italy_power_demand

from sk_rim import RIMAugmenter

X, y = load_italy_power_demand(split="train", return_type="numpy3D")
X_test, y_test = load_italy_power_demand(split="test", return_type="numpy3D")

rocket = RocketClassifier(num_kernels=300, random_state=0)
pipe = Pipeline([("rim", RIMAugmenter(n=5, random_state=0)), ("clf", rocket)])
alphas, betas = [0.5, 2, 8], [8, 2, 0.5]
grid = [{"rim__n": [0]}, {"rim__alpha": alphas, "rim__beta": betas}]
splits = StratifiedShuffleSplit(8, train_size=12, random_state=0)
search = GridSearchCV(pipe, grid, cv=splits).fit(X, y)
print(search.best_params_, f"scores {search.score(X_test, y_test):.3f} on the test series")

plain, *scores = search.cv_results_["mean_test_score"]
table = [scores[row :: len(betas)] for row in range(len(betas))]
_, ax = plt.subplots(layout="constrained")
plt.colorbar(ax.imshow(table, origin="lower"), label="cross-validated accuracy")
ax.set_xticks(range(len(alphas)), alphas)
ax.set_yticks(range(len(betas)), betas)
ax.set(xlabel="alpha", ylabel="beta", title=f"Without augmentation: {plain:.3f}")
plt.show()
