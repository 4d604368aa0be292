"""The README's own code runs."""

import re
import shlex
import subprocess
import sys
from pathlib import Path

import pandas as pd

README = (Path(__file__).resolve().parents[1] / "README.md").read_text(encoding="utf-8")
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
