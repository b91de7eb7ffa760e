"""Lazy copies of a Dask array. Dask is imported only if the caller has imported it."""

import sys
from collections.abc import Callable, Sequence
from functools import partial
from operator import getitem
from typing import Any, TypeAlias

import numpy as np

from sk_rim._containers._arrays import panel_view
from sk_rim._containers._base import Container, last_by_default
from sk_rim._containers._lambdas import align_lambdas, check_lambda_range
from sk_rim._engine._blocks import Batch, check_fits, continue_copies
from sk_rim._engine._definition._changes import is_papers
from sk_rim._engine._panel import Panel, as_numbers
from sk_rim._settings import Recipe

# About how much memory a Dask graph needs for each chunk of the output.
_BYTES_PER_TASK = 1000

#: Takes the row numbers of a chunk's series, the number of the copy, the chunk's first step
#: and its index among the chunks. Returns a Dask task that lacks its last argument, the state.
MakeTask: TypeAlias = Callable[[np.ndarray, int, int, tuple[int, ...]], tuple[Any, ...]]


def is_dask(X: Any) -> bool:
    """Say whether ``X`` is a Dask array."""
    return "dask.array" in sys.modules and isinstance(X, sys.modules["dask.array"].Array)


def is_dask_frame(X: Any) -> bool:
    """Say whether ``X`` is a Dask frame or Series."""
    frames = sys.modules.get("dask.dataframe")
    return frames is not None and isinstance(X, frames.DataFrame | frames.Series)


class LazyArray(Container):
    """A Dask array. Its scheduler decides the number of threads, so ``n_jobs`` is not used."""

    shape: tuple[int, ...]

    def __init__(self, X: Any, time_axis: int | None) -> None:
        time_axis = last_by_default(time_axis)
        if np.isnan(X.shape).any():
            raise ValueError(
                "X has chunks of unknown size, but the random draws depend on the "
                "position of each value. Call X.compute_chunk_sizes() first."
            )
        as_numbers(np.empty(0, X.dtype))  # refuses a wrong dtype, and computes nothing
        view, self._channels_last, self.single = panel_view(X, time_axis)
        self._view_time_axis = 1 if self._channels_last else 2
        channel_axis = 2 if self._channels_last else 1
        # The channels of a series can share random numbers, so they go in one chunk.
        self._view = view.rechunk({channel_axis: -1})
        super().__init__(Panel.from_array(self._view, self._channels_last))
        self.shape = X.shape
        self._time_axis = time_axis % X.ndim
        self._dtype = self.stored_panel.dtype

    def as_array(self) -> tuple[np.ndarray, int]:
        return self.panel.series.reshape(self.shape), self._time_axis

    def rebuild(self, flat: np.ndarray, sources: np.ndarray) -> np.ndarray:
        return flat.reshape(-1, *self.shape[1:])

    def interpolate(self, lam: Any) -> Any:
        """Return a lazy array of the same shape and chunks."""
        from dask.base import tokenize

        source = self._view
        lambdas = self._chunked_lambdas(lam)

        def make_task(
            rows: np.ndarray, copy: int, first_step: int, index: tuple[int, ...]
        ) -> tuple[Any, ...]:
            # Along an axis on which the lambdas are broadcast, they have only one chunk.
            lambda_index = [
                min(i, count - 1) for i, count in zip(index, lambdas.numblocks, strict=True)
            ]
            function = partial(_interpolate_chunk, self._channels_last, rows, first_step)
            return function, (source.name, *index), (lambdas.name, *lambda_index)

        token = tokenize(source, lambdas, self._channels_last)
        all_rows = np.arange(len(self))
        result = self._build_array([source, lambdas], all_rows, 1, make_task, token, {})
        return self._drop_added_axes(result)[0]

    def copies(self, n: int, recipe: Recipe, n_jobs: int | None) -> Any:
        """Return a lazy array of shape (n, *X.shape)."""
        import dask.array as da

        if n == 0:
            return da.empty((0, *self.shape), dtype=self._dtype)
        return self._drop_added_axes(self._copy_batch(Batch(np.arange(len(self)), n), recipe))

    def resample(self, batches: Sequence[Batch], recipe: Recipe, n_jobs: int | None) -> Any:
        """Return a lazy array of the series that ``batches`` ask for, one after another."""
        import dask.array as da

        parts = []
        for batch in batches:
            if batch.originals:
                read = partial(_read_originals, channels_last=self._channels_last)
                meta = np.empty((0, 0, 0), self._dtype)
                parts.append(self._view.map_blocks(read, dtype=self._dtype, meta=meta))
            if batch.n:
                parts.extend(self._copy_batch(batch, recipe))
        joined = da.concatenate(parts)
        return joined if len(self.shape) == 3 else joined[:, 0]

    def _drop_added_axes(self, copies: Any) -> Any:
        """Remove from a 4-D array of copies the axes that ``panel_view`` added."""
        if len(self.shape) == 3:
            return copies
        if self.single:
            return copies[:, 0] if len(self.shape) == 2 else copies[:, 0, 0]
        return copies[:, :, 0]

    def _chunked_lambdas(self, lam: Any) -> Any:
        """Give the lambdas the chunks of the series, except along axes of length 1."""
        import dask.array as da

        axis = self._time_axis
        lambdas = lam if is_dask(lam) else as_numbers(lam, "lam")
        lambdas = align_lambdas(lambdas, self.shape, axis)
        if not is_dask(lambdas):  # lazy lambdas are checked when their chunk is computed
            by_step = np.moveaxis(lambdas, axis, 0)
            has_every_step = len(by_step) == self.shape[axis]
            check_lambda_range(by_step[1:] if has_every_step else by_step)
        view = panel_view(lambdas, axis)[0]
        chunks = tuple(
            (1,) if length == 1 else chunk_lengths
            for length, chunk_lengths in zip(view.shape, self._view.chunks, strict=True)
        )
        return view.rechunk(chunks) if is_dask(view) else da.from_array(view.copy(), chunks)

    def _copy_batch(self, batch: Batch, recipe: Recipe) -> Any:
        """Return the copies of one batch as a lazy 4-D array, with the copies on axis 0."""
        from dask.base import tokenize
        from dask.core import literal

        source = self._view if len(batch.rows) == len(self) else self._view[batch.rows]
        time_axis = self._view_time_axis
        if not is_papers(recipe) and source.numblocks[time_axis] > 1:
            # This kind of copy needs each whole series at once.
            source = source.rechunk({0: "auto", time_axis: -1})
        token = tokenize(source, batch.rows, batch.n, batch.first, recipe._asdict(), time_axis)
        # The graph holds the recipe once, and every task refers to it by this key.
        recipe_key = f"rim-recipe-{token}"

        def make_task(
            rows: np.ndarray, copy: int, first_step: int, index: tuple[int, ...]
        ) -> tuple[Any, ...]:
            number = batch.first + copy
            function = partial(_copy_chunk, self._channels_last, rows, number, first_step)
            return function, (source.name, *index), recipe_key

        graph = {recipe_key: (literal(recipe),)}
        return self._build_array([source], batch.rows, batch.n, make_task, token, graph)

    def _build_array(
        self,
        inputs: list[Any],
        rows: np.ndarray,
        n: int,
        make_task: MakeTask,
        token: str,
        graph: dict[Any, Any],
    ) -> Any:
        """Add to ``graph`` a task for each copy of each chunk of ``inputs[0]``.

        A task returns its chunk of the output and the state, which is the recursion's last
        value. The task of the next chunk in time gets that state as its last argument.
        """
        import dask.array as da
        from dask.highlevelgraph import HighLevelGraph

        source = inputs[0]
        n_chunks = n * source.npartitions
        check_fits(n_chunks * _BYTES_PER_TASK, f"a graph of {n_chunks:,} chunks")
        first_steps = np.cumsum([0, *source.chunks[self._view_time_axis][:-1]]).tolist()
        rows_by_chunk = np.split(rows, np.cumsum(source.chunks[0])[:-1])
        output_name = f"rim-copy-{token}"
        for row_chunk, its_rows in enumerate(rows_by_chunk):
            for copy in range(n):
                state_key = None
                for time_chunk, first_step in enumerate(first_steps):
                    if self._channels_last:
                        index = (row_chunk, time_chunk, 0)
                    else:
                        index = (row_chunk, 0, time_chunk)
                    task_key = (f"rim-chain-{token}", copy, *index)
                    graph[task_key] = (*make_task(its_rows, copy, first_step, index), state_key)
                    graph[output_name, copy, *index] = (getitem, task_key, 0)
                    if time_chunk + 1 < len(first_steps):
                        state_key = (f"rim-state-{token}", copy, *index)
                        graph[state_key] = (getitem, task_key, 1)
        layers = HighLevelGraph.from_collections(output_name, graph, dependencies=inputs)
        meta = np.empty((0,) * 4, self._dtype)
        return da.Array(layers, output_name, ((1,) * n, *source.chunks), meta=meta)


def _read_originals(chunk: Any, channels_last: bool, block_info: Any = None) -> np.ndarray:
    """Return one chunk of the originals as floats, and refuse infinite values."""
    panel = Panel.from_array(as_numbers(chunk), channels_last)
    if np.isinf(panel.series).any():
        location = block_info[0]["array-location"]  # (start, stop) along each axis
        first_step = location[1 if channels_last else 2][0]
        panel.raise_at_infinity(np.arange(*location[0]), first_step)
    return panel.series.astype(panel.dtype, copy=False)


def _copy_chunk(
    channels_last: bool,
    series_ids: np.ndarray,
    copy: int,
    first_step: int,
    chunk: Any,
    recipe: Recipe,
    state: np.ndarray | None,
) -> tuple[np.ndarray, np.ndarray]:
    """Return one random copy of a chunk, and the state after its last step."""
    panel = Panel.from_array(as_numbers(chunk), channels_last)
    if state is None:
        state = np.full((len(panel), 1, panel.n_channels), np.nan)
    else:
        # A task runs again if its worker dies, so it must not change its inputs.
        state = state.copy()
    output = continue_copies(
        panel, recipe, state, series_ids=series_ids, first_step=first_step, first_copy=copy
    )
    return output, state


def _interpolate_chunk(
    channels_last: bool,
    series_ids: np.ndarray,
    first_step: int,
    chunk: Any,
    lam: Any,
    state: np.ndarray | None,
) -> tuple[np.ndarray, np.ndarray]:
    """Return a chunk interpolated with the given lambdas, and the state after its last step."""
    from sk_rim._engine._kernels._values import apply_lambdas

    panel = Panel.from_array(as_numbers(chunk), channels_last)
    time_axis = 1 if channels_last else 2
    lambdas = np.moveaxis(np.broadcast_to(as_numbers(lam, "lam"), chunk.shape), time_axis, 2)
    check_lambda_range(lambdas[..., 1:] if first_step == 0 else lambdas)
    if state is None:
        state = np.full((len(panel), panel.n_channels, 1), np.nan)

    # The recursion keeps its first step unchanged. So with the state in front, as an extra
    # step, it continues from where the previous chunk ended.
    values = np.moveaxis(panel.series, time_axis, 2)
    values = np.concatenate([state, values], 2, dtype=np.float64)
    lambdas = np.concatenate([np.zeros_like(state), lambdas], 2, dtype=np.float64)
    all_finite = apply_lambdas(values, lambdas, values)
    if not all_finite:
        panel.raise_at_infinity(series_ids, first_step)

    output = np.moveaxis(values[..., 1:], 2, time_axis).astype(panel.dtype, order="C")
    observed_steps = np.where(np.isnan(values), 0, np.arange(values.shape[2]))
    last_observed = observed_steps.max(axis=2, keepdims=True)
    return output[None], np.take_along_axis(values, last_observed, 2)
