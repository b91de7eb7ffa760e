"""``compare``: cross-validate a model with and without augmentation, and say which to train."""

import re
import warnings
from collections.abc import Mapping
from functools import partial
from numbers import Integral
from typing import Any

import numpy as np
from sklearn.base import is_classifier, is_regressor
from sklearn.utils.multiclass import type_of_target
from sklearn.utils.parallel import Parallel, delayed

from sk_rim._compare._inputs import Inputs, find_reading
from sk_rim._compare._result import Comparison
from sk_rim._compare._rows import count_rows, list_rows
from sk_rim._compare._study import Study
from sk_rim._compare._summary import summarise
from sk_rim._compat._sklearn import HasMethods, validate_parameter_constraints
from sk_rim._containers import collect_once
from sk_rim._containers._targets import (
    check_target,
)
from sk_rim._evaluation._leaks import warn_of_leaky_splits, warn_of_validation
from sk_rim._evaluation._pools import Pools
from sk_rim._evaluation._progress import progress_bar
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
    """Cross-validate a model with and without augmentation, and say which to train.

    The model is scored without augmentation (``"no copies"``), with unchanged duplicates as a
    control (``"repeats"``), and with each candidate. All get the same splits and seeds, and
    each is trained as you configured it. Only original series are scored. In a terminal or a
    notebook, a long run shows a progress bar. See :ref:`comparing`.

    .. versionadded:: 0.5.0

    Parameters
    ----------
    estimator : classifier or regressor
        From scikit-learn, sktime, aeon or skorch. It gets the series in the layout that it
        reads. A search of sk-rim's, or a pipeline with a sampler, becomes the candidate
        ``"as given"``, and is compared with the same model without augmentation.
    X : array-like or panel
        The series, in any :ref:`container <containers>`.
    y : array-like
        One label, or one or more numbers, for each series.
    candidates : dict, default=None
        Maps names to samplers of imblearn's or aeon's, or to whole estimators such as
        :class:`RIMClassifierCV`. None is ``{"preset": RIMAugmenter.recommended()}``, with the
        right ``task``. A candidate that fails is named, and the others go on.
    groups : array-like, default=None
        Series of one group, such as one subject, stay on one side of each split. A model that
        takes ``groups`` gets them too.
    cv : int, splitter or iterable, default=None
        An int gives shuffled, stratified folds. None gives five such folds, twice over. Splits
        that are too small for the score are pooled.
    scoring : str or callable, default=None
        Higher must be better. None is accuracy, or balanced accuracy at an imbalance ratio of 3
        or more. For a regressor it is the negative root mean squared error.
    time_axis : int, default=None
        The axis of time, for every model. None takes it from any sk-rim estimator that has one.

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
            ``"no copies"``, or the candidate that is furthest ahead of that.
        estimator : estimator
            That model, unfitted, with your own seeds. It takes ``X`` and ``y`` as given here.
        table : DataFrame
            Each model's mean ``score``, its ``change`` against ``"no copies"``, and the ``low``
            and ``high`` ends of a 95% interval for that change.
        scores : DataFrame
            The score of each model on each split, or pool of splits.
        verdicts : dict
            ``"helps"``, ``"harms"``, ``"cannot tell"`` or ``"failed"`` for each candidate.
            The first two mean a difference that is significant at the 5% level.
        by_group : DataFrame or None
            The score of each model on each group. If a group is too small for the score, all
            show accuracy, or minus the root mean squared error.
        more_data : DataFrame
            The ``change``, ``low`` and ``high`` of the last doubling of the groups, and of the
            series of each group, without augmentation. A half that fails is NaN.

        .. versionchanged:: 0.6.0
           Added ``choice``, ``estimator``, ``by_group`` and ``more_data``.

    See Also
    --------
    sk_rim.plotting.plot_comparison : Draw the result.
    RIMClassifierCV : Choose an augmentation, and fit the final model.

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
            y, one_hot_width = read_labels(y, "For a continuous target, pass a regressor.")
            if len(np.unique(y)) < 2:
                raise ValueError("y needs more than 1 class, but has 1 class.")
        else:
            y, one_hot_width = read_numbers(y), None
        inputs = Inputs(X, data, y, reading)
        rows = list_rows(estimator, candidates, task, inputs, scoring)
        groups, targets = read_groups(groups, len(data.values)), np.asarray(y)
        splits, unscored = _make_splits(cv, targets, groups, classifies, seed)
        warn_of_leaky_splits(splits, data.values, groups)
        for row in (row for row in list(rows.values())[2:] if row.samplers):
            warn_of_validation(row.estimator, groups, partial(count_rows, row, inputs, task))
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
    with warnings.catch_warnings(), progress_bar("compare", len(splits), "split") as bar:
        outcomes = []
        for outcome in Parallel(n_jobs, return_as="generator")(jobs):
            outcomes.append(outcome)
            bar.update()
    results, halves, warned = zip(*outcomes, strict=True)
    _warn_once([each for split in warned for each in split], given)
    return summarise(study, splits, results, halves, is_one_hot=one_hot_width is not None)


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
            "or leave groups out to see what augmentation does within this one."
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
