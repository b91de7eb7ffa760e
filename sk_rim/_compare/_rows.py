"""The rows of a comparison. Each is an ordinary estimator that takes ``X`` as it was given."""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from itertools import filterfalse
from typing import Any

import numpy as np
import pandas as pd
from imblearn.pipeline import Pipeline as SamplingPipeline
from imblearn.under_sampling.base import BaseCleaningSampler, BaseUnderSampler
from sklearn.base import clone
from sklearn.pipeline import Pipeline

from sk_rim._augmenter import RIMAugmenter
from sk_rim._compat._capabilities import is_sampler, last_step
from sk_rim._containers._padded import Padded
from sk_rim._evaluation._fitting import GroupedPipeline, takes_groups
from sk_rim._evaluation._layouts import Layout, LayoutAdapter
from sk_rim._evaluation._seeds import seeded
from sk_rim._evaluation._series import read_series
from sk_rim._search._classifier import RIMClassifierCV
from sk_rim._settings import is_auto

NO_COPIES, REPEATS = "no copies", "repeats"


def list_rows(
    estimator: Any, candidates: Mapping[str, Any] | None, task: str
) -> dict[str, Any]:
    """Return the two controls, and then the candidates, as estimators that we may change."""
    model = _without_copies(estimator)
    if find_samplers(model):
        raise ValueError(
            f"The {type(estimator).__name__} holds a sampler, so the row {NO_COPIES!r} would "
            "make copies. Take the sampler out, and pass the whole as one of the candidates."
        )
    if model is not estimator:
        candidates = {**(candidates or {}), "as given": estimator}
    elif candidates is None:
        candidates = {"preset": RIMAugmenter.recommended(task=task)}
    if not candidates or {NO_COPIES, REPEATS} & set(candidates):
        raise ValueError(
            f"candidates needs at least one entry, and none may be called {NO_COPIES!r} or "
            f"{REPEATS!r}, as those rows are always there."
        )
    rows = {NO_COPIES: clone(model)}
    for name, each in {REPEATS: RIMAugmenter(task=task, lambda_max=0), **candidates}.items():
        if is_sampler(each):
            each = SamplingPipeline(_named("sampler", each, _steps_of(model)))
        elif not hasattr(each, "fit"):
            raise TypeError(
                f"The candidate {name!r} must be a sampler or an estimator, but is {each!r}."
            )
        rows[str(name)] = clone(each)
    return rows


def find_samplers(model: Any) -> list[Any]:
    """Return the samplers that add rows, wherever they stand, except inside our search."""
    if isinstance(model, Pipeline):
        return [each for _, step in model.steps for each in find_samplers(step)]
    if is_sampler(model):
        return [] if isinstance(model, BaseUnderSampler | BaseCleaningSampler) else [model]
    inner = None if isinstance(model, RIMClassifierCV) else getattr(model, "estimator", None)
    return [] if inner is None else find_samplers(inner)


def final_model(row: Any) -> Any:
    """Return the model at the end of a pipeline, or inside a search."""
    last = last_step(row)[1]
    return final_model(last.estimator) if isinstance(last, RIMClassifierCV) else last


def _without_copies(model: Any) -> Any:
    """Take out any sampler or search of ours. If there is none, return the same object."""
    if isinstance(model, RIMClassifierCV):
        return _without_copies(model.estimator)
    if not isinstance(model, Pipeline):
        return model
    others = [(name, step) for name, step in model.steps if find_samplers(step) != [step]]
    kept = [(name, _without_copies(step)) for name, step in others]
    if [id(step) for _, step in kept] == [id(step) for _, step in model.steps]:
        return model
    return kept[0][1] if len(kept) == 1 else SamplingPipeline(kept)


def find_reading(rows: Mapping[str, Any], X: Any, time_axis: int | None) -> dict[str, Any]:
    """Return how to read ``X``, from ``compare`` and from any of our estimators that get it."""
    given: list[Mapping[str, Any]] = [{"time_axis": time_axis}]
    for each in (each for row in rows.values() for each in _ours(row, in_wrappers=True)):
        with suppress(ValueError):  # The candidate fails with this error later.
            given.append(vars(each) if is_sampler(each) else each._shared_settings(X))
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


def reading_x(row: Any, X: Any, data: Padded, y: Any, reading: Mapping[str, Any]) -> Any:
    """Add the steps by which this row reads ``X``, if its model needs another layout."""
    head: list[Any] = []
    on_tables: list[Any] = []
    tail = _steps_of(row)
    while is_sampler(sampler := tail[0][1]):
        # imblearn's own samplers take only tables.
        checks_input = getattr(sampler, "validate", True)
        reads_x = data.flat or isinstance(sampler, RIMAugmenter) or not checks_input
        (head if reads_x and not on_tables else on_tables).append(tail.pop(0))
    model = tail[0][1] if len(tail) == 1 else SamplingPipeline(tail)
    layout = Layout.choose(model, data, y)
    for each in _ours(row, in_wrappers=layout.channels_last):
        if each.time_axis is None:
            each.set_params(time_axis=reading["time_axis"])

    reads_any = isinstance(tail[0][1], RIMClassifierCV)
    if on_tables:
        tail = _named("layout", LayoutAdapter(layout, n_channels=data.values.shape[1]), tail)
        tail = _named("table", LayoutAdapter(Layout.of_table(), **reading), on_tables + tail)
    elif not (reads_any or _is_same(layout.present(data.values, data), X)):
        tail = _named("layout", LayoutAdapter(layout, **reading), tail)
    kind = GroupedPipeline if takes_groups(row) else SamplingPipeline
    return kind(head + tail) if len(head + tail) > 1 else row


def repeats_like(rows: Mapping[str, Any], X: Any, y: Any, seed: int) -> Any:
    """Return the row of repeats, with as many rows as the first candidate with a sampler."""
    repeats = clone(rows[REPEATS])
    for row in filter(find_samplers, list(rows.values())[2:]):
        with suppress(Exception):  # That candidate fails, so follow the next.
            repeats[0].set_params(**_count_copies(row, X, y, seed, repeats[0].task))
            break
    return repeats


def _count_copies(row: Any, X: Any, y: Any, seed: int, task: str) -> dict[str, Any]:
    """Return the parameters with which our sampler adds as many rows as this row's samplers."""
    *others, last = find_samplers(row)
    if not others and isinstance(last, RIMAugmenter):
        return {"n": last.n, "sampling_strategy": last.sampling_strategy}
    samplers = row[: [step for _, step in row.steps].index(last) + 1]
    grown = np.asarray(seeded(samplers, seed).fit_resample(X, y)[1])
    n = max(round(len(grown) / len(y)) - 1, 0)
    own = dict(zip(*np.unique(y, return_counts=True), strict=True))
    if task == "regression" or all(np.sum(grown == c) == (n + 1) * own[c] for c in own):
        return {"n": n}
    return {"sampling_strategy": {c: int(max(own[c], np.sum(grown == c))) for c in own}}


def _ours(model: Any, in_wrappers: bool) -> Iterator[Any]:
    """Yield the samplers and searches of ours that get ``X`` before any step transforms it."""
    if isinstance(model, RIMAugmenter | RIMClassifierCV):
        yield model
    elif isinstance(model, Pipeline):
        for step in (step for _, step in model.steps if hasattr(step, "fit")):
            yield from _ours(step, in_wrappers)
            if not is_sampler(step):
                return
    elif in_wrappers and hasattr(model, "estimator"):
        yield from _ours(model.estimator, in_wrappers)


def _steps_of(model: Any) -> list[tuple[str, Any]]:
    """Return the steps of a pipeline that has a sampler. Any other model is one step."""
    steps = model.steps if isinstance(model, Pipeline) else []
    if not any(is_sampler(step) for _, step in steps):
        return [("model", model)]
    return [(name, step) for name, step in steps if hasattr(step, "fit")]


def _named(name: str, step: Any, others: list[tuple[str, Any]]) -> list[tuple[str, Any]]:
    """Put a step before the others, under a name that they do not have."""
    return _named(f"{name}0", step, others) if name in dict(others) else [(name, step), *others]


def _is_same(laid_out: Any, X: Any) -> bool:
    if type(laid_out) is not type(X):
        return False
    if isinstance(X, pd.DataFrame):
        return laid_out.equals(X.reset_index(drop=True))
    is_array = isinstance(X, np.ndarray) and X.dtype == laid_out.dtype
    return is_array and np.array_equal(laid_out, X, equal_nan=X.dtype.kind == "f")
