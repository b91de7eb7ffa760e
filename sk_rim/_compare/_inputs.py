"""Let every row of a comparison take ``X`` as it was given, and read it alike."""

from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from itertools import filterfalse
from typing import Any, NamedTuple, Self

import numpy as np
import pandas as pd
from imblearn.pipeline import Pipeline as SamplingPipeline
from sklearn.base import BaseEstimator, clone
from sklearn.pipeline import Pipeline

from sk_rim._augmenter import RIMAugmenter
from sk_rim._compat._capabilities import is_sampler
from sk_rim._containers._padded import Padded
from sk_rim._evaluation._fitting import GroupedPipeline, takes_groups
from sk_rim._evaluation._layouts import Layout, LayoutAdapter
from sk_rim._evaluation._parts import comes_from
from sk_rim._evaluation._series import read_series
from sk_rim._evaluation._targets import read_labels
from sk_rim._features._transformer import RocketFeatures
from sk_rim._search._base import BaseSearch
from sk_rim._settings import is_auto

Steps = list[tuple[str, Any]]


class Inputs(NamedTuple):
    """The series as they were given and as numbers, their targets, and how they are read."""

    X: Any
    data: Padded
    y: Any
    reading: Mapping[str, Any]


def find_reading(models: Iterable[Any], X: Any, time_axis: int | None) -> dict[str, Any]:
    """Return how to read ``X``, from ``compare`` and from any of our estimators that get it."""
    given: list[Mapping[str, Any]] = [{"time_axis": time_axis}]
    for each in (each for model in models for each in _ours(model, in_wrappers=True)):
        with suppress(ValueError):  # The candidate fails with this error later.
            given.append(
                each._shared_settings(X) if isinstance(each, BaseSearch) else vars(each)
            )
    axes = list({each.get("time_axis") for each in given} - {None})
    roles = [each.get("categorical_features", "auto") for each in given]
    reading = {"categorical_features": next(filterfalse(is_auto, roles), "auto")}
    if len(axes) > 1:  # -1 and 2 may be the same axis
        views = (read_series(X, reading | {"time_axis": axis}) for axis in axes)
        if len({(data.values.shape, data.channels_last) for data in views}) > 1:
            raise ValueError(
                f"time_axis was given as {' and as '.join(map(str, axes))}, but every row must "
                "read X alike. Give it once, to compare."
            )
    return reading | {"time_axis": axes[0] if axes else None}


def reading_x(row: Any, inputs: Inputs) -> Any:
    """Add the steps by which this row reads ``X``, if its model needs another layout."""
    X, data, y, reading = inputs
    head: list[Any] = []
    on_tables: list[Any] = []
    tail = steps_of(row)
    while is_sampler(sampler := tail[0][1]):
        # imblearn's own samplers take only tables.
        checks_input = getattr(sampler, "validate", True)
        is_table = data.flat and isinstance(X, np.ndarray | pd.DataFrame | list)
        reads_x = is_table or isinstance(sampler, RIMAugmenter) or not checks_input
        (head if reads_x and not on_tables else on_tables).append(tail.pop(0))
    model = tail[0][1] if len(tail) == 1 else SamplingPipeline(tail)
    layout = Layout.choose(model, data, y)
    for each in _ours(row, in_wrappers=layout.channels_last):
        # The layout suits the axis that RocketFeatures has already.
        if each.time_axis is None and not isinstance(each, RocketFeatures):
            each.set_params(time_axis=reading["time_axis"])

    reads_any = isinstance(tail[0][1], BaseSearch)
    if on_tables:
        tail = prepend("layout", LayoutAdapter(layout, n_channels=data.values.shape[1]), tail)
        tail = prepend("table", LayoutAdapter(Layout.of_table(), **reading), on_tables + tail)
    elif not (reads_any or _is_same(layout.present(data.values, data), X)):
        tail = prepend("layout", LayoutAdapter(layout, **reading), tail)
    kind = GroupedPipeline if takes_groups(row) else SamplingPipeline
    return kind(head + tail) if len(head + tail) > 1 else row


def as_sampler(candidate: Any, inputs: Inputs) -> Any:
    """Make a sampler of a resampling transformer of aeon's. Leave anything else as it is."""
    if comes_from(candidate, "aeon.transformations.collection.imbalance"):
        return AeonSampler(candidate, inputs.data.values.shape[1])
    return candidate


class AeonSampler(BaseEstimator):
    """aeon's SMOTE or the like, as a sampler of tables whose channels lie end to end."""

    _sampling_type = "over-sampling"

    def __init__(self, transformer: Any, n_channels: int) -> None:
        self.transformer = transformer
        self.n_channels = n_channels

    def fit_resample(self, X: Any, y: Any) -> tuple[np.ndarray, np.ndarray]:
        """Return the table with the new rows, and their labels."""
        panel = np.asarray(X).reshape(len(X), self.n_channels, -1)
        panel, y = clone(self.transformer).fit_transform(panel, np.asarray(y))
        return panel.reshape(len(panel), -1), y


def reading_one_hot(row: Any) -> Any:
    """Let a row that was scored on labels take the one-hot ``y`` that it came from."""
    if isinstance(row, BaseSearch):
        return row
    return OneHotPipeline(row.steps if isinstance(row, SamplingPipeline) else [("model", row)])


class OneHotPipeline(GroupedPipeline):
    """A pipeline that is fitted on the labels of one-hot rows, and predicts such rows."""

    def fit(self, X: Any, y: Any = None, groups: Any = None, **params: Any) -> Self:
        """Fit on the labels. If ``y`` holds labels already, they are predicted too."""
        labels, self._width = read_labels(y, "Give one class for each series.")
        return super().fit(X, labels, groups, **params)

    def predict(self, X: Any, **params: Any) -> np.ndarray:
        """Predict in the form of the ``y`` in ``fit``."""
        labels = super().predict(X, **params)
        return labels if self._width is None else np.eye(self._width, dtype=int)[labels]

    def score(self, X: Any, y: Any = None, **params: Any) -> float:
        """Return the model's own score."""
        return super().score(X, read_labels(y, "Give one class for each series.")[0], **params)


def model_and_input(row: Any, X: Any, baseline: Any) -> tuple[Any, Any]:
    """Return the user's model in a fitted row, and ``X`` as that model reads it.

    The samplers of the ``baseline`` row belong to that model. Any others only add series.
    """
    if not isinstance(row, SamplingPipeline):
        return row, X
    own = [name for name, step in steps_of(baseline) if is_sampler(step)]
    steps = []
    for name, step in row.steps:
        if isinstance(step, LayoutAdapter):
            X = step.transform(X)
        elif name in own or not is_sampler(step):
            steps.append((name, step))
    if len(steps) == len(row.steps):
        return row, X
    return steps[0][1] if len(steps) == 1 else SamplingPipeline(steps), X


def _ours(model: Any, in_wrappers: bool) -> Iterator[Any]:
    """Yield our own estimators that get ``X`` before any step transforms it."""
    if isinstance(model, RIMAugmenter | BaseSearch | RocketFeatures):
        yield model
    elif isinstance(model, Pipeline):
        for step in (step for _, step in model.steps if hasattr(step, "fit")):
            yield from _ours(step, in_wrappers)
            if not is_sampler(step):
                return
    elif in_wrappers and hasattr(model, "estimator"):
        yield from _ours(model.estimator, in_wrappers)


def steps_of(model: Any) -> Steps:
    """Return the steps of a pipeline that has a sampler. Any other model is one step."""
    steps = model.steps if isinstance(model, Pipeline) else []
    if not any(is_sampler(step) for _, step in steps):
        return [("model", model)]
    return [(name, step) for name, step in steps if hasattr(step, "fit") or is_sampler(step)]


def prepend(name: str, step: Any, others: Steps) -> Steps:
    """Put a step before the others, under a name that they do not have."""
    return (
        prepend(f"{name}0", step, others) if name in dict(others) else [(name, step), *others]
    )


def _is_same(laid_out: Any, X: Any) -> bool:
    if type(laid_out) is not type(X):
        return False
    if isinstance(X, pd.DataFrame):
        return laid_out.equals(X.reset_index(drop=True))
    is_array = isinstance(X, np.ndarray) and X.dtype == laid_out.dtype
    return is_array and np.array_equal(laid_out, X, equal_nan=X.dtype.kind == "f")
