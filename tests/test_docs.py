"""The code in the README and the docs runs."""

import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import nbformat
import numpy as np
import pandas as pd
import pytest
from nbclient import NotebookClient
from tools import need_r

import benchmark
from benchmark.config.catalogue import Catalogue
from benchmark.config.resolving import resolve
from benchmark.config.study import Study

ROOT = Path(__file__).resolve().parents[1]
README = (ROOT / "README.md").read_text(encoding="utf-8")
(SCRIPT,) = re.findall(r"```python\n(.*?)```", README, re.DOTALL)
SECOND_TUTORIAL = "## A paper's simulation section"
COEFFICIENT = "## A study of a coefficient"
OTHER_SOFTWARE = "## A method in Stata, SAS or MATLAB"


def python(folder, *arguments):
    done = subprocess.run([sys.executable, *arguments], cwd=folder, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done.stdout


@pytest.mark.slow
def test_the_script(tmp_path):
    (tmp_path / "script.py").write_text(SCRIPT)
    assert "n_components" in python(tmp_path, "script.py")
    assert (tmp_path / "out/figures/figure9.png").exists()


def test_the_headline_figures_are_those_of_the_kept_results():
    lines = python(ROOT, "scripts/headlines.py").splitlines()
    assert len(lines) == 9 and [line for line in lines if line not in README] == []


def read(page, start="", stop=None):
    """A page of the manual, or its part from the heading `start` up to the heading `stop`."""
    text = (ROOT / f"docs/{page}.md").read_text(encoding="utf-8")
    return text[text.index(start) : text.index(stop) if stop else None]


def follow(folder, text, *more):
    """Save the files in a text, and run its commands that use them."""
    files = re.findall(r"```yaml\n# (\S+)\n(.*?)```", text, re.DOTALL)
    files += re.findall(r"[Ss]ave this as `(\S+)`[^`]*```\w+\n(.*?)```", text, re.DOTALL)
    for name, content in files:
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(content)
    shell = "".join(re.findall(r"```sh\n(.*?)```", text, re.DOTALL))
    for command in re.findall(r"(?m)^python (-m benchmark (?:check|'|--config-dir).*)$", shell):
        out = python(folder, *shlex.split(command), *more * (" check " not in command))
    assert "not drawn" not in out
    return out


@pytest.mark.slow
def test_the_tutorial(tmp_path):
    out = follow(tmp_path, read("tutorial"), "replicates=3", "scenarios=[random_slopes]")
    assert len((tmp_path / "mine.py").read_text().splitlines()) <= 15
    assert "Against PL, mine.smooth is" in out and "failed" not in out
    assert "Against PL, mine.smooth is" in (tmp_path / "comparison/report.html").read_text("utf-8")


@pytest.mark.slow
def test_the_second_tutorial(tmp_path):
    need_r()
    out = follow(tmp_path, read("r", SECOND_TUTORIAL), "replicates=3")
    summary = pd.read_csv(tmp_path / "paper/summary.csv")
    assert len(summary) == 2 * 3 * 4 and (summary["n_ok"] == 3).all() and "failed" not in out
    own = summary.query("method == 'moments.R' and metric == 'eigenfunction_ise'")
    assert (own["value"] < 0.5).all()  # giving none would score 1
    table = (tmp_path / "paper/tables/errors.md").read_text("utf-8")
    assert all(name in table for name in ("moments.R", "FACE", "PL", "Covariance", "New subjects"))


@pytest.mark.slow
def test_the_studies_of_numbers(tmp_path):
    need_r()
    text = read("numbers") + read("r", COEFFICIENT, SECOND_TUTORIAL)
    follow(tmp_path, text, "replicates=5", "figures=null")
    for name, n_methods in (("slopes", 2), ("final", 4), ("slope", 2)):
        bias = benchmark.load_results(tmp_path / name).performance().query("measure == 'bias'")
        assert list(bias["n"]) == [5] * n_methods


@pytest.mark.slow
def test_the_scenarios_page(tmp_path):
    follow(tmp_path, read("scenarios"), "replicates=2", "output=out", "figures=null")
    summary = pd.read_csv(tmp_path / "out/summary.csv")
    assert len(summary) == 3 * 3 * 2 and not summary["n_failed"].any()
    printed = python(tmp_path, "shapes.py")
    assert "curves (30, 20)" in printed and "loadings (20, 2)" in printed


def test_the_table_of_truths_is_what_the_scenarios_have():
    names = {n for n in Catalogue().files("scenario") if not n.startswith(("binary", "count"))}
    names -= {"cages", "growth_shapes"}
    study = Study(resolve({"scenarios": sorted(names)}, Catalogue()))
    firsts = {design.scenario: design for design in reversed(study.designs)}
    truths = {
        n: study.scenario(d).simulate(np.random.default_rng(0)).truths for n, d in firsts.items()
    }
    table = (
        (ROOT / "docs/scenarios.md")
        .read_text("utf-8")
        .partition("| Truth |")[2]
        .partition("\n\n")[0]
    )
    stated = dict(re.findall(r"(?m)^\| `(\w+)` \|.*\| (.*) \|$", table))
    for_oracles = {"states", "n_terms"}
    assert stated.keys() == {truth for each in truths.values() for truth in each} - for_oracles
    for truth, text in stated.items():
        listed = set(re.findall(r"`(\w+)`", text))
        expected = names - listed if text.startswith("All but") else listed
        assert {name for name in names if truth in truths[name]} == expected, truth


@pytest.mark.parametrize(("page", "rows"), [("configuration", 64), ("extending", 22)])
@pytest.mark.slow
def test_the_other_examples(tmp_path, page, rows):
    if page == "extending":
        need_r()
    text = read(page, stop=OTHER_SOFTWARE if page == "extending" else None)
    follow(tmp_path, text, "replicates=2", "output=out")
    summary = pd.read_csv(tmp_path / "out/summary.csv")
    assert len(summary) == rows and not summary["n_failed"].any()


def carry_out(folder, text):
    """Save the R files in a text, and run its scripts and commands in the order given."""
    printed = ""
    pattern = r"Save this as `(\S+)`(, and run it)?.*?```r\n(.*?)```|```sh\n(.*?)```"
    for name, is_run, content, shell in re.findall(pattern, text, re.DOTALL):
        if name:
            (folder / name).write_text(content)
        for line in [f"Rscript {name}"] if is_run else shell.splitlines():
            line = re.sub(r"replicates=\d+", "replicates=3 figures=null", line)
            line = re.sub("^python", shlex.quote(sys.executable), line)
            done = subprocess.run(line, shell=True, cwd=folder, capture_output=True, text=True)
            assert done.returncode == 0, done.stdout + done.stderr
            printed = done.stdout
    return printed, pd.read_csv(folder / "out/summary.csv")


@pytest.mark.slow
def test_a_study_in_r(tmp_path):
    need_r()
    printed, summary = carry_out(tmp_path, read("r", stop=COEFFICIENT))
    errors = summary.query("metric == 'rmise'")
    assert len(errors) == 4 and (errors["n_ok"] == 3).all() and errors["value"].max() < 0.6
    numbers = np.array(re.findall(r"\d\.\d{5,}", printed), float)
    assert all(np.isclose(numbers, value, rtol=1e-5).sum() == 2 for value in errors["value"])
    page = (tmp_path / "out/report.html").read_text("utf-8")
    assert "an amplitude of their own" in page and ">30<" in page.partition("their defaults")[2]
    assert "quick" not in page.partition("Provenance")[0]
    assert not (tmp_path / "out/published.csv").exists()


@pytest.mark.slow
def test_a_round_trip_through_other_software(tmp_path):
    need_r()
    _, summary = carry_out(tmp_path, read("extending", OTHER_SOFTWARE))
    errors = summary.query("metric == 'rmise'").groupby("method")["value"].agg(list)
    assert len(errors["RI"]) == 2 and not summary["n_failed"].any()
    np.testing.assert_allclose(errors["curves.csv"], errors["RI"], rtol=1e-3)


@pytest.mark.slow
def test_from_a_pilot_to_a_sample_size(tmp_path):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    text = read("effects", stop="## Groups that") + read("effects", "## Planning a study")
    fit, plan, cages = map(shlex.split, re.findall(r"(?m)^python (.*)$", text)[:3])
    python(tmp_path, *fit)
    out = python(tmp_path, *plan)
    assert "cluster_size" in python(tmp_path, *cages[:-2], "replicates=2", cages[-1])
    table = pd.read_csv(tmp_path / "plan/plan.csv")
    assert table["power"].is_monotonic_increasing and table["power"][0] < 0.8
    smallest = table.query("power >= 0.8")["n_subjects"].min()
    assert f"The smallest design with a power of 80% has n_subjects = {smallest}." in out


@pytest.mark.slow
def test_the_page_on_effects(tmp_path):
    out = follow(tmp_path, read("effects"), "replicates=2", "output=out")
    summary = pd.read_csv(tmp_path / "out/summary.csv")
    assert len(summary) == 2 * 5 and not summary["n_failed"].any() and "The size, at" in out


@pytest.mark.slow
def test_the_notebook(tmp_path):
    notebook = nbformat.read(ROOT / "examples/study.ipynb", 4)
    notebook.cells.append(nbformat.v4.new_code_cell("first.records.to_csv('first.csv')"))
    NotebookClient(notebook, timeout=600, resources={"metadata": {"path": tmp_path}}).execute()
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", ())]
    assert sum("image/png" in output.get("data", ()) for output in outputs) == 2
    assert sum("text/html" in output.get("data", ()) for output in outputs) == 3
    assert "80 fits are already stored; 40 to compute" in str(outputs)

    assert "polynomial" in python(tmp_path, "-m", "benchmark", "report", "results/runs/notebook")
    after = benchmark.load_results(tmp_path / "results/runs/notebook").records
    before, is_own = pd.read_csv(tmp_path / "first.csv"), after["method"] == "polynomial"
    np.testing.assert_allclose(after["seconds"][~is_own], before["seconds"][~is_own])
    assert after["mise"][is_own].mean() < before["mise"][is_own].mean() / 3
