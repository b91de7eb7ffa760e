import ast
from pathlib import Path

import pytest

import sk_rim

FLOORS = ["_compat", "_engine", "_recipe", "_containers"]


@pytest.mark.parametrize("floor", FLOORS)
def test_imports_point_down(floor):
    imported = {
        node.module
        for path in (Path(sk_rim.__file__).parent / floor).glob("*.py")
        for node in ast.walk(ast.parse(path.read_text()))
        if isinstance(node, ast.ImportFrom) and node.module.startswith("sk_rim")
    }
    allowed = tuple(f"sk_rim.{name}" for name in FLOORS[: FLOORS.index(floor) + 1])
    assert not {module for module in imported if not module.startswith(allowed)}
