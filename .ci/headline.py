"""Run the README's examples on an installed sk-rim, and score each on unseen data.

The examples that need aeon or torch run if ``--all`` is given. Else neither may be installed.
"""

import contextlib
import io
import re
import sys
from importlib.util import find_spec
from pathlib import Path

import sk_rim

runs_all = "--all" in sys.argv
package = Path(sk_rim.__file__).parent
assert "site-packages" in package.parts, f"sk_rim came from {package}"
assert (package / "py.typed").exists()
absent = [
    "benchmarks",
    "dask",
    "gymnasium",
    "matplotlib",
    *([] if runs_all else ["aeon", "torch"]),
]
assert not any(map(find_spec, absent))

readme = (Path(__file__).parents[1] / "README.md").read_text(encoding="utf-8")
names = {}
for number, example in enumerate(re.findall(r"```python\n(.*?)```", readme, re.DOTALL)):
    if not runs_all and re.search(r"^from (aeon|torch)", example, re.MULTILINE):
        continue
    with contextlib.redirect_stdout(io.StringIO()) as printed:
        exec(example, names)
    print(printed.getvalue(), end="")
    # Processors round differently, which can move a few predictions.
    if shown := re.search(r"^print\(.*  # (0\.\d+)$", example, re.MULTILINE):
        assert abs(float(printed.getvalue()) - float(shown[1])) < 0.025, example
    if number == 0:
        assert "sk_rim._engine._kernels" not in sys.modules, "it must compile none of ours"

X, y, subjects, train, test = (names[each] for each in ("X", "y", "subjects", "train", "test"))
assert names["regressor"].score(X[test], names["seconds"][test]) > 0.2
result = names["result"]
again = sk_rim.compare(names["model"], X, y, groups=subjects, cv=5, random_state=0)
assert str(again) == str(result)
assert result.estimator.fit(X[train], y[train]).score(X[test], y[test]) > 0.7

if runs_all:
    import torch

    assert names["mini"].score(X[test], y[test]) > 0.7
    network, series, labels = names["network"], torch.tensor(X).float(), torch.tensor(y).long()
    torch.manual_seed(0)
    for layer in (network[1], network[-1]):
        layer.reset_parameters()
    optimiser = torch.optim.Adam(network.parameters(), 0.02)
    for _ in range(200):
        optimiser.zero_grad()
        torch.nn.functional.cross_entropy(network(series[train]), labels[train]).backward()
        optimiser.step()
    accuracy = (network.eval()(series[test]).argmax(dim=1) == labels[test]).float().mean()
    print(f"The network scores {accuracy:.2f} on unseen subjects.")
    assert accuracy > 0.4
