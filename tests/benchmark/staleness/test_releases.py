"""A run that 3ac6448 stored, continued by today's code."""

import runpy
import shutil
import sys
from pathlib import Path

import pandas as pd
import pytest
from tools import finish, start, stored_rows

import benchmark
from benchmark.staleness import releases

ROOT = Path(__file__).resolve().parents[3]
STORED = ROOT / "tests/stored/run-3ac6448"


@pytest.fixture
def folder(tmp_path):
    return shutil.copytree(STORED, tmp_path / "study")


def test_todays_code_is_vouched_for():
    now = runpy.run_path(str(ROOT / "scripts/vouch.py"))["vouched"]()
    assert releases.VOUCHED.read_text("utf-8") == now, "see scripts/vouch.py"


def test_a_corrected_module_loses_its_released_digests(monkeypatch):
    names = ["methods.PL"], ["methods.PACE"]
    before = [releases.own_digests(each) for each in names]
    monkeypatch.setitem(releases.CORRECTED, "3ac6448", {"methods.pl.newton"})
    assert releases.own_digests(names[0]) != before[0]
    assert releases.own_digests(names[1]) == before[1]


@pytest.mark.skipif(sys.version_info[:2] != (3, 11), reason="its stamps are those of Python 3.11")
@pytest.mark.slow
def test_it_resumes_without_a_fit_until_the_users_code_changes(folder):
    shutil.copytree(folder / "records", folder / "out/records")
    finish(start(folder, "study=study.yaml", "output=out"))
    assert stored_rows(folder / "out") == 44
    code = folder / "mine.py"
    code.write_text(code.read_text().replace("n_subjects=12", "n_subjects=13"))
    finish(start(folder, "study=study.yaml", "output=out"))
    assert stored_rows(folder / "out") > 44


@pytest.mark.slow
def test_fitting_again_gives_its_numbers(folder):
    """So that vouching is not taken on trust."""
    finish(start(folder, "study=study.yaml", "output=new"))
    old, new = (benchmark.load_results(each).records for each in (folder, folder / "new"))
    old = old.drop(columns="seconds")
    pd.testing.assert_frame_equal(new[list(old)], old, rtol=1e-4, atol=1e-8)
