import ast
import sys
from collections import Counter
from pathlib import Path

import numpy as np
import pytest

import sk_rim
from sk_rim import RIMAugmenter

LAYERS = ["_compat", "_engine", "_recipe", "_containers"]


@pytest.mark.parametrize("layer", LAYERS)
def test_imports_point_down(layer):
    imported = {
        node.module
        for path in (Path(sk_rim.__file__).parent / layer).rglob("*.py")
        for node in ast.walk(ast.parse(path.read_text()))
        if isinstance(node, ast.ImportFrom) and node.module.startswith("sk_rim")
    }
    allowed = tuple(f"sk_rim.{name}" for name in LAYERS[: LAYERS.index(layer) + 1])
    assert not {module for module in imported if not module.startswith(allowed)}


def test_no_two_modules_share_a_name():
    paths = Path(sk_rim.__file__).parent.rglob("*.py")
    names = Counter(path.stem for path in paths if path.stem != "__init__")
    assert max(names.values()) == 1, names.most_common(3)


def test_a_plain_array_passes_through_few_modules():
    sampler = RIMAugmenter()
    X, y, files = np.random.default_rng(0).normal(size=(20, 2, 30)), np.arange(20) % 2, set()
    sampler.fit_resample(X, y)  # numba runs some of our code while it compiles
    sys.setprofile(lambda frame, *_: files.add(Path(frame.f_code.co_filename)))
    try:
        sampler.fit_resample(X, y)
    finally:
        sys.setprofile(None)
    ours = [path for path in files if path.is_relative_to(Path(sk_rim.__file__).parent)]
    assert len(ours) <= 11, sorted(ours)
