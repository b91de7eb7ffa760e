"""The two ways to write a block of copies: by the definition, or by the compiled kernels."""

from collections.abc import Callable, Iterator
from typing import Any, TypeAlias

import numpy as np

from sk_rim._engine._definition._changes import STRENGTHS, active_changes, make_copy
from sk_rim._engine._definition._gaps import Span, span_of
from sk_rim._engine._definition._method import Job
from sk_rim._engine._draws import Draws
from sk_rim._engine._panel import Output, Source
from sk_rim._engine._recipe import Recipe

#: Writes the copies, and returns False if it meets an infinity.
Writer: TypeAlias = Callable[[Source, Output, Recipe], bool]

#: The definition makes this many values in less time than numba takes to load kernels that
#: it has compiled already. ``python -m benchmarks.first_call`` measures both.
SMALL_JOB = 2**22
# The definition makes so many values at a time, from so many, so that they stay in cache.
_VALUES_AT_ONCE, _SOURCE_VALUES = 2**17, 2**14


def is_worth_compiling(n_values: int, sizes: np.ndarray, in_a_loop: bool) -> bool:
    """Choose by the job alone, and never by what is compiled, as the two round differently.

    The definition needs ten times the memory of one series, so a very long one is compiled too.
    """
    return in_a_loop or n_values > SMALL_JOB or (n_values > 0 and 4 * sizes.max() > SMALL_JOB)


def choose_writer(recipe: Recipe, n_values: int, sizes: np.ndarray, in_a_loop: bool) -> Writer:
    """Return the kernels if they are worth compiling and can do the job."""
    if not is_worth_compiling(n_values, sizes, in_a_loop) or recipe.step_layout is not None:
        return write_by_definition
    # Only now, as it imports numba.
    from sk_rim._engine._kernels._dispatch import KERNELS, write_by_kernels

    has_kernels = all(change.apply in KERNELS for change in active_changes(recipe))
    return write_by_kernels if has_kernels else write_by_definition


@np.errstate(over="ignore", invalid="ignore", under="ignore")
def write_by_definition(source: Source, output: Output, recipe: Recipe) -> bool:
    """Pad a few series at a time to one length, and pass them to ``make_copy``."""
    if np.isinf(source.values).any():
        return False
    strengths = {name: recipe.strength(name) for name in STRENGTHS}
    for rows in _similar_lengths(np.diff(source.bounds)):
        places, is_step = _places(source, rows)
        x = _unpack(source, rows, places, is_step)
        span, labels = span_of(x), None
        if (layout := recipe.step_layout) is not None:
            span = Span(span.steps, *layout.spans[source.ids[rows]].T[..., None, None])
            labels = np.where(
                np.isnan(x), -1, layout.labels.take(x.astype(np.intp), mode="clip")
            )
        at_once = max(1, _VALUES_AT_ONCE // x.size)
        for first in range(0, output.n_copies, at_once):
            numbers = np.arange(first, min(first + at_once, output.n_copies))
            copy_ids = output.first_copy + numbers[:, None]
            draws = Draws(recipe.seed, source.ids[rows], copy_ids, recipe.distribution)
            copies = make_copy(Job(x, span, recipe, draws.call, labels), strengths)
            copies = np.broadcast_to(copies, (len(numbers), *x.shape))
            for number, copy in zip(numbers, copies, strict=True):
                laid_out = copy.swapaxes(1, 2) if source.channels_last else copy
                output.values[number * output.stride :][places] = laid_out[is_step].ravel()
    return True


def _similar_lengths(sizes: np.ndarray) -> Iterator[np.ndarray]:
    """Group the series so that padding at most doubles a group, and no group is large."""
    octaves = np.log2(sizes).astype(int)
    for octave in np.unique(octaves):
        rows = np.flatnonzero(octaves == octave)
        count = max(1, _SOURCE_VALUES // sizes[rows].max())
        yield from np.split(rows, range(count, len(rows), count))


def _places(source: Source, rows: np.ndarray) -> tuple[Any, Any]:
    """Return where these series lie in the flat array, and where in their padded array."""
    starts, sizes = source.bounds[rows], source.bounds[rows + 1] - source.bounds[rows]
    if not np.ptp(sizes) and rows[-1] - rows[0] < len(rows):
        return slice(starts[0], starts[-1] + sizes[0]), ...
    lengths = sizes // source.n_channels
    is_step = np.arange(lengths.max()) < lengths[:, None, None]
    is_step = is_step.repeat(source.n_channels, axis=1)
    places = np.repeat(starts - (np.cumsum(sizes) - sizes), sizes) + np.arange(sizes.sum())
    return places, is_step.swapaxes(1, 2) if source.channels_last else is_step


def _unpack(source: Source, rows: np.ndarray, places: Any, is_step: Any) -> np.ndarray:
    """Return these series as (series, channels, time), in float64 and padded with NaN."""
    longest = np.diff(source.bounds)[rows].max() // source.n_channels
    x = np.full((len(rows), source.n_channels, longest), np.nan)
    laid_out = x.swapaxes(1, 2) if source.channels_last else x
    values = source.values[places]
    laid_out[is_step] = values.reshape(laid_out.shape) if is_step is ... else values
    return x
