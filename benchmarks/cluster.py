"""Write copies far larger than a Dask cluster's memory to disk, and lose a worker.

The cluster is two worker processes on the loopback interface.
"""

import argparse
import os
import signal
import tempfile
import time
import zlib
from pathlib import Path

import dask.array as da
import numpy as np
from distributed import Client, LocalCluster

from benchmarks._timing import machine, print_table
from sk_rim import augment

N, STEPS, CHUNKS = 5, 8000, (250, 1, 4000)


def save(chunk: np.ndarray, folder: Path, block_id: tuple[int, ...] = ()) -> np.ndarray:
    np.save(folder / "-".join(map(str, block_id)), chunk)
    return np.zeros((1,) * chunk.ndim)


def write(
    client: Client, n_series: int, parent: Path | None, kill: bool
) -> tuple[float, int, int]:
    """Return the seconds taken, and the size and checksum of the files."""
    X = da.random.default_rng(0).random((n_series, 1, STEPS), chunks=CHUNKS)
    copies = augment(X, N, random_state=0)
    with tempfile.TemporaryDirectory(dir=parent) as name:
        folder, start = Path(name), time.perf_counter()
        saved = copies.map_blocks(save, folder, chunks=(1, 1, 1, 1), meta=np.empty((0,) * 4))
        future = client.compute(saved.sum())
        if kill:
            victim = min(client.run(os.getpid).values())
            while not future.done() and len(os.listdir(folder)) < copies.npartitions // 2:
                time.sleep(0.02)
            os.kill(victim, signal.SIGKILL)
        future.result()
        seconds, size, checksum = time.perf_counter() - start, 0, 0
        for path in sorted(folder.iterdir()):
            size, checksum = size + path.stat().st_size, zlib.crc32(path.read_bytes(), checksum)
    return seconds, size, checksum


def main(argv: list[str] | None = None) -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--worker-memory", type=float, default=0.75, help="GB for each worker")
    parser.add_argument(
        "--scratch", type=Path, help="a folder on disk, with room for 8 times that"
    )
    args = parser.parse_args(argv)
    limit = int(args.worker_memory * 1e9)
    quarter = int(np.ceil(2 * limit / (N * STEPS * 8) / CHUNKS[0])) * CHUNKS[0]
    options = {"host": "127.0.0.1", "dashboard_address": None, "threads_per_worker": 1}
    print(machine())
    with (
        LocalCluster(n_workers=2, memory_limit=limit, **options) as cluster,
        Client(cluster) as client,
    ):
        write(client, 4 * CHUNKS[0], args.scratch, False)  # imports and compiles
        rows = []
        for multiple, kill in [(1, False), (2, False), (4, False), (4, True)]:
            seconds, size, checksum = write(client, multiple * quarter, args.scratch, kill)
            figures = (
                f"{size / 1e9:.1f}",
                f"{size / (2 * limit):.1f}",
                f"{seconds / size * 1e9:.2f}",
            )
            rows.append([*figures, "yes" if kill else "no", f"{checksum:08x}"])
    header = ["GB", "times the cluster's memory", "seconds per GB", "worker killed", "CRC-32"]
    print_table("augment on two workers", header, rows)
    if rows[-1][-1] != rows[-2][-1]:
        raise SystemExit("error: the result changed when a worker was killed")


if __name__ == "__main__":
    main()
