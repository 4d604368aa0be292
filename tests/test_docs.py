"""The code in the README and the docs runs."""

import re
import shlex
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest

ROOT = Path(__file__).resolve().parents[1]
README = (ROOT / "README.md").read_text(encoding="utf-8")
METHOD, SCRIPT = re.findall(r"```python\n(.*?)```", README, re.DOTALL)


def python(folder, *arguments):
    done = subprocess.run([sys.executable, *arguments], cwd=folder, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done.stdout


def test_the_outside_method(tmp_path):
    (tmp_path / "mine.py").write_text(METHOD)
    (command,) = re.findall(r"^python (.*mine\.smooth.*)$", README, re.MULTILINE)
    python(tmp_path, *shlex.split(command), "replicates=2", "figures=null")
    summary = pd.read_csv(tmp_path / "comparison/summary.csv")
    assert set(summary["method"]) == {"PL", "mine.smooth"} and not summary["n_failed"].any()


def test_the_script(tmp_path):
    (tmp_path / "script.py").write_text(SCRIPT)
    assert "n_components" in python(tmp_path, "script.py")
    assert (tmp_path / "out/figures/figure11.png").exists()


@pytest.mark.parametrize(("page", "rows"), [("configuration", 64), ("architecture", 44)])
def test_the_config_folder_examples(tmp_path, page, rows):
    text = (ROOT / f"docs/{page}.md").read_text(encoding="utf-8")
    files = re.findall(r"```yaml\n# (\S+)\n(.*?)```", text, re.DOTALL)
    files += re.findall(r"Save this as `(\S+)`:\s+```python\n(.*?)```", text, re.DOTALL)
    for name, content in files:
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(content)
    (command,) = re.findall(r"^python (.*--config-dir conf.*)$", text, re.MULTILINE)
    out = python(tmp_path, *shlex.split(command), "replicates=2", "jobs=1", "output=out")
    assert "not drawn" not in out
    assert len(pd.read_csv(tmp_path / "out/summary.csv")) == rows
