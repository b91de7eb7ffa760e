import pickle
from collections import Counter

import numpy as np
import pandas as pd
import pytest
from imblearn.over_sampling import RandomOverSampler
from imblearn.pipeline import Pipeline
from imblearn.utils import estimator_checks as imblearn_checks
from numpy.testing import assert_array_equal
from scipy import sparse, stats
from sklearn.base import clone
from sklearn.model_selection import cross_val_score
from sklearn.neighbors import KNeighborsClassifier
from sklearn.utils.estimator_checks import parametrize_with_checks

from sk_rim import RIMAugmenter, augment

X = np.random.default_rng(0).normal(size=(12, 2, 10))
y = np.array([0, 1, 1, 2, 1, 1, 1, 2, 1, 0, 1, 2])


@parametrize_with_checks(
    [
        RIMAugmenter(),
        RIMAugmenter(task="regression", alpha=2, magnitude=0.2, drift=0.2),
        RIMAugmenter.recommended(),
        RIMAugmenter.recommended(task="segmentation", categorical_features=[0]),
        RIMAugmenter(circular_features={0: 360}),
    ]
)
@pytest.mark.filterwarnings("ignore:About .* of the copies only repeat")
def test_scikit_learn_checks(estimator, check):
    check(estimator)


IMBLEARN_CHECKS = [
    pair
    for strategy in (None, "auto")
    for sampler in (
        RIMAugmenter(),
        RIMAugmenter.recommended(),
        RIMAugmenter(drift=0.2, categorical_features=[0]),
        RIMAugmenter(circular_features={0: 360}),
    )
    for pair in imblearn_checks.estimator_checks_generator(
        sampler.set_params(sampling_strategy=strategy, random_state=0)
    )
]


@pytest.mark.parametrize(("estimator", "check"), IMBLEARN_CHECKS)
@pytest.mark.filterwarnings("ignore:About .* of the copies only repeat")
def test_imblearn_checks(estimator, check):
    check(estimator)


def test_imblearn_checks_of_parameters_and_column_names():
    imblearn_checks.check_param_validation("RIMAugmenter", RIMAugmenter())
    imblearn_checks.check_dataframe_column_names_consistency("RIMAugmenter", RIMAugmenter())


def test_originals_come_first_and_then_the_copies_of_augment():
    sampler = RIMAugmenter(3, random_state=0)
    X_more, y_more = sampler.fit_resample(X, y)
    assert_array_equal(X_more, np.concatenate([X, *augment(X, 3, random_state=0)]))
    assert_array_equal(sampler.sample_indices_, np.tile(np.arange(12), 4))
    assert_array_equal(y_more, y[sampler.sample_indices_])
    assert sampler.sampling_strategy_ == {0: 6, 1: 21, 2: 9}
    assert not hasattr(sampler, "transform")


def test_constant_channels_stay_exact():
    constant = np.zeros((4, 2, 10)) + np.array([0, 100])[:, None]
    X_more, _ = RIMAugmenter().fit_resample(constant, [0, 0, 1, 1])
    assert_array_equal(X_more, np.tile(constant, (6, 1, 1)))


def test_keras_layout_equals_the_transposed_call():
    keras = np.random.default_rng(0).normal(size=(6, 1000, 18))
    first, _ = RIMAugmenter(time_axis=1, random_state=0).fit_resample(keras, y[:6])
    second, _ = RIMAugmenter(random_state=0).fit_resample(keras.transpose(0, 2, 1), y[:6])
    assert_array_equal(first, second.transpose(0, 2, 1))


@pytest.mark.parametrize(
    ("strategy", "labels"),
    [
        *[(s, y) for s in ("auto", "all", "minority", "not minority", "not majority")],
        ({0: 13, 2: 4}, y),
        (lambda y: {1: 30}, y),
        (0.75, y == 0),
    ],
)
def test_strategies_count_as_imblearn_does_and_spread_evenly(strategy, labels):
    sampler = RIMAugmenter(99, sampling_strategy=strategy, random_state=0)
    X_more, y_more = sampler.fit_resample(X, labels)
    peer = RandomOverSampler(sampling_strategy=strategy)
    assert Counter(y_more) == Counter(peer.fit_resample(X[:, 0], labels)[1])
    assert sampler.sampling_strategy_ == peer.sampling_strategy_
    uses = np.bincount(sampler.sample_indices_)
    assert all(np.ptp(uses[labels == label]) <= 1 for label in set(labels))
    family = np.concatenate([X[None], augment(X, 8, random_state=0)])
    for row in range(len(X)):
        assert_array_equal(X_more[sampler.sample_indices_ == row], family[: uses[row], row])


def test_seeded_choice_of_sources_is_pinned():
    sampler = RIMAugmenter(sampling_strategy="auto", random_state=0)
    sampler.fit_resample(X, y)
    assert sampler.sample_indices_[12:].tolist() == [0, 9, 0, 9, 9, 3, 7, 11, 7]


@pytest.mark.parametrize(
    "labels",
    [
        np.array(list("abc"))[y],
        np.array(list("abc"), object)[y],
        y.astype(np.int8)[:, None],
        y.astype(float),
        np.eye(4, dtype=np.float32)[y],
        np.eye(2, dtype=bool)[y % 2],
    ],
)
@pytest.mark.parametrize("strategy", [None, "auto"])
def test_label_arrays_keep_dtype_and_width(labels, strategy):
    sampler = RIMAugmenter(sampling_strategy=strategy)
    _, repeated = sampler.fit_resample(X, labels)
    assert_array_equal(repeated, labels[sampler.sample_indices_], strict=True)


@pytest.mark.parametrize(
    "labels",
    [
        pd.Series(pd.Categorical.from_codes(y, list("zyxw"), ordered=True), name="grade"),
        pd.Series(y, index=np.arange(12)[::-1], dtype="Int64"),
        pd.Series(y).astype("string"),
        pd.get_dummies(y, prefix="is"),
    ],
)
def test_pandas_labels_keep_name_dtype_and_categories(labels):
    _, repeated = RIMAugmenter(1).fit_resample(X, labels)
    expected = pd.concat([labels, labels], ignore_index=True)
    pd.testing.assert_frame_equal(pd.DataFrame(repeated), pd.DataFrame(expected))
    assert type(repeated) is type(labels)


@pytest.mark.parametrize(
    "target",
    [
        [0.13, 2.7, -1.1],
        [[0.5, 1], [2, 3], [4, 5]],
        [[1, 1], [0, 1], [0, 0]],
        [7, 7, 7],
    ],
)
def test_other_targets_need_the_regression_task(target):
    with pytest.raises(ValueError, match='task="regression"'):
        RIMAugmenter().fit_resample(X[:3], target)
    assert RIMAugmenter(1, task="regression").fit_resample(X[:3], target)[1] == target * 2


def test_a_sparse_multilabel_target_is_repeated():
    target = sparse.coo_matrix([[1, 1], [0, 1]])
    _, repeated = RIMAugmenter(1, task="regression").fit_resample(X[:2], target)
    assert repeated.toarray().tolist() == [[1, 1], [0, 1]] * 2


@pytest.mark.parametrize("method", ["fit", "fit_resample"])
@pytest.mark.parametrize(
    ("options", "data", "target", "message"),
    [
        ({}, X, y[:5], r"12 series, but y has shape \(5,\)"),
        ({}, X, None, "use sk_rim.augment"),
        ({}, X, 3, r"shape \(\)"),
        ({}, X[0, 0], y[:10], "is one series"),
        ({"time_axis": 0}, X[:, 0], y, "is one series"),
        ({}, X[:3], ["a", None, "b"], "series 1 has no label"),
        ({}, X[:3], ["a", "b", np.nan], "series 2 has no label"),
        ({}, X[:3], np.array(["a", 1, 2], object), "mixes text"),
        ({"n": 0}, [[0, 1], [np.inf, 1]], [0, 1], "infinity at series 1"),
        ({"sampling_strategy": {0: 1}}, X, y, "greater or equal"),
        ({"sampling_strategy": {0: 4.5}}, X, y, "whole numbers"),
        ({"sampling_strategy": "auto", "task": "regression"}, X, y, "no classes"),
    ],
)
def test_bad_input(method, options, data, target, message):
    with pytest.raises(ValueError, match=message):
        getattr(RIMAugmenter(**options), method)(data, target)


@pytest.mark.parametrize(
    "random_state",
    [None, 3, np.int32(3), np.random.RandomState(3), np.random.default_rng(3)],
)
def test_clone_and_pickle(random_state):
    sampler = RIMAugmenter(distribution=stats.beta(2, 3), random_state=random_state)
    assert sampler.random_state is random_state
    twins = [clone(sampler), pickle.loads(pickle.dumps(sampler))]
    expected, _ = sampler.fit_resample(X, y)
    for twin in twins:
        assert np.array_equal(twin.fit_resample(X, y)[0], expected) == (
            random_state is not None
        )


def test_a_pipeline_does_not_leak_copies_into_its_test_folds():
    rng = np.random.default_rng(0)
    walks, labels = rng.normal(size=(100, 50)).cumsum(axis=1), rng.integers(2, size=100)
    sampler, nearest = RIMAugmenter(random_state=0), KNeighborsClassifier(1)
    pipeline = Pipeline([("rim", sampler), ("clf", nearest)])
    assert 0.35 < cross_val_score(pipeline, walks, labels).mean() < 0.65
    assert cross_val_score(nearest, *sampler.fit_resample(walks, labels)).mean() > 0.95
    assert pipeline.fit(walks, labels).predict(walks[:7]).shape == (7,)
