"""A table of series in which some columns, such as an id, are no steps."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from sk_rim._containers._arrays import Array
from sk_rim._containers._base import Container, Wrapper
from sk_rim._containers._dask import LazyArray, is_dask
from sk_rim._engine._blocks import Batch, source_rows
from sk_rim._recipe import Recipe


def table_steps(n_columns: int, carried: Sequence[int]) -> list[int]:
    """Return the columns that are time steps."""
    if len(carried) == n_columns:
        raise ValueError(
            f"categorical_features names all {n_columns} feature(s) of X, which leaves no "
            "time steps. For series of categories, pass (instances, 1, time)."
        )
    return [column for column in range(n_columns) if column not in carried]


class CarriedColumns(Wrapper):
    """Its panel holds the steps alone. Each copy gets the other columns of its source."""

    def __init__(self, table: Container, carried: Sequence[int]) -> None:
        values = table.view[:, 0]
        steps = table_steps(values.shape[1], carried)
        super().__init__((LazyArray if is_dask(values) else Array)(values[:, steps], -1))
        self.shape, self.columns, self.feature_names = (
            table.shape,
            table.columns,
            table.feature_names,
        )
        self.table, self.carried = table, list(carried)
        self.kept, self._order = values[:, self.carried], np.argsort([*steps, *carried])

    def rebuild(self, flat: np.ndarray, sources: np.ndarray) -> Any:
        return self.table.rebuild(flat, sources)

    def resample(self, batches: Sequence[Batch], recipe: Recipe, n_jobs: int | None) -> Any:
        steps, sources = self._inner.resample(batches, recipe, n_jobs), source_rows(batches)
        rows = self._join(steps, self.kept[sources])
        return self.rebuild(rows if self.lazy else rows.ravel(), sources)

    def copies(self, n: int, recipe: Recipe, n_jobs: int | None) -> Any:
        kept = np.broadcast_to(self.kept, (n, *self.kept.shape))
        return self.table.stacked(self._join(self._inner.copies(n, recipe, n_jobs), kept))

    def _join(self, steps: Any, kept: Any) -> Any:
        return np.concatenate([steps, kept.astype(steps.dtype)], axis=-1)[..., self._order]
