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
LAWS = {"none": {"n": 0}, "rim": {"n": 20}}


def run(law: dict[str, int], sizes: tuple[int, ...], seed: int) -> Curves:
    """Fit ever more AR(1) series; ``_coef`` holds the last fit's coefficients."""
    rng = np.random.default_rng(seed)
    X = lfilter([1], [1, -0.5], rng.normal(size=(sizes[-1], TRUE_COEF.size)))
    y = rng.random(len(X)) < expit(X @ TRUE_COEF)
    curves: Curves = {}
    for size in sizes:
        sampler = RIMAugmenter(random_state=seed, **law)
        model = LogisticRegression(C=1e9).fit(*sampler.fit_resample(X[:size], y[:size]))
        record(curves, {"squared_error": np.sum((model.coef_[0] - TRUE_COEF) ** 2)})
    return curves | {"_coef": model.coef_[0].tolist()}


def summarise(results: dict[str, list[Curves]]) -> dict[str, Any]:
    coefs = {arm: np.array([run["_coef"] for run in runs]) for arm, runs in results.items()}
    variance = {arm: float(coef.var(axis=0).sum()) for arm, coef in coefs.items()}
    return {
        "variance": variance,
        "squared_bias": {
            arm: float(np.sum((c.mean(0) - TRUE_COEF) ** 2)) for arm, c in coefs.items()
        },
        "relative_efficiency": variance["none"] / variance["rim"] if variance["rim"] else None,
    }


def variance(options: Options) -> Task:
    sizes = SIZES[: options.size(len(SIZES))]
    arms = {arm: partial(run, law, sizes) for arm, law in LAWS.items()}
    return Task(
        arms, "squared_error", summarise=summarise, x_label=f"training set: {sizes} series"
    )
