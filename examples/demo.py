"""Fit sktime classifiers with and without copies, over many splits, and draw the result."""

from pathlib import Path

import numpy as np
from imblearn.pipeline import Pipeline
from matplotlib.figure import Figure
from sklearn.model_selection import StratifiedShuffleSplit, cross_val_score
from sktime.classification.distance_based import KNeighborsTimeSeriesClassifier
from sktime.classification.kernel_based import RocketClassifier
from sktime.datasets import load_gunpoint

from sk_rim import RIMAugmenter
from sk_rim.plotting import plot_copies

X, y = load_gunpoint(return_type="numpy3D")
splits = StratifiedShuffleSplit(10, train_size=20, random_state=0)
print(f"GunPoint: {len(X)} hand movements, split 10 times, with 20 to train on")

preset = RIMAugmenter.recommended(random_state=0)
samplers = {
    "no copies": RIMAugmenter(n=0),
    "RIMAugmenter(n=5)": RIMAugmenter(n=5, random_state=0),
    "recommended()": preset,
}
classifiers = {
    "1-NN": KNeighborsTimeSeriesClassifier(distance="euclidean"),
    "ROCKET, 300 kernels": RocketClassifier(300, random_state=0),
}
figure = Figure(figsize=(11, 3.4), layout="constrained")
left, *panels = figure.subplots(1, 3, width_ratios=[3, 2, 2])
for ax, (title, classifier) in zip(panels, classifiers.items(), strict=True):
    pipes = [Pipeline([("rim", rim), ("clf", classifier)]) for rim in samplers.values()]
    scores = np.array([cross_val_score(pipe, X, y, cv=splits) for pipe in pipes])
    print(f"\nsktime's {title}")
    for name, row, gains in zip(samplers, scores, 100 * (scores - scores[0]), strict=True):
        record = f"{gains.mean():+.1f} points: {sum(gains > 0)} wins, {sum(gains < 0)} losses"
        print(f"  {name:18} {row.mean():.3f}  {record * (name != 'no copies')}".rstrip())
    ax.plot(scores, color="0.75", linewidth=0.8)
    ax.plot(scores.mean(axis=1), "o-", color="C2", linewidth=3)
    ax.set(title=title, ylabel="test accuracy", xmargin=0.2, ylim=(0.7, 1.01))
    ax.set_xticks(range(3), ["no copies", "the paper's", "the preset"])
print("\nOne data set is not the rule: see docs/does_it_help.rst.")

plot_copies(X, y, n=5, ax=left, on="time", direction="both", lambda_max="auto", random_state=0)
left.set_title("One series of each class, and time-warped copies")
picture = Path("build/demo.png")
picture.parent.mkdir(exist_ok=True)
figure.savefig(picture)
print(f"Saved {picture}")
