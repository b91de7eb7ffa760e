"""Fit and test every row on each split, and then the plain model on halves of that split."""

import warnings
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from sklearn.pipeline import Pipeline

from sk_rim._augmenter import RIMAugmenter
from sk_rim._compare._findings import MORE_GROUPS, MORE_SERIES, NO_COPIES, REPEATS
from sk_rim._compare._inputs import Inputs, model_and_input
from sk_rim._compare._rows import Row, refuse_layer, repeats_like
from sk_rim._compat._capabilities import last_step
from sk_rim._compat._sklearn import safe_indexing
from sk_rim._containers import Container, read_with_roles
from sk_rim._engine._blocks import Batch
from sk_rim._evaluation._fitting import fit_model
from sk_rim._evaluation._leaks import LeakWarning
from sk_rim._evaluation._pools import Pools, Tested, too_small
from sk_rim._evaluation._rocket._features import is_rocket, naming_least_length
from sk_rim._evaluation._rocket._stand_in import FeatureStore, QuickRocket
from sk_rim._evaluation._scores import RMSE, join_outputs
from sk_rim._evaluation._seeds import global_seeds, seeded
from sk_rim._evaluation._splits import Split, number_groups, rows_by_number
from sk_rim._settings import check_recipe

#: What each row or half gave on one split: a `Tested`, or else its error as text.
Results = dict[str, Tested | str]


@dataclass(frozen=True)
class Study:
    """Everything that a worker needs to test the rows on a split."""

    rows: Mapping[str, Row]
    inputs: Inputs
    groups: np.ndarray | None
    pools: Pools

    def run(self, split: Split, seed: int) -> tuple[Results, Results, list[Any]]:
        """Return the results of the rows, those of the halves, and any warnings."""
        train, test = split
        results: Results = {}
        with warnings.catch_warnings(record=True) as caught:
            warnings.filterwarnings("ignore", category=LeakWarning)  # compare has given these
            for name, (row, _) in self.rows.items():
                try:
                    if name == REPEATS:
                        with global_seeds(seed):
                            row = repeats_like(self.rows, *self._take(train), seed)
                    results[name] = self._test(row, train, test, seed)
                except Exception as error:
                    if name == NO_COPIES:  # then the fault is not in a candidate
                        raise
                    results[name] = f"{type(error).__name__}: {error}"

        halves: Results = {}
        for name, half in self._halves(train, np.random.default_rng(seed)).items():
            halves[name] = "not fitted"
            has_classes = len(np.unique(self.pools.scorer.y[half])) > 1
            with suppress(Exception), warnings.catch_warnings(action="ignore"):
                if has_classes and len(half) < len(train):
                    halves[name] = self._test(self.rows[NO_COPIES].estimator, half, test, seed)
        return results, halves, [(w.category, str(w.message)) for w in caught]

    def _test(self, row: Any, train: np.ndarray, test: np.ndarray, seed: int) -> Tested:
        model = seeded(row, seed)
        path, last = last_step(model)
        if is_rocket(last) and self.pools.scorer.reads_outputs:
            quick = QuickRocket(last, self._store)
            model = (
                model.set_params(**{path[:-2]: quick}) if isinstance(model, Pipeline) else quick
            )
        groups = None if self.groups is None else self.groups[train]
        baseline = self.rows[NO_COPIES].estimator
        with global_seeds(seed):
            with naming_least_length(row, self.inputs.data):
                fit_model(model, *self._take(train), groups)
            if row is baseline:  # skorch builds a module from its class only in fit.
                refuse_layer(model)
            model, X = model_and_input(model, self._take(test)[0], baseline)
            return self.pools.test(model, X, test, record=True)

    def _take(self, rows: np.ndarray) -> tuple[Any, Any]:
        """Return some series in the caller's type, and their targets, in this order of rows."""
        X, y = self.inputs.X, safe_indexing(self.inputs.y, rows)
        if isinstance(X, np.ndarray | list | tuple | pd.DataFrame) and len(X) == len(
            self.inputs.y
        ):
            return safe_indexing(X, rows), y
        runs = np.split(rows, np.flatnonzero(np.diff(rows) <= 0) + 1)  # a batch must ascend
        recipe = check_recipe(RIMAugmenter().get_params(), "compare")
        batches = [Batch(run, 0, originals=True) for run in runs]
        return self._container.resample(batches, recipe, None), y

    @cached_property
    def _container(self) -> Container:
        X, _, _, reading = self.inputs
        axis, categorical = reading["time_axis"], reading["categorical_features"]
        return read_with_roles(X, axis, categorical, None, collection=True)[0]

    @cached_property
    def _store(self) -> FeatureStore:
        return FeatureStore(self.inputs.data.values)

    def _halves(self, train: np.ndarray, rng: np.random.Generator) -> dict[str, np.ndarray]:
        """Draw half of the groups, and half of each group's series, evenly over the classes."""
        scorer = self.pools.scorer
        classes = scorer.codes[train] if scorer.classifies else np.zeros(len(train), int)
        units = number_groups(
            np.zeros(len(train)) if self.groups is None else self.groups[train]
        )
        members = rows_by_number(units)

        def every_second(strata: np.ndarray) -> np.ndarray:
            order = np.lexsort([rng.random(len(strata)), strata])
            return order[rng.integers(min(len(strata), 2)) :: 2]

        some_of_each = np.concatenate([rows[every_second(classes[rows])] for rows in members])
        halves = {MORE_SERIES: train[np.sort(some_of_each)]}
        if self.groups is None:
            return halves
        commonest = np.array([np.bincount(classes[rows]).argmax() for rows in members])
        return {MORE_GROUPS: train[np.isin(units, every_second(commonest))], **halves}

    def by_group(
        self, splits: Sequence[Split], results: Sequence[Results]
    ) -> pd.DataFrame | None:
        """Score each row on all that it predicted for each group."""
        if self.groups is None:
            return None
        codes = number_groups(self.groups, sort=True)
        names = self.groups[np.unique(codes, return_index=True)[1]]
        tested = np.concatenate([test for _, test in splits])
        places = {k: rows for k, rows in enumerate(rows_by_number(codes[tested])) if rows.size}
        scorer = self.pools.scorer
        if not scorer.reads_outputs or too_small([tested[p] for p in places.values()], scorer):
            scorer = replace(scorer, scoring="accuracy" if scorer.classifies else RMSE)
        table = pd.DataFrame(np.nan, range(len(names)), list(self.rows))
        for name in self.rows:
            found = [split[name] for split in results]
            parts = [each.outputs for each in found if isinstance(each, Tested)]
            if len(parts) == len(splits):
                joined = join_outputs(parts)
                table.loc[list(places), name] = [
                    scorer.of_outputs({m: values[p] for m, values in joined.items()}, tested[p])
                    for p in places.values()
                ]
        scoring = scorer.scoring if isinstance(scorer.scoring, str) else "score"
        return table.set_axis(pd.Index(names, name="group", tupleize_cols=False)).rename_axis(
            columns=scoring
        )
