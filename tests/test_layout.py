import ast
from inspect import signature
from pathlib import Path

import pytest

import sk_rim
from sk_rim._settings import COPY_SETTINGS

PACKAGE = Path(sk_rim.__file__).parent
FLOORS = [
    ["_compat"],
    ["_engine"],
    ["_settings"],
    ["_containers"],
    ["_functions"],
    ["_augmenter", "theory", "datasets"],
    ["_evaluation"],
    ["_features"],
    ["_search"],
    ["_compare"],
    ["forecasting", "plotting", "rl", "torch"],
]
FLOOR_OF = {part: number for number, parts in enumerate(FLOORS) for part in parts}


def imports_of(part):
    """Return the full name of everything of ours that this folder or module imports."""
    names = set()
    for path in [*PACKAGE.glob(f"{part}.py"), *PACKAGE.glob(f"{part}/**/*.py")]:
        for node in ast.walk(ast.parse(path.read_text())):
            if isinstance(node, ast.Import | ast.ImportFrom):
                module = f"{node.module}." if isinstance(node, ast.ImportFrom) else ""
                names |= {module + each.name for each in node.names}
    return {name for name in names if name.startswith("sk_rim.")}


def test_every_part_has_a_floor():
    parts = {path.relative_to(PACKAGE).parts[0] for path in PACKAGE.rglob("*.py")}
    assert {part.removesuffix(".py") for part in parts} == {*FLOOR_OF, "__init__"}


@pytest.mark.parametrize("part", FLOOR_OF)
def test_imports_point_down(part):
    used = {name.split(".")[1] for name in imports_of(part)} - {part}
    assert not {other for other in used if FLOOR_OF[other] >= FLOOR_OF[part]}


def test_compare_needs_only_the_class_of_the_search():
    used = {name for name in imports_of("_compare") if name.startswith("sk_rim._search")}
    assert used == {"sk_rim._search._base.BaseSearch"}


@pytest.mark.parametrize("name", ["RIMAugmenter", "augment", "RIM"])
def test_each_public_name_takes_every_setting_of_a_copy(name):
    module = pytest.importorskip("sk_rim.torch") if name == "RIM" else sk_rim
    assert set(COPY_SETTINGS) <= set(signature(getattr(module, name)).parameters)
