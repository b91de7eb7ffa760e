"""Turn what each row predicted on each split into a ``Comparison``."""

import warnings
from collections.abc import Sequence
from contextlib import suppress
from typing import Any

import numpy as np
import pandas as pd
from sklearn.exceptions import FitFailedWarning

from sk_rim._compare._findings import NO_COPIES
from sk_rim._compare._hints import list_hints
from sk_rim._compare._inputs import reading_one_hot
from sk_rim._compare._result import Comparison
from sk_rim._compare._rows import final_model
from sk_rim._compare._study import Results, Study
from sk_rim._evaluation._pools import Pools
from sk_rim._evaluation._scores import Outputs, Scorer
from sk_rim._evaluation._splits import Split


def summarise(
    study: Study,
    splits: list[Split],
    results: Sequence[Results],
    halves: Sequence[Results],
    is_one_hot: bool,
) -> Comparison:
    """Return the result of ``compare``."""
    pools, scorer, rows, groups = study.pools, study.pools.scorer, study.rows, study.groups
    failures = {
        name: error
        for each in results
        for name, error in each.items()
        if isinstance(error, str)
    }
    for name, error in failures.items():
        warnings.warn(f"The candidate {name!r} failed: {error}", FitFailedWarning, stacklevel=3)
    scores = _table(pools, results).assign(**dict.fromkeys(failures, np.nan))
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
    chance, perfect = _chance_and_perfect(pools)
    working = [{name: each[name] for name in rows if name not in failures} for each in results]
    return Comparison(
        scores,
        scorer.scoring if isinstance(scorer.scoring, str) else "score",
        test_share=float(np.mean(shares)),
        n_units=len(tested if groups is None else pd.unique(groups[tested])),
        grouped=groups is not None,
        least_error=_least_error(study, tested),
        failures=failures,
        by_group=study.by_group(splits, results),
        halves=_table(pools, halves),
        rows={
            name: reading_one_hot(row.estimator) if is_one_hot else row.estimator
            for name, row in rows.items()
        },
        rivals=[
            name
            for name, row in list(rows.items())[2:]
            if not row.augments or type(final_model(row.estimator)) is not plain
        ],
        resampled=[name for name, row in rows.items() if row.samplers],
        hints=list_hints(rows, groups, study.inputs.data.values.shape[1], scorer.classifies),
        chance=chance,
        perfect=perfect,
        hard_scores=_hard_scores(pools, splits, working),
    )


def _table(pools: Pools, results: Sequence[Results]) -> pd.DataFrame:
    columns = {name: pools.scores([split[name] for split in results]) for name in results[0]}
    return pd.DataFrame(columns, dtype=float).rename_axis(
        "pool" if pools.is_pooled else "split"
    )


def _hard_scores(
    pools: Pools, splits: list[Split], results: Sequence[Any]
) -> pd.DataFrame | None:
    """Score the labels alone, if only one of two rows has real probabilities to be scored."""

    def is_hard(name: str) -> bool:
        return all(
            each.keys() == {"predict", "predict_proba"}
            and np.isin(each["predict_proba"], (0, 1)).all()
            for each in (split[name].outputs for split in results)
        )

    unlike = [name for name in list(results[0])[2:] if is_hard(name) != is_hard(NO_COPIES)]
    if not unlike:
        return None
    hard = [NO_COPIES] if is_hard(NO_COPIES) else unlike
    warnings.warn(
        f"predict_proba gives only 0 and 1 for {hard}, and real probabilities for the model "
        "beside it. That alone moves this score, with or without augmentation, so the verdict "
        "compares the predicted labels. To calibrate a ridge without augmentation, use "
        "RIMClassifierCV(model, augmenter=RIMAugmenter(0)) as a candidate.",
        stacklevel=4,
    )
    hardened: list[Results] = [
        {
            name: pools.of_outputs(_certain(pools.scorer, split[name].outputs["predict"]), test)
            for name in [NO_COPIES, *unlike]
        }
        for split, (_, test) in zip(results, splits, strict=True)
    ]
    return _table(pools, hardened)


def _certain(scorer: Scorer, predicted: np.ndarray) -> Outputs:
    """Return the outputs of a model that has no doubt of these predictions."""
    if not scorer.classifies:
        return {"predict": predicted}
    return {"predict": predicted, "predict_proba": 1.0 * (predicted[:, None] == scorer.classes)}


def _chance_and_perfect(pools: Pools) -> tuple[np.ndarray | None, float]:
    """Return the score of the best constant prediction on each pool, and a perfect score."""
    scorer, tests = pools.scorer, pools.rows()
    if not scorer.is_metric:  # A function of the caller's may be slow, or count its calls.
        return None, np.nan
    constants: list[Outputs] = (
        [{"predict": np.mean(scorer.y, axis=0)}] if not scorer.classifies else []
    )
    if scorer.classifies:
        counts = np.bincount(scorer.codes)
        # Accuracy is highest for the commonest class, and F1 for the positive one.
        labels = scorer.classes[np.unique([counts.argmax(), 0, len(counts) - 1])]
        constants = [
            {"predict": each, "predict_proba": counts / counts.sum()} for each in labels
        ]

    def score(constant: Outputs, rows: np.ndarray) -> float:
        outputs = {name: np.stack([value] * len(rows)) for name, value in constant.items()}
        return scorer.of_outputs(outputs, rows)

    # Some scores, such as a correlation, are not defined for a constant.
    with suppress(Exception), warnings.catch_warnings(action="ignore"):
        found = np.array([[score(each, rows) for rows in tests] for each in constants])
        perfect = np.mean([scorer.of_outputs(_certain(scorer, scorer.y[t]), t) for t in tests])
        return found[found.mean(axis=1).argmax()], float(perfect)
    return None, np.nan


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
