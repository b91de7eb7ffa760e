"""What following the advice of ``compare`` gains, and how often its choice is right.

Each study runs ``compare`` on a few groups, trains as advised, and tests on the other groups.
``--choose`` uses the earlier tasks, on which the rule was chosen.
"""

import argparse
import warnings
from functools import partial
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import torch
from sklearn.metrics import balanced_accuracy_score
from threadpoolctl import threadpool_limits

from benchmarks._statistics import stratified_order
from benchmarks._store import run_command, run_folder, run_jobs
from benchmarks._timing import machine, print_table
from benchmarks.accuracy.models import MODELS, Setting
from benchmarks.accuracy.tracks import (
    TASKS,
    TEST_WINDOWS,
    UNSEEN,
    draw_groups,
    sample,
    windows_of,
)
from sk_rim import RIMAugmenter, RIMClassifierCV, compare

#: Each model's size, as a share of that in the accuracy benchmark. A study fits it 50 times.
SIZES = {
    "1-NN": 1,
    "trees on features": 0.5,
    "ridge on features": 1,
    "CNN": 1,
    "MiniRocket": 0.42,
}
# The other arm has the training set of the first.
EARLIER = [name for name in TASKS if name not in [*UNSEEN, "other arm"]]
MOST_GROUPS, MOST_SERIES, MOST_OF_A_CLASS = 6, 160, 30
LARGE_LOSS = 3


def study(data: Path, name: str, model_name: str, seed: int, size: float) -> dict[str, Any]:
    """Return what ``compare`` advised, and what the copies then gained on other groups."""
    torch.set_num_threads(1)
    X, y, owners = windows_of(data, name)
    # A group of esc10 is one short clip, so a draw needs many.
    count = max(TASKS[name].n_people, min(MOST_GROUPS, 2 * len(np.unique(owners)) // 3))
    known = draw_groups(y, owners, count, seed)
    order = np.flatnonzero(known)[stratified_order(y[known], seed)]
    each = min(MOST_OF_A_CLASS, MOST_SERIES // len(np.unique(y)))
    rows = np.sort(np.concatenate([order[y[order] == label][:each] for label in np.unique(y)]))
    X_test, y_test = sample((X[~known], y[~known]), TEST_WINDOWS, seed)

    model = MODELS[model_name](Setting(seed, size * SIZES[model_name], len(rows)))
    options = {"vector_features": TASKS[name].vector_features, "random_state": seed}
    copies = (
        RIMClassifierCV(model, **options)
        if model_name == "MiniRocket"
        else RIMAugmenter.recommended(**options)
    )
    groups = {"groups": owners[rows]}
    with warnings.catch_warnings(action="ignore"):  # such as of a class that one group has
        result = compare(
            model, X[rows], y[rows], candidates={"copies": copies}, random_state=seed, **groups
        )
        result.rows["no copies"].fit(X[rows], y[rows])
        result.rows["copies"].fit(
            X[rows], y[rows], **groups if model_name == "MiniRocket" else {}
        )
        plain, enlarged = (
            balanced_accuracy_score(y_test, result.rows[row].predict(X_test))
            for row in ("no copies", "copies")
        )
    lead = result.lead("copies")
    return {
        "gain": 100 * (enlarged - plain),
        "uses copies": result.choice == "copies",
        "verdict": result.verdicts["copies"],
        "change": float(lead.change),
        "error": float(lead.error),
    }


def report(studies: pd.DataFrame) -> None:
    gain, lead, error = studies["gain"], studies["change"], studies["error"].fillna(0)
    rules = {
        "never": gain * 0 > 0,
        'if the verdict is "helps"': studies["verdict"] == "helps",
        "if ahead by half a standard error": lead > error / 2,
        "as advised": studies["uses copies"],
        "unless behind by a quarter of one": lead > -error / 4,
        "always": gain * 0 == 0,
        "with hindsight": gain > 0,
    }
    rows = [
        [
            name,
            f"{(gain * uses).mean():+.1f}",
            f"{(gain * uses).sum() / max(gain.clip(0).sum(), 1e-9):.2f}",
            f"{(gain * uses < -LARGE_LOSS).mean():.0%}",
            *(
                f"{each:+.1f}"
                for each in (gain * uses).groupby(studies["model"], sort=False).mean()
            ),
        ]
        for name, uses in rules.items()
    ]
    header = [
        "use copies",
        "gain",
        "of hindsight's",
        f"loses over {LARGE_LOSS}",
        *studies["model"].unique(),
    ]
    print_table(f"Points of balanced accuracy in {len(studies)} studies", header, rows)

    # How far the chosen row was ahead of the other, on the new groups.
    ahead = gain.where(studies["uses copies"], -gain).round(9)
    errors = pd.cut(abs(lead) / studies["error"], [0, 0.25, 0.5, 0.75, 1, 1.5, np.inf])
    for title, kinds in [("verdict", studies["verdict"]), ("standard errors", errors)]:
        rows = [
            [
                kind,
                len(each),
                f"{each.mean():+.1f}",
                *(
                    f"{s.mean():.0%}"
                    for s in (each > 0, each == 0, each < 0, each < -LARGE_LOSS)
                ),
            ]
            for kind, each in ahead.groupby(kinds, observed=True)
        ]
        header = [
            title,
            "studies",
            "mean lead",
            "right",
            "a tie",
            "wrong",
            f"by over {LARGE_LOSS}",
        ]
        print_table("How often the choice was right", header, rows)


def main(argv: list[str] | None = None) -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.advice", description=__doc__)
    add = parser.add_argument
    add("--data", type=Path, required=True, help="the folder that holds the data sets")
    add("--out", type=Path, default=Path("build/advice"), help="results, and jobs to resume")
    add("--seeds", type=int, default=4, help="draws of each task")
    add("--models", nargs="+", choices=SIZES, default=list(SIZES))
    add("--sets", nargs="+", choices=[*EARLIER, *UNSEEN], help="all by default")
    add("--choose", action="store_true", help="use the earlier tasks")
    add("--quick", action="store_true", help="small models")
    args = parser.parse_args(argv)
    size, names = 0.1 if args.quick else 1, args.sets or (EARLIER if args.choose else UNSEEN)
    jobs = {
        (name, model, seed): partial(study, args.data, name, model, seed, size)
        for seed, name, model in product(range(args.seeds), names, args.models)
    }
    with threadpool_limits(1):
        results = run_jobs(jobs, run_folder(args.out, "advice", args.data.resolve(), size))
    keys = pd.MultiIndex.from_tuples(results, names=["set", "model", "seed"])
    studies = pd.DataFrame(list(results.values()), keys).reset_index()
    studies.to_csv(args.out / "studies.csv", index=False)
    print(machine())
    report(studies)


if __name__ == "__main__":
    run_command(main)
