"""The rows of a comparison, and how each of them is fitted and scored on one split."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Any, NamedTuple, Self

import numpy as np
from sklearn.base import clone
from sklearn.pipeline import Pipeline
from sklearn.utils.validation import has_fit_parameter

from sk_rim._augmenter import RIMAugmenter
from sk_rim._compare._result import NO_COPIES, REPEATS
from sk_rim._containers import Container, collect_once, read_with_roles
from sk_rim._containers._padded import Padded
from sk_rim._engine._blocks import Batch
from sk_rim._evaluation._layouts import Layout
from sk_rim._evaluation._series import with_category_columns
from sk_rim._evaluation._splits import Split
from sk_rim._search._classifier import RIMClassifierCV
from sk_rim._search._refit import epochs_for
from sk_rim._settings import check_recipe

# The parameters with which our own estimators say how X is to be read, and their defaults.
_READING = {"time_axis": None, "categorical_features": "auto"}


class Row(NamedTuple):
    """A model, and the sampler that enlarges its training set, if any."""

    sampler: Any
    model: Any


def list_rows(
    estimator: Any, candidates: Mapping[str, Any] | None, task: str
) -> dict[str, Row]:
    """Return the two controls, and then the candidates."""
    if candidates is None:
        candidates = {"preset": RIMAugmenter.recommended(task=task)}
    if not candidates or {NO_COPIES, REPEATS} & set(candidates):
        raise ValueError(
            f"candidates needs at least one entry, and none may be called {NO_COPIES!r} or "
            f"{REPEATS!r}, as those rows are always there."
        )
    rows = {str(name): _as_row(name, each, estimator) for name, each in candidates.items()}
    # As many repeats as the first of our samplers makes copies.
    ours = [row.sampler for row in rows.values() if isinstance(row.sampler, RIMAugmenter)]
    counts = (
        {name: getattr(ours[0], name) for name in ("n", "sampling_strategy")} if ours else {}
    )
    repeats = RIMAugmenter(task=task, lambda_max=0, **counts, **_reading(rows))
    return {NO_COPIES: Row(None, estimator), REPEATS: Row(repeats, estimator), **rows}


def _as_row(name: str, candidate: Any, estimator: Any) -> Row:
    # A pipeline's sampler is taken out, so that its model's steps can be counted.
    if (
        isinstance(candidate, Pipeline)
        and len(candidate) > 1
        and hasattr(candidate[0], "fit_resample")
    ):
        return Row(candidate[0], candidate[1:])
    if hasattr(candidate, "fit_resample"):
        return Row(candidate, estimator)
    if not hasattr(candidate, "fit"):
        raise TypeError(
            f"The candidate {name!r} must be a sampler or an estimator, but is {candidate!r}."
        )
    return Row(None, candidate)


def _reading(rows: Mapping[str, Row]) -> dict[str, Any]:
    """Take each parameter of ``_READING`` from the first of our estimators that sets it."""
    ours = [
        each
        for row in rows.values()
        for each in row
        if isinstance(each, RIMAugmenter | RIMClassifierCV)
    ]
    return {
        name: next(
            (
                getattr(each, name)
                for each in ours
                if repr(getattr(each, name)) != repr(default)
            ),
            default,
        )
        for name, default in _READING.items()
    }


class Series(NamedTuple):
    """``X`` as numbers, and in the caller's type, in which samplers find named channels."""

    data: Padded
    container: Container
    time_axis: int | None
    categorical: Any

    def take(self, rows: np.ndarray) -> Any:
        """Return some series in the caller's type."""
        recipe = check_recipe(RIMAugmenter().get_params(), "compare")
        return self.container.resample([Batch(rows, 0, originals=True)], recipe, None)

    def read(self, X: Any) -> Padded:
        """Read what a sampler has returned, with the same numbers for its categories."""
        data = Padded.read(
            X, False, self.time_axis, self.categorical, None, self.data.categories
        )
        return with_category_columns(data, X)


def load_series(X: Any, rows: Mapping[str, Row]) -> Series:
    """Read ``X`` into memory, as every model needs it there."""
    X = collect_once(X.compute() if hasattr(X, "compute") else X)
    time_axis, categorical = _reading(rows).values()
    data = with_category_columns(Padded.read(X, False, time_axis, categorical), X)
    container, _ = read_with_roles(X, time_axis, categorical, None, collection=True)
    return Series(data, container, time_axis, categorical)


@dataclass(frozen=True)
class Study:
    """Everything that a worker needs to score the rows on a split."""

    rows: Mapping[str, Row]
    layouts: Mapping[str, Layout]
    series: Series
    y: np.ndarray
    groups: np.ndarray | None
    score: Callable[[Any, Any, np.ndarray], float]

    @classmethod
    def prepare(
        cls,
        rows: Mapping[str, Row],
        series: Series,
        y: np.ndarray,
        groups: np.ndarray | None,
        score: Any,
    ) -> Self:
        """Find the layout that each model reads."""
        models = {id(row.model): row.model for row in rows.values()}
        layouts = {key: Layout.choose(model, series.data, y) for key, model in models.items()}
        return cls(
            rows,
            {name: layouts[id(row.model)] for name, row in rows.items()},
            series,
            y,
            groups,
            score,
        )

    def run(self, split: Split, seed: int) -> dict[str, float | str]:
        """Return each row's score or, if it failed, its error as text."""
        train, test = np.sort(split[0]), np.sort(split[1])
        outcomes: dict[str, Any] = {}
        for name, row in self.rows.items():
            outcomes[name] = _attempt(name, self._enlarge, row.sampler, train, seed)
        most_rows = max(len(each[1]) for each in outcomes.values() if not isinstance(each, str))
        for name, enlarged in outcomes.items():
            if not isinstance(enlarged, str):
                outcomes[name] = _attempt(
                    name, self._score, name, enlarged, (train, test), most_rows, seed
                )
        return outcomes

    def _enlarge(
        self, sampler: Any, train: np.ndarray, seed: int
    ) -> tuple[Padded, np.ndarray, Any]:
        """Return the training series, their targets, and their sources if those are known."""
        data, y = self.series.data.take(train), self.y[train]
        if sampler is None:
            return data, y, train
        sampler = _seeded(sampler, seed)
        if (
            data.flat
            or isinstance(sampler, RIMAugmenter)
            or not getattr(sampler, "validate", True)
        ):
            if isinstance(sampler, RIMAugmenter) and sampler.time_axis is None:
                sampler.set_params(time_axis=self.series.time_axis)
            X, y = sampler.fit_resample(self.series.take(train), y)
            data = self.series.read(X)
        else:  # imblearn's own samplers take only tables
            if data.ragged:
                raise ValueError(
                    "This sampler takes a table, so it needs series of one length."
                )
            table, y = sampler.fit_resample(data.values.reshape(len(y), -1), y)
            values = table.reshape(-1, *data.values.shape[1:])
            data = replace(data, values=values, lengths=np.full(len(y), values.shape[-1]))
        return (
            data,
            y,
            train[sampler.sample_indices_] if hasattr(sampler, "sample_indices_") else None,
        )

    def _score(
        self,
        name: str,
        enlarged: tuple[Padded, np.ndarray, Any],
        split: Split,
        most_rows: int,
        seed: int,
    ) -> float:
        (data, y, sources), (train, test), row = enlarged, split, self.rows[name]
        model, layout, everything = (
            _seeded(row.model, seed),
            self.layouts[name],
            self.series.data,
        )
        if epochs := epochs_for(model, len(y), len(train), most_rows):
            model.set_params(**epochs)
        if isinstance(model, RIMClassifierCV) and row.sampler is None:  # it reads any container
            X, X_test = self.series.take(train), self.series.take(test)
        else:
            X = layout.present(data.values, data)
            X_test = layout.present(everything.values[test], everything, test)
        options = {}
        if (
            self.groups is not None
            and sources is not None
            and has_fit_parameter(model, "groups")
        ):
            options["groups"] = self.groups[sources]
        return float(self.score(model.fit(X, y, **options), X_test, test))


def _attempt(name: str, function: Callable[..., Any], *arguments: Any) -> Any:
    try:
        return function(*arguments)
    except Exception as error:
        if name == NO_COPIES:  # then the fault is not in a candidate
            raise
        return f"{type(error).__name__}: {error}"


def _seeded(estimator: Any, seed: int) -> Any:
    """Return a clone in which every ``random_state`` that was None is ``seed``."""
    cloned = clone(estimator)
    unseeded = [
        name
        for name, value in cloned.get_params().items()
        if name.rpartition("__")[2] == "random_state" and value is None
    ]
    return cloned.set_params(**dict.fromkeys(unseeded, seed)) if unseeded else cloned
