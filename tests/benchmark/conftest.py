from textwrap import dedent

import pytest
from tools import forget_modules

import benchmark
from benchmark.cli import main

ONE_DESIGN = {"scenarios": ["random_intercept"], "sigma": 0.5, "n_obs": 5, "replicates": 4}
IMPORTS = """import os, time
from dataclasses import dataclass
import numpy as np, pandas as pd
from benchmark import metrics
from contenders import Banded, flat_lines, pooled
from methods import Fit, Method
from scenarios import Dataset
"""


@pytest.fixture
def run(tmp_path, monkeypatch):
    """Runs one small design of the quick study from this process."""
    monkeypatch.chdir(tmp_path)

    def run(draw=False, **overrides):
        defaults = ONE_DESIGN | {"jobs": 1, "output": tmp_path / "out"}
        defaults |= {} if draw else {"figures": None}
        return benchmark.run(progress=False, **defaults | overrides)

    return run


@pytest.fixture
def cli(tmp_path, monkeypatch, capsys):
    """Calls the command line in an empty folder, and returns its status, output and errors."""
    monkeypatch.chdir(tmp_path)
    return lambda *arguments: (main(arguments), *capsys.readouterr())


@pytest.fixture
def write(tmp_path, monkeypatch):
    """Writes a user's files in the working folder. Python ones start with the usual imports."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.syspath_prepend(tmp_path)

    def write(name, text):
        forget_modules(tmp_path)  # as a new command would
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(IMPORTS * name.endswith(".py") + dedent(text), "utf-8")

    yield write
    forget_modules(tmp_path)
