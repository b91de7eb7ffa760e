"""``compare``: cross-validate a model with and without copies, and say if they help."""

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
from sklearn.metrics import get_scorer
from sklearn.utils.multiclass import type_of_target
from sklearn.utils.parallel import Parallel, delayed

from sk_rim._compare._result import NO_COPIES, Comparison
from sk_rim._compare._rows import Study, list_rows, load_series
from sk_rim._compat._sklearn import HasMethods, validate_parameter_constraints
from sk_rim._containers._targets import check_target, class_labels, target_numbers
from sk_rim._evaluation._scores import Scorer, check_scoring, is_imbalanced
from sk_rim._evaluation._splits import Split, make_splits, read_groups, unscored_classes
from sk_rim._settings import LAMBDA_CONSTRAINTS, N_JOBS, RandomStateLike, draw_seed

_CONSTRAINTS = {
    "estimator": [HasMethods(["fit"])],
    "candidates": [Mapping, None],
    "cv": ["cv_object"],
    "scoring": [str, callable, None],
    "n_jobs": N_JOBS,
    "random_state": LAMBDA_CONSTRAINTS["random_state"],
}
_FOLDS, _ROUNDS = 5, 2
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
    n_jobs: int | None = None,
    random_state: RandomStateLike = None,
) -> Comparison:
    """Say whether copies help this model on this data.

    The model is cross-validated with no copies, with unchanged repeats, and with each
    candidate. All get the same splits and the same seeds, and a network gets the same number of
    gradient steps. Only original series are scored. A long run shows its progress.

    .. versionadded:: 0.5.0

    Parameters
    ----------
    estimator : classifier or regressor
        From scikit-learn, sktime or aeon. It gets the series in the layout that it reads.
    X : array-like or panel
        The series, in any :ref:`container <containers>`. If time is not the last axis, give a
        candidate a ``time_axis``.
    y : array-like
        One label, or one or more numbers, for each series.
    candidates : dict, default=None
        Maps names to imblearn samplers, or to whole estimators such as
        :class:`RIMClassifierCV`. None is ``{"preset": RIMAugmenter.recommended()}``, with the
        right ``task``. A candidate that fails is named, and the others go on.
    groups : array-like, default=None
        Series of one group, such as one person, stay on one side of each split.
    cv : int, splitter or iterable, default=None
        An int gives shuffled, stratified folds. None gives five such folds, twice over.
    scoring : str or callable, default=None
        Higher must be better. None is accuracy, or balanced accuracy if one class has three
        times the series of another. For a regressor it is minus the root mean squared error.
    n_jobs : int, default=None
        The number of splits to run at once.
    random_state : int, RandomState, Generator or None, default=None
        Decides the splits, and every ``random_state`` that is None in a model or a sampler.

    Returns
    -------
    Comparison
        Print it for the table and the verdict. ``table`` has each row's mean ``score``, its
        ``change`` against no copies, and the ``low`` and ``high`` ends of a 95% interval for
        that change. ``scores`` has a row for each split, and ``verdicts`` has ``"helps"``,
        ``"harms"``, ``"cannot tell"`` or ``"failed"`` for each candidate.

    See Also
    --------
    sk_rim.plotting.plot_comparison : Draw the result.
    RIMClassifierCV : Choose among kinds of copy, and fit the final model.

    Examples
    --------
    >>> from sklearn.neighbors import KNeighborsClassifier
    >>> from sktime.datasets import load_gunpoint
    >>> from sk_rim import compare
    >>> result = compare(KNeighborsClassifier(1), *load_gunpoint(split="train"), random_state=0)
    >>> list(result.table.index)
    ['no copies', 'repeats', 'preset']
    >>> result.verdicts
    {'preset': 'cannot tell'}
    """
    validate_parameter_constraints(_CONSTRAINTS, locals(), "compare")
    check_scoring(scoring)
    seed = int(draw_seed(random_state))
    classifies = (
        is_classifier(estimator)
        if _has_type(estimator)
        else "continuous" not in type_of_target(y)
    )
    rows = list_rows(estimator, candidates, "classification" if classifies else "regression")
    series = load_series(X, rows)
    n_series = len(series.data.values)
    targets = _read_targets(check_target(y, n_series, "compare"), n_series, classifies)
    group_codes = read_groups(groups, n_series)
    splits = _make_splits(cv, targets, group_codes, classifies, seed)

    if classifies:
        scoring = scoring or ("balanced_accuracy" if is_imbalanced(targets) else "accuracy")
        score: Any = Scorer(scoring, targets, None)
    else:
        scoring = scoring or "neg_root_mean_squared_error"

        def score(model: Any, X_test: Any, test: np.ndarray) -> float:
            return get_scorer(scoring)(model, X_test, targets[test])

    study = Study.prepare(rows, series, targets, group_codes, score)
    jobs = (delayed(study.run)(split, (seed + k) % 2**31) for k, split in enumerate(splits))
    outcomes = list(_with_progress(Parallel(n_jobs, return_as="generator")(jobs), len(splits)))

    failures = {
        name: each[name] for each in outcomes for name in rows if isinstance(each[name], str)
    }
    for name, error in failures.items():
        warnings.warn(f"The candidate {name!r} failed: {error}", FitFailedWarning, stacklevel=2)
    scores = (
        pd.DataFrame(outcomes).assign(**dict.fromkeys(failures, np.nan)).rename_axis("split")
    )
    if scores[NO_COPIES].isna().all():
        raise ValueError(
            "The score is NaN on every split. Use another scoring, or fewer folds."
        )
    tested = np.unique(np.concatenate([test for _, test in splits]))
    return Comparison(
        scores.astype(float),
        scoring if isinstance(scoring, str) else "score",
        test_share=float(np.mean([len(test) / len(train) for train, test in splits])),
        n_units=len(tested if group_codes is None else np.unique(group_codes[tested])),
        grouped=groups is not None,
        # Such a score moves in steps, so splits can agree by chance.
        least_error=1 / len(tested)
        if isinstance(scoring, str) and classifies and score.reads_labels
        else 0.0,
        failures=failures,
    )


def _has_type(estimator: Any) -> bool:
    has_tags = hasattr(estimator, "__sklearn_tags__")
    return has_tags and (is_classifier(estimator) or is_regressor(estimator))


def _read_targets(y: Any, n_series: int, classifies: bool) -> np.ndarray:
    if classifies:
        targets = class_labels(y, "For a continuous target, pass a regressor.")
        if len(np.unique(targets)) < 2:
            raise ValueError("y needs more than 1 class, but has 1 class.")
        return targets
    numbers = target_numbers(y, np.arange(n_series))
    if numbers is None or not np.isfinite(numbers).all():
        raise ValueError(
            "A regressor needs finite numbers in y. Drop the series that lack one."
        )
    return numbers[:, 0] if numbers.shape[1] == 1 else numbers


def _make_splits(
    cv: Any, y: np.ndarray, groups: np.ndarray | None, classifies: bool, seed: int
) -> list[Split]:
    """Return the search's folds. By default they are drawn twice, which steadies the mean."""
    if groups is not None and not groups.any():
        raise ValueError(
            "groups has only 1 group, so there is no other group to test on. Record another, "
            "or leave groups out to see what copies do within this one."
        )
    is_ours = cv is None or isinstance(cv, Integral)
    strata = np.zeros(len(y)) if is_ours and not classifies else y
    kept, splits = np.ones(len(y), bool), {}
    for k in range(_ROUNDS if cv is None else 1):
        for split in make_splits(_FOLDS if cv is None else cv, strata, groups, kept, seed + k):
            splits[split[0].tobytes(), split[1].tobytes()] = split  # each distinct split once
    folds = list(splits.values())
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
    return folds


def _with_progress(results: Iterable[Any], total: int) -> Iterator[Any]:
    start, shown = time.monotonic(), False
    for done, result in enumerate(results, 1):
        elapsed = time.monotonic() - start
        if shown := shown or (elapsed > _QUIET_SECONDS and done < total):
            left = (
                f"about {elapsed / done * (total - done):.0f} s left"
                if done < total
                else "done"
            )
            end = "" if done < total else "\n"
            print(
                f"\rcompare: {done}/{total} splits, {left:20}",
                end=end,
                file=sys.stderr,
                flush=True,
            )
        yield result
