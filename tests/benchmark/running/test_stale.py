"""After an edit, a folder gives what a fresh run gives."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest
from references import Reference
from tools import assert_same_records, need_r, stored_rows

import benchmark

POOLED = "contenders.pooled"
ROOT = Path(benchmark.__file__).parents[1]
OWN = {"figures": None, "progress": False, "jobs": 1, "replicates": 2}
FUNCTION = "def f(data, times):\n    {}\n    return pooled(data, times) + {}"
METHOD, R_METHOD = {"methods": ["mine.f"]}, {"methods": ["mine.R"]}
R = "f <- function(data, times) {{ {}; matrix(shift, nlevels(data$subject), length(times)) }}"
BIAS = """
@dataclass(frozen=True, kw_only=True)
class Power(metrics.Bias):
    power: int = {}

    def along_time(self, trial):
        return super().along_time(trial) ** self.power + {}
"""
POWER = {"metrics": ["Power"], "methods": [POOLED]}

#: The study, and its files. The edit turns 111 into 222.
EDITS = {
    "a plain class's fingerprint": (
        {"methods": ["mine.Shifted"]},
        {
            "shift": "111",
            "mine.py": """
            class Shifted(Banded):
                def fingerprint(self):
                    return os.popen("cat shift").read()

                def curves(self, times):
                    return super().curves(times) + float(self.fingerprint())
            """,
        },
    ),
    "a subclass's setting": (
        POWER,
        {
            "mine.py": BIAS.format(1, 0),
            "Power.yaml": "_target_: mine.Power\nof: curves\npower: 111",
        },
    ),
    "a subclass's code": (
        POWER,
        {"mine.py": BIAS.format(1, 111), "Power.yaml": "_target_: mine.Power\nof: curves"},
    ),
    "a class found among subclasses": (
        METHOD,
        {
            "mine.py": "class Base: pass\nclass Kid(Base): shift = 111\n"
            + FUNCTION.format("pass", "Base.__subclasses__()[0].shift")
        },
    ),
    "a module with a computed name": (
        METHOD,
        {
            "plug.py": "C = 111",
            "mine.py": FUNCTION.format("import importlib", "importlib.import_module('pl' 'ug').C"),
        },
    ),
    "a data file": (METHOD, {"s": "111", "mine.py": FUNCTION.format("pass", "np.loadtxt('s')")}),
    "a new file in a folder": (
        METHOD,
        {"d/111.txt": "", "mine.py": FUNCTION.format("import glob", "len(glob.glob('d/*.txt'))")},
    ),
    "a new file in a listed folder": (
        METHOD,
        {"d/111": "", "mine.py": FUNCTION.format("pass", "len(os.listdir('d'))")},
    ),
    "a file that another method read first": (
        {"methods": ["other.f", "mine.f"]},
        {
            "s": "111",
            "common.py": "import functools\n@functools.cache\ndef s(): return np.loadtxt('s')",
            "mine.py": FUNCTION.format("import common", "common.s()"),
            "other.py": FUNCTION.format("import common", "-common.s()"),
        },
    ),
    "a scenario's file": (
        {"scenarios": ["mine.s"], "methods": ["Di-95"]},
        {"s": "111", "mine.py": "S = np.loadtxt('s')\ndef s(rng): return flat_lines(rng, 20, S)"},
    ),
    "a metric's file": (
        {"metrics": ["mine.m"], "methods": [POOLED]},
        {"s": "111", "mine.py": "def m(truth): return np.loadtxt('s')"},
    ),
    "R's source at a computed path": (
        R_METHOD,
        {"R/h.R": "shift <- 111", "mine.R": 'source(file.path("R", "h.R"))\n' + R.format("0")},
    ),
    "R's source inside the function": (
        R_METHOD,
        {"R/h.R": "shift <- 111", "mine.R": R.format('source(file.path("R", "h.R"))')},
    ),
    "R's data file": (R_METHOD, {"s": "111\n", "mine.R": R.format('shift <- read.table("s")$V1')}),
}


@pytest.mark.parametrize(("study", "files"), EDITS.values(), ids=EDITS)
@pytest.mark.slow
def test_an_edit_is_noticed(write, study, files):
    if "mine.R" in files:
        need_r()
    study = {"scenarios": ["contenders.flat_lines"]} | study | OWN
    runs = []
    for value in ("111", "222"):
        for name, text in files.items():
            write(
                name.replace("111", value),
                text.replace("111", value if "power: 111" not in text else value[0]),
            )
        runs.append(benchmark.run(**study, output="out"))
    assert not runs[1].records["failed"].any() and not runs[0].summary.equals(runs[1].summary)
    assert_same_records("out", benchmark.run(**study, output="fresh"))
    before = stored_rows("out")
    benchmark.run(**study, output="out")
    assert stored_rows("out") == before


@pytest.mark.slow
def test_a_switch_between_decorated_scenarios_is_noticed(write):
    write(
        "mine.py",
        """
        def kept(function):
            return lambda rng: function(rng)

        @kept
        def narrow(rng): return flat_lines(rng, spread=1)

        @kept
        def wide(rng): return flat_lines(rng, spread=9)
        """,
    )
    errors = []
    for name in ("narrow", "wide"):
        write("Mine.yaml", f"_target_: mine.{name}")
        results = benchmark.run(
            scenarios=["Mine"], methods=["contenders.zero"], output="out", **OWN
        )
        errors.append(results.records["mise"].mean())
    assert errors[1] == pytest.approx(81 * errors[0])


@pytest.mark.slow
def test_an_r_package_that_is_used_inside_the_function_is_watched(run, write, monkeypatch, capsys):
    need_r()
    Path("library").mkdir()
    monkeypatch.setenv("R_LIBS", str(Path("library").resolve()))
    write("mine.R", R.format("shift <- tiny::shift"))
    errors = []
    for version in (1, 2):
        write("tiny/DESCRIPTION", f"Package: tiny\nVersion: {version}.0\n")
        write("tiny/NAMESPACE", "export(shift)\n")
        write("tiny/R/a.R", f"shift <- {10 * version}\n")
        subprocess.run(["R", "CMD", "INSTALL", "tiny"], check=True, capture_output=True)
        errors.append(run(**R_METHOD).records["mise"].mean())
    assert errors == pytest.approx([100, 400], rel=0.2)
    assert "a change in R package tiny" in capsys.readouterr().err


@pytest.mark.slow
def test_an_edit_leaves_other_methods_and_scratch_files_make_nothing_stale(run, write):
    scratch = (
        "os.system(f'echo {data.value[0]} > made'); open('log', 'a').write(open('made').read())"
    )
    lines = ["import os", "def f(data, times):", f" {scratch}; open('log')", " return [times] * 20"]
    Path("other.py").write_text("\n".join(lines))  # it shares no module with mine.py
    write("mine.py", FUNCTION.format("pass", "np.loadtxt('s')"))
    for shift, total in (("1", 12), ("2", 16), ("1", 16)):
        write("s", shift)
        run(methods=["mine.f", "other.f", "Di-95"])
        assert stored_rows("out") == total
    Path("s").unlink()
    assert benchmark.load_results("out").n_missing == 0  # a report looks at no file


def test_a_file_that_changes_under_a_run_stops_it(run, write):
    write("s", "1")
    write("mine.py", FUNCTION.format("s = np.loadtxt('s'); os.system(f'echo {s + 1} > s')", "s"))
    with pytest.raises(benchmark.UserError, match="s changed while the fits were using it"):
        run(**METHOD)


def test_runs_that_read_different_files_are_not_merged(run, cli, write):
    write("mine.py", FUNCTION.format("pass", "np.loadtxt('s')"))
    for number in (1, 2):
        write("s", str(number))
        run(**METHOD, shard=f"{number}/2", output=f"part{number}")
    assert "they differ in s." in cli("merge", "out", "part1", "part2")[2]


@pytest.mark.slow
def test_moving_our_own_modules_changes_no_digest_but_editing_them_does(tmp_path):
    for name in ("benchmark", "methods", "scenarios", "configs"):
        shutil.copytree(ROOT / name, tmp_path / name, ignore=shutil.ignore_patterns("__pycache__"))
    script = (
        "from benchmark.config import catalogue; from benchmark.commands import preflight;"
        "print(preflight.preflight({'methods': ['PL']}, catalogue.Catalogue()).work.job.stamps)"
    )

    def stamps():
        environment = os.environ | {"NUMBA_DISABLE_JIT": "1"}
        command = [sys.executable, "-B", "-c", script]
        return subprocess.check_output(command, cwd=tmp_path, env=environment)

    before = stamps()
    for old in ("methods/pl/newton", "scenarios/process", "benchmark/running/simulation"):
        (tmp_path / f"{old}.py").rename(tmp_path / f"{old}_moved.py")
        for file in tmp_path.rglob("*.py"):
            dotted = old.replace("/", ".")
            text = re.sub(rf"from {dotted} ", f"from {dotted}_moved ", file.read_text("utf-8"))
            file.write_text(text, "utf-8")
    assert stamps() == before
    with (tmp_path / "methods/pl/newton_moved.py").open("a") as file:
        file.write("EDITED = True\n")
    assert stamps() != before


@pytest.mark.parametrize("is_from_first_release", [False, True])
@pytest.mark.slow
def test_like_data_follows_its_folder_and_not_its_path(cli, is_from_first_release):
    def fit(name):
        Reference(name).frame.to_csv("data.csv", index=False)
        assert cli("fit", "data.csv", "method=RS", "output=fit", "figures=false")[0] == 0

    def study(folder):
        own = {"scenarios": [f"{folder}/like_data.yaml"], "methods": [POOLED]}
        return benchmark.run(**own, **OWN, output=f"on_{folder}")

    fit("slopes_3")
    if is_from_first_release:
        whole = Path("fit/fit.npz").resolve()
        text = f"# Data like data\n_target_: benchmark.FittedScenario\nfit: {whole}\n"
        Path("fit/like_data.yaml").write_text(text)
    first = study("fit")
    Path("fit").rename("kept")
    fit("onedim_3")
    pd.testing.assert_series_equal(study("kept").records["mise"], first.records["mise"])
    assert "fit" not in first.summary.columns


def test_a_parquet_file_is_watched(run, write):
    write("mine.py", FUNCTION.format("pass", "pd.read_parquet('s.parquet').s[0]"))
    errors = []
    for shift in (10, 20):
        pd.DataFrame({"s": [shift]}).to_parquet("s.parquet")
        errors.append(run(**METHOD).records["mise"].mean())
    assert errors == pytest.approx([100, 400], rel=0.1)


def test_a_constant_set_in_the_session_draws_a_warning(run, write):
    write("mine.py", "SHIFT = 0\n" + FUNCTION.format("pass", "SHIFT"))
    __import__("mine").SHIFT = 3
    with pytest.warns(UserWarning, match="mine.SHIFT is 3 in this session.*the file's 0"):
        run(**METHOD)
