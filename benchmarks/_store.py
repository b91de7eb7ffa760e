"""Run long benchmarks one small job at a time, so that they can resume."""

import json
import shutil
import sys
from collections.abc import Callable, Mapping
from functools import cache
from importlib.metadata import distributions
from pathlib import Path
from typing import Any

import joblib
from tqdm import tqdm

import sk_rim
from benchmarks.data import DataError

Jobs = Mapping[tuple[Any, ...], Callable[[], Any]]


def run_folder(out: Path, name: str, *settings: object) -> Path:
    """Return a folder for saved jobs, emptied of any that other code made.

    No run with other settings shares it.
    """
    folder = out / "runs" / f"{name}-{joblib.hash(repr(settings))[:8]}"
    stamp, version = folder / "code-version", code_version()
    if folder.exists() and not (stamp.exists() and stamp.read_text() == version):
        print(f"The code has changed, so the jobs in {folder} run again.", file=sys.stderr)
        shutil.rmtree(folder)
    if not folder.exists():
        folder.mkdir(parents=True)
        stamp.write_text(version)
    return folder


@cache  # the code that runs is the code that was there at the start
def code_version() -> str:
    """Digest the package, the benchmarks, and the version of every installed library."""
    roots = [Path(sk_rim.__file__).parent, Path(__file__).parent]
    sources = [path.read_bytes() for root in roots for path in sorted(root.rglob("*.py"))]
    libraries = sorted({f"{each.name} {each.version}" for each in distributions()})
    return joblib.hash((sources, libraries))


def run_jobs(jobs: Jobs, folder: Path) -> dict[tuple[Any, ...], Any]:
    """Return each job's result: from its file if it has one, else run and saved."""
    paths = {key: folder / f"{'_'.join(map(str, key)).replace('/', '+')}.json" for key in jobs}
    waiting = [key for key in jobs if not paths[key].exists()]
    with tqdm(waiting, total=len(jobs), initial=len(jobs) - len(waiting)) as progress:
        for key in progress:
            progress.set_description(" ".join(map(str, key)))
            write_json(paths[key], jobs[key]())
    return {key: json.loads(path.read_text()) for key, path in paths.items()}


def write_json(path: Path, content: object) -> None:
    """Write a file whole or not at all."""
    partial = path.with_suffix(".partial")
    partial.write_text(json.dumps(content, indent=1) + "\n")
    partial.replace(path)


def run_command(main: Callable[[], None]) -> None:
    """Run a benchmark, ending with one line if its data is bad or it is stopped."""
    try:
        main()
    except DataError as error:
        sys.exit(f"error: {error}")
    except KeyboardInterrupt:
        sys.exit("Stopped. The same command resumes from the saved jobs.")
