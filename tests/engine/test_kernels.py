"""Every kernel against the definition, and which of the two a job gets."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from sk_rim import RIMAugmenter, augment, interpolate
from sk_rim._engine import _writers
from sk_rim._engine._definition import _changes
from sk_rim._settings import COPY_SETTINGS, check_recipe
from sk_rim._settings._parameters import check_every_setting_is_used
from tests.reference import assert_same_copies, one_step_allowed, run_python

CHOICES = {
    "on": ["values", "time", "segments"],
    "direction": ["forward", "both"],
    "alpha": [1, 2],
    "beta": [1],
    "distribution": [None],
    "lambda_max": [1, 0.4, 0],
    "share_channels": [True, False],
    "shift": [0, 0.3],
    "rotation": [0, 30],
    "vector_features": [None, [[3, 1, 2]], [[1, 2, 3], [7, 6, 5]]],
    "magnitude": [0, 0.3],
    "drift": [0, 0.2],
    "share_curves": [False, True, [2, 5, 8]],
    "keep_level": [False, True, [], [8]],
    "unscaled_features": [None, [2, 8]],
    "categorical_features": [None, [0]],
    "circular_features": [None, {4: 3}],
}


def by_both(call):
    results = []
    for limit in (2**62, -1):
        with pytest.MonkeyPatch.context() as patch:
            patch.setattr(_writers, "SMALL_JOB", limit)
            results.append(np.concatenate([np.ravel(x) for copy in call() for x in copy]))
    return results


def test_every_setting_is_tried_here():
    assert set(CHOICES) == set(COPY_SETTINGS)


@given(
    st.fixed_dictionaries({name: st.sampled_from(each) for name, each in CHOICES.items()}),
    st.sampled_from([40, 1, 2, 5, 11, 301]),
    st.sampled_from(["array", "gaps", "ragged"]),
    st.sampled_from([-1, 1]),
    st.integers(0, 99),
)
@settings(max_examples=300)
@one_step_allowed
@pytest.mark.filterwarnings("ignore:rotation=30 has no effect")
def test_the_kernels_give_the_copies_of_the_definition(kind, length, form, time_axis, seed):
    rng = np.random.default_rng(seed)
    X = rng.normal(size=(4, 9, length)) + rng.normal(size=(4, 1, length)) * (seed % 3)
    X[:, 8], X[0, 1] = abs(X[:, 8]), 0.1
    if form != "array":
        X[rng.random(X.shape) < 0.15] = X[1, :, length // 2 :] = X[2, :, : length // 3] = np.nan
    X = np.moveaxis(X, 2, time_axis)
    if form == "ragged":
        X = [np.delete(x, slice(rng.integers(length) + 1, None), min(time_axis, 0)) for x in X]
    assert_same_copies(
        *by_both(lambda: augment(X, 2, time_axis=time_axis, random_state=seed, **kind))
    )


@pytest.mark.parametrize("lam", [0, 1e-9, 0.5, 1 - 1e-6, 1])
def test_interpolate_is_the_same_by_either_on_a_long_series(lam):
    X = np.random.default_rng(0).normal(size=(1, 2, 100_001)).cumsum(axis=-1)
    X[0, 0, ::7] = np.nan
    assert_same_copies(*by_both(lambda: interpolate(X, lam)))


@pytest.mark.slow
def test_small_inputs_compile_nothing_and_large_ones_do():
    code = """
        import sys
        import numpy as np
        from sklearn.neighbors import KNeighborsClassifier
        from sk_rim import RIMAugmenter, RIMClassifierCV, augment, interpolate

        X = np.random.default_rng(0).normal(size=(150, 12, 128)).cumsum(-1)
        y = np.arange(150) % 3
        roles = {"vector_features": [[0, 1, 2]], "circular_features": {4: 9}}
        RIMAugmenter.recommended(categorical_features=[3], **roles).fit_resample(X, y)
        RIMAugmenter.recommended(task="segmentation").fit_resample(X, X[:, 0] > 0)
        RIMAugmenter().fit_resample([x[:, : 9 + i] for i, x in enumerate(X)], y)
        RIMClassifierCV(KNeighborsClassifier(1)).fit(X[:60, :3], y[:60])
        interpolate(X, 0.5), augment(np.zeros(200_000))
        print("numba" in sys.modules)
        augment(X, 50)
        print("numba" in sys.modules)
    """
    assert run_python(code).split() == ["False", "True"]


def test_a_change_without_a_kernel_is_left_to_the_definition(monkeypatch):
    negate = _changes.Change(lambda copy, job, _: -copy, ("lambda_max",))
    X = np.arange(40.0)
    expected = -augment(X, random_state=0)
    monkeypatch.setattr(_changes, "CHANGES", (*_changes.CHANGES, negate))
    monkeypatch.setattr(_writers, "SMALL_JOB", -1)
    assert_same_copies(augment(X, random_state=0), expected)


def test_a_setting_that_no_change_reads_is_refused():
    with pytest.raises(RuntimeError, match="noise"):
        check_every_setting_is_used([*COPY_SETTINGS, "noise"])
    with pytest.raises(KeyError, match="shift"):
        check_recipe({k: v for k, v in RIMAugmenter().get_params().items() if k != "shift"}, "")
