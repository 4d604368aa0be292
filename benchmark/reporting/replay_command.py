"""The command line that makes one stored fit again, for reports to quote."""

import shlex
from typing import Any

from benchmark.storage.run import StoredRun


def command_for(run: StoredRun, record: Any, folder: str | None = None) -> str:
    """The command that replays one record."""
    design = next(design for design in run.study.designs if design.key == record["cell"])
    words = [f"method={record['method']}", f"replicate={record['replicate']}"]
    words += [f"cell={design.key}"] * (len(run.study.designs) > 1)
    return shlex.join(["python", "-m", "benchmark", "replay", folder or str(run.folder), *words])
