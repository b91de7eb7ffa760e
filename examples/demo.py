"""Ask what to train on smartwatch recordings of ten people, and train it."""

import time
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure
from seglearn.datasets import load_watch
from sktime.classification.kernel_based import RocketClassifier

from sk_rim import RIMAugmenter, RIMClassifierCV, compare
from sk_rim.plotting import plot_comparison, plot_copies

# Burns and others (2018) recorded seven shoulder exercises of ten people, at 50 Hz.
watch = load_watch()
X = np.array([recording[256:384].T for recording in watch["X"]])
y, people = watch["y"], watch["subject"]
print(
    f"{len(X)} smartwatch windows of 7 exercises, from 10 people. Each split tests on people\n"
    "whom it did not train on. The first run also compiles ROCKET.\n"
)

# The six channels are two vectors of one device: the accelerometer and the gyroscope.
device = [[0, 1, 2, 3, 4, 5]]
model = RocketClassifier(1000, random_state=0)
search = RIMClassifierCV(model, vector_features=device, random_state=0)
start = time.perf_counter()
result = compare(model, X, y, candidates={"search": search}, groups=people, random_state=0)
print(f"{result}\n\ncompare took {time.perf_counter() - start:.0f} s.")

print(f'\nTraining "{result.choice}" on all the windows.')
if result.choice == "search":
    print(result.estimator.fit(X, y, groups=people).explain())
else:
    result.estimator.fit(X, y)
print("\nOne data set is not the rule: docs/does_it_help.rst has others, with losses too.")

figure = Figure(figsize=(11, 3.4), layout="constrained")
left, right = figure.subplots(1, 2)
preset = RIMAugmenter.recommended(vector_features=device).fit(X, y)
plot_copies(X, ax=left, random_state=0, **preset.resolved_params_)
left.set_title("One axis of a window, and three copies")
plot_comparison(result, ax=right).set_title("ROCKET on new people")
picture = Path("build/demo.png")
picture.parent.mkdir(exist_ok=True)
figure.savefig(picture)
print(f"Saved {picture}")
