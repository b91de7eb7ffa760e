"""
sktime's CNN in the pipeline
============================

Augmentation adds gradient steps to each epoch, which alone can look like a gain. So every
network here is trained for the same number of steps. Each dot is one random seed.
"""

import math

import matplotlib.pyplot as plt
from imblearn.pipeline import Pipeline
from sktime.classification.deep_learning.cnn import CNNClassifierTorch
from sktime.datasets import load_osuleaf

from sk_rim import RIMAugmenter

X, y = load_osuleaf(split="train", return_type="numpy3D")
X_test, y_test = load_osuleaf(split="test", return_type="numpy3D")
X, X_test = X[..., ::4], X_test[..., ::4]  # shorter outlines train faster
STEPS, BATCH = 800, 16

samplers = {
    "no augmentation": RIMAugmenter(n=0),
    "the paper's RIM": RIMAugmenter(),
    "recommended()": RIMAugmenter.recommended(),
}
_, ax = plt.subplots(layout="constrained")
for name, sampler in samplers.items():
    epochs = round(STEPS / math.ceil(len(X) * (1 + sampler.n) / BATCH))
    for seed in range(3):
        # The default schedule counts epochs, and so would differ between the samplers.
        cnn = CNNClassifierTorch(epochs, BATCH, callbacks=None, random_state=seed)
        pipe = Pipeline([("rim", sampler.set_params(random_state=seed)), ("clf", cnn)])
        ax.plot(name, pipe.fit(X, y).score(X_test, y_test), "o", color="C0")
ax.set(ylabel="test accuracy", xmargin=0.2)
plt.show()
