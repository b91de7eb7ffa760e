from tests.reference import run_python

PROGRAM = """
    import hashlib, warnings
    import numpy as np
    from sk_rim import RIMAugmenter, augment, interpolate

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


def test_without_the_compiler_the_values_are_the_same():
    assert run_python(PROGRAM, NUMBA_DISABLE_JIT="1") == run_python(PROGRAM)
