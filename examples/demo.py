"""Train the default model on smartwatch recordings, with and without augmentation."""

import time

import numpy as np
from seglearn.datasets import load_watch

from sk_rim import RIMClassifierCV

# Burns and others (2018) recorded seven shoulder exercises of ten subjects, at 50 Hz.
watch = load_watch()
X = np.array([recording[256:384].T for recording in watch["X"]])
y, subjects = watch["y"], watch["subject"]
# The six channels are two vectors of one device: the accelerometer and the gyroscope.
settings = {"vector_features": [[0, 1, 2, 3, 4, 5]], "random_state": 0}
models = {
    "without augmentation": RIMClassifierCV(param_grid={"n": [0]}, **settings),
    "with augmentation": RIMClassifierCV(**settings),
}

print(
    f"{len(X)} smartwatch windows of 7 exercises, from 10 subjects. Each model is\n"
    "trained on two subjects, and tested on the other eight.\n"
)
start, scores = time.perf_counter(), []
for first in range(1, 11, 2):
    known = np.isin(subjects, [first, first + 1])
    for model in models.values():
        model.fit(X[known], y[known], groups=subjects[known])
    scores.append([model.score(X[~known], y[~known]) for model in models.values()])

print(f"{'accuracy on unseen subjects':28}" + "".join(f"{name:>22}" for name in models))
names = [f"trained on {first} and {first + 1}" for first in range(1, 11, 2)]
for name, row in zip([*names, "mean"], [*scores, np.mean(scores, axis=0)], strict=True):
    print(f"{name:28}" + "".join(f"{score:22.3f}" for score in row))
print(f"\nThat took {time.perf_counter() - start:.0f} s. The last fit explains itself:\n")
print(models["with augmentation"].explain())
print("\nOne data set is not the rule: docs/evidence.rst has 40 others, with the losses.")
