"""The CPU time of a first call in a new process, as ratios within one run.

Run ``python -m benchmarks.first_call`` on an idle machine.
"""

import argparse
import os
import subprocess
import sys
import tempfile

import numpy as np

from benchmarks._timing import machine, print_table
from sk_rim._engine._writers import SMALL_JOB

PROGRAM = """
import time
import {library}
import numpy as np

rng, y = np.random.default_rng(0), np.arange(150) % 3
phases, gains = rng.normal(size=(2, 150, 12, 1))
X = np.sin((0.2 + 0.05 * y[:, None, None]) * np.arange(128) + 9 * phases) * np.exp(0.3 * gains)
{call}
first = time.process_time()
{call}
print(first, time.process_time() - first)
"""
#: The most copies of those 150 x 12 x 128 values that compile nothing.
MOST_COPIES = SMALL_JOB // (150 * 12 * 128)
PRESET = "sk_rim.RIMAugmenter.recommended(n={n}).fit_resample(X, y)"
CALLS = {
    "the paper's defaults": "sk_rim.RIMAugmenter().fit_resample(X, y)",
    "the preset": PRESET.format(n=5),
    "the search around 1-NN, on 60 x 3 x 128": (
        "from sklearn.neighbors import KNeighborsClassifier\n"
        "sk_rim.RIMClassifierCV(KNeighborsClassifier(1)).fit(X[:60, :3], y[:60])"
    ),
    f"the preset with n={MOST_COPIES}, just under the limit": PRESET.format(n=MOST_COPIES),
}
LARGE = PRESET.format(n=MOST_COPIES + 1)


def run(call: str, cache: str, library: str = "sk_rim") -> list[float]:
    """Return the CPU time up to the end of the first call, and that of a second call."""
    program = PROGRAM.format(library=library, call=call)
    environment = os.environ | {"NUMBA_CACHE_DIR": cache, "OMP_NUM_THREADS": "1"}
    output = subprocess.check_output([sys.executable, "-c", program], env=environment)
    return [float(each) for each in output.split()]


def main(argv: list[str] | None = None) -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rounds", type=int, default=3, help="processes for each median")
    times: dict[str, list[list[float]]] = {}
    for _ in range(parser.parse_args(argv).rounds):
        with tempfile.TemporaryDirectory() as cache:
            found = {"import imblearn alone": run("", cache, "imblearn")}
            found |= {name: run(call, cache) for name, call in CALLS.items()}
            found["one copy more, which compiles"] = run(LARGE, cache)
            found["the same, from the cache"] = run(LARGE, cache)
        for name, pair in found.items():
            times.setdefault(name, []).append(pair)
    medians = {name: np.median(pairs, axis=0) for name, pairs in times.items()}
    unit = medians["import imblearn alone"][0]
    rows = [
        [name, f"{first:.2f}", f"{first / unit:.2f}", f"{later:.3f}"]
        for name, (first, later) in medians.items()
    ]
    header = ["call", "import and first call, s", "times imblearn's import", "later call, s"]
    print(machine())
    print_table("CPU time on 150 x 12 x 128, with an empty cache", header, rows)


if __name__ == "__main__":
    main()
