import multiprocessing
import tracemalloc
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from numpy.testing import assert_array_equal, assert_equal

from sk_rim import RIMAugmenter, augment
from tests.reference import run_python


@pytest.mark.parametrize("n_jobs", [2, 3, 16, -1, -50])
@pytest.mark.parametrize("shape", [(900, 2, 300), (1, 1, 150_000), (2, 3, 50_000)])
@pytest.mark.usefixtures("each_writer")
def test_threads_do_not_change_the_result(shape, n_jobs):
    X = np.random.default_rng(0).normal(size=shape)
    expected = augment(X, random_state=0)
    assert_array_equal(augment(X, n_jobs=n_jobs, random_state=0), expected)
    sampler = RIMAugmenter(task="regression", n_jobs=n_jobs, random_state=0)
    resampled, _ = sampler.fit_resample(X, np.zeros(len(X)))
    assert_array_equal(resampled, np.concatenate([X, *expected]))


@pytest.mark.usefixtures("each_writer")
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


@pytest.mark.slow
def test_threads_work_after_the_main_thread_has_ended():
    code = """
        import threading
        import numpy as np
        from sk_rim import augment

        def work():
            threading.main_thread().join()
            for n in (2, 20):  # by the definition, then by the kernels
                print(len(augment(np.zeros((900, 300)), n, n_jobs=2)))

        threading.Thread(target=work).start()
    """
    assert run_python(code).split() == ["2", "20"]


def test_threads_that_share_a_sampler_each_get_their_own_result():
    X = np.random.default_rng(0).normal(size=(30, 20))
    sampler = RIMAugmenter(sampling_strategy="auto", lambda_max="auto", random_state=0)
    targets = [np.arange(30) < 3, np.arange(30) > 9, np.arange(30) % 7 > 0] * 10
    expected = [sampler.fit_resample(X, y) for y in targets[:3]] * 10
    with ThreadPoolExecutor(6) as pool:
        results = list(pool.map(lambda y: sampler.fit_resample(X, y), targets))
    assert_equal(results, expected)


def test_one_long_series_does_not_pad_the_short_ones():
    X = [np.ones((3, 100))] * 300 + [np.ones((3, 30_000))]
    augment(X, 1, on="time")
    tracemalloc.start()
    augment(X, 1, on="time")
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 15 * sum(x.nbytes for x in X)
