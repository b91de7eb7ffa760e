import multiprocessing
import shutil
import tracemalloc
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_array_equal

import sk_rim
from sk_rim import RIMAugmenter, augment
from tests.reference import run_python


@pytest.mark.parametrize("n_jobs", [2, 3, 16, -1, -50])
@pytest.mark.parametrize("shape", [(900, 2, 300), (1, 1, 150_000), (2, 3, 50_000)])
def test_threads_do_not_change_the_result(shape, n_jobs):
    X = np.random.default_rng(0).normal(size=shape)
    expected = augment(X, random_state=0)
    assert_array_equal(augment(X, n_jobs=n_jobs, random_state=0), expected)
    sampler = RIMAugmenter(task="regression", n_jobs=n_jobs, random_state=0)
    resampled, _ = sampler.fit_resample(X, np.zeros(len(X)))
    assert_array_equal(resampled, np.concatenate([X, *expected]))


def test_a_thread_reports_infinity():
    X = np.zeros((900, 2, 300))
    X[850, 1, 299] = np.inf
    with pytest.raises(ValueError, match="series 850, channel 1, time step 299"):
        augment(X, n_jobs=2)


def threaded_sum():
    return augment(np.arange(400_000.0).reshape(800, -1), n_jobs=2, random_state=0).sum()


@pytest.mark.skipif("fork" not in multiprocessing.get_all_start_methods(), reason="no fork")
def test_a_forked_child_can_use_threads_after_its_parent():
    expected = threaded_sum()
    with multiprocessing.get_context("fork").Pool(1) as pool:
        assert pool.apply_async(threaded_sum).get(timeout=120) == expected


@pytest.mark.parametrize(("dtype", "order"), [("f8", "C"), ("i2", "C"), ("f4", "F")])
def test_a_read_only_memory_map_is_not_copied_whole(tmp_path, dtype, order):
    X = np.random.default_rng(0).integers(99, size=(4000, 2, 500)).astype(dtype, order=order)
    np.save(tmp_path / "X.npy", X)
    expected = augment(X, 1, random_state=0)
    tracemalloc.start()
    copies = augment(np.load(tmp_path / "X.npy", mmap_mode="r"), 1, random_state=0)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert_array_equal(copies, expected)
    assert peak < 1.5 * copies.nbytes


def test_the_input_is_unchanged_and_still_writable():
    X = np.arange(12.0).reshape(3, 4)
    resampled, _ = RIMAugmenter(0).fit_resample(X, [0, 1, 0])
    augment(X)
    assert_array_equal(X.ravel(), np.arange(12.0))
    assert X.flags.writeable
    assert not np.shares_memory(X, resampled)


@pytest.mark.parametrize(
    "options",
    [
        {"n": 10**9},
        {"n": np.int64(2**62)},
        {"n": 10**30},
        {"sampling_strategy": {0: 10**12}},
    ],
)
def test_an_output_too_large_is_refused_before_allocation(options):
    X, y = np.zeros((100, 500)), np.arange(100) % 2
    tracemalloc.start()
    with pytest.raises(MemoryError, match=r"needs [\d,.]+ GiB.*fewer copies"):
        RIMAugmenter(**options).fit_resample(X, y)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 10**7


def test_it_runs_where_numba_cannot_cache(tmp_path):
    # A file in a folder's place blocks even the superuser, which permissions do not.
    package = tmp_path / "sk_rim"
    ignore = shutil.ignore_patterns("__pycache__")
    shutil.copytree(Path(sk_rim.__file__).parent, package, ignore=ignore)
    blocked = package / "_engine" / "__pycache__"
    blocked.touch()
    code = """
        import sk_rim
        assert sk_rim._engine._method.apply_lambdas.stats.cache_path is None
        print(sk_rim.interpolate([0, 1], 0.5).tolist())
    """
    folders = dict.fromkeys(["HOME", "XDG_CACHE_HOME", "NUMBA_CACHE_DIR"], str(blocked))
    assert run_python(code, cwd=tmp_path, **folders) == "[0.0, 0.5]"
