import ast
import sys
from collections import Counter
from inspect import signature
from pathlib import Path

import numpy as np
import pytest

import sk_rim
from sk_rim import RIMAugmenter
from sk_rim._recipe import COPY_SETTINGS

LAYERS = ["_compat", "_engine", "_recipe", "_containers"]
HELPERS = ["_writers", "_draws", "_array_api"]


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
    sampler.fit_resample(X, y)
    sys.setprofile(lambda frame, *_: files.add(Path(frame.f_code.co_filename)))
    try:
        sampler.fit_resample(X, y)
    finally:
        sys.setprofile(None)
    ours = [path for path in files if path.is_relative_to(Path(sk_rim.__file__).parent)]
    # What computes a copy is counted apart from what leads there.
    computing = [
        path for path in ours if path.parent.name == "_definition" or path.stem in HELPERS
    ]
    assert len(ours) - len(computing) <= 12, sorted(ours)
    assert len(computing) <= 6, sorted(computing)


@pytest.mark.parametrize("name", ["RIMAugmenter", "augment", "RIM"])
def test_each_public_name_takes_every_setting_of_a_copy(name):
    module = pytest.importorskip("sk_rim.torch") if name == "RIM" else sk_rim
    assert set(COPY_SETTINGS) <= set(signature(getattr(module, name)).parameters)
