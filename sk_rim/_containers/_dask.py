"""Lazy copies of a Dask array. Dask is imported only once the caller has done so."""

import sys
from collections.abc import Callable, Sequence
from dataclasses import asdict
from functools import cached_property, partial
from operator import getitem
from typing import Any

import numpy as np

from sk_rim._containers._arrays import panel_view
from sk_rim._containers._base import Container, last_by_default
from sk_rim._containers._lambdas import align_lambdas, check_lambda_range
from sk_rim._engine._blocks import Batch, check_fits, continue_copies
from sk_rim._engine._panel import Panel, as_numbers, float_dtype
from sk_rim._engine._values import apply_lambdas
from sk_rim._recipe import Recipe

_BYTES_PER_TASK = 1000


def is_dask(X: Any) -> bool:
    """Say whether ``X`` is a Dask array."""
    return "dask.array" in sys.modules and isinstance(X, sys.modules["dask.array"].Array)


def is_dask_frame(X: Any) -> bool:
    """Say whether ``X`` is a Dask frame or Series."""
    frames = sys.modules.get("dask.dataframe")
    return frames is not None and isinstance(X, frames.DataFrame | frames.Series)


class LazyArray(Container):
    """A Dask array. The scheduler decides the threads, so ``n_jobs`` has no effect."""

    lazy = True
    shape: tuple[int, ...]

    def __init__(self, X: Any, time_axis: int | None) -> None:
        time_axis = last_by_default(time_axis)
        if np.isnan(X.shape).any():
            raise ValueError(
                "X has chunks of unknown size, and each draw depends on its position. "
                "Call X.compute_chunk_sizes() first."
            )
        as_numbers(np.empty(0, X.dtype))
        view, self._channels_last, self.single = panel_view(X, time_axis)
        self._dtype = float_dtype(X.dtype)
        self._view = view.rechunk({2 if self._channels_last else 1: -1})
        self.shape, self._time_axis = X.shape, time_axis % X.ndim

    @cached_property
    def panel(self) -> Panel:  # type: ignore[override]
        """All the series, computed."""
        return Panel.from_array(as_numbers(self._view.compute()), self._channels_last)

    def __len__(self) -> int:
        return len(self._view)

    @property
    def sizes(self) -> np.ndarray:
        """The number of values in each series."""
        return np.broadcast_to(self._view.shape[1] * self._view.shape[2], len(self))

    @property
    def n_channels(self) -> int:
        """The number of channels of each series."""
        return int(self._view.shape[2 if self._channels_last else 1])

    @property
    def view(self) -> Any:
        """The lazy 3-D array."""
        return self._view

    def take(self, rows: np.ndarray) -> Panel:
        """Compute the chosen series."""
        return Panel.from_array(as_numbers(self._view[rows].compute()), self._channels_last)

    def as_array(self) -> tuple[np.ndarray, int]:
        return self.panel.series.reshape(self.shape), self._time_axis

    def rebuild(self, flat: np.ndarray, sources: np.ndarray) -> np.ndarray:
        return flat.reshape(-1, *self.shape[1:])

    def interpolate(self, lam: Any) -> Any:
        """Return a lazy array of the same shape and chunks."""
        from dask.base import tokenize

        source, weights = self._view, self._chunked_lambdas(lam)
        rows = np.arange(len(self))

        def task(ids: np.ndarray, copy: int, first_step: int, place: tuple[int, ...]) -> Any:
            blocks = [min(i, n - 1) for i, n in zip(place, weights.numblocks, strict=True)]
            function = partial(_interpolate_chunk, self._channels_last, ids, first_step)
            return function, (source.name, *place), (weights.name, *blocks)

        token = tokenize(source, weights, self._channels_last)
        return self._as_given(self._chain([source, weights], rows, 1, task, token, {}))[0]

    def copies(self, n: int, recipe: Recipe, n_jobs: int | None) -> Any:
        """Return an array of shape (n, *X.shape)."""
        import dask.array as da

        if n == 0:
            return da.empty((0, *self.shape), dtype=self._dtype)
        return self._as_given(self._copy(Batch(np.arange(len(self)), n), recipe))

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

    def _as_given(self, stacked: Any) -> Any:
        """Drop from (copies, *view.shape) the axes that the caller's array lacks."""
        if len(self.shape) == 3:
            return stacked
        if self.single:
            return stacked[:, 0] if len(self.shape) == 2 else stacked[:, 0, 0]
        return stacked[:, :, 0]

    def _chunked_lambdas(self, lam: Any) -> Any:
        """Cut the weights as the series are cut, but for the axes along which they repeat."""
        import dask.array as da

        weights, axis = lam if is_dask(lam) else as_numbers(lam, "lam"), self._time_axis
        weights = align_lambdas(weights, self.shape, axis)
        if not is_dask(weights):
            steps = np.moveaxis(weights, axis, 0)
            check_lambda_range(steps[1:] if len(steps) == self.shape[axis] else steps)
        view = panel_view(weights, axis)[0]
        chunks = tuple(
            (1,) if size == 1 else cuts
            for size, cuts in zip(view.shape, self._view.chunks, strict=True)
        )
        return view.rechunk(chunks) if is_dask(view) else da.from_array(view.copy(), chunks)

    def _copy(self, batch: Batch, recipe: Recipe) -> Any:
        from dask.base import tokenize

        source = self._view if len(batch.rows) == len(self) else self._view[batch.rows]
        time_axis = 1 if self._channels_last else 2
        if not recipe.streams and source.numblocks[time_axis] > 1:
            source = source.rechunk({0: "auto", time_axis: -1})
        token = tokenize(source, batch.rows, batch.n, batch.first, asdict(recipe), time_axis)
        recipe_key = f"rim-recipe-{token}"

        def task(ids: np.ndarray, copy: int, first_step: int, place: tuple[int, ...]) -> Any:
            number = batch.first + copy
            function = partial(_copy_chunk, self._channels_last, ids, number, first_step)
            return function, (source.name, *place), recipe_key

        return self._chain([source], batch.rows, batch.n, task, token, {recipe_key: recipe})

    def _chain(
        self,
        inputs: list[Any],
        rows: np.ndarray,
        n: int,
        task: Callable[[np.ndarray, int, int, tuple[int, ...]], Any],
        token: str,
        graph: dict[Any, Any],
    ) -> Any:
        """Add a task for each copy of each chunk of ``inputs[0]``, chained along time.

        A task's last argument is what the one before it in time carried over.
        """
        import dask.array as da
        from dask.highlevelgraph import HighLevelGraph

        source, time_axis = inputs[0], 1 if self._channels_last else 2
        n_chunks = n * source.npartitions
        check_fits(n_chunks * _BYTES_PER_TASK, f"a graph of {n_chunks:,} chunks")
        first_steps = np.cumsum([0, *source.chunks[time_axis][:-1]]).tolist()
        name, chain = f"rim-copy-{token}", f"rim-chain-{token}"
        for block, ids in enumerate(np.split(rows, np.cumsum(source.chunks[0])[:-1])):
            for copy in range(n):
                carry = None
                for stretch, first_step in enumerate(first_steps):
                    place = (block, stretch, 0) if self._channels_last else (block, 0, stretch)
                    graph[chain, copy, *place] = (*task(ids, copy, first_step, place), carry)
                    graph[name, copy, *place] = (getitem, (chain, copy, *place), 0)
                    if stretch + 1 < len(first_steps):
                        carry = (f"rim-carry-{token}", copy, *place)
                        graph[carry] = (getitem, (chain, copy, *place), 1)
        layers = HighLevelGraph.from_collections(name, graph, dependencies=inputs)
        meta = np.empty((0,) * 4, self._dtype)
        return da.Array(layers, name, ((1,) * n, *source.chunks), meta=meta)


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


def _interpolate_chunk(
    channels_last: bool,
    series_ids: np.ndarray,
    first_step: int,
    chunk: Any,
    lam: Any,
    carry: np.ndarray | None,
) -> tuple[np.ndarray, np.ndarray]:
    panel = Panel.from_array(as_numbers(chunk), channels_last)
    axis = 1 if channels_last else 2
    weights = np.moveaxis(np.broadcast_to(as_numbers(lam, "lam"), chunk.shape), axis, 2)
    check_lambda_range(weights[..., int(first_step == 0) :])
    # The last value so far goes in front, as a first step, which the recursion keeps.
    front = np.full((len(panel), panel.n_channels, 1), np.nan) if carry is None else carry
    values = np.concatenate([front, np.moveaxis(panel.series, axis, 2)], 2, dtype=np.float64)
    weights = np.concatenate([np.zeros_like(front), weights], 2, dtype=np.float64)
    if not apply_lambdas(values, weights, values):
        panel.raise_at_infinity(series_ids, first_step)
    latest = (~np.isnan(values) * np.arange(values.shape[2])).max(axis=2, keepdims=True)
    output = np.moveaxis(values[..., 1:], 2, axis).astype(panel.dtype, order="C")
    return output[None], np.take_along_axis(values, latest, 2)
