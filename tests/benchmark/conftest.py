import pytest

import benchmark
from benchmark.cli import main

ONE_CELL = {"scenarios": ["random_intercept"], "sigma": 0.5, "n_obs": 5, "replicates": 4}


@pytest.fixture
def run(tmp_path, monkeypatch):
    """Runs one small design of the quick study from this process."""
    monkeypatch.chdir(tmp_path)

    def run(draw=False, **overrides):
        defaults = ONE_CELL | {"jobs": 1, "output": tmp_path / "out"}
        defaults |= {} if draw else {"figures": None}
        return benchmark.run(progress=False, **defaults | overrides)

    return run


@pytest.fixture
def cli(tmp_path, monkeypatch, capsys):
    """Calls the command line in an empty folder, and returns its status, output and errors."""
    monkeypatch.chdir(tmp_path)
    return lambda *arguments: (main(arguments), *capsys.readouterr())
