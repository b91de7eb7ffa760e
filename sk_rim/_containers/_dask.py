"""Lazy copies of a Dask array. Dask is imported only once the caller has done so."""

import sys
from collections.abc import Sequence
from dataclasses import asdict
from functools import partial
from operator import getitem
from typing import Any

import numpy as np

from sk_rim._containers._arrays import panel_view
from sk_rim._engine._blocks import continue_copies
from sk_rim._engine._memory import check_fits
from sk_rim._engine._panel import Panel, as_numbers, float_dtype
from sk_rim._engine._work import Batch
from sk_rim._recipe import Recipe

_BYTES_PER_TASK = 1000


def is_dask(X: Any) -> bool:
    """Say whether ``X`` is a Dask array."""
    return "dask.array" in sys.modules and isinstance(X, sys.modules["dask.array"].Array)


class LazyArray:
    """A Dask array, with the methods by which a container makes copies.

    The scheduler decides the threads, so ``n_jobs`` has no effect.
    """

    def __init__(self, X: Any, time_axis: int) -> None:
        if np.isnan(X.shape).any():
            raise ValueError(
                "X has chunks of unknown size, and each draw depends on its position. "
                "Call X.compute_chunk_sizes() first."
            )
        as_numbers(np.empty(0, X.dtype))
        view, self._channels_last, self.single = panel_view(X, time_axis)
        self._dtype = float_dtype(X.dtype)
        self._view = view.rechunk({2 if self._channels_last else 1: -1})
        self.shape = X.shape

    def __len__(self) -> int:
        return len(self._view)

    @property
    def sizes(self) -> np.ndarray:
        """The number of values in each series."""
        return np.broadcast_to(self._view.shape[1] * self._view.shape[2], len(self))

    def take(self, rows: np.ndarray) -> Panel:
        """Compute the chosen series."""
        return Panel.from_array(as_numbers(self._view[rows].compute()), self._channels_last)

    def copies(self, n: int, recipe: Recipe, n_jobs: int | None) -> Any:
        """Return an array of shape (n, *X.shape)."""
        import dask.array as da

        if n == 0:
            return da.empty((0, *self.shape), dtype=self._dtype)
        stacked = self._copy(Batch(np.arange(len(self)), n), recipe)
        if len(self.shape) == 3:
            return stacked
        if self.single:
            return stacked[:, 0] if len(self.shape) == 2 else stacked[:, 0, 0]
        return stacked[:, :, 0]

    def resample(self, batches: Sequence[Batch], recipe: Recipe, n_jobs: int | None) -> Any:
        """Return the series that ``batches`` make, one after another."""
        import dask.array as da

        parts = []
        for batch in batches:
            if batch.originals:
                read = partial(_read_originals, channels_last=self._channels_last)
                meta = np.empty((0, 0, 0), self._dtype)
                parts.append(self._view.map_blocks(read, dtype=self._dtype, meta=meta))
            if batch.n:
                parts.extend(self._copy(batch, recipe))
        joined = da.concatenate(parts)
        return joined if len(self.shape) == 3 else joined[:, 0]

    def _copy(self, batch: Batch, recipe: Recipe) -> Any:
        """Build one task for each copy of each chunk, chained along time."""
        import dask.array as da
        from dask.base import tokenize
        from dask.highlevelgraph import HighLevelGraph

        source = self._view if len(batch.rows) == len(self) else self._view[batch.rows]
        time_axis = 1 if self._channels_last else 2
        if not recipe.streams and source.numblocks[time_axis] > 1:
            source = source.rechunk({0: "auto", time_axis: -1})
        n_chunks = batch.n * source.npartitions
        check_fits(n_chunks * _BYTES_PER_TASK, f"a graph of {n_chunks:,} chunks")
        first_steps = np.cumsum([0, *source.chunks[time_axis][:-1]]).tolist()
        token = tokenize(source, batch.rows, batch.n, batch.first, asdict(recipe), time_axis)
        name, chain, recipe_key = (
            f"rim-{part}-{token}" for part in ("copy", "chain", "recipe")
        )
        graph: dict[Any, Any] = {recipe_key: recipe}
        for block, ids in enumerate(np.split(batch.rows, np.cumsum(source.chunks[0])[:-1])):
            for copy in range(batch.n):
                carry = None
                for stretch, first_step in enumerate(first_steps):
                    place = (block, stretch, 0) if self._channels_last else (block, 0, stretch)
                    task = partial(
                        _copy_chunk,
                        self._channels_last,
                        ids,
                        batch.first + copy,
                        first_step,
                    )
                    graph[chain, copy, *place] = (
                        task,
                        (source.name, *place),
                        recipe_key,
                        carry,
                    )
                    graph[name, copy, *place] = (getitem, (chain, copy, *place), 0)
                    if stretch + 1 < len(first_steps):
                        carry = (f"rim-carry-{token}", copy, *place)
                        graph[carry] = (getitem, (chain, copy, *place), 1)
        layers = HighLevelGraph.from_collections(name, graph, dependencies=[source])
        meta = np.empty((0,) * 4, self._dtype)
        return da.Array(layers, name, ((1,) * batch.n, *source.chunks), meta=meta)


def _read_originals(chunk: Any, channels_last: bool, block_info: Any = None) -> np.ndarray:
    panel = Panel.from_array(as_numbers(chunk), channels_last)
    if np.isinf(panel.series).any():
        location = block_info[0]["array-location"]
        panel.raise_at_infinity(np.arange(*location[0]), location[1 if channels_last else 2][0])
    return panel.series.astype(panel.dtype, copy=False)


def _copy_chunk(
    channels_last: bool,
    series_ids: np.ndarray,
    copy: int,
    first_step: int,
    chunk: Any,
    recipe: Recipe,
    carry: np.ndarray | None,
) -> tuple[np.ndarray, np.ndarray]:
    panel = Panel.from_array(as_numbers(chunk), channels_last)
    # A task may run again after a worker dies, so it must leave its inputs alone.
    carry = (
        np.full((len(panel), 1, panel.n_channels), np.nan) if carry is None else carry.copy()
    )
    output = continue_copies(
        panel, recipe, carry, series_ids=series_ids, first_step=first_step, first_copy=copy
    )
    return output, carry
