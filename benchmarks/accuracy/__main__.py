"""Compare augmenters by test score. Saved jobs are reused, so a rerun resumes."""

import argparse
from dataclasses import replace
from functools import partial
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np
import torch
from imblearn.pipeline import Pipeline
from sklearn.metrics import accuracy_score, balanced_accuracy_score, root_mean_squared_error
from sklearn.preprocessing import FunctionTransformer
from threadpoolctl import threadpool_limits

from benchmarks._store import run_command, run_folder, run_jobs
from benchmarks.accuracy import methods as m
from benchmarks.accuracy.models import MODELS, QuickRocket, Setting
from benchmarks.accuracy.report import report
from benchmarks.accuracy.tracks import (
    TASKS,
    TRACKS,
    Draw,
    set_names,
    slower_sensor,
)
from benchmarks.data.recordings import UNLABELLED
from sk_rim import RIMClassifierCV

CLASSIC, NETWORKS = ["1-NN", "extra trees", "ROCKET"], ["CNN", "sktime's CNN"]
#: The tracks that test on other groups, by balanced accuracy.
BY_GROUP = ("recordings", "signals", "unseen")
SEARCHED = [*CLASSIC, "MiniRocket"]
TRACK_MODELS = {
    "recordings": ["MiniRocket", "ROCKET", "CNN", "trees on features"],
    "signals": [
        "MiniRocket",
        "ROCKET",
        "CNN",
        "trees on features",
        "shrinkage LDA",
        "covariances",
    ],
    "unseen": ["MiniRocket", "CNN"],
    "regression": ["trees on statistics", "trees on values", "ridge"],
    "steps": ["CNN by step"],
    "archive": [*CLASSIC, "MiniRocket", *NETWORKS],
    "few": CLASSIC,
}
#: The models that belong to one field, and its set.
FIELD_MODELS = {"shrinkage LDA": "p300", "covariances": "motor"}
# Tracks that are too slow, or too small, to tune tsaug on take the choice of another.
TUNED_ON = {
    "recordings": "recordings",
    "signals": "recordings",
    "unseen": "recordings",
    "steps": "recordings",
    "archive": "archive",
    "few": "archive",
}
DRAWS = {
    "recordings": 6,
    "signals": 6,
    "unseen": 4,
    "regression": 10,
    "steps": 6,
    "archive": 3,
    "few": 3,
}


def vectors_of(track: str, name: str) -> list[list[int]] | None:
    return TASKS[name].vector_features if track in (*BY_GROUP, "steps") else None


def methods_of(track: str, model: str, draw: Draw) -> list[str]:
    if FIELD_MODELS.get(model, draw.name) != draw.name:
        return []
    if track == "regression" or model in FIELD_MODELS:
        return [m.NONE, m.REPEATS, m.PRESET, m.PAPER]
    if draw.choosing:
        tsaug_grid = [m.tsaug_name(*each) for each in m.TSAUG_GRID[TUNED_ON[track]]]
        return [m.NONE, m.PRESET, *[m.SEARCH] * (model in SEARCHED), *tsaug_grid]
    if model == "RocketClassifier":
        return [m.NONE, m.PRESET]
    methods = [m.NONE, m.REPEATS, m.PRESET, m.PAPER, m.TSAUG]
    if track == "unseen":
        return [*methods, m.SEARCH, *[m.MORE_COPIES] * (model == "CNN")]
    if track == "steps":
        methods.append(m.UNMOVED)
    if track == "recordings":
        methods += [m.NO_SHIFT, m.ON_TIME] if model != "trees on features" else []
        methods += [m.NO_ROTATION, m.LENGTHS] if vectors_of(track, draw.name) else []
    if track in ("recordings", "signals"):
        methods.append(m.NO_CURVES)
    if track in ("recordings", "signals") and model == "CNN":
        methods += [m.MORE_COPIES, m.LAYER]
    if model in SEARCHED:
        methods.append(m.SEARCH)
    return methods


def build(track: str, name: str, model: str, method: str, setting: Setting) -> Any:
    vectors = vectors_of(track, name)
    if method == m.SEARCH:
        estimator = MODELS[model](setting)
        estimator = estimator.rocket if isinstance(estimator, QuickRocket) else estimator
        options = {"vector_features": vectors} if vectors else {}
        return RIMClassifierCV(
            estimator, scoring="accuracy", random_state=setting.seed, **options
        )
    if method == m.TSAUG:
        method = m.tsaug_name(*m.TSAUG_BEST[TUNED_ON[track]][model.removesuffix(" by step")])
    task = {"steps": "segmentation", "regression": "regression"}.get(track, "classification")
    sampler = m.METHODS[method](m.Use(setting.seed, task, vectors))
    copies = 0 if method == m.NONE else getattr(sampler, "n", m.COPIES)
    classifier = MODELS[model](replace(setting, n_series=setting.n_series * (1 + copies)))
    lengths = FunctionTransformer(m.with_lengths) if method == m.LENGTHS else "passthrough"
    return Pipeline([("rim", sampler), ("lengths", lengths), ("clf", classifier)])


def run(track: str, model: str, draw: Draw, method: str, size: float) -> dict[str, float]:
    """Return one fit's score, in points or as RMSE, for each table that it appears in."""
    torch.set_num_threads(1)  # numba, in ROCKET, resets the count that it shares with torch
    (X, y), (X_test, y_test) = TRACKS[track](draw)
    fitted = build(track, draw.name, model, method, Setting(draw.seed, size, len(y))).fit(X, y)
    if track == "regression":
        return {track: root_mean_squared_error(y_test, fitted.predict(X_test))}
    inputs = {track: X_test}
    if track == "archive" and not draw.choosing:
        inputs["slower sensor"] = slower_sensor(X_test)
    score = balanced_accuracy_score if track in BY_GROUP else accuracy_score
    scored = y_test != UNLABELLED if track == "steps" else ...
    return {
        table: 100
        * score(y_test[scored], np.reshape(fitted.predict(series), y_test.shape)[scored])
        for table, series in inputs.items()
    }


def main(argv: list[str] | None = None) -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.accuracy", description=__doc__)
    add = parser.add_argument
    add("--data", type=Path, required=True, help="the folder that holds the data sets")
    add("--out", type=Path, default=Path("build/accuracy"), help="results, and jobs to resume")
    add(
        "--seeds",
        type=int,
        help="draws: by default 6 of recordings, 4 of unseen kinds, 10 of regression, else 3",
    )
    add("--tracks", nargs="+", choices=TRACKS, default=list(TRACKS))
    add("--models", nargs="+", choices=MODELS, help="by default, those of each track")
    add("--methods", nargs="+", help="all by default")
    add("--sets", nargs="+", help="names of data sets; by default, all of the half in use")
    add("--choose", action="store_true", help="try tsaug's grid, on the half kept for choosing")
    add("--quick", action="store_true", help="one draw, and small models")
    args = parser.parse_args(argv)
    if args.seeds is not None and args.seeds < 1:
        parser.error("--seeds must be at least 1")
    size, jobs = 0.1 if args.quick else 1, {}
    for track in args.tracks:
        known = set_names(args.data, track, args.choose)
        names = [name for name in known if name in (args.sets or known)]
        seeds = args.seeds or (1 if args.quick else DRAWS[track])
        offered = [
            *TRACK_MODELS[track],
            *["RocketClassifier"] * (track not in ("steps", "regression")),
        ]
        models = [each for each in args.models or TRACK_MODELS[track] if each in offered]
        for name, model, seed in product(names, models, range(seeds)):
            draw = Draw(args.data, name, seed, args.choose)
            for method in methods_of(track, model, draw):
                if method in [m.NONE, *(args.methods or [method])]:
                    jobs[track, model, name, seed, method] = partial(
                        run, track, model, draw, method, size
                    )
    if not jobs:
        parser.error(
            "no track has those --sets and --models; --choose has the other half of the sets"
        )
    folder = run_folder(args.out, "accuracy", args.data.resolve(), size, args.choose)
    with threadpool_limits(1):
        report(run_jobs(jobs, folder), args.out)


if __name__ == "__main__":
    run_command(main)
