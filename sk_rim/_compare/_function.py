"""``compare``: cross-validate a model with and without copies, and say which to train."""

import re
import sys
import time
import warnings
from collections.abc import Iterable, Iterator, Mapping
from numbers import Integral
from typing import Any

import numpy as np
import pandas as pd
from sklearn.base import is_classifier, is_regressor
from sklearn.exceptions import FitFailedWarning
from sklearn.utils.multiclass import type_of_target
from sklearn.utils.parallel import Parallel, delayed

from sk_rim._compare._inputs import Inputs, find_reading
from sk_rim._compare._result import Comparison
from sk_rim._compare._rows import NO_COPIES, final_model, list_rows
from sk_rim._compare._study import Results, Study
from sk_rim._compat._sklearn import HasMethods, validate_parameter_constraints
from sk_rim._containers import collect_once
from sk_rim._containers._targets import (
    check_target,
)
from sk_rim._evaluation._leaks import warn_of_leaky_splits, warn_of_validation
from sk_rim._evaluation._pools import Pools
from sk_rim._evaluation._scores import (
    RMSE,
    Scorer,
    check_scoring,
    has_usual_score,
    is_imbalanced,
)
from sk_rim._evaluation._seeds import global_seeds
from sk_rim._evaluation._series import read_series
from sk_rim._evaluation._splits import (
    Split,
    make_splits,
    number_groups,
    read_groups,
    repeated_folds,
    unscored_classes,
)
from sk_rim._evaluation._targets import read_labels, read_numbers
from sk_rim._settings import LAMBDA_CONSTRAINTS, N_JOBS, RandomStateLike, draw_seed

_CONSTRAINTS = {
    "estimator": [HasMethods(["fit"])],
    "candidates": [Mapping, None],
    "cv": ["cv_object"],
    "scoring": [str, callable, None],
    "time_axis": [Integral, None],
    "n_jobs": N_JOBS,
    "random_state": LAMBDA_CONSTRAINTS["random_state"],
}
_QUIET_SECONDS = 3


def compare(
    estimator: Any,
    X: Any,
    y: Any,
    *,
    candidates: Mapping[str, Any] | None = None,
    groups: Any = None,
    cv: Any = None,
    scoring: Any = None,
    time_axis: int | None = None,
    n_jobs: int | None = None,
    random_state: RandomStateLike = None,
) -> Comparison:
    """Say what to train: this model alone, or with one of the candidates' copies.

    The model is cross-validated with no copies, with unchanged repeats, and with each
    candidate. All get the same splits and seeds, and each is trained as you configured it. Only
    original series are scored. A long run shows its progress. See :ref:`comparing`.

    .. versionadded:: 0.5.0

    Parameters
    ----------
    estimator : classifier or regressor
        From scikit-learn, sktime, aeon or skorch. It gets the series in the layout that it
        reads. If it makes copies already, it becomes the candidate ``"as given"``.
    X : array-like or panel
        The series, in any :ref:`container <containers>`.
    y : array-like
        One label, or one or more numbers, for each series.
    candidates : dict, default=None
        Maps names to imblearn samplers, or to whole estimators such as
        :class:`RIMClassifierCV`. None is ``{"preset": RIMAugmenter.recommended()}``, with the
        right ``task``. A candidate that fails is named, and the others go on.
    groups : array-like, default=None
        Series of one group, such as one person, stay on one side of each split. A model that
        takes ``groups`` gets them too.
    cv : int, splitter or iterable, default=None
        An int gives shuffled, stratified folds. None gives five such folds, twice over. Splits
        that are too small for the score are pooled.
    scoring : str or callable, default=None
        Higher must be better. None is accuracy, or balanced accuracy if one class has three
        times the series of another. For a regressor it is minus the root mean squared error.
    time_axis : int, default=None
        The axis of time, for every row. None takes it from any sampler or search that has one.

        .. versionadded:: 0.6.0
    n_jobs : int, default=None
        The number of splits to run at once.
    random_state : int, RandomState, Generator or None, default=None
        Decides the splits, every ``random_state`` that is None in a model or a sampler, and the
        global generators of Python, NumPy and torch during each fit.

    Returns
    -------
    Comparison
        Print it for the table and the advice. It has these attributes:

        choice : str
            The row to use: ``"no copies"``, or the candidate that is furthest ahead of that.
        estimator : estimator
            That row, unfitted, with the seeds that you gave it. It takes ``X`` as given here.
        table : DataFrame
            Each row's mean ``score``, its ``change`` against no copies, and the ``low`` and
            ``high`` ends of a 95% interval for that change.
        scores : DataFrame
            The score of each row on each split, or pool of splits.
        verdicts : dict
            ``"helps"``, ``"harms"``, ``"cannot tell"`` or ``"failed"`` for each candidate.
        by_group : DataFrame or None
            The score of each row on each group. If a group is too small for the score, all
            show accuracy, or minus the root mean squared error.
        more_data : DataFrame
            The ``change``, ``low`` and ``high`` of the last doubling of the groups, and of the
            series of each group, with no copies. A half that cannot be fitted gives NaN.

        .. versionchanged:: 0.6.0
           Added ``choice``, ``estimator``, ``by_group`` and ``more_data``.

    See Also
    --------
    sk_rim.plotting.plot_comparison : Draw the result.
    RIMClassifierCV : Choose among kinds of copy, and fit the final model.

    Examples
    --------
    >>> from sklearn.neighbors import KNeighborsClassifier
    >>> from sktime.datasets import load_gunpoint
    >>> from sk_rim import compare
    >>> X, y = load_gunpoint(split="train")
    >>> result = compare(KNeighborsClassifier(1), X, y, random_state=0)
    >>> result.choice
    'preset'
    >>> result.estimator.fit(X, y).predict(X[:3]).tolist()
    ['2', '2', '1']
    """
    validate_parameter_constraints(_CONSTRAINTS, locals(), "compare")
    check_scoring(scoring)
    seed = int(draw_seed(random_state))
    classifies = (
        is_classifier(estimator)
        if _has_type(estimator)
        else "continuous" not in type_of_target(y)
    )
    task = "classification" if classifies else "regression"
    given: set[Any] = set()
    with warnings.catch_warnings(record=True) as caught, global_seeds(seed % 2**31):
        # The models need X in memory.
        X = collect_once(X.compute() if hasattr(X, "compute") else X)
        reading = find_reading([estimator, *(candidates or {}).values()], X, time_axis)
        data = read_series(X, reading)
        y = check_target(y, len(data.values), "compare")
        if classifies:
            y, _ = read_labels(y, "For a continuous target, pass a regressor.")
            if len(np.unique(y)) < 2:
                raise ValueError("y needs more than 1 class, but has 1 class.")
        else:
            y = read_numbers(y)
        inputs = Inputs(X, data, y, reading)
        rows = list_rows(estimator, candidates, task, inputs)
        groups, targets = read_groups(groups, len(data.values)), np.asarray(y)
        splits, unscored = _make_splits(cv, targets, groups, classifies, seed)
        warn_of_leaky_splits(splits, data.values, groups)
        warn_of_validation([row.estimator for row in rows.values() if row.augments], groups)
    _warn_once([(w.category, str(w.message)) for w in caught], given)

    if scoring is None and classifies:
        scoring = "balanced_accuracy" if is_imbalanced(targets) else "accuracy"
    scorer = Scorer(
        scoring or RMSE,
        targets,
        None,
        classifies=classifies,
        unscored=unscored,
        usual_score=all(has_usual_score(row.estimator) for row in rows.values()),
    )
    study = Study(rows, inputs, groups, Pools(splits, scorer))
    jobs = (delayed(study.run)(split, (seed + k) % 2**31) for k, split in enumerate(splits))
    # Workers in threads could leave the filters of warnings as one of them had set them.
    with warnings.catch_warnings():
        outcomes = _with_progress(Parallel(n_jobs, return_as="generator")(jobs), len(splits))
        results, halves, warned = zip(*outcomes, strict=True)
    _warn_once([each for split in warned for each in split], given)
    return _summarise(study, splits, results, halves)


def _summarise(study: Study, splits: list[Split], results: Any, halves: Any) -> Comparison:
    pools, scorer, rows = study.pools, study.pools.scorer, study.rows

    def scores_of(found: list[Results]) -> pd.DataFrame:
        columns = {name: pools.scores([split[name] for split in found]) for name in found[0]}
        unit = "pool" if pools.is_pooled else "split"
        return pd.DataFrame(columns, dtype=float).rename_axis(unit)

    failures = {
        name: each[name] for each in results for name in rows if isinstance(each[name], str)
    }
    for name, error in failures.items():
        warnings.warn(f"The candidate {name!r} failed: {error}", FitFailedWarning, stacklevel=3)
    scores = scores_of(results).assign(**dict.fromkeys(failures, np.nan))
    if scores[NO_COPIES].isna().all():
        raise ValueError(
            "The score is NaN on every split. Use another scoring, or fewer folds."
        )
    tested = np.unique(np.concatenate(pools.rows()))
    shares = [
        len(np.unique(test)) / np.mean([len(splits[k][0]) for k in pool])
        for pool, test in zip(pools.members, pools.rows(), strict=True)
    ]
    plain = type(final_model(rows[NO_COPIES].estimator))
    return Comparison(
        scores,
        scorer.scoring if isinstance(scorer.scoring, str) else "score",
        test_share=float(np.mean(shares)),
        n_units=len(tested if study.groups is None else pd.unique(study.groups[tested])),
        grouped=study.groups is not None,
        least_error=_least_error(study, tested),
        failures=failures,
        by_group=study.by_group(splits, results),
        halves=scores_of(halves),
        rows={name: row.estimator for name, row in rows.items()},
        resampled=[name for name, row in rows.items() if row.samplers],
        rivals=[
            name
            for name, row in list(rows.items())[2:]
            if not row.augments or type(final_model(row.estimator)) is not plain
        ],
        n_channels=study.inputs.data.values.shape[1],
    )


def _least_error(study: Study, tested: np.ndarray) -> float:
    """Return one step of a score that moves in steps, as splits can then agree by chance."""
    scorer = study.pools.scorer
    if not (isinstance(scorer.scoring, str) and scorer.classifies and scorer.reads_labels):
        return 0.0
    if not study.pools.is_pooled:
        return 1 / len(tested)
    # A pool may hold just one of the rarest class, or one person whose series err together.
    labels = scorer.y[tested]
    if study.groups is not None:
        pairs = pd.DataFrame({"group": study.groups[tested], "label": labels}).drop_duplicates()
        labels = pairs["label"].to_numpy() if pairs["group"].is_unique else labels
    counts = np.unique(labels[~np.isin(labels, scorer.unscored)], return_counts=True)[1]
    return 1 / (len(counts) * counts.min())


def _warn_once(caught: list[tuple[Any, str]], given: set[Any]) -> None:
    """Give each warning once, though every row and split may repeat it with other figures."""
    for category, message in caught:
        if (key := (category, re.sub(r"\d+", "", message)[:60])) not in given:
            given.add(key)
            try:
                warning = category(message)
            except TypeError:  # Some kinds of warning take other arguments.
                warning = UserWarning(message)
            warnings.warn(warning, stacklevel=3)


def _has_type(estimator: Any) -> bool:
    has_tags = hasattr(estimator, "__sklearn_tags__")
    return has_tags and (is_classifier(estimator) or is_regressor(estimator))


def _make_splits(
    cv: Any, y: np.ndarray, groups: np.ndarray | None, classifies: bool, seed: int
) -> tuple[list[Split], np.ndarray]:
    """Return the splits, and the classes that they cannot score."""
    if groups is not None and not number_groups(groups).any():
        raise ValueError(
            "groups has only 1 group, so there is no other group to test on. Record another, "
            "or leave groups out to see what copies do within this one."
        )
    kept = np.ones(len(y), bool)
    if cv is None:
        folds = repeated_folds(y, groups, seed, classifies)
    else:
        folds = make_splits(cv, y, groups, kept, seed, classifies, every_class=False)
    unscored = unscored_classes(folds, y) if classifies else np.empty(0)
    units = "series" if groups is None else "groups"
    if not folds or (classifies and len(np.unique(y)) - len(unscored) < 2):
        raise ValueError(
            f"There are too few {units} to compare anything. At least two classes must each "
            f"have two {units}, and a regression needs two {units} in all."
        )
    if unscored.size:
        warnings.warn(
            f"The classes {unscored.tolist()} are not scored, as no split can both train on "
            f"and test them. A class needs at least two {units}.",
            stacklevel=3,
        )
    return folds, unscored


def _with_progress(results: Iterable[Any], total: int) -> Iterator[Any]:
    start, shown = time.monotonic(), False
    for done, result in enumerate(results, 1):
        elapsed = time.monotonic() - start
        if shown := shown or (elapsed > _QUIET_SECONDS and done < total):
            left = elapsed / done * (total - done)
            state = f"about {left:.0f} s left".ljust(20) if done < total else f"{'done':20}\n"
            sys.stderr.write(f"\rcompare: {done}/{total} splits, {state}")
            sys.stderr.flush()
        yield result
