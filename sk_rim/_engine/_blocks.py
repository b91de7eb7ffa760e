"""Cut the work of making copies into blocks, and run the kernel on them."""

import contextlib
import os
import sys
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import cache
from itertools import pairwise
from pathlib import Path

import numpy as np
from joblib import cpu_count

from sk_rim._engine._buffers import Source, Target
from sk_rim._engine._coded_channels import write_coded_copies
from sk_rim._engine._magnitude import scale_and_drift
from sk_rim._engine._panel import Panel
from sk_rim._engine._recipe import Recipe

# A block's source stays in cache while its copies are written.
_BLOCK_VALUES = 2**17
_CONTAINER_LIMITS = (
    "/sys/fs/cgroup/memory.max",
    "/sys/fs/cgroup/memory/memory.limit_in_bytes",
)


@dataclass(frozen=True)
class Batch:
    """Copies number ``first`` to ``first + n - 1`` of the series ``rows``, ascending.

    The output holds one copy of every series, then the next copy of every series.
    With ``originals``, the series themselves come first.
    """

    rows: np.ndarray
    n: int
    first: int = 0
    originals: bool = False

    @property
    def rounds(self) -> int:
        """How many times each series appears in the output."""
        return self.n + self.originals


def count_series(batches: Sequence[Batch]) -> int:
    """Return how many series the batches make."""
    return sum(batch.rounds * len(batch.rows) for batch in batches)


def source_rows(batches: Sequence[Batch]) -> np.ndarray:
    """Return the source of each series that the batches make."""
    check_fits(8 * count_series(batches), f"{count_series(batches):,} series")
    return np.concatenate([np.tile(batch.rows, batch.rounds) for batch in batches])


def make_copies(
    panel: Panel,
    batches: Sequence[Batch],
    recipe: Recipe,
    n_jobs: int | None = None,
) -> np.ndarray:
    """Return all the series of ``batches``, end to end in one flat array."""
    sizes = [batch.rounds * int(panel.sizes[batch.rows].sum()) for batch in batches]
    n_series = count_series(batches)
    # Each series also costs a label and an index.
    n_bytes = sum(sizes) * panel.dtype.itemsize + 16 * n_series
    check_fits(n_bytes, f"{n_series:,} series")
    output = np.empty(sum(sizes), panel.dtype)

    n_threads = count_threads(n_jobs)
    targets = np.split(output, np.cumsum(sizes[:-1], dtype=np.intp))
    blocks = [
        block
        for batch, target in zip(batches, targets, strict=True)
        for block in _cut(panel, batch, target, n_threads)
    ]

    def write(block: _Block) -> bool:
        return _write_block(panel, block, recipe)

    if n_threads == 1 or len(blocks) <= 1:
        finite = all(map(write, blocks))
    else:
        # Neighbouring blocks share memory pages, so threads take turns far apart.
        turns = sorted(range(len(blocks)), key=lambda i: i % -(len(blocks) // -n_threads))
        # The threads end with the call, so a later fork inherits none.
        with ThreadPoolExecutor(n_threads) as pool:
            finite = all(pool.map(write, [blocks[i] for i in turns]))
    if not finite:
        panel.raise_at_infinity()
    return output


def continue_copies(
    panel: Panel,
    recipe: Recipe,
    carry: np.ndarray,
    *,
    series_ids: np.ndarray,
    first_step: int,
    first_copy: int = 0,
) -> np.ndarray:
    """Copy one stretch of equal-length series, given where the last one ended.

    ``carry`` is float64, (series, copies, channels), and NaN at the start of time.
    It is updated in place. The result is (copies, *panel.series.shape).
    """
    source, n_copies = panel.flat(slice(None)), carry.shape[1]
    output = np.empty((n_copies, *panel.series.shape), panel.dtype)
    bounds = np.arange(len(panel) + 1) * (panel.series.shape[1] * panel.series.shape[2])
    if output.size and not _write_copies(
        Source(source, bounds, series_ids, panel.n_channels, panel.channels_last, first_step),
        Target(output.reshape(-1), source.size, first_copy, n_copies, carry.reshape(-1)),
        recipe,
    ):
        panel.raise_at_infinity(series_ids, first_step)
    return output


@dataclass(frozen=True)
class _Block:
    """Part of a batch; its rounds start ``stride`` values apart in ``target``."""

    batch: Batch
    bounds: np.ndarray
    target: np.ndarray
    stride: int


def count_threads(n_jobs: int | None) -> int:
    """Read ``n_jobs`` as scikit-learn does."""
    if n_jobs is None:
        return 1
    return int(n_jobs) if n_jobs > 0 else max(1, cpu_count() + 1 + int(n_jobs))


def _cut(panel: Panel, batch: Batch, target: np.ndarray, n_threads: int) -> Iterator[_Block]:
    bounds = np.concatenate([[0], np.cumsum(panel.sizes[batch.rows])])
    stride = int(bounds[-1])
    starts = np.searchsorted(bounds, np.arange(0, stride, _BLOCK_VALUES))
    edges = sorted({*starts.tolist(), len(batch.rows)})
    # With too few series to keep the threads busy, they share out the copies.
    few = len(edges) <= n_threads and target.size > _BLOCK_VALUES
    shares = max(1, min(n_threads, batch.n)) if few else 1
    for start, stop in pairwise(edges):
        for low, high in pairwise(batch.n * i // shares for i in range(shares + 1)):
            originals = batch.originals and low == 0
            part = Batch(batch.rows[start:stop], high - low, batch.first + low, originals)
            offset = bounds[start] + (low + batch.originals - originals) * stride
            yield _Block(part, bounds[start : stop + 1], target[offset:], stride)


def _write_block(panel: Panel, block: _Block, recipe: Recipe) -> bool:
    batch, rows, target = block.batch, block.batch.rows, block.target
    consecutive = rows[-1] - rows[0] == len(rows) - 1
    source = panel.flat(slice(rows[0], rows[-1] + 1) if consecutive else rows)
    if batch.originals:
        target[: source.size] = source
        target = target[block.stride :]
    if batch.n == 0:
        return not np.isinf(source).any()
    bounds = block.bounds - block.bounds[0]
    given = Source(source, bounds, rows, panel.n_channels, panel.channels_last)
    return _write_copies(given, Target(target, block.stride, batch.first, batch.n), recipe)


def _write_copies(given: Source, wanted: Target, recipe: Recipe) -> bool:
    """Run the recursion, then magnitude and drift while the copies are still in cache."""
    draws = recipe.draws
    if any(recipe.roles):
        finite = write_coded_copies(given, wanted, recipe)
    else:
        finite = recipe.kernel(given, wanted, draws)
    if finite and (recipe.magnitude or recipe.drift):
        measured = np.array(recipe.roles.measured(given.n_channels), np.int64)
        scale_and_drift(given, wanted, draws.seed, recipe.magnitude, recipe.drift, measured)
    return finite


@cache
def memory_limit() -> int:
    """Return the machine's memory in bytes, or the container's limit if lower."""
    # Windows has neither source, but it refuses an allocation that it cannot back.
    limits = [sys.maxsize]
    if hasattr(os, "sysconf"):
        limits.append(os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES"))
    for path in _CONTAINER_LIMITS:
        with contextlib.suppress(OSError, ValueError):  # absent, or "max"
            limits.append(int(Path(path).read_text()))
    return min(limits)


def check_fits(n_bytes: int, what: str) -> None:
    """Raise MemoryError if ``what`` needs more bytes than there are."""
    if n_bytes > memory_limit():
        raise MemoryError(
            f"The output, {what}, needs {n_bytes / 2**30:,.1f} GiB, but this machine "
            f"has {memory_limit() / 2**30:,.1f} GiB. Ask for fewer copies, or make "
            "them a batch at a time."
        )
