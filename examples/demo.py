"""Classify the exercises of new people from a smartwatch, with and without copies."""

from pathlib import Path

import numpy as np
from matplotlib.figure import Figure
from seglearn.datasets import load_watch
from sktime.classification.kernel_based import RocketClassifier

from sk_rim import RIMAugmenter, RIMClassifierCV, compare
from sk_rim.plotting import plot_comparison, plot_copies

N_STEPS, N_WINDOWS = 128, 3  # the second is for each person and exercise

# Burns and others (2018) recorded seven shoulder exercises of ten people, at 50 Hz.
data = load_watch()
windows = [
    (recording[start : start + N_STEPS].T, exercise, person)
    for recording, exercise, person in zip(data["X"], data["y"], data["subject"], strict=True)
    for start in range(0, len(recording) - N_STEPS + 1, N_STEPS)
]
X, y, people = map(np.array, zip(*windows, strict=True))
rng = np.random.default_rng(0)
rows = np.concatenate(
    [
        rng.choice(np.flatnonzero((people == person) & (y == exercise)), N_WINDOWS, False)
        for person in np.unique(people)
        for exercise in np.unique(y)
    ]
)
X, y, people = X[rows], y[rows], people[rows]
print(
    f"{len(X)} smartwatch windows of 7 exercises, from 10 people. Each split tests on people\n"
    "whom it did not train on. This takes a minute or two, and sktime first compiles ROCKET.\n"
)

# The six channels are two vectors of one device: the accelerometer and the gyroscope.
watch = [[0, 1, 2, 3, 4, 5]]
preset = RIMAugmenter.recommended(vector_features=watch, random_state=0)
print(f"What the preset chooses:\n{preset.fit(X, y).explain()}\n")

model = RocketClassifier(200)
candidates = {"preset": preset, "search": RIMClassifierCV(model, vector_features=watch)}
result = compare(model, X, y, candidates=candidates, groups=people, n_jobs=2, random_state=0)
print(result)
print("\nOne data set is not the rule: docs/does_it_help.rst has others, with losses too.")

figure = Figure(figsize=(11, 3.4), layout="constrained")
left, right = figure.subplots(1, 2, width_ratios=[3, 2])
plot_copies(X, ax=left, random_state=0, **preset.resolved_params_)
left.set_title("One axis of a window, and three copies")
plot_comparison(result, ax=right).set_title("ROCKET on new people")
picture = Path("build/demo.png")
picture.parent.mkdir(exist_ok=True)
figure.savefig(picture)
print(f"Saved {picture}")
