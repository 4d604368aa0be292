"""Print the oldest version of each library that curvebench declares, as requirements for pip."""

import re
import tomllib
from pathlib import Path

project = tomllib.loads((Path(__file__).parents[1] / "pyproject.toml").read_text("utf-8"))[
    "project"
]
extras = project["optional-dependencies"]
for requirement in [*project["dependencies"], *extras["slurm"], *extras["dask"]]:
    found = re.fullmatch(r"([\w-]+)>=([\d.]+)[^;]*(;.*)?", requirement)
    if found is None:
        raise SystemExit(f"{requirement} has no lower bound: give it one")
    print(f"{found[1]}=={found[2]}{found[3] or ''}")
