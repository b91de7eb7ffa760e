"""The rows of a comparison. Each is an ordinary estimator that takes ``X`` as it was given."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np
from imblearn.pipeline import Pipeline as SamplingPipeline
from sklearn.base import clone
from sklearn.pipeline import Pipeline

from sk_rim._augmenter import RIMAugmenter
from sk_rim._compare._findings import NO_COPIES, REPEATS
from sk_rim._compare._inputs import Inputs, as_sampler, prepend, reading_x, steps_of
from sk_rim._compat._capabilities import is_sampler, last_step
from sk_rim._evaluation._parts import is_our_layer, parts_of
from sk_rim._evaluation._scores import Scorer
from sk_rim._evaluation._seeds import seeded
from sk_rim._evaluation._series import read_series
from sk_rim._search._base import BaseSearch
from sk_rim._settings._class_counts import copies_per_class


class Row(NamedTuple):
    """An estimator, and the samplers in it that add training series."""

    estimator: Any
    samplers: Sequence[Any] = ()

    @property
    def augments(self) -> bool:
        """Whether it trains on copies, from a sampler, a search or a layer of ours."""
        return bool(self.samplers) or any(
            isinstance(each, BaseSearch) or is_our_layer(each)
            for each in parts_of(self.estimator)
        )


def list_rows(
    estimator: Any,
    candidates: Mapping[str, Any] | None,
    task: str,
    inputs: Inputs,
    scoring: Any,
) -> dict[str, Row]:
    """Return the two controls, and then the candidates."""
    estimator = seeded(estimator, None)
    model = _without_copies(estimator, inputs)
    refuse_layer(model)
    holds_search = any(isinstance(part, BaseSearch) for part in parts_of(model))
    if holds_search or _samplers_that_add_rows(model, inputs):
        raise ValueError(
            f"The {type(estimator).__name__} holds a sampler or a search of ours, so the row "
            f"{NO_COPIES!r} would be augmented. Take the sampler out, and pass the whole as "
            "one of the candidates."
        )
    if isinstance(estimator, BaseSearch) and _only_search_can_be_scored(
        estimator, model, inputs, scoring
    ):
        model = type(estimator)(
            model, augmenter=RIMAugmenter(0), random_state=estimator.random_state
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
    rows = {NO_COPIES: Row(reading_x(clone(model), inputs))}
    repeats = RIMAugmenter(task=task, lambda_max=0, **inputs.reading)
    for name, each in {REPEATS: repeats, **candidates}.items():
        if is_sampler(each := as_sampler(each, inputs)):
            row = clone(SamplingPipeline(prepend("sampler", each, steps_of(model))))
            samplers = [] if _only_removes_rows(each) else [row[0]]
        elif hasattr(each, "fit"):
            row = seeded(each, None)
            samplers = _samplers_that_add_rows(row, inputs)
        else:
            raise TypeError(
                f"The candidate {name!r} must be a sampler or an estimator, but is {each!r}."
            )
        rows[str(name)] = Row(reading_x(row, inputs), samplers)
    return rows


def _only_search_can_be_scored(search: Any, model: Any, inputs: Inputs, scoring: Any) -> bool:
    """Say if the score needs probabilities, which a ridge has only inside the search."""
    if (
        scoring is None
        or hasattr(model, "predict_proba")
        or not hasattr(search, "predict_proba")
    ):
        return False
    return Scorer(scoring, inputs.y, None).needs_probabilities


def refuse_layer(model: Any) -> None:
    """Raise if the model that is to be the baseline augments its own batches."""
    if any(map(is_our_layer, parts_of(model))):
        raise ValueError(
            f"The model holds the layer sk_rim.torch.RIM, so the row {NO_COPIES!r} would be "
            "augmented. Pass the network without it as the model, and this one as a candidate."
        )


def final_model(row: Any) -> Any:
    """Return the model at the end of a pipeline, or inside a search."""
    last = last_step(row)[1]
    return final_model(last._unfitted_model()) if isinstance(last, BaseSearch) else last


def _samplers_that_add_rows(model: Any, inputs: Inputs) -> list[Any]:
    """Return those samplers, wherever they stand, except inside a search of ours."""
    parts = list(parts_of(model, closed=BaseSearch))
    filters = [
        step for part in parts if isinstance(part, Pipeline) for step in _filters(part, inputs)
    ]
    # A sampler's own parts, such as the two halves of SMOTEENN, do not count again.
    inner = [each for part in filter(is_sampler, parts) for each in [*parts_of(part)][1:]]
    others = {id(each) for each in filters + inner}
    samplers = [part for part in parts if is_sampler(part) and id(part) not in others]
    return [each for each in samplers if not _only_removes_rows(each)]


def _only_removes_rows(sampler: Any) -> bool:
    return getattr(sampler, "_sampling_type", "") in ("under-sampling", "clean-sampling")


def _filters(pipeline: Pipeline, inputs: Inputs) -> list[Any]:
    """Try the samplers that do not say what they do, and return those that add no rows."""
    untried = [
        step
        for _, step in pipeline.steps
        if is_sampler(step) and getattr(step, "_sampling_type", "bypass") == "bypass"
    ]
    filters = []
    X, y = inputs.X, inputs.y
    with suppress(Exception):  # The fit of the row raises this error again.
        for _, step in reading_x(pipeline, inputs).steps if untried else ():
            if not is_sampler(step):
                X = clone(step).fit_transform(X, y)
                continue
            n_before = len(y)
            X, y = clone(step).fit_resample(X, y)
            if len(y) <= n_before:
                filters += [each for each in untried if each is step]
            if step is untried[-1]:
                break
    return filters


def _without_copies(model: Any, inputs: Inputs, samplers: list[Any] | None = None) -> Any:
    """Take out the samplers and any search of ours. If there is none, return ``model``."""
    if isinstance(model, BaseSearch):
        shared = {"time_axis": inputs.reading["time_axis"]} | model._shared_settings(inputs.X)
        data = read_series(inputs.X, shared) if model.estimator is None else None
        return _without_copies(model._unfitted_model(shared, data), inputs)
    if not isinstance(model, Pipeline):
        return model
    samplers = _samplers_that_add_rows(model, inputs) if samplers is None else samplers
    others = [(name, step) for name, step in model.steps if id(step) not in map(id, samplers)]
    kept = [(name, _without_copies(step, inputs, samplers)) for name, step in others]
    if [id(step) for _, step in kept] == [id(step) for _, step in model.steps]:
        return model
    return kept[0][1] if len(kept) == 1 else SamplingPipeline(kept)


def repeats_like(rows: Mapping[str, Row], X: Any, y: Any, seed: int) -> Any:
    """Return the row of repeats, with as many rows as the first candidate with a sampler."""
    repeats = clone(rows[REPEATS].estimator)
    for row in (each for each in list(rows.values())[2:] if each.samplers):
        with suppress(Exception):  # That candidate fails, so follow the next.
            repeats[0].set_params(**_count_copies(row, X, y, seed, repeats[0].task))
            break
    return repeats


def count_rows(row: Row, inputs: Inputs, task: str) -> int:
    """Return how many series the samplers of a row make of all the series."""
    y = inputs.y
    with suppress(Exception):  # That candidate fails later.
        counts = _count_copies(row, inputs.X, y, 0, task)
        if (strategy := counts.get("sampling_strategy")) is None:
            return len(y) * (1 + counts["n"])
        return len(y) + sum(copies_per_class(y, 0, strategy).values())
    return len(y)


def _count_copies(row: Row, X: Any, y: Any, seed: int, task: str) -> dict[str, Any]:
    """Return the parameters with which our sampler adds as many rows as this row's samplers."""
    *others, last = row.samplers
    if not others and isinstance(last, RIMAugmenter):
        return {"n": last.n, "sampling_strategy": last.sampling_strategy}
    samplers = row.estimator[: [step for _, step in row.estimator.steps].index(last) + 1]
    grown = np.asarray(seeded(samplers, seed).fit_resample(X, y)[1])
    n = max(round(len(grown) / len(y)) - 1, 0)
    own = dict(zip(*np.unique(y, return_counts=True), strict=True))
    if task == "regression" or all(np.sum(grown == c) == (n + 1) * own[c] for c in own):
        return {"n": n}
    return {"sampling_strategy": {c: int(max(own[c], np.sum(grown == c))) for c in own}}
