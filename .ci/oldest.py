"""Print pip constraints that pin each required package to its declared lower bound."""

import tomllib
from pathlib import Path

project = tomllib.loads(Path("pyproject.toml").read_text())["project"]
for requirement in project["dependencies"]:
    print(requirement.replace(">=", "=="))
print("pyarrow<26")  # later ones refuse the oldest NumPy
