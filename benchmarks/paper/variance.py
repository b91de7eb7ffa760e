"""The variance theorem, on a logistic model whose true parameters are known."""

from functools import partial
from typing import Any

import numpy as np
from scipy.signal import lfilter
from scipy.special import expit
from sklearn.linear_model import LogisticRegression

from benchmarks._networks import Curves, record
from benchmarks.paper.task import Options, Task
from sk_rim import RIMAugmenter

TRUE_COEF = np.array([1.0, 0.5, 0.0, -0.5, -1.0, -0.5, 0.0, 0.5])
SIZES = (100, 200, 400, 800)
METHODS = {"none": {"n": 0}, "rim": {"n": 20}}


def run(copying: dict[str, int], sizes: tuple[int, ...], seed: int) -> Curves:
    """Fit growing sets of AR(1) series. ``_coef`` holds the last fit's coefficients."""
    rng = np.random.default_rng(seed)
    X = lfilter([1], [1, -0.5], rng.normal(size=(sizes[-1], TRUE_COEF.size)))
    y = rng.random(len(X)) < expit(X @ TRUE_COEF)
    curves: Curves = {}
    for size in sizes:
        sampler = RIMAugmenter(random_state=seed, **copying)
        model = LogisticRegression(C=1e9).fit(*sampler.fit_resample(X[:size], y[:size]))
        record(curves, {"squared_error": np.sum((model.coef_[0] - TRUE_COEF) ** 2)})
    return curves | {"_coef": model.coef_[0].tolist()}


def summarise(results: dict[str, list[Curves]]) -> dict[str, Any]:
    coefs = {
        method: np.array([run["_coef"] for run in runs]) for method, runs in results.items()
    }
    variance = {method: float(coef.var(axis=0).sum()) for method, coef in coefs.items()}
    return {
        "variance": variance,
        "squared_bias": {
            method: float(np.sum((c.mean(0) - TRUE_COEF) ** 2)) for method, c in coefs.items()
        },
        "relative_efficiency": variance["none"] / variance["rim"] if variance["rim"] else None,
    }


def variance(options: Options) -> Task:
    sizes = SIZES[: options.size(len(SIZES))]
    methods = {method: partial(run, copying, sizes) for method, copying in METHODS.items()}
    return Task(
        methods, "squared_error", summarise=summarise, x_label=f"training set: {sizes} series"
    )
