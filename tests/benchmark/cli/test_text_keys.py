"""Names stay as they were typed, in any script, and numbers stay numbers."""

import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest
import yaml

from benchmark.cli.overrides import parse
from benchmark.config.catalogue import Catalogue, read_yaml

CASES = [
    *(("study", "output", text, text) for text in ("2026_12_19", "1.10", "1e3", "007", "true")),
    ("study", "output", "结果/Größe", "结果/Größe"),
    ("study", "title", "Größe der Kinder", "Größe der Kinder"),
    ("study", "title", "2024", "2024"),
    ("study", "title", "null", None),
    ("study", "labels.n_obs", "Μέγεθος", "Μέγεθος"),
    ("study", "launcher.account", "2024_001", "2024_001"),
    ("study", "launcher.partition", "0123", "0123"),
    ("study", "launcher.options.time", "12:00:00", "12:00:00"),
    ("study", "launcher.options", "{qos: 1_0, nice: 5}", {"qos": "1_0", "nice": 5}),
    ("study", "launcher", "{account: 1.10, cpus: 1_0}", {"account": "1.10", "cpus": 10}),
    ("study", "launcher.options.requeue", "false", False),
    ("study", "launcher.options.qos", "off", "off"),
    ("study", "method.VCMM.covariates", "[2024_01,Größe]", ["2024_01", "Größe"]),
    ("study", "method.mine.value", "0.10", 0.1),
    ("study", "replicates", "10_000", 10_000),
    ("study", "drop", "0.10", 0.1),  # a factor of the user's
    ("application", "sheet", "2024_01", "2024_01"),
    ("application", "subject", "2", 2),
    ("application", "value", "[1.10,1_0,3]", ["1.10", "1_0", 3]),
    ("application", "drop", "[007,1.10,Müller]", ["007", "1.10", "Müller"]),
    ("application", "where.site", "Zürich", "Zürich"),
    ("application", "where.Größe", "NO", "NO"),
    ("application", "where", "{batch: [2024_01,2]}", {"batch": ["2024_01", 2]}),
    ("application", "lower_limit", "0.50", 0.5),
]


@pytest.mark.parametrize(("group", "key", "text", "value"), CASES)
def test_a_value_means_the_same_when_typed_and_in_yaml(tmp_path, group, key, text, value):
    (typed,) = parse([f"{key}={text}"], False, Catalogue(), group)
    assert repr(typed) == repr({key: value})
    *parents, last = key.split(".")
    lines = [f"{'  ' * depth}{name}:" for depth, name in enumerate(parents)]
    lines.append(f"{'  ' * len(parents)}{last}: {text}")
    (tmp_path / "a.yaml").write_text("\n".join(lines), "utf-8")
    found = read_yaml(tmp_path / "a.yaml", group)
    for name in key.split("."):
        found = found[name]
    assert repr(found) == repr(value)


def test_a_leading_zero_does_not_mean_base_eight(tmp_path):
    (tmp_path / "a.yaml").write_text("n_obs: [010, 0, 05]")
    assert read_yaml(tmp_path / "a.yaml", "scenario") == {"n_obs": [10, 0, 5]}


def test_a_guess_at_a_configs_encoding_is_mentioned(tmp_path, capsys):
    (tmp_path / "a.yaml").write_bytes("title: Größe".encode("cp1252"))
    assert read_yaml(tmp_path / "a.yaml", "study") == {"title": "Größe"}
    assert "save it as UTF-8" in capsys.readouterr().err


def test_a_sweep_keeps_text_too():
    runs = parse(["output=1.10,Größe"], True, Catalogue())
    assert runs == [{"output": "1.10"}, {"output": "Größe"}]


def test_sheets_columns_and_rows_are_chosen_by_their_own_names(cli):
    table = pd.DataFrame({"id": [1, 1, 2, 2] * 2, "t": [0, 1] * 4, "15": range(8)})
    table["v"] = ["1.1"] * 4 + ["1.10"] * 4
    with pd.ExcelWriter("a.xlsx") as book:
        table.to_excel(book, sheet_name="2024_01", index=False)
        table.assign(**{"15": 99}).to_excel(book, sheet_name="202401", index=False)
    words = ("read", "a.xlsx", "sheet=2024_01", "subject=id", "time=t", "where.v=1.10")
    out = cli(*words, "value=15")[1]
    assert "values from 4 to 7" in out and "is 1.1, not 1.10, are left out" in out
    assert "unknown value column '1.5'" in cli(*words, "value=1.5")[2]


def test_shell_variables_reach_the_shell(cli):
    lines = ["a=${HOME} b=${scratch} c=${X:-1} d=${#a[@]} e=${f%%.*}", "echo ${seed} \\${seed}"]
    Path("ours.yaml").write_text(yaml.safe_dump({"defaults": ["slurm", "_self_"], "setup": lines}))
    typed = ["launcher=slurm", f"launcher.setup=['{lines[0]}','{lines[1]}']"]
    for words in (["launcher=ours.yaml"], typed):
        out = cli(*words, "launcher.dry_run=true", "methods=[RS]", "seed=9")[1]
        assert f"\n{lines[0]}\necho 9 ${{seed}}\n" in out


HYDRA_APPLICATION = """
import benchmark, hydra
from hydra import version
from hydra.core.utils import JobRuntime
from omegaconf import OmegaConf

@hydra.main(version_base="1.2")
def main(config):
    OmegaConf.register_new_resolver("now", lambda pattern: "mine", replace=True)
    benchmark.load_method("derived.yaml")
    now = OmegaConf.create({"a": "${now:x}"}).a
    print(version.getbase(), JobRuntime().get("name"), now, hydra.compose(overrides=["+b=1"]))

main()
"""


def test_a_hydra_application_is_left_as_it_was(tmp_path):
    (tmp_path / "app.py").write_text(HYDRA_APPLICATION)
    (tmp_path / "derived.yaml").write_text("defaults: [RS, _self_]\nrandom: intercept\n")
    out = subprocess.check_output([sys.executable, "app.py"], cwd=tmp_path, text=True)
    assert out == "1.2 app mine {'b': 1}\n"
