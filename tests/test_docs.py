"""The code in the README and the docs runs."""

import re
import shlex
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest
from tools import need_r

ROOT = Path(__file__).resolve().parents[1]
README = (ROOT / "README.md").read_text(encoding="utf-8")
(SCRIPT,) = re.findall(r"```python\n(.*?)```", README, re.DOTALL)


def python(folder, *arguments):
    done = subprocess.run([sys.executable, *arguments], cwd=folder, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done.stdout


def test_the_script(tmp_path):
    (tmp_path / "script.py").write_text(SCRIPT)
    assert "n_components" in python(tmp_path, "script.py")
    assert (tmp_path / "out/figures/figure9.png").exists()


def follow(folder, page, *more):
    """Save a page's files, and run its commands that use them."""
    text = (ROOT / f"docs/{page}.md").read_text(encoding="utf-8")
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


def test_the_tutorial(tmp_path):
    out = follow(tmp_path, "tutorial", "replicates=3", "scenarios=[random_slopes]")
    assert len((tmp_path / "mine.py").read_text().splitlines()) <= 15
    assert "Against PL, mine.smooth is" in out and "failed" not in out
    assert "Against PL, mine.smooth is" in (tmp_path / "comparison/report.html").read_text("utf-8")


def test_the_second_tutorial(tmp_path):
    need_r()
    out = follow(tmp_path, "simulation-section", "replicates=3")
    summary = pd.read_csv(tmp_path / "paper/summary.csv")
    assert len(summary) == 2 * 3 * 4 and (summary["n_ok"] == 3).all() and "failed" not in out
    own = summary.query("method == 'moments.R' and metric == 'eigenfunction_ise'")
    assert (own["value"] < 0.5).all()  # giving none would score 1
    table = (tmp_path / "paper/tables/errors.md").read_text("utf-8")
    assert all(name in table for name in ("moments.R", "FACE", "PL", "Covariance", "New subjects"))


def test_the_scenarios_page(tmp_path):
    follow(tmp_path, "scenarios", "replicates=2", "output=out", "figures=null")
    summary = pd.read_csv(tmp_path / "out/summary.csv")
    assert len(summary) == 3 * 3 * 2 and not summary["n_failed"].any()
    printed = python(tmp_path, "shapes.py")
    assert "curves (30, 20)" in printed and "loadings (20, 2)" in printed


@pytest.mark.parametrize(("page", "rows"), [("configuration", 64), ("extending", 22)])
def test_the_other_examples(tmp_path, page, rows):
    if page == "extending":
        need_r()
    follow(tmp_path, page, "replicates=2", "output=out")
    summary = pd.read_csv(tmp_path / "out/summary.csv")
    assert len(summary) == rows and not summary["n_failed"].any()
