"""Run the README's examples, with the stock classes, on an install that has no extras."""

import re
import sys
from importlib.util import find_spec
from pathlib import Path

import sk_rim

package = Path(sk_rim.__file__).parent
assert "site-packages" in package.parts, f"sk_rim came from {package}"
assert (package / "py.typed").exists()
assert not any(map(find_spec, ["benchmarks", "dask", "gymnasium", "matplotlib", "torch"]))

readme = (Path(__file__).parents[1] / "README.md").read_text(encoding="utf-8")
names = {}
pipeline, *others = re.findall(r"```python\n(.*?)```", readme, re.DOTALL)
exec(pipeline, names)
assert "sk_rim._engine._kernels" not in sys.modules, (
    "the first example must compile none of ours"
)
for example in others:
    exec(example, names)

for model in ("search", "preset", "chosen"):
    assert names[model].score(names["X_test"], names["y_test"]) > 0.9, model
