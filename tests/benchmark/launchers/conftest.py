import os
import shutil
import subprocess
from importlib.util import find_spec

import pytest
from tools import ENVIRONMENT, need


@pytest.fixture
def slurm(monkeypatch):
    is_up = shutil.which("sinfo") and "SLURM_CONF" in os.environ and find_spec("submitit")
    need(is_up, "no test Slurm is running: see .ci/slurm")
    monkeypatch.setenv("PYTHONPATH", ENVIRONMENT["PYTHONPATH"])
    return lambda *command: (
        subprocess.run(command, check=True, capture_output=True, text=True).stdout
    )
