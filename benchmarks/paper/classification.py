"""The CNN tasks: two ODEs, indoor movement and FordA, and their variations."""

from collections.abc import Callable
from functools import cache, partial
from typing import Any

import numpy as np
import torch
from scipy.special import log_softmax
from torch.nn.functional import cross_entropy

from benchmarks._networks import Curves, Examples, cnn, predict, train
from benchmarks._statistics import stratified_order
from benchmarks._timing import median_times
from benchmarks.data import read_archive, read_indoor
from benchmarks.paper import timegan
from benchmarks.paper.task import Methods, Options, Task, by_setting
from sk_rim import RIMAugmenter
from sk_rim.datasets import make_exponential_ode, make_trigonometric_ode

COPIES = 5
INDOOR_STEPS = 32
# (filters, kernel): the paper's accuracy with RIM and without, then its two losses.
INDOOR_TABLE = {
    (16, 3): (0.71, 0.63, 1.09, 2.72),
    (16, 4): (0.76, 0.68, 0.90, 1.70),
    (16, 5): (0.72, 0.60, 0.86, 1.00),
    (32, 3): (0.72, 0.62, 1.37, 3.07),
    (32, 4): (0.74, 0.68, 1.75, 2.70),
    (32, 5): (0.66, 0.64, 1.70, 2.57),
    (64, 3): (0.68, 0.68, 2.99, 3.31),
    (64, 4): (0.73, 0.68, 2.60, 4.80),
    (64, 5): (0.66, 0.60, 3.30, 4.90),
}
Split = tuple[Examples, Examples]
Enlarge = Callable[[Examples, int], Examples]


def load(name: str, options: Options) -> Split:
    """Return a task's one training and test set, scaled by the training set alone."""
    if name == "indoor":
        series, y = read_indoor(options.data)
        padded = [np.pad(x, [(0, 0), (INDOOR_STEPS, 0)], "edge") for x in series]
        X, y = np.stack([x[:, -INDOOR_STEPS:] for x in padded]), (y > 0).astype(int)
        parts = np.split(stratified_order(y, 0), [options.size(50, 8)])
        split = [(X[rows], y[rows]) for rows in parts]
    elif name == "ford-a":
        split = []
        for part in ("TRAIN", "TEST"):
            X, y = read_archive(options.data, "FordA", part)
            rows = stratified_order(y, 0)[: options.size(100, 8)]
            split.append((X[rows], (y[rows] > 0).astype(int)))
    else:
        make = make_exponential_ode if name == "exp-ode" else make_trigonometric_ode
        split = [
            make(options.size(30, 8), random_state=0),
            make(options.size(500, 8), random_state=1),
        ]
    (X, y), (X_test, y_test) = split
    mean, spread = X.mean(axis=(0, 2))[:, None], X.std(axis=(0, 2))[:, None]
    return ((X - mean) / spread, y), ((X_test - mean) / spread, y_test)


def rim(examples: Examples, seed: int, n: int = COPIES, **copying: float) -> Examples:
    return RIMAugmenter(n, random_state=seed, **copying).fit_resample(*examples)


ENLARGEMENTS: dict[str, Enlarge] = {
    "none": partial(rim, n=0),
    "rim": rim,
    "none_same_steps": partial(rim, lambda_max=0),
}


def run(split: Split, enlarge: Enlarge, epochs: int, seed: int, **shape: int) -> Curves:
    (X, _), (X_test, y_test) = split
    torch.manual_seed(seed)
    model = cnn(X.shape[1], 2, **shape)

    def evaluate() -> dict[str, float]:
        scores = log_softmax(predict(model, X_test), axis=1)
        loss = -scores[np.arange(len(y_test)), y_test].mean()
        return {"accuracy": np.mean(scores.argmax(axis=1) == y_test), "loss": loss}

    return train(model, [enlarge(split[0], seed)] * epochs, cross_entropy, evaluate)


def methods(
    split: Split, enlargements: dict[str, Enlarge], options: Options, **shape: int
) -> Methods:
    return {
        method: partial(run, split, enlarge, options.size(50), **shape)
        for method, enlarge in enlargements.items()
    }


def single(name: str, options: Options) -> Task:
    split = load(name, options)
    if options.timegan_python is None:
        return Task(methods(split, ENLARGEMENTS, options), "accuracy")
    generated = cache(lambda: timegan.generate(split[0], COPIES, options))

    def with_timegan(examples: Examples, _: int) -> Examples:
        X, y = map(np.concatenate, zip(examples, generated()[0], strict=True))
        return X, y

    def costs(_: object) -> dict[str, Any]:
        spent = generated()[1]
        ours = median_times({"rim": lambda: rim(split[0], 0)}, 25)["rim"]
        total = sum(spent["training_seconds"]) + sum(spent["sampling_seconds"])
        return {"timegan": spent, "rim_seconds": ours, "generation_time_ratio": total / ours}

    enlargements = {**ENLARGEMENTS, "timegan": with_timegan}
    return Task(methods(split, enlargements, options), "accuracy", summarise=costs)


def lambda_distributions(options: Options) -> Task:
    shapes = [(0.5, 0.5), (2, 2), (2, 5)]
    enlargements = ENLARGEMENTS | {
        f"beta({a},{b})": partial(rim, alpha=a, beta=b) for a, b in shapes
    }
    settings = {
        label: methods(load(name, options), enlargements, options)
        for label, name in [("", "exp-ode"), ("indoor", "indoor")]
    }
    return Task(by_setting(settings), "accuracy")


def indoor_table(options: Options) -> Task:
    split, settings, paper = load("indoor", options), {}, {}
    for (filters, kernel), figures in INDOOR_TABLE.items():
        label = "" if (filters, kernel) == (32, 3) else f"{filters}x{kernel}"
        settings[label] = methods(split, ENLARGEMENTS, options, filters=filters, kernel=kernel)
        paper[label] = {
            method: {"accuracy": figures[i], "loss": figures[2 + i]}
            for i, method in enumerate(["rim", "none"])
        }
    return Task(by_setting(settings), "accuracy", by_setting(paper))
