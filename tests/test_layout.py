import ast
from collections import Counter
from pathlib import Path

import pytest

import sk_rim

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
