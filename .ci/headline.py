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

test = names["load_italy_power_demand"](split="test", return_type="numpy3D")
assert names["tuned"].score(*test) > 0.9
result, X, y = names["result"], names["X"], names["y"]
assert result.choice == "search", result
assert result.estimator.fit(X, y, groups=names["people"]).score(X, y) > 0.9
