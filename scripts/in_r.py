"""R's processor time for a call, for the scripts that time a fit beside R's."""

import os
import shutil
import subprocess
import tempfile
from functools import cache
from pathlib import Path

import pandas as pd

_TIMING = """
data <- read.csv("data.csv")
data$id <- factor(data$subject)
invisible(suppressMessages(loadNamespace("{package}")))
once <- function() suppressWarnings(suppressMessages({call}))
{before}
seconds <- replicate({n_times}, sum(system.time(once())[1:2]))
cat("", median(seconds))
"""


@cache
def is_installed(package: str) -> bool:
    """Whether the `Rscript` on the path has it."""
    command = ["Rscript", "-e", f'quit(status = !nzchar(system.file(package = "{package}")))']
    return bool(shutil.which("Rscript")) and subprocess.run(command, check=False).returncode == 0


def seconds_in_r(call: str, frame: pd.DataFrame, n_times: int = 3, before: str = "") -> float:
    """The median for a call PACKAGE::FUNCTION(...) that uses `data`, or NaN without that package.

    The code `before` is run first, and is not timed.
    """
    package = call.partition("::")[0]
    if not is_installed(package):
        return float("nan")
    with tempfile.TemporaryDirectory() as folder:
        frame.to_csv(Path(folder, "data.csv"), index=False)
        code = _TIMING.format(package=package, call=call, n_times=n_times, before=before)
        Path(folder, "timing.R").write_text(code, "utf-8")
        one_thread = os.environ | {"OPENBLAS_NUM_THREADS": "1", "OMP_NUM_THREADS": "1"}
        command = ["Rscript", "timing.R"]
        printed = subprocess.check_output(command, cwd=folder, env=one_thread, text=True)
    return float(printed.split()[-1])
