"""Classify real series with and without copies, over many splits, and draw the result."""

from pathlib import Path

import numpy as np
from imblearn.pipeline import Pipeline
from matplotlib.figure import Figure
from sklearn.model_selection import StratifiedShuffleSplit, cross_val_score
from sklearn.neighbors import KNeighborsClassifier
from sktime.datasets import load_gunpoint

from sk_rim import RIMAugmenter
from sk_rim.plotting import plot_copies

X, y = load_gunpoint(return_type="numpy2D")
splits = StratifiedShuffleSplit(20, train_size=30, random_state=0)
print(f"GunPoint: {len(X)} hand movements, split 20 times, with 30 to train on")

kind = {"on": "time", "direction": "both", "lambda_max": "auto", "random_state": 0}
classifier = KNeighborsClassifier(1)
pipe = Pipeline([("rim", RIMAugmenter(n=5, **kind)), ("clf", classifier)])
plain, augmented = (cross_val_score(model, X, y, cv=splits) for model in (classifier, pipe))

gains = 100 * (augmented - plain)
print(f"Nearest neighbour without copies: {plain.mean():.3f}")
print(f"With 5 copies on time:            {augmented.mean():.3f}")
print(f"Gain: {gains.mean():+.1f} points; better on {np.sum(gains > 0)} of {len(gains)} splits")
print("One set is not the rule. Over the benchmark's 39 sets, the mean gain is +4.1 points,")
print("and 8 sets lose. See docs/does_it_help.rst.")

figure = Figure(figsize=(10, 3.6), layout="constrained")
left, right = figure.subplots(1, 2, width_ratios=[2, 1])
plot_copies(X, y, n=5, ax=left, **kind)
left.set_title("One series of each class, and its copies on time")
right.plot([0, 1], [plain, augmented], color="0.7", linewidth=0.8)
right.plot(
    [0, 1], [plain.mean(), augmented.mean()], "o-", color="C2", linewidth=3, label="mean"
)
right.set(title="20 splits", ylabel="test accuracy", xlim=(-0.3, 1.3))
right.set_xticks([0, 1], ["no copies", "5 copies"])
right.legend()
picture = Path("build/demo.png")
picture.parent.mkdir(exist_ok=True)
figure.savefig(picture)
print(f"Saved {picture}")
