"""Make the copies: plan the output, cut it into blocks, and have each block written."""

import contextlib
import os
import sys
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import cache, partial
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np
from joblib import cpu_count

from sk_rim._engine._panel import Output, Panel, Source
from sk_rim._engine._recipe import Recipe
from sk_rim._engine._writers import Writer, choose_writer

# A block has about this many values, so that it stays in cache while its copies are written.
_BLOCK_VALUES = 2**17
# Where Linux keeps the memory limit of a container, in versions 2 and 1 of cgroups.
_CGROUP_LIMITS = ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes")


@dataclass(frozen=True)
class Batch:
    """A part of the output: copies ``first`` to ``first + n - 1`` of the series ``rows``.

    ``rows`` is in ascending order. The output holds one copy of every series, then the next
    copy of every series. With ``originals``, the series themselves come first.
    """

    rows: np.ndarray
    n: int
    first: int = 0
    originals: bool = False

    @property
    def rounds(self) -> int:
        """How many times each series appears in the output."""
        return self.n + self.originals


@dataclass(frozen=True)
class _Block:
    """A part of a batch, for one thread. Its rounds start ``stride`` values apart."""

    batch: Batch
    bounds: np.ndarray
    output: np.ndarray
    stride: int


def make_copies(
    panel: Panel,
    batches: Sequence[Batch],
    recipe: Recipe,
    n_jobs: int | None = None,
    in_a_loop: bool = False,
) -> np.ndarray:
    """Return all the series of ``batches``, end to end in one flat array.

    ``in_a_loop`` says that many such calls will follow, so that compiling pays.
    """
    sizes = [batch.rounds * int(panel.sizes[batch.rows].sum()) for batch in batches]
    n_series = count_series(batches)
    # Each series also costs a label and an index.
    check_fits(sum(sizes) * panel.dtype.itemsize + 16 * n_series, f"{n_series:,} series")
    output = np.empty(sum(sizes), panel.dtype)

    n_threads = count_threads(n_jobs)
    parts = np.split(output, np.cumsum(sizes[:-1], dtype=np.intp))
    blocks = [
        block
        for batch, part in zip(batches, parts, strict=True)
        for block in _cut_into_blocks(panel, batch, part, n_threads)
    ]

    n_values = sum(batch.n * int(panel.sizes[batch.rows].sum()) for batch in batches)
    writer = choose_writer(recipe, n_values, panel.sizes, in_a_loop)
    if not all(map_in_threads(partial(_write_block, panel, recipe, writer), blocks, n_threads)):
        panel.raise_at_infinity()
    return output


def map_in_threads(
    function: Callable[[Any], Any], items: Sequence[Any], n_threads: int
) -> list[Any]:
    """Call ``function`` on each item, in any order. It must be safe to call again."""
    if n_threads > 1 and len(items) > 1:
        # Neighbouring items share pages of memory, and threads that fault in one page wait
        # for each other. So items that run at the same time are taken from far apart.
        per_thread = -(len(items) // -n_threads)
        order = sorted(range(len(items)), key=lambda i: i % per_thread)
        # The threads end with the call, so a later fork inherits none.
        with ThreadPoolExecutor(n_threads) as pool:
            try:
                results = pool.map(function, [items[i] for i in order])
            except RuntimeError:  # the main thread has ended, as it may have in a server
                pass
            else:
                return list(results)
    return list(map(function, items))


def continue_copies(
    panel: Panel,
    recipe: Recipe,
    state: np.ndarray,
    *,
    series_ids: np.ndarray,
    first_step: int,
    first_copy: int = 0,
) -> np.ndarray:
    """Copy the next part of some series of equal length, from where the last part ended.

    ``state`` is the recursion's last value, as float64 (series, copies, channels). It is NaN
    before the first part, and is updated in place. The result is (copies, *panel.series.shape).
    """
    values, n_copies = panel.flat(slice(None)), state.shape[1]
    copies = np.empty((n_copies, *panel.series.shape), panel.dtype)
    bounds = np.arange(len(panel) + 1) * (panel.series.shape[1] * panel.series.shape[2])
    source = Source(
        values, bounds, series_ids, panel.n_channels, panel.channels_last, first_step
    )
    output = Output(copies.reshape(-1), values.size, first_copy, n_copies, state.reshape(-1))
    writer = choose_writer(recipe, copies.size, panel.sizes, in_a_loop=True)
    if copies.size and not writer(source, output, recipe):
        panel.raise_at_infinity(series_ids, first_step)
    return copies


def _cut_into_blocks(
    panel: Panel, batch: Batch, output: np.ndarray, n_threads: int
) -> Iterator[_Block]:
    bounds = np.concatenate([[0], np.cumsum(panel.sizes[batch.rows])])
    stride = int(bounds[-1])
    starts = np.searchsorted(bounds, np.arange(0, stride, _BLOCK_VALUES))
    edges = sorted({*starts.tolist(), len(batch.rows)})
    # With too few series to keep the threads busy, each thread takes some of the copies.
    too_few = len(edges) <= n_threads and output.size > _BLOCK_VALUES
    n_parts = max(1, min(n_threads, batch.n)) if too_few else 1
    for start, stop in pairwise(edges):
        for low, high in pairwise(batch.n * i // n_parts for i in range(n_parts + 1)):
            originals = batch.originals and low == 0
            part = Batch(batch.rows[start:stop], high - low, batch.first + low, originals)
            offset = bounds[start] + (low + batch.originals - originals) * stride
            yield _Block(part, bounds[start : stop + 1], output[offset:], stride)


def _write_block(panel: Panel, recipe: Recipe, writer: Writer, block: _Block) -> bool:
    batch, rows, output = block.batch, block.batch.rows, block.output
    consecutive = rows[-1] - rows[0] == len(rows) - 1
    values = panel.flat(slice(rows[0], rows[-1] + 1) if consecutive else rows)
    if batch.originals:
        output[: values.size] = values
        output = output[block.stride :]
    if batch.n == 0:
        return not np.isinf(values).any()
    bounds = block.bounds - block.bounds[0]
    source = Source(values, bounds, rows, panel.n_channels, panel.channels_last)
    return writer(source, Output(output, block.stride, batch.first, batch.n), recipe)


def count_threads(n_jobs: int | None) -> int:
    """Read ``n_jobs`` as scikit-learn does."""
    if n_jobs is None:
        return 1
    return int(n_jobs) if n_jobs > 0 else max(1, cpu_count() + 1 + int(n_jobs))


def count_series(batches: Sequence[Batch]) -> int:
    """Return how many series the batches make."""
    return sum(batch.rounds * len(batch.rows) for batch in batches)


def source_rows(batches: Sequence[Batch]) -> np.ndarray:
    """Return the source of each series that the batches make."""
    check_fits(8 * count_series(batches), f"{count_series(batches):,} series")
    return np.concatenate([np.tile(batch.rows, batch.rounds) for batch in batches])


def check_fits(n_bytes: int, what: str) -> None:
    """Refuse an output that cannot fit in memory, before the system kills the process."""
    if n_bytes > memory_limit():
        raise MemoryError(
            f"The output, {what}, needs {n_bytes / 2**30:,.1f} GiB, but this machine "
            f"has {memory_limit() / 2**30:,.1f} GiB. Ask for fewer copies, or make "
            "them a batch at a time."
        )


@cache
def memory_limit() -> int:
    """Return the machine's memory in bytes, or the container's limit if that is lower."""
    # Windows tells neither, but it refuses by itself an allocation that is too large.
    limits = [sys.maxsize]
    if hasattr(os, "sysconf"):
        limits.append(os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES"))
    for path in _CGROUP_LIMITS:
        with contextlib.suppress(OSError, ValueError):  # there is no such file, or no limit
            limits.append(int(Path(path).read_text()))
    return min(limits)
