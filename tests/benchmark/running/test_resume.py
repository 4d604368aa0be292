"""Only what is missing is computed, and nothing stale is used."""

import sys
from pathlib import Path

import pandas as pd
import pytest
from tools import assert_same_records, stored_rows

import benchmark
from benchmark.commands.pipeline import carry_out
from benchmark.commands.preflight import preflight
from benchmark.config.catalogue import Catalogue
from benchmark.staleness.sources import sources_of

MEANS, NOISY = "contenders.subject_means", "contenders.noisy"
MINE = '''
"""Two methods."""
import numpy as np
from helper import lift

SHIFT = 1.0

def flat(data, times, level):
    return np.full((data.subject.nunique(), len(times)), level)

def one(data, times):
    "The first."
    return flat(data, times, SHIFT)

def two(data, times):
    return flat(data, times, lift(2.0))

def make(level):
    return lambda data, times: flat(data, times, level)

three = make(3.0)

if __name__ == "__main__":
    print("trying")
'''
HELPER = "def lift(x):\n    return x + 0.5\n\ndef unused():\n    return 7\n"


@pytest.fixture
def mine(tmp_path, monkeypatch):
    """Writes the user's two modules, with one piece of text replaced."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.syspath_prepend(tmp_path)

    def write(old="", new=""):
        assert old in MINE + HELPER
        Path("mine.py").write_text(MINE.replace(old, new))
        Path("helper.py").write_text(HELPER.replace(old, new))

    write()
    yield write
    for name in ("mine", "helper"):
        sys.modules.pop(name, None)


@pytest.mark.slow
def test_a_growing_study_computes_each_fit_once(run):
    steps = [
        ({}, 4),
        ({}, 4),
        ({"replicates": 6}, 6),
        ({"methods": [NOISY, MEANS]}, 12),
        ({"sigma": [0.1, 0.5]}, 24),
        ({"metrics": ["rmise"], "timeout": 50}, 24),
    ]
    study = {"methods": [MEANS]}
    for change, total in steps:
        study |= change
        results = run(**study)
        assert len(results.records) == stored_rows(results.folder) == total
    assert_same_records(results, run(**study, output="at_once"))


@pytest.mark.parametrize(
    ("change", "again", "cause"),
    [
        ({"method": {MEANS: {"shift": 1}}}, 4, f"the settings or code of {MEANS}"),
        ({"seed": 2}, 8, "the seed"),
        ({"n_times": 7}, 8, "the level or n_times"),
        ({"metric": {"rmise": {"of": "mean"}}}, 8, None),
    ],
)
@pytest.mark.slow
def test_a_change_recomputes_what_it_touches(run, capsys, change, again, cause):
    first = run(methods=[MEANS, NOISY])
    second = run(methods=[MEANS, NOISY], **change)
    said = capsys.readouterr().err
    if cause is None:
        assert "need a score for a new or changed metric" in said
    else:
        assert f"{again} stored fits are out of date, because of a change in {cause}" in said
    assert stored_rows(first.folder) == 8 + again
    assert (first.records["mise"] != second.records["mise"]).sum() == again
    pd.testing.assert_frame_equal(run(methods=[MEANS, NOISY]).records, first.records)


@pytest.mark.parametrize(
    ("old", "new", "is_changed"),
    [
        ("SHIFT = 1.0", "SHIFT = 1.5", True),
        ("make(3.0)", "make(3.5)", True),
        ("x + 0.5", "x - 0.5", True),
        ("return 7", "return 8", True),
        ("The first.", "Number one.", False),
        ("Two methods.", "Three methods.", False),
        ("SHIFT = 1.0", "SHIFT=1.  # a comment", False),
        ("trying", "testing", False),
    ],
)
def test_any_edit_to_the_code_of_an_imported_file_counts(mine, old, new, is_changed):
    before = sources_of("mine.one").digest
    mine(old, new)
    assert (sources_of("mine.one").digest != before) == is_changed


FIT = "def fit(data, times):\n    return "
LAYOUTS = {
    "a package's own import": {
        "pkg/__init__.py": "from . import helpers\nfrom .m import fit",
        "pkg/helpers.py": "def c():\n    return 111",
        "pkg/m.py": f"from . import helpers\n{FIT}helpers.c()",
    },
    "a package's constant": {
        "pkg.py": f"import other.u\n{FIT}other.C",
        "other/__init__.py": "C = 111",
        "other/u.py": "",
    },
    "an import for its effect": {
        "pkg.py": f"import kernels\nfrom registry import ALL\n{FIT}ALL['k']",
        "kernels.py": "from registry import ALL\nALL['k'] = 111",
        "registry.py": "ALL = {}",
    },
    "a wrapped re-export": {
        "pkg/__init__.py": "import functools\nfrom .m import fit as f\n"
        "fit = functools.wraps(f)(lambda data, times: 111)",
        "pkg/m.py": f"{FIT}0",
    },
    "a standard module's name": {"pkg.py": f"import wave\n{FIT}wave.C", "wave.py": "C = 111"},
    "an import in the body": {
        "pkg.py": f"{FIT}g()\ndef g():\n import other",
        "other.py": "C = 111",
    },
}


@pytest.mark.parametrize("files", LAYOUTS.values(), ids=LAYOUTS)
def test_an_edit_is_seen_wherever_the_code_is(tmp_path, monkeypatch, files):
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.delitem(sys.modules, "wave", raising=False)
    before, digests = set(sys.modules), set()
    for value in ("111", "222"):
        for name, text in files.items():
            (tmp_path / name).parent.mkdir(exist_ok=True)
            (tmp_path / name).write_text(text.replace("111", value))
        digests.add(sources_of("pkg.fit").digest)
    for name in set(sys.modules) - before:
        if str(tmp_path) in str(getattr(sys.modules[name], "__file__", "")):
            del sys.modules[name]
    assert len(digests) == 2


def test_a_module_that_is_edited_and_then_imported_mid_run_stops_it(run, mine):
    edit = (
        "open('helper.py', 'a').write('X = 1'); import helper; return flat(data, times, helper.X)"
    )
    mine("return flat(data, times, SHIFT)", edit)
    Path("mine.py").write_text(Path("mine.py").read_text().replace("from helper import lift", ""))
    with pytest.raises(benchmark.UserError, match="other code"):
        run(methods=["mine.one"])
    assert stored_rows("out") == 0


@pytest.mark.slow
def test_edited_code_is_used_although_this_process_has_the_old(run, mine):
    first = run(methods=["mine.one", "mine.two"]).records
    mine("x + 0.5", "x + 9.5")
    second = run(methods=["mine.one", "mine.two"]).records
    pd.testing.assert_frame_equal(
        second[::2].drop(columns="seconds"), first[::2].drop(columns="seconds")
    )
    assert (second["mise"][1::2] > 100).all() and (first["mise"] < 100).all()


def test_code_edited_after_a_run_began_is_never_stored_as_the_old(mine):
    checked = preflight({"methods": ["mine.one"], "output": "out"}, Catalogue())
    mine("SHIFT = 1.0", "SHIFT = 2.0")
    with pytest.raises(benchmark.UserError, match=r"other code for method mine\.one"):
        carry_out(checked, progress=False)
    assert stored_rows("out") == 0


@pytest.mark.slow
def test_failures_stay_until_a_retry_is_asked_for(run):
    study = {"methods": ["contenders.needs_a_file", MEANS]}
    assert run(**study).records["failed"].sum() == 4
    Path("shift").write_text("0")
    assert run(**study).records["failed"].sum() == 4
    results = run(**study, retry_failed=True)
    assert len(results.records) == 8 and not results.records["failed"].any()
    assert stored_rows(results.folder) == 12
