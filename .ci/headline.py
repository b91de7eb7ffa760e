"""Run the README's pipeline, with the stock classes, on an install that has no extras."""

from importlib.util import find_spec
from pathlib import Path

from imblearn.pipeline import Pipeline
from sklearn.model_selection import GridSearchCV
from sktime.classification.kernel_based import RocketClassifier
from sktime.datasets import load_italy_power_demand

import sk_rim
from sk_rim import RIMAugmenter

package = Path(sk_rim.__file__).parent
assert "site-packages" in package.parts, f"sk_rim came from {package}"
assert (package / "py.typed").exists()
assert not any(map(find_spec, ["benchmarks", "dask", "gymnasium", "matplotlib", "torch"]))

pipe = Pipeline([("rim", RIMAugmenter(n=5)), ("clf", RocketClassifier())])
search = GridSearchCV(pipe, {"rim__alpha": [0.5, 2], "rim__beta": [2, 5]}, n_jobs=2)
search.fit(*load_italy_power_demand(split="train"))
score = search.score(*load_italy_power_demand(split="test"))
print(f"Test accuracy on ItalyPowerDemand: {score:.3f}")
assert score > 0.9
