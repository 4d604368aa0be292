"""Outside programs that some tests need, and running curvebench as a program."""

import os
import subprocess
import sys
import time
from pathlib import Path

import pandas as pd
import pytest

import benchmark
from benchmark.storage.files import Store

ENVIRONMENT = os.environ | {"PYTHONPATH": str(Path(__file__).parent)}


def need(is_present, reason):
    if not is_present:
        (pytest.fail if os.environ.get("CURVEBENCH_ALL_TOOLS") else pytest.skip)(reason)


def start(folder, *arguments, **options):
    command = [sys.executable, "-m", "benchmark", *arguments]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT, "text": True}
    return subprocess.Popen(command, cwd=folder, env=ENVIRONMENT, **pipes | options)


def wait_for(condition, seconds=120):
    deadline = time.monotonic() + seconds
    while not (found := condition()):
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.02)
    return found


def stored_rows(folder):
    """Every row on disk, stale and repeated ones included."""
    return sum(map(len, Store(Path(folder)).tables()))


def assert_same_records(one, other):
    one, other = (r if hasattr(r, "records") else benchmark.load_results(r) for r in (one, other))
    assert len(one.records) and not one.n_missing
    one, other = (results.records.drop(columns="seconds") for results in (one, other))
    pd.testing.assert_frame_equal(one, other, check_exact=True)
