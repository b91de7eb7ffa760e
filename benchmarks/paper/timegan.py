"""The paper's baseline: tsgm's TimeGAN, one model per class, in another interpreter."""

import os
import subprocess
import sys
from pathlib import Path
from typing import Any

import joblib
import numpy as np

from benchmarks._networks import Examples
from benchmarks._store import run_folder
from benchmarks.paper.task import Options

_ENVIRONMENT = {
    "KERAS_BACKEND": "tensorflow",  # tsgm's torch back end crashes
    "TF_NUM_INTRAOP_THREADS": "1",
    "TF_NUM_INTEROP_THREADS": "1",
}


def generate(train: Examples, n: int, options: Options) -> tuple[Examples, dict[str, Any]]:
    """Return ``n`` generated series for each real one, and the cost of making them."""
    X, y = train
    classes = np.unique(y)
    folder = run_folder(options.out, "timegan", joblib.hash(train), n, options.timegan_seconds)
    results = []
    for label in classes:
        done = folder / f"{label}.npz"
        if not done.exists():
            seconds = options.timegan_seconds / len(classes)
            print(f"Training TimeGAN on class {label} for {seconds:.0f} s", file=sys.stderr)
            _run_worker(X[y == label], n, seconds, done, options)
        with np.load(done) as saved:
            results.append(dict(saved))
    made = [result.pop("series") for result in results]
    costs = {name: [result[name].item() for result in results] for name in results[0]}
    return (np.concatenate(made), np.repeat(classes, list(map(len, made)))), costs


def _run_worker(X: np.ndarray, n: int, seconds: float, done: Path, options: Options) -> None:
    source, partial, log = (done.with_suffix(s) for s in (".npy", ".partial.npz", ".log"))
    np.save(source, X)
    worker = Path(__file__).with_name("timegan_worker.py")
    command = [options.timegan_python, "-P", worker, source, partial, n * len(X), seconds]
    with log.open("w") as stream:
        status = subprocess.call(
            list(map(str, command)), env=os.environ | _ENVIRONMENT, stdout=stream, stderr=stream
        )
    if status:
        sys.exit(f"error: TimeGAN failed, see {log}. `make timegan` builds its environment.")
    partial.replace(done)
