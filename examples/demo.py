"""Grid-search RIM before ROCKET on real data, and compare with no augmentation."""

from pathlib import Path

from imblearn.pipeline import Pipeline
from matplotlib.figure import Figure
from sklearn.model_selection import GridSearchCV
from sktime.classification.kernel_based import RocketClassifier
from sktime.datasets import load_italy_power_demand

from sk_rim import RIMAugmenter
from sk_rim.plotting import plot_copies

X, y = load_italy_power_demand(split="train", return_type="numpy3D")
X_test, y_test = load_italy_power_demand(split="test", return_type="numpy3D")
print(f"ItalyPowerDemand: {len(X)} days to train on and {len(X_test)} to test on")

print("Fitting ROCKET without RIM; the first run also compiles it", flush=True)
rocket = RocketClassifier(random_state=0)
plain = rocket.fit(X, y).score(X_test, y_test)

pipe = Pipeline([("rim", RIMAugmenter(n=5, random_state=0)), ("clf", rocket)])
grid = {"rim__alpha": [0.5, 2], "rim__beta": [2, 5]}
search = GridSearchCV(pipe, grid, cv=3, n_jobs=2, verbose=3).fit(X, y)

print(f"\nBest parameters: {search.best_params_}")
print(f"Test accuracy without RIM: {plain:.3f}")
print(f"Test accuracy with RIM:    {search.score(X_test, y_test):.3f}")
print("One split proves little either way; docs/does_it_help.rst has the benchmark.")

chosen = search.best_estimator_["rim"]
figure = Figure(figsize=(11, 4), layout="constrained")
axes = figure.subplots(1, 2, sharey=True)
plot_copies(X, y, n=5, ax=axes, alpha=chosen.alpha, beta=chosen.beta, random_state=0)
figure.suptitle(f"One day of each class, with copies from Beta({chosen.alpha}, {chosen.beta})")
picture = Path("build/demo.png")
picture.parent.mkdir(exist_ok=True)
figure.savefig(picture)
print(f"Saved {picture}")
