"""The command line that makes one stored fit again, for reports to quote."""

import shlex
from typing import Any

from benchmark.storage.run import StoredRun


def command_for(run: StoredRun, record: Any, folder: str | None = None) -> str:
    """The command that replays one record."""
    design = next(design for design in run.study.designs if design.key == record["cell"])
    words = [f"method={record['method']}", f"replicate={record['replicate']}"]
    if len(run.study.designs) > 1:
        words.append(f"cell={design.key}")
    return shlex.join(["python", "-m", "benchmark", "replay", folder or str(run.folder), *words])
