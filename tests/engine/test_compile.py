import shutil
from pathlib import Path

import numpy as np
import pytest

import sk_rim
from sk_rim._engine._kernels._compile import compiled
from tests.reference import run_python

PROGRAM = """
    import hashlib, warnings
    import numpy as np
    from sk_rim import RIMAugmenter, augment, interpolate
    from sk_rim._engine import _writers

    _writers.SMALL_JOB = -1
    warnings.simplefilter("error")
    X = np.random.default_rng(0).normal(size=(4, 2, 53))
    X[0, 0, 5] = X[1, :, 50:] = np.nan
    vectors = np.concatenate([X, abs(X[::-1])], axis=1)
    newer = {"shift": 0.3, "rotation": 20, "vector_features": [[0, 1, 2]], "magnitude": 0.3}
    newer |= {"drift": 0.2, "share_curves": True, "keep_level": True}
    results = [interpolate(X, 0.3)]
    for on in ("values", "time", "segments"):
        kind = {"on": on, "direction": "both", "random_state": 0}
        results += [augment(X, 2, **kind), augment(X[:, 1].astype("f4"), 3, alpha=2, **kind)]
        results += [augment(X, 2, time_axis=1, share_channels=False, **kind)]
        results += [RIMAugmenter(1, **kind).fit_resample(X[:, 1], [0, 1, 0, 1])[0]]
        results += [augment(X, 2, magnitude=0.3, drift=0.2, **kind)]
        results += [augment(X, 2, categorical_features=[0], circular_features={1: 2}, **kind)]
        results += [augment(vectors, 2, **newer, **kind)]
        results += [augment(vectors.transpose(0, 2, 1), 1, time_axis=1, **newer, **kind)]
    for result in results:
        print(hashlib.sha256(np.nan_to_num(result, nan=9).tobytes()).hexdigest())
"""


@pytest.mark.slow
def test_without_the_compiler_the_values_are_the_same():
    assert run_python(PROGRAM, NUMBA_DISABLE_JIT="1") == run_python(PROGRAM)


@pytest.mark.slow
def test_it_runs_where_numba_cannot_cache(tmp_path):
    # A file in a folder's place blocks even the superuser, which permissions do not.
    package = tmp_path / "sk_rim"
    ignore = shutil.ignore_patterns("__pycache__")
    shutil.copytree(Path(sk_rim.__file__).parent, package, ignore=ignore)
    blocked = package / "_engine" / "_kernels" / "__pycache__"
    blocked.touch()
    code = """
        import numpy as np, sk_rim
        print(sk_rim.interpolate(np.tile([0, 1], (2**22, 1)), 0.5)[-1].tolist())
        assert sk_rim._engine._kernels._values.apply_lambdas.stats.cache_path is None
    """
    folders = dict.fromkeys(["HOME", "XDG_CACHE_HOME", "NUMBA_CACHE_DIR"], str(blocked))
    assert run_python(code, cwd=tmp_path, **folders) == "[0.0, 0.5]"


def as_in_a_new_process():
    def double(values):
        return 2 * values[0]

    return compiled(double)


def swap(first, second):
    contents = first.read_bytes(), second.read_bytes()
    second.write_bytes(contents[0])
    first.write_bytes(contents[1])


DAMAGE = {
    "empty index": lambda index, data: index.write_bytes(b""),
    "cut index": lambda index, data: index.write_bytes(index.read_bytes()[:60]),
    "empty code": lambda index, data: data[0].write_bytes(b""),
    "cut code": lambda index, data: data[0].write_bytes(data[0].read_bytes()[:900]),
    "two writers at once": lambda index, data: swap(*data),
}


@pytest.mark.parametrize("damage", DAMAGE)
def test_a_damaged_cache_is_a_miss_and_is_mended(damage, tmp_path, monkeypatch):
    monkeypatch.setattr("numba.config.CACHE_DIR", str(tmp_path))
    inputs, kernel = [np.ones(1), np.ones(1, "f4")], as_in_a_new_process()
    assert list(map(kernel, inputs)) == [2, 2]
    DAMAGE[damage](*tmp_path.rglob("*.nbi"), sorted(tmp_path.rglob("*.nbc")))
    for _ in range(2):
        kernel = as_in_a_new_process()
        assert list(map(kernel, inputs)) == [2, 2]
    assert sum(kernel.stats.cache_hits.values()) == 2


@pytest.mark.slow
def test_a_full_disk_is_a_miss(tmp_path):
    pytest.importorskip("resource")
    code = """
        import resource, signal
        import numpy as np, sk_rim

        signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
        resource.setrlimit(resource.RLIMIT_FSIZE, (10, 10))
        print(sk_rim.interpolate(np.tile([0, 1], (2**22, 1)), 0.5)[-1].tolist())
    """
    options = {"NUMBA_CACHE_DIR": str(tmp_path), "PYTHONDONTWRITEBYTECODE": "1"}
    assert run_python(code, **options) == "[0.0, 0.5]"


@pytest.mark.slow
def test_a_wait_for_the_compiler_is_explained_once(tmp_path):
    code = """
        import sys
        sys.stderr = sys.stdout
        import numpy as np, sk_rim
        sk_rim.RocketFeatures(5).fit_transform(np.eye(9))
        sk_rim.interpolate(np.ones((2**22, 2)), 0.5)
    """
    first, second = (run_python(code, NUMBA_CACHE_DIR=str(tmp_path)) for _ in range(2))
    assert first.count("sk-rim is compiling") == 1
    assert not second
