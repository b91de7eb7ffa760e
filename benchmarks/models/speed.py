"""Time and memory of whole models, on smartwatch windows of 6 x 128 that pip installs.

Run ``python -m benchmarks.models.speed`` on an idle Linux machine. Each model gets one thread,
unless it has ``n_jobs``.
"""

import argparse
import os
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from multiprocessing import get_context
from pathlib import Path
from typing import Any

import numpy as np
from threadpoolctl import threadpool_limits

from benchmarks._timing import machine, median_times, print_table
from benchmarks.data.recordings import Windows, read_watch
from benchmarks.models.models import CLASSIFIERS, DEFAULT, HYDRA, MINIROCKET, PIPELINE, SKTIME
from sk_rim import RIMAugmenter, RIMClassifierCV

PARTS = ("small", "medium", "large", "search", "first")
SMALL, N_PREDICTED = 150, 300
FIRST_PREDICTION = """
import numpy as np
{imports}
X, y = np.load("{folder}/X.npy"), np.load("{folder}/y.npy")
{model}.fit(X, y).predict(X[:1])
"""
FIRST_MODELS = {
    SKTIME: (
        "from sktime.classification.kernel_based import RocketClassifier",
        "RocketClassifier(rocket_transform='minirocket')",
    ),
    DEFAULT: (
        "from sk_rim import RIMClassifierCV",
        "RIMClassifierCV(vector_features=[[0, 1, 2, 3, 4, 5]])",
    ),
}


def windows(count: int) -> Windows:
    """Cut windows at random places. Many of them overlap, which does not change the time."""
    rng, recordings, rows = np.random.default_rng(0), read_watch(), []
    for number in np.resize(rng.permutation(len(recordings)), count):
        person, values, activities = recordings[number]
        start = rng.integers(values.shape[1] - 127)
        rows.append((values[:, start : start + 128], activities[0], person))
    return Windows(*map(np.array, zip(*rows, strict=True)))


def search(name: str, **options: Any) -> RIMClassifierCV:
    device = [[0, 1, 2, 3, 4, 5]]
    return RIMClassifierCV(
        CLASSIFIERS[name](0), vector_features=device, random_state=0, **options
    )


def fit(model: Any, data: Windows) -> Any:
    return model.fit(*data) if isinstance(model, RIMClassifierCV) else model.fit(*data[:2])


def time_models(count: int, rounds: int) -> None:
    models = {name: CLASSIFIERS[name](0) for name in (MINIROCKET, HYDRA, "QUANT")} | {
        f"{DEFAULT}, without augmentation": search(DEFAULT, augmenter=RIMAugmenter(0)),
        DEFAULT: search(DEFAULT),
        f"{DEFAULT}, n_jobs=2": search(DEFAULT, n_jobs=2),
    }
    data, X = windows(count), windows(N_PREDICTED).X
    if rounds > 1:
        fits = median_times(
            {name: partial(fit, each, data) for name, each in models.items()}, rounds
        )
    else:
        fits = {name: time_one_fit(each, data) for name, each in models.items()}
    predictions = median_times(
        {name: partial(each.predict, X) for name, each in models.items()}, rounds
    )
    rows = [
        [
            name,
            *(f"{x:.2f}" for t in (fits, predictions) for x in (t[name], t[name] / t[HYDRA])),
        ]
        for name in models
    ]
    header = ["model", "fit s", f"over {HYDRA}", "predict s", f"over {HYDRA}"]
    print_table(f"Fit on {count} windows, and predict {N_PREDICTED}", header, rows)


def time_one_fit(model: Any, data: Windows) -> float:
    fit(model, windows(60))  # This compiles.
    start = time.perf_counter()
    fit(model, data)
    return time.perf_counter() - start


def _time_and_memory(model: Any, count: int) -> tuple[float, float]:
    with threadpool_limits(1):
        seconds = time_one_fit(model, windows(count))
    # getrusage would count the peak of the parent process too.
    kib = Path("/proc/self/status").read_text().split("VmHWM:")[1].split()[0]
    return seconds, int(kib) * 1024 / 1e9


def time_in_new_processes(title: str, cases: dict[str, tuple[Any, int]]) -> None:
    """Print each fit's time, also over the first, and the peak memory of its whole process."""
    with ProcessPoolExecutor(1, get_context("spawn"), max_tasks_per_child=1) as pool:
        found = {
            name: pool.submit(_time_and_memory, *each).result() for name, each in cases.items()
        }
    first = next(iter(found.values()))[0]
    rows = [
        [name, f"{s:.1f}", f"{s / first:.2f}", f"{gb:.2f}"] for name, (s, gb) in found.items()
    ]
    print_table(title, ["case", "fit s", "over the first", "peak GB"], rows)


def time_first_predictions() -> None:
    times = {}
    for name, (imports, model) in FIRST_MODELS.items():
        with tempfile.TemporaryDirectory() as folder:
            for array_name, array in zip("Xy", windows(SMALL), strict=False):
                np.save(f"{folder}/{array_name}.npy", array)
            program = FIRST_PREDICTION.format(imports=imports, model=model, folder=folder)
            environment = os.environ | {"NUMBA_CACHE_DIR": folder, "OMP_NUM_THREADS": "1"}
            start = time.perf_counter()
            subprocess.run([sys.executable, "-c", program], env=environment, check=True)
            times[name] = time.perf_counter() - start
    rows = [[name, f"{s:.1f}", f"{s / times[SKTIME]:.2f}"] for name, s in times.items()]
    title = "A new process with an empty cache, up to the first prediction"
    print_table(title, ["model", "s", f"over {SKTIME}"], rows)


def main(argv: list[str] | None = None) -> None:
    parser = argparse.ArgumentParser(
        prog="python -m benchmarks.models.speed", description=__doc__
    )
    parser.add_argument("--parts", nargs="+", choices=PARTS, default=PARTS)
    parts = parser.parse_args(argv).parts
    print(machine())
    with threadpool_limits(1):
        if "small" in parts:
            time_models(SMALL, rounds=3)
        if "medium" in parts:
            time_models(10 * SMALL, rounds=1)
    if "large" in parts:
        cases = {f"{count} windows": (search(DEFAULT), count) for count in (1500, 15_000)}
        time_in_new_processes("The default model on many windows", cases)
    if "search" in parts:
        cases = {name: (search(name), SMALL) for name in (SKTIME, MINIROCKET, PIPELINE, HYDRA)}
        cases[f"{HYDRA} alone"] = CLASSIFIERS[HYDRA](0), SMALL
        time_in_new_processes(f"The search around each model, on {SMALL} windows", cases)
    if "first" in parts:
        time_first_predictions()


if __name__ == "__main__":
    main()
